//! The manual addresses on disk: `addresses.json` in the state directory.

use std::fs::File;
use std::io;
use std::net::IpAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ipnet::IpNet;
use serde::{Deserialize, Serialize};

use crate::civic::{Address, DecodeError};
use crate::input::text;
use crate::mac::Mac;
use crate::place::{REGISTERED_ID_FORM, elin_digits, is_registered_id};
use crate::support::files;
use crate::support::text::printable;
use crate::tracker::{AppliesTo, AttachmentPoint, ManualAddress, NetworkId, TypedAt};
use crate::wire::dhcp::Octets;

/// Version 2 adds names, and version 3 where an address was typed, its registered ID and its ELIN. The
/// lowest version that holds the addresses is written, so that earlier releases can read as much as
/// possible.
const VERSION: u32 = 3;

/// Unknown keys count as damage, since writing the file again would lose them.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Contents {
    version: u32,
    addresses: Vec<Entry>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Entry {
    gateway: IpAddr,
    gateway_mac: Mac,
    subnet: IpNet,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    name: Option<String>,
    /// The RFC 4776 payload, a form that holds every element and will never change.
    #[serde(with = "hex")]
    payload: Vec<u8>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    typed_at: Option<StoredTypedAt>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    registered_id: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    elin: Option<String>,
}

#[derive(Debug, thiserror::Error)]
pub enum EntryError {
    #[error(transparent)]
    Payload(#[from] DecodeError),
    #[error("its registered ID is not {REGISTERED_ID_FORM}")]
    RegisteredId,
    #[error("its ELIN is not 1 to 25 digits")]
    Elin,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredTypedAt {
    points: Vec<AttachmentPoint>,
    /// Payloads.
    replaced: Vec<Octets>,
    /// It applies at these points alone.
    pinned: bool,
}

impl Entry {
    pub fn new(saved: &ManualAddress) -> io::Result<Self> {
        Ok(Self {
            gateway: saved.gateway,
            gateway_mac: saved.network.gateway_mac,
            subnet: saved.network.subnet,
            name: saved.name.clone(),
            registered_id: saved.registered_id.clone(),
            elin: saved.elin.clone(),
            payload: saved.address.encode().map_err(io::Error::other)?,
            typed_at: saved.typed_at.as_ref().map(|typed_at| StoredTypedAt {
                points: typed_at.points.clone(),
                replaced: typed_at
                    .replaced
                    .iter()
                    .flat_map(|address| address.encode())
                    .map(Octets)
                    .collect(),
                pinned: saved.applies_to == AppliesTo::AttachmentPoint,
            }),
        })
    }

    pub fn read(self) -> Result<ManualAddress, EntryError> {
        // Both go into SIP headers, and the file may have been edited.
        if !self.registered_id.as_deref().is_none_or(is_registered_id) {
            return Err(EntryError::RegisteredId);
        }
        let elin = self
            .elin
            .map(|elin| elin_digits(&elin).ok_or(EntryError::Elin));
        let decode = |payload: &[u8]| Address::decode(payload).map(Arc::new);
        let is_pinned = self
            .typed_at
            .as_ref()
            .is_some_and(|typed_at| typed_at.pinned);
        let typed_at = self.typed_at.map(
            |StoredTypedAt {
                 points, replaced, ..
             }| {
                let replaced = replaced
                    .iter()
                    .map(|Octets(payload)| decode(payload))
                    .collect::<Result<_, _>>();
                replaced.map(|replaced| TypedAt { points, replaced })
            },
        );
        Ok(ManualAddress {
            network: NetworkId {
                gateway_mac: self.gateway_mac,
                subnet: self.subnet,
            },
            gateway: self.gateway,
            address: decode(&self.payload)?,
            registered_id: self.registered_id,
            elin: elin.transpose()?,
            name: self.name.as_deref().map(printable),
            applies_to: if is_pinned {
                AppliesTo::AttachmentPoint
            } else {
                AppliesTo::Network
            },
            typed_at: typed_at.transpose()?,
        })
    }

    fn version(&self) -> u32 {
        match (&self.typed_at, &self.name) {
            _ if self.registered_id.is_some() || self.elin.is_some() => 3,
            (Some(_), _) => 3,
            (None, Some(_)) => 2,
            (None, None) => 1,
        }
    }
}

#[derive(Deserialize)]
struct Versioned {
    version: u32,
}

/// None quotes the file, so all may be logged.
#[derive(Debug, thiserror::Error)]
pub enum StoreError {
    #[error("cannot read {0}: {1}")]
    Unreadable(PathBuf, io::Error),
    #[error("{0} {1}. It is kept as it is, and no manual address applies")]
    Unusable(PathBuf, FormatError),
    #[error("cannot write {0}: {1}")]
    Unwritable(PathBuf, io::Error),
}

#[derive(Debug, thiserror::Error)]
pub enum FormatError {
    #[error("is damaged ({}); repair it or move it away", printable(.0))]
    Damaged(String),
    #[error(
        "has format version {0}, but this civic-agent reads up to version {VERSION}; upgrade it"
    )]
    Newer(u32),
}

