//! A street address, coordinates or both, and how two of them compare. The status's `Location` is a
//! place together with its source and its warnings.

use std::sync::Arc;

use crate::civic::{Address, Field, What};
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

/// What [`is_registered_id`] allows, for messages.
pub const REGISTERED_ID_FORM: &str = "1 to 128 ASCII letters, digits and -._~+:";

/// Whether the text is 1 to 128 ASCII letters, digits and `-._~+:`, none of which can end a SIP
/// header or a URI.
pub fn is_registered_id(text: &str) -> bool {
    let is_allowed = |c: u8| c.is_ascii_alphanumeric() || b"-._~+:".contains(&c);
    (1..=128).contains(&text.len()) && text.bytes().all(is_allowed)
}

/// The digits of an ELIN that is written as a telephone number. `None` unless there are 1 to 25.
pub fn elin_digits(text: &str) -> Option<String> {
    let digits = text
        .trim_start_matches('+')
        .replace([' ', '-', '(', ')', '.'], "");
    let is_number = (1..=25).contains(&digits.len()) && digits.bytes().all(|c| c.is_ascii_digit());
    is_number.then_some(digits)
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

    /// Whether `other` is this very address, or the building or the floor that this is in. A town or a
    /// street is too little to go by.
    pub fn is_within(&self, other: &Self) -> bool {
        use Field::{A3, Bld, Flr, Hno, Hns, Loc, Rd, Room, Seat, Unit};
        let (Some(ours), Some(theirs)) = (&self.address, &other.address) else {
            return false;
        };
        let is_same = ours.covers(theirs) && theirs.covers(ours);
        let is_same_building = [A3, Rd, Hno].iter().all(|&f| ours.has(f) && theirs.has(f))
            && [Hns, Bld].iter().all(|&f| ours.has(f) == theirs.has(f));
        let is_as_exact = [Flr, Unit, Room, Seat, Loc]
            .iter()
            .all(|&f| ours.has(f) || !theirs.has(f));
        (is_same || (is_same_building && is_as_exact)) && !self.contradicts(other)
    }

    pub fn contradicts(&self, other: &Self) -> bool {
        let addresses = self.address.as_ref().zip(other.address.as_ref());
        let regions = self.coordinates.as_ref().zip(other.coordinates.as_ref());
        addresses.is_some_and(|(ours, theirs)| ours != theirs && ours.contradicts(theirs))
            || regions.is_some_and(|(ours, theirs)| ours.contradicts(theirs))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_registered_id_has_nothing_that_could_end_a_header_or_a_uri() {
        for good in ["7", "urn:uuid:0b1e-4c.A_~+", &"x".repeat(128)] {
            assert!(is_registered_id(good), "{good}");
        }
        assert!(!is_registered_id("") && !is_registered_id(&"x".repeat(129)));
        for c in " \t\r\n\0<>\"',;@/\\?#%&={}é".chars() {
            assert!(!is_registered_id(&format!("a{c}b")), "{c:?}");
        }
    }

    #[test]
    fn an_elin_is_the_digits_of_a_telephone_number() {
        assert_eq!(elin_digits("+1 (937) 555-0100").unwrap(), "19375550100");
        for bad in ["", "+", "937x", "937\r\n", &"1".repeat(26)] {
            assert_eq!(elin_digits(bad), None, "{bad:?}");
        }
    }
}
