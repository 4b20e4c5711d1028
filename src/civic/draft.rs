//! Builds an address from what a person wrote. It tidies, and says what it has changed.

use std::collections::HashSet;

use icu_normalizer::ComposingNormalizerBorrowed;

use super::codec::is_assigned;
use super::groups::Groups;
use super::language::likely_script;
use super::{Address, Country, ElementName, Field, Group, Locale, Script, Tag, WarningCode, What};
use crate::support::text::{clean, quoted};

const COMMAS: [char; 3] = [',', '，', '、'];

/// Each method's error is a sentence for the author, to which the caller adds the place.
#[derive(Default)]
pub(crate) struct Draft {
    what: Option<u8>,
    country: Option<Country>,
    groups: Groups,
    unassigned: Vec<(u8, Vec<u8>)>,
    written_locale: Option<Locale>,
    /// Nothing is tidied, so that a copy of an address stays one.
    pub is_copy: bool,
    /// The author named a language, if only `i-default`.
    pub has_language: bool,
    /// What was changed or left out, for the author.
    pub notes: Vec<String>,
}

#[derive(Debug)]
pub(crate) struct ParsedAddress {
    /// As a client will read it.
    pub address: Address,
    pub payload: Vec<u8>,
    pub notes: Vec<String>,
    /// What the author gave, where the country's language has taken its place.
    written_locale: Option<Locale>,
}

impl ParsedAddress {
    /// For where the language that nobody asked for is the few octets too many.
    pub fn drop_implied_language(&mut self) {
        if let (Some(locale), [group]) = (
            self.written_locale.take(),
            self.address.groups.as_mut_slice(),
        ) {
            group.locale = locale;
            self.payload = self
                .address
                .encode()
                .unwrap_or_else(|_| self.payload.clone());
        }
    }
}

impl Draft {
    pub fn set_what(&mut self, word: &str) -> Result<(), String> {
        self.what = Some(
            match word
                .trim()
                .to_ascii_lowercase()
                .replace(['_', ' '], "-")
                .as_str()
            {
                "client" => What::CLIENT_OCTET,
                "network-element" => 1,
                "server" => 0,
                number => number.parse().map_err(|_| {
                    format!(
                        "what cannot be {}; write \"client\", \"network-element\" or \"server\"",
                        quoted(word)
                    )
                })?,
            },
        );
        Ok(())
    }

    pub fn set_country(&mut self, written: &str) -> Result<(), String> {
        let written = written.trim();
        let country = Country::from_written(written).ok_or_else(|| {
            format!(
                "there is no country {}; write its ISO 3166 code, such as US or DE, or its name in English",
                quoted(written)
            )
        })?;
        if !written.eq_ignore_ascii_case(country.as_str()) {
            self.notes.push(format!(
                "the country {} is now {}",
                quoted(written),
                country.as_str()
            ));
        }
        match self.country.replace(country) {
            Some(first) if first != country => Err(format!(
                "the country is both {} and {}; an address has one",
                first.as_str(),
                country.as_str()
            )),
            _ => Ok(()),
        }
    }

    /// Adds an element, or the country, by its RFC name or a plain word.
    pub fn add_named(&mut self, locale: &Locale, name: &str, value: &str) -> Result<(), String> {
        if ["country", "countrycode"].contains(
            &name
                .replace(['-', '_', ' '], "")
                .to_ascii_lowercase()
                .as_str(),
        ) {
            return self.set_country(value);
        }
        let key = ElementName::from_word(name).or_else(|| ElementName::from_number(name)).ok_or_else(|| {
            let advice = ElementName::typo_of(name, &["country", "language", "script", "what"]).map_or_else(
                || "write an RFC 5139 name such as A3, RD or HNO, or a word such as city, street or number".into(),
                |meant| format!("did you mean {meant}?"),
            );
            format!("{} is not an address element; {advice}", quoted(name))
        })?;
        self.add(locale, key, value)
    }

    pub fn add(&mut self, locale: &Locale, key: ElementName, value: &str) -> Result<(), String> {
        let cleaned = clean(value.as_bytes());
        let (name, text) = (key.name(), self.tidy(cleaned.text));
        if cleaned.control {
            return Err(format!("{name} has a control character; remove it"));
        }
        if text.contains('\u{FFFD}') {
            return Err(format!(
                "{name} has U+FFFD, left by a failed conversion between character encodings; retype it"
            ));
        }
        if text.is_empty() {
            let fault = if value.contains(COMMAS) {
                "has nothing but commas"
            } else {
                "is empty"
            };
            return Err(format!("{name} {fault}; give it a value or leave it out"));
        }
        self.groups
            .add(locale, key.clone(), text)
            .map_err(|(first, second)| {
                format!(
                    "{name} is both {} and {} in one language; keep one",
                    quoted(first),
                    quoted(&second)
                )
            })
    }

    fn tidy(&mut self, text: String) -> String {
        if self.is_copy || (text.is_ascii() && !text.contains(',')) {
            return text;
        }
        let trimmed = text.trim_matches(|c| c == ' ' || COMMAS.contains(&c));
        if trimmed != text {
            self.notes
                .push(format!("{} is now {}", quoted(&text), quoted(trimmed)));
        }
        let composed = ComposingNormalizerBorrowed::new_nfc().normalize(trimmed);
        if composed != trimmed {
            self.notes.push(format!(
                "{} is now in Unicode's form NFC, with each accent on its letter",
                quoted(&composed)
            ));
        }
        composed.into_owned()
    }

