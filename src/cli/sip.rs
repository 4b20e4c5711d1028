//! `civic-agent sip`: prints the SIP headers and body that carry the location.

use std::path::{Path, PathBuf};

use super::agent::connect;
use super::console::{print, print_json, read_input};
use super::failure::{Done, Failure};
use super::pidf::DocumentArgs;
use crate::convey::sip::{Conveyance, header_block, session_description};
use crate::input::text;
use crate::protocol::lines::Reply;

/// Print the SIP headers and the body part that carry the location
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    document: DocumentArgs,
    /// Print the whole multipart body, with this session description (- for standard input)
    #[arg(long, value_name = "FILE")]
    sdp: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub(super) fn run(self, socket: &Path) -> Done {
        let sdp = self.sdp.as_deref().map(read_sdp).transpose()?;
        let sip = connect(socket)?.sip(&self.document.options())?;
        match Reply::sip(sip, sdp.as_deref()) {
            Reply::Sip {
                conveyance: Conveyance { headers, part },
                body,
            } if !self.json => print(
                &(header_block(&headers)
                    + &body.unwrap_or_else(|| header_block(&part.headers) + &part.body)),
            ),
            reply => print_json(&reply),
        }
    }
}

fn read_sdp(path: &Path) -> Result<String, Failure> {
    let (octets, name) = read_input(Some(path))?;
    let sdp = text::decode(&octets).map_err(|error| error.in_file(&name))?;
    Ok(session_description(&sdp)
        .map_err(|fault| format!("{name} {fault}"))?
        .to_owned())
}
