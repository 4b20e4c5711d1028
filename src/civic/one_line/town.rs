//! Takes the postal code, the state and the town from the end of a line.

use super::interior;
use super::result::{SplitAddress, Uncertain};
use super::street_name::{is_french_street, is_german_street, is_route_number};
use super::vocabulary::{
    BRITISH_COUNTIES, BUILDINGS, CONNECTIVES, DIRECTIONS, GERMAN_STATES, QUADRANTS, SAINTS,
    SPANISH_REGIONS, STREET_TYPES, TOWN_PREFIXES, WEAK_STREET_TYPES, is_province_of,
};
use super::words::{Word, is_boundary, is_digits, join, key, parts, split_end, split_last_part};
use crate::civic::Country;
use crate::civic::Field::{A1, A2, A3, A4, Pc};
use crate::civic::conventions::Town;

/// Adds what the line says of the town. Returns the words before it.
pub(super) fn take<'a>(
    all: &'a [Word],
    address: &mut SplitAddress,
) -> Result<&'a [Word], Uncertain> {
    let country = address.country;
    let (words, trailing) = interior::split_trailing_parts(all, country);
    let split = (country.convention().town == Town::CodeFirst)
        .then(|| split_at_postal_code(words, country));
    let rest = match split.flatten() {
        Some((street, code, place)) => {
            after_postal_code(&code, place, address)?;
            address.add(Pc, code)?;
            street
        }
        None => before_postal_code(words, address)?,
    };
    if rest.len() == words.len() {
        return Ok(all);
    }
    let elements = parts(trailing).filter_map(|part| interior::read_all(part, country));
    for (field, value) in elements.flatten() {
        address.add(field, value)?;
    }
    Ok(rest)
}

/// The postal code that `words` end in, and the words before it.
pub(super) fn postal_code(words: &[Word], country: Country) -> Option<(&[Word], String)> {
    if !words.iter().rev().take(2).any(Word::has_digit) {
        return None;
    }
    // Where the country's shapes are unknown, nothing is a fault.
    country.postal_code_fault("?")?;
    [2, 1].into_iter().find_map(|count| {
        let (rest, code) = split_end(words, count)?;
        let text = join(code).to_uppercase();
        let text = text.trim_end_matches('.');
        // "D-80331"
        let prefixed = ["D-", "F-", "E-", "A-", "CH-", "DE-"].iter();
        let text = prefixed
            .filter_map(|p| text.strip_prefix(p))
            .next()
            .unwrap_or(text);
        let lengths: Vec<usize> = text.split([' ', '-']).map(str::len).collect();
        // Two words, or two with a dash, are one code only as the country groups it.
        let is_grouped = match lengths.as_slice() {
            [5, 4] => country.as_str() == "US",
            [_, 3] => ["CA", "GB", "PL", "PT"].contains(&country.as_str()),
            [_, 2] => ["NL", "SE", "CZ", "SK", "GR"].contains(&country.as_str()),
            lengths => lengths.len() == 1,
        };
        let is_labelled = rest.last().is_some_and(|word| {
            !word.ends_part && interior::is_label(word, country) && !is_code_label(word, country)
        });
        let fits = is_grouped && !is_labelled && country.postal_code_fault(text).is_none();
        let text = match (country.as_str(), text.split_at_checked(5)) {
            ("US", Some((zip, more))) if more.len() > 3 => {
                format!("{zip}-{}", more.trim_matches([' ', '-']))
            }
            _ => text.to_owned(),
        };
        fits.then_some((rest, text))
    })
}

/// Words that label a floor or a box elsewhere, and stand before a postal code here.
fn is_code_label(word: &Word, country: Country) -> bool {
    matches!((country.as_str(), word.key.as_str()), ("US", "fl"))
}

/// The words before a postal code, the code, and the place after it.
pub(super) fn split_at_postal_code(
    words: &[Word],
    country: Country,
) -> Option<(&[Word], String, &[Word])> {
    (1..words.len()).rev().find_map(|end| {
        let (head, place) = words.split_at_checked(end)?;
        let (street, code) = postal_code(head, country)?;
        let street = match street {
            [street @ .., label] if country.as_str() == "ES" && label.key == "cp" => street,
            _ => street,
        };
        // A long house number can look like a postal code.
        let is_street = street.is_empty() && is_french_street(place);
        (!is_street && !place.first()?.has_digit()).then_some((street, code, place))
    })
}