    /// What takes the country to decide.
    fn complete(&mut self, country: Country, groups: &mut [Group]) {
        let elements = groups.iter_mut().flat_map(|group| &mut group.elements);
        for (_, state) in elements.filter(|(key, _)| *key == ElementName::Field(Field::A1)) {
            if let Some(code) = country.state_code(state).filter(|code| code != state) {
                self.notes
                    .push(format!("the state {} is now {code}", quoted(state)));
                code.clone_into(state);
            }
        }
        if let [group] = groups
            && group.locale.tag.is_default()
            && !self.has_language
            && let [only] = country.languages().as_slice()
            && let Some(tag) = Tag::parse(only)
        {
            self.written_locale = Some(group.locale.clone());
            group.locale.tag = tag;
            let script = Some(group.written_in()).filter(|&script| script != Script::LATIN);
            let in_country = script.map(|_| likely_script(only, Some(country.as_str())));
            group.locale.script = group.locale.script.or(in_country);
        }
    }

    pub fn add_extension(
        &mut self,
        locale: &Locale,
        namespace: &str,
        name: &str,
        value: &str,
    ) -> Result<(), String> {
        let key = ElementName::extension(namespace, name)
            .map_err(|reason| format!("extension {}: {reason}", quoted(name)))?;
        self.add(locale, key, value)
    }

    pub fn add_unassigned(&mut self, catype: u8, value: Vec<u8>) -> Result<(), String> {
        if is_assigned(catype) {
            return Err(format!(
                "CAtype {catype} is a standard element; write it by its name"
            ));
        }
        self.unassigned.push((catype, value));
        Ok(())
    }

    pub fn country(&self) -> Option<Country> {
        self.country
    }

    /// Whether some rendition has this value for the element.
    pub fn has(&self, field: Field, value: &str) -> bool {
        self.groups
            .elements()
            .any(|(key, held)| *key == ElementName::Field(field) && held == value)
    }

    /// Takes the country from a choice among the renditions, and checks that the choice has no
    /// value of its own, which would be an edit about to be lost. The error is that value's key.
    pub fn absorb_choice(&mut self, choice: &Self) -> Result<(), ElementName> {
        self.country = self.country.or(choice.country);
        let held: HashSet<&(ElementName, String)> = self.groups.elements().collect();
        let edited = choice
            .groups
            .elements()
            .find(|element| !held.contains(element));
        edited.map_or(Ok(()), |(key, _)| Err(key.clone()))
    }

    pub fn finish(mut self) -> Result<ParsedAddress, String> {
        let country = self
            .country
            .ok_or("the country is missing; add its two-letter code, such as country=\"US\"")?;
        let mut groups = std::mem::take(&mut self.groups).finish();
        if !self.is_copy {
            self.complete(country, &mut groups);
        }
        for group in &mut groups {
            // RFC 4776 section 3.4 asks for numeric order.
            group.elements.sort_by_key(|(key, _)| match key {
                ElementName::Field(field) => Field::catype(*field),
                ElementName::Extension(_) => u8::MAX,
            });
        }
        let what = self.what.unwrap_or(What::CLIENT_OCTET);
        let draft = Address {
            what,
            country,
            groups,
            unassigned: self.unassigned,
            warnings: Vec::new(),
        };
        let payload = draft.encode().map_err(|error| error.to_string())?;
        let address = Address::decode(&payload).map_err(|error| error.to_string())?;
        // Two renditions can become one on the wire, where a script cannot be unset.
        match address
            .warnings
            .iter()
            .find(|warning| warning.is(WarningCode::DuplicateElement))
        {
            Some(_) => Err(
                "one language is given twice, with and without its script; merge the two"
                    .to_owned(),
            ),
            None => Ok(ParsedAddress {
                address,
                payload,
                notes: self.notes,
                written_locale: self.written_locale,
            }),
        }
    }
}

impl Locale {
    /// The language and script elements for a tag as people and XML write it, with the script
    /// inside or implied. The inverse of [`Locale::xml_lang`].
    pub fn from_written(language: &str, script: Option<&str>) -> Result<Self, String> {
        let tag = Tag::parse(language.trim()).ok_or_else(|| {
            format!(
                "{} is not a language tag; write one such as en, de-CH or ja-Latn",
                quoted(language)
            )
        })?;
        let named = script
            .map(|code| {
                Script::parse(code.trim()).ok_or_else(|| {
                    format!(
                        "{} is not a script; write a four-letter code such as Latn or Cyrl",
                        quoted(code)
                    )
                })
            })
            .transpose()?;
        let bare = tag.without_script();
        Ok(match (tag.script(), named) {
            (Some(inner), Some(named)) if inner != named => {
                return Err(format!(
                    "the language {tag} and the script {named} contradict each other"
                ));
            }
            (Some(inner), None) if inner != bare.usual_script() => Self {
                tag: bare,
                script: Some(inner),
            },
            (_, Some(_)) => Self { tag, script: named },
            // A client that is told no script assumes Latin.
            (_, None) => Self {
                script: Some(tag.usual_script()).filter(|&script| script != Script::LATIN),
                tag,
            },
        })
    }
}
