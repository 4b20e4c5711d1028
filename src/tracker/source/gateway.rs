//! Asks the gateway for its MAC address. That tells one network from another with the same subnet, and a
//! server's outage from a network that has gone.

use std::mem::discriminant;
use std::net::IpAddr;
use std::task::Poll;
use std::time::Duration;

use super::LocationSource;
use super::retransmit::{Retransmitter, Step};
use crate::mac::Mac;
use crate::support::time::Instant;
use crate::tracker::claims::Claim;
use crate::tracker::event::Context;
use crate::tracker::freshness::{Freshness, STALE_TIMEOUT};
use crate::tracker::identify::IdentifyError;
use crate::tracker::link::{Idle, Link};
use crate::tracker::manual_address::AppliesTo;
use crate::tracker::move_hint::{Effect, HintKind, MoveHint};
use crate::tracker::refresh::{QueryState, REFRESH_TIMEOUT};
use crate::tracker::settings::Settings;
use crate::wire::schedule::{HOUR, TIMEOUT};
use crate::wire::{LinkId, Protocol, Query, arp_nd};

const MAX_ANSWERS: usize = 8;
/// A gateway that has stopped answering is asked this often, so that the place is soon back. As the
/// outage goes on, the wait grows to a tenth of it.
const OUTAGE_RETRY: Duration = Duration::from_secs(10);

/// What has come of asking since the last possible move.
enum GatewayState {
    /// Nothing is asked, for this reason.
    Off(Idle),
    Asking,
    /// With the reason, if the request could not be sent.
    Silent(Option<String>),
    Heard,
}

/// A machine that has answered for the gateway's address.
struct GatewayReply {
    mac: Mac,
    freshness: Freshness,
    transaction: u32,
}

/// A gateway that has answered on this attachment has stopped.
#[derive(Clone, Copy)]
pub struct Outage {
    /// When the request that it left unanswered was first sent.
    pub since: Instant,
    /// Places whose sources are silent too are stale until then, and withdrawn once this is `None`.
    pub stale_until: Option<Instant>,
}

pub struct Gateway {
    requests: Retransmitter,
    request: Option<arp_nd::Request>,
    progress: GatewayState,
    answers: Vec<GatewayReply>,
    pub outage: Option<Outage>,
    /// The link has had a place on this attachment, which the gateway's silence could put in doubt.
    has_had_place: bool,
    /// A saved address or a row of the site map may depend on its answer.
    may_give_place: bool,
    /// Someone wants to know the gateway, whether or not an address is saved for this subnet.
    identifying: bool,
}

impl Gateway {
    pub fn new(id: LinkId) -> Self {
        let (requests, progress) = (
            Retransmitter::new((id, Protocol::Gateway)),
            GatewayState::Off(Idle::NoCarrier),
        );
        Self {
            requests,
            request: None,
            progress,
            answers: Vec::new(),
            outage: None,
            has_had_place: false,
            may_give_place: false,
            identifying: false,
        }
    }

    /// The link has a place, so the gateway is asked from now on.
    pub fn place_found(&mut self, context: &mut Context<'_>, link: &Link) {
        if !std::mem::replace(&mut self.has_had_place, true) {
            self.follow(context, link);
            self.advance(context, link);
        }
    }

    /// The IP address that is asked about.
    pub fn address(&self) -> Option<IpAddr> {
        self.request.map(|request| request.addresses().1)
    }

    /// Whether the gateway has answered, and as another machine than this.
    pub fn answered_otherwise(&self, mac: Mac) -> bool {
        !self.answers.is_empty() && self.answers.iter().all(|answer| answer.mac != mac)
    }

    pub fn answers(&self) -> impl Iterator<Item = (Mac, Freshness)> {
        self.answers
            .iter()
            .map(|answer| (answer.mac, answer.freshness))
    }

    /// The gateway's MAC address, if one machine has answered for it since the last possible move.
    pub fn mac(&self) -> Option<Mac> {
        match self.answers.as_slice() {
            [only] if !only.freshness.is_stale() => Some(only.mac),
            _ => None,
        }
    }

    /// Starts or stops wanting to know the network. Follow with [`Self::identified`].
    pub fn identify(&mut self, context: &mut Context<'_>, link: &Link, wanted: bool) {
        self.identifying = wanted;
        self.follow(context, link);
        if wanted {
            self.requests.ask_again(context.now, TIMEOUT);
        }
    }

