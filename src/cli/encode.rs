//! `civic-agent encode`: turns an address into a DHCP server's or lldpd's configuration.

use std::path::PathBuf;

use super::console::{complain, print, read_input};
use super::failure::{Done, Failure};
use super::lldpd;
use crate::input;
use crate::mac::colon_hex;

/// Of a 1500-octet frame, what is left after the headers, the length octets of long options, and
/// 100 octets for the rest of the reply.
const LARGEST_V4: usize = 1120;
const LARGEST_V6: usize = 1344;
/// dnsmasq does not split long options.
const LARGEST_DNSMASQ_V4: usize = 255;
/// What fits the 1024 characters of a line in its configuration.
const LARGEST_DNSMASQ_V6: usize = 333;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Target {
    Hex,
    Dnsmasq,
    Kea,
    Isc,
    Lldpd,
}

/// Turn an address into the configuration of a DHCP server, or of lldpd
#[derive(clap::Args)]
pub struct Args {
    /// The address as TOML, as the JSON that `decode` prints, or as XML, PIDF-LO or a SIP message [default: standard input]
    file: Option<PathBuf>,
    /// The server whose configuration it is for
    #[arg(
        long = "for",
        value_name = "SERVER",
        default_value = "hex",
        ignore_case = true
    )]
    target: Target,
    /// DHCPv6 option 36 instead of DHCPv4 option 99
    #[arg(long)]
    v6: bool,
}

#[derive(Debug, thiserror::Error)]
enum SizeError {
    #[error(
        "the option takes {0} octets, but with more than {1} the reply is too large for one frame; drop a language or some elements"
    )]
    Frame(usize, usize),
    #[error(
        "the option takes {0} octets, but dnsmasq's limit is {1}; drop a language or some elements, or use Kea or ISC dhcpd"
    )]
    Dnsmasq(usize, usize),
}

impl Args {
    pub(super) fn run(self) -> Done {
        let (octets, name) = read_input(self.file.as_deref())?;
        let mut read = input::address_in_file(&octets).map_err(|error| error.in_file(&name))?;
        if self.check_size(read.payload.len()).is_err() {
            read.drop_implied_language();
        }
        let (address, payload, mut notes) = (read.address, read.payload, read.notes);
        let snippet = if self.target == Target::Lldpd {
            let (command, left_out) = lldpd::command(&address).map_err(Failure::of)?;
            notes.extend(left_out);
            command
        } else {
            self.check_size(payload.len()).map_err(Failure::of)?;
            self.snippet(&payload)
        };
        let advice = address
            .advice()
            .into_iter()
            .map(|advice| format!("{} ({})", advice.message, advice.code));
        notes
            .into_iter()
            .chain(advice)
            .for_each(|note| complain(&format!("warning: {note}")));
        print(&snippet)
    }

    fn check_size(&self, size: usize) -> Result<(), SizeError> {
        let (frame, dnsmasq) = if self.v6 {
            (LARGEST_V6, LARGEST_DNSMASQ_V6)
        } else {
            (LARGEST_V4, LARGEST_DNSMASQ_V4)
        };
        match self.target {
            _ if size > frame => Err(SizeError::Frame(size, frame)),
            Target::Dnsmasq if size > dnsmasq => Err(SizeError::Dnsmasq(size, dnsmasq)),
            _ => Ok(()),
        }
    }

    /// Only hex digits come from the input, so nothing in it can reach the server's parser.
    fn snippet(&self, payload: &[u8]) -> String {
        let (plain, colons) = (hex::encode(payload), colon_hex(payload));
        let (code, space) = if self.v6 {
            (36, "dhcp6")
        } else {
            (99, "dhcp4")
        };
        match (self.target, self.v6) {
            (Target::Hex | Target::Lldpd, _) => format!("{plain}\n"),
            (Target::Dnsmasq, false) => format!("dhcp-option={code},{colons}\n"),
            (Target::Dnsmasq, true) => format!("dhcp-option=option6:{code},{colons}\n"),
            (Target::Kea, _) => {
                format!(
                    "{{\"space\": \"{space}\", \"code\": {code}, \"csv-format\": false, \"data\": \"{plain}\"}}\n"
                )
            }
            (Target::Isc, false) => {
                format!("option civic code {code} = string;\noption civic {colons};\n")
            }
            (Target::Isc, true) => {
                format!("option dhcp6.civic code {code} = string;\noption dhcp6.civic {colons};\n")
            }
        }
    }
}
