//! Whether two addresses can be the same place.

use std::collections::{HashMap, HashSet};

use super::{Address, ElementName, Field};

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

    fn spellings(&self) -> HashMap<&ElementName, HashSet<String>> {
        let street_in_a6 = self.has_street_in_a6();
        let mut spellings: HashMap<&ElementName, HashSet<String>> = HashMap::new();
        for (key, value) in self.elements() {
            let key = match key {
                ElementName::Field(Field::A6) if street_in_a6 => &ElementName::Field(Field::Rd),
                key => key,
            };
            spellings
                .entry(key)
                .or_default()
                .insert(value.to_lowercase());
        }
        spellings
    }
}

#[cfg(test)]
mod tests {
    use super::super::samples::{munich, payload};
    use super::*;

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
