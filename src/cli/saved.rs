//! `civic-agent saved`: lists the addresses that were typed in with `set`. `set` and `unset` send their
//! requests to the daemon through this module too.

use std::path::Path;

use super::agent::connect;
use super::authorised;
use super::console::{print, print_json};
use super::failure::{Done, Failure};
use crate::client;
use crate::protocol::edits::{Edit, SavedAddress};
use crate::protocol::lines::{Reply, Request};

const TRAVELLING: &str = "  This network travels, as a phone's hotspot or a virtual machine's NAT does, so the address lasts only until this computer disconnects or sleeps. If it stays in one place, use `civic-agent set --stationary`.\n";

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
    let is_removal = !matches!(edit, Edit::Set { .. } | Edit::List);
    let addresses = ask(socket, edit)?;
    let lines = addresses.iter().map(|saved| {
        let name = saved
            .name
            .as_ref()
            .map(|name| format!("{name}, "))
            .unwrap_or_default();
        let (subnet, mut text) = (&saved.subnet, saved.address.text.clone());
        text.extend(saved.elin.iter().map(|elin| format!("; ELIN {elin}")));
        text.extend(
            saved
                .registered_id
                .iter()
                .map(|id| format!("; registered ID {id}")),
        );
        match &saved.pinned_to {
            Some(point) => format!("{verb} for {name}{point}: {text}\n"),
            None => format!(
                "{verb} for {name}{subnet} behind gateway {}: {text}\n{}",
                saved.gateway_mac,
                if saved.travelling && !is_removal {
                    TRAVELLING
                } else {
                    ""
                }
            ),
        }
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