/// `München, Bayern`, `Paris Cedex 08` or `Getafe (Madrid)`.
fn after_postal_code(
    code: &str,
    place: &[Word],
    address: &mut SplitAddress,
) -> Result<(), Uncertain> {
    let uncertain = || Uncertain::Town(join(place));
    let is_spain = address.is_in(&["ES"]);
    let bracket = place
        .iter()
        .position(|w| is_spain && w.text.starts_with('('));
    let length = bracket.or(parts(place).next().map(<[Word]>::len));
    let (town, region) = place.split_at(length.unwrap_or_default());
    // Cedex is a route for mail, and says nothing of the place.
    let town = match town {
        [town @ .., cedex] if cedex.key == "cedex" => town,
        [town @ .., cedex, number] if cedex.key == "cedex" && number.is_digits() => town,
        _ => town,
    };
    // "Getafe Madrid" has its province with no comma, but "Humanes de Madrid" is one name.
    let hides_province = is_spain
        && !is_province_of(code, &key(town))
        && (1..town.len())
            .map(|at| town.split_at(at))
            .any(|(name, end)| {
                is_province_of(code, &key(end)) && !name.last().is_some_and(|w| w.is(&CONNECTIVES))
            });
    if !is_name(town) || hides_province {
        return Err(uncertain());
    }
    address.add(A3, join(town))?;
    let name = join(region).trim_matches(['(', ')']).to_owned();
    match address.country.as_str() {
        _ if region.is_empty() => Ok(()),
        "ES" if is_province_of(code, &key(region)) => address.add(A2, name),
        "ES" if SPANISH_REGIONS.contains(&key(region)) => address.add(A1, name),
        "DE" if GERMAN_STATES.contains(&key(region)) => address.add(A1, name),
        _ => Err(Uncertain::UnknownPart(name)),
    }
}

/// `Dayton, OH 45402`, `Leeds LS6 1AA`, or a town alone after a comma.
fn before_postal_code<'a>(
    words: &'a [Word],
    address: &mut SplitAddress,
) -> Result<&'a [Word], Uncertain> {
    let country = address.country;
    let mut rest = words;
    // In "Lindenweg 1234" and "Highway 1234" the number is the street's.
    if let Some((before, code)) = postal_code(rest, country)
        && (!is_digits(&code) || parts(words).count() > 1 || state(before, country, true).is_some())
    {
        address.add(Pc, code)?;
        rest = before;
    }
    if let Some((before, code)) = state(rest, country, address.has(Pc)) {
        address.add(A1, code.to_owned())?;
        rest = before;
    }
    let (before, last) = split_last_part(rest);
    if is_county(last, address) && parts(before).count() > 1 {
        address.add(A2, join(last))?;
        rest = before;
    }
    let is_expected = rest.len() < words.len();

    let (before, last) = split_last_part(rest);
    let is_own_part = is_town(last, country)
        && match before {
            // With nothing before it, a name is the town only if a state or postal code says so.
            [] => is_expected && is_one_name(last),
            // "22, Broadway"
            [.., number] if split_last_part(before).1.len() == 1 && number.is_house_number() => {
                parts(before).count() > 1
                    && (is_expected || country.convention().town == Town::CodeFirst)
            }
            _ => is_expected || !last.last().is_some_and(|word| word.is(&BUILDINGS)),
        };
    let town = match is_own_part {
        true => last,
        false if is_expected => town_without_comma(last, address)
            .ok_or_else(|| Uncertain::Town(join(if last.is_empty() { words } else { last })))?,
        false => return Ok(rest),
    };
    address.add(A3, join(town))?;
    let (rest, _) = rest.split_at(rest.len() - town.len());

    // Britain puts a village or a suburb between the street and the post town.
    let (before, district) = split_last_part(rest);
    let follows_street = split_last_part(before)
        .1
        .iter()
        .any(|w| w.is(&STREET_TYPES) || w.is(&WEAK_STREET_TYPES));
    if address.is_in(&["GB", "IE", "NZ"])
        && is_own_part
        && follows_street
        && is_town(district, country)
    {
        address.add(A4, join(district))?;
        return Ok(before);
    }
    Ok(rest)
}

/// The code of the state that `words` end in, and the words before it.
pub(super) fn state(
    words: &[Word],
    country: Country,
    has_postal_code: bool,
) -> Option<(&[Word], &'static str)> {
    let is_code = words.last()?.key.len() <= 3;
    // The longest name first, since West Virginia ends in Virginia.
    let counts: &[usize] = if is_code { &[1, 2] } else { &[4, 3, 2, 1] };
    counts.iter().find_map(|&count| {
        let (rest, name) = split_end(words, count)?;
        let first = name.first()?;
        // Ct, NE and Washington can end a street too.
        let is_plain_code = is_code
            && !first.is(&STREET_TYPES)
            && !first.is(&DIRECTIONS)
            && !interior::is_label(first, country);
        let is_marked = has_postal_code
            || is_boundary(rest)
            || first.text.starts_with('(')
            || (is_plain_code && rest.len() > 2 && first.text == first.text.to_uppercase());
        if rest.is_empty()
            || !is_marked
            || name.iter().any(Word::has_digit)
            || parts(name).count() > 1
        {
            return None;
        }
        Some((rest, country.state_code(&key(name))?))
    })
}

