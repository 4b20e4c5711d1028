//! The agent's own DHCP requests in one family, and what each server has answered.

use std::net::IpAddr;

use super::Source;
use super::asker::{Asker, Exchange, Step};
use super::replay::Counters;
use crate::place::Place;
use crate::status::{Outcome, Services, Via};
use crate::support::time::Instant;
use crate::tracker::claims::{Authority, Claim, Claimant, Standing};
use crate::tracker::event::Context;
use crate::tracker::link::Link;
use crate::tracker::news::{Effect, Kind, News};
use crate::tracker::refresh::{Pace, REFRESH_PATIENCE};
use crate::tracker::settings::Settings;
use crate::wire::dhcp::{Content, Family, Identity, Reply, Report, Request, Server};
use crate::wire::schedule::{self, HOUR};
use crate::wire::{LinkId, Protocol, Query};

const MAX_VOICES: usize = 8;

/// What one server said, with or without a place.
pub struct Voice {
    pub server: Server,
    pub report: Report,
    pub standing: Standing,
}

impl Voice {
    pub fn has_place(&self) -> bool {
        self.report.outcome == Outcome::Answered
    }

    pub fn places(&self) -> Vec<Place> {
        Place::all(
            &self.report.addresses,
            self.report.coordinates.as_ref(),
            None,
        )
    }

    pub fn repeats(&self, earlier: &Self) -> bool {
        self.server.may_be(&earlier.server)
            && self
                .report
                .domain
                .as_ref()
                .zip(earlier.report.domain.as_ref())
                .is_none_or(|(ours, theirs)| ours == theirs)
            && (&self.report.addresses, &self.report.coordinates)
                == (&earlier.report.addresses, &earlier.report.coordinates)
    }

    pub fn claims(&self, id: LinkId, link: &Link, family: Family, via: Via) -> Vec<Claim> {
        let claimant = Claimant {
            id,
            link,
            authority: Authority::Dhcp,
            method: family.method(),
            via,
        };
        let claim = |place| {
            claimant.claims(
                place,
                self.server.name(),
                self.standing,
                &self.report.faults,
            )
        };
        self.places().into_iter().map(claim).collect()
    }
}

/// What has come of asking since the last possible move.
enum Progress {
    /// Nothing can be asked, for this reason.
    Off(&'static str),
    Asking,
    Silent,
    Heard,
}

pub struct Dhcp {
    id: LinkId,
    pub family: Family,
    asker: Asker,
    /// The interface's address that is asked from.
    source: Option<IpAddr>,
    identity: Identity,
    /// Nothing is sent meanwhile.
    waits: bool,
    progress: Progress,
    /// It has been found silent on this attachment, and has not answered since.
    was_silent: bool,
    /// What is known of why no answer counts.
    obstacle: Option<String>,
    /// Each with the transaction that it last answered.
    voices: Vec<(u32, Voice)>,
    counters: Counters,
}

impl Dhcp {
    pub fn new(id: LinkId, family: Family) -> Self {
        let asker = Asker::new((id, Protocol::Dhcp(family)));
        Self {
            id,
            family,
            asker,
            source: None,
            identity: Identity::default(),
            waits: false,
            progress: Progress::Off("no carrier"),
            was_silent: false,
            obstacle: None,
            voices: Vec::new(),
            counters: Counters::default(),
        }
    }

    pub fn voices(&self) -> impl Iterator<Item = &Voice> {
        self.voices.iter().map(|(_, voice)| voice)
    }

    /// The most telling of the present answers: a place, else a fault.
    fn best(&self) -> Option<&Report> {
        let present = self
            .voices()
            .filter(|voice| !voice.standing.is_stale())
            .map(|voice| &voice.report);
        present.min_by_key(|report| {
            (
                report.outcome != Outcome::Answered,
                report.outcome != Outcome::Invalid,
            )
        })
    }

