//! The error type of every command.

use crate::civic::draft::DraftError;
use crate::client::{self, ErrorCode};

/// The exit status and the message of a command that failed. An empty message is not printed.
pub struct Failure {
    pub exit: u8,
    pub message: String,
}

impl Failure {
    pub const NO_LOCATION: Self = Self {
        exit: 3,
        message: String::new(),
    };

    pub fn of(error: impl std::error::Error) -> Self {
        error.to_string().into()
    }
}

pub type Done = Result<(), Failure>;

impl From<String> for Failure {
    fn from(message: String) -> Self {
        Self { exit: 1, message }
    }
}

impl From<DraftError> for Failure {
    fn from(error: DraftError) -> Self {
        Self::of(error)
    }
}

impl From<client::Error> for Failure {
    fn from(error: client::Error) -> Self {
        let exit = match &error {
            client::Error::Unreachable(_) => 4,
            client::Error::Refused(refusal) if refusal.code == ErrorCode::NoLocation => 3,
            _ => 1,
        };
        Self {
            exit,
            message: error.to_string(),
        }
    }
}
