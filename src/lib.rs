//! Learns this computer's street address from the network and publishes it for emergency calls.
//!
//! Most of this crate is the `civic-agentd` service and the `civic-agent` command, which
//! `default-features = false` leaves out. As a library it offers:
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
// The shared modules have helpers that only the programs call. The default build finds dead code.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

pub mod civic;
pub mod client;
pub mod status;

#[cfg(feature = "daemon")]
mod call;
#[cfg(feature = "cli")]
mod cli;
mod convey;
#[cfg(feature = "daemon")]
mod daemon;
#[cfg(all(any(test, fuzzing), feature = "cli"))]
#[doc(hidden)]
pub mod fuzz;
mod geo;
#[cfg(feature = "cli")]
mod hook;
#[cfg(feature = "daemon")]
mod input;
#[cfg(feature = "daemon")]
mod mac;
#[cfg(feature = "daemon")]
mod net;
#[cfg(feature = "daemon")]
mod place;
mod protocol;
#[cfg(feature = "daemon")]
mod publish;
#[cfg(feature = "daemon")]
mod site_map;
mod support;
#[cfg(feature = "cli")]
mod tables;
#[cfg(feature = "daemon")]
mod tracker;
#[cfg(feature = "daemon")]
mod wire;

pub use convey::{pidf, sip};

// The programs' entry points, which are no part of the library's interface.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main;
#[cfg(feature = "daemon")]
#[doc(hidden)]
pub use daemon::command::main as daemon_main;
