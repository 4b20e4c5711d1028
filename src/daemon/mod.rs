//! The wiring, the configuration, and all that is on disk.

pub mod config;
mod errands;
mod manual;
mod probe;
mod spool;
mod store;
mod supervisor;
mod wiring;

pub use probe::{Heard, probe};
pub use spool::Spool;
pub use wiring::{Options, run};
