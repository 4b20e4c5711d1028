//! `civic-agent probe`.

use std::path::Path;

use serde::Serialize;

use super::describe::{self, Page};
use super::{Done, Failure, print, print_json};
use crate::civic::{Languages, View, Warning};
use crate::daemon::{self, Heard, Spool};
use crate::net::{InterfaceFilter, Topology};
use crate::protocol::status::{Coordinates, Interface, Method, Outcome, Services};
use crate::support::text::quoted;
use crate::tracker::{Link, LinkId};
use crate::wire::dhcp::{Content, Family, Report};

/// Ask once on one interface, without the agent, and show every answer (needs CAP_NET_RAW)
#[derive(clap::Args)]
pub struct Args {
    /// The interface to ask on
    interface: String,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Preferred languages, separated by commas, such as en,de
    #[arg(long, value_name = "LIST")]
    lang: Option<Languages>,
}

#[derive(Serialize)]
struct Findings {
    interface: String,
    /// Why the agent would not use this interface unless told to.
    ignored: Option<String>,
    dhcpv4: Outcome,
    dhcpv6: Outcome,
    dhcpv4_detail: Option<String>,
    dhcpv6_detail: Option<String>,
    conflict: bool,
    replies: Vec<Answer>,
}

#[derive(Serialize)]
struct Answer {
    method: Method,
    server: Option<String>,
    milliseconds: f64,
    outcome: Outcome,
    /// Each instance of the civic option.
    hex: Vec<String>,
    addresses: Vec<View>,
    coordinates: Option<Coordinates>,
    services: Services,
    warnings: Vec<Warning>,
    #[serde(skip)]
    report: Report,
}

impl Args {
    pub(super) fn run(self, socket: &Path) -> Done {
        let topology = Topology::read().map_err(|error| format!("cannot list the interfaces: {error}"))?;
        let links: Vec<(LinkId, Link)> =
            topology.ids().filter_map(|id| Some((id, topology.link(id, &InterfaceFilter::default())?))).collect();
        let (id, link) = links.iter().find(|(_, link)| link.name == self.interface).ok_or_else(|| {
            let names: Vec<&str> = links.iter().map(|(_, link)| link.name.as_str()).collect();
            let others =
                if names.is_empty() { "there are none".to_owned() } else { format!("there are {}", names.join(", ")) };
            format!("there is no interface {} to ask on; {others}", quoted(&self.interface))
        })?;
        if !topology.is_ethernet(*id) {
            return Err(format!("{} is not an Ethernet or Wi-Fi interface", link.name).into());
        }

        let (picture, heard) = daemon::probe(&topology, *id, link, Spool::beside(socket))
            .map_err(|error| format!("cannot ask on {}: {error}", link.name))?;
        let languages = self.lang.unwrap_or_default();
        let replies: Vec<Answer> = heard.iter().map(|heard| answer(heard, &languages)).collect();
        let Some(Interface { dhcpv4, dhcpv4_detail, dhcpv6, dhcpv6_detail, .. }) =
            picture.interfaces.into_iter().next()
        else {
            return Err(Failure::NO_LOCATION);
        };
        let (dhcpv4, dhcpv4_detail) = explain(link, Family::V4, dhcpv4, dhcpv4_detail);
        let (dhcpv6, dhcpv6_detail) = explain(link, Family::V6, dhcpv6, dhcpv6_detail);
        let addresses = || replies.iter().flat_map(|reply| &reply.report.addresses);
        let regions = || replies.iter().filter_map(|reply| reply.coordinates.as_ref());
        let conflict = addresses().any(|one| addresses().any(|other| one.contradicts(other)))
            || regions().any(|one| regions().any(|other| one.contradicts(other)));
        let (interface, ignored) = (link.name.clone(), link.ignored.clone());
        let findings = Findings { interface, ignored, dhcpv4, dhcpv6, dhcpv4_detail, dhcpv6_detail, conflict, replies };
        if self.json {
            print_json(&findings)?;
        } else {
            print(&findings.page())?;
        }
        if [dhcpv4, dhcpv6].contains(&Outcome::Answered) { Ok(()) } else { Err(Failure::NO_LOCATION) }
    }
}

/// The probe is over, so a family that is still being asked has not replied.
fn explain(link: &Link, family: Family, outcome: Outcome, detail: Option<String>) -> (Outcome, Option<String>) {
    let advised = |advice: &str| detail.as_ref().map(|detail| format!("{detail}; {advice}"));
    match outcome {
        Outcome::Asking => (Outcome::NoReply, detail),
        Outcome::Idle if !link.carrier => (outcome, advised("check the cable, and that the interface is up")),
        Outcome::Idle if family == Family::V4 => (outcome, advised("let the host's DHCP client finish first")),
        _ => (outcome, detail),
    }
}

fn answer(&Heard { family, ref reply, delay }: &Heard, languages: &Languages) -> Answer {
    let report = Report::read(family, &reply.server, &reply.content);
    Answer {
        method: Method::of(family),
        server: reply.server.name(),
        milliseconds: delay.as_micros() as f64 / 1000.0,
        outcome: report.outcome,
        hex: match &reply.content {
            Content::Options(options) => options.civic.iter().map(|payload| hex::encode(&payload.0)).collect(),
            Content::Refused | Content::Broken(_) => Vec::new(),
        },
        addresses: report.addresses.iter().map(|address| address.view(languages)).collect(),
        coordinates: report.coordinates.clone(),
        services: report.services.clone(),
        warnings: report.faults.clone(),
        report,
    }
}

impl Findings {
    fn page(&self) -> String {
        let mut page = Page::default();
        page.line(&self.interface);
        page.outcome(Method::Dhcpv4, self.dhcpv4, self.dhcpv4_detail.as_deref());
        page.outcome(Method::Dhcpv6, self.dhcpv6, self.dhcpv6_detail.as_deref());
        self.ignored
            .iter()
            .for_each(|reason| page.row("Warning", &format!("by default the agent ignores this interface: {reason}")));
        if self.conflict {
            page.row("Warning", "the answers describe different places (conflict)");
        }
        for reply in &self.replies {
            let server = reply.server.as_deref().unwrap_or_default();
            page.heading(&format!("{} server {server} answered in {:.2} ms", reply.method.label(), reply.milliseconds));
            reply
                .report
                .detail
                .iter()
                .filter(|_| reply.warnings.is_empty())
                .for_each(|detail| page.row("No address", detail));
            reply.hex.iter().for_each(|hex| page.row("Raw option", hex));
            reply.coordinates.iter().for_each(|place| page.row("Coordinates", &describe::coordinates(place)));
            page.services(&reply.services);
            page.warnings(&reply.warnings);
            for view in &reply.addresses {
                page.row("Address", &view.text);
                page.address(view);
            }
        }
        page.0
    }
}
