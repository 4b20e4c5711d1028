//! Whole Ethernet frames, and when to send them again. No I/O, no clock.

pub mod arp;
pub mod dhcp;
mod frame;
pub mod lldp;

mod query;
pub mod schedule;

pub use frame::Checksum;

pub use query::{LinkId, Packet, Protocol, Query, snoop};
