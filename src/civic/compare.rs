//! Whether two addresses can be the same place. They are compared after tidying, so that `Ohio` is
//! `OH`, and `Wright` with `Ave` is `Wright Avenue`.

use std::collections::{HashMap, HashSet};

use super::countries::fold;
use super::{Address, ElementName, Field};

/// Each line has the spellings of one street type or direction.
const STREET_TYPES: &str = "ave avenue av|st street|rd road|blvd boulevard|dr drive|ln lane|ct court|pl place|\
    pkwy parkway|hwy highway|cir circle|ter terrace|sq square|cres crescent|trl trail|plz plaza|way";
const DIRECTIONS: &str =
    "n north|s south|e east|w west|ne northeast|nw northwest|se southeast|sw southwest";

type Spellings = HashMap<ElementName, HashSet<String>>;

/// The first spelling on the line of `table` that has this word.
fn abbreviation(table: &'static str, word: &str) -> Option<&'static str> {
    let word = word.trim_end_matches('.');
    let line = table.split('|').find(|line| {
        line.split(' ')
            .any(|known| known.eq_ignore_ascii_case(word))
    })?;
    line.split(' ').next()
}

/// Takes the directions and the street type out of a street's name, as long as a name is left.
fn split_street(street: &str) -> Vec<(Field, String)> {
    let words: Vec<&str> = street.split_whitespace().collect();
    let (mut name, mut parts) = (words.as_slice(), Vec::new());
    for (field, table) in [
        (Field::Pod, DIRECTIONS),
        (Field::Sts, STREET_TYPES),
        (Field::Prd, DIRECTIONS),
    ] {
        let end = if field == Field::Prd {
            name.split_first()
        } else {
            name.split_last()
        };
        if let Some((word, rest @ [_, ..])) = end
            && let Some(short) = abbreviation(table, word)
        {
            parts.push((field, short.to_owned()));
            name = rest;
        }
    }
    parts.push((Field::Rd, fold(&name.concat())));
    parts
}

impl Address {
    /// True if some element that both have shares no value, in any language or letter case.
    /// More detail on one side, such as a room, is no contradiction.
    pub(crate) fn contradicts(&self, other: &Self) -> bool {
        let theirs = other.spellings();
        self.country != other.country
            || self.spellings().iter().any(|(key, ours)| {
                theirs
                    .get(key)
                    .is_some_and(|theirs| ours.is_disjoint(theirs))
            })
    }

    /// True if every element of `other` is here too, with the same value in some language.
    pub(crate) fn covers(&self, other: &Self) -> bool {
        let ours = self.spellings();
        self.country == other.country
            && other
                .spellings()
                .iter()
                .all(|(key, theirs)| ours.get(key).is_some_and(|ours| !ours.is_disjoint(theirs)))
    }

    /// Whether it names a town or a county, without which nobody can be sent anywhere.
    pub(crate) fn has_locality(&self) -> bool {
        [Field::A2, Field::A3, Field::Pcn]
            .into_iter()
            .any(|field| self.has(field))
    }

    fn spellings(&self) -> Spellings {
        let street_in_a6 = self.has_street_in_a6();
        let mut spellings = Spellings::new();
        for (name, value) in self.elements() {
            let tidied = match name {
                ElementName::Field(Field::A6) if street_in_a6 => self.street_spellings(value),
                ElementName::Field(Field::Rd) => self.street_spellings(value),
                ElementName::Field(field) => vec![(*field, self.tidied(*field, value))],
                other => {
                    spellings
                        .entry(other.clone())
                        .or_default()
                        .insert(value.to_lowercase());
                    continue;
                }
            };
            for (field, value) in tidied {
                spellings
                    .entry(ElementName::Field(field))
                    .or_default()
                    .insert(value);
            }
        }
        spellings
    }

    /// Punctuation and accents are dropped only from names: floor -1 is not floor 1.
    fn tidied(&self, field: Field, value: &str) -> String {
        let or_folded = |short: Option<&str>| fold(short.unwrap_or(value));
        match field {
            Field::A1 => or_folded(self.country.state_code(value)),
            Field::Sts => or_folded(abbreviation(STREET_TYPES, value)),
            Field::Prd | Field::Pod => or_folded(abbreviation(DIRECTIONS, value)),
            Field::A2 | Field::A3 | Field::Pcn => or_folded(None),
            // A ZIP+4 code lies within its ZIP code.
            Field::Pc if self.country() == "US" => or_folded(value.get(..5)),
            Field::Pc => or_folded(None),
            _ => value.to_lowercase(),
        }
    }

    /// Its parts, and also the name with this address's street type on either side, for the types
    /// that are not in the table.
    fn street_spellings(&self, street: &str) -> Vec<(Field, String)> {
        let mut parts = split_street(street);
        parts.push((Field::Rd, fold(street)));
        for (_, kind) in self
            .elements()
            .filter(|(name, _)| *name == ElementName::Field(Field::Sts))
        {
            parts.extend(
                [[street, kind], [kind, street]].map(|words| (Field::Rd, fold(&words.concat()))),
            );
        }
        parts
    }
}

#[cfg(test)]
mod tests {
    use super::super::samples::{munich, payload};
    use super::*;

    #[test]
    fn spellings_of_one_place_agree_and_those_of_two_do_not() {
        type Elements = &'static [(u8, &'static str)];
        let same: [(Elements, Elements); 7] = [
            (&[(1, "Ohio")], &[(1, "OH")]),
            (&[(34, "Wright"), (18, "Ave")], &[(34, "Wright Ave")]),
            (&[(6, "Wright Avenue")], &[(34, "WRIGHT"), (18, "Ave.")]),
            (
                &[(34, "North Wright St SW")],
                &[(16, "N"), (34, "Wright"), (18, "Street"), (17, "SW")],
            ),
            (&[(34, "Park Place Dr")], &[(34, "Park Place Drive")]),
            (&[(3, "St. Louis")], &[(3, "St Louis")]),
            (&[(24, "45402-1234")], &[(24, "45402")]),
        ];
        let different: [(Elements, Elements); 6] = [
            (&[(1, "Ohio")], &[(1, "OK")]),
            (&[(34, "Wright"), (18, "St")], &[(34, "Wright Ave")]),
            (&[(34, "N Wright St")], &[(34, "S Wright St")]),
            (&[(34, "North St")], &[(34, "South St")]),
            (&[(27, "-1")], &[(27, "1")]),
            (&[(3, "東京")], &[(3, "大阪")]),
        ];
        let read =
            |(a, b)| [a, b].map(|elements| Address::decode(&payload("US", elements)).unwrap());
        for [a, b] in same.map(read) {
            assert!(
                !a.contradicts(&b) && a.covers(&b) && b.covers(&a),
                "{a:?} {b:?}"
            );
        }
        for [a, b] in different.map(read) {
            assert!(
                a.contradicts(&b) && !a.covers(&b) && !b.covers(&a),
                "{a:?} {b:?}"
            );
        }
        let [joined, apart] = read((&[(34, "Hauptstraße")], &[(34, "Haupt"), (18, "straße")]));
        assert!(!joined.contradicts(&apart));
    }

    #[test]
    fn only_a_differing_element_is_a_contradiction() {
        let munich = Address::decode(&munich()).unwrap();
        for (other, contradicts) in [
            (
                payload("DE", &[(0, "en"), (3, "MUNICH"), (28, "101")]),
                false,
            ),
            (payload("DE", &[(34, "Marienplatz"), (19, "8")]), false),
            (payload("DE", &[(34, "Kaufingerstraße"), (19, "8")]), true),
            (payload("DE", &[(3, "München"), (19, "9")]), true),
            (payload("AT", &[]), true),
        ] {
            let other = Address::decode(&other).unwrap();
            assert_eq!(
                (munich.contradicts(&other), other.contradicts(&munich)),
                (contradicts, contradicts)
            );
        }
    }
}
