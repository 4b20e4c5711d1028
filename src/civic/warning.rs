//! Doubts that travel with a result.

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

impl Warning {
    pub(crate) fn new(code: &str, message: impl Into<String>) -> Self {
        Self {
            code: code.to_owned(),
            message: message.into(),
        }
    }
}
