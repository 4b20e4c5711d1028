//! Language tags, scripts, preference lists, and which languages a country speaks.

use std::cell::RefCell;
use std::fmt;
use std::str::FromStr;

use icu_locale::{LanguageIdentifier, LocaleExpander};

use super::Country;
use crate::support::text::quoted;

const MAX_LANGUAGES: usize = 32;
const MAX_TAG: usize = 64;

/// A well-formed BCP 47 tag in its conventional letter case.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Tag(String);

impl Default for Tag {
    fn default() -> Self {
        Self("i-default".to_owned())
    }
}

impl Tag {
    pub fn undetermined() -> Self {
        Self("und".to_owned())
    }

    /// Reads a tag or a POSIX locale name such as `sr_RS.UTF-8@latin`.
    pub fn parse(text: &str) -> Option<Self> {
        let (text, modifier) = text.split_once('@').unwrap_or((text, ""));
        let (text, codeset) = text.split_once('.').unwrap_or((text, ""));
        let is_word = |word: &str| word.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'-');
        let lower = text.to_ascii_lowercase();
        let mut subtags = lower.split(['-', '_']);
        let mut tag = subtags.next()?.to_owned();
        let mut singleton_seen = matches!(tag.as_str(), "i" | "x");
        if text.len() > MAX_TAG || !is_word(modifier) || !is_word(codeset) {
            return None;
        }
        if !(singleton_seen
            || (matches!(tag.len(), 2 | 3) && tag.bytes().all(|b| b.is_ascii_alphabetic())))
        {
            return None;
        }
        for subtag in subtags {
            if !matches!(subtag.len(), 1..=8) || !is_word(subtag) {
                return None;
            }
            singleton_seen |= subtag.len() == 1;
            tag.push('-');
            match Script::parse(subtag) {
                Some(script) if !singleton_seen => tag.push_str(script.as_str()),
                _ if subtag.len() == 2 && !singleton_seen => {
                    tag.push_str(&subtag.to_ascii_uppercase())
                }
                _ => tag.push_str(subtag),
            }
        }
        let tag = Some(Self(tag)).filter(|tag| tag.0.len() > 1)?;
        Some(match modifier {
            "latin" => tag.with_script(Script::LATIN),
            "cyrillic" => tag.with_script(Script(*b"Cyrl")),
            _ => tag,
        })
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn is_default(&self) -> bool {
        self.0 == "i-default"
    }

    /// The language alone, under its present code. `i-default` counts as English (RFC 2277).
    pub fn language(&self) -> &str {
        match self.0.split('-').next().unwrap_or_default() {
            _ if self.is_default() => "en",
            "i" | "x" => &self.0,
            "no" => "nb",
            "iw" => "he",
            "in" => "id",
            "tl" => "fil",
            primary => primary,
        }
    }

    pub fn is_well_known(&self) -> bool {
        maximize(self.language(), None).is_some_and(|id| id.script.is_some())
    }

    /// The subtags after the language and before any extension.
    fn qualifiers(&self) -> impl Iterator<Item = &str> {
        self.0
            .split('-')
            .take_while(|subtag| subtag.len() > 1)
            .skip(1)
    }

    pub fn script(&self) -> Option<Script> {
        self.qualifiers().find_map(Script::parse)
    }

    pub fn region(&self) -> Option<&str> {
        let is_area =
            |subtag: &str| subtag.len() == 3 && subtag.bytes().all(|b| b.is_ascii_digit());
        self.qualifiers()
            .find(|subtag| subtag.len() == 2 || is_area(subtag))
    }

    /// The script that the tag names or implies: `zh-TW` is written in `Hant`.
    pub fn usual_script(&self) -> Script {
        self.script()
            .unwrap_or_else(|| likely_script(self.language(), self.region()))
    }

    /// Tags that have a script already, or no place for one, stay as they are.
    fn with_script(&self, script: Script) -> Self {
        let is_extlang =
            |subtag: &&str| subtag.len() == 3 && subtag.bytes().all(|b| b.is_ascii_alphabetic());
        let mut subtags: Vec<&str> = self.0.split('-').collect();
        if self.script().is_none() && subtags.first().is_some_and(|first| first.len() > 1) {
            subtags.insert(
                1 + self.qualifiers().take_while(is_extlang).count(),
                script.as_str(),
            );
        }
        Self(subtags.join("-"))
    }

