//! `civic-agent decode`: shows the address in a pasted DHCP option.

use std::path::{Path, PathBuf};

use super::console::{complain, print, print_json, read_input};
use super::failure::Done;
use super::page::Page;
use crate::civic::{Address, Languages};
use crate::input::{InputError, pasted, text};
use crate::support::xml::Writer;

/// Show what is in the value of DHCPv4 option 99 or DHCPv6 option 36
#[derive(clap::Args)]
pub struct Args {
    /// The value in hex: plain, spaced, dotted or with colons; or a list of decimal numbers [default: standard input]
    #[arg(conflicts_with = "file")]
    hex: Vec<String>,
    /// Read the value from a file, in hex or as raw octets
    #[arg(long)]
    file: Option<PathBuf>,
    /// Print JSON, which `encode` reads back
    #[arg(long, conflicts_with = "xml")]
    json: bool,
    /// Print an RFC 5139 civicAddress
    #[arg(long)]
    xml: bool,
    /// Preferred languages, separated by commas, such as en,de
    #[arg(long, value_name = "LIST")]
    lang: Option<Languages>,
}

impl Args {
    pub(super) fn run(self) -> Done {
        let payload = if self.hex.is_empty() || self.hex == ["-"] {
            let (octets, name) = read_input(self.file.as_deref())?;
            payload(octets).map_err(|error| error.in_file(name))?
        } else {
            let text = self.hex.join(" ");
            let meant_as_file = || format!("{text} is a file, not hex; put --file before it");
            pasted::payload(&text).map_err(|error| {
                if Path::new(&text).is_file() {
                    meant_as_file()
                } else {
                    error.message
                }
            })?
        };
        let address =
            Address::decode(&payload).map_err(|error| format!("not a civic address: {error}"))?;
        let languages = self.lang.unwrap_or_default();
        if self.xml {
            address.warnings().iter().for_each(|warning| {
                complain(&format!("warning: {} ({})", warning.message, warning.code))
            });
            return print(&Writer::document(|xml| address.write_xml(xml, &languages)));
        }
        let view = address.view(&languages);
        if self.json {
            return print_json(&view);
        }
        let mut page = Page::default();
        page.line(&view.text);
        page.address(&view);
        print(&page.0)
    }
}

/// No text, in any encoding, starts as a payload does.
fn payload(file: Vec<u8>) -> Result<Vec<u8>, InputError> {
    match file.as_slice() {
        [0..=2, first, second, ..]
            if first.is_ascii_alphabetic() && second.is_ascii_alphabetic() =>
        {
            Ok(file)
        }
        _ => pasted::payload(&text::decode(&file)?),
    }
}
