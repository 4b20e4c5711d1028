//! Reads what people type, paste and save. Every error names the cause, and the line where it can.

#[cfg(feature = "cli")]
mod address;
mod error;
pub mod pasted;
pub mod text;
pub mod tree;

#[cfg(feature = "cli")]
pub use address::{address, address_in_file};
pub use error::InputError;

#[cfg(test)]
mod tests;
