//! What `set` warns of when it saves an address.

use crate::civic::{Address, ElementName, Field, NO_HELP_TO_A_BOX, WarningCode, one_line};
use crate::status::Location;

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
        messages.push(NO_HELP_TO_A_BOX.into());
    }
    messages
}

/// What the provider knew the published place by, and can no longer be sent.
pub fn lost_ids(before: &Location, after: &Location) -> impl Iterator<Item = String> {
    let ids = [
        (
            "registered ID",
            "--registered-id",
            &before.registered_id,
            &after.registered_id,
        ),
        ("ELIN", "--elin", &before.elin, &after.elin),
    ];
    ids.into_iter().filter_map(|(name, flag, old, new)| {
        let old = old.as_ref().filter(|_| new.is_none())?;
        Some(format!("the {name} {old} was the earlier address's, and is no longer used; give this address its own with {flag}"))
    })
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