fn is_county(part: &[Word], address: &SplitAddress) -> bool {
    let key = key(part);
    match address.country.as_str() {
        "GB" => is_name(part) && (key.ends_with("shire") || BRITISH_COUNTIES.contains(&key)),
        "US" => is_name(part) && part.len() > 1 && key.ends_with("county"),
        _ => false,
    }
}

fn is_name(words: &[Word]) -> bool {
    !key(words).is_empty() && !words.iter().any(|w| w.has_digit() || w.text == "#")
}

/// Whether these words could be a town and nothing else.
fn is_town(words: &[Word], country: Country) -> bool {
    // Federal Way and Kennett Square are towns, but Mill Lane hardly is.
    let is_street = |last: &Word| {
        last.is(&STREET_TYPES)
            && !(country.as_str() == "US" && ["way", "place", "square"].contains(&&*last.key))
    };
    let is_plausible = match words {
        [only] => !only.is(&TOWN_PREFIXES) && !only.is(&DIRECTIONS) && !only.is_letter(),
        // Chester le Street.
        [_, middle, _] if middle.is(&CONNECTIVES) => true,
        [_, _, _, _, _, _, ..] => false,
        [first, .., last] => {
            let ends_in_state = last.key.len() == 2 && country.state_code(&last.key).is_some();
            !first.is(&QUADRANTS) && !first.is_letter() && !is_street(last) && !ends_in_state
        }
        [] => false,
    };
    let is_foreign_street = match country.as_str() {
        "FR" | "CA" => is_french_street(words),
        "DE" | "AT" | "CH" => words.len() > 1 && is_german_street(words),
        _ => false,
    };
    is_plausible && is_name(words) && !is_foreign_street && interior::take(words, country).is_none()
}

/// The town at the end of a part that has the street or the unit too, if only one place can be
/// the street's end.
fn town_without_comma<'a>(part: &'a [Word], address: &SplitAddress) -> Option<&'a [Word]> {
    let country = address.country;
    let mut ends = Vec::new();
    let mut at = 0;
    while let Some((before, from @ [word, after @ ..])) = part.split_at_checked(at) {
        at += 1;
        let has_name = match before {
            [number, name] if number.is_house_number() => !name.is(&DIRECTIONS),
            _ => before.last().is_some_and(|word| !word.is_house_number()),
        };
        if let Some((_, rest)) = interior::take(from, country) {
            // Nothing before a unit can be the town.
            at = part.len() - rest.len();
            ends.clear();
            // A unit that leads the street, as in "Flat 2 14 High St" or "Unit 2/14 High St".
            let is_joined =
                before.is_empty() && from.iter().take(3).any(|w| w.text.contains(['-', '/']));
            if !is_joined && !rest.iter().any(Word::has_digit) {
                ends.push(rest);
            }
        } else if is_route_number(before, word) {
            ends = vec![after];
        } else if word.key == "st" && after.first().is_some_and(|next| next.is(&SAINTS)) {
            // It ends no street. If nothing else does, the line is refused.
        } else if word.is(&STREET_TYPES) && (has_name || word.key == "broadway") {
            ends.push(after);
        }
    }
    let town = match ends.as_slice() {
        [[quadrant, town @ ..]] if quadrant.is(&QUADRANTS) => town,
        [town] => town,
        _ => return None,
    };
    let first = town.first()?;
    // "Main St West Chester" and "County Road MM Amherst" have two readings.
    let could_be_street =
        first.is(&DIRECTIONS) || (first.key.len() < 3 && !first.is(&TOWN_PREFIXES));
    let has_other_words = town
        .iter()
        .any(|w| w.is(&BUILDINGS) || interior::is_label(w, country));
    // In Britain "Headingley Leeds" is a suburb and a town.
    let is_short = is_one_name(town) || (town.len() == 2 && !address.is_in(&["GB"]));
    // "Bourke St Mall Melbourne", "Highway 71 Business Lowell", "Roswell Georgia".
    let has_stray_end = matches!(town, [first, .., last] if first.is(&WEAK_STREET_TYPES)
        || first.key == "business"
        || first.key == last.key
        || (!first.is(&TOWN_PREFIXES) && country.state_code(&last.key).is_some()));
    (is_town(town, country) && is_short && !has_stray_end && !could_be_street && !has_other_words)
        .then_some(town)
}

/// Whether the words show by themselves that they are one name: Leeds, New York, Salt Lake City.
fn is_one_name(words: &[Word]) -> bool {
    match words {
        [_] => true,
        [first, _] => first.is(&TOWN_PREFIXES),
        [first, middle, last] => {
            middle.is(&CONNECTIVES)
                || (middle.is(&TOWN_PREFIXES) && last.key == "city")
                || (first.is(&TOWN_PREFIXES) && ["city", "beach"].contains(&&*last.key))
        }
        _ => false,
    }
}
