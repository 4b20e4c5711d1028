//! Looks keys up in the site map's file without loading it, so its size costs the daemon no memory.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::Arc;

use ipnet::IpNet;

use super::format::{
    GATEWAYS, HAS_POINT, HAS_REGISTERED_ID, LONGEST_LINE, MAGIC, MapError, VERSION, path,
};
use super::index::{KeyIndex, split};
use super::key::MapKey;
use super::query::{MapEntry, MapQuery};
use crate::civic::Address;
use crate::geo::Coordinates;
use crate::place::{Place, is_registered_id};
use crate::status::Matched;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MapVersion {
    /// Differs when the contents do.
    pub checksum: u32,
    /// Some row, of a subnet or of a switch, is found only once the gateway has answered.
    pub needs_gateway: bool,
}

pub struct SiteMap {
    index: KeyIndex,
    /// Of its subnets, the longest first. 0 stands for those without one.
    prefix_lengths: Vec<u8>,
    pub version: MapVersion,
}

impl SiteMap {
    /// `None` if there is none. This reads the whole file once, to check it.
    pub fn open(directory: &Path) -> Result<Option<Self>, MapError> {
        let path = path(directory);
        match File::open(&path).and_then(Self::check) {
            Ok(map) => Ok(Some(map)),
            Err(error) => match error.kind() {
                io::ErrorKind::NotFound => Ok(None),
                io::ErrorKind::InvalidData | io::ErrorKind::UnexpectedEof => {
                    Err(MapError::Damaged(path))
                }
                io::ErrorKind::Unsupported => Err(MapError::Newer(path)),
                _ => Err(MapError::Unreadable(path, error)),
            },
        }
    }

    fn check(file: File) -> io::Result<Self> {
        let damaged = || io::Error::from(io::ErrorKind::InvalidData);
        let mut header = String::new();
        BufReader::new(&file)
            .take(LONGEST_LINE as u64)
            .read_line(&mut header)?;
        let mut fields = header
            .strip_prefix(MAGIC)
            .ok_or_else(damaged)?
            .split_whitespace();
        let format = fields.next();
        match format {
            Some("1" | VERSION) => {}
            Some(other) if other.parse::<u32>().is_ok() => {
                return Err(io::ErrorKind::Unsupported.into());
            }
            _ => return Err(damaged()),
        }
        let octets: u64 = fields
            .next()
            .and_then(|octets| octets.parse().ok())
            .ok_or_else(damaged)?;
        let mut fields = fields.peekable();
        let has_gateways = fields.next_if_eq(&GATEWAYS).is_some();
        let prefix_lengths: Vec<u8> = fields
            .map(|length| length.parse().map_err(|_| damaged()))
            .collect::<Result<_, _>>()?;

        let end = file.metadata()?.len().checked_sub(4).ok_or_else(damaged)?;
        let (mut chunk, mut computed, mut stated) =
            (vec![0; 1 << 15], crc32fast::Hasher::new(), [0; 4]);
        for offset in (0..end).step_by(chunk.len()) {
            chunk.truncate((end - offset).try_into().unwrap_or(usize::MAX));
            file.read_exact_at(&mut chunk, offset)?;
            computed.update(&chunk);
        }
        file.read_exact_at(&mut stated, end)?;
        let (checksum, keys) = (
            u32::from_be_bytes(stated),
            header.len() as u64..octets.saturating_add(header.len() as u64),
        );
        if computed.finalize() != checksum || keys.end > end {
            return Err(damaged());
        }
        let is_version_1 = format == Some("1");
        Ok(Self {
            index: KeyIndex {
                file,
                keys,
                is_version_1,
            },
            version: MapVersion {
                checksum,
                needs_gateway: has_gateways || !prefix_lengths.is_empty(),
            },
            prefix_lengths,
        })
    }

