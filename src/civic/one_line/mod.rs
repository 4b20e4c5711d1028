//! Splits an address that is written on one line into its elements, or says why it cannot.
//!
//! The line is read from its end: the country, then the postal code, state and town, then the
//! street and the parts of the building. Every word must find a place, and a line that can be
//! read in two ways is refused.

mod country;
mod interior;
mod result;
mod street;
mod street_name;
#[cfg(test)]
mod tests;
mod town;
mod vocabulary;
mod words;

use super::{Country, Field};
use result::MAX_LENGTH;
pub(crate) use result::{SplitAddress, Uncertain};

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
