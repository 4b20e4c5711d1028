//! Follows the site map as it is imported, replaced or cleared.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use tokio::task::JoinHandle;

use crate::civic::{Warning, WarningCode};
use crate::net::DirectoryWatch;
use crate::site_map::{self, MapError, SiteMap};
use crate::support::{files, log};

type Opened = Result<Option<SiteMap>, MapError>;

pub struct MapWatch {
    directory: PathBuf,
    watch: Option<DirectoryWatch>,
    /// Tells the file that was last opened from any other.
    file_id: Option<(u64, i64, i64)>,
    /// A large map takes a moment to check, during which the earlier one stays in force.
    opening: Option<JoinHandle<Opened>>,
    pub map: Option<Arc<SiteMap>>,
    pub imported: Option<SystemTime>,
    pub warning: Option<Warning>,
}

impl MapWatch {
    pub fn start(directory: &Path) -> Self {
        let watch = DirectoryWatch::new().ok();
        let mut this = Self {
            directory: directory.to_owned(),
            watch,
            file_id: None,
            opening: None,
            map: None,
            imported: None,
            warning: None,
        };
        this.watch_again();
        this.file_id = this.file_id();
        this.take(SiteMap::open(directory));
        this
    }

    /// For a directory that could not be made before, or has been replaced.
    pub fn reload(&mut self) {
        self.watch_again();
        self.look();
    }

    fn watch_again(&self) {
        let _ = files::make_directory(&self.directory, 0o700);
        self.watch
            .iter()
            .for_each(|watch| drop(watch.add_changes(&self.directory)));
    }

    fn file_id(&self) -> Option<(u64, i64, i64)> {
        std::fs::metadata(site_map::path(&self.directory))
            .ok()
            .map(|file| (file.ino(), file.ctime(), file.ctime_nsec()))
    }

    fn look(&mut self) {
        let file_id = self.file_id();
        if std::mem::replace(&mut self.file_id, file_id) != file_id {
            let directory = self.directory.clone();
            self.opening = Some(tokio::task::spawn_blocking(move || {
                SiteMap::open(&directory)
            }));
        }
    }

    /// Resolves when another map is in force, or none. It may be dropped and called again.
    pub async fn changed(&mut self) {
        loop {
            tokio::select! {
                () = DirectoryWatch::changed(self.watch.as_ref()) => self.look(),
                Some(opened) = async { Some(self.opening.as_mut()?.await) } => {
                    self.opening = None;
                    return self.take(opened.unwrap_or(Ok(None)));
                }
            }
        }
    }

    fn take(&mut self, opened: Opened) {
        self.warning = opened
            .as_ref()
            .err()
            .map(|error| Warning::new(WarningCode::MapUnreadable, error.to_string()));
        self.warning
            .iter()
            .for_each(|warning| log::always(&warning.message));
        self.map = opened.ok().flatten().map(Arc::new);
        self.imported = std::fs::metadata(site_map::path(&self.directory))
            .and_then(|file| file.modified())
            .ok();
    }
}
