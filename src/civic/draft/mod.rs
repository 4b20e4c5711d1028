//! Builds an address from what a person wrote. It tidies, and says what it has changed.

mod error;

use std::collections::HashSet;

use icu_normalizer::ComposingNormalizerBorrowed;

use super::codec::is_assigned;
use super::groups::Groups;
use super::language::likely_script;
use super::{
    Address, Country, ElementName, Field, Group, Locale, Script, Tag, Warning, WarningCode, What,
};
use crate::support::text::{clean, quoted};
pub(crate) use error::DraftError;

const COMMAS: [char; 3] = [',', '，', '、'];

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
    /// The author's language and script, if the country's have replaced them.
    written_locale: Option<Locale>,
}

impl ParsedAddress {
    /// Saves a few octets by leaving out the language that was implied by the country.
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
    pub fn set_what(&mut self, word: &str) -> Result<(), DraftError> {
        let plain = word.trim().to_ascii_lowercase().replace(['_', ' '], "-");
        self.what = Some(match plain.as_str() {
            "client" => What::CLIENT_OCTET,
            "network-element" => 1,
            "server" => 0,
            number => number.parse().map_err(|_| DraftError::What(word.into()))?,
        });
        Ok(())
    }

    pub fn set_country(&mut self, written: &str) -> Result<(), DraftError> {
        let written = written.trim();
        let country = Country::from_written(written)
            .ok_or_else(|| DraftError::UnknownCountry(written.into()))?;
        if !written.eq_ignore_ascii_case(country.as_str()) {
            self.notes.push(format!(
                "the country {} is now {}",
                quoted(written),
                country.as_str()
            ));
        }
        match self.country.replace(country) {
            Some(first) if first != country => Err(DraftError::TwoCountries(
                first.as_str().into(),
                country.as_str().into(),
            )),
            _ => Ok(()),
        }
    }

    /// Adds an element, or the country, by its RFC name or a plain word.
    pub fn add_named(
        &mut self,
        locale: &Locale,
        name: &str,
        value: &str,
    ) -> Result<(), DraftError> {
        let plain = name.replace(['-', '_', ' '], "").to_ascii_lowercase();
        if ["country", "countrycode"].contains(&plain.as_str()) {
            return self.set_country(value);
        }
        let unknown =
            || match ElementName::typo_of(name, &["country", "language", "script", "what"]) {
                Some(meant) => DraftError::Typo(name.into(), meant),
                None => DraftError::UnknownElement(name.into()),
            };
        let key = ElementName::from_word(name).or_else(|| ElementName::from_number(name));
        self.add(locale, key.ok_or_else(unknown)?, value)
    }

    pub fn add(
        &mut self,
        locale: &Locale,
        key: ElementName,
        value: &str,
    ) -> Result<(), DraftError> {
        let cleaned = clean(value.as_bytes());
        let (name, text) = (key.name(), self.tidy(cleaned.text));
        let error = match text.as_str() {
            _ if cleaned.control => DraftError::ControlCharacter,
            _ if text.contains('\u{FFFD}') => DraftError::ReplacementCharacter,
            "" if value.contains(COMMAS) => DraftError::OnlyCommas,
            "" => DraftError::Empty,
            _ => {
                let twice =
                    |(old, new): (&str, _)| DraftError::TwoValues(name.into(), old.into(), new);
                return self.groups.add(locale, key.clone(), text).map_err(twice);
            }
        };
        Err(error(name.into()))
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

    /// Turns a state's name into its code, and adds the country's language if it has only one.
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
    ) -> Result<(), DraftError> {
        let key = ElementName::extension(namespace, name)
            .map_err(|reason| DraftError::Extension(name.into(), reason))?;
        self.add(locale, key, value)
    }

    pub fn add_unassigned(&mut self, catype: u8, value: Vec<u8>) -> Result<(), DraftError> {
        if is_assigned(catype) {
            return Err(DraftError::AssignedType(catype));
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

    /// Takes the country from `choice`, the `civic` object of a JSON address. Its other values must
    /// be in some rendition too, or an edit would be lost: the error names the element that is not.
    pub fn absorb_choice(&mut self, choice: &Self) -> Result<(), ElementName> {
        self.country = self.country.or(choice.country);
        let held: HashSet<&(ElementName, String)> = self.groups.elements().collect();
        let edited = choice
            .groups
            .elements()
            .find(|element| !held.contains(element));
        edited.map_or(Ok(()), |(key, _)| Err(key.clone()))
    }

    pub fn finish(mut self) -> Result<ParsedAddress, DraftError> {
        let country = self.country.ok_or(DraftError::NoCountry)?;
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
        let payload = draft.encode()?;
        let address = Address::decode(&payload)?;
        // Two renditions can become one on the wire, where a script cannot be unset.
        let is_duplicate = |warning: &Warning| warning.is(WarningCode::DuplicateElement);
        if address.warnings.iter().any(is_duplicate) {
            return Err(DraftError::LanguageTwice);
        }
        Ok(ParsedAddress {
            address,
            payload,
            notes: self.notes,
            written_locale: self.written_locale,
        })
    }
}

impl Locale {
    /// The language and script elements for a tag as people and XML write it, with the script
    /// inside or implied. The inverse of [`Locale::xml_lang`].
    pub fn from_written(language: &str, script: Option<&str>) -> Result<Self, DraftError> {
        let tag =
            Tag::parse(language.trim()).ok_or_else(|| DraftError::Language(language.into()))?;
        let parse = |code: &str| Script::parse(code.trim()).ok_or(DraftError::Script(code.into()));
        let named = script.map(parse).transpose()?;
        let bare = tag.without_script();
        Ok(match (tag.script(), named) {
            (Some(inner), Some(named)) if inner != named => {
                return Err(DraftError::ScriptConflict(tag, named));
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
