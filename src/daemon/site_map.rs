//! The site map on disk: `site-map` in the state directory. It is searched where it lies, so its size
//! costs the daemon no memory.
//!
//! Format version 1 is a header line, the keys in order, the places, and a CRC-32 of all that:
//!
//! ```text
//! civic-agent site map 1 OCTETS_OF_KEYS PREFIX_LENGTH...
//! KEY <tab> OFFSET_OF_ITS_PLACE
//! length (2), whether it has a point (1), latitude (8), longitude (8), length of the ELIN (1), ELIN, payload
//! ```

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, Write};
use std::ops::Range;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ipnet::IpNet;
use nix::unistd::Uid;

use crate::civic::Address;
use crate::geo::Coordinates;
use crate::input::sitemap::{Key, Site, Table};
use crate::support::files;
use crate::tracker::{Entry, MapEdition, Matched, Place, Sighting};

const NAME: &str = "site-map";
const MAGIC: &str = "civic-agent site map ";
const VERSION: &str = "1";
/// Two identifiers of 255 octets, each of which may grow in lower case.
const LONGEST_LINE: usize = 1024;
const PLACE_HEADER: usize = 20;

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

pub struct SiteMap {
    file: File,
    keys: Range<u64>,
    /// Of its subnets, the longest first. 0 stands for those without one.
    prefix_lengths: Vec<u8>,
    pub edition: MapEdition,
}

pub fn path(directory: &Path) -> PathBuf {
    directory.join(NAME)
}

