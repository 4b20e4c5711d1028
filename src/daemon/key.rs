//! Loads the secret for authenticated DHCP from the file that the configuration names. No error quotes it.

use std::fs::File;
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use nix::unistd::{Uid, User};

use crate::input::text;
use crate::wire::dhcp::AuthKey;

const REMEDY: &str = "give it to the agent's user alone (chown civic-agent, chmod 400)";

#[derive(Debug, thiserror::Error)]
pub enum KeyError {
    #[error("{0}; use sudo")]
    NeedsRoot(io::Error),
    #[error("{0}; {REMEDY}")]
    Unopenable(io::Error),
    #[error(transparent)]
    Unreadable(#[from] io::Error),
    #[error("others can read or change it; {REMEDY}")]
    Exposed,
    #[error("it is not text; write a binary secret in hex, after 0x")]
    NotText,
    #[error("it is empty")]
    Empty,
    #[error("it must hold the secret alone, on one line")]
    SeveralLines,
    #[error("what follows 0x is not hex")]
    NotHex,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Authentication {
    pub key_file: PathBuf,
    pub key_id: u32,
    pub exclusive: bool,
}

impl Authentication {
    pub fn key(&self) -> Result<AuthKey, KeyError> {
        Ok(AuthKey {
            id: self.key_id,
            secret: read(&self.key_file)?,
        })
    }

    pub fn caveat(&self) -> Option<String> {
        (owner(&self.key_file)? != service_user()?).then(|| {
            format!(
                "the service cannot read key_file {}; {REMEDY}",
                self.key_file.display()
            )
        })
    }
}

fn owner(path: &Path) -> Option<Uid> {
    Some(path.metadata().ok()?.uid().into())
}

fn service_user() -> Option<Uid> {
    Some(User::from_name("civic-agent").ok()??.uid)
}

fn read(path: &Path) -> Result<Vec<u8>, KeyError> {
    let is_services = |owner: Uid| Some(owner) == service_user();
    let file = File::open(path).map_err(|error| {
        let needs_root = owner(path).is_some_and(is_services) && !is_services(Uid::effective());
        if needs_root {
            KeyError::NeedsRoot(error)
        } else {
            KeyError::Unopenable(error)
        }
    })?;
    let about = file.metadata()?;
    // The agent's group will not do: its members are those who may read the location.
    if about.mode() & 0o077 != 0
        || !([0, Uid::effective().as_raw()].contains(&about.uid())
            || is_services(about.uid().into()))
    {
        return Err(KeyError::Exposed);
    }
    let octets = text::read_limited(file)?;
    let written = text::decode(&octets).map_err(|_| KeyError::NotText)?;
    match written.trim() {
        "" | "0x" => Err(KeyError::Empty),
        lines if lines.contains('\n') => Err(KeyError::SeveralLines),
        line => line.strip_prefix("0x").map_or(Ok(line.into()), |digits| {
            hex::decode(digits).map_err(|_| KeyError::NotHex)
        }),
    }
}
