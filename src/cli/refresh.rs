//! `civic-agent refresh`: has the agent ask the network again.

use std::path::Path;

use super::agent::connect;
use super::failure::Done;
use super::status;

/// Ask the network again, wait up to 3 s for it, and show the status
#[derive(clap::Args)]
pub struct Args {
    /// Print the status as JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub(super) fn run(self, socket: &Path) -> Done {
        status::show(connect(socket)?.refresh()?, self.json, false)
    }
}
