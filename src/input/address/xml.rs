//! Reads an address from RFC 5139 XML, alone or in a PIDF-LO document (RFC 6848 section 3.1).

use std::collections::BTreeMap;

use crate::input::InputError;

use crate::civic::draft::{Draft, DraftError};
use crate::civic::xml::NAMESPACE;
use crate::civic::{ElementName, Field, Locale};
use crate::support::text::quoted;
use crate::support::xml_reader::{self, Element};

const MAX_ADDRESSES: usize = 64;
/// The namespace of RFC 4119, which RFC 5139 replaced.
const OLD_NAMESPACE: &str = "urn:ietf:params:xml:ns:pidf:geopriv10:civicLoc";

pub fn read(text: &str, draft: &mut Draft) -> Result<(), InputError> {
    let (document, undeclared) = xml_reader::parse(&with_ampersands_escaped(text, draft))
        .map_err(|(line, error)| InputError::at(line, error))?;
    let note =
        |prefix: &String| format!("the prefix {} is not declared with xmlns", quoted(prefix));
    draft.notes.extend(undeclared.iter().map(note));
    let mut pending = vec![&document];
    let mut addresses = Vec::new();
    let mut has_shape = false;
    while let Some(element) = pending.pop() {
        has_shape |= element.namespace.starts_with("http://www.opengis.net/");
        if ["civicAddress", "civilAddress"]
            .iter()
            .any(|name| element.name.eq_ignore_ascii_case(name))
        {
            addresses.push(element);
        } else {
            pending.extend(element.children.iter().rev());
        }
    }
    if has_shape {
        draft.notes.push(
            "the coordinates are left out: they belong in another option (RFC 6225)".to_owned(),
        );
    }
    if addresses.len() > MAX_ADDRESSES {
        return Err(format!(
            "the XML has more civicAddress elements than the limit of {MAX_ADDRESSES}"
        )
        .into());
    }
    if addresses.is_empty() {
        return Err("the XML has no civicAddress element".into());
    }

    for (index, address) in addresses.iter().enumerate() {
        if let Some(other) = addresses
            .iter()
            .take(index)
            .find(|other| !can_be_one_place(other, address))
        {
            let message = format!(
                "the document has two places, {} and {}; they are never merged, so remove one",
                summary(other),
                summary(address)
            );
            return Err(InputError::at(address.line, message));
        }
        if !is_civic(&address.namespace) {
            draft.notes.push(format!(
                "civicAddress is in the namespace {}, not in {NAMESPACE}",
                quoted(&address.namespace)
            ));
        }
        if !address.text.trim().is_empty() {
            draft.notes.push(format!(
                "the text {} is in no element, and is left out",
                quoted(address.text.trim())
            ));
        }
        for element in &address.children {
            add(element, address, draft).map_err(|error| InputError::at(element.line, error))?;
        }
    }
    Ok(())
}

fn is_civic(namespace: &str) -> bool {
    [NAMESPACE, OLD_NAMESPACE, ""]
        .iter()
        .any(|known| known.eq_ignore_ascii_case(namespace))
}

