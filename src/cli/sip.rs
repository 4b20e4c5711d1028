//! `civic-agent sip`: prints the SIP headers and body that carry the location.

use std::path::{Path, PathBuf};

use super::agent::connect;
use super::console::{complain, print, print_json, read_input};
use super::failure::{Done, Failure};
use super::pidf::DocumentArgs;
use crate::client::CallOptions;
use crate::convey::sip::{Conveyance, header_block, session_description};
use crate::input::text;
use crate::protocol::lines::{DocumentRequest, Reply};

/// Print the SIP headers and the body part that carry the location
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    document: DocumentArgs,
    /// Print what a call to this number or URI would carry, by the configuration's call table
    #[arg(long, value_name = "NUMBER", conflicts_with_all = ["lang", "all_languages", "civic_only"])]
    dialled: Option<String>,
    /// Print the whole multipart body, with this session description (- for standard input)
    #[arg(long, value_name = "FILE")]
    sdp: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(serde::Serialize)]
struct CallJson {
    #[serde(flatten)]
    reply: Reply,
    #[serde(skip_serializing_if = "Option::is_none")]
    body: Option<String>,
}

impl Args {
    pub(super) fn run(self, socket: &Path) -> Done {
        let sdp = self.sdp.as_deref().map(read_sdp).transpose()?;
        if let Some(dialled) = &self.dialled {
            return self.print_call(socket, dialled, sdp.as_deref());
        }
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

    fn print_call(&self, socket: &Path, dialled: &str, sdp: Option<&str>) -> Done {
        let entity = self.document.entity.clone();
        // The agent would make the caller anonymous, but a person can mend the slip.
        let document = DocumentRequest {
            entity: entity.clone(),
            ..DocumentRequest::default()
        };
        document.entity().map_err(|refusal| refusal.message)?;
        let options = CallOptions {
            entity,
            ..CallOptions::default()
        };
        let mut call = connect(socket)?.call(dialled, &options)?;
        let body = sdp.map(|sdp| {
            let whole = call.with_sdp(sdp, || fastrand::u128(..));
            call.headers = whole.headers;
            whole.body
        });
        if self.json {
            print_json(&CallJson {
                reply: Reply::Call(call.clone()),
                body,
            })?;
        } else if !call.headers.is_empty() {
            let part = call.part.as_ref();
            let part = part.map(|part| header_block(&part.headers) + &part.body);
            print(&(header_block(&call.headers) + &body.or(part).unwrap_or_default()))?;
        }
        if !call.emergency && !self.json {
            complain("that is not an emergency number here, so the call carries no location");
        }
        call.reason.map_or(Ok(()), |message| {
            Err(Failure {
                message,
                ..Failure::NO_LOCATION
            })
        })
    }
}

fn read_sdp(path: &Path) -> Result<String, Failure> {
    let (octets, name) = read_input(Some(path))?;
    let sdp = text::decode(&octets).map_err(|error| error.in_file(&name))?;
    Ok(session_description(&sdp)
        .map_err(|fault| format!("{name} {fault}"))?
        .to_owned())
}
