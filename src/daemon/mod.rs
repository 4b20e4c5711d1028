//! The wiring, the configuration, and all that is on disk.

pub mod config;
mod errands;
mod key;
mod manual;
mod map_watch;
pub mod probe;

mod spool;
mod store;
mod supervisor;
mod wiring;

pub use spool::Spool;
pub use wiring::{Options, run};
