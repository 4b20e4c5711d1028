//! Addresses that a person typed in, each pinned to one network, which is known by asking its gateway.

use std::net::Ipv4Addr;
use std::task::Poll;
use std::time::Duration;

use ipnet::Ipv4Net;

use super::LocationSource;
use super::retransmit::{Retransmitter, Step};
use crate::civic::{Warning, WarningCode};
use crate::mac;
use crate::mac::Mac;
use crate::place::Place;
use crate::status::{Method, Via};
use crate::support::time::Instant;
use crate::tracker::claims::{Claim, ClaimBuilder, Scope};
use crate::tracker::event::Context;
use crate::tracker::freshness::Freshness;
use crate::tracker::link::{Idle, Link};
use crate::tracker::move_hint::{Effect, HintKind, MoveHint};
use crate::tracker::refresh::{QueryState, REFRESH_TIMEOUT};
use crate::tracker::settings::{NetworkId, Settings};
use crate::wire::schedule::{HOUR, TIMEOUT};
use crate::wire::{LinkId, Protocol, Query, arp};

const MAX_ANSWERS: usize = 8;
/// How long the network's place is held back for a saved address that may yet apply.
const MANUAL_CHECK_TIMEOUT: Duration = Duration::from_secs(3);

/// Why a network cannot have an address saved for it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum IdentifyError {
    #[error("there is no interface {0}")]
    NoInterface(String),
    #[error("{interface} is ignored: {reason}")]
    Ignored { interface: String, reason: String },
    #[error("the interface has gone")]
    Gone,
    #[error(
        "there is no gateway (no connected interface has an IPv4 default route), {CANNOT_IDENTIFY}"
    )]
    NoGateway,
    #[error("on {interface}: {reason}, {CANNOT_IDENTIFY}")]
    Unanswered { interface: String, reason: String },
    #[error("several machines answer for the gateway's address, {CANNOT_IDENTIFY}")]
    SeveralGateways,
    #[error(
        "the gateway's MAC address {mac} is that of {kind}, which other networks share, {CANNOT_IDENTIFY}"
    )]
    SharedMac { mac: Mac, kind: &'static str },
}

const CANNOT_IDENTIFY: &str = "so this network cannot be told from others";

/// What has come of asking since the last possible move.
enum Progress {
    /// Nothing is asked, for this reason.
    Off(Idle),
    Asking,
    /// With the reason, if the request could not be sent.
    Silent(Option<String>),
    Heard,
}

/// Whether a saved address could still turn out to apply. Whoever saved one may have done so because
/// the network's is wrong.
#[derive(Clone, Copy, PartialEq, Eq)]
enum ManualCheck {
    /// The gateway has been checked, or the link is not in use.
    Done,
    /// No saved address is for the link's subnet.
    RuledOut,
    Holding {
        until: Instant,
    },
    Overdue,
}

/// A machine that has answered for the gateway's address.
struct ArpReply {
    mac: Mac,
    freshness: Freshness,
    transaction: u32,
}

pub struct Gateway {
    id: LinkId,
    requests: Retransmitter,
    request: Option<arp::Request>,
    progress: Progress,
    answers: Vec<ArpReply>,
    check: ManualCheck,
    /// Someone wants to know the gateway, whether or not an address is saved for this subnet.
    identifying: bool,
}

impl Gateway {
    pub fn new(id: LinkId) -> Self {
        let (requests, progress) = (
            Retransmitter::new((id, Protocol::Arp)),
            Progress::Off(Idle::NoCarrier),
        );
        Self {
            id,
            requests,
            request: None,
            progress,
            answers: Vec::new(),
            check: ManualCheck::Done,
            identifying: false,
        }
    }

    /// Holds back, or marks, the link's other claims while a saved address could still apply.
    pub fn qualify(&self, claims: &mut Vec<Claim>) {
        let is_exempt = |claim: &Claim| claim.source.via == Via::User || claim.freshness.is_stale();
        match self.check {
            ManualCheck::Done | ManualCheck::RuledOut => {}
            ManualCheck::Holding { .. } => claims.retain(is_exempt),
            ManualCheck::Overdue => claims.iter_mut().filter(|claim| !is_exempt(claim)).for_each(|claim| {
                let message = "an address that is saved may apply here, but the IPv4 gateway has not been checked yet";
                claim.warnings.push(Warning::new(WarningCode::ManualPending, message));
            }),
        }
    }

