//! The commands' input and output.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::Path;

use serde::Serialize;

use super::failure::{Done, Failure};
use crate::input::text;
use crate::support::text::printable;

pub fn has_desktop() -> bool {
    ["DISPLAY", "WAYLAND_DISPLAY"]
        .into_iter()
        .any(|name| std::env::var_os(name).is_some_and(|value| !value.is_empty()))
}

pub fn complain(message: &str) {
    let _ = writeln!(io::stderr(), "civic-agent: {}", printable(message));
}

/// A reader that has had enough, as `head` has, ends the command quietly.
pub fn print(text: &str) -> Done {
    let mut out = io::stdout().lock();
    out.write_all(text.as_bytes())
        .and_then(|()| out.flush())
        .map_err(|error| match error.kind() {
            io::ErrorKind::BrokenPipe => Failure {
                exit: 0,
                message: String::new(),
            },
            _ => format!("cannot write the output: {error}").into(),
        })
}

/// Indented on a terminal, and on one line for a program.
pub fn print_json(value: &impl Serialize) -> Done {
    let json = if io::stdout().is_terminal() {
        serde_json::to_string_pretty(value)
    } else {
        serde_json::to_string(value)
    };
    print(&(json.map_err(|error| error.to_string())? + "\n"))
}

/// A file, or standard input for none or `-`, and what messages call it.
pub fn read_input(path: Option<&Path>) -> Result<(Vec<u8>, String), Failure> {
    let (octets, name) = match path.filter(|path| path.as_os_str() != "-") {
        Some(path) => (
            File::open(path).and_then(text::read_limited),
            path.display().to_string(),
        ),
        None => (text::read_limited(io::stdin()), "standard input".to_owned()),
    };
    Ok((
        octets.map_err(|error| format!("cannot read {name}: {error}"))?,
        name,
    ))
}
