//! `civic-agent probe`: asks DHCP and listens for the switch once, without the daemon, and prints every answer.

use std::path::Path;
use std::time::Duration;

use serde::Serialize;

use super::console::{print, print_json};
use super::describe;
use super::failure::{Done, Failure};
use super::page::Page;
use super::status;
use crate::civic::{Languages, View, Warning};
use crate::daemon::RuntimeFiles;
use crate::daemon::probe::{self, Probe, TimedReply};
use crate::net::{InterfaceFilter, Topology};
use crate::status::{Coordinates, Identifiers, Interface, Method, Outcome, Services};
use crate::support::text::quoted;
use crate::tracker::{Link, LldpMode, Settings};
use crate::wire::LinkId;
use crate::wire::dhcp::{AskBy, Content, Family, Report};
use crate::wire::lldp::Advertisement;

/// Ask once on one interface, without the agent, and show every answer (needs CAP_NET_RAW)
#[derive(clap::Args)]
pub struct Args {
    /// The interface to ask on
    interface: String,
    /// Also ask by DHCPDISCOVER, and compare the two answers. No lease is taken
    #[arg(long)]
    discover: bool,
    /// Speak LLDP-MED as an endpoint, for a switch that waits to hear one
    #[arg(long)]
    announce: bool,
    /// Wait this long for the switch, which speaks only every 30 s
    #[arg(long, value_name = "SECONDS", value_parser = status::seconds)]
    wait: Option<Duration>,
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
    lldp: Outcome,
    lldp_detail: Option<String>,
    attachment: Identifiers,
    #[serde(flatten)]
    discovery: Option<Discovery>,
    conflict: bool,
    replies: Vec<Answer>,
    switches: Vec<Switch>,
}

#[derive(Serialize)]
struct Switch {
    chassis: String,
    port: String,
    name: Option<String>,
    port_description: Option<String>,
    addresses: Vec<View>,
    coordinates: Option<Coordinates>,
    elin: Option<String>,
    warnings: Vec<Warning>,
}

impl Switch {
    fn new(frame: Advertisement, languages: &Languages) -> Self {
        let addresses = frame
            .addresses
            .iter()
            .map(|address| address.view(languages));
        Self {
            addresses: addresses.collect(),
            chassis: frame.chassis,
            port: frame.port,
            name: frame.name,
            port_description: frame.port_description,
            coordinates: frame.coordinates,
            elin: frame.elin,
            warnings: frame.faults,
        }
    }
}

#[derive(Serialize)]
struct Discovery {
    discover: Outcome,
    discover_detail: Option<String>,
    /// DHCPDISCOVER gets a place that DHCPINFORM does not.
    needs_discover: bool,
}

#[derive(Serialize)]
struct Answer {
    method: Method,
    asked_by: AskBy,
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
        let topology =
            Topology::read().map_err(|error| format!("cannot list the interfaces: {error}"))?;
        let links: Vec<(LinkId, Link)> = topology
            .ids()
            .filter_map(|id| Some((id, topology.link(id, &InterfaceFilter::default())?)))
            .collect();
        let (id, link) = links
            .iter()
            .find(|(_, link)| link.name == self.interface)
            .ok_or_else(|| {
                let names: Vec<&str> = links.iter().map(|(_, link)| link.name.as_str()).collect();
                let others = if names.is_empty() {
                    "there are none".to_owned()
                } else {
                    format!("there are {}", names.join(", "))
                };
                format!(
                    "there is no interface {} to ask on; {others}",
                    quoted(&self.interface)
                )
            })?;
        if !topology.is_ethernet(*id) {
            return Err(format!("{} is not an Ethernet or Wi-Fi interface", link.name).into());
        }

