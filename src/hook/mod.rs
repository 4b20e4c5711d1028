//! Turns a run of the host's DHCP client's hook into lease records for the daemon.

pub mod clients;
mod delivery;
mod variables;

pub use delivery::Delivery;
pub use variables::Environment;
