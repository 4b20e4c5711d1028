//! A decoded civic address: the country, the elements in each language, and whether it is the
//! client's, the switch's or the DHCP server's.

use serde::{Deserialize, Serialize};

use super::{Country, ElementName, Field, Locale, Warning};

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
    pub elements: Vec<(ElementName, String)>,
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

    pub(crate) fn elements(&self) -> impl Iterator<Item = &(ElementName, String)> {
        self.groups.iter().flat_map(|group| &group.elements)
    }

    pub(crate) fn has(&self, field: Field) -> bool {
        self.elements()
            .any(|(key, _)| *key == ElementName::Field(field))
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
