//! The daemon's command line, which `civic-agentd` and `civic-agent run` share.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Parser, ValueHint};

use super::config::{ConfigSource, DEFAULT_PATH};
use super::event_loop::{self, Error, Options};
use crate::client::DEFAULT_SOCKET;
use crate::publish::Bus;
use crate::support::log;
use crate::support::text::printable;

pub const STATE_DIR: &str = "/var/lib/civic-agent";

#[derive(Parser)]
#[command(name = "civic-agentd", version)]
#[command(about = "Learn this computer's street address from the network, and publish it")]
pub struct CommandLine {
    #[command(flatten)]
    args: Args,
    #[command(flatten)]
    socket: SocketArg,
}

#[derive(clap::Args)]
pub struct SocketArg {
    /// The agent's socket
    #[arg(
        long,
        global = true,
        env = "CIVIC_AGENT_SOCKET",
        hide_env_values = true
    )]
    #[arg(value_name = "PATH", value_hint = ValueHint::FilePath)]
    #[arg(default_value = DEFAULT_SOCKET, display_order = 100)]
    pub socket: PathBuf,
}

/// Run the agent in the foreground (needs CAP_NET_RAW)
///
/// It broadcasts a DHCP request on each eligible interface. SIGHUP reloads the configuration.
#[derive(clap::Args)]
pub struct Args {
    /// Only test the configuration, and exit; needs no privileges and touches no network
    #[arg(long)]
    check: bool,
    /// The configuration [default: /etc/civic-agent/config.toml, if it exists]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Where manual addresses are kept
    #[arg(long, value_name = "DIR", default_value = STATE_DIR, value_hint = ValueHint::DirPath)]
    state_dir: PathBuf,
    /// Use only this interface, instead of the configuration's; may be repeated
    #[arg(long = "interface", value_name = "NAME")]
    interfaces: Vec<String>,
    /// The message bus to join
    #[arg(long, default_value = "system")]
    bus: Bus,
}

/// Runs the daemon with the process's arguments.
pub fn main() -> ExitCode {
    let CommandLine { args, socket } = CommandLine::parse();
    match args.run(socket.socket) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            log::always(&error.to_string());
            ExitCode::FAILURE
        }
    }
}

impl Args {
    pub fn run(self, socket: PathBuf) -> Result<(), Error> {
        let config = ConfigSource {
            file: self.config,
            interfaces: self.interfaces,
        };
        if self.check {
            return check(&config);
        }
        event_loop::run(Options {
            config,
            socket,
            state_dir: self.state_dir,
            bus: self.bus,
        })
    }
}

fn check(config_source: &ConfigSource) -> Result<(), Error> {
    config_source
        .load()?
        .caveat()
        .inspect(|caveat| log::always(caveat));
    let path = config_source
        .file
        .as_deref()
        .unwrap_or(Path::new(DEFAULT_PATH));
    let verdict = if path.exists() {
        "is valid"
    } else {
        "does not exist, so the defaults apply"
    };
    // The exit status has the verdict too.
    let _ = writeln!(
        io::stdout(),
        "{} {verdict}.",
        printable(&path.to_string_lossy())
    );
    Ok(())
}
