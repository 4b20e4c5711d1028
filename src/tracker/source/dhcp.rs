//! Sends the agent's own DHCP requests in one address family, and keeps each server's latest reply.

use std::net::IpAddr;

use super::LocationSource;
use super::replay::Counters;
use super::retransmit::{Exchange, Retransmitter, Step};
use super::server_reply::ServerReply;
use crate::status::{Outcome, Services, Via};
use crate::support::time::Instant;
use crate::tracker::claims::Claim;
use crate::tracker::event::Context;
use crate::tracker::freshness::Freshness;
use crate::tracker::link::{Idle, Link};
use crate::tracker::move_hint::{Effect, HintKind, MoveHint};
use crate::tracker::refresh::{QueryState, REFRESH_TIMEOUT};
use crate::tracker::settings::Settings;
use crate::wire::dhcp::{Content, Family, Identity, Reply, Report, Request, Server};
use crate::wire::schedule::{self, HOUR};
use crate::wire::{LinkId, Protocol, Query};

const MAX_SERVERS: usize = 8;

/// What has come of asking since the last possible move.
enum DhcpState {
    /// Nothing can be asked, for this reason.
    Off(Idle),
    Asking,
    Silent,
    Heard,
}

pub struct DhcpQuery {
    id: LinkId,
    pub family: Family,
    requests: Retransmitter,
    /// The interface's address that is asked from.
    source: Option<IpAddr>,
    identity: Identity,
    /// Nothing is sent meanwhile.
    waits: bool,
    progress: DhcpState,
    /// It has been found silent on this attachment, and has not answered since.
    was_silent: bool,
    /// What is known of why no answer counts.
    error: Option<String>,
    /// Each with the transaction that it last answered.
    replies: Vec<(u32, ServerReply)>,
    counters: Counters,
}

impl DhcpQuery {
    pub fn new(id: LinkId, family: Family) -> Self {
        let requests = Retransmitter::new((id, Protocol::Dhcp(family)));
        Self {
            id,
            family,
            requests,
            source: None,
            identity: Identity::default(),
            waits: false,
            progress: DhcpState::Off(Idle::NoCarrier),
            was_silent: false,
            error: None,
            replies: Vec::new(),
            counters: Counters::default(),
        }
    }

    pub fn replies(&self) -> impl Iterator<Item = &ServerReply> {
        self.replies.iter().map(|(_, reply)| reply)
    }

    /// The current reply that says most: one with a place, else a malformed one.
    fn best(&self) -> Option<&Report> {
        let present = self
            .replies()
            .filter(|reply| !reply.freshness.is_stale())
            .map(|reply| &reply.report);
        present.min_by_key(|report| {
            (
                report.outcome != Outcome::Answered,
                report.outcome != Outcome::Invalid,
            )
        })
    }

    /// What came of asking, and a detail for people.
    pub fn outcome(&self) -> (Outcome, Option<String>) {
        match (&self.progress, self.best()) {
            (DhcpState::Off(reason), _) => (Outcome::Idle, Some(reason.to_string())),
            (DhcpState::Heard, Some(report)) => (report.outcome, report.detail.clone()),
            (DhcpState::Silent, _) => (Outcome::NoReply, self.error.clone()),
            (DhcpState::Asking | DhcpState::Heard, _) => (Outcome::Asking, self.error.clone()),
        }
    }

    pub fn services(&self) -> Option<&Services> {
        self.best().map(|report| &report.services)
    }

    /// Most networks serve one family. While the link has an address, the silent one is tried hourly.
    pub fn rest(&mut self, link_has_address: bool) {
        self.requests
            .rest(link_has_address && !self.replies().any(ServerReply::has_place));
    }

    pub fn source(&self) -> Option<IpAddr> {
        self.source
    }

    pub fn ask_as(&mut self, context: &mut Context<'_>, identity: Identity, waits: bool) {
        self.waits = waits;
        if std::mem::replace(&mut self.identity, identity) != self.identity
            && (self.requests.has_begun() || !self.replies.is_empty())
        {
            self.expire_replies(context.now);
            if self.requests.has_begun() {
                self.requests.forget_spacing();
            }
            self.restart(context);
        }
    }

