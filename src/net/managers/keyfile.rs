//! Reads the `KEY=VALUE` files of NetworkManager and systemd-networkd.

use std::fs;
use std::path::{Path, PathBuf};

/// The last value of `key` in one of `sections`, or in any if none is named.
pub fn value<'a>(text: &'a str, sections: &[&str], key: &str) -> Option<&'a str> {
    let mut section = "";
    let values = text.lines().map(str::trim).filter_map(|line| {
        section = line
            .strip_prefix('[')
            .and_then(|rest| rest.strip_suffix(']'))
            .unwrap_or(section);
        let (name, value) = line.split_once('=')?;
        (name.trim() == key && (sections.is_empty() || sections.contains(&section)))
            .then(|| value.trim())
    });
    values.last()
}

pub fn flag(value: Option<&str>) -> Option<bool> {
    let word = value?.to_ascii_lowercase();
    Some(["1", "yes", "y", "true", "t", "on"].contains(&word.as_str()))
}

/// The `.conf` files in `directory` under /usr/lib, /run and /etc, in the order in which they apply.
pub fn drop_ins(directory: &Path) -> Vec<PathBuf> {
    let listed =
        ["/usr/lib", "/run", "/etc"].map(|root| fs::read_dir(Path::new(root).join(directory)));
    let mut files: Vec<PathBuf> = listed
        .into_iter()
        .flatten()
        .flatten()
        .flatten()
        .map(|entry| entry.path())
        .collect();
    files.retain(|file| {
        file.extension()
            .is_some_and(|extension| extension == "conf")
    });
    files.sort_by(|a, b| a.file_name().cmp(&b.file_name()));
    files
}

/// Hex, with or without colons.
pub fn octets(text: &str) -> Option<Vec<u8>> {
    crate::input::pasted::octets(text).ok()
}
