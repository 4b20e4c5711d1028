//! DHCP requests and their replies, in both families.

pub mod domain;
mod message;
mod report;
#[cfg(any(test, fuzzing))]
pub mod testing;
#[cfg(test)]
mod tests;
pub(super) mod v4;
pub(super) mod v6;

pub use message::{Content, Family, Octets, Options, Reply, Request, Server};
pub use report::{Report, Services};
pub use v4::CLIENT_PORT as V4_CLIENT_PORT;
pub use v6::CLIENT_PORT as V6_CLIENT_PORT;
