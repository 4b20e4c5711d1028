//! The payload of DHCPv4 option 99 and DHCPv6 option 36, from the `what` octet on.

use std::fmt;

use super::diagnosis::Diagnosis;
use super::groups::Groups;
use super::tlv::{MAX_PAYLOAD, Tlv, is_text, split_tlvs};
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
        let mut reader = Reader::default();
        tlvs.elements
            .iter()
            .for_each(|element| reader.read(element));
        let mut address = Self {
            what: tlvs.what,
            country: tlvs.country,
            groups: reader.groups.finish(),
            unassigned: reader.unassigned,
            warnings: reader.warnings,
        };
        if address.what() == What::Unknown {
            let message = format!(
                "`what` is {}, so it is not known whose place this is",
                tlvs.what
            );
            address
                .warnings
                .push(Warning::new(WarningCode::UnknownWhat, message));
        }
        if address.has_street_in_a6() {
            let message =
                "there is no RD, so A6 is shown as the street, where older equipment puts it";
            address
                .warnings
                .push(Warning::new(WarningCode::StreetInA6, message));
        }
        Ok(address)
    }

    /// Writes the payload: each rendition in turn, then the unassigned elements.
    pub fn encode(&self) -> Result<Vec<u8>, EncodeError> {
        let mut payload = Vec::with_capacity(
            self.elements()
                .map(|(_, value)| 2 + value.len())
                .sum::<usize>()
                + 16,
        );
        payload.push(self.what);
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
struct Reader {
    locale: Locale,
    groups: Groups,
    unassigned: Vec<(u8, Vec<u8>)>,
    warnings: Vec<Warning>,
}

impl Reader {
    fn read(&mut self, element: &Tlv<'_>) {
        if !is_assigned(element.catype) {
            self.unassigned
                .push((element.catype, element.value.to_vec()));
            return;
        }
        let cleaned = text::clean(element.value);
        let text = cleaned.text.as_str();
        if text.is_empty() {
            return self.warn(
                element,
                WarningCode::EmptyValue,
                "is empty and was left out",
            );
        }
        if cleaned.invalid_utf8 {
            self.warn(
                element,
                WarningCode::InvalidUtf8,
                "is not UTF-8; the bad octets were replaced",
            );
        }
        if cleaned.control {
            self.warn(
                element,
                WarningCode::ControlCharacter,
                "has control characters, which were replaced",
            );
        }
        if cleaned.white_space {
            self.warn(
                element,
                WarningCode::WhiteSpace,
                "has extra white space, which was collapsed",
            );
        }

        if let Some(field) = Field::from_catype(element.catype) {
            self.add(element, ElementName::Field(field), cleaned.text);
        } else if element.catype == LANGUAGE {
            // What follows is in some other language: filing it under the last one would mix them.
            self.locale.tag = Tag::parse(text).unwrap_or_else(|| {
                self.warn(
                    element,
                    WarningCode::BadLanguage,
                    "is not a language tag; what follows it counts as `und`",
                );
                Tag::undetermined()
            });
        } else if element.catype == SCRIPT {
            self.locale.script = Script::parse(text);
            if self.locale.script.is_none() {
                self.warn(
                    element,
                    WarningCode::BadScript,
                    "is not a four-letter script code and was left out",
                );
            }
        } else {
            match split_extension(text) {
                Ok((key, value)) => self.add(element, key, value.to_owned()),
                Err(reason) => self.warn(
                    element,
                    WarningCode::BadExtension,
                    &format!("was left out: {reason}"),
                ),
            }
        }
    }

    fn add(&mut self, element: &Tlv<'_>, key: ElementName, value: String) {
        if self.groups.add(&self.locale, key, value).is_err() {
            self.warn(
                element,
                WarningCode::DuplicateElement,
                "repeats with another value in one language; the first is used",
            );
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
fn split_extension(text: &str) -> Result<(ElementName, &str), &'static str> {
    let mut parts = text.splitn(3, ' ');
    match (parts.next(), parts.next(), parts.next()) {
        (Some(namespace), Some(name), Some(value)) => {
            Ok((ElementName::extension(namespace, name)?, value))
        }
        _ => Err("it is not a namespace, a name and a value with spaces between them"),
    }
}

#[cfg(test)]
mod tests {
    use super::super::samples::{self, payload};
    use super::super::{Languages, View};
    use super::*;

    fn view(payload: &[u8]) -> View {
        Address::decode(payload)
            .unwrap()
            .view(&Languages::default())
    }

    fn codes(view: &View) -> Vec<&str> {
        view.warnings
            .iter()
            .map(|warning| warning.code.as_str())
            .collect()
    }

    #[test]
    fn the_munich_example_comes_back_octet_for_octet() {
        let sent = samples::munich();
        assert_eq!(sent.len(), 153);
        assert_eq!(Address::decode(&sent).unwrap().encode().unwrap(), sent);
    }

    #[test]
    fn generated_addresses_survive_the_wire() {
        for seed in 0..2000 {
            let sent = samples::generated(seed);
            let address = Address::decode(&sent).unwrap();
            assert_eq!(
                Address::decode(&address.encode().unwrap()).unwrap(),
                address,
                "seed {seed}"
            );
        }
    }

    #[test]
    fn broken_framing_names_the_octet_and_the_cause() {
        for (sent, octet, cause) in [
            (&b""[..], 0, "too short"),
            (b"\x02D", 2, "too short"),
            (b"\x021E", 1, "two letters"),
            (b"\x02D\xc3", 2, "two letters"),
            (
                b"\x02DE\x03\x02ab\x01\x09xy",
                7,
                "claims 9 octets, but 2 remain",
            ),
            (b"\x02DE\x03\x02ab\x13", 7, "cut off"),
            (b"USA", 0, "plain text"),
        ] {
            let error = Address::decode(sent).unwrap_err();
            assert_eq!(error.octet(), octet, "{error}");
            assert!(error.to_string().contains(cause), "{error}");
        }
    }

    #[test]
    fn an_oversized_payload_is_refused() {
        let mut sent = payload("DE", &[]);
        sent.resize(MAX_PAYLOAD, 0);
        assert!(Address::decode(&sent).is_ok());
        sent.push(0);
        assert!(
            Address::decode(&sent)
                .unwrap_err()
                .to_string()
                .contains("limit")
        );
    }

    #[test]
    fn padding_terminators_and_lower_case_are_tolerated() {
        for padding in 0..4 {
            let mut sent = payload("us", &[(0, "en_US"), (19, "1"), (3, "Leonia\0")]);
            sent.extend(vec![0; padding]);
            let view = view(&sent);
            assert_eq!(
                (view.civic.get("country"), view.civic.get("A3")),
                (Some("US"), Some("Leonia"))
            );
            assert_eq!(view.language, "en-US");
            assert!(view.warnings.is_empty());
        }
    }

    #[test]
    fn a_faulty_element_costs_only_itself() {
        let mut sent = payload(
            "DE",
            &[
                (1, ""),
                (2, " a \r\n b "),
                (4, "\x1b[2J\u{202e}"),
                (19, "8"),
                (19, "9"),
            ],
        );
        sent.extend(b"\x03\x03M\xfcn\xc9\x02\xff\x00");
        let view = view(&sent);
        let expected = [
            ("country", "DE"),
            ("A2", "a b"),
            ("A3", "M\u{fffd}n"),
            ("A4", "\u{fffd}[2J\u{fffd}"),
            ("HNO", "8"),
        ];
        assert_eq!(view.civic.iter().collect::<Vec<_>>(), expected);
        assert_eq!(
            codes(&view),
            [
                "empty-value",
                "white-space",
                "control-character",
                "duplicate-element",
                "invalid-utf8"
            ]
        );
        assert_eq!(
            (view.unknown[0].catype, view.unknown[0].hex.as_str()),
            (201, "ff00")
        );
    }

    #[test]
    fn extensions_are_keyed_by_namespace_and_name() {
        let view = view(&payload(
            "US",
            &[
                (40, "urn:a gate 3 B"),
                (40, "urn:b gate 4"),
                (40, "urn:a lamp 5"),
            ],
        ));
        let found: Vec<_> = view
            .extensions
            .iter()
            .map(|e| (&*e.namespace, &*e.name, &*e.value))
            .collect();
        assert_eq!(
            found,
            [
                ("urn:a", "gate", "3 B"),
                ("urn:b", "gate", "4"),
                ("urn:a", "lamp", "5")
            ]
        );
    }

    #[test]
    fn extensions_that_could_not_stand_in_xml_are_dropped() {
        for bad in samples::BAD_EXTENSIONS {
            let view = view(&payload("US", &[(40, bad), (3, "Leonia")]));
            assert_eq!(
                (view.extensions.len(), codes(&view)),
                (0, vec!["bad-extension"]),
                "{bad}"
            );
            assert_eq!(view.civic.get("A3"), Some("Leonia"));
        }
    }

    #[test]
    fn a_malformed_language_does_not_join_the_one_before() {
        let view = view(&payload(
            "DE",
            &[(0, "de"), (3, "München"), (0, "\"><x"), (3, "Munich")],
        ));
        assert_eq!(
            view.renditions
                .iter()
                .map(|r| r.language.as_str())
                .collect::<Vec<_>>(),
            ["de", "und"]
        );
        assert_eq!(codes(&view), ["bad-language"]);
    }

    #[test]
    fn an_unknown_what_is_kept() {
        let address = Address::decode(b"\x07DE").unwrap();
        assert_eq!(address.what(), What::Unknown);
        assert_eq!(address.encode().unwrap(), b"\x07DE");
    }
}
