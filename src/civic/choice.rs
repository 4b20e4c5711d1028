//! Picks each element in the best of the languages that were sent (RFC 4776 section 3.4).

use std::collections::HashMap;

use super::language::likely_script;
use super::{Address, ElementName, Group, Languages, Locale, Script, Tag};

/// One value for each element, in schema order.
pub(super) struct Choice<'a> {
    /// The rendition that suits best as a whole.
    pub locale: Locale,
    pub elements: Vec<Chosen<'a>>,
}

#[derive(Clone, Copy)]
pub(super) struct Chosen<'a> {
    pub key: &'a ElementName,
    pub value: &'a str,
    pub locale: &'a Locale,
}

/// How well a rendition suits the reader; less is better, field by field.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    /// The first preference that matches, and how closely.
    preference: (usize, Distance),
    /// When the language was first sent, if it is one of the country's, and if its script is unusual.
    local: (usize, bool),
    sent: usize,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Distance {
    other_script: bool,
    untagged: bool,
    other_region: bool,
    inexact: bool,
}

impl Address {
    pub(super) fn choose(&self, wanted: &Languages) -> Choice<'_> {
        let ranks = self.ranks(wanted);
        let mut best: Vec<(Rank, Chosen<'_>)> = Vec::new();
        let mut slot_of: HashMap<&ElementName, usize> = HashMap::new();
        for (group, &rank) in self.groups.iter().zip(&ranks) {
            for (key, value) in &group.elements {
                let offer = (
                    rank,
                    Chosen {
                        key,
                        value,
                        locale: &group.locale,
                    },
                );
                let slot = *slot_of.entry(key).or_insert(best.len());
                match best.get_mut(slot) {
                    Some(held) if rank < held.0 => *held = offer,
                    Some(_) => {}
                    None => best.push(offer),
                }
            }
        }
        best.sort_by_key(|(_, chosen)| chosen.key.schema_position());
        let leader = best.iter().min_by_key(|(rank, _)| *rank);
        Choice {
            locale: leader
                .map(|(_, chosen)| chosen.locale.clone())
                .unwrap_or_default(),
            elements: best.into_iter().map(|(_, chosen)| chosen).collect(),
        }
    }

    pub(crate) fn has_local_rendition(&self) -> bool {
        let spoken = self.country.languages();
        self.groups.iter().any(|group| {
            spoken
                .iter()
                .any(|language| language == group.locale.tag.language())
        })
    }

    fn ranks(&self, wanted: &Languages) -> Vec<Rank> {
        let spoken = self.country.languages();
        let wanted: Vec<(&Tag, Script)> = wanted
            .0
            .iter()
            .map(|tag| (tag, tag.usual_script()))
            .collect();
        let mut first_sent: HashMap<&str, usize> = HashMap::new();
        let mut ranks = Vec::new();
        for (sent, group) in self.groups.iter().enumerate() {
            let (tag, script) = (&group.locale.tag, group.written_in());
            let language = tag.language();
            let preference = wanted
                .iter()
                .enumerate()
                .find_map(|(position, &wish)| Some((position, distance(wish, (tag, script))?)))
                .unwrap_or((usize::MAX, Distance::default()));
            let local = if spoken.iter().any(|spoken| spoken == language) {
                let usual = likely_script(language, Some(self.country()));
                (
                    *first_sent.entry(language).or_insert(sent),
                    !covers(usual, script),
                )
            } else {
                (usize::MAX, false)
            };
            ranks.push(Rank {
                preference,
                local,
                sent,
            });
        }
        ranks
    }
}

impl Group {
    /// The script by which to match. With none stated the default is Latin, but servers that
    /// send `ja` and no script mean Japanese, as their text shows.
    pub fn written_in(&self) -> Script {
        let is_latin =
            |c: char| c < '\u{370}' || matches!(c, '\u{1E00}'..='\u{1EFF}') || !c.is_alphabetic();
        self.locale.stated_script().unwrap_or_else(|| {
            let all_latin = self
                .elements
                .iter()
                .all(|(_, value)| value.chars().all(is_latin));
            if all_latin {
                Script::LATIN
            } else {
                self.locale.tag.usual_script()
            }
        })
    }
}

fn distance(
    (wish, wished_script): (&Tag, Script),
    (sent, script): (&Tag, Script),
) -> Option<Distance> {
    let other_script = !covers(wished_script, script);
    // A reader who names a script may be unable to read any other.
    if other_script && wish.script().is_some() {
        return None;
    }
    if wish.language() == "und" && wish.script().is_some() {
        return Some(Distance::default());
    }
    (wish.language() == sent.language()).then(|| Distance {
        other_script,
        untagged: sent.is_default() != wish.is_default(),
        other_region: sent.region().is_some() && sent.region() != wish.region(),
        inexact: sent.without_script() != wish.without_script(),
    })
}