    /// The gateway's IP address and the machines that answer for it, once each has had the time to.
    pub fn identified(&self, link: &Link) -> Poll<Result<(IpAddr, Vec<Mac>), IdentifyError>> {
        if self.requests.is_pending() || self.requests.is_collecting() {
            return Poll::Pending;
        }
        let reason = match (&self.progress, self.address()) {
            (GatewayState::Heard, Some(address)) => {
                return Poll::Ready(Ok((address, self.answers().map(|(mac, _)| mac).collect())));
            }
            (GatewayState::Off(reason), _) => reason.to_string(),
            (GatewayState::Silent(Some(reason)), _) => reason.clone(),
            _ => "the gateway does not answer".to_owned(),
        };
        Poll::Ready(Err(IdentifyError::Unanswered {
            interface: link.name.clone(),
            reason,
        }))
    }

    pub fn receive(&mut self, context: &mut Context<'_>, transaction: u32, mac: Mac) {
        if self.requests.exchange(transaction).is_none() {
            return;
        }
        if !self.requests.is_collecting() {
            // After a timeout, an answer that was stale before it says nothing about when the move
            // happened: there may have been another since.
            if matches!(self.progress, GatewayState::Silent(_)) {
                self.answers.retain(|answer| !answer.freshness.is_stale());
            }
            // A known machine leaves the others their second to answer. An unknown one means another network.
            let known = !self.answered_otherwise(mac);
            let since = self
                .requests
                .settle(self.answers.iter().map(|answer| &answer.freshness));
            if !known {
                context.hint(HintKind::Changed, since, Vec::new());
            } else if self.answers.is_empty() && matches!(self.progress, GatewayState::Silent(_)) {
                context.hint(HintKind::ReplyAfterSilence, since, Vec::new());
            }
            self.answers
                .retain(|answer| known && !answer.freshness.is_stale());
        }
        self.requests.answered(context.now, HOUR, false);
        (self.progress, self.outage) = (GatewayState::Heard, None);

        let (answer, has_room) = (
            GatewayReply {
                mac,
                freshness: Freshness::new(context.now),
                transaction,
            },
            self.answers.len() < MAX_ANSWERS,
        );
        match self.answers.iter_mut().find(|held| held.mac == mac) {
            Some(held) => *held = answer,
            None if has_room => self.answers.push(answer),
            None => {}
        }
    }

    pub fn fail(&mut self, reason: String) {
        self.requests.fail();
        self.fall_silent(Some(reason));
    }

    fn fall_silent(&mut self, reason: Option<String>) {
        self.progress = GatewayState::Silent(reason);
        self.answers
            .iter_mut()
            .for_each(|answer| answer.freshness.went_unanswered());
    }

    /// The gateway is only asked where its answer could matter. With no IPv4, the IPv6 router stands for it.
    fn wanted_request(&self, settings: &Settings, link: &Link) -> Result<arp_nd::Request, Idle> {
        link.in_use()?;
        if !(self.identifying
            || self.has_had_place
            || self.may_give_place
            || settings.map.is_some())
        {
            return Err(Idle::NotNeeded);
        }
        let mac = link.mac;
        let Some(own) = link.ipv4_source() else {
            let (source, gateway) = link
                .link_local()
                .zip(link.ipv6_router())
                .ok_or(Idle::NoGateway)?;
            return Ok(arp_nd::Request::Nd {
                mac,
                source,
                gateway,
            });
        };
        // There is no default route just after a new lease, or under a VPN that has taken it over.
        let asked = self
            .request
            .map(|request| request.addresses())
            .filter(|(source, _)| *source == own.addr());
        let saved = settings
            .saved
            .iter()
            .find(|saved| saved.network.subnet == own.trunc().into());
        let known = asked
            .map(|(_, gateway)| gateway)
            .or(saved.map(|saved| saved.gateway));
        match link
            .ipv4_gateway()
            .map(IpAddr::V4)
            .or(known.filter(|_| saved.is_some() || !self.identifying))
        {
            Some(IpAddr::V4(gateway)) => Ok(arp_nd::Request::Arp {
                mac,
                source: own.addr(),
                gateway,
            }),
            _ => Err(Idle::NoGateway),
        }
    }

    fn mark_stale(&mut self, now: Instant) {
        self.answers
            .iter_mut()
            .for_each(|answer| answer.freshness.mark_stale(now, now));
    }

    fn restart(&mut self, context: &mut Context<'_>) {
        if self.request.is_some() {
            self.requests.restart(context);
            self.progress = GatewayState::Asking;
        }
    }

    fn stop(&mut self, context: &mut Context<'_>, reason: Idle) {
        self.requests.stop(context);
        (self.request, self.progress, self.outage) = (None, GatewayState::Off(reason), None);
    }
}

