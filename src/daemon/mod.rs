//! The service: its event loop, its configuration and the files that it keeps.

pub mod command;
pub mod config;
mod executor;
mod key;
mod manual;
mod map_watch;
pub mod probe;

mod event_loop;
mod runtime_files;
mod store;
mod supervisor;

pub use runtime_files::RuntimeFiles;
