//! Reads what is left of a line without its town: the street, the house number and the parts of
//! the building.

use super::interior;
use super::result::{SplitAddress, Uncertain};
use super::street_name::{has_street_type, is_building, is_french_street, is_street_name};
use super::vocabulary::{NUMBER_SIGNS, NUMBER_SUFFIXES, QUADRANTS, ROUTES};
use super::words::{Word, join, leading_digits, parts};
use crate::civic::Field::{A3, Bld, Hno, Hns, Loc, Pc, Rd};
use crate::civic::conventions::{Number, Town};

/// Words that are no unit, floor or the like: a street with its number, or a name.
struct Run<'a> {
    number: Option<&'a Word>,
    suffix: Option<&'a Word>,
    name: &'a [Word],
}

pub(super) fn read(words: &[Word], address: &mut SplitAddress) -> Result<(), Uncertain> {
    let words = regroup(words, address)?;
    let runs = if address.country.convention().number == Number::First {
        number_first(&words, address)?
    } else {
        number_last(&words, address)?
    };
    let is_street = |run: &Run<'_>| run.number.is_some() || has_street_type(run.name, address);
    let mut streets = runs.iter().enumerate().filter(|(_, run)| is_street(run));
    let numbered = runs.iter().position(|run| run.number.is_some());
    let position = match (streets.next(), streets.next(), streets.next()) {
        (Some((only, _)), None, _) => only,
        // "Rose Court, 14 High Street" names a building first.
        (Some((first, _)), Some((second, run)), None)
            if numbered == Some(second) && first < second && has_street_type(run.name, address) =>
        {
            second
        }
        (Some((_, first)), Some((_, second)), _) => {
            return Err(Uncertain::TwoStreets(first.text(), second.text()));
        }
        _ if runs.is_empty() => return Ok(()),
        // A name alone is a street, as a table's column of streets has it.
        _ if runs.len() == 1 && !address.has(A3) && !runs.iter().any(Run::is_building) => 0,
        _ if runs.iter().all(Run::is_building) => runs.len(),
        _ => return Err(Uncertain::Street(join(&words))),
    };
    // After the street a name may be the town, unless a postal code has marked where that starts.
    let is_town_marked = address.has(Pc) && address.country.convention().town == Town::CodeFirst;
    for (index, run) in runs.iter().enumerate() {
        let name = join(run.name);
        if index == position {
            if !is_street_name(run.name, run.number.is_some(), address) {
                return Err(Uncertain::Street(run.text()));
            }
            address.add(Rd, name)?;
            for (field, word) in [(Hno, run.number), (Hns, run.suffix)] {
                word.map_or(Ok(()), |word| address.add(field, word.text.clone()))?;
            }
        } else if run.name.iter().any(|w| w.has_digit() || w.is(&QUADRANTS))
            || run.name.iter().all(Word::is_letter)
        {
            return Err(Uncertain::UnknownPart(name));
        } else if run.is_building() {
            address.add(Bld, name)?;
        } else if index < position || is_town_marked {
            address.add(Loc, name)?;
        } else {
            return Err(Uncertain::UnknownPart(name));
        }
    }
    Ok(())
}

impl Run<'_> {
    fn text(&self) -> String {
        let number = self.number.map(|word| format!(" ({})", word.text));
        join(self.name) + &number.unwrap_or_default()
    }

    fn is_building(&self) -> bool {
        is_building(self.name)
    }
}

