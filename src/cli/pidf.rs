//! `civic-agent pidf`: prints the location as a PIDF-LO document.

use std::path::Path;

use super::agent::connect;
use super::console::print;
use super::failure::Done;
use crate::civic::Languages;
use crate::client::DocumentOptions;

/// Print the location as a PIDF-LO document
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    document: DocumentArgs,
}

#[derive(clap::Args)]
pub struct DocumentArgs {
    /// Whose place it is, such as sip:alice@example.com [default: anonymous]
    #[arg(long, value_name = "URI")]
    pub entity: Option<String>,
    /// Languages to prefer to the local one, separated by commas
    #[arg(long, value_name = "LIST")]
    lang: Option<Languages>,
    /// Give one civicAddress for each language
    #[arg(long)]
    all_languages: bool,
    /// Leave out the coordinates, which some far ends cannot read beside an address
    #[arg(long)]
    civic_only: bool,
}

impl DocumentArgs {
    pub fn options(self) -> DocumentOptions {
        DocumentOptions {
            entity: self.entity,
            languages: self.lang.unwrap_or_default(),
            all_languages: self.all_languages,
            civic_only: self.civic_only,
        }
    }
}

impl Args {
    pub(super) fn run(self, socket: &Path) -> Done {
        print(&connect(socket)?.pidf(&self.document.options())?)
    }
}
