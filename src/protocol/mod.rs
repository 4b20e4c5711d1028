//! What crosses the socket, for both of its ends.

pub mod edits;
pub mod fingerprint;
pub mod lease;
pub mod lines;
