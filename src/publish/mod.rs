//! Serves the daemon's snapshots over the socket and D-Bus, to those who may read them.

mod access;
mod agent;
mod bus;
mod call;
mod connection;
mod dbus;
mod limits;
mod polkit;
mod snapshot;
mod socket;
mod stream;

pub use access::{Policy, Readers};
pub use agent::{Agent, Command};
pub use bus::{Bus, stay_on_bus};
pub use dbus::{NAME, PATH};
pub use snapshot::{AgentState, Presentation, Snapshot};
pub use socket::{BindError, Listener};
