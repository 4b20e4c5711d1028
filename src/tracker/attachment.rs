//! Follows one interface while it is attached to a network: owns its location sources, and tells
//! them when the computer may have moved.

use std::time::Duration;

use ipnet::IpNet;

use super::claims::Claim;
use super::event::Context;
use super::link::Link;
use super::refresh::QueryState;
use super::settings::Settings;
use super::snooping::Snooping;
use super::source::LocationSource;
use super::source::all::Sources;
use super::source::manual::{self, ManualCheck};
use crate::civic::{Warning, WarningCode};
use crate::protocol::fingerprint::Fingerprint;
use crate::protocol::lease::{AttachmentId, LeaseRecord};
use crate::status::{Identifiers, Interface, Method, Services};
use crate::support::time::Instant;
use crate::wire::{LinkId, Packet, Protocol};

const NOT_IN_MAP: &str =
    "it has no entry for this attachment; `civic-agent map here` prints what it could be found by";
const RENEWAL_SPACING: Duration = Duration::from_secs(60);
/// A network's IPv6 prefixes and routers arrive one by one; within this time they are one arrival.
const IPV6_SETTLING: Duration = Duration::from_secs(3);

pub struct Attachment {
    id: LinkId,
    pub link: Link,
    pub sources: Sources,
    snooping: Snooping,
    manual_check: ManualCheck,
    /// When the carrier came or the link last roamed or woke, if that was seen. An older lease is void.
    since: Option<Instant>,
    known: Fingerprint,
    ipv6_settled_at: Instant,
    renewal_at: Option<Instant>,
    next_renewal_allowed: Instant,
}

impl Attachment {
    pub fn new(id: LinkId) -> Self {
        Self {
            id,
            link: Link::default(),
            manual_check: ManualCheck::default(),
            sources: Sources::new(id),
            snooping: Snooping::new(id),
            since: None,
            known: Fingerprint::default(),
            ipv6_settled_at: Instant::default(),
            renewal_at: None,
            next_renewal_allowed: Instant::default(),
        }
    }

    /// `observed` is the present time, unless the link was found this way at start-up.
    pub fn update(&mut self, context: &mut Context<'_>, link: Link, observed: Option<Instant>) {
        let before = std::mem::replace(&mut self.link, link);
        let is_new = !self.link.carrier
            || !before.carrier
            || (self.link.carrier_changes, self.link.active_port)
                != (before.carrier_changes, before.active_port);
        if is_new {
            self.detach(context);
            self.since = observed;
        }
        self.snooping
            .follow(context, &before, &self.link, is_new && observed.is_some());

        let present = self.link.fingerprint();
        if let (Some(now), false, true) = (observed, self.known.has_ipv6(), present.has_ipv6()) {
            self.ipv6_settled_at = now + IPV6_SETTLING;
        }
        let new_gateway_mac = self
            .link
            .gateway_mac
            .filter(|_| self.link.gateway_mac != before.gateway_mac);
        let is_settled = context.now >= self.ipv6_settled_at;
        let moved = self.link.mac != before.mac
            || (self.link.dormant && !before.dormant)
            || present.has_new_ipv4(&self.known)
            || (is_settled && present.has_new_router(&self.known))
            || new_gateway_mac.is_some_and(|mac| self.sources.gateway.answered_otherwise(mac));
        if moved {
            self.may_have_moved(context);
        } else if is_settled && present.has_new_prefix(&self.known) {
            // Routers renumber. Whatever can be confirmed is asked again, which the DHCPv4 lease cannot be.
            self.manual_check = ManualCheck::Done;
            self.sources.gateway.may_have_moved(context);
            self.sources.v4.asked.may_have_moved(context);
            self.sources.v6.may_have_moved(context);
        }
        if before.dormant {
            self.sources
                .map
                .confirm_access_point(context.now, &self.link);
        }
        self.known.remember(present);
        self.follow(context);
        if observed.is_none() {
            self.sources.switch.found_at_start();
            self.sources.map.doubt_prefixes();
        }
    }

    pub fn remove(&mut self, context: &mut Context<'_>) {
        self.detach(context);
        self.snooping.stop(context);
        self.sources.switch.close(context);
    }

    /// Withdraws everything at once.
    fn detach(&mut self, context: &mut Context<'_>) {
        self.manual_check = ManualCheck::Done;
        self.sources.each(|source| source.detach(context));
        (self.known, self.renewal_at) = (Fingerprint::default(), None);
    }

    fn may_have_moved(&mut self, context: &mut Context<'_>) {
        self.manual_check = ManualCheck::Done;
        self.sources.each(|source| source.may_have_moved(context));
    }

