//! The stored site map, which gives the address of each access point, switch port, switch and subnet.
//! `crate::tables` makes it from an administrator's spreadsheets.

mod find_port;
mod format;
mod index;
mod key;
mod port_name;
mod query;
mod read;
mod switch_name;
#[cfg(test)]
mod tests;
mod write;

pub use format::{MapError, path};
pub use key::{MapKey, SiteId, SwitchKey};
pub use port_name::PortName;
pub use query::{MapEntry, MapQuery, SwitchPort};
pub use read::{MapVersion, SiteMap};
pub use switch_name::{host_label, is_common_switch, is_home_domain};
pub use write::{StoredPlace, clear, store};
