//! Keeps what the switch advertises by LLDP: its chassis and port IDs, and the LLDP-MED location.

use std::time::Duration;

use super::LocationSource;
use super::announcer::Announcer;
use crate::place::Place;
use crate::site_map::MapQuery;
use crate::status::{Method, Outcome, Via};
use crate::support::time::Instant;
use crate::tracker::claims::{Authority, Claim, ClaimBuilder, Freshness};
use crate::tracker::event::{Action, Context};
use crate::tracker::link::{Link, Port};
use crate::tracker::move_hint::{Effect, HintKind, MoveHint};
use crate::tracker::settings::{LldpMode, Settings};
use crate::wire::lldp::{Advertisement, announcement};
use crate::wire::{LinkId, Protocol};

const MAX_NEIGHBOURS: usize = 8;
/// A frame that repeats the last within this time is not worth a new status.
const DUPLICATE_WINDOW: Duration = Duration::from_secs(1);
/// Switches that speak this close together are both there.
const SAME_TIME_WINDOW: Duration = Duration::from_secs(5);
/// Twice the usual interval. A switch that is first heard later than this was not there before.
const FIRST_FRAME_TIMEOUT: Duration = Duration::from_secs(65);

/// One port of one switch.
pub struct Neighbour {
    pub frame: Advertisement,
    pub freshness: Freshness,
    expires: Instant,
}

impl Neighbour {
    pub fn map_query(&self) -> (MapQuery, Freshness) {
        let Advertisement {
            chassis,
            port,
            port_description,
            ..
        } = &self.frame;
        (
            MapQuery::Port {
                chassis: chassis.clone(),
                port: port.clone(),
                description: port_description.clone(),
            },
            self.freshness,
        )
    }

    fn places(&self) -> Vec<Place> {
        places(&self.frame)
    }

    fn deadline(&self) -> Instant {
        self.freshness
            .stale_until()
            .map_or(self.expires, |stale_until| stale_until.min(self.expires))
    }
}

fn places(frame: &Advertisement) -> Vec<Place> {
    Place::all(
        &frame.addresses,
        frame.coordinates.as_ref(),
        frame.elin.as_ref(),
    )
}

fn key(frame: &Advertisement) -> (&str, &str) {
    (&frame.chassis, &frame.port)
}

pub struct Lldp {
    id: LinkId,
    /// How the sockets on `ports` were opened.
    mode: LldpMode,
    ports: Vec<Port>,
    /// Frames that were heard under an earlier one may be from before a move.
    transaction: u32,
    /// Since when a first frame is awaited, while the link is in use.
    since: Option<Instant>,
    /// Why a socket could not be opened, or a frame not be sent.
    error: Option<String>,
    /// In the order of their IDs, so that nothing depends on who spoke first.
    neighbours: Vec<Neighbour>,
    /// The last to have fallen silent.
    earlier: Option<Advertisement>,
    announcer: Announcer,
}

impl Lldp {
    pub fn new(id: LinkId) -> Self {
        let (ports, since, error, neighbours, earlier) = Default::default();
        Self {
            id,
            mode: LldpMode::Off,
            ports,
            transaction: 0,
            since,
            error,
            neighbours,
            earlier,
            announcer: Announcer::new(id),
        }
    }

    pub fn neighbours(&self) -> &[Neighbour] {
        &self.neighbours
    }

    /// And more about it, for people. It never quotes an address.
    pub fn outcome(&self, link: &Link, settings: &Settings) -> (Outcome, Option<String>) {
        let idle = |reason: &str| (Outcome::Idle, Some(reason.to_owned()));
        let all = || self.neighbours.iter().map(|neighbour| &neighbour.frame);
        let fault = all()
            .find_map(|frame| frame.faults.first())
            .map(|fault| fault.message.clone());
        let quiet = self
            .announcer
            .is_deferring()
            .then(|| ANOTHER_AGENT.to_owned());
        match (link.in_use(), self.neighbours.first()) {
            _ if settings.lldp == LldpMode::Off => idle("it is turned off in the configuration"),
            (Err(reason), _) => idle(&reason.to_string()),
            _ if self.ports.is_empty() => idle("the link is not wired"),
            (_, None) => (Outcome::NoReply, quiet.or(self.error.clone())),
            _ if all().any(|frame| !places(frame).is_empty()) => (Outcome::Answered, fault),
            _ if fault.is_some() => (Outcome::Invalid, fault),
            (_, Some(Neighbour { frame, .. })) => {
                let gives = if frame.elin.is_some() {
                    "an ELIN but no address"
                } else {
                    "no location"
                };
                let remedy = match (frame.has_med, settings.lldp, quiet) {
                    (true, ..) => "configure one for this port on the switch".to_owned(),
                    (false, _, Some(quiet)) => format!("{quiet}, so have that speak LLDP-MED (lldpd -M 1)"),
                    (false, LldpMode::Announce, _) => "turn LLDP-MED on for this port".to_owned(),
                    (false, ..) => {
                        "many give one only to an endpoint that speaks first, so try lldp = \"announce\"".to_owned()
                    }
                };
                (
                    Outcome::NoOption,
                    Some(format!(
                        "the switch gives {gives}; {remedy}, or list the port in a site map"
                    )),
                )
            }
        }
    }

