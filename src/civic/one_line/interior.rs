//! Reads what an address says besides the street: building, floor, unit, room and post office box.

use super::vocabulary::{NUMBER_SIGNS, STREET_TYPES};
use super::words::{Word, is_digits, join, key, leading_digits, split_last_part};
use crate::civic::Country;
use crate::civic::Field::{self, Bld, Flr, Loc, PoBox, Room, Unit};

pub(super) type Element = (Field, String);

#[derive(Clone, Copy, PartialEq)]
enum Label {
    /// It says no more than the element's name, so only the value is stored.
    Dropped,
    Kept,
}
use Label::{Dropped, Kept};

fn speaks_french(country: Country) -> bool {
    matches!(country.as_str(), "FR" | "CA" | "BE" | "CH" | "LU" | "MC")
}

fn speaks_german(country: Country) -> bool {
    matches!(country.as_str(), "DE" | "AT" | "CH" | "LI")
}

/// The element that a word such as `Suite` announces. English is read in every country.
fn label(key: &str, country: Country) -> Option<(Field, Label)> {
    let (french, german) = (speaks_french(country), speaks_german(country));
    let spanish = country.as_str() == "ES";
    Some(match key {
        "apt" | "apartment" | "appt" | "unit" => (Unit, Dropped),
        "suite" | "ste" | "flat" | "shop" | "shp" | "office" | "ofc" | "lot" | "space" | "spc"
        | "trailer" | "trlr" | "penthouse" | "ph" | "studio" | "tenancy" => (Unit, Kept),
        "floor" | "fl" | "flr" | "level" | "lvl" | "lv" => (Flr, Dropped),
        "room" | "rm" => (Room, Dropped),
        "building" | "bldg" => (Bld, Dropped),
        "block" | "tower" | "wing" | "hangar" => (Bld, Kept),
        "dept" | "department" | "entrance" | "mailstop" | "pmb" | "km" => (Loc, Kept),
        "pobox" | "postofficebox" | "gpobox" | "box" | "pob" | "lockedbag" | "privatebag" => {
            (PoBox, Kept)
        }

        "appartement" | "app" | "appart" | "unite" if french => (Unit, Dropped),
        "bureau" | "bur" | "porte" | "local" | "logement" if french => (Unit, Kept),
        "etage" | "niveau" if french => (Flr, Dropped),
        "salle" if french => (Room, Dropped),
        "batiment" | "bat" if french => (Bld, Dropped),
        "tour" | "immeuble" | "bloc" if french => (Bld, Kept),
        "escalier" | "esc" | "entree" | "hall" if french => (Loc, Kept),
        "bp" | "cs" | "tsa" | "cp" | "boitepostale" | "casepostale" if french => (PoBox, Kept),

        "wohnung" | "whg" | "app" | "top" | "buro" | "tur" if german => (Unit, Kept),
        "etage" | "stock" | "stockwerk" | "og" | "obergeschoss" | "ebene" if german => {
            (Flr, Dropped)
        }
        "raum" | "zimmer" | "zi" if german => (Room, Dropped),
        "gebaude" | "geb" if german => (Bld, Dropped),
        "haus" | "halle" | "bau" | "bauteil" if german => (Bld, Kept),
        "aufgang" | "eingang" | "stiege" | "tor" if german => (Loc, Kept),
        "postfach" | "pf" if german => (PoBox, Kept),

        "puerta" | "pta" | "pt" if spanish => (Unit, Dropped),
        "local" | "oficina" | "of" | "ofic" | "despacho" | "apto" | "apartamento" | "nave"
            if spanish =>
        {
            (Unit, Kept)
        }
        "piso" | "planta" | "pl" | "plt" | "plta" if spanish => (Flr, Dropped),
        "sala" if spanish => (Room, Dropped),
        "edificio" | "edif" | "edf" if spanish => (Bld, Dropped),
        "bloque" | "torre" if spanish => (Bld, Kept),
        "escalera" | "esc" | "portal" if spanish => (Loc, Kept),
        "apartado" | "apdo" | "apartadodecorreos" | "apdodecorreos" | "apdocorreos" if spanish => {
            (PoBox, Kept)
        }
        _ => return None,
    })
}