        let languages = self.lang.unwrap_or_default();
        let ask =
            |settings: Settings| -> Result<(Interface, Vec<Answer>, Vec<Advertisement>), Failure> {
                let (asked_by, timeout) = (
                    settings.ask_by,
                    self.wait.filter(|_| settings.lldp != LldpMode::Off),
                );
                let (runtime_files, timeout) =
                    (RuntimeFiles::beside(socket), timeout.unwrap_or_default());
                let probe::ProbeResult {
                    interface,
                    replies,
                    switches,
                } = Probe {
                    topology: &topology,
                    id: *id,
                    link,
                    runtime_files,
                    settings,
                    timeout,
                }
                .run()
                .map_err(|error| format!("cannot ask on {}: {error}", link.name))?;
                Ok((
                    interface,
                    replies
                        .iter()
                        .map(|heard| answer(heard, asked_by, &languages))
                        .collect(),
                    switches,
                ))
            };
        let lldp = if self.announce {
            LldpMode::Announce
        } else {
            LldpMode::Listen
        };
        let (found, mut replies, switches) = ask(Settings {
            lldp,
            ..Settings::default()
        })?;
        let Interface {
            dhcpv4,
            dhcpv4_detail,
            dhcpv6,
            dhcpv6_detail,
            lldp,
            lldp_detail,
            attachment,
            ..
        } = found;
        let mut discovery = None;
        if self.discover {
            let (found, offers, _) = ask(Settings {
                ask_v6: false,
                ask_by: AskBy::Discover,
                lldp: LldpMode::Off,
                ..Settings::default()
            })?;
            let (discover, discover_detail) =
                explain(link, Family::V4, found.dhcpv4, found.dhcpv4_detail);
            let is_new = |offer: &Answer| {
                let mut informed = replies
                    .iter()
                    .filter(|reply| reply.method == Method::Dhcpv4);
                !informed.any(|reply| {
                    (&reply.hex, &reply.coordinates) == (&offer.hex, &offer.coordinates)
                })
            };
            let needs_discover = offers
                .iter()
                .any(|offer| offer.outcome == Outcome::Answered && is_new(offer));
            discovery = Some(Discovery {
                discover,
                discover_detail,
                needs_discover,
            });
            replies.extend(offers);
        }
        let (dhcpv4, dhcpv4_detail) = explain(link, Family::V4, dhcpv4, dhcpv4_detail);
        let (dhcpv6, dhcpv6_detail) = explain(link, Family::V6, dhcpv6, dhcpv6_detail);
        let addresses = || {
            replies
                .iter()
                .flat_map(|reply| &reply.report.addresses)
                .chain(switches.iter().flat_map(|said| &said.addresses))
        };
        let regions = || {
            replies
                .iter()
                .filter_map(|reply| reply.coordinates.as_ref())
                .chain(switches.iter().flat_map(|said| &said.coordinates))
        };
        let conflict = addresses().any(|one| addresses().any(|other| one.contradicts(other)))
            || regions().any(|one| regions().any(|other| one.contradicts(other)));
        let (interface, ignored) = (link.name.clone(), link.ignored.clone());
        let switches = switches
            .into_iter()
            .map(|said| Switch::new(said, &languages))
            .collect();
        let findings = Findings {
            interface,
            ignored,
            dhcpv4,
            dhcpv6,
            dhcpv4_detail,
            dhcpv6_detail,
            lldp,
            lldp_detail,
            attachment,
            discovery,
            conflict,
            replies,
            switches,
        };
        if self.json {
            print_json(&findings)?;
        } else {
            print(&findings.page())?;
        }
        if lldp == Outcome::Answered
            || findings
                .replies
                .iter()
                .any(|reply| reply.outcome == Outcome::Answered)
        {
            Ok(())
        } else {
            Err(Failure::NO_LOCATION)
        }
    }
}

