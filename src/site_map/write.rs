//! Stores and removes the site map.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use nix::unistd::Uid;

use super::format::{
    GATEWAYS, HAS_POINT, HAS_REGISTERED_ID, MAGIC, MapError, NAME, PLACE_HEADER, VERSION, path,
};
use super::key::MapKey;
use crate::support::files;

/// It has an address, a point or both.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct StoredPlace {
    /// As RFC 4776 has it, or empty.
    pub payload: Vec<u8>,
    /// Latitude and longitude.
    pub point: Option<[f64; 2]>,
    pub elin: Option<String>,
    pub registered_id: Option<String>,
}

/// Replaces the map, whole or not at all. `keys` are sorted, each with its index in `sites`.
/// Only the directory's owner, who is the daemon, can read it.
pub fn store(
    directory: &Path,
    keys: &[(MapKey, usize)],
    sites: &[StoredPlace],
) -> Result<(), MapError> {
    let write = || {
        files::make_directory(directory, 0o700)?;
        // What an import that was killed has left behind.
        let leftovers = fs::read_dir(directory)?.flatten().filter(|entry| {
            entry
                .file_name()
                .to_str()
                .is_some_and(|name| name.starts_with(NAME) && name.ends_with(".tmp"))
        });
        leftovers.for_each(|entry| drop(fs::remove_file(entry.path())));
        let owner = Uid::effective()
            .is_root()
            .then_some(fs::metadata(directory)?.uid());
        files::replace_with(&path(directory), owner, |file| write_map(keys, sites, file))
    };
    write().map_err(|error| MapError::Unwritable(path(directory), error))
}

/// Returns whether there was one.
pub fn clear(directory: &Path) -> Result<bool, MapError> {
    match fs::remove_file(path(directory)) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(false),
        removed => removed
            .map(|()| true)
            .map_err(|error| MapError::Unwritable(path(directory), error)),
    }
}

fn write_map(
    entries: &[(MapKey, usize)],
    sites: &[StoredPlace],
    file: &mut File,
) -> io::Result<()> {
    let size = |site: &StoredPlace| {
        let id = site.registered_id.as_ref().map_or(0, |id| 1 + id.len());
        PLACE_HEADER + site.elin.as_ref().map_or(0, String::len) + id + site.payload.len()
    };
    let offsets: Vec<usize> = sites
        .iter()
        .scan(0, |next, site| {
            Some(std::mem::replace(next, *next + size(site)))
        })
        .collect();
    let mut keys = Vec::new();
    for (key, site) in entries {
        writeln!(
            keys,
            "{}\t{}",
            key.as_str(),
            offsets.get(*site).ok_or(io::ErrorKind::InvalidInput)?
        )?;
    }
    let lengths: BTreeSet<u8> = entries
        .iter()
        .filter_map(|(key, _)| key.prefix_length())
        .collect();
    let lengths: String = lengths
        .iter()
        .rev()
        .map(|length| format!(" {length}"))
        .collect();

    let has_gateways = entries
        .iter()
        .any(|(key, _)| key.has_switch_behind_gateway());
    let gateways = if has_gateways {
        format!(" {GATEWAYS}")
    } else {
        String::new()
    };

    let (mut out, mut checksum) = (
        BufWriter::with_capacity(1 << 16, file),
        crc32fast::Hasher::new(),
    );
    let mut put = |octets: &[u8]| {
        checksum.update(octets);
        out.write_all(octets)
    };
    put(format!("{MAGIC}{VERSION} {}{gateways}{lengths}\n", keys.len()).as_bytes())?;
    put(&keys)?;
    for site in sites {
        let (elin, [north, east]) = (
            site.elin.as_deref().unwrap_or_default(),
            site.point.unwrap_or_default().map(f64::to_be_bytes),
        );
        let length = u16::try_from(size(site))
            .map_err(io::Error::other)?
            .to_be_bytes();
        let flags = site.point.map_or(0, |_| HAS_POINT)
            | site.registered_id.as_ref().map_or(0, |_| HAS_REGISTERED_ID);
        let with_length = |text: &str| [&[text.len() as u8], text.as_bytes()].concat();
        put(&[
            &length[..],
            &[flags],
            &north,
            &east,
            &with_length(elin),
            &site
                .registered_id
                .as_deref()
                .map(with_length)
                .unwrap_or_default(),
            &site.payload,
        ]
        .concat())?;
    }
    out.write_all(&checksum.finalize().to_be_bytes())?;
    out.flush()
}