/// The element that these words are by themselves, such as `Ground Floor`.
fn phrase(key: &str, country: Country) -> Option<Field> {
    let (french, german) = (speaks_french(country), speaks_german(country));
    let spanish = country.as_str() == "ES";
    Some(match key {
        "groundfloor" | "groundflr" | "gndfloor" | "gndflr" | "groundlevel"
        | "lowergroundfloor" | "uppergroundfloor" | "topfloor" | "lowerlevel" | "upperlevel"
        | "basement" | "bsmt" | "mezzanine" => Flr,
        "penthouse" | "basementflat" | "gardenflat" | "groundfloorflat" | "firstfloorflat"
        | "topfloorflat" => Unit,
        "rear" | "lobby" | "upstairs" | "downstairs" => Loc,
        "rdc" | "rezdechaussee" | "soussol" if french => Flr,
        "gauche" | "droite" if french => Loc,
        "eg" | "erdgeschoss" | "ug" | "untergeschoss" | "dg" | "dachgeschoss" | "parterre"
        | "hochparterre" | "souterrain"
            if german =>
        {
            Flr
        }
        "hinterhaus" | "vorderhaus" | "seitenflugel" | "ruckgebaude" if german => Bld,
        "links" | "rechts" | "li" | "re" if german => Loc,
        "bajo" | "bajos" | "bj" | "plantabaja" | "plbaja" | "entresuelo" | "entlo"
        | "entreplanta" | "principal" | "pral" | "atico" | "sotano"
            if spanish =>
        {
            Flr
        }
        "izquierda" | "izda" | "izq" | "izqda" | "iz" | "derecha" | "dcha" | "der" | "dch"
            if spanish =>
        {
            Unit
        }
        _ => return None,
    })
}

/// Whether a number after this word belongs to it, and so is no house number or postal code.
pub(super) fn is_label(word: &Word, country: Country) -> bool {
    word.text == "#" || label(&word.key, country).is_some()
}

/// `4`, `4B`, `B` or `LL`, but not a name or a street's type.
fn is_value(word: &Word) -> bool {
    let is_code = word.key.len() == 2 && word.text.bytes().all(|c| c.is_ascii_uppercase());
    let is_word = word.is(&STREET_TYPES) || ["de", "du", "la", "of"].contains(&&*word.key);
    word.has_digit() || word.is_letter() || (is_code && !is_word)
}

/// The element that `words` start with, and the words after it. They are all in one part.
pub(super) fn take(words: &[Word], country: Country) -> Option<(Element, &[Word])> {
    let starts = || (1..=3).rev().filter_map(|n| words.split_at_checked(n));
    let labelled = || starts().find_map(|(name, rest)| labelled(words, name, rest, country));
    let phrase = || {
        starts().find_map(|(name, rest)| {
            // "Basement Road" is a street.
            let is_name = rest.first().is_some_and(|next| next.is(&STREET_TYPES));
            Some((
                (
                    phrase(&key(name), country).filter(|_| !is_name)?,
                    join(name),
                ),
                rest,
            ))
        })
    };
    labelled()
        .or_else(|| numbered_floor(words, country))
        .or_else(phrase)
}

/// `Suite 200`, `Apt #4`, `# 4`, `P.O. Box 12`.
fn labelled<'a>(
    words: &[Word],
    name: &[Word],
    rest: &'a [Word],
    country: Country,
) -> Option<(Element, &'a [Word])> {
    let (field, label) = match name {
        [sign] if sign.text == "#" => (Unit, Dropped),
        _ => label(&key(name), country)?,
    };
    let (value, mut rest) = match rest {
        [sign, value, rest @ ..]
            if (sign.text == "#" || sign.is(&NUMBER_SIGNS) && !sign.is_letter()) =>
        {
            (value, rest)
        }
        [value, rest @ ..] => (value, rest),
        [] => return None,
    };
    if !is_value(value) {
        return None;
    }
    // Germany writes a box's number in pairs.
    while let [pair, after @ ..] = rest
        && (field == PoBox && speaks_german(country) && pair.is_digits())
    {
        rest = after;
    }
    let text = match label {
        Dropped => value.text.trim_end_matches(['.', 'º', 'ª', '°']).to_owned(),
        Kept => join(words.get(..words.len() - rest.len())?),
    };
    Some(((field, text), rest))
}

