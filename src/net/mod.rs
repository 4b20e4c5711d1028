//! Linux: netlink, packet sockets, clocks and resume.

mod bpf;
pub mod clock;
mod dump;
mod eligibility;
mod greeting;
pub mod managers;
mod memory;
mod messages;
mod monitor;
pub mod netlink;
mod packet;
pub mod rivals;
mod routes;
pub mod sentry;
mod stamp;
pub mod sys;
mod topology;
mod watch;
pub mod wifi;

pub use eligibility::{BadPattern, InterfaceFilter};
pub use greeting::greet_gateway;
pub use memory::{HighWater, release_soon};
pub use monitor::Monitor;
pub use packet::{PacketSocket, check_capability};
pub use topology::Topology;
pub use watch::Watch;
