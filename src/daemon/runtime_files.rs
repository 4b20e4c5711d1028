//! Keeps what outlasts a restart of the agent but not a reboot, in files beside the socket: the leases
//! that hooks have saved, the DHCP client's identities, the last LLDP and CDP frames, and an address
//! that was just typed or is only for a hotspot.

use std::fs::{self, File};
use std::io;
use std::net::IpAddr;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use nix::unistd::Uid;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::store::Entry;
use crate::input::text;
use crate::net::Topology;
use crate::protocol::lease::{AttachmentId, LeaseChange, LeaseRecord};
use crate::support::files;
use crate::support::time::Instant;
use crate::tracker::{AppliesTo, ManualAddress, SavedFrames};
use crate::wire::LinkId;
use crate::wire::dhcp::{Family, Identity};

const LEASE: &str = "lease";
const CLIENT: &str = "client";
const CLIENT_VERSION: u32 = 1;
const SWITCH: &str = "switch";
const TYPED: &str = "typed";
const VERSION: u32 = 1;

/// An address that was typed on the present attachment, and depends on it.
#[derive(Clone)]
pub struct RecentAddress {
    pub attachment: AttachmentId,
    pub address: ManualAddress,
    /// Until when a switch that speaks is saved with it. `None` for one that travels, which is kept only here.
    pub awaits_switch: Option<Instant>,
}

#[derive(Serialize, Deserialize)]
struct StoredRecent {
    address: Entry,
    awaits_switch: Option<Instant>,
}

/// Something that holds for as long as one attachment lasts.
#[derive(Serialize, Deserialize)]
struct AttachmentFile<T> {
    version: u32,
    attachment: AttachmentId,
    #[serde(flatten)]
    contents: T,
}

/// The identity under which the host's client took an address.
#[derive(Serialize, Deserialize)]
struct SavedIdentity {
    version: u32,
    stamp: AttachmentId,
    address: IpAddr,
    identity: Identity,
}

#[derive(Clone)]
pub struct RuntimeFiles {
    directory: PathBuf,
    /// The daemon's user, who must be able to read the files.
    owner: u32,
}

impl RuntimeFiles {
    pub fn beside(socket: &Path) -> Self {
        let directory = files::directory_of(socket).to_owned();
        let owner = fs::symlink_metadata(socket)
            .or_else(|_| fs::metadata(&directory))
            .map_or(0, |found| found.uid());
        Self { directory, owner }
    }

    /// Does nothing if the file is as new already.
    pub fn save(&self, record: &LeaseRecord) -> io::Result<()> {
        let path = self.path(LEASE, &record.stamp, record.family);
        record
            .following(self.read(&path).filter(LeaseRecord::is_of_known_version))
            .map_or(Ok(()), |record| self.write(&path, &record))
    }

    /// Those of interfaces that have gone are deleted, since every dock and VPN connection brings a new one.
    pub fn load(&self, topology: &Topology) -> Vec<LeaseRecord> {
        let is_gone = |stamp: &AttachmentId| topology.ids().all(|id| id != stamp.link);
        let clients = self
            .files::<SavedIdentity>(CLIENT)
            .filter(|(_, client)| is_gone(&client.stamp))
            .map(|(path, _)| path);
        let (orphans, kept): (Vec<_>, Vec<_>) =
            self.records().partition(|(_, held)| is_gone(&held.stamp));
        clients
            .chain(orphans.into_iter().map(|(path, _)| path))
            .for_each(|path| drop(fs::remove_file(path)));
        kept.into_iter().map(|(_, record)| record).collect()
    }

    pub fn remember(
        &self,
        stamp: AttachmentId,
        address: IpAddr,
        identity: Identity,
    ) -> io::Result<()> {
        let path = self.path(CLIENT, &stamp, Family::of(address));
        self.write(
            &path,
            &SavedIdentity {
                version: CLIENT_VERSION,
                stamp,
                address,
                identity,
            },
        )
    }

    /// The identity, if the interface still has the addresses that it belongs to.
    pub fn recall(&self, present: &AttachmentId, address: IpAddr) -> Option<Identity> {
        let client: SavedIdentity = self.read(&self.path(CLIENT, present, Family::of(address)))?;
        let marks = (
            client.version,
            &client.stamp.boot,
            client.stamp.mac,
            client.address,
        );
        (marks == (CLIENT_VERSION, &present.boot, present.mac, address)).then_some(client.identity)
    }

    pub fn save_frames(&self, attachment: AttachmentId, saved: SavedFrames) -> io::Result<()> {
        self.keep(
            SWITCH,
            attachment,
            Some(saved).filter(|saved| !saved.frames.is_empty()),
        )
    }

    pub fn load_frames(&self, topology: &Topology) -> Vec<(AttachmentId, SavedFrames)> {
        self.kept(SWITCH, topology)
    }