    /// And more about it, for people.
    pub fn outcome(&self) -> (Outcome, Option<String>) {
        match (&self.progress, self.best()) {
            (Progress::Off(reason), _) => (Outcome::Idle, Some((*reason).to_owned())),
            (Progress::Heard, Some(report)) => (report.outcome, report.detail.clone()),
            (Progress::Silent, _) => (Outcome::NoReply, self.obstacle.clone()),
            (Progress::Asking | Progress::Heard, _) => (Outcome::Asking, self.obstacle.clone()),
        }
    }

    pub fn services(&self) -> Option<&Services> {
        self.best().map(|report| &report.services)
    }

    /// Most networks serve one family. While the link has an address, the silent one is tried hourly.
    pub fn rest(&mut self, link_has_address: bool) {
        self.asker
            .rest(link_has_address && !self.voices().any(Voice::has_place));
    }

    pub fn source(&self) -> Option<IpAddr> {
        self.source
    }

    pub fn ask_as(&mut self, context: &mut Context<'_>, identity: Identity, waits: bool) {
        self.waits = waits;
        if std::mem::replace(&mut self.identity, identity) != self.identity
            && (self.asker.has_begun() || !self.voices.is_empty())
        {
            self.disown(context.now);
            if self.asker.has_begun() {
                self.asker.forget_spacing();
            }
            self.restart(context);
        }
    }

    /// Whether this server, which has answered before, has left a request since `since` unanswered.
    pub fn is_missing(&self, server: &Server, since: Instant) -> bool {
        self.was_silent
            && self.asker.sent() > since
            && self.voices().any(|voice| voice.server.may_be(server))
    }

    pub fn ask_if_silent(&mut self, now: Instant) {
        if matches!(self.progress, Progress::Silent) {
            self.ask_again(now);
        }
    }

    pub fn fail(&mut self, reason: String) {
        self.asker.fail();
        self.fall_silent();
        self.obstacle = Some(reason);
    }

    pub fn reconfigure(&mut self, context: &mut Context<'_>, before: &Settings) {
        let asks_otherwise =
            before.discovers(self.family) != context.settings.discovers(self.family);
        if asks_otherwise {
            self.disown(context.now);
        }
        let has_other_key = self.family == Family::V4 && before.key != context.settings.key;
        if has_other_key {
            (self.voices, self.counters) = Default::default();
        }
        if asks_otherwise || has_other_key || before.trusted != context.settings.trusted {
            self.voices
                .retain(|(_, voice)| context.settings.trusts(&voice.server));
            self.restart(context);
        }
    }

    /// What was answered to another question is in doubt, and its replacement is news to no other source.
    fn disown(&mut self, now: Instant) {
        self.voices
            .iter_mut()
            .for_each(|(_, voice)| voice.standing.doubt(now, Instant::default()));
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
        if self.asker.exchange(transaction).is_none() {
            return;
        }
        if !context.settings.trusts(&server) {
            self.obstacle = Some(format!("{server} answered, but is not in trusted_servers"));
            return;
        }
        if let Some(Err(fault)) =
            proof.map(|proof| proof.and_then(|counter| self.counters.admit(&server, counter)))
        {
            self.obstacle = Some(format!("the reply of {server} {fault}"));
            return;
        }
        let report = Report::read(self.family, &server, &content);
        let voice = Voice {
            server,
            report,
            standing: Standing::new(context.now),
        };
        // Were this taken for the network's answer, one lost packet from the other would cost the place.
        if self.is_bystander(&voice) {
            return;
        }

        let is_first_place = voice.has_place()
            && !self
                .voices
                .iter()
                .any(|(round, held)| *round == transaction && held.has_place());
        let mut good_for = HOUR;
        if let Content::Options(options) = &content {
            good_for = schedule::refresh_after(options);
            self.asker.longest_wait = schedule::longest_wait(options);
        }
        self.spread_news(context, transaction, &voice);
        self.asker.answered(context.now, good_for, is_first_place);
        (self.progress, self.was_silent, self.obstacle) = (Progress::Heard, false, None);
        if is_first_place {
            // A known server leaves the others their second to answer, so that a conflict between
            // two does not flicker. An unknown one means another network.
            let known = self.voices().any(|held| held.server == voice.server);
            self.voices.retain(|(round, held)| {
                *round == transaction || (known && !held.standing.is_stale())
            });
        }
        self.note(transaction, voice);
    }