pub struct Store {
    path: PathBuf,
}

impl Store {
    pub fn new(directory: &Path) -> Self {
        Self {
            path: directory.join("addresses.json"),
        }
    }

    pub fn load(&self) -> Result<Vec<ManualAddress>, StoreError> {
        match File::open(&self.path).and_then(text::read_limited) {
            Ok(octets) => {
                parse(&octets).map_err(|cause| StoreError::Unusable(self.path.clone(), cause))
            }
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Vec::new()),
            Err(error) => Err(StoreError::Unreadable(self.path.clone(), error)),
        }
    }

    /// Changes what is on disk now. A file that cannot be read is never overwritten.
    pub fn update<T, E: From<StoreError>>(
        &self,
        change: impl FnOnce(&mut Vec<ManualAddress>) -> Result<T, E>,
    ) -> Result<T, E> {
        let mut saved = self.load()?;
        let result = change(&mut saved)?;
        self.write(&saved)
            .map_err(|error| StoreError::Unwritable(self.path.clone(), error))?;
        Ok(result)
    }

    fn write(&self, saved: &[ManualAddress]) -> io::Result<()> {
        let addresses: Vec<Entry> = saved.iter().map(Entry::new).collect::<io::Result<_>>()?;
        let version = addresses.iter().map(Entry::version).max().unwrap_or(1);
        let json = serde_json::to_string_pretty(&Contents { version, addresses })? + "\n";
        if json.len() > text::MAX_FILE {
            return Err(io::Error::other(
                "it would pass the limit of 1 MiB; remove some addresses first",
            ));
        }
        files::make_directory(files::directory_of(&self.path), 0o700)?;
        files::replace(&self.path, json.as_bytes(), None)
    }
}

fn parse(octets: &[u8]) -> Result<Vec<ManualAddress>, FormatError> {
    let damaged = FormatError::Damaged;
    let unreadable = |error: serde_json::Error| {
        damaged(format!(
            "unreadable at line {}, column {}",
            error.line(),
            error.column()
        ))
    };
    let json = text::decode(octets).map_err(|error| damaged(error.message))?;
    let Versioned { version } = serde_json::from_str(&json).map_err(unreadable)?;
    if !(1..=VERSION).contains(&version) {
        return Err(FormatError::Newer(version));
    }
    let contents: Contents = serde_json::from_str(&json).map_err(unreadable)?;
    let read = |(number, entry): (u32, Entry)| {
        entry
            .read()
            .map_err(|error| damaged(format!("address {number}, {error}")))
    };
    (1..).zip(contents.addresses).map(read).collect()
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::os::unix::fs::PermissionsExt;

    use super::*;
    use crate::civic::Languages;

    const VERSION_1: &str = include_str!("../../tests/data/addresses-v1.json");

    #[test]
    fn version_1_opens_and_is_written_back_the_same_and_private() {
        let directory = tempfile::tempdir().unwrap();
        let saved = parse(VERSION_1.as_bytes()).unwrap();
        assert_eq!(
            saved[0].network,
            NetworkId {
                gateway_mac: Mac([2, 0, 0, 0, 0, 1]),
                subnet: "192.0.2.0/24".parse().unwrap()
            }
        );
        assert_eq!(
            saved[0].address.view(&Languages::default()).text,
            "1 Broad Ave, Leonia, NJ, US"
        );

        let store = Store::new(&directory.path().join("state"));
        assert_eq!(
            store
                .update::<_, StoreError>(|list| Ok(std::mem::replace(list, saved)))
                .unwrap(),
            []
        );
        assert_eq!(fs::read_to_string(&store.path).unwrap(), VERSION_1);
        assert_eq!(
            fs::metadata(&store.path).unwrap().permissions().mode() & 0o777,
            0o600
        );
        assert_eq!(
            fs::read_dir(directory.path().join("state"))
                .unwrap()
                .count(),
            1
        );
    }

    #[test]
    fn a_damaged_or_newer_store_is_reported_and_kept() {
        let directory = tempfile::tempdir().unwrap();
        let store = Store::new(directory.path());
        for (contents, cause) in [
            (String::new(), "damaged"),
            (VERSION_1[..60].to_owned(), "damaged"),
            (VERSION_1.replace("025553", "02"), "address 1, octet"),
            (
                VERSION_1.replace("\"subnet\"", "\"note\": 1, \"subnet\""),
                "damaged",
            ),
            (
                VERSION_1.replace("\"subnet\"", r#""registered_id": "a\r\nb", "subnet""#),
                "address 1, its registered ID",
            ),
            (
                VERSION_1.replace("\"subnet\"", r#""elin": "12>", "subnet""#),
                "address 1, its ELIN",
            ),
            ("{\"version\": 4}".to_owned(), "version 4"),
        ] {
            fs::write(&store.path, &contents).unwrap();
            assert!(
                store
                    .update::<_, StoreError>(|_| Ok(()))
                    .unwrap_err()
                    .to_string()
                    .contains(cause),
                "{contents}"
            );
            assert_eq!(fs::read_to_string(&store.path).unwrap(), contents);
        }
    }
}
