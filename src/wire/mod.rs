//! Whole Ethernet frames, and when to send them again. No I/O, no clock.

pub mod arp;
pub mod dhcp;
mod frame;
pub mod lldp;
mod mac;
mod outcome;
mod query;
pub mod schedule;

pub use frame::Checksum;
pub use mac::{Mac, colon_hex};
pub use outcome::Outcome;
pub use query::{Answer, Protocol, Query, overhear};
