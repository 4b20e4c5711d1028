//! `civic-agent watch`: prints a line whenever the location changes.

use std::path::Path;
use std::time::SystemTime;

use super::agent::connect;
use super::console::print;
use super::failure::Done;
use super::{describe, status};
use crate::civic::Languages;
use crate::client;
use crate::protocol::lines::Reply;
use crate::status::Status;
use crate::support::timestamp;

/// Print a line whenever the location changes
#[derive(clap::Args)]
pub struct Args {
    /// Print each status as a line of JSON
    #[arg(long)]
    json: bool,
    /// Preferred languages, separated by commas, such as en,de
    #[arg(long, value_name = "LIST")]
    lang: Option<Languages>,
}

impl Args {
    pub(super) fn run(self, socket: &Path) -> Done {
        let mut agent = connect(socket)?;
        let mut status = status::first(&mut agent, self.lang.as_ref())?;
        let mut shown = String::new();
        loop {
            if self.json {
                print(&String::from_utf8_lossy(
                    &Reply::Status(Box::new(status)).into_line(None),
                ))?;
            } else if line(&status) != shown {
                shown = line(&status);
                print(&format!(
                    "{}  {shown}\n",
                    timestamp::format(SystemTime::now())
                ))?;
            }
            status = agent.next_status(None)?.ok_or_else(client::unexpected)?;
        }
    }
}

pub fn line(status: &Status) -> String {
    let details = status.location.as_ref().map(|location| {
        let warnings: String = location
            .warnings
            .iter()
            .map(|warning| format!("; warning: {}", warning.code))
            .collect();
        format!("  ({}{warnings})", describe::source(&location.source))
    });
    format!(
        "{:<9}  {}{}",
        status.state.to_string(),
        describe::headline(status, false),
        details.unwrap_or_default()
    )
}