    /// The most exact entry for what was seen.
    pub fn look_up(&self, map_query: &MapQuery) -> io::Result<Option<MapEntry>> {
        let keys: Vec<(MapKey, Matched, u8)> = match map_query {
            MapQuery::AccessPoint(mac) => [12, 11, 10]
                .map(|digits| (MapKey::bssid(mac.0, digits), Matched::Bssid, 0))
                .into(),
            MapQuery::Port(heard, site) => {
                let entry = |(offset, matched)| self.entry(offset, matched, 0);
                return self.index.find_port(heard, site)?.map(entry).transpose();
            }
            MapQuery::Subnet(own, fact) => {
                let key = |&length: &u8| match length {
                    0 => Some((
                        MapKey::network(own.network(), fact),
                        Matched::Subnet,
                        own.prefix_len(),
                    )),
                    _ => Some((
                        MapKey::subnet(IpNet::new(own.addr(), length).ok()?, fact),
                        Matched::Subnet,
                        length,
                    )),
                };
                let mut keys: Vec<_> = self.prefix_lengths.iter().filter_map(key).collect();
                keys.sort_by_key(|(.., length)| std::cmp::Reverse(*length));
                keys
            }
        };
        for (key, matched, prefix_length) in keys {
            if let Some(offset) = self.index.find(key.as_str())? {
                return self.entry(offset, matched, prefix_length).map(Some);
            }
        }
        Ok(None)
    }

    fn entry(&self, offset: u64, matched: Matched, prefix_length: u8) -> io::Result<MapEntry> {
        Ok(MapEntry {
            matched,
            prefix_length,
            place: self.place(offset)?,
        })
    }

    /// Whether the query is for a switch of which the map lists any port.
    pub fn has_port_rows(&self, map_query: &MapQuery) -> io::Result<bool> {
        match map_query {
            MapQuery::Port(heard, site) => self.index.lists_ports_of(heard, site),
            _ => Ok(false),
        }
    }

    /// Every entry, in the order of the keys.
    pub fn entries(&self) -> io::Result<impl Iterator<Item = io::Result<(MapKey, Place)>>> {
        (&self.index.file).seek(io::SeekFrom::Start(self.index.keys.start))?;
        Ok(
            BufReader::new((&self.index.file).take(self.index.keys.end - self.index.keys.start))
                .lines()
                .filter(|line| !line.as_ref().is_ok_and(|line| line.starts_with("alias")))
                .map(|line| {
                    let line = line?;
                    let (key, offset) = split(line.as_bytes())?;
                    Ok((MapKey::from_stored(key), self.place(offset)?))
                }),
        )
    }

    fn place(&self, offset: u64) -> io::Result<Place> {
        let (start, mut length) = (self.index.keys.end.saturating_add(offset), [0; 2]);
        self.index.file.read_exact_at(&mut length, start)?;
        let mut record = vec![0; u16::from_be_bytes(length).into()];
        self.index.file.read_exact_at(&mut record, start)?;
        let read = || {
            let (&[.., flags], rest) = record.split_first_chunk::<3>()?;
            let (north, rest) = rest.split_first_chunk()?;
            let (east, rest) = rest.split_first_chunk()?;
            let (elin, rest) = split_text(rest)?;
            let (id, payload) = match flags & HAS_REGISTERED_ID {
                0 => ("", rest),
                _ => split_text(rest).filter(|(id, _)| is_registered_id(id))?,
            };
            let given = |text: &str| (!text.is_empty()).then(|| text.to_owned());
            Some(Place {
                address: if payload.is_empty() {
                    None
                } else {
                    Some(Arc::new(Address::decode(payload).ok()?))
                },
                coordinates: (flags & HAS_POINT != 0)
                    .then(|| Coordinates::point([*north, *east].map(f64::from_be_bytes))),
                elin: given(elin),
                registered_id: given(id),
            })
        };
        read().ok_or_else(|| io::ErrorKind::InvalidData.into())
    }
}

/// The text that follows an octet with its length, and what follows the text.
fn split_text(octets: &[u8]) -> Option<(&str, &[u8])> {
    let (&length, rest) = octets.split_first()?;
    let (text, rest) = rest.split_at_checked(length.into())?;
    Some((str::from_utf8(text).ok()?, rest))
}
