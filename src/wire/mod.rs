//! Builds and reads whole Ethernet frames: DHCP, ARP, neighbour discovery, LLDP and CDP.
//! No I/O, no clock.

pub mod arp_nd;
pub mod cdp;
pub mod dhcp;
mod frame;
pub mod lldp;
mod query;
pub mod schedule;

pub use frame::Checksum;
pub use query::{LinkId, Packet, Protocol, Query, read_advertisement, snoop};