/// Joins a house number that stands between commas to its street, and separates a unit that is
/// written as one with the house number: `3/22` in Australia and `3-22` in Canada.
fn regroup(words: &[Word], address: &SplitAddress) -> Result<Vec<Word>, Uncertain> {
    let country = address.country;
    let is_number_first = country.convention().number == Number::First;
    let separator = match country.as_str() {
        "AU" | "NZ" => Some('/'),
        "CA" => Some('-'),
        _ => None,
    };
    let mut out: Vec<Word> = Vec::new();
    for part in parts(words) {
        let is_number = matches!(part, [n] | [n, _] if n.is_house_number())
            && part.iter().skip(1).all(is_suffix)
            // "2F" is also the second floor.
            && !matches!(part, [n] if n.key.ends_with('f'));
        if !is_number_first
            && let [first, ..] = part
            && (first.is_house_number() || first.is(&NUMBER_SIGNS) || is_no_number(first))
            && let Some(last) = out.last_mut().filter(|last| !last.has_digit())
        {
            last.ends_part = false;
        }
        for (index, word) in part.iter().enumerate() {
            let is_labelled = out
                .last()
                .is_some_and(|w| !w.ends_part && interior::is_label(w, country));
            let pair = separator.and_then(|separator| word.text.split_once(separator));
            let leads_street = (index + 1 < part.len() || is_number) && (index == 0 || is_labelled);
            match pair.filter(|(_, number)| leads_street && Word::new(number).is_house_number()) {
                Some((unit, number)) => {
                    // Canada also writes a range of numbers with a dash.
                    if separator == Some('-') && !is_labelled && is_range(unit, number, 10) {
                        return Err(Uncertain::Street(join(part)));
                    }
                    let (label, unit) = match unit.split_at_checked(1) {
                        Some(("L", floor)) if separator == Some('/') => ("Level", floor),
                        Some(("U", unit)) => ("Unit", unit),
                        _ => ("Unit", unit),
                    };
                    out.extend((!is_labelled).then(|| Word::new(label)));
                    out.extend([unit, number].map(Word::new));
                }
                None => out.push(word.clone()),
            }
        }
        if let Some(last) = out.last_mut() {
            last.ends_part = !(is_number_first && is_number);
        }
    }
    Ok(out)
}

/// Whether the second number is above the first by at most `span`.
fn is_range(first: &str, second: &str, span: u32) -> bool {
    let value = |text| leading_digits(text).0.parse::<u32>().ok();
    let difference = value(first).and_then(|first| value(second)?.checked_sub(first));
    difference.is_some_and(|difference| difference <= span)
}

fn is_suffix(word: &Word) -> bool {
    word.is(&NUMBER_SUFFIXES) || word.is_letter() || ["1/2", "½"].contains(&&*word.text)
}

/// Spain's "sin número".
fn is_no_number(word: &Word) -> bool {
    word.key == "sn"
}

fn add_all(elements: Vec<interior::Element>, address: &mut SplitAddress) -> Result<(), Uncertain> {
    let mut elements = elements.into_iter();
    elements.try_for_each(|(field, value)| address.add(field, value))
}

/// Adds the elements that `part` starts with. Returns the rest.
fn take_leading<'a>(
    mut part: &'a [Word],
    address: &mut SplitAddress,
) -> Result<&'a [Word], Uncertain> {
    while let Some(((field, value), rest)) = interior::take(part, address.country) {
        address.add(field, value)?;
        part = rest;
    }
    Ok(part)
}

