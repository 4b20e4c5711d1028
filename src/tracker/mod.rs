//! Decides which place is true now. There is no I/O here, no clock, and no randomness but what is
//! handed in.
//!
//! An `attachment` follows one link and owns its sources. Each `source` turns its own events into
//! claims, and `claims` alone decides between them.

mod attachment;
mod claims;
mod event;

mod link;
mod machine;
mod move_hint;

mod snooping;
mod summary;

mod refresh;
mod settings;

mod source;
#[cfg(test)]
mod tests;

pub use claims::Claim;
pub use event::{Action, Channel, Event, ManagerReport};
pub use link::{Link, Port};
pub use machine::Tracker;

pub use summary::Summary;

pub use refresh::REFRESH_TIMEOUT;
pub use settings::{LldpMode, ManualAddress, NetworkId, Settings, Trusted};
