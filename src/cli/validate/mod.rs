//! `civic-agent validate`: asks a LoST server whether emergency services know an address.

mod discovery;
mod error;
mod server;

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde::Serialize;

use super::agent::connect;
use super::console::{complain, print, print_json, read_input};
use super::failure::{Done, Failure};
use super::page::Page;
use super::{map, status};
use crate::civic::{Address, Languages, Warning};
use crate::convey::lost::{self, Validation};
use crate::input;
use server::Server;

const INVALID: Failure = Failure {
    exit: 5,
    message: String::new(),
};
const REQUEST_INTERVAL: Duration = Duration::from_millis(500);

/// Ask a LoST server whether emergency services know an address
///
/// This is the only command that sends the address to another machine, and it names that machine first.
/// The exit status is 5 if an element is invalid.
#[derive(clap::Args)]
pub struct Args {
    /// An address in any form that `encode` reads (- for standard input) [default: the present one]
    file: Option<PathBuf>,
    /// Check each distinct address of the site map, two a second (as root)
    #[arg(long, conflicts_with = "file")]
    map: bool,
    /// The server's URL, or a domain name with NAPTR records [default: the name that DHCP gave]
    #[arg(long, value_name = "URL")]
    server: Option<String>,
    /// Print JSON; with --map, one object for each address
    #[arg(long)]
    json: bool,
    /// Where the agent keeps the map
    #[arg(long, value_name = "DIR", default_value = crate::daemon::command::STATE_DIR, value_hint = clap::ValueHint::DirPath)]
    state_dir: PathBuf,
}

#[derive(Serialize)]
struct Report {
    text: String,
    #[serde(flatten)]
    validation: Validation,
    /// With `--map`, why the server gave no verdict on this address.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    errors: Vec<Warning>,
}

impl Args {
    pub(super) fn run(self, socket: &Path) -> Done {
        let addresses = self.addresses(socket)?;
        let mut server = Server::find(&match &self.server {
            Some(given) => given.clone(),
            // Only a name, so that DHCP cannot pass a plain URL off as the user's.
            None => status::first(&mut connect(socket)?, None)?
                .services
                .lost_server
                .filter(|name| !name.contains('/'))
                .ok_or_else(|| {
                    "this network names no LoST server (DHCP option 137 or 51); give one with --server".to_owned()
                })?,
        })
        .map_err(Failure::of)?;
        let (mut invalid, mut refused, mut due) = (0, 0, Instant::now());
        for (number, address) in (1..).zip(&addresses) {
            std::thread::sleep(due.saturating_duration_since(Instant::now()));
            let verdict = server.validate(address).map_err(Failure::of)?;
            due = Instant::now() + REQUEST_INTERVAL;
            let text = address.view(&Languages::default()).text;
            let report = match verdict {
                Ok(validation) => Report {
                    text,
                    validation,
                    errors: Vec::new(),
                },
                Err(errors) if self.map => Report {
                    text,
                    validation: Validation::default(),
                    errors: named(errors),
                },
                Err(errors) => {
                    return Err(format!("the server refuses: {}", causes(&named(errors))).into());
                }
            };
            invalid += usize::from(!report.validation.invalid.is_empty());
            refused += usize::from(!report.errors.is_empty());
            if self.json {
                print_json(&report)
            } else {
                print(&page(&report, address))
            }?;
            if self.map {
                complain(&format!(
                    "{number} of {} checked: {invalid} invalid, {refused} refused",
                    addresses.len()
                ));
            }
        }
        match (invalid, refused) {
            (0, 0) => Ok(()),
            (0, _) => Err(String::new().into()),
            _ => Err(INVALID),
        }
    }

    fn addresses(&self, socket: &Path) -> Result<Vec<Address>, Failure> {
        if self.map {
            let (mut seen, mut distinct) = (HashSet::new(), Vec::new());
            let map = map::open(&self.state_dir)?
                .ok_or_else(|| "there is no site map; import one first".to_owned())?;
            for entry in map.entries().map_err(Failure::of)? {
                let address = entry.map_err(Failure::of)?.1.address;
                distinct.extend(
                    address
                        .filter(|address| seen.insert(address.encode().ok()))
                        .map(std::sync::Arc::unwrap_or_clone),
                );
            }
            return Some(distinct)
                .filter(|all| !all.is_empty())
                .ok_or_else(|| "the site map has only coordinates".to_owned().into());
        }
        if self.file.is_some() {
            let (octets, name) = read_input(self.file.as_deref())?;
            let read = input::address_in_file(&octets).map_err(|error| error.in_file(&name))?;
            read.notes
                .iter()
                .for_each(|note| complain(&format!("warning: {note}")));
            return Ok(vec![read.address]);
        }
        let view = status::first(&mut connect(socket)?, None)?
            .location
            .and_then(|place| place.address);
        let none = || Failure {
            exit: 3,
            message: "there is no address to check; `civic-agent status` says why".to_owned(),
        };
        let json = serde_json::to_string(&view.ok_or_else(none)?).map_err(Failure::of)?;
        Ok(vec![
            input::address(&json)
                .map_err(|error| error.message)?
                .address,
        ])
    }
}

/// A server may send an empty list of errors, which is still a refusal.
fn named(errors: Vec<Warning>) -> Vec<Warning> {
    if errors.is_empty() {
        vec![Warning {
            code: "errors".to_owned(),
            message: "the server gives no reason".to_owned(),
        }]
    } else {
        errors
    }
}

fn causes(errors: &[Warning]) -> String {
    errors
        .iter()
        .map(|error| format!("{} ({})", error.message, error.code))
        .collect::<Vec<_>>()
        .join("; ")
}

fn page(report: &Report, address: &Address) -> String {
    let sent = lost::sent(address);
    let element = |name: &String| {
        let short = name.rsplit('}').next().unwrap_or(name);
        sent.iter().find(|(known, _)| known == name).map_or_else(
            || format!("{name} (not sent)"),
            |(_, value)| format!("{short}={value}"),
        )
    };
    let list = |names: &[String]| names.iter().map(element).collect::<Vec<_>>().join(", ");
    let found = &report.validation;
    let answerers: Vec<String> = found
        .display_name
        .iter()
        .chain(&found.uris)
        .cloned()
        .collect();
    let mut page = Page::default();
    page.line(&report.text);
    for (label, value) in [
        ("Refused", causes(&report.errors)),
        ("Invalid", list(&found.invalid)),
        ("Valid", list(&found.valid)),
        ("Unchecked", list(&found.unchecked)),
        ("Answered by", answerers.join(", ")),
        ("Dial", found.service_number.clone().unwrap_or_default()),
    ] {
        if !value.is_empty() {
            page.row(label, &value);
        }
    }
    page.warnings(&found.warnings);
    page.0
}