    pub fn save_typed(&self, recent: &RecentAddress) -> io::Result<()> {
        let stored = StoredRecent {
            address: Entry::new(&recent.address)?,
            awaits_switch: recent.awaits_switch,
        };
        self.keep(TYPED, recent.attachment.clone(), Some(stored))
    }

    pub fn remove_typed(&self, attachment: AttachmentId) -> io::Result<()> {
        self.keep(TYPED, attachment, None::<StoredRecent>)
    }

    pub fn load_typed(&self, topology: &Topology) -> Vec<RecentAddress> {
        let read = |(
            attachment,
            StoredRecent {
                address,
                awaits_switch,
            },
        ): (AttachmentId, _)| {
            let mut address = address.read().ok()?;
            if awaits_switch.is_none() {
                address.applies_to = AppliesTo::Travelling(attachment.link);
            }
            Some(RecentAddress {
                attachment,
                address,
                awaits_switch,
            })
        };
        self.kept(TYPED, topology)
            .into_iter()
            .filter_map(read)
            .collect()
    }

    /// The daemon watches for new leases, and must not be woken by what it writes itself.
    fn for_attachments(&self) -> Self {
        Self {
            directory: self.directory.join("attachments"),
            owner: self.owner,
        }
    }

    /// `None` deletes the file.
    fn keep(
        &self,
        kind: &str,
        attachment: AttachmentId,
        contents: Option<impl Serialize>,
    ) -> io::Result<()> {
        let folder = self.for_attachments();
        let path = folder.directory.join(format!(
            "{kind}-{}-{}.json",
            attachment.namespace, attachment.link
        ));
        match contents {
            Some(contents) => folder.write(
                &path,
                &AttachmentFile {
                    version: VERSION,
                    attachment,
                    contents,
                },
            ),
            None if path.exists() => fs::remove_file(path),
            None => Ok(()),
        }
    }

    /// Those whose attachment has ended are deleted.
    fn kept<T: DeserializeOwned>(&self, kind: &str, topology: &Topology) -> Vec<(AttachmentId, T)> {
        let folder = self.for_attachments();
        let files = folder
            .files::<AttachmentFile<T>>(kind)
            .filter(|(_, kept)| kept.version == VERSION);
        let (current, ended): (Vec<_>, Vec<_>) =
            files.partition(|(_, kept)| topology.is_current(&kept.attachment));
        ended
            .into_iter()
            .for_each(|(path, _)| drop(fs::remove_file(path)));
        current
            .into_iter()
            .map(|(_, kept)| (kept.attachment, kept.contents))
            .collect()
    }

    /// Ends a lease, unless a hook has replaced it since `at`. Were the file just deleted, a copy of
    /// the lease that is still on its way would be saved again.
    pub fn forget(&self, link: LinkId, family: Family, at: Instant) -> io::Result<()> {
        let is_it = |held: &LeaseRecord| {
            (held.stamp.link, held.family) == (link, family)
                && held.at <= at
                && held.change != LeaseChange::Ended
        };
        self.records()
            .filter(|(_, held)| is_it(held))
            .try_for_each(|(path, held)| {
                self.write(&path, &held.ended())
                    .or_else(|_| fs::remove_file(&path))
            })
    }

    fn write(&self, path: &Path, record: &impl Serialize) -> io::Result<()> {
        files::make_directory(&self.directory, 0o755)?;
        files::replace(
            path,
            &serde_json::to_vec(record)?,
            Uid::effective().is_root().then_some(self.owner),
        )
    }

    fn records(&self) -> impl Iterator<Item = (PathBuf, LeaseRecord)> {
        self.files(LEASE)
            .filter(|(_, record)| LeaseRecord::is_of_known_version(record))
    }

    fn files<T: DeserializeOwned>(&self, kind: &str) -> impl Iterator<Item = (PathBuf, T)> {
        let entries = fs::read_dir(&self.directory)
            .into_iter()
            .flatten()
            .flatten();
        let files = entries.filter(move |entry| {
            entry
                .file_name()
                .to_str()
                .is_some_and(|name| name.starts_with(kind) && name.ends_with(".json"))
        });
        files.filter_map(|entry| Some((entry.path(), self.read(&entry.path())?)))
    }

    fn path(&self, kind: &str, stamp: &AttachmentId, family: Family) -> PathBuf {
        let family = if family == Family::V4 { "v4" } else { "v6" };
        self.directory.join(format!(
            "{kind}-{}-{}-{family}.json",
            stamp.namespace, stamp.link
        ))
    }

    /// Only root and the daemon's user may supply a location, whoever can write to the directory.
    fn read<T: DeserializeOwned>(&self, path: &Path) -> Option<T> {
        let file = File::options()
            .read(true)
            .custom_flags(libc::O_NOFOLLOW | libc::O_NONBLOCK)
            .open(path)
            .ok()?;
        file.metadata()
            .ok()
            .filter(|found| found.is_file() && [0, self.owner].contains(&found.uid()))?;
        serde_json::from_slice(&text::read_limited(file).ok()?).ok()
    }
}
