//! Asking over one protocol on one interface: the exchange, its timers, and what was answered.

use std::time::Duration;

use super::{Action, ChannelId, Context, Instant, Link};
use crate::dhcp::schedule::{self, HOUR, LINGER, PATIENCE};
use crate::dhcp::{Content, Family, Protocol, Question, Reply, Report, Request, Server};
use crate::status::{Outcome, Services};

/// However the link flaps and whoever asks, exchanges are at least this far apart.
const SPACING: Duration = Duration::from_secs(1);
/// How long a place outlives a possible move.
const GRACE: Duration = Duration::from_secs(10);
const MAX_CLAIMS: usize = 8;

/// What one server said.
#[derive(Clone, Debug)]
pub struct Claim {
    pub server: Server,
    pub report: Report,
    pub confirmed: Instant,
    /// Set by a possible move: when the claim is withdrawn.
    pub stale_until: Option<Instant>,
    /// The latest request has gone unanswered.
    pub unconfirmed: bool,
    /// It was said in the exchange under way.
    fresh: bool,
}

impl Claim {
    pub fn new(server: Server, report: Report, confirmed: Instant) -> Self {
        Self { server, report, confirmed, stale_until: None, unconfirmed: false, fresh: true }
    }

    /// A second possible move does not extend the grace of the first.
    pub fn doubt(&mut self, now: Instant) {
        self.stale_until.get_or_insert(now + GRACE);
    }

    pub fn has_lapsed(&self, now: Instant) -> bool {
        self.stale_until.is_some_and(|until| until <= now)
    }
}

struct Exchange {
    transaction: u32,
    started: Instant,
    sent: u32,
    /// `None` once some server has answered.
    retry_at: Option<Instant>,
    /// `None` while the socket is closed, between the retries of a long silence.
    listen_until: Option<Instant>,
    /// The best of the replies that had no place.
    refusal: Option<Report>,
    refusers: Vec<Server>,
    refresh_after: Duration,
}

pub struct Channel {
    id: ChannelId,
    question: Result<Question, &'static str>,
    pub outcome: Outcome,
    detail: Option<String>,
    pub claims: Vec<Claim>,
    /// Servers on this network that have no place to give, beside one that has.
    bystanders: Vec<Server>,
    pub services: Services,
    exchange: Option<Exchange>,
    /// When to send because something has happened or someone has asked.
    wanted_at: Option<Instant>,
    /// When to send because the answer has grown old.
    routine_at: Option<Instant>,
    /// When to conclude that nobody answers.
    silent_at: Option<Instant>,
    /// Retries are `longest_wait` apart, however few have been sent.
    resting: bool,
    last_sent: Option<Instant>,
    longest_wait: Duration,
}

impl Channel {
    pub fn new(id: ChannelId) -> Self {
        Self {
            id,
            question: Err("no carrier"),
            outcome: Outcome::Idle,
            detail: None,
            claims: Vec::new(),
            bystanders: Vec::new(),
            services: Services::default(),
            exchange: None,
            wanted_at: None,
            routine_at: None,
            silent_at: None,
            resting: false,
            last_sent: None,
            longest_wait: HOUR,
        }
    }

    pub fn protocol(&self) -> Protocol {
        self.id.1
    }

    pub fn question(&self) -> Option<Question> {
        self.question.ok()
    }

    pub fn detail(&self) -> Option<&str> {
        self.question.err().or(self.detail.as_deref())
    }

    /// Whether an answer that has been asked for is still outstanding.
    pub fn is_pending(&self) -> bool {
        self.wanted_at.is_some() || self.silent_at.is_some()
    }

    /// Whether a second server could still answer.
    pub fn is_lingering(&self) -> bool {
        self.exchange.as_ref().is_some_and(|exchange| exchange.retry_at.is_none())
    }

    /// Sets what to ask, or why nothing can be asked. A new question is put afresh.
    pub fn set_question(&mut self, context: &mut Context<'_>, question: Result<Question, &'static str>) {
        if std::mem::replace(&mut self.question, question) != question {
            self.restart(context);
        }
    }

    /// Drops the exchange, so that no late reply to it counts, and asks from the beginning.
    pub fn restart(&mut self, context: &mut Context<'_>) {
        self.close(context);
        (self.exchange, self.wanted_at, self.routine_at, self.silent_at) = (None, None, None, None);
        (self.outcome, self.detail, self.services) = (Outcome::Idle, None, Services::default());
        self.longest_wait = HOUR;
        self.bystanders.clear();
        if self.question.is_ok() {
            self.outcome = Outcome::Asking;
            self.silent_at = Some(context.now + PATIENCE);
            self.ask_again(context.now + schedule::first_delay(self.protocol(), context.rng));
        }
    }

