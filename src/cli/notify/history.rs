//! Records the alerts that this user has seen, in `$XDG_STATE_HOME/civic-agent/notified.json`.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::alert::{Alert, AlertKind};
use crate::input::text;
use crate::support::files;

const VERSION: u32 = 1;

#[derive(Default, Serialize, Deserialize)]
struct Contents {
    version: u32,
    /// The alerts that have been shown or muted on each network.
    networks: BTreeMap<String, Vec<AlertKind>>,
}

#[derive(Debug, thiserror::Error)]
pub enum HistoryError {
    #[error("neither XDG_STATE_HOME nor HOME is set")]
    NoHome,
    #[error("cannot use {0}: {1}; move it away")]
    Unreadable(PathBuf, io::Error),
    #[error("cannot write {0}: {1}")]
    Unwritable(PathBuf, io::Error),
}

pub struct AlertHistory {
    path: PathBuf,
    contents: Contents,
}

impl AlertHistory {
    /// An unreadable file is an error, since every alert would otherwise be shown again.
    pub fn open() -> Result<Self, HistoryError> {
        let folder = |name: &str| {
            std::env::var_os(name)
                .map(PathBuf::from)
                .filter(|path| path.is_absolute())
        };
        let home = folder("XDG_STATE_HOME").or_else(|| Some(folder("HOME")?.join(".local/state")));
        let path = home
            .ok_or(HistoryError::NoHome)?
            .join("civic-agent/notified.json");
        let contents =
            read(&path).map_err(|cause| HistoryError::Unreadable(path.clone(), cause))?;
        Ok(Self { path, contents })
    }

    pub fn has(&self, alert: &Alert) -> bool {
        self.contents
            .networks
            .get(&alert.network)
            .is_some_and(|kinds| kinds.contains(&alert.kind))
    }

    pub fn add(&mut self, network: &str, kinds: &[AlertKind]) -> Result<(), HistoryError> {
        let done = self
            .contents
            .networks
            .entry(network.to_owned())
            .or_default();
        done.retain(|kind| !kinds.contains(kind));
        done.extend(kinds);
        fs::create_dir_all(files::directory_of(&self.path))
            .and_then(|()| files::replace(&self.path, &serde_json::to_vec(&self.contents)?, None))
            .map_err(|error| HistoryError::Unwritable(self.path.clone(), error))
    }
}

fn read(path: &Path) -> io::Result<Contents> {
    match File::open(path).and_then(text::read_limited) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Contents {
            version: VERSION,
            ..Contents::default()
        }),
        octets => Some(serde_json::from_slice::<Contents>(&octets?)?)
            .filter(|contents| contents.version == VERSION)
            .ok_or_else(|| io::Error::other("it is of a newer format")),
    }
}
