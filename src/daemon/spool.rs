//! The leases that hooks have saved beside the socket, one file for each interface and family.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use nix::libc;
use nix::unistd::Uid;

use crate::input::text;
use crate::net::Topology;
use crate::support::files;
use crate::support::time::Instant;
use crate::tracker::{LeaseChange, LinkId, Record, Stamp};
use crate::wire::dhcp::Family;

const PREFIX: &str = "lease-";

pub struct Spool {
    directory: PathBuf,
    /// The daemon's user, who must be able to read the files.
    owner: u32,
}

impl Spool {
    pub fn beside(socket: &Path) -> Self {
        let directory = files::directory_of(socket).to_owned();
        let owner = fs::symlink_metadata(socket).or_else(|_| fs::metadata(&directory)).map_or(0, |found| found.uid());
        Self { directory, owner }
    }

    /// Does nothing if the file is as new already.
    pub fn save(&self, record: &Record) -> io::Result<()> {
        let path = self.path(&record.stamp, record.family);
        record.following(self.read(&path)).map_or(Ok(()), |record| self.write(&path, &record))
    }

    /// Those of interfaces that have gone are deleted, since every dock and VPN connection brings a new one.
    pub fn load(&self, topology: &Topology) -> Vec<Record> {
        let (kept, orphans): (Vec<_>, Vec<_>) =
            self.records().partition(|(_, held)| topology.ids().any(|id| id == held.stamp.link));
        orphans.into_iter().for_each(|(path, _)| drop(fs::remove_file(path)));
        kept.into_iter().map(|(_, record)| record).collect()
    }

    /// Ends a lease, unless a hook has replaced it since `at`. Were the file just deleted, a copy of
    /// the lease that is still on its way would be saved again.
    pub fn forget(&self, link: LinkId, family: Family, at: Instant) -> io::Result<()> {
        let is_it = |held: &Record| {
            (held.stamp.link, held.family) == (link, family) && held.at <= at && held.change != LeaseChange::Ended
        };
        self.records()
            .filter(|(_, held)| is_it(held))
            .try_for_each(|(path, held)| self.write(&path, &held.ended()).or_else(|_| fs::remove_file(&path)))
    }

    fn write(&self, path: &Path, record: &Record) -> io::Result<()> {
        files::make_directory(&self.directory, 0o755)?;
        files::replace(path, &serde_json::to_vec(record)?, Uid::effective().is_root().then_some(self.owner))
    }

    fn records(&self) -> impl Iterator<Item = (PathBuf, Record)> {
        let entries = fs::read_dir(&self.directory).into_iter().flatten().flatten();
        let leases = entries.filter(|entry| {
            entry.file_name().to_str().is_some_and(|name| name.starts_with(PREFIX) && name.ends_with(".json"))
        });
        leases.filter_map(|entry| Some((entry.path(), self.read(&entry.path())?)))
    }

    fn path(&self, stamp: &Stamp, family: Family) -> PathBuf {
        let family = if family == Family::V4 { "v4" } else { "v6" };
        self.directory.join(format!("{PREFIX}{}-{}-{family}.json", stamp.namespace, stamp.link))
    }

    /// Only root and the daemon's user may supply a location, whoever can write to the directory.
    fn read(&self, path: &Path) -> Option<Record> {
        let file = File::options().read(true).custom_flags(libc::O_NOFOLLOW | libc::O_NONBLOCK).open(path).ok()?;
        file.metadata().ok().filter(|found| found.is_file() && [0, self.owner].contains(&found.uid()))?;
        serde_json::from_slice(&text::read_limited(file).ok()?).ok().filter(Record::is_of_known_version)
    }
}
