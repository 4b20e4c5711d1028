//! Looks keys up in the site map's file without loading it, so its size costs the daemon no memory.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::Arc;

use ipnet::IpNet;

use super::format::{LONGEST_LINE, MAGIC, MapError, VERSION, path};
use super::key::{MapKey, SiteId};
use super::query::{MapEntry, MapQuery, SwitchPort};
use crate::civic::Address;
use crate::geo::Coordinates;
use crate::place::Place;
use crate::status::Matched;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MapVersion {
    /// Differs when the contents do.
    pub checksum: u32,
    pub has_subnets: bool,
}

pub struct SiteMap {
    file: File,
    keys: Range<u64>,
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
        match fields.next() {
            Some(VERSION) => {}
            Some(other) if other.parse::<u32>().is_ok() => {
                return Err(io::ErrorKind::Unsupported.into());
            }
            _ => return Err(damaged()),
        }
        let octets: u64 = fields
            .next()
            .and_then(|octets| octets.parse().ok())
            .ok_or_else(damaged)?;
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
        Ok(Self {
            file,
            keys,
            version: MapVersion {
                checksum,
                has_subnets: !prefix_lengths.is_empty(),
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
            MapQuery::Port(_, SiteId::Gateway(_) | SiteId::Domain(_)) => Vec::new(),
            MapQuery::Port(
                SwitchPort {
                    chassis,
                    port,
                    description,
                    port_rows_only,
                    ..
                },
                _,
            ) => {
                let ports = [port]
                    .into_iter()
                    .chain(description)
                    .map(|port| (MapKey::port(chassis, port), Matched::Port, 0));
                ports
                    .chain((!port_rows_only).then(|| (MapKey::switch(chassis), Matched::Switch, 0)))
                    .collect()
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
            if let Some((_, offset)) = self
                .first_from(key.as_str())?
                .filter(|(found, _)| found == key.as_str())
            {
                return Ok(Some(MapEntry {
                    matched,
                    prefix_length,
                    place: self.place(offset)?,
                }));
            }
        }
        Ok(None)
    }

    /// Whether the query is for a switch of which the map lists any port.
    pub fn has_port_rows(&self, map_query: &MapQuery) -> io::Result<bool> {
        let MapQuery::Port(switch, SiteId::None) = map_query else {
            return Ok(false);
        };
        let prefix = MapKey::port(&switch.chassis, "");
        Ok(self
            .first_from(prefix.as_str())?
            .is_some_and(|(key, _)| key.starts_with(prefix.as_str())))
    }

    /// Every entry, in the order of the keys.
    pub fn entries(&self) -> io::Result<impl Iterator<Item = io::Result<(MapKey, Place)>>> {
        (&self.file).seek(io::SeekFrom::Start(self.keys.start))?;
        Ok(
            BufReader::new((&self.file).take(self.keys.end - self.keys.start))
                .lines()
                .map(|line| {
                    let line = line?;
                    let (key, offset) = split(line.as_bytes())?;
                    Ok((MapKey::from_stored(key), self.place(offset)?))
                }),
        )
    }

    /// The first key that does not sort before `wanted`, and the offset of its place. This is a binary
    /// search over the lines that start within a range, which itself starts at a line.
    fn first_from(&self, wanted: &str) -> io::Result<Option<(String, u64)>> {
        let mut found = None;
        let Range { mut start, mut end } = self.keys;
        let mut window = [0; 2 * LONGEST_LINE];
        while start < end {
            let middle = start + (end - start) / 2;
            // The line that follows the first line end from here on. The header has one too.
            let read = self.file.read_at(&mut window, middle - 1)?;
            let mut lines = window
                .get(..read)
                .unwrap_or_default()
                .split(|&octet| octet == b'\n');
            let line_start = middle + lines.next().unwrap_or_default().len() as u64;
            if line_start >= end {
                end = middle;
                continue;
            }
            let line = lines.next().unwrap_or_default();
            let (key, offset) = split(line)?;
            if key < wanted {
                start = line_start + line.len() as u64 + 1;
            } else {
                (found, end) = (Some((key.to_owned(), offset)), middle);
            }
        }
        Ok(found)
    }

    fn place(&self, offset: u64) -> io::Result<Place> {
        let (start, mut length) = (self.keys.end.saturating_add(offset), [0; 2]);
        self.file.read_exact_at(&mut length, start)?;
        let mut record = vec![0; u16::from_be_bytes(length).into()];
        self.file.read_exact_at(&mut record, start)?;
        let read = || {
            let (&[.., has_point], rest) = record.split_first_chunk::<3>()?;
            let (north, rest) = rest.split_first_chunk()?;
            let (east, rest) = rest.split_first_chunk()?;
            let (elin, payload) = rest
                .split_first()
                .and_then(|(&length, rest)| rest.split_at_checked(length.into()))?;
            Some(Place {
                address: if payload.is_empty() {
                    None
                } else {
                    Some(Arc::new(Address::decode(payload).ok()?))
                },
                coordinates: (has_point == 1)
                    .then(|| Coordinates::point([*north, *east].map(f64::from_be_bytes))),
                elin: Some(String::from_utf8_lossy(elin).into_owned())
                    .filter(|elin| !elin.is_empty()),
            })
        };
        read().ok_or_else(|| io::ErrorKind::InvalidData.into())
    }
}

fn split(line: &[u8]) -> io::Result<(&str, u64)> {
    let parts = str::from_utf8(line)
        .ok()
        .and_then(|line| line.split_once('\t'));
    parts
        .and_then(|(key, offset)| Some((key, offset.parse().ok()?)))
        .ok_or_else(|| io::ErrorKind::InvalidData.into())
}