    /// Asks again and keeps believing the last answer meanwhile.
    pub fn ask_again(&mut self, earliest: Instant) {
        if self.question.is_ok() {
            let allowed = self.last_sent.map_or(earliest, |last| earliest.max(last + SPACING));
            self.wanted_at.get_or_insert(allowed);
        }
    }

    /// Has a confirmed place called unconfirmed if nothing is heard by then.
    pub fn expect_answer_by(&mut self, latest: Instant) {
        if self.question.is_ok() && self.claims.iter().any(|claim| claim.stale_until.is_none()) {
            self.silent_at = Some(self.silent_at.map_or(latest, |at| at.min(latest)));
        }
    }

    pub fn fail(&mut self, reason: String) {
        self.give_up();
        self.detail = Some(reason);
    }

    pub fn receive(&mut self, context: &mut Context<'_>, transaction: u32, reply: &Reply) {
        let protocol = self.protocol();
        let current = |exchange: &&mut Exchange| exchange.transaction == transaction && exchange.listen_until.is_some();
        let Some(exchange) = self.exchange.as_mut().filter(current) else { return };
        let Reply { server, content } = reply;
        let report = match protocol {
            Protocol::Dhcp(_) if !context.settings.trusts(server) => {
                if self.outcome != Outcome::Answered {
                    self.detail = Some(format!("{server} answered, but is not in trusted_servers"));
                }
                return;
            }
            Protocol::Dhcp(family) => Report::read(family, server, content),
            Protocol::Arp => {
                Report { outcome: Outcome::Answered, detail: None, ..Report::read(Family::V4, server, content) }
            }
        };
        // Were this taken for the network's answer, one lost packet from the other would cost the place.
        if report.outcome != Outcome::Answered
            && self.bystanders.contains(server)
            && self.claims.iter().any(|claim| claim.server != *server)
        {
            return;
        }
        let first_place = !self.claims.iter().any(|claim| claim.fresh);
        if exchange.retry_at.take().is_some() || (first_place && report.outcome == Outcome::Answered) {
            exchange.listen_until = Some(context.now + LINGER);
        }
        if let Content::Options(options) = content {
            exchange.refresh_after = exchange.refresh_after.min(schedule::refresh_after(options));
            self.longest_wait = schedule::longest_wait(options);
        }

        let earlier_word = |claim: &Claim| !claim.fresh && claim.server == *server;
        if report.outcome != Outcome::Answered {
            // Another server may yet have the option, so only this one's earlier word goes at once.
            let had_claims = !self.claims.is_empty();
            self.claims.retain(|claim| !earlier_word(claim));
            if had_claims && self.claims.is_empty() {
                (self.outcome, self.detail) = (report.outcome, report.detail.clone());
            }
            if exchange.refusers.len() < MAX_CLAIMS {
                exchange.refusers.push(server.clone());
            }
            if exchange.refusal.is_none() || report.outcome == Outcome::Invalid {
                exchange.refusal = Some(report);
            }
            return;
        }

        if first_place {
            // A known server leaves the others their second to answer, so that a conflict between
            // two does not flicker. An unknown one means another network.
            let known = self.claims.iter().any(earlier_word);
            self.claims.retain(|claim| known && claim.stale_until.is_none());
            (self.outcome, self.detail, self.services) =
                (report.outcome, report.detail.clone(), report.services.clone());
        }
        self.silent_at = None;
        let claim = Claim::new(server.clone(), report, context.now);
        let repeats = |held: &Claim| held.fresh && held.server == claim.server && held.report == claim.report;
        if self.claims.iter().any(repeats) {
            return;
        }
        let room = self.claims.len() < MAX_CLAIMS;
        match self.claims.iter_mut().find(|held| earlier_word(held)) {
            Some(held) => *held = claim,
            None if room => self.claims.push(claim),
            None => {}
        }
    }

