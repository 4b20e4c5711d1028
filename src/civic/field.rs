//! The one table of address elements, which the codec, JSON, XML and the terminal all read.

use super::extension::{ExtensionError, ExtensionName, KnownExtension};

macro_rules! fields {
    ($($field:ident = $catype:literal, $name:literal, $words:expr;)*) => {
        /// A numbered element. The order is that of the RFC 5139 schema.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) enum Field { $($field),* }

        impl Field {
            pub const ALL: &[Self] = &[$(Self::$field),*];

            pub fn catype(self) -> u8 {
                match self { $(Self::$field => $catype),* }
            }

            /// The RFC 5139 element name.
            pub fn name(self) -> &'static str {
                match self { $(Self::$field => $name),* }
            }

            /// Plain words for the element; the first is its label.
            pub fn words(self) -> &'static [&'static str] {
                match self { $(Self::$field => &$words),* }
            }
        }
    };
}

fields! {
    A1 = 1, "A1", ["state", "province", "region", "prefecture"];
    A2 = 2, "A2", ["county"];
    A3 = 3, "A3", ["city", "town"];
    A4 = 4, "A4", ["district", "borough"];
    A5 = 5, "A5", ["neighborhood", "neighbourhood"];
    A6 = 6, "A6", ["block"];
    Prm = 38, "PRM", ["street-pre-modifier"];
    Prd = 16, "PRD", ["leading-direction"];
    Rd = 34, "RD", ["street", "road"];
    Sts = 18, "STS", ["street-type", "street-suffix"];
    Pod = 17, "POD", ["trailing-direction"];
    Pom = 39, "POM", ["street-post-modifier"];
    RdSec = 35, "RDSEC", ["road-section"];
    RdBr = 36, "RDBR", ["road-branch"];
    RdSubBr = 37, "RDSUBBR", ["road-sub-branch"];
    Hno = 19, "HNO", ["number", "house-number"];
    Hns = 20, "HNS", ["number-suffix", "house-number-suffix"];
    Lmk = 21, "LMK", ["landmark"];
    Loc = 22, "LOC", ["details", "location"];
    Flr = 27, "FLR", ["floor"];
    Nam = 23, "NAM", ["name", "occupant"];
    Pc = 24, "PC", ["postal-code", "postcode", "zip", "zip-code"];
    Bld = 25, "BLD", ["building"];
    Unit = 26, "UNIT", ["unit", "apartment", "suite", "flat"];
    Room = 28, "ROOM", ["room"];
    Seat = 33, "SEAT", ["seat", "desk"];
    Plc = 29, "PLC", ["place-type"];
    Pcn = 30, "PCN", ["postal-community"];
    PoBox = 31, "POBOX", ["po-box"];
    AddCode = 32, "ADDCODE", ["additional-code"];
}

impl Field {
    pub fn from_catype(catype: u8) -> Option<Self> {
        Self::ALL
            .iter()
            .copied()
            .find(|field| field.catype() == catype)
    }

    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|field| field.name() == name)
    }

    pub fn label(self) -> &'static str {
        self.words().first().copied().unwrap_or_default()
    }
}

/// Names an address element: a numbered CAtype, or an extension.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum ElementName {
    Field(Field),
    Extension(ExtensionName),
}

impl KnownExtension {
    pub fn key(self) -> ElementName {
        ElementName::Extension(self.full_name())
    }
}

impl ElementName {
    pub fn extension(namespace: &str, name: &str) -> Result<Self, ExtensionError> {
        ExtensionName::new(namespace, name).map(Self::Extension)
    }

    /// The XML local name.
    pub fn name(&self) -> &str {
        match self {
            Self::Field(field) => field.name(),
            Self::Extension(extension) => extension.name(),
        }
    }

    /// Sorts as the schema does: fields in their order, then extensions.
    pub fn schema_position(&self) -> usize {
        match self {
            Self::Field(field) => *field as usize,
            Self::Extension(_) => Field::ALL.len(),
        }
    }
}
