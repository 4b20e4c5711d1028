//! Civic addresses as DHCP carries them (RFC 4776, RFC 6848). No I/O, no clock.
//!
//! ```
//! use civic_agent::civic::{Address, Languages};
//!
//! let address = Address::decode(b"\x02DE\x00\x02de\x03\x08M\xc3\xbcnchen\x00\x02en\x03\x06Munich")?;
//! let view = address.view(&"en_GB.UTF-8".parse::<Languages>()?);
//! assert_eq!(view.civic.get("A3"), Some("Munich"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod address;
mod advice;
mod aliases;
mod choice;
mod codec;
mod compare;
pub(crate) mod conventions;
mod countries;
mod diagnosis;
pub(crate) mod draft;
mod extension;
mod field;
mod groups;
mod language;
#[cfg(feature = "cli")]
pub(crate) mod one_line;
#[cfg(test)]
pub(crate) mod samples;
mod states;
pub(crate) mod street;
mod text;
mod tlv;
mod view;
mod warning;
pub(crate) mod xml;

pub use address::{Address, What};
pub use codec::{DecodeError, EncodeError};
pub use extension::Extension;
pub use language::{LanguageError, Languages};
pub use view::{Elements, Rendition, Unassigned, View};
pub use warning::Warning;

pub(crate) use address::Group;
pub(crate) use advice::NO_HELP_TO_A_BOX;
pub(crate) use countries::Country;
pub(crate) use extension::KnownExtension;
pub(crate) use field::{ElementName, Field};
pub(crate) use language::{Locale, Script, Tag};
pub(crate) use warning::WarningCode;