    /// Whether this server, which has answered before, has left a request since `since` unanswered.
    pub fn is_missing(&self, server: &Server, since: Instant) -> bool {
        self.was_silent
            && self.requests.sent() > since
            && self.replies().any(|reply| reply.server.may_be(server))
    }

    pub fn is_answering(&self) -> bool {
        self.replies().any(|reply| reply.freshness.is_confirmed())
    }

    /// Whether no server is expected to answer: none has in time, or none is asked.
    pub fn is_unanswered(&self) -> bool {
        self.was_silent || matches!(self.progress, DhcpState::Off(Idle::TurnedOff))
    }

    pub fn ask_if_silent(&mut self, now: Instant) {
        if matches!(self.progress, DhcpState::Silent) {
            self.ask_again(now);
        }
    }

    pub fn fail(&mut self, reason: String) {
        self.requests.fail();
        self.fall_silent();
        self.error = Some(reason);
    }

    pub fn reconfigure(&mut self, context: &mut Context<'_>, before: &Settings) {
        let asks_otherwise =
            before.discovers(self.family) != context.settings.discovers(self.family);
        if asks_otherwise {
            self.expire_replies(context.now);
        }
        let has_other_key = self.family == Family::V4 && before.key != context.settings.key;
        if has_other_key {
            (self.replies, self.counters) = Default::default();
        }
        if asks_otherwise || has_other_key || before.trusted != context.settings.trusted {
            self.replies
                .retain(|(_, reply)| context.settings.trusts(&reply.server));
            self.restart(context);
        }
    }

    /// The request has changed, so the replies held are stale. They are marked as stale from the
    /// beginning of time, so that the new replies do not look like a move to other sources.
    fn expire_replies(&mut self, now: Instant) {
        self.replies
            .iter_mut()
            .for_each(|(_, reply)| reply.freshness.mark_stale(now, Instant::default()));
    }

    pub fn receive(
        &mut self,
        context: &mut Context<'_>,
        transaction: u32,
        Reply {
            server,
            content,
            proof,
        }: Reply,
    ) {
        if self.requests.exchange(transaction).is_none() {
            return;
        }
        if !context.settings.trusts(&server) {
            self.error = Some(format!("{server} answered, but is not in trusted_servers"));
            return;
        }
        if let Some(Err(fault)) =
            proof.map(|proof| proof.and_then(|counter| self.counters.admit(&server, counter)))
        {
            self.error = Some(format!("the reply of {server} {fault}"));
            return;
        }
        let report = Report::read(self.family, &server, &content);
        let reply = ServerReply {
            server,
            report,
            freshness: Freshness::new(context.now),
        };
        // If this counted as the network's answer, one lost packet from the other server would
        // withdraw the place.
        if self.is_placeless_second_server(&reply) {
            return;
        }

        let is_first_place = reply.has_place()
            && !self
                .replies
                .iter()
                .any(|(round, held)| *round == transaction && held.has_place());
        let mut good_for = HOUR;
        if let Content::Options(options) = &content {
            good_for = schedule::refresh_after(options);
            self.requests.longest_wait = schedule::longest_wait(options);
        }
        self.share_hints(context, transaction, &reply);
        self.requests
            .answered(context.now, good_for, is_first_place);
        (self.progress, self.was_silent, self.error) = (DhcpState::Heard, false, None);
        if is_first_place {
            // After a known server, the others get a second to answer, so that a conflict between
            // two does not flicker. An unknown server replaces them all.
            let known = self.replies().any(|held| held.server == reply.server);
            self.replies.retain(|(round, held)| {
                *round == transaction || (known && !held.freshness.is_stale())
            });
        }
        self.note(transaction, reply);
    }

