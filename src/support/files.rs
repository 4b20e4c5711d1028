//! The files and directories that the agent makes.

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt, fchown};
use std::path::Path;

/// Writes a file that only its owner can read, whole or not at all.
/// Root may be writing into a directory of the daemon's user, so no link there is followed.
pub fn replace(path: &Path, contents: &[u8], owner: Option<u32>) -> io::Result<()> {
    replace_with(path, owner, |file| file.write_all(contents))
}

pub fn replace_with(
    path: &Path,
    owner: Option<u32>,
    write: impl FnOnce(&mut File) -> io::Result<()>,
) -> io::Result<()> {
    let temporary = path.with_extension(format!("{:016x}.tmp", fastrand::u64(..)));
    let mut file = File::options()
        .write(true)
        .create_new(true)
        .mode(0o600)
        .open(&temporary)?;
    let written = owner
        .map_or(Ok(()), |owner| fchown(&file, Some(owner), None))
        .and_then(|()| write(&mut file))
        .and_then(|()| file.sync_all())
        .and_then(|()| fs::rename(&temporary, path));
    if written.is_err() {
        let _ = fs::remove_file(&temporary);
    }
    written?;
    File::open(directory_of(path))?.sync_all()
}

pub fn directory_of(path: &Path) -> &Path {
    path.parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// Makes a directory with exactly this mode, whatever the umask. One that exists is left as it is.
pub fn make_directory(path: &Path, mode: u32) -> io::Result<()> {
    if !path.is_dir() {
        fs::create_dir_all(path)?;
        fs::set_permissions(path, fs::Permissions::from_mode(mode))?;
    }
    Ok(())
}
