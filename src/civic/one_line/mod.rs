//! Splits an address that is written on one line into its elements, or says why it cannot.
//!
//! The line is read from its end: the country, then the postal code, state and town, then the
//! street and the parts of the building. Every word must find a place, and a line that can be
//! read in two ways is refused.

mod country;
mod interior;
mod street;
mod street_name;
#[cfg(test)]
mod tests;
mod town;
mod vocabulary;
mod words;

use super::{Country, Field};
use crate::support::text::quoted;

/// No real address comes near this many bytes. It bounds the work on one line.
const MAX_LENGTH: usize = 500;

/// An address, split. The values are as they were written; a `Draft` checks and tidies them.
#[derive(Debug)]
pub(crate) struct SplitAddress {
    pub country: Country,
    /// Each field at most once, in the schema's order.
    pub elements: Vec<(Field, String)>,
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

/// Splits a whole address, or a part of one such as `Lindenweg 14, Haus 2` or `Floor 2`.
///
/// Without `country`, the line must name its country or have a form that shows it.
pub(crate) fn parse(line: &str, country: Option<Country>) -> Result<SplitAddress, Uncertain> {
    if line.len() > MAX_LENGTH {
        return Err(Uncertain::TooLong);
    }
    let words = words::split(line);
    if words.is_empty() {
        return Err(Uncertain::Empty);
    }
    let (country, rest) = country::take(&words, country)?;
    let mut address = SplitAddress {
        country,
        elements: Vec::new(),
    };
    let names_country = rest.len() < words.len();
    let rest = town::take(rest, &mut address)?;
    // A line with its country is a whole address, so its town is hidden among the other words.
    if names_country && !address.has(Field::A3) {
        return Err(Uncertain::Town(words::join(rest)));
    }
    street::read(rest, &mut address)?;
    if address.elements.is_empty() {
        return Err(Uncertain::Empty);
    }
    address.elements.sort();
    Ok(address)
}

impl SplitAddress {
    pub fn has(&self, field: Field) -> bool {
        self.elements.iter().any(|(held, _)| *held == field)
    }

    fn is_in(&self, countries: &[&str]) -> bool {
        countries.contains(&self.country.as_str())
    }

    /// Details and the names of buildings add up. Any other field takes one value.
    fn add(&mut self, field: Field, value: String) -> Result<(), Uncertain> {
        match self.elements.iter_mut().find(|(held, _)| *held == field) {
            None => self.elements.push((field, value)),
            Some((Field::Loc | Field::Bld, held)) => held.extend([", ", &value]),
            Some((_, held)) => return Err(Uncertain::Repeated(field, held.clone(), value)),
        }
        Ok(())
    }
}