    fn next_check(&self, now: Instant, settings: &Settings, link: &Link) -> ManualCheck {
        let is_saved = |own: Ipv4Net| {
            settings
                .saved
                .iter()
                .any(|saved| saved.network.subnet == own.trunc())
        };
        match (link.ipv4_source(), self.check) {
            _ if link.in_use().is_err() => ManualCheck::Done,
            _ if settings.saved.is_empty() => ManualCheck::RuledOut,
            (Some(own), _) if !is_saved(own) => ManualCheck::RuledOut,
            // An address that is gone for a moment does not open the question again.
            (None, ManualCheck::RuledOut) => ManualCheck::RuledOut,
            _ if self
                .answers
                .iter()
                .any(|answer| !answer.freshness.is_stale()) =>
            {
                ManualCheck::Done
            }
            (_, ManualCheck::Done | ManualCheck::RuledOut) => ManualCheck::Holding {
                until: now + MANUAL_CHECK_TIMEOUT,
            },
            (_, ManualCheck::Holding { until }) if until <= now => ManualCheck::Overdue,
            (_, check) => check,
        }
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

    /// Starts or stops wanting to know the network. Follow with [`Self::network`].
    pub fn identify(&mut self, context: &mut Context<'_>, link: &Link, wanted: bool) {
        self.identifying = wanted;
        self.follow(context, link);
        if wanted {
            self.requests.ask_again(context.now, TIMEOUT);
        }
    }

    /// The network and its gateway's IP address, once every machine has had the time to answer.
    pub fn network(&self, link: &Link) -> Poll<Result<(NetworkId, Ipv4Addr), IdentifyError>> {
        if self.requests.is_pending() || self.requests.is_collecting() {
            return Poll::Pending;
        }
        let unanswered = |reason: &str| IdentifyError::Unanswered {
            interface: link.name.clone(),
            reason: reason.into(),
        };
        Poll::Ready(
            match (
                &self.progress,
                self.answers.as_slice(),
                self.request,
                link.ipv4_source(),
            ) {
                (Progress::Heard, &[ArpReply { mac, .. }], Some(request), Some(own)) => {
                    match mac::shared_by(mac.0) {
                        Some(kind) => Err(IdentifyError::SharedMac { mac, kind }),
                        None => Ok((
                            NetworkId {
                                gateway_mac: mac,
                                subnet: own.trunc(),
                            },
                            request.gateway,
                        )),
                    }
                }
                (Progress::Heard, ..) => Err(IdentifyError::SeveralGateways),
                (Progress::Off(reason), ..) => Err(unanswered(&reason.to_string())),
                (Progress::Silent(Some(reason)), ..) => Err(unanswered(reason)),
                (Progress::Silent(None) | Progress::Asking, ..) => {
                    Err(unanswered("the gateway does not answer ARP"))
                }
            },
        )
    }

    pub fn receive(&mut self, context: &mut Context<'_>, transaction: u32, mac: Mac) {
        if self.requests.exchange(transaction).is_none() {
            return;
        }
        if !self.requests.is_collecting() {
            // A known machine leaves the others their second to answer. An unknown one means another network.
            let known = !self.answered_otherwise(mac);
            let since = self
                .requests
                .settle(self.answers.iter().map(|answer| &answer.freshness));
            if !known {
                context.hint(HintKind::Changed, since, Vec::new());
            } else if self.answers.is_empty() && matches!(self.progress, Progress::Silent(_)) {
                context.hint(HintKind::ReplyAfterSilence, since, Vec::new());
            }
            self.answers
                .retain(|answer| known && !answer.freshness.is_stale());
        }
        self.requests.answered(context.now, HOUR, false);
        self.progress = Progress::Heard;
        let (answer, has_room) = (
            ArpReply {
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
        self.progress = Progress::Silent(reason);
        self.answers
            .iter_mut()
            .for_each(|answer| answer.freshness.went_unanswered());
    }

    /// The gateway is only asked where its answer could matter.
    fn wanted_request(&self, settings: &Settings, link: &Link) -> Result<arp::Request, Idle> {
        link.in_use()?;
        let own = link.ipv4_source().ok_or(Idle::NoIpv4)?;
        let saved = settings
            .saved
            .iter()
            .find(|saved| saved.network.subnet == own.trunc());
        let gateway = match (link.ipv4_gateway(), saved) {
            (Some(gateway), _)
                if self.identifying
                    || saved.is_some()
                    || settings.map.is_some_and(|map| map.has_subnets) =>
            {
                gateway
            }
            (None, Some(saved)) => self
                .request
                .filter(|asked| asked.source == own.addr())
                .map_or(saved.gateway, |asked| asked.gateway),
            (None, None) => return Err(Idle::NoGateway),
            (Some(_), _) => return Err(Idle::NotNeeded),
        };
        Ok(arp::Request {
            mac: link.mac,
            source: own.addr(),
            gateway,
        })
    }

    fn mark_stale(&mut self, now: Instant) {
        self.answers
            .iter_mut()
            .for_each(|answer| answer.freshness.mark_stale(now, now));
    }

    fn restart(&mut self, context: &mut Context<'_>) {
        if self.request.is_some() {
            self.requests.restart(context);
            self.progress = Progress::Asking;
        }
    }

    fn stop(&mut self, context: &mut Context<'_>, reason: Idle) {
        self.requests.stop(context);
        (self.request, self.progress) = (None, Progress::Off(reason));
    }
}

impl LocationSource for Gateway {
    fn follow(&mut self, context: &mut Context<'_>, link: &Link) {
        self.requests.wireless = link.wireless;
        let request = self.wanted_request(context.settings, link);
        match (self.request, request) {
            (Some(old), Ok(new)) if old == new => {}
            // Asking from another address or about another gateway is a possible move.
            (Some(old), Ok(_)) if link.has_address(old.source.into()) => {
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
        self.check = ManualCheck::Done;
        self.requests.has_answered = false;
        self.stop(context, Idle::NoCarrier);
    }

    fn may_have_moved(&mut self, context: &mut Context<'_>) {
        self.mark_stale(context.now);
        self.check = ManualCheck::Done;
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
                // With a gateway that never answers, a failover cannot be told from a move.
                None if matches!(self.progress, Progress::Silent(_)) => {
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
        if hint.kind == HintKind::Changed
            && self
                .answers
                .iter()
                .all(|answer| answer.freshness.heard < hint.since)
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
        self.check = self.next_check(context.now, context.settings, link);
        let Some(request) = self.request else { return };
        while let Some(step) = self.requests.poll(context) {
            match step {
                Step::Send(exchange) => {
                    self.requests
                        .send(context, link, exchange, Query::Arp(request))
                }
                Step::Silence => self.fall_silent(None),
                Step::Concluded(exchange) => self
                    .answers
                    .retain(|answer| answer.transaction == exchange.transaction),
            }
        }
    }

    fn deadline(&self) -> Option<Instant> {
        let hold = if let ManualCheck::Holding { until } = self.check {
            Some(until)
        } else {
            None
        };
        self.answers
            .iter()
            .filter_map(|answer| answer.freshness.stale_until())
            .chain(self.requests.deadline())
            .chain(hold)
            .min()
    }

    fn is_searching(&self) -> bool {
        matches!(self.progress, Progress::Asking)
            || matches!(self.check, ManualCheck::Holding { .. })
    }

    /// The saved addresses whose gateway has answered on this attachment.
    fn claims(&self, settings: &Settings, link: &Link) -> Vec<Claim> {
        let builder = ClaimBuilder {
            id: self.id,
            link,

            method: Method::Manual,
            via: Via::User,
        };
        let claim = |answer: &ArpReply| {
            let network = NetworkId {
                gateway_mac: answer.mac,
                subnet: link.ipv4_source()?.trunc(),
            };
            let saved = settings
                .saved
                .iter()
                .find(|saved| saved.network == network)?;
            let place = Place {
                address: Some(saved.address.clone()),
                coordinates: None,
                elin: None,
            };
            Some(builder.claim(
                place,
                Scope::Network,
                answer.freshness,
                &saved.address.slips_as_manual(),
            ))
        };
        self.answers.iter().filter_map(claim).collect()
    }
}
