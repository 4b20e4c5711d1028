//! What `set` warns of before it saves an address.

use crate::civic::{Address, ElementName, Field, WarningCode, one_line};

/// The faults that could keep help from finding the place.
pub fn of(address: &Address) -> Vec<String> {
    let errors = address.likely_errors_when_typed();
    // An address with no city, street or postal code has been warned of as a whole.
    let is_reported =
        (address.likely_errors().iter()).any(|error| error.is(WarningCode::Incomplete));
    let mut messages: Vec<String> = errors.into_iter().map(|error| error.message).collect();
    // Japan has blocks in place of streets, and older equipment puts the street in A6.
    if !address.has(Field::Rd) && !address.has(Field::A6) && !is_reported {
        messages.push("there is no street, so a dispatcher cannot tell where to send help".into());
    }
    if has_post_office_box(address) {
        messages.push(
            "help cannot be sent to a post office box; give the building's street and number"
                .into(),
        );
    }
    messages
}

/// Also where the box was typed as the street.
fn has_post_office_box(address: &Address) -> bool {
    let is_box = |street: &str| {
        one_line::parse(street, Some(address.country)).is_ok_and(|split| split.has(Field::PoBox))
    };
    address.has(Field::PoBox)
        || address
            .elements()
            .any(|(name, value)| *name == ElementName::Field(Field::Rd) && is_box(value))
}