    pub fn without_script(&self) -> Self {
        match self.script() {
            Some(script) => Self(self.0.replacen(&format!("-{script}"), "", 1)),
            None => self.clone(),
        }
    }
}

impl fmt::Display for Tag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// An ISO 15924 code such as `Latn`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Script([u8; 4]);

impl Script {
    pub const LATIN: Self = Self(*b"Latn");

    pub fn parse(text: &str) -> Option<Self> {
        let letters: [u8; 4] = text.as_bytes().try_into().ok()?;
        let [a, b, c, d] = letters.map(|letter| letter.to_ascii_lowercase());
        letters.iter().all(u8::is_ascii_alphabetic).then_some(Self([
            a.to_ascii_uppercase(),
            b,
            c,
            d,
        ]))
    }

    pub fn as_str(&self) -> &str {
        str::from_utf8(&self.0).unwrap_or_default()
    }
}

impl fmt::Display for Script {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

/// The language and the script in force for an element.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Locale {
    pub tag: Tag,
    /// `None` until a script element has been sent.
    pub script: Option<Script>,
}

impl Locale {
    /// A script inside the tag is more specific than one that is merely still in force.
    pub fn stated_script(&self) -> Option<Script> {
        self.tag.script().or(self.script)
    }

    /// RFC 5139 section 3.5: the script moves into the tag, where it says something.
    pub fn xml_lang(&self) -> Tag {
        match self.script {
            Some(script) if script != self.tag.usual_script() => self.tag.with_script(script),
            _ => self.tag.clone(),
        }
    }
}

/// Languages in order of preference. The empty list asks for the local rendition.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Languages(pub(crate) Vec<Tag>);

/// A preference list that cannot be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct LanguageError(String);

impl Languages {
    /// Reads BCP 47 tags or POSIX locale names. `C`, `POSIX` and empty entries state no preference.
    pub fn new<S: AsRef<str>>(entries: impl IntoIterator<Item = S>) -> Result<Self, LanguageError> {
        let mut tags = Vec::new();
        for entry in entries {
            let entry = entry.as_ref().trim();
            if matches!(entry.split('.').next(), Some("C" | "POSIX")) || entry.is_empty() {
                continue;
            }
            if tags.len() == MAX_LANGUAGES {
                return Err(LanguageError(format!(
                    "more than {MAX_LANGUAGES} languages"
                )));
            }
            tags.push(Tag::parse(entry).ok_or_else(|| {
                LanguageError(format!(
                    "{} is not a language tag; write one such as en, de-CH or ja-Latn",
                    quoted(entry)
                ))
            })?);
        }
        Ok(Self(tags))
    }

    /// Whether no preference is stated.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The tags, the most wanted first.
    pub fn tags(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(Tag::as_str)
    }
}

impl FromStr for Languages {
    type Err = LanguageError;

    /// Reads a comma-separated list.
    fn from_str(list: &str) -> Result<Self, LanguageError> {
        Self::new(list.split(','))
    }
}

fn maximize(language: &str, region: Option<&str>) -> Option<LanguageIdentifier> {
    let mut id = LanguageIdentifier::from(language.parse::<icu_locale::subtags::Language>().ok()?);
    id.region = region.and_then(|region| region.parse().ok());
    // A site map asks the same few questions in every row.
    thread_local!(static RECENT: RefCell<Vec<[LanguageIdentifier; 2]>> = const { RefCell::new(Vec::new()) });
    RECENT.with_borrow_mut(|recent| {
        if let Some([_, answer]) = recent.iter().find(|[asked, _]| *asked == id) {
            return Some(answer.clone());
        }
        let asked = id.clone();
        LocaleExpander::new_common().maximize(&mut id);
        recent.truncate(7);
        recent.insert(0, [asked, id.clone()]);
        Some(id)
    })
}

pub(super) fn likely_script(language: &str, region: Option<&str>) -> Script {
    let likely = maximize(language, region).and_then(|id| Script::parse(id.script?.as_str()));
    likely.unwrap_or(Script::LATIN)
}

