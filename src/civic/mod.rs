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

mod advice;
mod choice;
mod codec;
mod compare;
pub(crate) mod conventions;
mod countries;
pub(crate) mod draft;
mod extension;
mod field;
mod language;
mod mistake;
#[cfg(test)]
pub(crate) mod samples;
mod states;
pub(crate) mod street;
mod text;
mod view;
mod words;
pub(crate) mod xml;

use serde::{Deserialize, Serialize};

pub use codec::{DecodeError, EncodeError};
pub use extension::Extension;
pub use language::{LanguageError, Languages};
pub use view::{Elements, Rendition, Unassigned, View};

pub(crate) use extension::KnownExtension;
pub(crate) use field::{Field, Key};
pub(crate) use language::{Locale, Script, Tag};

/// One place, in every language and script that was sent.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Address {
    pub(crate) what: u8,
    pub(crate) country: Country,
    pub(crate) groups: Vec<Group>,
    pub(crate) unassigned: Vec<(u8, Vec<u8>)>,
    pub(crate) warnings: Vec<Warning>,
}

/// The elements sent in one language and script, in the order sent, each key once.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Group {
    pub locale: Locale,
    pub elements: Vec<(Key, String)>,
}

impl Address {
    /// Whose place this is.
    pub fn what(&self) -> What {
        What::from_octet(self.what)
    }

    /// The ISO 3166 code, in capitals.
    pub fn country(&self) -> &str {
        self.country.as_str()
    }

    /// What was repaired or left out when the payload was read.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    pub(crate) fn elements(&self) -> impl Iterator<Item = &(Key, String)> {
        self.groups.iter().flat_map(|group| &group.elements)
    }

    pub(crate) fn has(&self, field: Field) -> bool {
        self.elements().any(|(key, _)| *key == Key::Field(field))
    }

    /// Equipment that follows the draft before RFC 4776 has no RD and puts the street in A6.
    /// In Japan A6 is the block, and there are no street names.
    pub(crate) fn has_street_in_a6(&self) -> bool {
        self.country() != "JP" && self.has(Field::A6) && !self.has(Field::Rd)
    }
}

/// Whose place an address is (RFC 4776 section 3.1), the most trustworthy first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum What {
    /// This computer's.
    Client,
    /// That of the switch or access point nearest to this computer.
    NetworkElement,
    /// The DHCP server's.
    Server,
    /// A value that the RFC does not define.
    #[serde(other)]
    Unknown,
}

impl What {
    pub(crate) const CLIENT_OCTET: u8 = 2;

    fn from_octet(octet: u8) -> Self {
        match octet {
            0 => Self::Server,
            1 => Self::NetworkElement,
            Self::CLIENT_OCTET => Self::Client,
            _ => Self::Unknown,
        }
    }
}

/// Two capital ASCII letters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Country([u8; 2]);

impl Country {
    pub fn new(letters: &[u8]) -> Option<Self> {
        let letters: [u8; 2] = letters.try_into().ok()?;
        letters.iter().all(u8::is_ascii_alphabetic).then(|| Self(letters.map(|letter| letter.to_ascii_uppercase())))
    }

    pub fn as_str(&self) -> &str {
        str::from_utf8(&self.0).unwrap_or_default()
    }
}

/// Something a reader should know about a result that is still usable.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Warning {
    /// A stable name, such as `street-in-a6`.
    pub code: String,
    /// An explanation for people.
    pub message: String,
}

impl Warning {
    pub(crate) fn new(code: &str, message: impl Into<String>) -> Self {
        Self { code: code.to_owned(), message: message.into() }
    }
}