/// Replaces the map, whole or not at all. Only the directory's owner, who is the daemon, can read it.
pub fn store(directory: &Path, table: &Table) -> Result<(), MapError> {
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
        files::replace_with(&path(directory), owner, |file| write_table(table, file))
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

fn write_table(table: &Table, file: &mut File) -> io::Result<()> {
    let size =
        |site: &Site| PLACE_HEADER + site.elin.as_ref().map_or(0, String::len) + site.payload.len();
    let offsets: Vec<usize> = table
        .sites
        .iter()
        .scan(0, |next, site| {
            Some(std::mem::replace(next, *next + size(site)))
        })
        .collect();
    let mut keys = Vec::new();
    for (key, site) in &table.keys {
        writeln!(
            keys,
            "{}\t{}",
            key.as_str(),
            offsets.get(*site).ok_or(io::ErrorKind::InvalidInput)?
        )?;
    }
    let lengths: BTreeSet<u8> = table
        .keys
        .iter()
        .filter_map(|(key, _)| key.prefix_length())
        .collect();
    let lengths: String = lengths
        .iter()
        .rev()
        .map(|length| format!(" {length}"))
        .collect();

    let (mut out, mut checksum) = (
        BufWriter::with_capacity(1 << 16, file),
        crc32fast::Hasher::new(),
    );
    let mut put = |octets: &[u8]| {
        checksum.update(octets);
        out.write_all(octets)
    };
    put(format!("{MAGIC}{VERSION} {}{lengths}\n", keys.len()).as_bytes())?;
    put(&keys)?;
    for site in &table.sites {
        let (elin, [north, east]) = (
            site.elin.as_deref().unwrap_or_default(),
            site.point.unwrap_or_default().map(f64::to_be_bytes),
        );
        let length = u16::try_from(size(site))
            .map_err(io::Error::other)?
            .to_be_bytes();
        put(&[
            &length[..],
            &[site.point.is_some().into()],
            &north,
            &east,
            &[elin.len() as u8],
            elin.as_bytes(),
            &site.payload,
        ]
        .concat())?;
    }
    out.write_all(&checksum.finalize().to_be_bytes())?;
    out.flush()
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
            edition: MapEdition {
                checksum,
                has_subnets: !prefix_lengths.is_empty(),
            },
            prefix_lengths,
        })
    }

    /// The most exact entry for what was seen.
    pub fn look_up(&self, sighting: &Sighting) -> io::Result<Option<Entry>> {
        let keys: Vec<(Key, Matched, u8)> = match sighting {
            Sighting::AccessPoint(mac) => [12, 11, 10]
                .map(|digits| (Key::bssid(mac.0, digits), Matched::Bssid, 0))
                .into(),
            Sighting::Port {
                chassis,
                port,
                description,
            } => {
                let ports = [port]
                    .into_iter()
                    .chain(description)
                    .map(|port| (Key::port(chassis, port), Matched::Port, 0));
                ports
                    .chain([(Key::switch(chassis), Matched::Switch, 0)])
                    .collect()
            }
            Sighting::Subnet(own, fact) => {
                let key = |&length: &u8| match length {
                    0 => Some((
                        Key::network(own.network(), fact),
                        Matched::Subnet,
                        own.prefix_len(),
                    )),
                    _ => Some((
                        Key::subnet(IpNet::new(own.addr(), length).ok()?, fact),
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
            if let Some(offset) = self.find(key.as_str())? {
                return Ok(Some(Entry {
                    matched,
                    prefix_length,
                    place: self.place(offset)?,
                }));
            }
        }
        Ok(None)
    }

    /// Every entry, in the order of the keys.
    pub fn entries(&self) -> io::Result<impl Iterator<Item = io::Result<(Key, Place)>>> {
        (&self.file).seek(io::SeekFrom::Start(self.keys.start))?;
        Ok(
            BufReader::new((&self.file).take(self.keys.end - self.keys.start))
                .lines()
                .map(|line| {
                    let line = line?;
                    let (key, offset) = split(line.as_bytes())?;
                    Ok((Key::from_stored(key), self.place(offset)?))
                }),
        )
    }

    /// A binary search over the lines that start within a range, which itself starts at a line.
    fn find(&self, wanted: &str) -> io::Result<Option<u64>> {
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
            match key.cmp(wanted) {
                std::cmp::Ordering::Equal => return Ok(Some(offset)),
                std::cmp::Ordering::Less => start = line_start + line.len() as u64 + 1,
                std::cmp::Ordering::Greater => end = middle,
            }
        }
        Ok(None)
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::civic::Languages;
    use crate::input::sitemap::{Fact, Import};
    use crate::wire::Mac;

    fn stored(csv: &str) -> tempfile::TempDir {
        let (directory, mut ignore) = (tempfile::tempdir().unwrap(), drop);
        let mut import = Import::new(None, &mut ignore).unwrap();
        import.read("map", csv.as_bytes(), None).unwrap();
        store(directory.path(), &import.finish()).unwrap();
        directory
    }

    fn city(map: &SiteMap, sighting: Sighting) -> Option<String> {
        map.look_up(&sighting)
            .unwrap()
            .map(|entry| entry.place.address.unwrap().civic(&Languages::default())["A3"].clone())
    }

    fn port(chassis: &str, port: &str, description: Option<&str>) -> Sighting {
        Sighting::Port {
            chassis: chassis.into(),
            port: port.into(),
            description: description.map(Into::into),
        }
    }

    #[test]
    fn every_key_is_found_and_no_other_at_any_size() {
        for size in [1, 2, 3, 100] {
            let name = |n: usize| format!("{n}{}", "x".repeat(n * 37 % 250));
            let rows: String = (0..size)
                .map(|n| format!("sw{0},{0},US,c{n}\n", name(2 * n + 1)))
                .collect();
            let map = SiteMap::open(stored(&format!("chassis,port,country,city\n{rows}")).path())
                .unwrap()
                .unwrap();
            for n in 0..=2 * size {
                assert_eq!(
                    city(&map, port(&format!("sw{}", name(n)), &name(n), None)),
                    (n % 2 == 1).then(|| format!("c{}", n / 2))
                );
            }
            assert_eq!(map.entries().unwrap().map(Result::unwrap).count(), size);
        }
    }

    #[test]
    fn the_most_exact_entry_is_the_one() {
        let rows = "bssid,chassis,port,subnet,country,city\n02:00:00:00:01:2a,,,,US,Exact\n02:00:00:00:01:2*,,,,US,Radio\n02:00:00:00:01:*,,,,US,Unit\n\
                    ,sw,Gi0/13,,US,Jack\n,sw,,,US,Closet\n,,,203.0.0.0/16,US,Campus\n,,,203.0.113.0,US,Bare\n,,,203.0.113.8/29,US,Bench";
        let map = SiteMap::open(stored(rows).path()).unwrap().unwrap();
        let radio = |last| Sighting::AccessPoint(Mac([2, 0, 0, 0, 1, last]));
        let own = |address: &str| Sighting::Subnet(address.parse().unwrap(), Fact::None);
        for (sighting, expected) in [
            (radio(0x2a), "Exact"),
            (radio(0x2b), "Radio"),
            (radio(0x3a), "Unit"),
            (port("SW", "Uplink to S1", Some("gi0/13")), "Jack"),
            (port("sw", "Gi0/14", None), "Closet"),
            (own("203.0.113.10/24"), "Bench"),
            (own("203.0.113.99/24"), "Bare"),
            (own("203.0.113.99/23"), "Campus"),
        ] {
            assert_eq!(city(&map, sighting).as_deref(), Some(expected));
        }
    }

    #[test]
    fn format_1_opens_and_any_damage_to_it_is_noticed() {
        let (directory, whole) = (
            tempfile::tempdir().unwrap(),
            include_bytes!("../../tests/data/site-map-v1"),
        );
        let open = |contents: &[u8]| {
            fs::write(path(directory.path()), contents).unwrap();
            SiteMap::open(directory.path())
        };
        let entry = open(whole)
            .unwrap()
            .unwrap()
            .look_up(&port("02:00:00:00:00:01", "g1", None))
            .unwrap()
            .unwrap()
            .place;
        assert_eq!(
            (
                entry.coordinates.unwrap().latitude,
                entry.elin.unwrap().as_str()
            ),
            (40.8615, "2015550123")
        );
        for octet in 0..whole.len() {
            let mut flipped = *whole;
            flipped[octet] ^= 0x40;
            assert!(
                matches!(
                    (open(&flipped), open(&whole[..octet])),
                    (Err(MapError::Damaged(_)), Err(MapError::Damaged(_)))
                ),
                "{octet}"
            );
        }
        assert!(matches!(
            open(b"civic-agent site map 2 x\n"),
            Err(MapError::Newer(_))
        ));
    }
}
