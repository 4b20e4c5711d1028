//! One interface's present attachment to a network, and what ends it or puts it in doubt.

use std::time::Duration;

use super::channel::Channel;
use super::lease::Held;
use super::{Context, Instant, LeaseChange, Link, LinkId, REFRESH_PATIENCE, Surroundings};
use crate::dhcp::{Family, Mac, Protocol};
use crate::status::Outcome;

const RENEWAL_SPACING: Duration = Duration::from_secs(60);
/// A network's IPv6 prefixes and routers arrive one by one; within this time they are one arrival.
const IPV6_SETTLING: Duration = Duration::from_secs(3);

pub struct Attachment {
    id: LinkId,
    pub link: Link,
    pub channels: [Channel; 3],
    pub leases: [Held; 2],
    /// Someone wants to know the gateway, whether or not an address is saved for this subnet.
    pub identifying: bool,
    /// When the carrier came or the link last roamed or woke, if that was seen. An older lease is void.
    since: Option<Instant>,
    known: Surroundings,
    ipv6_settled_at: Instant,
    renewal_at: Option<Instant>,
    next_renewal_allowed: Instant,
}

impl Attachment {
    pub fn new(id: LinkId) -> Self {
        Self {
            id,
            link: Link::default(),
            channels: [Protocol::Dhcp(Family::V4), Protocol::Dhcp(Family::V6), Protocol::Arp]
                .map(|p| Channel::new((id, p))),
            leases: [Family::V4, Family::V6].map(|family| Held::new(id, family)),
            identifying: false,
            since: None,
            known: Surroundings::default(),
            ipv6_settled_at: Instant::default(),
            renewal_at: None,
            next_renewal_allowed: Instant::default(),
        }
    }

    pub fn id(&self) -> LinkId {
        self.id
    }

    pub fn channel(&mut self, protocol: Protocol) -> &mut Channel {
        let [v4, v6, arp] = &mut self.channels;
        match protocol {
            Protocol::Dhcp(Family::V4) => v4,
            Protocol::Dhcp(Family::V6) => v6,
            Protocol::Arp => arp,
        }
    }

    /// `witnessed` is the present time, unless the link was found this way at start-up.
    pub fn update(&mut self, context: &mut Context<'_>, link: Link, witnessed: Option<Instant>) {
        let before = std::mem::replace(&mut self.link, link);
        if !self.link.carrier || !before.carrier || self.link.carrier_changes != before.carrier_changes {
            self.detach(context);
            self.since = witnessed;
        }

        let present = self.link.surroundings();
        if let (Some(now), false, true) = (witnessed, self.known.has_ipv6_marks(), present.has_ipv6_marks()) {
            self.ipv6_settled_at = now + IPV6_SETTLING;
        }
        let moved = self.link.mac != before.mac
            || (self.link.dormant && !before.dormant)
            || present.has_new_ipv4_mark(&self.known)
            || (present.has_new_ipv6_mark(&self.known) && context.now >= self.ipv6_settled_at)
            || (self.link.gateway_mac != before.gateway_mac && self.gateway_is_not_the_one_that_answered());
        self.known.remember(present);
        if moved {
            self.may_have_moved(context);
        }
        for lease in &mut self.leases {
            lease.follow_addresses(context, &before, &self.link);
        }
        self.update_questions(context);
    }

    /// Withdraws everything at once.
    pub fn detach(&mut self, context: &mut Context<'_>) {
        for channel in &mut self.channels {
            channel.claims.clear();
            channel.set_question(context, Err("no carrier"));
        }
        self.leases.iter_mut().for_each(|lease| lease.end(context));
        (self.known, self.renewal_at) = (Surroundings::default(), None);
    }

    /// Unlike a new subnet or gateway, this is never the doing of the lease that follows.
    pub fn roamed_or_woke(&mut self, context: &mut Context<'_>) {
        self.since = Some(context.now);
        self.may_have_moved(context);
    }

