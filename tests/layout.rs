//! The rooms of docs/code-map.md: none imports one above it.

use std::fs;
use std::path::{Path, PathBuf};

/// From the bottom up. Rooms on one floor do not import each other either.
const FLOORS: &[&[&str]] = &[
    &["support"],
    &["civic", "geo"],
    &["convey", "input"],
    &["wire"],
    &["tracker"],
    &["net"],
    &["protocol"],
    &["publish", "hook", "client"],
    &["daemon"],
    &["cli"],
];

fn sources(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

fn floor(room: &str) -> usize {
    FLOORS.iter().position(|rooms| rooms.contains(&room)).unwrap_or_else(|| panic!("{room:?} is on no floor"))
}

#[test]
fn no_import_runs_upward() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut imports = 0;
    for file in sources(&root) {
        let room = Path::new(file.strip_prefix(&root).unwrap().iter().next().unwrap()).file_stem().unwrap();
        let room = room.to_str().unwrap();
        if ["lib", "main", "fuzz"].contains(&room) || file.to_str().unwrap().contains("/tests.rs") {
            continue;
        }
        let text = fs::read_to_string(&file).unwrap();
        let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
        for path in code.flat_map(|line| line.split("crate::").skip(1)) {
            let used = path.split(|c: char| !c.is_alphanumeric()).next().unwrap();
            assert!(used == room || floor(used) < floor(room), "{} imports {used}", file.display());
            imports += 1;
        }
    }
    assert!(imports > 100, "only {imports} imports were found");
}
