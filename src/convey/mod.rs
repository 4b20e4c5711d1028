//! Hands a location to someone else: PIDF-LO, the SIP that carries it, and LoST. No I/O, no clock.

#[cfg(feature = "cli")]
pub mod lost;
pub mod pidf;
mod shape;
pub mod sip;