    fn may_have_moved(&mut self, context: &mut Context<'_>) {
        for channel in &mut self.channels {
            channel.claims.iter_mut().for_each(|claim| claim.doubt(context.now));
            channel.restart(context);
        }
        self.leases.iter_mut().for_each(|lease| lease.doubt(context));
    }

    pub fn ask_again(&mut self, now: Instant) {
        // Identifying waits for the gateway's channel to fall quiet, which refreshes must not prevent.
        let askable =
            self.channels.iter_mut().filter(|channel| !self.identifying || channel.protocol() != Protocol::Arp);
        for channel in askable {
            channel.ask_again(now);
            channel.expect_answer_by(now + REFRESH_PATIENCE);
        }
    }

    pub fn renewed(&mut self, now: Instant) {
        self.renewal_at = Some(now.max(self.next_renewal_allowed));
    }

    pub fn lease(&mut self, context: &mut Context<'_>, family: Family, at: Instant, change: LeaseChange) {
        let [v4, v6] = &mut self.leases;
        let held = if family == Family::V4 { v4 } else { v6 };
        held.change(context, at, change, &self.link, self.since);
    }

    pub fn reconfigure(&mut self, context: &mut Context<'_>, trust_changed: bool) {
        self.update_questions(context);
        for channel in self.channels.iter_mut().filter(|channel| trust_changed && channel.protocol() != Protocol::Arp) {
            channel.claims.retain(|claim| context.settings.trusts(&claim.server));
            channel.restart(context);
        }
    }

    pub fn advance(&mut self, context: &mut Context<'_>) {
        if self.renewal_at.take_if(|at| *at <= context.now).is_some() {
            self.next_renewal_allowed = context.now + RENEWAL_SPACING;
            self.ask_again(context.now);
        }
        self.leases.iter_mut().for_each(|lease| lease.advance(context));
        let [v4, v6, _] = &self.channels;
        let leases = self.leases.iter().filter_map(|lease| lease.claim(context.settings));
        let covered = leases
            .chain(&v4.claims)
            .chain(&v6.claims)
            .any(|claim| claim.stale_until.is_none() && !claim.report.addresses.is_empty())
            || self.manual_claims(context.settings).any(|(claim, _)| claim.stale_until.is_none());
        for channel in &mut self.channels {
            channel.advance(context, &self.link, covered);
        }
    }

    pub fn deadline(&self) -> Option<Instant> {
        let channels = self.channels.iter().map(Channel::deadline);
        channels.chain(self.leases.iter().map(Held::deadline)).chain([self.renewal_at]).flatten().min()
    }

    pub fn is_searching(&self) -> bool {
        self.channels.iter().any(|channel| channel.outcome == Outcome::Asking)
    }

    pub fn update_questions(&mut self, context: &mut Context<'_>) {
        let link = &self.link;
        for channel in &mut self.channels {
            let question = match channel.protocol() {
                _ if link.ignored.is_some() => Err("the interface is ignored"),
                _ if !link.carrier => Err("no carrier"),
                Protocol::Dhcp(family) if !context.settings.asks(family) => {
                    Err("asking is turned off in the configuration")
                }
                Protocol::Dhcp(family) => link.question(family),
                Protocol::Arp => link.gateway_question(context.settings, self.identifying, channel.question()),
            };
            match (channel.question(), question) {
                (Some(old), Ok(new)) if old == new => {}
                // Asking from another address or about another gateway is a possible move.
                (Some(old), Ok(_)) if link.has_address(old.source()) => {
                    channel.claims.iter_mut().for_each(|claim| claim.doubt(context.now));
                }
                // The link was dormant, so what it had is in doubt already.
                (None, Ok(_)) => {}
                _ => channel.claims.clear(),
            }
            channel.set_question(
                context,
                question.and_then(|question| if link.dormant { Err("not authenticated yet") } else { Ok(question) }),
            );
        }
    }

    fn gateway_is_not_the_one_that_answered(&self) -> bool {
        let [.., arp] = &self.channels;
        let differs = |mac: Mac| arp.claims.iter().all(|claim| claim.server.id != mac.0);
        !arp.claims.is_empty() && self.link.gateway_mac.is_some_and(differs)
    }
}