    fn share_hints(&mut self, context: &mut Context<'_>, transaction: u32, reply: &ServerReply) {
        let has_answered = self.replies.iter().any(|(round, _)| *round == transaction);
        let is_known = self
            .replies
            .iter()
            .any(|(round, held)| *round != transaction && held.server.may_be(&reply.server));
        // An unknown server that answers after a known one is a second server, not a move. One that
        // answers first with no place may be too, so the known one gets a moment to answer.
        if !is_known && !self.replies.is_empty() {
            if has_answered {
                return;
            }
            if !reply.has_place() && self.replies().any(|held| !reply.says_the_same(held)) {
                return self.requests.heard_unknown_server(context.now);
            }
        }
        // After a timeout, a reply that was stale before it says nothing about when the move
        // happened.
        let is_silent = self.was_silent;
        let earlier = || {
            self.replies
                .iter()
                .map(|(_, held)| held)
                .filter(|held| !(is_silent && held.freshness.is_stale()))
        };
        let since = self.requests.settle(earlier().map(|held| &held.freshness));
        let kind = match earlier().next() {
            _ if earlier().any(|held| reply.repeats(held)) => return,
            _ if earlier().any(|held| reply.says_the_same(held)) => HintKind::OtherServer,
            Some(_) => HintKind::Changed,
            None if is_silent => HintKind::ReplyAfterSilence,
            None => HintKind::FirstReply,
        };
        context.hint(kind, since, reply.places());
    }

    /// A server that is known to have no place, beside one that has.
    fn is_placeless_second_server(&self, reply: &ServerReply) -> bool {
        let present = || self.replies().filter(|held| !held.freshness.is_stale());
        !reply.has_place()
            && present().any(|held| held.server == reply.server && !held.has_place())
            && present().any(|held| held.server != reply.server && held.has_place())
    }

    /// Replaces the server's earlier reply. Two replies in one exchange may be from two servers
    /// with one address.
    fn note(&mut self, transaction: u32, reply: ServerReply) {
        let find = |is_it: &dyn Fn(u32, &ServerReply) -> bool| {
            self.replies
                .iter()
                .position(|(round, held)| is_it(*round, held))
        };
        let replaced = find(&|_, held| held.server == reply.server && reply.repeats(held))
            .or_else(|| {
                find(&|round, held| held.server.may_be(&reply.server) && round != transaction)
            })
            // Servers without a place must not keep out one that has it.
            .or_else(|| find(&|_, held| self.replies.len() == MAX_SERVERS && !held.has_place()));
        let has_room = self.replies.len() < MAX_SERVERS;
        match replaced.and_then(|index| self.replies.get_mut(index)) {
            Some(held) => *held = (transaction, reply),
            None if has_room => self.replies.push((transaction, reply)),
            None => {}
        }
    }

    /// Withdraws the replies that were not repeated in this exchange. While one server gives a
    /// place, those without one are remembered, so that they are not taken for unknown servers.
    fn conclude(&mut self, exchange: Exchange) {
        let has_place = self
            .replies
            .iter()
            .any(|(round, reply)| *round == exchange.transaction && reply.has_place());
        self.replies.retain(|(round, reply)| {
            *round == exchange.transaction || (has_place && !reply.has_place())
        });
    }

    /// A server outage is not a move: the claims stay.
    fn fall_silent(&mut self) {
        (self.progress, self.was_silent) = (DhcpState::Silent, true);
        self.replies
            .iter_mut()
            .for_each(|(_, reply)| reply.freshness.went_unanswered());
    }

    fn mark_stale(&mut self, now: Instant) {
        self.replies
            .iter_mut()
            .for_each(|(_, reply)| reply.freshness.mark_stale(now, now));
    }

    fn restart(&mut self, context: &mut Context<'_>) {
        if self.source.is_some() {
            self.requests.restart(context);
            (self.progress, self.error) = (DhcpState::Asking, None);
        }
    }

    fn stop(&mut self, context: &mut Context<'_>, reason: Idle) {
        self.requests.stop(context);
        (self.source, self.progress) = (None, DhcpState::Off(reason));
    }
}

impl LocationSource for DhcpQuery {
    fn follow(&mut self, context: &mut Context<'_>, link: &Link) {
        self.requests.wireless = link.wireless;
        let source = link
            .in_use()
            .and_then(|()| match context.settings.asks(self.family) {
                true => link.source(self.family),
                false => Err(Idle::TurnedOff),
            });
        match (self.source, source) {
            (Some(old), Ok(new)) if old == new => {}
            // Asking from another address is a possible move.
            (Some(old), Ok(_)) if link.has_address(old) => self.mark_stale(context.now),
            // The link was dormant, so its replies are stale already.
            (None, Ok(_)) => {}
            _ => self.replies.clear(),
        }
        match source {
            Err(reason) => self.stop(context, reason),
            Ok(_) if link.dormant => self.stop(context, Idle::Dormant),
            Ok(source) if self.source.replace(source) != Some(source) => self.restart(context),
            Ok(_) => {}
        }
    }

