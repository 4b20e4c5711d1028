//! `civic-agent unset`.

use std::path::Path;

use super::{Done, saved};
use crate::protocol::lines::Edit;
use crate::wire::Mac;

/// Remove the address saved for this network, or for another (as root)
#[derive(clap::Args)]
#[group(multiple = false)]
pub struct Args {
    /// The other network's gateway, as `civic-agent saved` shows it
    #[arg(value_name = "GATEWAY_MAC", value_parser = |text: &str| Mac::try_from(text.to_owned()))]
    gateway: Option<Mac>,
    /// The interface whose network is meant, if several are connected
    #[arg(long, value_name = "NAME")]
    interface: Option<String>,
    /// Remove every saved address
    #[arg(long)]
    all: bool,
}

impl Args {
    pub(super) fn run(self, socket: &Path) -> Done {
        let edit = match self.gateway {
            Some(gateway_mac) => Edit::Remove { gateway_mac },
            None if self.all => Edit::Clear,
            None => Edit::Unset { interface: self.interface },
        };
        saved::edit(socket, edit, "Removed")
    }
}
