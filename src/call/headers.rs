//! The administrator's templates for SIP headers, such as `<sip:{elin}@pbx.example.com>`.

use crate::convey::sip::Header;
use crate::place::{Place, is_registered_id};
use crate::support::text::{printable, quoted};

const REGISTERED_ID: &str = "{registered_id}";
const ELIN: &str = "{elin}";
/// With this much, the headers alone do not push an INVITE past one frame.
const LONGEST: usize = 256;

/// The phone writes these, some under a one-letter name, and a second one would spoil the INVITE.
const PHONES_OWN: &str = "Via v From f To t Call-ID i CSeq Contact m Max-Forwards Route Record-Route \
     Content-Type c Content-Length l Content-Encoding e Content-Disposition Content-ID";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HeaderTemplate {
    name: String,
    value: String,
}

#[derive(Debug, thiserror::Error)]
pub enum BadTemplate {
    #[error("the name must be letters, digits and hyphens, with no colon")]
    Name,
    #[error("the phone writes it; a caller's identity goes in P-Preferred-Identity")]
    PhonesOwn,
    #[error("the value must have 1 to {LONGEST} octets")]
    Length,
    #[error("the value must be one line, with no control characters")]
    NotOneLine,
    #[error("{} is not a placeholder; they are {REGISTERED_ID} and {ELIN}", quoted(.0))]
    Placeholder(String),
    #[error("its angle brackets or double quotes do not pair up")]
    Unpaired,
    #[error("a cid: URI would point to no body part; to send the document, remove this line")]
    ContentId,
}

impl HeaderTemplate {
    pub fn new(name: &str, value: &str) -> Result<Self, BadTemplate> {
        // RFC 3261 section 25.1.
        let is_token = |c: char| c.is_ascii_alphanumeric() || "-.!%*_+`'~".contains(c);
        let template = Self {
            name: name.to_owned(),
            value: value.trim_matches(' ').to_owned(),
        };
        let value = &template.value;
        let fixed = value.replace(REGISTERED_ID, "0").replace(ELIN, "0");
        let count = |c: char| value.matches(c).count();
        if name.is_empty() || !name.chars().all(is_token) {
            Err(BadTemplate::Name)
        } else if PHONES_OWN.split(' ').any(|own| template.is_named(own)) {
            Err(BadTemplate::PhonesOwn)
        } else if value.is_empty() || value.len() > LONGEST {
            Err(BadTemplate::Length)
        } else if printable(value) != *value {
            Err(BadTemplate::NotOneLine)
        } else if let Some(rest) = fixed.find(['{', '}']).and_then(|at| fixed.get(at..)) {
            let unknown = rest.split_inclusive('}').next().unwrap_or_default();
            Err(BadTemplate::Placeholder(unknown.to_owned()))
        } else if count('<') != count('>') || count('"') % 2 != 0 {
            Err(BadTemplate::Unpaired)
        } else if template.is_named("Geolocation") && value.to_ascii_lowercase().contains("<cid:") {
            Err(BadTemplate::ContentId)
        } else {
            Ok(template)
        }
    }

    pub fn is_named(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    /// Whether the header tells the provider where the caller is.
    pub fn locates(&self) -> bool {
        self.is_named("Geolocation") || self.value.contains('{')
    }

    /// Nothing, if the place lacks a value that the template names.
    pub fn fill(&self, place: Option<&Place>) -> Option<Header> {
        let mut value = self.value.clone();
        for (placeholder, known) in [
            (REGISTERED_ID, place.and_then(|p| p.registered_id.as_ref())),
            (ELIN, place.and_then(|p| p.elin.as_ref())),
        ] {
            if value.contains(placeholder) {
                // Each source checks its values, but stored files can be edited. Neither an ID's
                // characters nor an ELIN's digits can end a URI, a quoted string or a line.
                value = value.replace(placeholder, known.filter(|text| is_registered_id(text))?);
            }
        }
        Some((self.name.clone(), value))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn filled(template: &str, registered_id: Option<&str>, elin: Option<&str>) -> Option<String> {
        let place = Place {
            address: None,
            coordinates: None,
            elin: elin.map(str::to_owned),
            registered_id: registered_id.map(str::to_owned),
        };
        let template = HeaderTemplate::new("X-Place", template).unwrap();
        template.fill(Some(&place)).map(|(_, value)| value)
    }

    #[test]
    fn a_header_needs_every_value_that_it_names() {
        let both = "<sip:{elin}@a>;id={registered_id};again={elin}";
        assert_eq!(
            filled(both, Some("A-1"), Some("201")).unwrap(),
            "<sip:201@a>;id=A-1;again=201"
        );
        assert_eq!(filled(both, Some("A-1"), None), None);
        assert_eq!(filled(both, None, Some("201")), None);
        assert_eq!(filled("emergency", None, None).unwrap(), "emergency");
    }

    #[test]
    fn a_value_that_could_break_out_leaves_the_header_out() {
        for value in [
            "1\r\nRoute: <sip:a>",
            "1>,<sip:a",
            "1;lr",
            "1@a",
            "1\"",
            "1 2",
            "a/../b",
            "{elin}",
            "",
        ] {
            assert_eq!(filled("<{registered_id}>", Some(value), Some("1")), None);
            assert_eq!(filled("<{elin}>", None, Some(value)), None);
        }
    }
}
