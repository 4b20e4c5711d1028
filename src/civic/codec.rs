//! Decodes and encodes DHCPv4 option 99 and DHCPv6 option 36, from the `what` octet on.

use std::fmt;

use super::diagnosis::Diagnosis;
use super::extension::ExtensionError;
use super::groups::Groups;
use super::tlv::{MAX_PAYLOAD, Tlv, is_text, split_tlvs};
use super::warning::WarningCode::{
    BadExtension, BadLanguage, BadScript, ControlCharacter, DuplicateElement, EmptyValue,
    InvalidUtf8, StreetInA6, UnknownWhat, WhiteSpace,
};
use super::{Address, ElementName, Field, Group, Locale, Script, Tag, Warning, WarningCode, What};
use crate::support::text;

const MAX_WARNINGS: usize = 32;

const LANGUAGE: u8 = 0;
const EXTENSION: u8 = 40;
const SCRIPT: u8 = 128;

/// A payload whose framing is broken, so that no part of it can be trusted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct DecodeError {
    octet: usize,
    cause: String,
    diagnosis: Option<Diagnosis>,
}

impl DecodeError {
    /// Where the fault is, counting from 0 at the `what` octet.
    pub fn octet(&self) -> usize {
        self.octet
    }
}

impl fmt::Display for DecodeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "octet {}: {}", self.octet, self.cause)?;
        self.diagnosis
            .map_or(Ok(()), |diagnosis| write!(f, "; {diagnosis}"))
    }
}

/// An address that does not fit the wire format.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct EncodeError(String);

impl Address {
    /// Reads a payload. A fault inside one element costs at most that element, with a warning.
    pub fn decode(payload: &[u8]) -> Result<Self, DecodeError> {
        let tlvs = split_tlvs(payload).map_err(|(octet, cause)| DecodeError {
            octet,
            cause,
            diagnosis: Diagnosis::of(payload),
        })?;
        let mut decoder = Decoder::default();
        tlvs.elements
            .iter()
            .for_each(|element| decoder.read(element));
        let mut address = Self {
            what: tlvs.what,
            country: tlvs.country,
            groups: decoder.groups.finish(),
            unassigned: decoder.unassigned,
            warnings: decoder.warnings,
        };
        if address.what() == What::Unknown {
            let message = format!(
                "`what` is {}, so it is not known whose place this is",
                tlvs.what
            );
            address.warnings.push(Warning::new(UnknownWhat, message));
        }
        if address.has_street_in_a6() {
            let message =
                "there is no RD, so A6 is shown as the street, where older equipment puts it";
            address.warnings.push(Warning::new(StreetInA6, message));
        }
        Ok(address)
    }

    /// Writes the payload: each rendition in turn, then the unassigned elements.
    pub fn encode(&self) -> Result<Vec<u8>, EncodeError> {
        let mut payload = vec![self.what];
        payload.extend(self.country().bytes());
        let mut put = |name: &str, catype: u8, value: &[u8]| {
            let length = u8::try_from(value.len()).map_err(|_| {
                EncodeError(format!(
                    "{name} takes {} octets, but an element holds at most 255; shorten it",
                    value.len()
                ))
            })?;
            payload.extend([catype, length]);
            payload.extend(value);
            Ok(())
        };

        let mut in_force = Locale::default();
        for Group { locale, elements } in &self.groups {
            if locale.tag != in_force.tag {
                put("the language", LANGUAGE, locale.tag.as_str().as_bytes())?;
                in_force.tag = locale.tag.clone();
            }
            // A script cannot be unset, only overridden.
            let script = locale
                .script
                .or_else(|| in_force.script.map(|_| locale.tag.usual_script()));
            if let Some(script) = script.filter(|_| script != in_force.script) {
                put("the script", SCRIPT, script.as_str().as_bytes())?;
                in_force.script = Some(script);
            }
            for (key, value) in elements {
                match key {
                    ElementName::Field(field) => {
                        put(field.name(), field.catype(), value.as_bytes())?
                    }
                    ElementName::Extension(extension) => {
                        let (namespace, name) = (extension.namespace(), extension.name());
                        let whole = format!("{namespace} {name} {value}");
                        put(
                            &format!("extension {name}, with its namespace,"),
                            EXTENSION,
                            whole.as_bytes(),
                        )?;
                    }
                }
            }
        }
        for (catype, value) in &self.unassigned {
            put(&format!("CAtype {catype}"), *catype, value)?;
        }
        if payload.len() > MAX_PAYLOAD {
            return Err(EncodeError(format!(
                "the address takes {} octets, over the limit of {MAX_PAYLOAD}",
                payload.len()
            )));
        }
        if is_text(&payload) {
            return Err(EncodeError(format!(
                "with what = {}, the payload would be taken for plain text",
                self.what
            )));
        }
        Ok(payload)
    }
}

