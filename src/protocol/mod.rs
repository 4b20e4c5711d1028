//! What crosses the socket, for both of its ends.

#[cfg(feature = "daemon")]
pub mod edits;
#[cfg(feature = "daemon")]
pub mod fingerprint;
#[cfg(feature = "daemon")]
pub mod lease;
pub mod lines;
