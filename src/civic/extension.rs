//! Extension elements (RFC 6848). One is accepted only if its namespace and name are valid in XML.

use serde::{Deserialize, Serialize};

use crate::support::uri;

const REGISTERED_NAMESPACE: &str = "urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr:ext";

/// An element from outside the numbered registry. The namespace is a name: never fetch it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Extension {
    /// The XML namespace.
    pub namespace: String,
    /// The XML local name.
    pub name: String,
    /// The text.
    pub value: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ExtensionName {
    namespace: String,
    name: String,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum ExtensionError {
    #[error("its namespace is not a URI")]
    Namespace,
    #[error("its namespace is reserved for XML or PIDF-LO itself")]
    Reserved,
    #[error("its name is not an XML name")]
    Name,
    #[error("it is not a namespace, a name and a value with spaces between them")]
    Syntax,
}

impl ExtensionName {
    pub fn new(namespace: &str, name: &str) -> Result<Self, ExtensionError> {
        if !uri::is_reference(namespace) {
            Err(ExtensionError::Namespace)
        } else if is_reserved(namespace) {
            Err(ExtensionError::Reserved)
        } else if !is_xml_name(name) {
            Err(ExtensionError::Name)
        } else {
            Ok(Self {
                namespace: namespace.to_owned(),
                name: name.to_owned(),
            })
        }
    }

    pub fn namespace(&self) -> &str {
        &self.namespace
    }

    pub fn name(&self) -> &str {
        &self.name
    }
}

/// An element in one of these would pose as part of the document's own structure.
fn is_reserved(namespace: &str) -> bool {
    const RESERVED: [&str; 6] = [
        "urn:ietf:params:xml:ns:pidf",
        "http://www.w3.org/xml/1998/namespace",
        "http://www.w3.org/2000/xmlns",
        "http://www.w3.org/2001/xmlschema",
        "http://www.opengis.net/gml",
        "http://www.opengis.net/pidflo",
    ];
    !namespace.starts_with(REGISTERED_NAMESPACE) && {
        let namespace = namespace.to_ascii_lowercase();
        RESERVED.iter().any(|prefix| namespace.starts_with(prefix))
    }
}

/// An NCName, from the letters that every edition of XML 1.0 allows: recipients' parsers differ.
fn is_xml_name(name: &str) -> bool {
    let starts = |c: char| {
        matches!(c, 'A'..='Z' | 'a'..='z' | '_' | 'À'..='Ö' | 'Ø'..='ö' | 'ø'..='ı' | 'Ł'..='ň'
            | 'Ŋ'..='ž' | 'Α'..='Ρ' | 'Σ'..='ώ' | 'А'..='я' | 'ぁ'..='ゔ' | 'ァ'..='ヺ'
            | '一'..='龥' | '가'..='힣')
    };
    name.starts_with(starts)
        && name
            .chars()
            .all(|c| starts(c) || matches!(c, '0'..='9' | '-' | '.' | 'ー'))
}

/// The extensions that RFC 6848 section 5 registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum KnownExtension {
    Pole,
    Milepost,
    StreetTypePrefix,
    NumberPrefix,
}

impl KnownExtension {
    pub const ALL: [Self; 4] = [
        Self::Pole,
        Self::Milepost,
        Self::StreetTypePrefix,
        Self::NumberPrefix,
    ];

    pub fn of(extension: &Extension) -> Option<Self> {
        let named = Self::ALL
            .into_iter()
            .find(|known| known.name() == extension.name);
        named.filter(|_| extension.namespace == REGISTERED_NAMESPACE)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Pole => "PN",
            Self::Milepost => "MP",
            Self::StreetTypePrefix => "STP",
            Self::NumberPrefix => "HNP",
        }
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::Pole => "pole",
            Self::Milepost => "milepost",
            Self::StreetTypePrefix => "street-type-prefix",
            Self::NumberPrefix => "number-prefix",
        }
    }

    pub fn full_name(self) -> ExtensionName {
        ExtensionName {
            namespace: REGISTERED_NAMESPACE.to_owned(),
            name: self.name().to_owned(),
        }
    }
}