    fn detach(&mut self, context: &mut Context<'_>) {
        (self.replies, self.counters) = Default::default();
        (self.requests.has_answered, self.was_silent) = (false, false);
        self.stop(context, Idle::NoCarrier);
    }

    fn may_have_moved(&mut self, context: &mut Context<'_>) {
        self.counters = Counters::default();
        self.mark_stale(context.now);
        self.restart(context);
    }

    fn on_hint(&mut self, context: &mut Context<'_>, hint: &MoveHint) {
        let mut asks = hint.kind == HintKind::Changed
            && self
                .replies()
                .all(|reply| reply.freshness.heard < hint.since);
        for (_, reply) in &mut self.replies {
            asks |= hint.asks_to_confirm(&reply.freshness);
            match hint.effect_on(&reply.freshness, &reply.places()) {
                Effect::Nothing => {}
                Effect::Recheck => self.requests.recheck(context.now, hint.since),
                Effect::MarkStale => {
                    reply.freshness.mark_stale(context.now, hint.since);
                    asks = true;
                }
            }
        }
        if asks {
            self.ask_again(context.now);
        }
    }

    fn ask_again(&mut self, now: Instant) {
        let has_place = self
            .replies()
            .any(|reply| reply.has_place() && !reply.freshness.is_stale());
        self.requests.ask_again(
            now,
            if has_place {
                REFRESH_TIMEOUT
            } else {
                schedule::TIMEOUT
            },
        );
    }

    fn query_state(&self) -> QueryState {
        // Servers without a place count only where none has one.
        let has_place = self.replies().any(ServerReply::has_place);
        let replies = self
            .replies()
            .filter(|reply| reply.has_place() == has_place)
            .map(|reply| reply.freshness);
        if has_place {
            self.requests.query_state(replies)
        } else {
            self.requests
                .query_state(replies.max_by_key(|freshness| freshness.heard))
        }
    }

    fn advance(&mut self, context: &mut Context<'_>, link: &Link) {
        self.replies
            .retain(|(_, reply)| !reply.freshness.has_expired(context.now));
        let Some(source) = self.source.filter(|_| !self.waits) else {
            return;
        };
        while let Some(step) = self.requests.poll(context) {
            match step {
                Step::Send(
                    exchange @ Exchange {
                        transaction,
                        started,
                        ..
                    },
                ) => {
                    let elapsed = context.now.since(started);
                    let request = Request {
                        source,
                        ask_by: context.settings.ask_by,
                        identity: self.identity.clone(),
                        mac: link.mac,
                        key: context.settings.key.clone(),
                        mtu: link.mtu,
                        transaction,
                        elapsed,
                    };
                    self.requests
                        .send(context, link, exchange, Query::Dhcp(request));
                }
                Step::Silence(exchange) => {
                    if self.is_answering() {
                        context.hint(HintKind::Timeout, exchange.started, Vec::new());
                    }
                    self.fall_silent();
                }
                Step::Concluded(exchange) => self.conclude(exchange),
            }
        }
    }

    fn deadline(&self) -> Option<Instant> {
        self.replies()
            .filter_map(|reply| reply.freshness.stale_until())
            .chain(self.requests.deadline().filter(|_| !self.waits))
            .min()
    }

    fn is_searching(&self) -> bool {
        self.outcome().0 == Outcome::Asking
    }

    fn claims(&self, settings: &Settings, link: &Link) -> Vec<Claim> {
        let mut claims: Vec<Claim> = self
            .replies()
            .flat_map(|reply| reply.claims(self.id, link, self.family, Via::Request))
            .collect();
        claims.iter_mut().for_each(|claim| {
            claim.source.authenticated = self.family == Family::V4 && settings.key.is_some()
        });
        claims
    }
}
