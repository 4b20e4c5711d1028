//! `civic-agent probe`.

use std::io;
use std::os::fd::AsFd;
use std::time::{Duration, Instant};

use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use serde::Serialize;

use super::describe::{self, Page};
use super::{Done, Failure, print, print_json};
use crate::civic::value::quoted;
use crate::civic::{Languages, View, Warning};
use crate::dhcp::schedule::{self, HOUR, LINGER, PATIENCE};
use crate::dhcp::{Content, Family, Protocol, Reply, Report, Request};
use crate::net::{InterfaceFilter, PacketSocket, Topology};
use crate::status::{Coordinates, Method, Outcome, Services};
use crate::tracker::{Link, LinkId};

const MAX_REPLIES: usize = 16;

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

/// One family's side of the exchange.
struct Asker {
    family: Family,
    socket: PacketSocket,
    request: Request,
    sent: u32,
    last_sent: Instant,
    retry_at: Option<Instant>,
}

impl Args {
    pub(super) fn run(self) -> Done {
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

        let heard = exchange(*id, link).map_err(|error| format!("cannot ask on {}: {error}", link.name))?;
        let languages = self.lang.unwrap_or_default();
        let replies: Vec<Answer> =
            heard.iter().map(|(family, reply, delay)| answer(*family, reply, *delay, &languages)).collect();
        let [(dhcpv4, dhcpv4_detail), (dhcpv6, dhcpv6_detail)] = [Family::V4, Family::V6].map(|family| {
            let best = replies
                .iter()
                .filter(|reply| reply.method == family.method())
                .min_by_key(|reply| reply.outcome != Outcome::Answered);
            match (best, link.question(family)) {
                (Some(reply), _) => (reply.outcome, reply.report.detail.clone()),
                _ if !link.carrier => {
                    (Outcome::Idle, Some("no carrier; check the cable, and that the interface is up".to_owned()))
                }
                (None, Err(missing)) if family == Family::V6 => (Outcome::Idle, Some(missing.to_owned())),
                (None, Err(missing)) => {
                    (Outcome::Idle, Some(format!("{missing}; let the host's DHCP client finish first")))
                }
                (None, Ok(_)) => (Outcome::NoReply, None),
            }
        });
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

/// Listens for 5 s, or until a second after the first place or after every family has replied.
fn exchange(id: LinkId, link: &Link) -> io::Result<Vec<(Family, Reply, Duration)>> {
    let started = Instant::now();
    let mut rng = fastrand::Rng::new();
    let mut askers = Vec::new();
    for family in [Family::V4, Family::V6] {
        if let (true, Ok(question)) = (link.carrier, link.question(family)) {
            let request =
                Request { question, mac: link.mac, mtu: link.mtu, transaction: rng.u32(..), elapsed: Duration::ZERO };
            let socket = PacketSocket::open(id, request)?;
            askers.push(Asker { family, socket, request, sent: 0, last_sent: started, retry_at: Some(started) });
        }
    }

    let mut heard: Vec<(Family, Reply, Duration)> = Vec::new();
    let mut end = started + PATIENCE;
    while !askers.is_empty() && Instant::now() < end {
        for asker in askers.iter_mut().filter(|asker| asker.retry_at.is_some_and(|at| at <= Instant::now())) {
            (asker.sent, asker.last_sent) = (asker.sent + 1, Instant::now());
            asker.socket.send(&Request { elapsed: started.elapsed(), ..asker.request }, link.egress)?;
            asker.retry_at =
                Some(asker.last_sent + schedule::retry_after(Protocol::Dhcp(asker.family), asker.sent, HOUR, &mut rng));
        }
        let wake = askers.iter().filter_map(|asker| asker.retry_at).fold(end, Instant::min);
        let wait = wake.saturating_duration_since(Instant::now()) + Duration::from_millis(1);
        let mut sockets: Vec<PollFd<'_>> =
            askers.iter().map(|asker| PollFd::new(asker.socket.as_fd(), PollFlags::POLLIN)).collect();
        poll(&mut sockets, PollTimeout::try_from(wait).unwrap_or(PollTimeout::MAX))?;
        for asker in &mut askers {
            let Ok(Some(reply)) = asker.socket.receive() else { continue };
            let delay = asker.last_sent.elapsed();
            asker.retry_at = None;
            if Report::read(asker.family, &reply.server, &reply.content).outcome == Outcome::Answered {
                end = end.min(Instant::now() + LINGER);
            }
            if heard.len() < MAX_REPLIES && heard.iter().all(|(_, earlier, _)| *earlier != reply) {
                heard.push((asker.family, reply, delay));
            }
        }
        if askers.iter().all(|asker| asker.retry_at.is_none()) {
            end = end.min(Instant::now() + LINGER);
        }
    }
    Ok(heard)
}

fn answer(family: Family, reply: &Reply, delay: Duration, languages: &Languages) -> Answer {
    let report = Report::read(family, &reply.server, &reply.content);
    Answer {
        method: family.method(),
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