/// The probe is over, so a family that is still being asked has not replied.
fn explain(
    link: &Link,
    family: Family,
    outcome: Outcome,
    detail: Option<String>,
) -> (Outcome, Option<String>) {
    let advised = |advice: &str| detail.as_ref().map(|detail| format!("{detail}; {advice}"));
    match outcome {
        Outcome::Asking => (Outcome::NoReply, detail),
        Outcome::Idle if !link.carrier => (
            outcome,
            advised("check the cable, and that the interface is up"),
        ),
        Outcome::Idle if family == Family::V4 => {
            (outcome, advised("let the host's DHCP client finish first"))
        }
        _ => (outcome, detail),
    }
}

fn answer(
    &TimedReply {
        family,
        ref reply,
        delay,
    }: &TimedReply,
    asked_by: AskBy,
    languages: &Languages,
) -> Answer {
    let report = Report::read(family, &reply.server, &reply.content);
    Answer {
        method: family.method(),
        asked_by,
        server: reply.server.name(),
        milliseconds: delay.as_micros() as f64 / 1000.0,
        outcome: report.outcome,
        hex: match &reply.content {
            Content::Options(options) => options
                .civic
                .iter()
                .map(|payload| hex::encode(&payload.0))
                .collect(),
            Content::Refused | Content::OtherOffer(_) | Content::Broken(_) => Vec::new(),
        },
        addresses: report
            .addresses
            .iter()
            .map(|address| address.view(languages))
            .collect(),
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
        match (self.lldp, self.lldp_detail.as_deref()) {
            (Outcome::NoReply, None) => page.row(
                "LLDP-MED",
                "no switch heard; they speak only every 30 s, so try --wait 35",
            ),
            (outcome, detail) => page.outcome(Method::LldpMed, outcome, detail),
        }
        page.attachment(&self.attachment);
        if let Some(Discovery {
            discover,
            discover_detail,
            needs_discover,
        }) = &self.discovery
        {
            let verdict = match discover {
                _ if *needs_discover => {
                    "another answer than DHCPINFORM gets: this network needs ask_by = \"discover\""
                }
                Outcome::Answered => {
                    "the same answer as DHCPINFORM gets, so ask_by = \"discover\" is not needed"
                }
                _ => discover_detail.as_deref().unwrap_or("no reply"),
            };
            page.row("DHCPDISCOVER", verdict);
        }
        self.ignored.iter().for_each(|reason| {
            page.row(
                "Warning",
                &format!("by default the agent ignores this interface: {reason}"),
            )
        });
        if self.conflict {
            page.row(
                "Warning",
                "the answers describe different places (conflict)",
            );
        }
        for reply in &self.replies {
            let server = reply.server.as_deref().unwrap_or_default();
            let verb = if reply.asked_by == AskBy::Discover {
                "made an offer"
            } else {
                "answered"
            };
            page.heading(&format!(
                "{} server {server} {verb} in {:.2} ms",
                reply.method.label(),
                reply.milliseconds
            ));
            reply
                .report
                .detail
                .iter()
                .filter(|_| reply.warnings.is_empty())
                .for_each(|detail| page.row("No address", detail));
            reply.hex.iter().for_each(|hex| page.row("Raw option", hex));
            page.services(&reply.services);
            places(
                &mut page,
                &reply.addresses,
                reply.coordinates.as_ref(),
                &reply.warnings,
            );
        }
        for switch in &self.switches {
            page.heading(&format!("Switch {}, port {}", switch.chassis, switch.port));
            for (label, value) in [
                ("Name", &switch.name),
                ("Port is", &switch.port_description),
                ("ELIN", &switch.elin),
            ] {
                value.iter().for_each(|value| page.row(label, value));
            }
            places(
                &mut page,
                &switch.addresses,
                switch.coordinates.as_ref(),
                &switch.warnings,
            );
        }
        page.0
    }
}

fn places(
    page: &mut Page,
    addresses: &[View],
    coordinates: Option<&Coordinates>,
    warnings: &[Warning],
) {
    coordinates
        .iter()
        .for_each(|place| page.row("Coordinates", &describe::coordinates(place)));
    page.warnings(warnings);
    for view in addresses {
        page.row("Address", &view.text);
        page.address(view);
    }
}
