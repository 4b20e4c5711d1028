//! Warns whoever writes an address of likely errors, and of what RFC 4776 advises against.

use super::draft::DraftError;
use super::{Address, ElementName, Field, Tag, Warning, WarningCode, What, street};

pub(crate) const NO_HELP_TO_A_BOX: &str =
    "help cannot be sent to a post office box; give the building's street and number";

impl Address {
    pub(crate) fn advice(&self) -> Vec<Warning> {
        let country = self.country();
        let spelt_out = |(key, value): &(ElementName, String)| {
            *key == ElementName::Field(Field::A1) && value.chars().count() != 2
        };
        let local = self.country.languages().join(" or ");
        let odd_language = self
            .groups
            .iter()
            .map(|group| &group.locale.tag)
            .find(|tag| !tag.is_well_known())
            .map(Tag::as_str);
        let advice = [
            (
                !self.groups.is_empty() && !self.has_local_rendition(),
                WarningCode::NoLocalLanguage,
                format!(
                    "no rendition is marked as being in the local language, which emergency services read; give one with language {local}"
                ),
            ),
            (self.has_street_in_a6(), WarningCode::StreetInA6, "A6 is set and RD is not; a street belongs in RD".to_owned()),
            (
                country == "US" && self.elements().any(spelt_out),
                WarningCode::StateSpeltOut,
                "in the US, A1 is the state's two-letter postal abbreviation, such as NJ".to_owned(),
            ),
            (
                self.what() != What::Client,
                WarningCode::WhatNotClient,
                format!("what is {}; use anything but client only if every client is close to that place", self.what()),
            ),
            (
                self.elements().any(|(_, value)| value.contains(is_combining)),
                WarningCode::Decomposed,
                "a letter is followed by a separate accent, which address databases may not match; retype it, or convert the text to NFC".to_owned(),
            ),
            (
                odd_language.is_some(),
                WarningCode::UnknownLanguage,
                format!(
                    "{} is not a well-known language; all the renditions are read as one place, so give each place its own option",
                    odd_language.unwrap_or_default()
                ),
            ),
        ];
        advice
            .into_iter()
            .filter(|(applies, ..)| *applies)
            .map(|(_, code, message)| Warning::new(code, message))
            .chain(self.likely_errors())
            .collect()
    }

    /// The part of the advice that could keep help from finding the place.
    pub(crate) fn likely_errors(&self) -> Vec<Warning> {
        let mut codes = self
            .elements()
            .filter(|(key, _)| *key == ElementName::Field(Field::Pc));
        let postal_code = codes.find_map(|(_, code)| self.country.postal_code_fault(code));
        let mut errors: Vec<Warning> = postal_code
            .map(|fault| Warning::new(WarningCode::PostalCode, fault))
            .into_iter()
            .collect();
        let has_number = |number: &str| {
            self.elements()
                .any(|(key, held)| *key == ElementName::Field(Field::Hno) && held == number)
        };
        let streets = self
            .elements()
            .filter(|(key, _)| *key == ElementName::Field(Field::Rd));
        let mut numbered = streets.filter_map(|(_, line)| street::split(self.country, line));
        if let Some((number, street)) =
            numbered.find(|(number, _)| !self.has(Field::Hno) || has_number(number))
        {
            let message = format!(
                "the street seems to hold the house number; give number={number} and street=\"{street}\""
            );
            errors.push(Warning::new(WarningCode::NumberInStreet, message));
        }
        if ![Field::A3, Field::A6, Field::Rd, Field::Pc]
            .into_iter()
            .any(|field| self.has(field))
        {
            let message = "there is no city, street or postal code, and an address is never completed from another source";
            errors.push(Warning::new(WarningCode::Incomplete, message));
        }
        errors
    }

    pub(crate) fn check_is_more_than_country(&self) -> Result<(), DraftError> {
        let first = self.elements().next();
        first.map(drop).ok_or(DraftError::OnlyCountry)
    }

    /// The same for a typed address, which must also name a town or a county.
    pub(crate) fn likely_errors_when_typed(&self) -> Vec<Warning> {
        let mut errors = self.likely_errors();
        if !self.has_locality()
            && errors
                .iter()
                .all(|error| !error.is(WarningCode::Incomplete))
        {
            errors.push(Warning::new(
                WarningCode::Incomplete,
                "there is no city or county, so nobody can be sent there",
            ));
        }
        errors
    }
}

/// Accents, kana voicing marks and Hangul vowels, as Unicode's form NFD sets them apart.
fn is_combining(c: char) -> bool {
    matches!(c, '\u{300}'..='\u{36F}' | '\u{3099}' | '\u{309A}' | '\u{1160}'..='\u{11FF}')
}