    /// `covered` says that the interface has an address from some other source.
    pub fn advance(&mut self, context: &mut Context<'_>, link: &Link, covered: bool) {
        let now = context.now;
        let due = |timer: Option<Instant>| timer.is_some_and(|at| at <= now);
        self.claims.retain(|claim| !claim.has_lapsed(now));
        if due(self.exchange.as_ref().and_then(|exchange| exchange.listen_until)) {
            self.close(context);
            if self.is_lingering() {
                self.conclude(now + schedule::first_delay(self.protocol(), context.rng));
            }
        }
        if due(self.silent_at) && !self.is_lingering() {
            self.give_up();
        }

        let protocol = self.protocol();
        let Ok(question) = self.question else { return };
        let prompted = (due(self.wanted_at) || due(self.routine_at)) && !self.is_lingering();
        if prompted {
            (self.wanted_at, self.routine_at) = (None, None);
            self.silent_at.get_or_insert(now + PATIENCE);
            // An unanswered exchange goes on under its transaction, or a slow server could never win.
            if self.exchange.is_none() {
                self.claims.iter_mut().for_each(|claim| claim.fresh = false);
                self.exchange = Some(Exchange {
                    transaction: context.rng.u32(..),
                    started: now,
                    sent: 0,
                    retry_at: Some(now),
                    listen_until: None,
                    refusal: None,
                    refusers: Vec::new(),
                    refresh_after: HOUR,
                });
            }
        }

        // Most networks serve one family. While the address is known, the silent one is tried hourly.
        self.resting =
            covered && self.outcome == Outcome::NoReply && self.claims.is_empty() && protocol != Protocol::Arp;
        let retry = due(self.next_retry());
        let Some(exchange) = &mut self.exchange else { return };
        if retry {
            exchange.sent = exchange.sent.saturating_add(1);
        }
        if retry || prompted {
            exchange.retry_at =
                Some(now + schedule::retry_after(protocol, exchange.sent, self.longest_wait, context.rng));
            exchange.listen_until = Some(now + PATIENCE);
            self.last_sent = Some(now);
            self.wanted_at = self.wanted_at.map(|wanted| wanted.max(now + SPACING));
            let (transaction, elapsed) = (exchange.transaction, now.since(exchange.started));
            let request = Request { question, mac: link.mac, mtu: link.mtu, transaction, elapsed };
            context.actions.push(Action::Send { channel: self.id, request, egress: link.egress });
        }
    }

    fn next_retry(&self) -> Option<Instant> {
        let backed_off = self.exchange.as_ref()?.retry_at?;
        let rested = self.last_sent.filter(|_| self.resting).map(|last| last + self.longest_wait);
        Some(rested.map_or(backed_off, |rested| rested.max(backed_off)))
    }

    pub fn deadline(&self) -> Option<Instant> {
        let exchange =
            [self.next_retry(), self.exchange.as_ref().and_then(|exchange| exchange.listen_until)].into_iter();
        let after_lingering =
            [self.wanted_at, self.routine_at, self.silent_at].into_iter().filter(|_| !self.is_lingering());
        exchange.chain(after_lingering).chain(self.claims.iter().map(|claim| claim.stale_until)).flatten().min()
    }

    /// Ends an answered exchange: what was not said again is withdrawn.
    /// The time until the next one counts from `from`.
    fn conclude(&mut self, from: Instant) {
        let Some(exchange) = self.exchange.take() else { return };
        self.claims.retain(|claim| claim.fresh);
        self.bystanders.extend(exchange.refusers);
        self.bystanders
            .retain(|server| !self.claims.is_empty() && self.claims.iter().all(|claim| claim.server != *server));
        self.bystanders.truncate(MAX_CLAIMS);
        self.silent_at = self.silent_at.filter(|_| self.wanted_at.is_some());
        self.routine_at = Some(from + exchange.refresh_after);
        if let Some(refusal) = exchange.refusal.filter(|_| self.claims.is_empty()) {
            (self.outcome, self.detail, self.services) = (refusal.outcome, refusal.detail, refusal.services);
        }
    }

    /// A server outage is not a move: the claims stay.
    fn give_up(&mut self) {
        if !matches!(self.outcome, Outcome::Asking | Outcome::NoReply) {
            self.detail = None;
        }
        (self.outcome, self.silent_at) = (Outcome::NoReply, None);
        self.claims.iter_mut().for_each(|claim| claim.unconfirmed = true);
    }

    fn close(&mut self, context: &mut Context<'_>) {
        if self.exchange.as_mut().and_then(|exchange| exchange.listen_until.take()).is_some() {
            context.actions.push(Action::Close(self.id));
        }
    }
}