/// `Flat 2 14 High St`, `22 Wright St Apt 4B`, `12 bis rue Foch`.
fn number_first<'a>(
    words: &'a [Word],
    address: &mut SplitAddress,
) -> Result<Vec<Run<'a>>, Uncertain> {
    let mut runs = Vec::new();
    for part in parts(words) {
        let rest = take_leading(part, address)?;
        let is_after_label = rest.len() < part.len();
        let trailing = (1..=rest.len()).find_map(|at| {
            let (run, end) = rest.split_at_checked(at)?;
            Some((run, interior::read_all(end, address.country)?))
        });
        let Some((run, elements)) = trailing else {
            continue;
        };
        add_all(elements, address)?;
        let (number, name) = match run {
            [number, name @ ..] if number.is_house_number() => (Some(number), name),
            // "One Market St", but "One Mile Road".
            [one, name @ ..]
                if one.key == "one"
                    && matches!(name, [next, _, ..] if !["mile", "tree"].contains(&&*next.key)) =>
            {
                (Some(one), name)
            }
            _ => (None, run),
        };
        let (suffix, name) = match name {
            [suffix, name @ ..]
                if number.is_some()
                    && is_suffix(suffix)
                    && (!suffix.is_letter()
                        || is_french_street(name) && address.is_in(&["FR"])) =>
            {
                (Some(suffix), name)
            }
            _ => (None, name),
        };
        // In "Flat 2 High St" the number may be the house's. "2/1" may be a flat in either order.
        let has_slash = number.is_some_and(|number| number.text.contains('/'));
        // So may the 50 of "Highway #50" be the road's.
        let is_route = name
            .last()
            .is_some_and(|word| word.is(&ROUTES) && !["road", "rd"].contains(&&*word.key))
            && rest.get(run.len()).is_some_and(|word| word.text == "#");
        if name.is_empty() || has_slash || is_route || (is_after_label && number.is_none()) {
            return Err(Uncertain::Street(join(part)));
        }
        runs.push(Run {
            number,
            suffix,
            name,
        });
    }
    Ok(runs)
}

/// `Lindenweg 14 a Haus 2`, `Calle Mayor, nº 5, 3º B`.
fn number_last<'a>(
    words: &'a [Word],
    address: &mut SplitAddress,
) -> Result<Vec<Run<'a>>, Uncertain> {
    let country = address.country;
    let mut runs = Vec::new();
    let mut later = words;
    for part in parts(words) {
        later = later.get(part.len()..).unwrap_or_default();
        let rest = take_leading(part, address)?;
        // The 2 of "Calle 2 de Mayo" is part of the name.
        let is_number = |at: &usize| match rest.get(*at..) {
            Some([_, next, ..]) if next.key == "de" => false,
            Some([word, ..]) => word.is_house_number() || is_no_number(word),
            _ => false,
        };
        let Some((name, [number, after @ ..])) =
            (1..rest.len()).find(is_number).map(|at| rest.split_at(at))
        else {
            runs.extend((!rest.is_empty()).then_some(Run {
                number: None,
                suffix: None,
                name: rest,
            }));
            continue;
        };
        let name = match name {
            [name @ .., sign] if sign.is(&NUMBER_SIGNS) => name,
            _ => name,
        };
        let (suffix, after) = match after {
            [suffix, after @ ..] if is_suffix(suffix) => (Some(suffix), after),
            _ => (None, after),
        };
        // A dash or a slash can also lead to a floor or a flat.
        let is_plain = match number.text.split_once(['-', '/']) {
            Some((_, letter)) if !letter.starts_with(|c: char| c.is_ascii_digit()) => true,
            Some(_) if number.text.contains('/') => address.is_in(&["DE", "CZ", "SK"]),
            Some((first, second)) => is_range(first, second, 30) && !address.is_in(&["NL"]),
            None => true,
        };
        // "Lindenweg Haus 2", "An der B 96" and "Straße 12" have no house number.
        let owns_number = name.last().is_none_or(|word| {
            interior::is_label(word, country)
                || word.is_letter()
                || (name.len() == 1 && ["straße", "strasse", "calle"].contains(&&*word.key))
        });
        if !is_plain || owns_number {
            return Err(Uncertain::Street(join(part)));
        }
        let number = Some(number).filter(|number| !is_no_number(number));
        runs.push(Run {
            number,
            suffix,
            name,
        });
        let is_spain = address.is_in(&["ES"]);
        // A Spanish floor and door may have a comma between them.
        if is_spain
            && let Some(elements) = interior::read_spanish(&[after, later].concat(), country)
        {
            add_all(elements, address)?;
            break;
        }
        let elements = interior::read_all(after, country);
        add_all(
            elements.ok_or_else(|| Uncertain::UnknownPart(join(after)))?,
            address,
        )?;
    }
    Ok(runs)
}