pub(super) fn is_assigned(catype: u8) -> bool {
    matches!(catype, LANGUAGE | EXTENSION | SCRIPT) || Field::from_catype(catype).is_some()
}

/// Sorts elements into groups under the language and script in force.
#[derive(Default)]
struct Decoder {
    locale: Locale,
    groups: Groups,
    unassigned: Vec<(u8, Vec<u8>)>,
    warnings: Vec<Warning>,
}

impl Decoder {
    fn read(&mut self, element: &Tlv<'_>) {
        if !is_assigned(element.catype) {
            self.unassigned
                .push((element.catype, element.value.to_vec()));
            return;
        }
        let cleaned = text::clean(element.value);
        let text = cleaned.text.as_str();
        let mut warn = |code, problem: &str| self.warn(element, code, problem);
        if text.is_empty() {
            return warn(EmptyValue, "is empty and was left out");
        }
        if cleaned.invalid_utf8 {
            warn(InvalidUtf8, "is not UTF-8; the bad octets were replaced");
        }
        if cleaned.control {
            warn(
                ControlCharacter,
                "has control characters, which were replaced",
            );
        }
        if cleaned.white_space {
            warn(WhiteSpace, "has extra white space, which was collapsed");
        }

        if let Some(field) = Field::from_catype(element.catype) {
            self.add(element, ElementName::Field(field), cleaned.text);
        } else if element.catype == LANGUAGE {
            // What follows is in some other language: filing it under the last one would mix them.
            self.locale.tag = Tag::parse(text).unwrap_or_else(|| {
                let problem = "is not a language tag; what follows it counts as `und`";
                self.warn(element, BadLanguage, problem);
                Tag::undetermined()
            });
        } else if element.catype == SCRIPT {
            self.locale.script = Script::parse(text);
            if self.locale.script.is_none() {
                let problem = "is not a four-letter script code and was left out";
                self.warn(element, BadScript, problem);
            }
        } else {
            match split_extension(text) {
                Ok((key, value)) => self.add(element, key, value.to_owned()),
                Err(reason) => self.warn(element, BadExtension, &format!("was left out: {reason}")),
            }
        }
    }

    fn add(&mut self, element: &Tlv<'_>, key: ElementName, value: String) {
        if self.groups.add(&self.locale, key, value).is_err() {
            let problem = "repeats with another value in one language; the first is used";
            self.warn(element, DuplicateElement, problem);
        }
    }

    fn warn(&mut self, element: &Tlv<'_>, code: WarningCode, problem: &str) {
        let name = match element.catype {
            LANGUAGE => "the language",
            SCRIPT => "the script",
            catype => Field::from_catype(catype).map_or("the extension", Field::name),
        };
        if self.warnings.len() < MAX_WARNINGS
            || self.warnings.iter().all(|warning| !warning.is(code))
        {
            self.warnings.push(Warning::new(
                code,
                format!("{name} at octet {} {problem}", element.octet),
            ));
        }
    }
}

/// RFC 6848 section 3.2.
fn split_extension(text: &str) -> Result<(ElementName, &str), ExtensionError> {
    let mut parts = text.splitn(3, ' ');
    match (parts.next(), parts.next(), parts.next()) {
        (Some(namespace), Some(name), Some(value)) => {
            Ok((ElementName::extension(namespace, name)?, value))
        }
        _ => Err(ExtensionError::Syntax),
    }
}

#[cfg(test)]
mod tests;
