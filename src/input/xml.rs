//! An address from RFC 5139 XML, alone or inside a PIDF-LO document (RFC 6848 section 3.1).
//!
//! No entity is ever defined, expanded or fetched: a DOCTYPE is refused.

use quick_xml::escape::{resolve_xml_entity, unescape};
use quick_xml::events::{BytesStart, Event};
use quick_xml::name::ResolveResult;
use quick_xml::{NsReader, XmlVersion};

use super::InputError;
use super::text::Lines;
use crate::civic::draft::Draft;
use crate::civic::xml::NAMESPACE;
use crate::civic::{Field, Locale};
use crate::support::text::{printable, quoted};

/// A PIDF-LO document needs 10.
const MAX_DEPTH: usize = 64;
/// The namespace of RFC 4119, which RFC 5139 replaced.
const OLD_NAMESPACE: &str = "urn:ietf:params:xml:ns:pidf:geopriv10:civicLoc";

#[derive(Default)]
struct Element {
    namespace: String,
    name: String,
    /// Its own `xml:lang`, or the one that it inherits.
    language: String,
    has_other_attributes: bool,
    line: Option<usize>,
    text: String,
    children: Vec<Element>,
}

pub fn read(text: &str, draft: &mut Draft) -> Result<(), InputError> {
    let document = parse(text)?;
    let mut pending = vec![&document];
    let mut addresses = Vec::new();
    let mut has_shape = false;
    while let Some(element) = pending.pop() {
        has_shape |= element.namespace.starts_with("http://www.opengis.net/");
        if element.name.eq_ignore_ascii_case("civicAddress") {
            addresses.push(element);
        } else {
            pending.extend(element.children.iter().rev());
        }
    }
    if has_shape {
        draft.notes.push("the coordinates are left out: they belong in another option (RFC 6225)".to_owned());
    }
    if addresses.is_empty() {
        return Err("the XML has no civicAddress element".to_owned().into());
    }

    for address in addresses {
        if ![NAMESPACE, OLD_NAMESPACE, ""].contains(&address.namespace.as_str()) {
            let message =
                format!("civicAddress is in the namespace {}; it must be in {NAMESPACE}", quoted(&address.namespace));
            return Err(InputError::at(address.line, message));
        }
        if !address.text.trim().is_empty() {
            return Err(InputError::at(address.line, "civicAddress has text outside its elements"));
        }
        for element in &address.children {
            add(element, address, draft).map_err(|message| InputError::at(element.line, message))?;
        }
    }
    Ok(())
}

fn add(element: &Element, address: &Element, draft: &mut Draft) -> Result<(), String> {
    let Element { name, text, .. } = element;
    let locale = Locale::from_written(if element.language.is_empty() { "i-default" } else { &element.language }, None)?;
    let is_extension = element.namespace != address.namespace;
    if !is_extension && !element.children.is_empty() {
        return Err(format!("{} must hold text only", quoted(name)));
    }
    if is_extension && (!element.children.is_empty() || element.has_other_attributes) {
        draft.notes.push(format!(
            "extension {} is left out: DHCP carries neither attributes nor nested elements",
            quoted(name)
        ));
    } else if text.trim().is_empty() {
        draft.notes.push(format!("{} is empty and is left out", quoted(name)));
    } else if is_extension {
        draft.add_extension(&locale, &element.namespace, name, text)?;
    } else if !(name == Field::Plc.name() && draft.has(Field::Plc, text.trim())) {
        // PLC has no language: XML repeats it in each address, but DHCP needs it once.
        draft.add_named(&locale, name, text)?;
    }
    Ok(())
}

fn parse(text: &str) -> Result<Element, InputError> {
    let lines = Lines::of(text);
    let mut reader = NsReader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let (mut current, mut ancestors) = (Element::default(), Vec::new());
    loop {
        let line = lines.at(usize::try_from(reader.buffer_position()).unwrap_or(usize::MAX));
        let fail = |message: String| InputError::at(line, message);
        let malformed =
            |error: &dyn std::error::Error| fail(format!("the XML is malformed: {}", printable(&error.to_string())));
        match reader.read_resolved_event().map_err(|error| malformed(&error))? {
            (_, Event::Start(_)) if ancestors.len() == MAX_DEPTH => {
                return Err(fail(format!("the XML is nested deeper than the limit of {MAX_DEPTH}")));
            }
            (namespace, Event::Start(start)) => {
                let child = Element { line, ..open(&namespace, &start, &current.language).map_err(fail)? };
                ancestors.push(std::mem::replace(&mut current, child));
            }
            (_, Event::End(_)) => {
                let child = std::mem::replace(&mut current, ancestors.pop().unwrap_or_default());
                current.children.push(child);
            }
            (_, Event::Text(text)) => current.text.push_str(&text.xml10_content()),
            (_, Event::CData(text)) => current.text.push_str(&text.xml10_content()),
            (_, Event::GeneralRef(reference)) => {
                match reference.resolve_char_ref().map_err(|error| malformed(&error))? {
                    Some(character) => current.text.push(character),
                    None => current.text.push_str(resolve_xml_entity(&reference).ok_or_else(|| {
                        fail(format!(
                            "the entity {} is not one of XML's five; write the character itself",
                            quoted(&reference)
                        ))
                    })?),
                }
            }
            (_, Event::DocType(_)) => {
                return Err(fail("a DOCTYPE is not accepted, since entities are never expanded; remove it".to_owned()));
            }
            (_, Event::Eof) if ancestors.is_empty() => return Ok(current),
            (_, Event::Eof) => {
                return Err(InputError::at(
                    current.line,
                    format!("the element {} is never closed", quoted(&current.name)),
                ));
            }
            _ => {}
        }
    }
}

fn open(namespace: &ResolveResult<'_>, start: &BytesStart<'_>, inherited_language: &str) -> Result<Element, String> {
    /// Longer than any element that DHCP can carry, so that copies of them stay small.
    const LONGEST: usize = 255;
    let malformed = |error: &dyn std::error::Error| format!("the XML is malformed: {}", printable(&error.to_string()));
    let namespace = match namespace {
        ResolveResult::Bound(namespace) if namespace.0.len() > LONGEST => {
            return Err(format!("a namespace is longer than {LONGEST} octets"));
        }
        ResolveResult::Bound(namespace) => unescape(namespace.0).map_err(|error| malformed(&error))?.into_owned(),
        ResolveResult::Unbound => String::new(),
        ResolveResult::Unknown(prefix) => {
            return Err(format!("the prefix {} is not declared with xmlns", quoted(prefix)));
        }
    };
    let name = start.local_name().into_inner().to_owned();
    let mut element = Element { namespace, name, language: inherited_language.to_owned(), ..Element::default() };
    for attribute in start.attributes() {
        let attribute = attribute.map_err(|error| malformed(&error))?;
        if attribute.key.0 == "xml:lang" {
            let language = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(|error| malformed(&error))?;
            element.language = language.chars().take(LONGEST).collect();
        } else {
            element.has_other_attributes |= attribute.key.as_namespace_binding().is_none();
        }
    }
    Ok(element)
}
