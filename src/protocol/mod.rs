//! The messages on the daemon's Unix socket, for both of its ends. Network packets are in `wire`.

#[cfg(feature = "daemon")]
pub mod edits;
#[cfg(feature = "daemon")]
pub mod fingerprint;
#[cfg(feature = "daemon")]
pub mod lease;
pub mod lines;