/// A further `civicAddress` is the same place only if it repeats the first, or is in another language
/// (RFC 5139 section 3.5.1) and agrees in what no translation changes.
fn can_be_one_place(one: &Element, other: &Element) -> bool {
    let values = |address: &Element| -> BTreeMap<String, String> {
        let value = |child: &Element| child.text.trim().to_lowercase();
        address
            .children
            .iter()
            .map(|child| (child.name.to_ascii_uppercase(), value(child)))
            .collect()
    };
    let (ours, theirs) = (values(one), values(other));
    let differs = |name: &str, form: fn(&str) -> Option<String>| {
        let [ours, theirs] =
            [&ours, &theirs].map(|values| values.get(name).and_then(|value| form(value)));
        ours.zip(theirs)
            .is_some_and(|(ours, theirs)| ours != theirs)
    };
    // "2nd" is "2e" as a floor, but 12A is not 12B as a house.
    fn runs(value: &str, is_part: fn(&char) -> bool) -> Option<String> {
        let mut runs: Vec<&str> = value
            .split(|c| !is_part(&c))
            .filter(|run| run.contains(char::is_numeric))
            .collect();
        runs.dedup();
        Some(runs.concat()).filter(|runs| !runs.is_empty())
    }
    let writing = |address: &Element| {
        let tag = Locale::from_written(&address.language, None)
            .ok()?
            .xml_lang();
        Some((tag.language().to_owned(), tag.is_default(), tag.script()))
    };
    let is_translation = writing(one)
        .zip(writing(other))
        .is_some_and(|(one, other)| one != other);
    let holds = |whole: &BTreeMap<_, _>, part: &BTreeMap<_, _>| {
        part.iter()
            .all(|(name, value)| whole.get(name) == Some(value))
    };
    holds(&ours, &theirs)
        || holds(&theirs, &ours)
        || (is_translation
            && !differs("COUNTRY", |code| Some(code.to_owned()))
            && !["HNO", "PC", "UNIT", "ROOM"]
                .into_iter()
                .any(|name| differs(name, |value| runs(value, char::is_ascii_alphanumeric)))
            && !["FLR", "BLD", "SEAT"]
                .into_iter()
                .any(|name| differs(name, |value| runs(value, char::is_ascii_digit))))
}

fn summary(address: &Element) -> String {
    let values: Vec<&str> = address
        .children
        .iter()
        .rev()
        .map(|child| child.text.trim())
        .collect();
    let place = |name: &str| {
        address
            .children
            .iter()
            .find(|child| child.name == name)
            .map(|child| child.text.trim())
    };
    let named: Vec<&str> = ["ROOM", "FLR", "HNO", "RD", "A6", "A3", "country"]
        .into_iter()
        .filter_map(place)
        .collect();
    quoted(&if named.is_empty() { values } else { named }.join(" "))
}

/// Escapes a bare `&`, as in "AT&T", which equipment that fills in a template leaves.
fn with_ampersands_escaped(text: &str, draft: &mut Draft) -> String {
    let starts_reference = |rest: &str| {
        let name = rest.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || c == '#');
        name.len() < rest.len() && name.starts_with(';')
    };
    let has_raw_text = text.contains("<![CDATA[");
    let mut parts = text.split('&');
    let mut escaped = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        escaped += if starts_reference(part) || has_raw_text {
            "&"
        } else {
            "&amp;"
        };
        escaped += part;
    }
    if escaped.len() > text.len() {
        draft
            .notes
            .push("a bare & is read as itself; XML writes it &amp;".to_owned());
    }
    escaped
}

fn add(element: &Element, address: &Element, draft: &mut Draft) -> Result<(), DraftError> {
    let (name, text, language) = (&element.name, &element.text, &element.language);
    let locale = Locale::from_written(language, None)
        .inspect(|_| draft.has_language = true)
        .unwrap_or_else(|_| {
            let note = format!(
                "xml:lang {} is not a language tag, and is left out",
                quoted(language)
            );
            draft
                .notes
                .extend((!language.is_empty() && !draft.notes.contains(&note)).then_some(note));
            Locale::default()
        });
    let is_extension = element.namespace != address.namespace && !is_civic(&element.namespace);
    let is_known = name.eq_ignore_ascii_case("country") || ElementName::from_word(name).is_some();
    if !is_extension && is_known && !element.children.is_empty() {
        return Err(DraftError::NotText(name.clone()));
    }
    if is_extension && (!element.children.is_empty() || element.has_own_attributes()) {
        draft.notes.push(format!(
            "extension {} is left out: DHCP carries neither attributes nor nested elements",
            quoted(name)
        ));
    } else if !is_extension && !is_known {
        draft.notes.push(format!(
            "{} is no element of RFC 5139, and is left out",
            quoted(name)
        ));
    } else if text.trim().is_empty() {
        draft
            .notes
            .push(format!("{} is empty and is left out", quoted(name)));
    } else if is_extension {
        draft.add_extension(&locale, &element.namespace, name, text)?;
    } else if !(name == Field::Plc.name() && draft.has(Field::Plc, text.trim())) {
        // PLC has no language: XML repeats it in each address, but DHCP needs it once.
        draft.add_named(&locale, name, text)?;
    }
    Ok(())
}
