//! Searches the sorted keys in the site map's file.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;

use super::format::LONGEST_LINE;

pub struct KeyIndex {
    pub file: File,
    /// Where in the file the keys are.
    pub keys: Range<u64>,
    pub is_version_1: bool,
}

impl KeyIndex {
    /// The offset of this key's place.
    pub fn find(&self, key: &str) -> io::Result<Option<u64>> {
        let found = self.find_prefix(key)?.filter(|(rest, _)| rest.is_empty());
        Ok(found.map(|(_, offset)| offset))
    }

    /// The rest of the first key that starts so, and the offset of its place.
    pub fn find_prefix(&self, prefix: &str) -> io::Result<Option<(String, u64)>> {
        let rest =
            |(key, offset): (String, _)| Some((key.strip_prefix(prefix)?.to_owned(), offset));
        Ok(self.first_from(prefix)?.and_then(rest))
    }

    /// The first key that does not sort before `wanted`, and the offset of its place. This is a binary
    /// search over the lines that start within a range, which itself starts at a line.
    fn first_from(&self, wanted: &str) -> io::Result<Option<(String, u64)>> {
        let mut found = None;
        let Range { mut start, mut end } = self.keys;
        let mut window = [0; 2 * LONGEST_LINE];
        while start < end {
            let middle = start + (end - start) / 2;
            // The line that follows the first line end from here on. The header has one too.
            let read = self.file.read_at(&mut window, middle - 1)?;
            let mut lines = window
                .get(..read)
                .unwrap_or_default()
                .split(|&octet| octet == b'\n');
            let line_start = middle + lines.next().unwrap_or_default().len() as u64;
            if line_start >= end {
                end = middle;
                continue;
            }
            let line = lines.next().unwrap_or_default();
            let (key, offset) = split(line)?;
            if key < wanted {
                start = line_start + line.len() as u64 + 1;
            } else {
                (found, end) = (Some((key.to_owned(), offset)), middle);
            }
        }
        Ok(found)
    }
}

/// A line's key, and the offset of its place.
pub fn split(line: &[u8]) -> io::Result<(&str, u64)> {
    let parts = str::from_utf8(line)
        .ok()
        .and_then(|line| line.split_once('\t'));
    parts
        .and_then(|(key, offset)| Some((key, offset.parse().ok()?)))
        .ok_or_else(|| io::ErrorKind::InvalidData.into())
}
