//! Hands a location to someone else: PIDF-LO, and the SIP that carries it. No I/O, no clock.

pub mod pidf;
mod shape;
pub mod sip;
