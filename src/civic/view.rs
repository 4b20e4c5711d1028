//! An address in the languages that one reader prefers: the public JSON object `address`.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::text::{self, Form};
use super::{Address, ElementName, Extension, Field, Languages, Script, Warning, What};

/// An address with one rendition chosen for each element.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct View {
    /// Whose place this is.
    pub what: What,
    /// The `what` octet, where it is not one that the RFC defines.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub what_octet: Option<u8>,
    /// The language of the rendition that suited best.
    pub language: String,
    /// The script of that rendition.
    pub script: String,
    /// The chosen elements.
    pub civic: Elements,
    /// The chosen extensions.
    pub extensions: Vec<Extension>,
    /// Elements with numbers that no standard assigns.
    pub unknown: Vec<Unassigned>,
    /// Every rendition, as sent.
    pub renditions: Vec<Rendition>,
    /// One line, in the country's order.
    pub text: String,
    /// One line for mail (RFC 4776 section 4). A post office box is not a place to send help.
    pub postal: String,
    /// What was repaired or left out.
    pub warnings: Vec<Warning>,
}

/// The elements sent in one language and script.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Rendition {
    /// A BCP 47 tag; `i-default` if none was sent.
    pub language: String,
    /// An ISO 15924 code; `Latn` if none was sent.
    pub script: String,
    /// Whether a script element was in force.
    pub script_sent: bool,
    /// The numbered elements, without the country.
    pub civic: Elements,
    /// The extensions.
    pub extensions: Vec<Extension>,
}

/// An element that may hold anything, binary data included.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Unassigned {
    /// The element's number.
    #[serde(rename = "type")]
    pub catype: u8,
    /// Its value.
    pub hex: String,
}

/// Values by RFC 5139 element name (`country`, `A1`, `RD`, `HNO`, ...), in the schema's order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Elements(Vec<(String, String)>);

impl Elements {
    /// The value of the element with this name.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.iter()
            .find(|(key, _)| *key == name)
            .map(|(_, value)| value)
    }

    /// Names and values.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0
            .iter()
            .map(|(name, value)| (name.as_str(), value.as_str()))
    }

    fn sorted(mut pairs: Vec<(String, String)>) -> Self {
        pairs.sort_by_cached_key(|(name, _)| Field::from_name(name));
        Self(pairs)
    }
}

impl Serialize for Elements {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.iter())
    }
}

impl<'de> Deserialize<'de> for Elements {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        BTreeMap::<String, String>::deserialize(deserializer)
            .map(|map| Self::sorted(map.into_iter().collect()))
    }
}

impl Address {
    /// Takes each element from the rendition that best matches `languages`, else from the one in
    /// the country's own language, else from the first sent.
    pub fn view(&self, languages: &Languages) -> View {
        let choice = self.choose(languages);
        let (mut civic, extensions) = split(
            choice
                .elements
                .iter()
                .map(|chosen| (chosen.key, chosen.value)),
        );
        civic
            .0
            .insert(0, ("country".to_owned(), self.country().to_owned()));
        let renditions = self.groups.iter().map(|group| {
            let (civic, extensions) = split(
                group
                    .elements
                    .iter()
                    .map(|(key, value)| (key, value.as_str())),
            );
            Rendition {
                language: group.locale.tag.to_string(),
                script: group
                    .locale
                    .stated_script()
                    .unwrap_or(Script::LATIN)
                    .to_string(),
                script_sent: group.locale.script.is_some(),
                civic,
                extensions,
            }
        });
        let unknown = self.unassigned.iter().map(|(catype, value)| Unassigned {
            catype: *catype,
            hex: hex::encode(value),
        });
        View {
            what: self.what(),
            what_octet: (self.what() == What::Unknown).then_some(self.what),
            language: choice.locale.tag.to_string(),
            script: choice
                .locale
                .stated_script()
                .unwrap_or(Script::LATIN)
                .to_string(),
            civic,
            extensions,
            unknown: unknown.collect(),
            renditions: renditions.collect(),
            text: text::line(self, &choice, Form::Civic),
            postal: text::line(self, &choice, Form::Postal),
            warnings: self.warnings.clone(),
        }
    }

    /// The `civic` map of [`Self::view`] without the cost of the rest.
    pub(crate) fn civic(&self, languages: &Languages) -> BTreeMap<String, String> {
        let choice = self.choose(languages);
        let (civic, _) = split(
            choice
                .elements
                .iter()
                .map(|chosen| (chosen.key, chosen.value)),
        );
        civic
            .0
            .into_iter()
            .chain([("country".to_owned(), self.country().to_owned())])
            .collect()
    }
}

fn split<'a>(
    elements: impl Iterator<Item = (&'a ElementName, &'a str)>,
) -> (Elements, Vec<Extension>) {
    let (mut fields, mut extensions) = (Vec::new(), Vec::new());
    for (key, value) in elements {
        let (name, value) = (key.name().to_owned(), value.to_owned());
        match key {
            ElementName::Field(_) => fields.push((name, value)),
            ElementName::Extension(extension) => {
                extensions.push(Extension {
                    namespace: extension.namespace().to_owned(),
                    name,
                    value,
                });
            }
        }
    }
    (Elements::sorted(fields), extensions)
}
