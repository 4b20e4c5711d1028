//! Ranks what every source has said into one picture. Candidates are never merged.

use std::sync::Arc;

use super::attachment::Attachment;
use super::channel::{Channel, Claim};
use super::{ChannelId, Instant, Settings, Tracker};
use crate::civic::{Address, Warning, What};
use crate::dhcp::Protocol;
use crate::geo::Coordinates;
use crate::status::{Interface, Method, Outcome, Services, Source, State, Via};

#[derive(Clone, Debug, PartialEq)]
pub struct Picture {
    pub state: State,
    /// The first is the location.
    pub candidates: Vec<Candidate>,
    pub last_known: Option<Candidate>,
    pub services: Services,
    pub interfaces: Vec<Interface>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Candidate {
    pub address: Option<Arc<Address>>,
    pub coordinates: Option<Coordinates>,
    pub source: Source,
    pub confirmed: Instant,
    pub stale: bool,
    pub warnings: Vec<Warning>,
    pub(super) channel: ChannelId,
}

/// Less is better, field by field.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    /// Coordinates or a country, and nothing more.
    bare: bool,
    stale: bool,
    not_manual: bool,
    /// A hook's word, where the agent has had an answer of its own on the same interface.
    second_hand: bool,
    what: Option<What>,
    wireless: bool,
    metric: u32,
    method: Method,
    via: Via,
}

impl Candidate {
    fn has_elements(&self) -> bool {
        self.address.as_ref().is_some_and(|address| address.elements().next().is_some())
    }

    fn contradicts(&self, other: &Self) -> bool {
        match (&self.address, &other.address) {
            (Some(ours), Some(theirs)) if ours.contradicts(theirs) => true,
            _ => self
                .coordinates
                .as_ref()
                .zip(other.coordinates.as_ref())
                .is_some_and(|(ours, theirs)| ours.contradicts(theirs)),
        }
    }
}

impl Tracker {
    pub fn picture(&mut self) -> Picture {
        let mut candidates = self.candidates();
        if let Some((winner, others)) = candidates.split_first_mut() {
            // A stale loser is on its way out, and nobody claims that it is still true.
            let rival = others.iter().find(|other| (winner.stale || !other.stale) && winner.contradicts(other));
            winner.warnings.extend(rival.map(|Candidate { source, .. }| {
                let from = source.server.as_ref().map(|server| format!(" from {server}")).unwrap_or_default();
                Warning::new(
                    "conflict",
                    format!("{} on {}{from} gives a different place", source.method.label(), source.interface),
                )
            }));
            self.last_published = Some(winner.clone());
        }
        let state = match candidates.first() {
            Some(winner) if winner.stale => State::Stale,
            Some(_) => State::Located,
            None if self.links.values().any(Attachment::is_searching) => State::Searching,
            None => State::None,
        };
        // The names belong to the network that gave the place, or else to any that is in use.
        let winning_link = candidates.first().map(|winner| winner.channel.0);
        let in_use = self.links.values().filter(|a| winning_link.is_none_or(|id| id == a.id()));
        Picture {
            state,
            last_known: self.last_published.clone().filter(|_| candidates.is_empty()),
            candidates,
            services: in_use
                .map(|a| a.services(&self.settings))
                .find(|found| *found != Services::default())
                .unwrap_or_default(),
            interfaces: self.links.values().map(|attachment| attachment.interface(&self.settings)).collect(),
        }
    }

    pub(super) fn candidates(&self) -> Vec<Candidate> {
        let eligible = self.links.values().filter(|attachment| attachment.link.ignored.is_none());
        let mut ranked: Vec<(Rank, Candidate)> =
            eligible.flat_map(|attachment| attachment.candidates(&self.settings)).collect();
        ranked.sort_by(|(a, _), (b, _)| a.cmp(b));
        ranked.into_iter().map(|(_, candidate)| candidate).collect()
    }
}

