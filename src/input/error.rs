//! What is wrong with an input, and where.

use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InputError {
    pub line: Option<usize>,
    pub message: String,
}

impl InputError {
    pub fn at(line: Option<usize>, message: impl ToString) -> Self {
        Self {
            line,
            message: message.to_string(),
        }
    }

    /// As compilers write it: `file:line: message`.
    pub fn in_file(&self, file: impl fmt::Display) -> String {
        match self.line {
            Some(line) => format!("{file}:{line}: {}", self.message),
            None => format!("{file}: {}", self.message),
        }
    }
}

impl<Message: fmt::Display> From<Message> for InputError {
    fn from(message: Message) -> Self {
        Self::at(None, message)
    }
}
