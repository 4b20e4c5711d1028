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
mod news;

mod overhearing;
mod picture;

mod refresh;
mod settings;

mod source;
#[cfg(test)]
mod tests;

pub use claims::Claim;
pub use event::{Action, Channel, Event, Finding};
pub use link::{Link, Port};
pub use machine::Tracker;

pub use picture::Picture;

pub use refresh::REFRESH_PATIENCE;
pub use settings::{LldpMode, NetworkId, Saved, Settings, Trusted};
