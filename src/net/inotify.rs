//! Notices new files in a directory.

use std::io;
use std::path::Path;

use nix::sys::inotify::{AddWatchFlags, InitFlags, Inotify};
use tokio::io::Interest;

use super::sys::{Polled, polled};

/// Dropping one blocks for some milliseconds.
pub struct DirectoryWatch(Polled<Inotify>);

impl DirectoryWatch {
    pub fn new() -> io::Result<Self> {
        polled(
            Inotify::init(InitFlags::IN_NONBLOCK | InitFlags::IN_CLOEXEC)?,
            Interest::READABLE,
        )
        .map(Self)
    }

    /// Watches the nearest directory on the way to `path` that exists, with `held` if there is one.
    pub fn toward(path: &Path, held: Option<Self>) -> Option<Self> {
        let watch = held.or_else(|| Self::new().ok())?;
        path.ancestors()
            .skip(1)
            .any(|directory| watch.add(directory).is_ok())
            .then_some(watch)
    }

    pub fn add(&self, directory: &Path) -> io::Result<()> {
        self.add_for(
            directory,
            AddWatchFlags::IN_CREATE | AddWatchFlags::IN_DELETE_SELF,
        )
    }

    /// Also files that are rewritten or removed.
    pub fn add_changes(&self, directory: &Path) -> io::Result<()> {
        self.add_for(
            directory,
            AddWatchFlags::IN_CLOSE_WRITE
                | AddWatchFlags::IN_DELETE
                | AddWatchFlags::IN_MOVED_FROM
                | AddWatchFlags::IN_ATTRIB,
        )
    }

    fn add_for(&self, directory: &Path, events: AddWatchFlags) -> io::Result<()> {
        let events = events | AddWatchFlags::IN_MOVED_TO;
        Ok(self.0.get_ref().add_watch(directory, events).map(drop)?)
    }

    /// Without a watch, this never resolves.
    pub async fn changed(watch: Option<&Self>) {
        match watch {
            Some(watch) => drop(
                watch
                    .0
                    .async_io(Interest::READABLE, |inotify| Ok(inotify.read_events()?))
                    .await,
            ),
            None => std::future::pending().await,
        }
    }
}
