//! Maps the words that people and switches use, such as `zip`, to address elements.

use super::{ElementName, Field, KnownExtension};
use crate::support::spelling;

/// Beside each element's own words: those of lldpd, of Cisco's and other switches, and of other languages' forms.
const OTHERS: &[(Field, &str)] = &[
    (
        Field::A1,
        "country-subdivision national-subdivision bundesland",
    ),
    (Field::A3, "ort stadt ville ciudad"),
    (Field::A4, "city-division division"),
    (Field::A6, "street-group"),
    (Field::Prm, "street-name-premodifier"),
    (
        Field::Prd,
        "direction leading-street-dir leading-street-direction",
    ),
    (
        Field::Rd,
        "primary-road-name street-name straße strasse rue calle",
    ),
    (Field::Pod, "trailing-street-suffix"),
    (Field::Pom, "street-name-postmodifier"),
    (Field::RdBr, "branch-road-name"),
    (Field::RdSubBr, "sub-branch-road-name"),
    (Field::Hno, "house-no street-number hausnummer"),
    (Field::Hns, "house-no-suffix street-number-suffix"),
    (
        Field::Loc,
        "additional additional-info additional-location additional-location-information",
    ),
    (Field::Flr, "level etage"),
    (Field::Pc, "plz postleitzahl code-postal cap cep"),
    (Field::Unit, "apt"),
    (Field::Room, "room-number raum zimmer"),
    (Field::Plc, "type-of-place"),
    (Field::Pcn, "postal-community-name"),
    (Field::PoBox, "post-office-box postfach"),
];
/// Words in their own right, though one letter from an element's.
const NOT_TYPOS: [&str; 11] = [
    "site", "stage", "estate", "roof", "root", "plat", "lane", "down", "bounty", "slate", "door",
];

impl ElementName {
    /// Reads an RFC name or a plain word, in any letter case and with any word separator.
    pub fn from_word(word: &str) -> Option<Self> {
        let word = fold(word);
        Self::vocabulary()
            .find(|(known, _)| fold(known) == word)
            .map(|(_, key)| key)
    }

    /// Juniper's and Aruba's switches name an element by its number: `ca-type 3`, or just `3`.
    pub fn from_number(word: &str) -> Option<Self> {
        Field::from_catype(fold(word).trim_start_matches("catype").parse().ok()?).map(Self::Field)
    }

    /// Every word that `from_word` knows.
    fn vocabulary() -> impl Iterator<Item = (&'static str, Self)> {
        let fields = Field::ALL.iter().flat_map(|&field| {
            let words = field.words().iter().copied().chain([field.name()]);
            words.map(move |word| (word, Self::Field(field)))
        });
        let extensions = KnownExtension::ALL
            .into_iter()
            .flat_map(|known| [known.name(), known.label()].map(|word| (word, known.key())));
        let others = OTHERS
            .iter()
            .flat_map(|(field, words)| words.split(' ').map(|word| (word, Self::Field(*field))));
        fields.chain(extensions).chain(others)
    }

    /// The element's word, or the one of `more`, that this is a slip for. Where it could be for two
    /// things there is none, since following the wrong advice would give a wrong place.
    pub fn typo_of(word: &str, more: &[&'static str]) -> Option<&'static str> {
        let known = more
            .iter()
            .map(|&word| (word, None))
            .chain(Self::vocabulary().map(|(word, key)| (word, Some(key))));
        let mut near = known.filter(|(known, _)| spelling::is_typo(word, known));
        let (first, meaning) = near
            .next()
            .filter(|_| !NOT_TYPOS.contains(&fold(word).as_str()))?;
        near.all(|(_, other)| other.is_some() && other == meaning)
            .then_some(first)
    }
}

fn fold(word: &str) -> String {
    word.replace(['-', '_', ' '], "").to_ascii_lowercase()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_word_means_two_elements() {
        for (word, key) in ElementName::vocabulary() {
            assert_eq!(ElementName::from_word(word), Some(key), "{word}");
        }
    }

    #[test]
    fn a_suggestion_is_the_element_meant_or_none() {
        for (typed, meant) in [
            ("stret", Some("street")),
            ("flor", Some("floor")),
            ("contry", Some("country")),
            ("counry", None),
            ("rood", None),
            ("site", None),
            ("citycode", None),
            ("post-box", None),
            ("road-direction", None),
        ] {
            assert_eq!(ElementName::typo_of(typed, &["country"]), meant, "{typed}");
        }
    }
}
