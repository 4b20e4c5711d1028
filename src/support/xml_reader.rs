//! Reads XML into a tree. No entity is ever defined, expanded or fetched: a DOCTYPE is refused.

use quick_xml::escape::{resolve_xml_entity, unescape};
use quick_xml::events::{BytesStart, Event};
use quick_xml::name::ResolveResult;
use quick_xml::{NsReader, XmlVersion};

use super::text::{Lines, printable, quoted};

/// A PIDF-LO document needs 10.
const MAX_DEPTH: usize = 64;
/// For a namespace or a language, of which each element has a copy.
const MAX_INHERITED: usize = 255;

#[derive(Debug, thiserror::Error)]
pub enum XmlError {
    #[error("the XML is malformed: {}", printable(.0))]
    Malformed(String),
    #[error("the XML is nested deeper than the limit of {MAX_DEPTH}")]
    TooDeep,
    #[error("the entity {} is not one of XML's five; write the character itself", quoted(.0))]
    UnknownEntity(String),
    #[error("a DOCTYPE is not accepted, since entities are never expanded; remove it")]
    DocType,
    #[error("the element {} is never closed", quoted(.0))]
    Unclosed(String),
    #[error("a namespace is longer than {MAX_INHERITED} octets")]
    LongNamespace,
}

#[derive(Default)]
pub struct Element {
    pub namespace: String,
    pub name: String,
    /// Its own `xml:lang`, or the one that it inherits.
    pub language: String,
    pub line: Option<usize>,
    pub text: String,
    pub children: Vec<Element>,
    attributes: Vec<(String, String)>,
}

impl Element {
    /// `name` is as written, with any prefix.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        let found = self.attributes.iter().find(|(known, _)| known == name);
        found.map(|(_, value)| value.as_str())
    }

    /// Whether it has any but `xml:lang` and namespace declarations.
    pub fn has_own_attributes(&self) -> bool {
        let is_own = |name: &str| name != "xml:lang" && name.split(':').next() != Some("xmlns");
        self.attributes.iter().any(|(name, _)| is_own(name))
    }
}

/// Gives a nameless element that holds those at the top, and the prefixes that were used without a
/// declaration. An error comes with its line.
pub fn parse(text: &str) -> Result<(Element, Vec<String>), (Option<usize>, XmlError)> {
    let lines = Lines::of(text);
    let mut reader = NsReader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let (mut current, mut ancestors, mut undeclared) = (Element::default(), Vec::new(), Vec::new());
    loop {
        let line = lines.at(usize::try_from(reader.buffer_position()).unwrap_or(usize::MAX));
        let event = reader.read_resolved_event();
        match event.map_err(|error| (line, malformed(error)))? {
            (_, Event::Start(_)) if ancestors.len() == MAX_DEPTH => {
                return Err((line, XmlError::TooDeep));
            }
            (namespace, Event::Start(start)) => {
                if let ResolveResult::Unknown(prefix) = &namespace {
                    undeclared.extend((undeclared.last() != Some(prefix)).then(|| prefix.clone()));
                }
                let child = open(&namespace, &start, &current).map_err(|error| (line, error))?;
                ancestors.push(std::mem::replace(&mut current, Element { line, ..child }));
            }
            (_, Event::End(_)) => {
                let child = std::mem::replace(&mut current, ancestors.pop().unwrap_or_default());
                current.children.push(child);
            }
            (_, Event::Text(text)) => current.text.push_str(&text.xml10_content()),
            (_, Event::CData(text)) => current.text.push_str(&text.xml10_content()),
            (_, Event::GeneralRef(name)) => match name.resolve_char_ref() {
                Ok(Some(character)) => current.text.push(character),
                Ok(None) => {
                    let unknown = || (line, XmlError::UnknownEntity(name.to_string()));
                    current.text += resolve_xml_entity(&name).ok_or_else(unknown)?;
                }
                Err(error) => return Err((line, malformed(error))),
            },
            (_, Event::DocType(_)) => return Err((line, XmlError::DocType)),
            (_, Event::Eof) if ancestors.is_empty() => return Ok((current, undeclared)),
            (_, Event::Eof) => return Err((current.line, XmlError::Unclosed(current.name))),
            _ => {}
        }
    }
}

fn malformed(error: impl std::error::Error) -> XmlError {
    XmlError::Malformed(error.to_string())
}

fn open(
    namespace: &ResolveResult,
    tag: &BytesStart,
    parent: &Element,
) -> Result<Element, XmlError> {
    let mut element = Element {
        name: tag.local_name().into_inner().to_owned(),
        language: parent.language.clone(),
        ..Element::default()
    };
    if let ResolveResult::Bound(namespace) = namespace {
        if namespace.0.len() > MAX_INHERITED {
            return Err(XmlError::LongNamespace);
        }
        element.namespace = unescape(namespace.0).map_err(malformed)?.trim().to_owned();
    }
    for attribute in tag.attributes() {
        let attribute = attribute.map_err(malformed)?;
        let (name, value) = (
            attribute.key.0,
            attribute.normalized_value(XmlVersion::Implicit1_0),
        );
        if name == "xml:lang" {
            let language = value.as_ref().map_err(malformed)?;
            element.language = language.chars().take(MAX_INHERITED).collect();
        }
        element
            .attributes
            .push((name.to_owned(), value.unwrap_or_default().into_owned()));
    }
    Ok(element)
}