/// `2nd Floor`, `Second Floor`, `2. OG`, `3e étage`.
fn numbered_floor(words: &[Word], country: Country) -> Option<(Element, &[Word])> {
    const SPELT: [&str; 12] = [
        "first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth",
        "tenth", "eleventh", "twelfth",
    ];
    let (floor, rest) = match words {
        // "2.OG"
        [word, rest @ ..]
            if word.has_digit() && word.key.ends_with("og") && speaks_german(country) =>
        {
            let (digits, ending) = leading_digits(&word.key);
            (Some(digits.to_owned()).filter(|_| ending == "og")?, rest)
        }
        [number, word, rest @ ..] if word.key == "ug" && speaks_german(country) => {
            (format!("{}. {}", number.ordinal()?, word.text), rest)
        }
        [number, word, rest @ ..] if label(&word.key, country)?.0 == Flr => {
            let spelt = SPELT.iter().position(|name| *name == number.key);
            let digits = match number.ordinal() {
                Some(digits) => Some(digits.to_owned()),
                // In "22 Level 3" and "22 Level St", 22 is no floor.
                None if number.is_digits() && rest.is_empty() => Some(number.text.clone()),
                None => spelt.map(|index| (index + 1).to_string()),
            };
            (digits?, rest)
        }
        _ => return None,
    };
    Some(((Flr, floor), rest))
}

/// The elements that `words` consist of, if every word belongs to one.
pub(super) fn read_all(mut words: &[Word], country: Country) -> Option<Vec<Element>> {
    let mut elements = Vec::new();
    while !words.is_empty() {
        let (element, rest) = take(words, country)?;
        elements.push(element);
        words = rest;
    }
    Some(elements)
}

/// Like `read_all`, for what follows a Spanish house number. There `3º B` is a floor and a door.
pub(super) fn read_spanish(mut words: &[Word], country: Country) -> Option<Vec<Element>> {
    let mut elements: Vec<Element> = Vec::new();
    while let [word, after @ ..] = words {
        let is_after_floor = matches!(elements.last(), Some((Flr, _)));
        let bare_floor = word.text.split_once(['º', 'ª', '°']);
        let bare_floor = bare_floor.map(|(floor, door)| (floor.trim_end_matches('.'), door));
        words = if let Some((element, rest)) = take(words, country) {
            elements.push(element);
            rest
        } else if is_after_floor && is_value(word) && word.key.chars().count() <= 3 {
            elements.push((Unit, word.text.clone()));
            after
        } else {
            let (floor, door) = bare_floor.filter(|(floor, _)| is_digits(floor))?;
            elements.push((Flr, floor.to_owned()));
            let door = door.trim_start_matches(['-', '.']);
            elements.extend((!door.is_empty()).then(|| (Unit, door.to_owned())));
            after
        };
    }
    Some(elements)
}

/// Splits off the last parts where they are nothing but elements, as in `…, OH 45402, Suite 200`.
pub(super) fn split_trailing_parts(words: &[Word], country: Country) -> (&[Word], &[Word]) {
    let mut rest = words;
    loop {
        let (before, last) = split_last_part(rest);
        // FL is a floor, and with a ZIP code it is Florida.
        let is_state = matches!(last, [state, code] if state.key == "fl" && code.key.len() > 3);
        if last.is_empty() || is_state || read_all(last, country).is_none() {
            return words.split_at(rest.len());
        }
        rest = before;
    }
}