impl Attachment {
    fn candidates(&self, settings: &Settings) -> Vec<(Rank, Candidate)> {
        let [v4, v6, arp] = &self.channels;
        let mut found: Vec<Candidate> = Vec::new();
        for (claim, saved) in self.manual_claims(settings) {
            found.push(self.candidate(Protocol::Arp, Via::User, claim, Some(&saved.address)));
        }
        // Whoever saved an address for this network may have done so because DHCP's is wrong.
        let manual_may_come = arp.outcome == Outcome::Asking && !self.identifying;
        let asked = [v4, v6].into_iter().flat_map(|c| c.claims.iter().map(|claim| (c.protocol(), Via::Request, claim)));
        let handed = self.leases.iter().filter_map(|l| Some((Protocol::Dhcp(l.family), Via::Hook, l.claim(settings)?)));
        for (protocol, via, claim) in
            asked.chain(handed).filter(|(.., claim)| !manual_may_come || claim.stale_until.is_some())
        {
            let addresses = &claim.report.addresses;
            let places = addresses.iter().map(Some).chain(addresses.is_empty().then_some(None));
            found.extend(places.map(|address| self.candidate(protocol, via, claim, address)));
        }

        let has_own_answer = found.iter().any(|c| c.source.via == Via::Request && c.has_elements() && !c.stale);
        let rank = |candidate: &Candidate| Rank {
            bare: !candidate.has_elements(),
            stale: candidate.stale,
            not_manual: candidate.source.method != Method::Manual,
            second_hand: candidate.source.via == Via::Hook && has_own_answer,
            what: candidate.address.as_ref().map(|address| address.what()),
            wireless: self.link.wireless,
            metric: self.link.metric.unwrap_or(u32::MAX),
            method: candidate.source.method,
            via: candidate.source.via,
        };
        found.into_iter().map(|candidate| (rank(&candidate), candidate)).collect()
    }

    fn candidate(&self, protocol: Protocol, via: Via, claim: &Claim, address: Option<&Arc<Address>>) -> Candidate {
        let (method, server) = match protocol {
            Protocol::Dhcp(family) => (family.method(), claim.server.name()),
            Protocol::Arp => (Method::Manual, None),
        };
        let stale = claim.stale_until.is_some();
        let mut warnings = claim.report.faults.clone();
        if stale {
            warnings.push(Warning::new("stale", "the computer may have moved since this was confirmed"));
        } else if claim.unconfirmed {
            warnings.push(Warning::new(
                "unconfirmed",
                "the latest request went unanswered, but there is no sign of a move",
            ));
        }
        Candidate {
            address: address.cloned(),
            coordinates: claim.report.coordinates.clone(),
            source: Source { method, via, interface: self.link.name.clone(), wireless: self.link.wireless, server },
            confirmed: claim.confirmed,
            stale,
            warnings,
            channel: (self.id(), protocol),
        }
    }

    fn services(&self, settings: &Settings) -> Services {
        let leases = self.leases.iter().filter_map(|lease| lease.trusted(settings));
        let handed = leases.filter(|claim| claim.stale_until.is_none() && self.link.ignored.is_none());
        let all: Vec<&Services> =
            self.channels.iter().map(|c| &c.services).chain(handed.map(|c| &c.report.services)).collect();
        Services {
            lost_server: all.iter().find_map(|services| services.lost_server.clone()),
            access_domain: all.iter().find_map(|services| services.access_domain.clone()),
        }
    }

    fn interface(&self, settings: &Settings) -> Interface {
        let [v4, v6, _] = &self.channels;
        let detail = |channel: &Channel| channel.detail().filter(|_| self.link.ignored.is_none()).map(str::to_owned);
        Interface {
            name: self.link.name.clone(),
            dhcpv4: v4.outcome,
            dhcpv6: v6.outcome,
            ignored: self.link.ignored.clone(),
            dhcpv4_detail: detail(v4),
            dhcpv6_detail: detail(v6),
            hook_detail: self.leases.iter().find_map(|lease| lease.detail(settings)),
        }
    }
}
