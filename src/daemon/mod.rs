//! The wiring, the configuration, and all that is on disk.

pub mod command;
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
