//! `civic-agent saved`, and the exchange with the agent that `set` and `unset` share with it.

use std::path::Path;

use super::agent::connect;
use super::authorised;
use super::console::{print, print_json};
use super::failure::{Done, Failure};
use crate::client;
use crate::protocol::edits::{Edit, SavedAddress};
use crate::protocol::lines::{Reply, Request};

/// List the saved addresses and their networks
#[derive(clap::Args)]
pub struct Args {
    /// Print the list as JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub(super) fn run(self, socket: &Path) -> Done {
        if self.json {
            print_json(&ask(socket, Edit::List)?)
        } else {
            edit(socket, Edit::List, "Saved")
        }
    }
}

pub(super) fn edit(socket: &Path, edit: Edit, verb: &str) -> Done {
    let addresses = ask(socket, edit)?;
    let lines = addresses.iter().map(|saved| {
        let name = saved
            .name
            .as_ref()
            .map(|name| format!("{name}, "))
            .unwrap_or_default();
        format!(
            "{verb} for {name}{} behind gateway {}: {}\n",
            saved.subnet, saved.gateway_mac, saved.address.text
        )
    });
    print(&if addresses.is_empty() {
        "No address is saved.\n".to_owned()
    } else {
        lines.collect()
    })
}

fn ask(socket: &Path, edit: Edit) -> Result<Vec<SavedAddress>, Failure> {
    match connect(socket)?.ask(&Request::Edit { edit: edit.clone() }) {
        Ok(Reply::Saved { addresses }) => Ok(addresses),
        Err(client::Error::Refused(refusal)) if refusal.code == client::ErrorCode::BadRequest => {
            Err(refusal.message.into())
        }
        Err(client::Error::Refused(refusal)) if refusal.code == client::ErrorCode::Denied => {
            authorised::edit(&edit).unwrap_or_else(|| Err(refusal.to_string().into()))
        }
        Ok(_) => Err(client::unexpected().into()),
        Err(error) => Err(error.into()),
    }
}
