//! Warnings: doubts that are published together with a result.

use std::fmt;

use serde::{Deserialize, Serialize};

/// Something a reader should know about a result that is still usable.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Warning {
    /// A stable name, such as `street-in-a6`.
    pub code: String,
    /// An explanation for people.
    pub message: String,
}

/// The agent's own codes. They are released in kebab case, so a variant is never renamed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum WarningCode {
    // Repairs to a payload.
    InvalidUtf8,
    ControlCharacter,
    WhiteSpace,
    EmptyValue,
    BadExtension,
    BadLanguage,
    BadScript,
    DuplicateElement,
    UnknownWhat,
    StreetInA6,
    // Advice to whoever writes an address.
    NoLocalLanguage,
    StateSpeltOut,
    WhatNotClient,
    Decomposed,
    UnknownLanguage,
    PostalCode,
    NumberInStreet,
    Incomplete,
    // Doubts about a location.
    Conflict,
    Stale,
    Unconfirmed,
    ManualPending,
    SubnetDefault,
    Unauthenticated,
    InvalidOption,
    Travelling,
    PortNotInMap,
    // Trouble with the agent itself.
    StoreUnreadable,
    MapUnreadable,
    UnauthenticatedSources,
    // Validation by LoST.
    NotValidated,
}

impl fmt::Display for WarningCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl Warning {
    pub(crate) fn new(code: WarningCode, message: impl Into<String>) -> Self {
        Self {
            code: code.to_string(),
            message: message.into(),
        }
    }

    pub(crate) fn is(&self, code: WarningCode) -> bool {
        self.code == code.to_string()
    }
}
