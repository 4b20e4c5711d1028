//! `civic-agent map here`: prints this access point, switch port and subnet as a row of CSV.

use std::path::Path;
use std::time::{Duration, Instant};

use crate::cli::agent::connect;
use crate::cli::console::{complain, print};
use crate::cli::failure::{Done, Failure};
use crate::cli::status;
use crate::net::trigger_gateway_arp;
use crate::status::{Identifiers, Interface, Outcome};
use crate::tables::is_port_pattern;

const HEADER: &str =
    "bssid,chassis,port,subnet,gateway_mac,switch_name,switch_address,port_description,domain";
const GATEWAY_TIMEOUT: Duration = Duration::from_secs(1);

/// Print this attachment's identifiers as CSV, for surveying a building
///
/// Add the address in further columns. The header may be repeated in the file that you import.
#[derive(clap::Args)]
pub struct Args {}

impl Args {
    pub(super) fn run(self, socket: &Path) -> Done {
        let mut agent = connect(socket)?;
        let mut status = status::first(&mut agent, None)?;
        let lacks_gateway = |interface: &Interface| {
            interface.attachment.subnet.is_some() && interface.attachment.gateway_mac.is_none()
        };
        let asked: Vec<String> = status
            .interfaces
            .iter()
            .filter(|found| lacks_gateway(found) && trigger_gateway_arp(&found.name).is_some())
            .map(|found| found.name.clone())
            .collect();
        let end = Instant::now() + GATEWAY_TIMEOUT;
        while status
            .interfaces
            .iter()
            .any(|found| asked.contains(&found.name) && lacks_gateway(found))
        {
            let Some(next) =
                agent.next_status(Some(end.saturating_duration_since(Instant::now())))?
            else {
                break;
            };
            status = next;
        }

        let attached: Vec<&Interface> = status
            .interfaces
            .iter()
            .filter(|found| found.attachment != Identifiers::default())
            .collect();
        if attached.is_empty() {
            return Err(Failure {
                exit: 3,
                message: "no interface has an access point, a switch or a subnet; see `civic-agent status`".into(),
            });
        }
        let mut table = csv::Writer::from_writer(Vec::new());
        table.write_record(HEADER.split(',')).map_err(Failure::of)?;
        for Interface {
            name,
            lldp,
            attachment,
            ..
        } in attached
        {
            if *lldp == Outcome::NoReply {
                complain(&format!(
                    "warning: no switch has been heard on {name}; they speak only every 30 s"
                ));
            }
            let text = |cell: &Option<String>| as_text(cell.as_deref().unwrap_or_default());
            let cells = [
                text(&attachment.bssid),
                text(&attachment.chassis),
                as_one_port(text(&attachment.port)),
                text(&attachment.subnet),
                text(&attachment.gateway_mac),
                text(&attachment.switch_name),
                text(&attachment.switch_address),
                text(&attachment.port_description),
                text(&attachment.domain),
            ];
            table.write_record(cells).map_err(Failure::of)?;
        }
        print(&String::from_utf8_lossy(
            &table.into_inner().map_err(Failure::of)?,
        ))
    }
}

/// An apostrophe also keeps `import` from reading a port's ID such as `B1-B2` as a range.
fn as_one_port(cell: String) -> String {
    if !cell.starts_with('\'') && is_port_pattern(&cell) {
        format!("'{cell}")
    } else {
        cell
    }
}

/// An apostrophe keeps a spreadsheet from taking a cell for a formula, a date or a number, and `import`
/// drops it again. A spreadsheet may split at a semicolon too, whatever the quotes, so what follows one
/// could be a formula as well.
fn as_text(cell: &str) -> String {
    const FORMULA: [char; 5] = ['=', '+', '-', '@', '\''];
    let is_plain_number = cell
        .parse::<u32>()
        .is_ok_and(|number| number.to_string() == cell);
    let is_numeric = cell.starts_with(|c: char| c.is_ascii_digit())
        && cell
            .chars()
            .all(|c| c.is_ascii_digit() || "/-.,:eE".contains(c))
        && cell.matches(['/', '-', '.', ':']).count() <= 2;
    let guard = |part: &str| {
        if part.trim_start_matches([' ', '"']).starts_with(FORMULA) {
            format!("'{part}")
        } else {
            part.to_owned()
        }
    };
    if is_numeric && !is_plain_number {
        format!("'{cell}")
    } else {
        cell.split(';').map(guard).collect::<Vec<_>>().join(";")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_port_id_that_looks_like_a_pattern_is_marked_as_one_port() {
        for (id, cell) in [
            ("B1-B2", "'B1-B2"),
            ("3-14", "'3-14"),
            ("Gi1/0/7", "Gi1/0/7"),
        ] {
            assert_eq!(as_one_port(as_text(id)), cell);
        }
    }

    #[test]
    fn what_a_spreadsheet_would_change_or_run_is_marked_as_text() {
        for marked in [
            "'=1+1",
            "'@SUM(A1)",
            "'-2",
            "''x",
            "'1/1",
            "'1/0/7",
            "'007",
            "'1e5",
            "a;'=1+1",
        ] {
            assert_eq!(as_text(&marked.replacen('\'', "", 1)), marked);
        }
        for plain in ["", "7", "Gi1/0/7", "02:00:00:00:00:01", "192.0.2.0/24"] {
            assert_eq!(as_text(plain), plain);
        }
    }
}