/// Japanese and Korean writing are mixtures, which servers also label by their main part.
fn covers(wanted: Script, sent: Script) -> bool {
    wanted == sent
        || matches!(
            (wanted.as_str(), sent.as_str()),
            ("Jpan" | "Hans" | "Hant", "Hani") | ("Kore", "Hang")
        )
}

#[cfg(test)]
mod tests {
    use super::super::samples::{munich, payload};
    use super::*;

    /// The A3 that a reader gets from renditions written as `language[/script]=city`.
    fn city(country: &str, sent: &str, wanted: &str) -> String {
        let mut elements = Vec::new();
        for rendition in sent.split(' ') {
            let (locale, city) = rendition.split_once('=').unwrap();
            let mut locale = locale.split('/');
            elements.push((0, locale.next().unwrap()));
            elements.extend(locale.map(|script| (128, script)));
            elements.push((3, city));
        }
        let view = Address::decode(&payload(country, &elements))
            .unwrap()
            .view(&wanted.parse().unwrap());
        view.civic.get("A3").unwrap().to_owned()
    }

    #[test]
    fn the_choice_is_made_per_element() {
        let view = Address::decode(&munich())
            .unwrap()
            .view(&"en".parse().unwrap());
        let chosen = ["A1", "A2", "A3", "HNO"].map(|name| view.civic.get(name).unwrap());
        assert_eq!(chosen, ["Bavaria", "Oberbayern", "Munich", "8"]);
        assert_eq!(
            (view.language.as_str(), view.script.as_str()),
            ("en", "Latn")
        );
    }

    #[test]
    fn preferences_match_in_order_and_exact_before_near() {
        let sent = "de=de en-US=us en=en en-GB=gb it=it";
        for (wanted, expected) in [
            ("fr,it,en", "it"),
            ("en-GB", "gb"),
            ("en", "en"),
            ("en-AU,it", "en"),
            ("en_US.UTF-8", "us"),
            ("fr", "de"),
            ("C", "de"),
        ] {
            assert_eq!(city("DE", sent, wanted), expected, "{wanted}");
        }
        assert_eq!(city("DE", "de=de en-GB=gb", "en"), "gb");
        assert_eq!(city("JP", "i-default=Tokyo ja/Jpan=東京", "en"), "Tokyo");
        assert_eq!(city("DE", "i-default=München en-GB=Munich", "en"), "Munich");
    }

    #[test]
    fn scripts_are_matched_as_named_or_implied() {
        assert_eq!(city("CN", "zh/Hans=简 zh/Hant=繁", "zh-TW"), "繁");
        assert_eq!(city("TW", "zh-TW=繁 zh-CN=简", "zh-Hans"), "简");
        assert_eq!(
            city("JP", "ja/Jpan=東京 en/Latn=Tokyo", "und-Latn"),
            "Tokyo"
        );
        assert_eq!(city("JP", "ja=東京 ja/Latn=Tōkyō", "und-Latn"), "Tōkyō");
        assert_eq!(
            city("JP", "ja/Jpan=東京 en/Latn=Tokyo", "ja-Latn,en"),
            "Tokyo"
        );
        assert_eq!(
            city("RS", "sr/Cyrl=Београд sr/Latn=Beograd", "sr_RS@latin"),
            "Beograd"
        );
    }

    #[test]
    fn with_no_match_the_local_rendition_wins_then_the_first() {
        assert_eq!(city("DE", "en=Munich de=München", ""), "München");
        assert_eq!(city("CH", "en=Geneva fr=Genève de=Genf", ""), "Genève");
        assert_eq!(
            city("CA", "de=de i-default=Montreal fr=Montréal", ""),
            "Montreal"
        );
        assert_eq!(city("JP", "ja/Latn=Tōkyō ja/Jpan=東京", ""), "東京");
        assert_eq!(city("KR", "ko/Latn=Seoul ko/Hang=서울", ""), "서울");
        assert_eq!(city("TW", "zh/Hans=简 zh/Hant=繁", ""), "繁");
        assert_eq!(city("FR", "it=Parigi en=Paris", "ja"), "Parigi");
    }

    #[test]
    fn a_script_stays_in_force_when_the_language_changes() {
        let sent = payload(
            "RU",
            &[
                (0, "ru"),
                (128, "Cyrl"),
                (3, "Москва"),
                (0, "uk"),
                (3, "Москва"),
            ],
        );
        let view = Address::decode(&sent).unwrap().view(&"uk".parse().unwrap());
        assert_eq!(
            (view.language.as_str(), view.script.as_str()),
            ("uk", "Cyrl")
        );
    }
}
