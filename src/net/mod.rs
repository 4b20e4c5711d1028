//! Linux: netlink, packet sockets, clocks and resume.

mod bpf;
pub mod clock;
mod eligibility;
mod messages;
mod monitor;
pub mod netlink;
mod packet;
mod stamp;
pub mod sys;
mod topology;
pub mod wifi;

pub use eligibility::InterfaceFilter;
pub use monitor::Monitor;
pub use packet::{PacketSocket, check_capability};
pub use stamp::Stamp;
pub use topology::Topology;
