//! Why what a person wrote is no address. The caller adds the file and the line.

use crate::civic::extension::ExtensionError;
use crate::civic::{DecodeError, EncodeError, Script, Tag};
use crate::support::text::quoted;

#[derive(Debug, thiserror::Error)]
pub(crate) enum DraftError {
    #[error("what cannot be {}; write \"client\", \"network-element\" or \"server\"", quoted(.0))]
    What(String),
    #[error("there is no country {}; write its ISO 3166 code, such as US or DE, or its name in English", quoted(.0))]
    UnknownCountry(String),
    #[error("the country is both {0} and {1}; an address has one")]
    TwoCountries(String, String),
    #[error("the country is missing; add its two-letter code, such as country=\"US\"")]
    NoCountry,
    #[error("a country alone is not an address; add at least the city, and the street and number")]
    OnlyCountry,
    #[error("{} is not an address element; write an RFC 5139 name such as A3, RD or HNO, or a word such as city, street or number", quoted(.0))]
    UnknownElement(String),
    #[error("{} is not an address element; did you mean {}?", quoted(.0), .1)]
    Typo(String, &'static str),
    #[error("{} must hold text only", quoted(.0))]
    NotText(String),
    #[error("{0} has a control character; remove it")]
    ControlCharacter(String),
    #[error("{0} has U+FFFD, left by a failed conversion between character encodings; retype it")]
    ReplacementCharacter(String),
    #[error("{0} has nothing but commas; give it a value or leave it out")]
    OnlyCommas(String),
    #[error("{0} is empty; give it a value or leave it out")]
    Empty(String),
    #[error("{} is both {} and {} in one language; keep one", .0, quoted(.1), quoted(.2))]
    TwoValues(String, String, String),
    #[error("extension {}: {}", quoted(.0), .1)]
    Extension(String, ExtensionError),
    #[error("CAtype {0} is a standard element; write it by its name")]
    AssignedType(u8),
    #[error("one language is given twice, with and without its script; merge the two")]
    LanguageTwice,
    #[error("{} is not a language tag; write one such as en, de-CH or ja-Latn", quoted(.0))]
    Language(String),
    #[error("{} is not a script; write a four-letter code such as Latn or Cyrl", quoted(.0))]
    Script(String),
    #[error("the language {0} and the script {1} contradict each other")]
    ScriptConflict(Tag, Script),
    #[error(transparent)]
    Encode(#[from] EncodeError),
    #[error(transparent)]
    Decode(#[from] DecodeError),
}
