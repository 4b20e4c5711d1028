//! `civic-agent map`: imports, lists and clears the site map.

mod here;
mod import;

use std::path::{Path, PathBuf};

use super::console::print;
use super::describe;
use super::failure::{Done, Failure};
use crate::civic::Languages;
use crate::daemon::command::STATE_DIR;
use crate::site_map::{self, SiteMap};

/// Keep the table from access points, switch ports, switches and subnets to addresses
#[derive(clap::Args)]
pub struct Args {
    /// Where the agent keeps the map
    #[arg(long, global = true, value_name = "DIR", default_value = STATE_DIR, value_hint = clap::ValueHint::DirPath)]
    state_dir: PathBuf,
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Import(import::Args),
    Here(here::Args),
    /// Show every entry of the map (as root)
    List,
    /// Remove the map (as root)
    Clear,
}

impl Args {
    pub(super) fn run(self, socket: &Path) -> Done {
        match self.command {
            Command::Import(args) => args.run(&self.state_dir),
            Command::Here(args) => args.run(socket),
            Command::List => list(&self.state_dir),
            Command::Clear => print(
                if site_map::clear(&self.state_dir).map_err(import::with_advice)? {
                    "The site map is removed.\n"
                } else {
                    NONE
                },
            ),
        }
    }
}

const NONE: &str = "There is no site map.\n";

pub(super) fn open(directory: &Path) -> Result<Option<SiteMap>, Failure> {
    SiteMap::open(directory).map_err(import::with_advice)
}

fn list(directory: &Path) -> Done {
    let Some(map) = open(directory)? else {
        return print(NONE);
    };
    let mut lines = String::new();
    for entry in map.entries().map_err(Failure::of)? {
        let (key, place) = entry.map_err(Failure::of)?;
        let address = place
            .address
            .map(|address| address.view(&Languages::default()).text);
        let parts = [
            address,
            place.coordinates.as_ref().map(describe::coordinates),
            place.elin.map(|elin| format!("ELIN {elin}")),
            place.registered_id.map(|id| format!("registered ID {id}")),
        ];
        lines += &format!(
            "{key}: {}\n",
            parts.into_iter().flatten().collect::<Vec<_>>().join("; ")
        );
        if lines.len() > 1 << 16 {
            print(&std::mem::take(&mut lines))?;
        }
    }
    print(&lines)
}
