//! The command line: one module for each command.

mod authorised;
mod decode;
mod demo;
mod describe;
mod encode;
mod hook;
mod lldpd;
#[cfg(test)]
mod manuals;
mod map;
mod notify;
mod pidf;
mod probe;
mod refresh;
mod run;
mod saved;
mod set;
mod sip;
mod status;
mod unset;
mod validate;
mod watch;

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Parser, Subcommand, ValueHint};
use serde::Serialize;

use crate::client::{self, Client, DEFAULT_SOCKET, ErrorCode};
use crate::input::text;
use crate::support::text::printable;

const EXIT_STATUS: &str =
    "Exit status: 0 done, 1 error or bad input, 2 usage, 3 no location, 4 agent unreachable, 5 invalid address.";

/// Learn this computer's street address from the network, and publish it for emergency calls
#[derive(Parser)]
#[command(name = "civic-agent", version, after_help = EXIT_STATUS)]
struct Cli {
    /// The agent's socket
    #[arg(long, global = true, env = "CIVIC_AGENT_SOCKET", hide_env_values = true, value_name = "PATH", value_hint = ValueHint::FilePath)]
    #[arg(default_value = DEFAULT_SOCKET, display_order = 100)]
    socket: PathBuf,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Status(status::Args),
    Watch(watch::Args),
    Refresh(refresh::Args),
    Set(set::Args),
    Unset(unset::Args),
    Saved(saved::Args),
    Map(map::Args),
    Pidf(pidf::Args),
    Sip(sip::Args),
    Decode(decode::Args),
    Encode(encode::Args),
    Probe(probe::Args),
    Validate(validate::Args),
    Run(run::Args),
    Notify(notify::Args),
    Hook(hook::Args),
    Demo(demo::Args),
}

/// A command's bad end. An empty message means that all has been said.
struct Failure {
    exit: u8,
    message: String,
}

impl Failure {
    const NO_LOCATION: Self = Self { exit: 3, message: String::new() };

    fn of(error: impl std::error::Error) -> Self {
        error.to_string().into()
    }
}

type Done = Result<(), Failure>;

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let Cli { socket, command } = Cli::parse();
    let done = match command {
        Command::Status(args) => args.run(&socket),
        Command::Watch(args) => args.run(&socket),
        Command::Refresh(args) => args.run(&socket),
        Command::Set(args) => args.run(&socket),
        Command::Unset(args) => args.run(&socket),
        Command::Saved(args) => args.run(&socket),
        Command::Map(args) => args.run(&socket),
        Command::Pidf(args) => args.run(&socket),
        Command::Sip(args) => args.run(&socket),
        Command::Decode(args) => args.run(),
        Command::Encode(args) => args.run(),
        Command::Probe(args) => args.run(&socket),
        Command::Validate(args) => args.run(&socket),
        Command::Run(args) => args.run(socket),
        Command::Hook(args) => args.run(&socket),
        Command::Notify(args) => args.run(&socket),
        Command::Demo(args) => args.run(),
    };
    let Err(Failure { exit, message }) = done else { return ExitCode::SUCCESS };
    if !message.is_empty() {
        complain(&message);
    }
    exit.into()
}

impl From<String> for Failure {
    fn from(message: String) -> Self {
        Self { exit: 1, message }
    }
}

impl From<client::Error> for Failure {
    fn from(error: client::Error) -> Self {
        let exit = match &error {
            client::Error::Unreachable(_) => 4,
            client::Error::Refused(refusal) if refusal.code == ErrorCode::NoLocation => 3,
            _ => 1,
        };
        Self { exit, message: error.to_string() }
    }
}

fn connect(socket: &Path) -> Result<Client, Failure> {
    Client::connect(socket).map_err(|error| match error {
        client::Error::Unreachable(cause) => {
            let is_shut_out = Path::new("/.flatpak-info").exists() && !socket.parent().is_some_and(Path::exists);
            let (socket, absent) = (socket.display(), matches!(cause.kind(), io::ErrorKind::NotFound | io::ErrorKind::ConnectionRefused));
            let message = if is_shut_out {
                format!("this Flatpak cannot see {socket}; it needs the permission --filesystem=/run/civic-agent:ro (see `flatpak override`)")
            } else if absent {
                format!("the agent is not running (nothing listens on {socket}); start it with `sudo systemctl start civic-agent`")
            } else {
                format!("the agent does not answer on {socket} ({cause}); see `systemctl status civic-agent`")
            };
            Failure { exit: 4, message }
        }
        error => error.into(),
    })
}

fn has_desktop() -> bool {
    ["DISPLAY", "WAYLAND_DISPLAY"].into_iter().any(|name| std::env::var_os(name).is_some_and(|value| !value.is_empty()))
}

fn complain(message: &str) {
    let _ = writeln!(io::stderr(), "civic-agent: {}", printable(message));
}

/// A reader that has had enough, as `head` has, ends the command quietly.
fn print(text: &str) -> Done {
    let mut out = io::stdout().lock();
    out.write_all(text.as_bytes()).and_then(|()| out.flush()).map_err(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => Failure { exit: 0, message: String::new() },
        _ => format!("cannot write the output: {error}").into(),
    })
}

/// Indented on a terminal, and on one line for a program.
fn print_json(value: &impl Serialize) -> Done {
    let json =
        if io::stdout().is_terminal() { serde_json::to_string_pretty(value) } else { serde_json::to_string(value) };
    print(&(json.map_err(|error| error.to_string())? + "\n"))
}

/// A file, or standard input for none or `-`, and what messages call it.
fn read_input(path: Option<&Path>) -> Result<(Vec<u8>, String), Failure> {
    let (octets, name) = match path.filter(|path| path.as_os_str() != "-") {
        Some(path) => (File::open(path).and_then(text::read_limited), path.display().to_string()),
        None => (text::read_limited(io::stdin()), "standard input".to_owned()),
    };
    Ok((octets.map_err(|error| format!("cannot read {name}: {error}"))?, name))
}
