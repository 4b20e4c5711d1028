//! `civic-agent unset`.

use std::path::Path;

use super::failure::Done;
use super::saved;
use crate::protocol::edits::Edit;

/// Remove the address saved for this network, or for another
#[derive(clap::Args)]
#[group(multiple = false)]
pub struct Args {
    /// The other network's name, or its gateway's MAC address, as `civic-agent saved` shows them
    network: Option<String>,
    /// The interface whose network is meant, if several are connected
    #[arg(long, value_name = "NAME")]
    interface: Option<String>,
    /// Remove every saved address
    #[arg(long)]
    all: bool,
}

impl Args {
    pub(super) fn run(self, socket: &Path) -> Done {
        let edit = match self.network {
            Some(network) => Edit::removal(network),
            None if self.all => Edit::Clear,
            None => Edit::Unset {
                interface: self.interface,
            },
        };
        saved::edit(socket, edit, "Removed")
    }
}
