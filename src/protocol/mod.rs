//! What crosses the socket, for both of its ends.

pub mod edits;
pub mod lines;
pub mod status;
