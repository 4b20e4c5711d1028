//! Notices new files in a directory.

use std::io;
use std::path::Path;

use nix::sys::inotify::{AddWatchFlags, InitFlags, Inotify};
use tokio::io::Interest;

use super::sys::{Polled, polled};

/// Dropping one blocks for some milliseconds.
pub struct Watch(Polled<Inotify>);

impl Watch {
    pub fn new() -> io::Result<Self> {
        polled(Inotify::init(InitFlags::IN_NONBLOCK | InitFlags::IN_CLOEXEC)?, Interest::READABLE).map(Self)
    }

    pub fn add(&self, directory: &Path) -> io::Result<()> {
        let events = AddWatchFlags::IN_CREATE | AddWatchFlags::IN_MOVED_TO | AddWatchFlags::IN_DELETE_SELF;
        Ok(self.0.get_ref().add_watch(directory, events).map(drop)?)
    }

    /// Without a watch, this never resolves.
    pub async fn changed(watch: Option<&Self>) {
        match watch {
            Some(watch) => drop(watch.0.async_io(Interest::READABLE, |inotify| Ok(inotify.read_events()?)).await),
            None => std::future::pending().await,
        }
    }
}