    /// Unlike a new subnet or gateway, a roam or a resume is never the doing of the lease that follows.
    pub fn roamed(&mut self, context: &mut Context<'_>) {
        self.since = Some(context.now);
        self.may_have_moved(context);
        self.sources
            .map
            .confirm_access_point(context.now, &self.link);
    }

    pub fn resumed(&mut self, context: &mut Context<'_>) {
        self.since = Some(context.now);
        self.manual_check = ManualCheck::Done;
        self.sources.each(|source| source.resumed(context));
    }

    pub fn ask_again(&mut self, context: &mut Context<'_>) {
        self.sources.each(|source| source.ask_again(context.now));
    }

    /// The host's client has been at work, perhaps unheard.
    pub fn prompted(&mut self, context: &mut Context<'_>) {
        self.sources.v4.look_up(context);
        self.sources.v6.look_up(context);
        self.ask_again(context);
    }

    pub fn renewed(&mut self, context: &mut Context<'_>) {
        self.sources.v4.manager.renewed(context.now);
        self.renewal_at = Some(context.now.max(self.next_renewal_allowed));
    }

    pub fn answer(
        &mut self,
        context: &mut Context<'_>,
        protocol: Protocol,
        transaction: u32,
        answer: Packet,
    ) {
        self.sources
            .map
            .confirm_access_point(context.now, &self.link);
        match (protocol, answer) {
            (Protocol::Dhcp(family), Packet::Dhcp(reply)) => {
                self.sources
                    .of(family)
                    .asked
                    .receive(context, transaction, *reply);
            }
            (Protocol::Gateway, Packet::Gateway(mac)) => {
                self.sources.gateway.receive(context, transaction, mac)
            }
            (Protocol::Lldp(port) | Protocol::Cdp(port), Packet::Advertisement(frame)) => {
                self.sources
                    .switch
                    .receive(context, port, transaction, *frame);
                self.sources.share_hints_of_switch(context);
            }
            _ => {}
        }
        self.share_hints(context);
    }

    pub fn fail(&mut self, protocol: Protocol, reason: String) {
        match protocol {
            Protocol::Dhcp(family) => self.sources.of(family).asked.fail(reason),
            Protocol::Gateway => self.sources.gateway.fail(reason),
            Protocol::Lldp(_) | Protocol::Cdp(_) => self.sources.switch.fail(reason),
            Protocol::Snooping | Protocol::RouterSolicitation => {}
        }
    }

    pub fn lease(
        &mut self,
        context: &mut Context<'_>,
        record: LeaseRecord,
        present: &AttachmentId,
    ) {
        self.sources
            .of(record.family)
            .take_lease(context, record, present, &self.link, self.since);
        // Ask silent servers once more. If one answered only much later, that would look like a
        // move and make this lease stale.
        if !context.hints.is_empty() {
            self.sources.v4.asked.ask_if_silent(context.now);
            self.sources.v6.asked.ask_if_silent(context.now);
        }
        self.share_hints(context);
    }

    /// Passes the pending hints to every source, and then those that they cause. Returns whether there
    /// were any.
    fn share_hints(&mut self, context: &mut Context<'_>) -> bool {
        let has_any = !context.hints.is_empty();
        while !context.hints.is_empty() {
            for hint in std::mem::take(&mut context.hints) {
                self.sources.each(|source| source.on_hint(context, &hint));
            }
        }
        has_any
    }

    pub fn reconfigure(&mut self, context: &mut Context<'_>, before: &Settings) {
        self.follow(context);
        self.sources.v4.asked.reconfigure(context, before);
        self.sources.v6.asked.reconfigure(context, before);
    }

    fn follow(&mut self, context: &mut Context<'_>) {
        self.sources
            .each(|source| source.follow(context, &self.link));
    }

    pub fn advance(&mut self, context: &mut Context<'_>) {
        if self.renewal_at.take_if(|at| *at <= context.now).is_some() {
            self.next_renewal_allowed = context.now + RENEWAL_SPACING;
            self.prompted(context);
        }
        self.snooping.advance(context);
        let Sources { switch, map, .. } = &mut self.sources;
        switch.classify(context, |port| map.names(port));
        self.sources.share_hints_of_switch(context);
        loop {
            self.sources
                .each(|source| source.advance(context, &self.link));
            if !self.share_hints(context) {
                break;
            }
        }
        self.sources
            .switch
            .expects_frames(context.now, self.sources.gateway.outage.is_some());
        self.sources.switch.save(context, &self.link);
        self.sources.forget_cut_off_leases(context);
        self.sources.consult_map(context, &self.link);
        self.manual_check.advance(
            context.now,
            context.settings,
            &self.link,
            &self.sources.gateway,
        );
        let claims = self.claims(context.settings);
        if !claims.is_empty() {
            self.sources.gateway.place_found(context, &self.link);
        }
        let has_address = claims
            .iter()
            .any(|claim| claim.place.address.is_some() && !claim.freshness.is_stale());
        for asked in [&mut self.sources.v4.asked, &mut self.sources.v6.asked] {
            asked.rest(has_address);
            asked.advance(context, &self.link);
        }
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.sources
            .all()
            .into_iter()
            .filter_map(LocationSource::deadline)
            .chain(self.renewal_at)
            .chain(self.manual_check.deadline())
            .chain(self.snooping.until)
            .min()
    }

