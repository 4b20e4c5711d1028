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
mod origin;
mod overhearing;
mod picture;
mod record;
mod refresh;
mod settings;
mod sighting;
mod source;
#[cfg(test)]
mod tests;

pub use claims::{Claim, Place};
pub use event::{Action, Channel, Event, Finding};
pub use link::{Link, LinkId, Port};
pub use machine::Tracker;
pub use origin::{Matched, Method, Source, Via};
pub use picture::{Identifiers, Interface, Picture, State};
pub use record::{Lease, LeaseChange, Prompt, Record, Slept, Stamp};
pub use refresh::REFRESH_PATIENCE;
pub use settings::{LldpMode, MapEdition, NetworkId, Saved, Settings, Trusted};
pub use sighting::{Entry, Sighting};
