//! Small helpers that know nothing of addresses or networks.

pub mod files;
pub mod log;
pub mod rate;
pub mod spelling;
pub mod text;
pub mod time;
pub mod timestamp;
pub mod uri;
pub mod xml;
#[cfg(feature = "cli")]
pub mod xml_reader;
