//! What the host's DHCP client tells its hook, read into the records that the daemon takes.

pub mod clients;
mod delivery;

pub use delivery::Delivery;
