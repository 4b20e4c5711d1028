//! The manual addresses on disk: `addresses.json` in the state directory.

use std::fs::File;
use std::io;
use std::net::IpAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ipnet::IpNet;
use serde::{Deserialize, Serialize};

use crate::civic::Address;
use crate::input::text;
use crate::mac::Mac;
use crate::support::files;
use crate::support::text::printable;
use crate::tracker::{ManualAddress, NetworkId};

/// Version 2 adds names. A store without any is written as version 1, which earlier releases read.
const VERSION: u32 = 2;

/// Unknown keys count as damage, since writing the file again would lose them.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Contents {
    version: u32,
    addresses: Vec<Entry>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    gateway: IpAddr,
    gateway_mac: Mac,
    subnet: IpNet,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    name: Option<String>,
    /// The RFC 4776 payload, a form that holds every element and will never change.
    #[serde(with = "hex")]
    payload: Vec<u8>,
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
    Unusable(PathBuf, String),
    #[error("cannot write {0}: {1}")]
    Unwritable(PathBuf, io::Error),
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
        let entries = saved.iter().map(
            |ManualAddress {
                 network,
                 gateway,
                 address,
                 name,
             }| {
                Ok(Entry {
                    gateway: *gateway,
                    gateway_mac: network.gateway_mac,
                    subnet: network.subnet,
                    name: name.clone(),
                    payload: address.encode().map_err(io::Error::other)?,
                })
            },
        );
        let json = serde_json::to_string_pretty(&Contents {
            version: if saved.iter().any(|saved| saved.name.is_some()) {
                VERSION
            } else {
                1
            },
            addresses: entries.collect::<io::Result<_>>()?,
        })? + "\n";
        if json.len() > text::MAX_FILE {
            return Err(io::Error::other(
                "it would pass the limit of 1 MiB; remove some addresses first",
            ));
        }
        files::make_directory(files::directory_of(&self.path), 0o700)?;
        files::replace(&self.path, json.as_bytes(), None)
    }
}

fn parse(octets: &[u8]) -> Result<Vec<ManualAddress>, String> {
    let damaged = |cause: String| {
        format!(
            "is damaged ({}); repair it or move it away",
            printable(&cause)
        )
    };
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
        return Err(format!(
            "has format version {version}, but this civic-agent reads up to version {VERSION}; upgrade it"
        ));
    }
    let contents: Contents = serde_json::from_str(&json).map_err(unreadable)?;
    let entries = (1..).zip(contents.addresses).map(
        |(
            number,
            Entry {
                gateway,
                gateway_mac,
                subnet,
                name,
                payload,
            },
        )| {
            let address = Address::decode(&payload)
                .map_err(|error| damaged(format!("address {number}, {error}")))?;
            Ok(ManualAddress {
                network: NetworkId {
                    gateway_mac,
                    subnet,
                },
                gateway,
                address: Arc::new(address),
                name: name.as_deref().map(printable),
            })
        },
    );
    entries.collect()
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
            ("{\"version\": 3}".to_owned(), "version 3"),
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
