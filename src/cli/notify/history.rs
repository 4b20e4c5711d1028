//! What this user has been told, kept in `$XDG_STATE_HOME/civic-agent/notified.json`.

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
    /// The kinds that are done with on each network.
    networks: BTreeMap<String, Vec<AlertKind>>,
}

pub struct AlertHistory {
    path: PathBuf,
    contents: Contents,
}

impl AlertHistory {
    /// A file that cannot be read is left as it is. Going on without it would mean telling everything again.
    pub fn open() -> Result<Self, String> {
        let folder = |name: &str| {
            std::env::var_os(name)
                .map(PathBuf::from)
                .filter(|path| path.is_absolute())
        };
        let home = folder("XDG_STATE_HOME").or_else(|| Some(folder("HOME")?.join(".local/state")));
        let path = home
            .ok_or("neither XDG_STATE_HOME nor HOME is set")?
            .join("civic-agent/notified.json");
        let contents = read(&path)
            .map_err(|cause| format!("cannot use {}: {cause}; move it away", path.display()))?;
        Ok(Self { path, contents })
    }

    pub fn has(&self, alert: &Alert) -> bool {
        self.contents
            .networks
            .get(&alert.network)
            .is_some_and(|kinds| kinds.contains(&alert.kind))
    }

    pub fn add(&mut self, network: &str, kinds: &[AlertKind]) -> Result<(), String> {
        let done = self
            .contents
            .networks
            .entry(network.to_owned())
            .or_default();
        done.retain(|kind| !kinds.contains(kind));
        done.extend(kinds);
        fs::create_dir_all(files::directory_of(&self.path))
            .and_then(|()| files::replace(&self.path, &serde_json::to_vec(&self.contents)?, None))
            .map_err(|error| format!("cannot write {}: {error}", self.path.display()))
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
