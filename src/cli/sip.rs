//! `civic-agent sip`.

use std::path::{Path, PathBuf};

use super::pidf::DocumentArgs;
use super::{Done, Failure, connect, print, print_json, read_input};
use crate::convey::sip::header_block;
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
        match (sdp.map(|sdp| sip.with_sdp(&sdp, || fastrand::u128(..))), self.json) {
            (Some(whole), true) => print_json(
                &serde_json::json!({"type": "sip", "headers": whole.headers, "part": sip.part, "body": whole.body}),
            ),
            (Some(whole), false) => print(&(header_block(&whole.headers) + &whole.body)),
            (None, true) => print_json(&Reply::Sip(sip)),
            (None, false) => print(&(header_block(&sip.headers) + &header_block(&sip.part.headers) + &sip.part.body)),
        }
    }
}

fn read_sdp(path: &Path) -> Result<String, Failure> {
    let (octets, name) = read_input(Some(path))?;
    let sdp = text::decode(&octets).map_err(|error| error.in_file(&name))?;
    match sdp.trim_start() {
        sdp if sdp.starts_with("v=") => Ok(sdp.to_owned()),
        _ => Err(format!("{name} is not a session description, which starts with v=0").into()),
    }
}