    fn spread_news(&mut self, context: &mut Context<'_>, transaction: u32, voice: &Voice) {
        let has_answered = self.voices.iter().any(|(round, _)| *round == transaction);
        let is_known = self
            .voices
            .iter()
            .any(|(round, held)| *round != transaction && held.server.may_be(&voice.server));
        // A stranger beside a server that has just answered is a second server. One that is first and
        // has no place may be too.
        if !is_known && !self.voices.is_empty() {
            if !has_answered && !voice.has_place() {
                self.asker.heard_a_stranger(context.now);
            }
            if has_answered || !voice.has_place() {
                return;
            }
        }
        // After a silence, a word that was in doubt before it is no measure of when things changed.
        let is_silent = self.was_silent;
        let earlier = || {
            self.voices
                .iter()
                .map(|(_, held)| held)
                .filter(|held| !(is_silent && held.standing.is_stale()))
        };
        let since = self.asker.settle(earlier().map(|held| &held.standing));
        let kind = match earlier().next() {
            _ if earlier().any(|held| voice.repeats(held)) => return,
            Some(_) => Kind::Change,
            None if is_silent => Kind::BrokenSilence,
            None => Kind::FirstWord,
        };
        context.tell(kind, since, voice.places());
    }

    /// A server that is known to have no place, beside one that has.
    fn is_bystander(&self, voice: &Voice) -> bool {
        let present = || self.voices().filter(|held| !held.standing.is_stale());
        !voice.has_place()
            && present().any(|held| held.server == voice.server && !held.has_place())
            && present().any(|held| held.server != voice.server && held.has_place())
    }

    /// Replaces the server's earlier word. Two answers in one exchange may be two servers under one name.
    fn note(&mut self, transaction: u32, voice: Voice) {
        let find = |is_it: &dyn Fn(u32, &Voice) -> bool| {
            self.voices
                .iter()
                .position(|(round, held)| is_it(*round, held))
        };
        let replaced = find(&|_, held| held.server == voice.server && voice.repeats(held))
            .or_else(|| {
                find(&|round, held| held.server.may_be(&voice.server) && round != transaction)
            })
            // Servers without a place must not keep out one that has it.
            .or_else(|| find(&|_, held| self.voices.len() == MAX_VOICES && !held.has_place()));
        let has_room = self.voices.len() < MAX_VOICES;
        match replaced.and_then(|index| self.voices.get_mut(index)) {
            Some(held) => *held = (transaction, voice),
            None if has_room => self.voices.push((transaction, voice)),
            None => {}
        }
    }

    /// What was not said again is withdrawn. Bystanders are remembered while there is a place.
    fn conclude(&mut self, exchange: Exchange) {
        let has_place = self
            .voices
            .iter()
            .any(|(round, voice)| *round == exchange.transaction && voice.has_place());
        self.voices.retain(|(round, voice)| {
            *round == exchange.transaction || (has_place && !voice.has_place())
        });
    }

    /// A server outage is not a move: the claims stay.
    fn fall_silent(&mut self) {
        (self.progress, self.was_silent) = (Progress::Silent, true);
        self.voices
            .iter_mut()
            .for_each(|(_, voice)| voice.standing.went_unanswered());
    }

    fn doubt(&mut self, now: Instant) {
        self.voices
            .iter_mut()
            .for_each(|(_, voice)| voice.standing.doubt(now, now));
    }

    fn restart(&mut self, context: &mut Context<'_>) {
        if self.source.is_some() {
            self.asker.restart(context);
            (self.progress, self.obstacle) = (Progress::Asking, None);
        }
    }