impl LocationSource for Gateway {
    fn follow(&mut self, context: &mut Context<'_>, link: &Link) {
        self.requests.wireless = link.wireless;
        let (settings, subnets) = (context.settings, link.subnets());
        self.may_give_place = settings.map.is_some_and(|map| map.needs_gateway)
            || settings.saved.iter().any(|saved| {
                saved.applies_to != AppliesTo::AttachmentPoint
                    && subnets.contains(&saved.network.subnet)
            });
        let request = self.wanted_request(settings, link);
        match (self.request, request) {
            (Some(old), Ok(new)) if old == new => {}
            // Asking from another address or about another gateway is a possible move.
            (Some(old), Ok(new))
                if link.has_address(old.addresses().0)
                    && discriminant(&old) == discriminant(&new) =>
            {
                self.mark_stale(context.now)
            }
            // The link was dormant, so its replies are stale already.
            (None, Ok(_)) => {}
            _ => self.answers.clear(),
        }
        match request {
            Err(reason) => self.stop(context, reason),
            Ok(_) if link.dormant => self.stop(context, Idle::Dormant),
            Ok(request) if self.request.replace(request) != Some(request) => self.restart(context),
            Ok(_) => {}
        }
    }

    fn detach(&mut self, context: &mut Context<'_>) {
        self.answers.clear();
        (self.has_had_place, self.requests.has_answered) = (false, false);
        self.stop(context, Idle::NoCarrier);
    }

    fn may_have_moved(&mut self, context: &mut Context<'_>) {
        self.mark_stale(context.now);

        self.restart(context);
    }

    fn on_hint(&mut self, context: &mut Context<'_>, hint: &MoveHint) {
        if hint.kind == HintKind::OtherServer {
            match self
                .answers
                .iter()
                .map(|answer| answer.freshness.heard)
                .max()
            {
                Some(heard) if heard < hint.since => self.requests.recheck(context.now, hint.since),
                // With a gateway that has not answered, a failover cannot be told from a move.
                None if self.request.is_some() => {
                    context.hint(HintKind::Changed, hint.since, hint.places.clone())
                }
                _ => {}
            }
        }
        for answer in &mut self.answers {
            match hint.effect_on(&answer.freshness, &[]) {
                Effect::Nothing => {}
                Effect::Recheck => self.requests.recheck(context.now, hint.since),
                Effect::MarkStale => answer.freshness.mark_stale(context.now, hint.since),
            }
        }
        let is_outdated = hint.kind == HintKind::Changed
            && self
                .answers()
                .all(|(_, freshness)| freshness.heard < hint.since);
        if is_outdated
            || self
                .answers()
                .any(|(_, freshness)| hint.asks_to_confirm(&freshness))
        {
            self.ask_again(context.now);
        }
    }

    fn ask_again(&mut self, now: Instant) {
        // Identifying waits for the channel to fall quiet, which refreshes must not prevent.
        if !self.identifying {
            self.requests.ask_again(now, REFRESH_TIMEOUT);
        }
    }

    fn query_state(&self) -> QueryState {
        self.requests
            .query_state(self.answers.iter().map(|answer| answer.freshness))
    }

    fn advance(&mut self, context: &mut Context<'_>, link: &Link) {
        self.answers
            .retain(|answer| !answer.freshness.has_expired(context.now));
        if let Some(outage) = &mut self.outage {
            outage.stale_until.take_if(|until| *until <= context.now);
            self.requests.longest_wait =
                (context.now.since(outage.since) / 10).clamp(OUTAGE_RETRY, HOUR);
        }
        // Like a DHCP family that is silent, a gateway that never answers is left nearly alone.
        self.requests
            .rest(!self.requests.has_answered && !self.may_give_place);
        let Some(request) = self.request else { return };
        while let Some(step) = self.requests.poll(context) {
            match step {
                Step::Send(exchange) => {
                    self.requests
                        .send(context, link, exchange, Query::Gateway(request))
                }
                Step::Silence(exchange) => {
                    if self.requests.has_answered && self.outage.is_none() {
                        self.outage = Some(Outage {
                            since: exchange.started,
                            stale_until: Some(context.now + STALE_TIMEOUT),
                        });
                        context.hint(HintKind::Timeout, exchange.started, Vec::new());
                    }
                    self.fall_silent(None);
                }
                Step::Concluded(exchange) => self
                    .answers
                    .retain(|answer| answer.transaction == exchange.transaction),
            }
        }
    }

    fn deadline(&self) -> Option<Instant> {
        self.answers
            .iter()
            .filter_map(|answer| answer.freshness.stale_until())
            .chain(self.requests.deadline())
            .chain(self.outage.and_then(|outage| outage.stale_until))
            .min()
    }

    fn is_searching(&self) -> bool {
        matches!(self.progress, GatewayState::Asking) && self.may_give_place
    }

    /// The gateway gives no place of its own.
    fn claims(&self, _: &Settings, _: &Link) -> Vec<Claim> {
        Vec::new()
    }
}
