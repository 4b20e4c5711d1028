//! DHCP requests and their replies, in both families.

mod authentication;
pub mod domain;
mod identity;
mod message;
mod report;
mod request;
#[cfg(any(test, fuzzing))]
pub mod testing;
#[cfg(test)]
mod tests;
pub(super) mod v4;
pub(super) mod v6;

pub use authentication::{AuthError, AuthKey};
pub use identity::{Identity, SnoopedRequest};
pub use message::{Content, Family, Octets, Options, Reply, Server, is_android_metered};
pub use report::{NetworkNames, Report};
pub use request::{AskBy, Request};
pub use v4::{CLIENT_PORT as V4_CLIENT_PORT, SERVER_PORT as V4_SERVER_PORT};
pub use v6::{CLIENT_PORT as V6_CLIENT_PORT, SERVER_PORT as V6_SERVER_PORT};
