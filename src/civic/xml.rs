//! Writes an address as RFC 5139 `civicAddress` elements.

use std::collections::{HashMap, HashSet};

use super::choice::{Choice, Chosen};
use super::{Address, ElementName, Field, Languages, Tag};
use crate::support::xml::Writer;

pub(crate) const NAMESPACE: &str = "urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr";

impl Address {
    /// One `civicAddress`, each element in the language that suits best (RFC 5139 section 3.5.2).
    pub(crate) fn write_xml(&self, xml: &mut Writer, languages: &Languages) {
        self.write_choice(xml, &self.choose(languages));
    }

    /// One `civicAddress` for each language (RFC 5139 section 3.5.1). The first is the one that
    /// `write_xml` gives, so a recipient that reads no further still has every element.
    pub(crate) fn write_xml_in_all_languages(&self, xml: &mut Writer, languages: &Languages) {
        let first = self.choose(languages);
        self.write_choice(xml, &first);
        let mut seen = HashSet::new();
        if self.elements().all(|(key, _)| seen.insert(key)) {
            return;
        }
        let is_place_type = |chosen: &Chosen<'_>| *chosen.key == ElementName::Field(Field::Plc);
        let place_type = first.elements.iter().copied().find(is_place_type);
        for group in self
            .groups
            .iter()
            .filter(|group| group.locale != first.locale)
        {
            let own = group.elements.iter().map(|(key, value)| Chosen {
                key,
                value,
                locale: &group.locale,
            });
            let mut elements: Vec<Chosen<'_>> = own
                .filter(|chosen| !is_place_type(chosen))
                .chain(place_type)
                .collect();
            elements.sort_by_key(|chosen| chosen.key.schema_position());
            self.write_choice(
                xml,
                &Choice {
                    locale: group.locale.clone(),
                    elements,
                },
            );
        }
    }

    fn write_choice(&self, xml: &mut Writer, choice: &Choice<'_>) {
        let language = choice.locale.xml_lang();
        let mut prefixes: HashMap<&str, String> = HashMap::new();
        let mut declarations: Vec<(String, &str)> = Vec::new();
        for chosen in &choice.elements {
            if let ElementName::Extension(extension) = chosen.key {
                prefixes.entry(extension.namespace()).or_insert_with(|| {
                    let prefix = format!("ext{}", declarations.len() + 1);
                    declarations.push((format!("xmlns:{prefix}"), extension.namespace()));
                    prefix
                });
            }
        }
        let mut attributes = vec![("xmlns", NAMESPACE)];
        attributes.extend(
            declarations
                .iter()
                .map(|(name, namespace)| (name.as_str(), *namespace)),
        );
        attributes.push(("xml:lang", language.as_str()));

        xml.element("civicAddress", &attributes, |xml| {
            xml.text("country", &[], self.country());
            for chosen in &choice.elements {
                let name = match chosen.key {
                    ElementName::Field(field) => field.name().to_owned(),
                    ElementName::Extension(extension) => {
                        format!(
                            "{}:{}",
                            prefixes
                                .get(extension.namespace())
                                .map_or("", String::as_str),
                            extension.name()
                        )
                    }
                };
                let own: Tag = chosen.locale.xml_lang();
                // PLC is a registered token, and the schema gives it no language.
                if own == language || *chosen.key == ElementName::Field(Field::Plc) {
                    xml.text(&name, &[], chosen.value);
                } else {
                    xml.text(&name, &[("xml:lang", own.as_str())], chosen.value);
                }
            }
        });
    }
}