    pub fn fail(&mut self, reason: String) {
        self.error = Some(reason);
    }

    /// Another agent on this computer uses the port, and its frame lasts this long.
    pub fn defer(&mut self, now: Instant, lifetime: Duration) {
        self.announcer.defer(now, lifetime);
    }

    pub fn receive(
        &mut self,
        context: &mut Context<'_>,
        port: LinkId,
        transaction: u32,
        frame: Advertisement,
    ) {
        let port = self
            .ports
            .iter()
            .find(|known| known.id == port && known.is_live && transaction == self.transaction);
        let (Some(port), Some(since)) = (port, self.since) else {
            return;
        };
        if frame.sender == port.mac {
            // The agent's own frames are heard too, where two links lie on one port.
            if Advertisement::read(&announcement(port.mac, frame.lifetime)).as_ref() != Some(&frame)
            {
                self.defer(context.now, frame.lifetime);
            }
            return;
        }
        let now = context.now;
        let known = self
            .neighbours
            .binary_search_by(|neighbour| key(&neighbour.frame).cmp(&key(&frame)));
        let held = known.ok().map(|index| self.neighbours.remove(index));
        let moved_by = held
            .as_ref()
            .and_then(|held| held.freshness.stale_since())
            .unwrap_or(now);
        if frame.lifetime.is_zero() || !frame.is_switch {
            if held.as_ref().is_some_and(|held| !held.places().is_empty()) {
                context.hint(HintKind::Changed, moved_by, Vec::new());
            }
            self.earlier = held.map(|held| held.frame).or(self.earlier.take());
            return;
        }

        // A flood of made-up switches must not push out the one that gives the place.
        if self.neighbours.len() == MAX_NEIGHBOURS && !self.make_room(&frame) {
            return;
        }
        let kind = match (&held, &self.earlier) {
            // A switch may add the place only after it has heard an endpoint. That is no move.
            (Some(held), _) if held.places().is_empty() => {
                Some(HintKind::FirstReply).filter(|_| !places(&frame).is_empty())
            }
            (Some(held), _) => Some(HintKind::Changed).filter(|_| held.places() != places(&frame)),
            (None, earlier)
                if earlier
                    .as_ref()
                    .is_some_and(|earlier| key(earlier) == key(&frame)) =>
            {
                Some(HintKind::FirstReply)
            }
            (None, earlier) if earlier.is_some() || !self.neighbours.is_empty() => {
                Some(HintKind::Changed)
            }
            (None, _) => Some(if now.since(since) > FIRST_FRAME_TIMEOUT {
                HintKind::ReplyAfterSilence
            } else {
                HintKind::FirstReply
            }),
        };
        if let Some(kind) = kind {
            let stale = self
                .neighbours
                .iter()
                .filter_map(|other| other.freshness.stale_since());
            context.hint(kind, stale.fold(moved_by, Instant::min), places(&frame));
        }
        if held.is_none() {
            // Another switch is heard beside this one, or instead of it. Its next frame will tell.
            self.neighbours.retain(|other| !other.freshness.is_stale());
            let older = self
                .neighbours
                .iter_mut()
                .filter(|other| now.since(other.freshness.heard) > SAME_TIME_WINDOW);
            older.for_each(|other| other.freshness.went_unanswered());
        }
        let is_repeat = |held: &Neighbour| {
            held.frame == frame
                && held.freshness == Freshness::new(held.freshness.heard)
                && now.since(held.freshness.heard) < DUPLICATE_WINDOW
        };
        let freshness = held
            .filter(is_repeat)
            .map_or(Freshness::new(now), |held| held.freshness);
        let index = self
            .neighbours
            .partition_point(|neighbour| key(&neighbour.frame) < key(&frame));
        self.neighbours.insert(
            index,
            Neighbour {
                expires: now + frame.lifetime,
                frame,
                freshness,
            },
        );
    }

    fn make_room(&mut self, frame: &Advertisement) -> bool {
        let spare = self
            .neighbours
            .iter()
            .position(|other| other.places().is_empty())
            .filter(|_| !places(frame).is_empty());
        spare.map(|index| self.neighbours.remove(index)).is_some()
    }

