//! `civic-agent run`.

use std::path::{Path, PathBuf};

use super::console::{complain, print};
use super::failure::{Done, Failure};
use crate::daemon::config::{DEFAULT_PATH, Origin};
use crate::daemon::{self, Options};
use crate::publish::Bus;
use crate::support::text::printable;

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
    #[arg(long, value_name = "DIR", default_value = "/var/lib/civic-agent", value_hint = clap::ValueHint::DirPath)]
    state_dir: PathBuf,
    /// Use only this interface, instead of the configuration's; may be repeated
    #[arg(long = "interface", value_name = "NAME")]
    interfaces: Vec<String>,
    /// The message bus to join
    #[arg(long, default_value = "system")]
    bus: Bus,
}

impl Args {
    pub(super) fn run(self, socket: PathBuf) -> Done {
        let config = Origin {
            file: self.config,
            interfaces: self.interfaces,
        };
        if self.check {
            return check(&config);
        }
        daemon::run(Options {
            config,
            socket,
            state_dir: self.state_dir,
            bus: self.bus,
        })
        .map_err(Failure::of)
    }
}

fn check(origin: &Origin) -> Done {
    let config = origin.load().map_err(Failure::of)?;
    config.caveat().inspect(|caveat| complain(caveat));
    let path = origin.file.as_deref().unwrap_or(Path::new(DEFAULT_PATH));
    let verdict = if path.exists() {
        "is valid"
    } else {
        "does not exist, so the defaults apply"
    };
    print(&format!(
        "{} {verdict}.\n",
        printable(&path.to_string_lossy())
    ))
}
