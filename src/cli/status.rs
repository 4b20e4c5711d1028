//! `civic-agent status`.

use std::path::Path;
use std::time::{Duration, Instant};

use super::agent::connect;
use super::console::{print, print_json};
use super::describe;
use super::failure::{Done, Failure};
use crate::civic::Languages;
use crate::client::{self, Client};
use crate::protocol::lines::Reply;
use crate::status::{State, Status};

/// Show the location, or why there is none
#[derive(clap::Args)]
pub struct Args {
    /// Print the status as JSON
    #[arg(long)]
    json: bool,
    /// Preferred languages, separated by commas, such as en,de
    #[arg(long, value_name = "LIST")]
    lang: Option<Languages>,
    /// Show the postal address, with its post office box and postal town
    #[arg(long)]
    postal: bool,
    /// Wait this long for the agent to start and have a confirmed location
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    wait: Option<Duration>,
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("give a number of seconds, such as 5 or 0.5")
}

impl Args {
    pub(super) fn run(self, socket: &Path) -> Done {
        let started = Instant::now();
        let left = || {
            self.wait
                .map(|wait| wait.saturating_sub(started.elapsed()))
                .filter(|left| !left.is_zero())
        };
        let mut agent = loop {
            match connect(socket) {
                Err(Failure { exit: 4, .. }) if left().is_some() => {
                    std::thread::sleep(Duration::from_millis(20))
                }
                connected => break connected?,
            }
        };
        let mut status = first(&mut agent, self.lang.as_ref())?;
        while let Some(left) = left().filter(|_| status.state != State::Located) {
            status = agent.next_status(Some(left))?.unwrap_or(status);
        }
        show(status, self.json, self.postal)
    }
}

pub fn first(agent: &mut Client, languages: Option<&Languages>) -> Result<Status, client::Error> {
    match languages {
        Some(languages) => agent.status(languages),
        None => agent.next_status(None)?.ok_or_else(client::unexpected),
    }
}

pub(super) fn show(status: Status, json: bool, postal: bool) -> Done {
    let located = status.location.is_some();
    if json {
        print_json(&Reply::Status(Box::new(status)))?;
    } else {
        print(&describe::status(&status, postal))?;
    }
    if located {
        Ok(())
    } else {
        Err(Failure::NO_LOCATION)
    }
}
