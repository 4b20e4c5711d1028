//! `map import` and `map list` on tables in the shapes that inventories and telephony services have.

mod cells;
mod columns;
mod joins;
mod registered_id;

use std::fs;
use std::process::Command;

const DAYTON: &str = "22 Wright St, Dayton, OH, US";

struct Imported {
    code: i32,
    /// All that the import printed.
    said: String,
    /// The lines of `map list`.
    map: Vec<String>,
}

/// Imports files, each given by its name and its contents, into a map of its own.
fn import_files(files: &[(&str, &[u8])], flags: &[&str]) -> Imported {
    let folder = tempfile::tempdir().unwrap();
    let run = |arguments: &[&str]| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_civic-agent"));
        command.current_dir(folder.path());
        let output = command
            .args(["map", "--state-dir", "state"])
            .args(arguments)
            .output()
            .unwrap();
        let texts = [output.stderr, output.stdout].map(|text| String::from_utf8(text).unwrap());
        (output.status.code().unwrap(), texts.concat())
    };
    let mut arguments = [&["import"], flags].concat();
    for (name, contents) in files {
        fs::write(folder.path().join(name), contents).unwrap();
        arguments.push(name);
    }
    let (code, said) = run(&arguments);
    let listed = run(&["list"]).1;
    let map = listed
        .lines()
        .filter(|line| *line != "There is no site map.");
    Imported {
        code,
        said,
        map: map.map(str::to_owned).collect(),
    }
}

fn import(table: &str, flags: &[&str]) -> Imported {
    import_files(&[("t.csv", table.as_bytes())], flags)
}

/// Imports tables from tests/data/tables.
fn import_saved(names: &[&str]) -> Imported {
    let read = |name: &&str| {
        fs::read(format!(
            "{}/tests/data/tables/{name}",
            env!("CARGO_MANIFEST_DIR")
        ))
        .unwrap()
    };
    let contents: Vec<Vec<u8>> = names.iter().map(read).collect();
    let files: Vec<_> = names
        .iter()
        .copied()
        .zip(contents.iter().map(Vec::as_slice))
        .collect();
    import_files(&files, &[])
}

impl Imported {
    #[track_caller]
    fn gives(&self, lines: &[&str]) -> &Self {
        assert_eq!(self.map, lines, "{}", self.said);
        assert_eq!(self.code, 0, "{}", self.said);
        self
    }

    /// The keys alone, without their places.
    #[track_caller]
    fn gives_keys(&self, keys: &[&str]) -> &Self {
        let found: Vec<_> = self
            .map
            .iter()
            .map(|line| line.split_once(": ").unwrap().0)
            .collect();
        assert_eq!(found, keys, "{}", self.said);
        self
    }

    #[track_caller]
    fn says(&self, part: &str) -> &Self {
        assert!(self.said.contains(part), "no {part:?} in:\n{}", self.said);
        self
    }

    #[track_caller]
    fn stops(&self, part: &str) -> &Self {
        assert!(
            self.code == 1 && self.map.is_empty(),
            "{:?}\n{}",
            self.map,
            self.said
        );
        self.says(part)
    }
}
