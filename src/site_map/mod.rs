//! The stored site map, which gives the address of each access point, switch port, switch and subnet.
//! `crate::tables` makes it from an administrator's spreadsheets.

mod format;
mod key;
mod query;
mod read;
#[cfg(test)]
mod tests;
mod write;

pub use format::{MapError, path};
pub use key::{MapKey, SiteId};
pub use query::{MapEntry, MapQuery, SwitchPort};
pub use read::{MapVersion, SiteMap};
pub use write::{StoredPlace, clear, store};