    fn stop(&mut self, context: &mut Context<'_>, reason: &'static str) {
        self.asker.stop(context);
        (self.source, self.progress) = (None, Progress::Off(reason));
    }
}

impl Source for Dhcp {
    fn follow(&mut self, context: &mut Context<'_>, link: &Link) {
        self.asker.wireless = link.wireless;
        let source = link
            .in_use()
            .and_then(|()| match context.settings.asks(self.family) {
                true => link.source(self.family),
                false => Err("asking is turned off in the configuration"),
            });
        match (self.source, source) {
            (Some(old), Ok(new)) if old == new => {}
            // Asking from another address is a possible move.
            (Some(old), Ok(_)) if link.has_address(old) => self.doubt(context.now),
            // The link was dormant, so what it had is in doubt already.
            (None, Ok(_)) => {}
            _ => self.voices.clear(),
        }
        match source {
            Err(reason) => self.stop(context, reason),
            Ok(_) if link.dormant => self.stop(context, "not authenticated yet"),
            Ok(source) if self.source.replace(source) != Some(source) => self.restart(context),
            Ok(_) => {}
        }
    }

    fn detach(&mut self, context: &mut Context<'_>) {
        (self.voices, self.counters) = Default::default();
        (self.asker.has_answered, self.was_silent) = (false, false);
        self.stop(context, "no carrier");
    }

    fn may_have_moved(&mut self, context: &mut Context<'_>) {
        self.counters = Counters::default();
        self.doubt(context.now);
        self.restart(context);
    }

    fn hear(&mut self, context: &mut Context<'_>, news: &News) {
        let mut asks = news.kind == Kind::Change
            && self.voices().all(|voice| voice.standing.heard < news.since);
        for (_, voice) in &mut self.voices {
            match news.effect_on(&voice.standing, &voice.places()) {
                Effect::Nothing => {}
                Effect::Challenge => self.asker.challenge(context.now, news.since),
                Effect::Doubt => {
                    voice.standing.doubt(context.now, news.since);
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
            .voices()
            .any(|voice| voice.has_place() && !voice.standing.is_stale());
        self.asker.ask_again(
            now,
            if has_place {
                REFRESH_PATIENCE
            } else {
                schedule::PATIENCE
            },
        );
    }

    fn pace(&self) -> Pace {
        // Servers without a place count only where none has one.
        let has_place = self.voices().any(Voice::has_place);
        let voices = self
            .voices()
            .filter(|voice| voice.has_place() == has_place)
            .map(|voice| voice.standing);
        if has_place {
            self.asker.pace(voices)
        } else {
            self.asker
                .pace(voices.max_by_key(|standing| standing.heard))
        }
    }

    fn advance(&mut self, context: &mut Context<'_>, link: &Link) {
        self.voices
            .retain(|(_, voice)| !voice.standing.has_lapsed(context.now));
        let Some(source) = self.source.filter(|_| !self.waits) else {
            return;
        };
        while let Some(step) = self.asker.poll(context) {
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
                    self.asker
                        .send(context, link, exchange, Query::Dhcp(request));
                }
                Step::Silence => self.fall_silent(),
                Step::Concluded(exchange) => self.conclude(exchange),
            }
        }
    }

    fn deadline(&self) -> Option<Instant> {
        self.voices()
            .filter_map(|voice| voice.standing.lapses())
            .chain(self.asker.deadline().filter(|_| !self.waits))
            .min()
    }

    fn is_searching(&self) -> bool {
        self.outcome().0 == Outcome::Asking
    }

    fn claims(&self, settings: &Settings, link: &Link) -> Vec<Claim> {
        let mut claims: Vec<Claim> = self
            .voices()
            .flat_map(|voice| voice.claims(self.id, link, self.family, Via::Request))
            .collect();
        claims.iter_mut().for_each(|claim| {
            claim.source.authenticated = self.family == Family::V4 && settings.key.is_some()
        });
        claims
    }
}
