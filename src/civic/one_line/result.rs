//! The elements that a line was split into, or why it was not.

use crate::civic::{Country, Field};
use crate::support::text::quoted;

/// No real address comes near this many bytes. It bounds the work on one line.
pub(super) const MAX_LENGTH: usize = 500;

/// An address, split. The values are as they were written; a `Draft` checks and tidies them.
#[derive(Debug)]
pub(crate) struct SplitAddress {
    pub country: Country,
    /// Each field at most once, in the schema's order.
    pub elements: Vec<(Field, String)>,
}

impl SplitAddress {
    pub fn has(&self, field: Field) -> bool {
        self.elements.iter().any(|(held, _)| *held == field)
    }

    pub(super) fn is_in(&self, countries: &[&str]) -> bool {
        countries.contains(&self.country.as_str())
    }

    /// Details and the names of buildings add up. Any other field takes one value.
    pub(super) fn add(&mut self, field: Field, value: String) -> Result<(), Uncertain> {
        match self.elements.iter_mut().find(|(held, _)| *held == field) {
            None => self.elements.push((field, value)),
            Some((Field::Loc | Field::Bld, held)) => held.extend([", ", &value]),
            Some((_, held)) => return Err(Uncertain::Repeated(field, held.clone(), value)),
        }
        Ok(())
    }
}

/// Why a line was not split.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Uncertain {
    #[error("it has no address in it")]
    Empty,
    #[error("it is longer than {MAX_LENGTH} bytes")]
    TooLong,
    #[error("it does not show its country; end it with the country's name")]
    NoCountry,
    #[error("it ends in {}, but the country is {}", quoted(.0), .1.as_str())]
    OtherCountry(String, Country),
    #[error("the town cannot be told from the rest of {}; put a comma before and after it", quoted(.0))]
    Town(String),
    #[error("the street and house number cannot be told in {}", quoted(.0))]
    Street(String),
    #[error("{} and {} could each be the street or the house number", quoted(.0), quoted(.1))]
    TwoStreets(String, String),
    #[error("{} could be several things; name a floor or a unit, as in Floor 2 or Unit 4B", quoted(.0))]
    UnknownPart(String),
    #[error("the {} is both {} and {}", .0.label(), quoted(.1), quoted(.2))]
    Repeated(Field, String, String),
}