    pub fn query_states(&self) -> impl Iterator<Item = QueryState> {
        self.sources
            .all()
            .into_iter()
            .map(LocationSource::query_state)
    }

    pub fn is_searching(&self) -> bool {
        self.manual_check.deadline().is_some()
            || self
                .sources
                .all()
                .into_iter()
                .any(LocationSource::is_searching)
    }

    pub fn claims(&self, settings: &Settings) -> Vec<Claim> {
        let mut claims = self.sourced_claims(settings);
        self.manual_check.qualify(&mut claims);
        manual::mark_if_port_is_awaited(&mut claims, settings, &self.link, &self.sources);
        claims
    }

    /// With those that are held back for a saved address.
    pub fn sourced_claims(&self, settings: &Settings) -> Vec<Claim> {
        if self.link.ignored.is_some() {
            return Vec::new();
        }
        let mut claims: Vec<Claim> = self
            .sources
            .all()
            .into_iter()
            .flat_map(|source| source.claims(settings, &self.link))
            .chain(manual::claims(self.id, settings, &self.link, &self.sources))
            .collect();
        if settings.key.is_some() {
            claims.retain_mut(|claim| {
                let is_proven = claim.source.authenticated || claim.source.method == Method::Manual;
                claim.warnings.extend((!is_proven).then(|| {
                    Warning::new(
                        WarningCode::Unauthenticated,
                        "this source cannot be authenticated",
                    )
                }));
                is_proven || !settings.exclusive
            });
        }
        self.sources.drop_if_cut_off(&mut claims);
        self.sources.map.warn_of_missing_port(&mut claims);
        claims
    }

    pub fn services(&self, settings: &Settings) -> Services {
        let Sources { v4, v6, .. } = &self.sources;
        let all = [
            v4.asked.services(),
            v6.asked.services(),
            v4.lease.services(settings),
            v6.lease.services(settings),
        ];
        let all = || {
            all.into_iter()
                .flatten()
                .filter(|_| self.link.ignored.is_none())
        };
        Services {
            lost_server: all().find_map(|services| services.lost_server.clone()),
            access_domain: all().find_map(|services| services.access_domain.clone()),
        }
    }

    fn identifiers(&self, settings: &Settings) -> Identifiers {
        let Self { link, sources, .. } = self;

        Identifiers {
            bssid: link.bssid.map(String::from),

            subnet: link.subnets().first().map(IpNet::to_string),
            gateway_mac: sources.gateway.mac().or(link.gateway_mac).map(String::from),
            domain: Sources::domains(&sources.v4, &sources.v6, settings)
                .into_iter()
                .find(|(_, freshness)| !freshness.is_stale())
                .map(|(name, _)| name.to_owned()),
            ..sources.switch.identifiers()
        }
    }

    pub fn interface(&self, settings: &Settings) -> Interface {
        let Sources { v4, v6, .. } = &self.sources;
        let [(dhcpv4, dhcpv4_detail), (dhcpv6, dhcpv6_detail)] = [v4, v6].map(|servers| {
            let (outcome, detail) = servers.asked.outcome();
            (outcome, detail.filter(|_| self.link.ignored.is_none()))
        });
        let (lldp, lldp_detail) = self.sources.switch.outcome(&self.link, settings);
        Interface {
            switch_expected_by: None,
            lldp,
            lldp_detail: lldp_detail.filter(|_| self.link.ignored.is_none()),
            attachment: self
                .link
                .in_use()
                .map(|()| self.identifiers(settings))
                .unwrap_or_default(),
            name: self.link.name.clone(),
            dhcpv4,
            dhcpv6,
            ignored: self.link.ignored.clone(),
            dhcpv4_detail,
            dhcpv6_detail,
            map_detail: (self.link.in_use().is_ok() && self.sources.map.lacks_entry())
                .then(|| NOT_IN_MAP.to_owned()),
            hook_detail: v4
                .lease
                .detail(settings)
                .or_else(|| v6.lease.detail(settings)),
        }
    }
}