/// Countries whose authorities work in several languages. CLDR's likely subtags know one each.
const MULTILINGUAL: &[(&str, &[&str])] = &[
    ("AF", &["fa", "ps"]),
    ("BA", &["bs", "hr", "sr"]),
    ("BE", &["nl", "fr", "de"]),
    ("BY", &["be", "ru"]),
    ("CA", &["en", "fr"]),
    ("CH", &["de", "fr", "it", "rm", "gsw"]),
    ("CM", &["fr", "en"]),
    ("CY", &["el", "tr"]),
    ("DZ", &["ar", "fr"]),
    ("ES", &["es", "ca", "eu", "gl"]),
    ("FI", &["fi", "sv"]),
    ("GB", &["en", "cy"]),
    ("HK", &["zh", "yue", "en"]),
    ("IE", &["en", "ga"]),
    ("IL", &["he", "ar"]),
    (
        "IN",
        &[
            "hi", "en", "bn", "gu", "kn", "ml", "mr", "or", "pa", "ta", "te",
        ],
    ),
    ("IQ", &["ar", "ku", "ckb"]),
    ("KE", &["sw", "en"]),
    ("KG", &["ky", "ru"]),
    ("KZ", &["kk", "ru"]),
    ("LK", &["si", "ta"]),
    ("LU", &["lb", "fr", "de"]),
    ("MA", &["ar", "fr"]),
    ("MO", &["zh", "pt"]),
    ("MT", &["mt", "en"]),
    ("NO", &["nb", "nn"]),
    ("NZ", &["en", "mi"]),
    ("PH", &["fil", "en"]),
    ("PK", &["ur", "en"]),
    ("PR", &["es", "en"]),
    ("PY", &["es", "gn"]),
    ("RW", &["rw", "en", "fr"]),
    ("SG", &["en", "ms", "zh", "ta"]),
    ("TZ", &["sw", "en"]),
    ("UG", &["en", "sw"]),
    ("ZA", &["en", "af", "zu", "xh"]),
];

impl Country {
    pub fn languages(&self) -> Vec<String> {
        if let Some((_, several)) = MULTILINGUAL
            .iter()
            .find(|(country, _)| *country == self.as_str())
        {
            return several
                .iter()
                .map(|&language| language.to_owned())
                .collect();
        }
        // The likely-subtags data leaves out the countries whose language is its default, English.
        let likely = maximize("und", Some(self.as_str()))
            .map(|id| id.language)
            .filter(|l| !l.is_unknown());
        vec![likely.map_or_else(|| "en".to_owned(), |language| language.to_string())]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tags_and_posix_locales_are_normalised() {
        for (sent, tag) in [
            ("en_US", "en-US"),
            ("ZH-hant-tw", "zh-Hant-TW"),
            ("de_DE.UTF-8@euro", "de-DE"),
            ("sr_RS@latin", "sr-Latn-RS"),
            ("I-Default", "i-default"),
            ("de-x-ch-abcd", "de-x-ch-abcd"),
        ] {
            assert_eq!(Tag::parse(sent).unwrap().as_str(), tag);
        }
    }

    #[test]
    fn malformed_tags_are_refused() {
        for sent in [
            "",
            "e",
            "x",
            "German",
            "en-",
            "en--US",
            "en\"><x",
            "en.\"",
            "en-123456789",
            "12",
        ] {
            assert_eq!(Tag::parse(sent), None, "{sent}");
        }
    }

    #[test]
    fn xml_lang_gains_only_an_unusual_script() {
        for (tag, script, expected) in [
            ("de", Some("Latn"), "de"),
            ("ja", None, "ja"),
            ("ja", Some("Jpan"), "ja"),
            ("ja-JP", Some("Latn"), "ja-Latn-JP"),
            ("zh", Some("Hant"), "zh-Hant"),
            ("zh-TW", Some("Hant"), "zh-TW"),
            ("zh-Hant", Some("Latn"), "zh-Hant"),
            ("i-default", Some("Cyrl"), "i-default"),
        ] {
            let locale = Locale {
                tag: Tag::parse(tag).unwrap(),
                script: script.and_then(Script::parse),
            };
            assert_eq!(locale.xml_lang().as_str(), expected);
        }
    }

    #[test]
    fn countries_know_their_languages() {
        for (country, language) in [
            ("DE", "de"),
            ("AU", "en"),
            ("US", "en"),
            ("TW", "zh"),
            ("BR", "pt"),
            ("ZZ", "en"),
        ] {
            assert_eq!(
                Country::new(country.as_bytes()).unwrap().languages(),
                [language]
            );
        }
    }
}
