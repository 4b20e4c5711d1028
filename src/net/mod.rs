//! Linux: netlink, packet sockets, clocks and resume.

mod arp_trigger;
mod attachment_id;
mod bpf;
pub mod clock;
mod dump;
mod eligibility;
mod inotify;
pub mod kernel_events;
pub mod lldpd;
pub mod managers;
mod memory;
mod messages;
mod monitor;
pub mod netlink;
mod packet;
mod routes;
pub mod sys;
mod topology;
pub mod wifi;

pub use arp_trigger::trigger_gateway_arp;
pub use eligibility::{BadPattern, InterfaceFilter};
pub use inotify::DirectoryWatch;
pub use memory::{PeakCount, release_soon};
pub use monitor::Monitor;
pub use packet::{PacketSocket, check_capability};
pub use topology::Topology;
