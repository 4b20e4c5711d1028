//! The format of the stored site map, the file `site-map` in the state directory.
//!
//! The file is a header line, the keys in order, the places, and a CRC-32 of all that:
//!
//! ```text
//! civic-agent site map VERSION OCTETS_OF_KEYS [gateways] PREFIX_LENGTH...
//! KEY <tab> OFFSET_OF_ITS_PLACE
//! length (2), flags (1), latitude (8), longitude (8), ELIN, [registered ID], payload
//! ```
//!
//! The ELIN and the registered ID each start with their length (1).
//!
//! Version 2 adds the registered ID, and to the keys: a port's normal name before its written one, a
//! second fact after a switch's factory name, and aliases for a switch's other names. Version 1 is
//! still read.

use std::io;
use std::path::{Path, PathBuf};

pub const NAME: &str = "site-map";
pub const MAGIC: &str = "civic-agent site map ";
pub const VERSION: &str = "2";
/// Two identifiers of 255 octets, each of which may grow in lower case.
pub const LONGEST_LINE: usize = 1024;
/// In the header, it says that some switch is found only behind its gateway.
pub const GATEWAYS: &str = "gateways";
pub const PLACE_HEADER: usize = 20;
/// The flags of a place.
pub const HAS_POINT: u8 = 1;
pub const HAS_REGISTERED_ID: u8 = 2;

#[derive(Debug, thiserror::Error)]
pub enum MapError {
    #[error("cannot read {0}: {1}")]
    Unreadable(PathBuf, io::Error),
    #[error("the site map {0} is damaged, and is not used; import it again")]
    Damaged(PathBuf),
    #[error(
        "the site map {0} is of a newer format than this civic-agent reads, and is not used; upgrade, or import it again"
    )]
    Newer(PathBuf),
    #[error("cannot write {0}: {1}")]
    Unwritable(PathBuf, io::Error),
}

pub fn path(directory: &Path) -> PathBuf {
    directory.join(NAME)
}