    /// Opens the sockets, or drops what is waiting in them.
    fn listen(&mut self, context: &mut Context<'_>) {
        (self.transaction, self.error) = (self.transaction.wrapping_add(1), None);
        let (transaction, outgoing) = (self.transaction, self.mode == LldpMode::Announce);
        let channels = self
            .ports
            .iter()
            .map(|port| (self.id, Protocol::Lldp(port.id)));
        context
            .actions
            .extend(channels.map(|channel| Action::Listen {
                channel,
                transaction,
                outgoing,
            }));
    }

    pub fn close(&mut self, context: &mut Context<'_>) {
        self.announcer.stop(context, &self.ports);
        context.actions.extend(
            self.ports
                .drain(..)
                .map(|port| Action::Close((self.id, Protocol::Lldp(port.id)))),
        );
    }
}

const ANOTHER_AGENT: &str = "another LLDP agent on this computer speaks for the port";

impl LocationSource for Lldp {
    /// The sockets stay open without a carrier, which costs nothing and misses no first frame.
    fn follow(&mut self, context: &mut Context<'_>, link: &Link) {
        let mode = if link.ignored.is_some() {
            LldpMode::Off
        } else {
            context.settings.lldp
        };
        let ports = if mode == LldpMode::Off {
            Vec::new()
        } else {
            link.ports.clone()
        };
        let is_same = mode == self.mode
            && ports
                .iter()
                .map(|port| port.id)
                .eq(self.ports.iter().map(|port| port.id));
        if !is_same {
            self.close(context);
        }
        (self.mode, self.ports) = (mode, ports);
        if !is_same || (self.error.is_some() && self.since.is_none()) {
            self.listen(context);
        }
        if self.ports.is_empty() || !link.carrier {
            return self.detach(context);
        }
        self.since.get_or_insert(context.now);
        if mode == LldpMode::Announce {
            self.announcer.start(context.now);
        }
    }

    fn detach(&mut self, context: &mut Context<'_>) {
        (self.neighbours, self.earlier) = (Vec::new(), None);
        if self.since.take().is_some() {
            self.announcer.stop(context, &[]);
            self.listen(context);
        }
    }

    fn may_have_moved(&mut self, context: &mut Context<'_>) {
        self.neighbours
            .iter_mut()
            .for_each(|neighbour| neighbour.freshness.mark_stale(context.now, context.now));
        self.earlier = None;
        if let Some(since) = &mut self.since {
            *since = context.now;
            self.announcer.start_again(context.now);
            self.listen(context);
        }
    }

    /// A switch cannot be asked, so a recheck makes it stale only if its next frame is overdue.
    fn on_hint(&mut self, context: &mut Context<'_>, hint: &MoveHint) {
        for neighbour in &mut self.neighbours {
            let is_overdue =
                context.now.since(neighbour.freshness.heard) > neighbour.frame.lifetime / 3;
            match hint.effect_on(&neighbour.freshness, &neighbour.places()) {
                Effect::Nothing => {}
                Effect::Recheck if !is_overdue => {}
                Effect::Recheck | Effect::MarkStale => {
                    neighbour.freshness.mark_stale(context.now, hint.since);
                    self.announcer.start_again(context.now);
                }
            }
        }
    }

    fn advance(&mut self, context: &mut Context<'_>, _: &Link) {
        for gone in self
            .neighbours
            .extract_if(.., |neighbour| neighbour.deadline() <= context.now)
        {
            // A stale switch has already warned the other sources.
            self.earlier = Some(gone.frame).filter(|_| !gone.freshness.is_stale());
            self.since = self.since.map(|_| context.now);
        }
        self.announcer.advance(context, &self.ports);
    }

    fn deadline(&self) -> Option<Instant> {
        self.neighbours
            .iter()
            .map(Neighbour::deadline)
            .chain(self.announcer.deadline())
            .min()
    }

    fn claims(&self, _: &Settings, link: &Link) -> Vec<Claim> {
        let (authority, method, via) = (Authority::LldpMed, Method::LldpMed, Via::Advertisement);
        let builder = ClaimBuilder {
            id: self.id,
            link,
            authority,
            method,
            via,
        };
        let claims = |Neighbour {
                          frame, freshness, ..
                      }: &Neighbour|
         -> Vec<Claim> {
            let claim = |place| {
                builder.claims(
                    place,
                    Some(frame.chassis.clone()),
                    *freshness,
                    &frame.faults,
                )
            };
            places(frame).into_iter().map(claim).collect()
        };
        self.neighbours.iter().flat_map(claims).collect()
    }
}
