//! Decides where the computer is, from network events and the time. It does no I/O and reads no
//! clock, so tests can run it in simulated time.
//!
//! An `attachment` follows one interface and owns its location sources. Each `source` turns its own
//! events into claims, and `rank` picks the one to publish.

mod attachment;
mod claims;
mod event;
mod freshness;
mod identify;
mod link;
mod machine;
mod manual_address;
mod move_hint;
mod rank;
mod refresh;
mod saved_frames;
mod settings;
mod snooping;
mod source;
mod summary;
#[cfg(test)]
mod tests;

pub use claims::Claim;
pub use event::{Action, Channel, Event, ManagerReport, MapResult};
pub use identify::Network;
pub use link::{Link, Port};
pub use machine::Tracker;
pub use manual_address::{AppliesTo, AttachmentPoint, ManualAddress, NetworkId, TypedAt};
pub use refresh::REFRESH_TIMEOUT;
pub use saved_frames::SavedFrames;
pub use settings::{LldpMode, Settings, Trusted};
pub use summary::Summary;
