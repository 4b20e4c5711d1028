//! A street address, coordinates or both, and how two of them compare. The status's `Location` is a
//! place together with its source and its warnings.

use std::sync::Arc;

use crate::civic::{Address, What};
use crate::geo::Coordinates;

/// An address, coordinates or both.
#[derive(Clone, Debug, PartialEq)]
pub struct Place {
    pub address: Option<Arc<Address>>,
    pub coordinates: Option<Coordinates>,
    pub elin: Option<String>,
    /// The ID under which the address is registered with the emergency provider.
    pub registered_id: Option<String>,
}

/// Whether the text is 1 to 128 ASCII letters, digits and `-._~+:`, none of which can end a SIP
/// header or a URI.
pub fn is_registered_id(text: &str) -> bool {
    let is_allowed = |c: u8| c.is_ascii_alphanumeric() || b"-._~+:".contains(&c);
    (1..=128).contains(&text.len()) && text.bytes().all(is_allowed)
}

/// How much of an address a place has, the most first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Extent {
    /// It names a town or a county.
    Locality,
    Fragment,
    /// Coordinates or a country, and nothing more.
    Bare,
}

impl Place {
    /// One for each address, or the coordinates alone.
    pub fn all(
        addresses: &[Arc<Address>],
        coordinates: Option<&Coordinates>,
        elin: Option<&String>,
    ) -> Vec<Self> {
        let alone = coordinates.filter(|_| addresses.is_empty()).map(|_| None);
        let addresses = addresses.iter().cloned().map(Some).chain(alone);
        addresses
            .map(|address| Self {
                address,
                coordinates: coordinates.cloned(),
                elin: elin.cloned(),
                registered_id: None,
            })
            .collect()
    }

    pub fn extent(&self) -> Extent {
        match &self.address {
            Some(address) if address.has_locality() => Extent::Locality,
            Some(address) if address.elements().next().is_some() => Extent::Fragment,
            _ => Extent::Bare,
        }
    }

    pub fn what(&self) -> Option<What> {
        self.address.as_ref().map(|address| address.what())
    }

    pub fn is_incomplete(&self) -> bool {
        self.extent() != Extent::Locality && self.coordinates.is_none()
    }

    /// Whether it says all that `other` says.
    pub fn covers(&self, other: &Self) -> bool {
        let has_all = match (&self.address, &other.address) {
            (Some(ours), Some(theirs)) => ours == theirs || ours.covers(theirs),
            (None, Some(_)) => false,
            (_, None) => self.coordinates.is_some(),
        };
        has_all && !self.contradicts(other)
    }

    pub fn contradicts(&self, other: &Self) -> bool {
        let addresses = self.address.as_ref().zip(other.address.as_ref());
        let regions = self.coordinates.as_ref().zip(other.coordinates.as_ref());
        addresses.is_some_and(|(ours, theirs)| ours != theirs && ours.contradicts(theirs))
            || regions.is_some_and(|(ours, theirs)| ours.contradicts(theirs))
    }
}
