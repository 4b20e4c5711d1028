//! Reads what people type, paste and save. Every error names the cause, and the line where it can.

mod description;
mod error;
mod format;

pub mod pasted;
mod sip_message;

pub mod text;
pub mod tree;
mod xml;

pub use error::InputError;
pub use format::{address, address_in_file};

#[cfg(test)]
mod tests;
