//! Learns this computer's street address from the network and publishes it for emergency calls.
//!
//! Most of this crate is the `civic-agent` daemon and command. As a library it offers:
//!
//! - [`client`]: reads the location from the running agent, as [`status`] types or ready for [`sip`];
//! - [`civic`]: decodes and encodes the DHCP civic address option (RFC 4776, RFC 6848);
//! - [`pidf`]: writes an address as PIDF-LO.
#![deny(unsafe_code)]
#![warn(missing_docs, clippy::undocumented_unsafe_blocks)]
#![cfg_attr(
    not(any(test, fuzzing)),
    warn(clippy::unwrap_used, clippy::expect_used, clippy::indexing_slicing)
)]

pub mod civic;
pub mod client;
pub mod status;

mod cli;
mod convey;
mod daemon;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzz;
mod geo;
mod hook;
mod input;
mod mac;
mod net;
mod place;
mod protocol;
mod publish;
mod site_map;
mod support;
mod tables;
mod tracker;
mod wire;

pub use convey::{pidf, sip};

// The programs' entry points, which are no part of the library's interface.
#[doc(hidden)]
pub use cli::main;
#[doc(hidden)]
pub use daemon::command::main as daemon_main;
