//! Tells whether some words are the name of a street, and nothing more.

use super::result::SplitAddress;
use super::vocabulary::{
    BUILDINGS, COMPANIES, CORNERS, DIRECTIONS, FRENCH_DATES, FRENCH_STREET_TYPES,
    GERMAN_PREPOSITIONS, GERMAN_STREET_ENDINGS, ROUTES, SAINTS, SPANISH_STREET_TYPES, STREET_TYPES,
    WEAK_STREET_TYPES,
};
use super::words::{Word, is_digits, key};
use crate::civic::conventions::{Number, Town};

pub(super) fn is_building(name: &[Word]) -> bool {
    const LEADING: [&str; 7] = [
        "edificio",
        "edif",
        "edf",
        "torre",
        "batiment",
        "immeuble",
        "residence",
    ];
    name.last().is_some_and(|word| word.is(&BUILDINGS))
        || name
            .first()
            .is_some_and(|word| LEADING.contains(&&*word.key))
}

pub(super) fn is_french_street(name: &[Word]) -> bool {
    matches!(name, [first, _, ..] if first.is(&FRENCH_STREET_TYPES))
}

pub(super) fn is_german_street(name: &[Word]) -> bool {
    let has_type = |w: &Word| GERMAN_STREET_ENDINGS.iter().any(|end| w.key.ends_with(end));
    name.iter().any(has_type) || matches!(name, [first, _, ..] if first.is(&GERMAN_PREPOSITIONS))
}

/// Whether `word` is the 9 of `Highway 9`. `Mill Road 9` has a stray number.
pub(super) fn is_route_number(before: &[Word], word: &Word) -> bool {
    const ROAD_KINDS: [&str; 8] = [
        "county", "co", "state", "farm", "ranch", "township", "range", "forest",
    ];
    word.has_digit()
        && match before {
            [.., kind, road] if ["road", "rd"].contains(&&*road.key) => {
                ROAD_KINDS.contains(&&*kind.key) || kind.is_house_number()
            }
            [.., route] => route.is(&ROUTES),
            [] => false,
        }
}

pub(super) fn has_street_type(name: &[Word], address: &SplitAddress) -> bool {
    let is_english = || match name {
        [.., route, number] if number.has_digit() => route.is(&ROUTES),
        [_, .., kind, direction] if direction.is(&DIRECTIONS) => kind.is(&STREET_TYPES),
        [_, .., kind] => kind.is(&STREET_TYPES),
        _ => false,
    };
    match address.country.as_str() {
        "DE" | "AT" | "CH" => is_german_street(name),
        "ES" => matches!(name, [first, _, ..] if first.is(&SPANISH_STREET_TYPES)),
        "FR" => is_french_street(name),
        "CA" => is_french_street(name) || is_english(),
        _ => is_english(),
    }
}

/// Whether the name is one street's, with no other number, unit or town left in it.
pub(super) fn is_street_name(name: &[Word], has_number: bool, address: &SplitAddress) -> bool {
    let country = address.country;
    let is_french = is_french_street(name) && address.is_in(&["FR", "CA", "BE", "LU", "MC"]);
    let is_english = country.convention().town != Town::CodeFirst && !is_french;
    let is_number_last = country.convention().number != Number::First;
    let is_type = |word: &Word| word.is(&STREET_TYPES) || word.is(&FRENCH_STREET_TYPES);

    let owns_its_numbers = (0..name.len()).all(|at| {
        let (before, [word, after @ ..]) = name.split_at(at) else {
            return true;
        };
        // In "Mayor 1. Ed. 2" the stop ends a house number, and in "des 17. Juni" it does not.
        let is_date = before
            .last()
            .is_none_or(|word| ["des", "am"].contains(&&*word.key));
        let is_ordinal =
            word.ordinal().is_some() && !after.is_empty() && (is_date || !is_digits(&word.key));
        // "104 Ave", and Utah's "200 E".
        let is_grid = word.is_digits()
            && before.iter().all(|word| word.is(&DIRECTIONS))
            && (after.first().is_some_and(is_type)
                && after.iter().skip(1).all(|w| w.is(&DIRECTIONS))
                || matches!(after, [direction] if direction.is(&DIRECTIONS)));
        !word.has_digit() && word.text != "#"
            || is_ordinal
                && !(word.is_house_number() && is_english && !after.iter().take(1).all(is_type))
            || is_english && (is_grid && has_number || is_route_number(before, word))
            || is_english
                && word
                    .text
                    .split_once('-')
                    .is_some_and(|(route, _)| Word::new(route).is(&ROUTES))
            || is_french && before.last().is_some_and(|word| word.is(&FRENCH_DATES))
            || is_number_last && after.first().is_some_and(|next| next.key == "de")
    });
    let is_corner = name
        .iter()
        .any(|word| word.is(&CORNERS) || word.text == "/")
        && (!has_number || name.iter().filter(|word| is_type(word)).count() > 1);
    let has_company = is_number_last && name.iter().skip(1).any(|word| word.is(&COMPANIES));
    // "Rose House" is no street, so its number is a flat's.
    let is_building = is_building(name) && !has_street_type(name, address);
    owns_its_numbers
        && !is_corner
        && (has_number || !name.iter().skip(1).any(|word| word.key == "one"))
        && !has_company
        && !is_building
        && !name
            .iter()
            .any(|word| ["apt", "suite", "unit"].contains(&&*word.key))
        && !key(name).starts_with("ruralr")
        && name.iter().any(|word| !word.key.is_empty())
        && (!is_english || is_english_street_name(name))
}

fn is_english_street_name(name: &[Word]) -> bool {
    let start = name.iter().take_while(|word| word.is(&DIRECTIONS)).count();
    // The B of "221 B Baker St" may belong to the number.
    if matches!(name, [letter, next, _, ..] if start == 0 && letter.is_letter() && !next.is(&STREET_TYPES) && !next.has_digit())
    {
        return false;
    }
    // A type can also lead the name, as in "Avenue of the Americas" and "St Clair".
    let is_type = |(at, word): &(usize, &Word)| {
        let is_saint = word.key == "st" && name.get(at + 1).is_some_and(|next| next.is(&SAINTS));
        *at > start && word.is(&STREET_TYPES) && !is_saint
    };
    let Some((at, _)) = name.iter().enumerate().find(is_type) else {
        return true;
    };
    (at + 1..name.len()).all(|at| match name.split_at(at) {
        (before, [word, ..]) => {
            word.is(&DIRECTIONS)
                || word.is(&STREET_TYPES)
                || word.is(&WEAK_STREET_TYPES)
                || word.is(&ROUTES)
                || is_route_number(before, word)
                || (word.key.len() <= 2 && is_route_number(before, &Word::new("1")))
        }
        _ => true,
    })
}
