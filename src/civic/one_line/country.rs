//! Finds a line's country: by its name at the end, or by a form that only that country has.

use super::result::Uncertain;
use super::street_name::{is_french_street, is_german_street};
use super::vocabulary::{SPANISH_STREET_TYPES, is_province_of};
use super::words::{Word, is_boundary, join, key, parts, split_end, split_last_part};
use super::{interior, town};
use crate::civic::Country;
use crate::civic::conventions::Town;

/// The country, and the words without its name.
pub(super) fn take(
    words: &[Word],
    given: Option<Country>,
) -> Result<(Country, &[Word]), Uncertain> {
    let named = (1..=5).rev().find_map(|count| {
        let (rest, name) = split_end(words, count)?;
        Some((named_country(rest, name, given)?, rest, name))
    });
    match (named, given) {
        (Some((named, _, name)), Some(given)) if named != given => {
            Err(Uncertain::OtherCountry(join(name), given))
        }
        (Some((named, rest, _)), _) => Ok((named, rest)),
        (None, Some(given)) => Ok((given, words)),
        (None, None) => Ok((from_form(words).ok_or(Uncertain::NoCountry)?, words)),
    }
}

/// The country that `name` stands for after `rest`. Many countries share a name or a code with a
/// state or a town: Georgia, CA, Lebanon, New South Wales.
fn named_country(rest: &[Word], name: &[Word], given: Option<Country>) -> Option<Country> {
    if rest.is_empty() || name.iter().any(Word::has_digit) || parts(name).count() > 1 {
        return None;
    }
    let key = key(name);
    let country = match key.as_str() {
        "espagne" => Country::new(b"ES"),
        "allemagne" | "alemania" => Country::new(b"DE"),
        "frankreich" | "francia" => Country::new(b"FR"),
        key => Country::from_written(key),
    }?;
    if is_boundary(rest) && given == Some(country) {
        return Some(country);
    }
    let is_code = key.len() <= 3 && !matches!(key.as_str(), "us" | "usa" | "uk");
    if is_code && states(name).next().is_some() || key == "georgia" {
        return from_form(rest).filter(|shown| *shown == country);
    }
    // A postal code must come before a name that a town could have.
    let has_postal_code =
        (1..rest.len()).any(|end| town::postal_code(rest.split_at(end + 1).0, country).is_some());
    let is_well_known = ["US", "CA", "GB", "AU", "DE", "FR", "ES"].contains(&country.as_str());
    // In "98000 Monaco" the name is the town's.
    let follows_code =
        country.convention().town != Town::CodeFirst && town::postal_code(rest, country).is_some();
    let is_certain = if is_boundary(rest) {
        has_postal_code
            || (!is_code && (is_well_known || given.is_none() && parts(rest).count() > 1))
    } else {
        // "Roissy en France" is a town.
        let ends_in_preposition = rest.last().is_some_and(|w| ["en", "de"].contains(&&*w.key));
        follows_code
            || key == "usa"
            || (has_postal_code
                && is_well_known
                && !is_code
                && !ends_in_preposition
                && key != "wales")
    };
    is_certain.then_some(country)
}

/// The countries that have a state of this name or code.
fn states(name: &[Word]) -> impl Iterator<Item = Country> {
    let key = key(name);
    let countries = [b"US", b"CA", b"AU"].into_iter();
    let countries = countries.filter_map(|code| Country::new(code));
    countries.filter(move |country| country.state_code(&key).is_some())
}

fn from_form(words: &[Word]) -> Option<Country> {
    let (words, _) = interior::split_trailing_parts(words, Country::new(b"US")?);
    let by_ending = [b"US", b"CA", b"AU", b"GB"].into_iter().find_map(|code| {
        let country = Country::new(code)?;
        let (rest, postal_code) = town::postal_code(words, country)?;
        let is_shown = match code {
            b"CA" => true,
            // Jersey, Guernsey, the Isle of Man and Gibraltar are countries of their own.
            b"GB" => !["JE", "GY", "IM", "GX"]
                .iter()
                .any(|area| postal_code.starts_with(area)),
            _ => town::state(rest, country, true).is_some(),
        };
        is_shown.then_some(country)
    });
    by_ending
        .or_else(|| from_street_and_code(words))
        .or_else(|| from_state(words))
}

/// "Dayton, OH": a code that is no country's, and is a state in only one.
fn from_state(words: &[Word]) -> Option<Country> {
    let (rest, name) = split_end(words, 1)?;
    let mut countries = states(name);
    let country = countries.next()?;
    let is_only = countries.next().is_none() && Country::from_written(&key(name)).is_none();
    (is_only && !rest.is_empty() && town::state(words, country, false).is_some()).then_some(country)
}

/// Germany, France and Spain all put five digits before the town, so the street's language decides.
fn from_street_and_code(words: &[Word]) -> Option<Country> {
    let (street, code, place) = town::split_at_postal_code(words, Country::new(b"DE")?)?;
    let is_german = parts(street).any(|part| {
        let names = part.split(Word::has_digit).next().unwrap_or_default();
        is_german_street(names) && part.first().is_some_and(|word| !word.has_digit())
    });
    let is_french = parts(street).any(|part| {
        let mut after_numbers = part.split(|w| w.has_digit() || w.is_letter() || w.key == "bis");
        after_numbers.any(is_french_street)
    });
    // Mexico writes addresses as Spain does, so the place must agree with the postal code.
    let last = split_last_part(place).1;
    let is_spanish = street.iter().any(|word| word.is(&SPANISH_STREET_TYPES))
        && (0..last.len()).any(|start| is_province_of(&code, &key(last.split_at(start).1)));
    match (is_german, is_french, is_spanish) {
        (false, _, true) => Country::new(b"ES"),
        (true, false, false) => Country::new(b"DE"),
        // Monaco and the overseas territories have the codes from 97000.
        (false, true, false) if code.as_str() < "96" && !street.iter().any(is_also_spanish) => {
            Country::new(b"FR")
        }
        _ => None,
    }
}

fn is_also_spanish(word: &Word) -> bool {
    word.is(&SPANISH_STREET_TYPES) && !word.is_letter()
}
