//! What the switch says of itself and of the place. Only a switch's word counts.

use std::time::Duration;

use super::Source;
use super::announcer::Announcer;
use crate::place::Place;
use crate::site_map::Sighting;
use crate::status::{Method, Outcome, Via};
use crate::support::time::Instant;
use crate::tracker::claims::{Authority, Claim, Claimant, Standing};
use crate::tracker::event::{Action, Context};
use crate::tracker::link::{Link, Port};
use crate::tracker::news::{Effect, Kind, News};
use crate::tracker::settings::{LldpMode, Settings};
use crate::wire::lldp::{Advertisement, announcement};
use crate::wire::{LinkId, Protocol};

const MAX_NEIGHBOURS: usize = 8;
/// A frame that repeats the last within this time is not worth a new status.
const REPEAT: Duration = Duration::from_secs(1);
/// Switches that speak this close together are both there.
const TOGETHER: Duration = Duration::from_secs(5);
/// Twice the usual interval. A switch that is first heard later than this was not there before.
const FIRST_TURN: Duration = Duration::from_secs(65);

/// One port of one switch.
pub struct Neighbour {
    pub said: Advertisement,
    pub standing: Standing,
    expires: Instant,
}

impl Neighbour {
    pub fn sighting(&self) -> (Sighting, Standing) {
        let Advertisement {
            chassis,
            port,
            port_description,
            ..
        } = &self.said;
        (
            Sighting::Port {
                chassis: chassis.clone(),
                port: port.clone(),
                description: port_description.clone(),
            },
            self.standing,
        )
    }

    fn places(&self) -> Vec<Place> {
        places(&self.said)
    }

    fn deadline(&self) -> Instant {
        self.standing
            .lapses()
            .map_or(self.expires, |lapses| lapses.min(self.expires))
    }
}

fn places(said: &Advertisement) -> Vec<Place> {
    Place::all(
        &said.addresses,
        said.coordinates.as_ref(),
        said.elin.as_ref(),
    )
}

fn key(said: &Advertisement) -> (&str, &str) {
    (&said.chassis, &said.port)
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
    obstacle: Option<String>,
    /// In the order of their IDs, so that nothing depends on who spoke first.
    neighbours: Vec<Neighbour>,
    /// The last to have fallen silent.
    earlier: Option<Advertisement>,
    announcer: Announcer,
}

impl Lldp {
    pub fn new(id: LinkId) -> Self {
        let (ports, since, obstacle, neighbours, earlier) = Default::default();
        Self {
            id,
            mode: LldpMode::Off,
            ports,
            transaction: 0,
            since,
            obstacle,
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
        let all = || self.neighbours.iter().map(|neighbour| &neighbour.said);
        let fault = all()
            .find_map(|said| said.faults.first())
            .map(|fault| fault.message.clone());
        let quiet = self
            .announcer
            .is_deferring()
            .then(|| ANOTHER_AGENT.to_owned());
        match (link.in_use(), self.neighbours.first()) {
            _ if settings.lldp == LldpMode::Off => idle("it is turned off in the configuration"),
            (Err(reason), _) => idle(reason),
            _ if self.ports.is_empty() => idle("the link is not wired"),
            (_, None) => (Outcome::NoReply, quiet.or(self.obstacle.clone())),
            _ if all().any(|said| !places(said).is_empty()) => (Outcome::Answered, fault),
            _ if fault.is_some() => (Outcome::Invalid, fault),
            (_, Some(Neighbour { said, .. })) => {
                let gives = if said.elin.is_some() {
                    "an ELIN but no address"
                } else {
                    "no location"
                };
                let remedy = match (said.has_med, settings.lldp, quiet) {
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
        self.obstacle = Some(reason);
    }

    /// Another agent on this computer uses the port, and its word lasts this long.
    pub fn defer(&mut self, now: Instant, lifetime: Duration) {
        self.announcer.defer(now, lifetime);
    }

    pub fn receive(
        &mut self,
        context: &mut Context<'_>,
        port: LinkId,
        transaction: u32,
        said: Advertisement,
    ) {
        let port = self
            .ports
            .iter()
            .find(|known| known.id == port && known.is_live && transaction == self.transaction);
        let (Some(port), Some(since)) = (port, self.since) else {
            return;
        };
        if said.sender == port.mac {
            // The agent's own frames are heard too, where two links lie on one port.
            if Advertisement::read(&announcement(port.mac, said.lifetime)).as_ref() != Some(&said) {
                self.defer(context.now, said.lifetime);
            }
            return;
        }
        let now = context.now;
        let known = self
            .neighbours
            .binary_search_by(|neighbour| key(&neighbour.said).cmp(&key(&said)));
        let held = known.ok().map(|index| self.neighbours.remove(index));
        let news_since = held
            .as_ref()
            .and_then(|held| held.standing.doubted_since())
            .unwrap_or(now);
        if said.lifetime.is_zero() || !said.is_switch {
            if held.as_ref().is_some_and(|held| !held.places().is_empty()) {
                context.tell(Kind::Change, news_since, Vec::new());
            }
            self.earlier = held.map(|held| held.said).or(self.earlier.take());
            return;
        }

        // A flood of made-up switches must not push out the one that gives the place.
        if self.neighbours.len() == MAX_NEIGHBOURS && !self.make_room(&said) {
            return;
        }
        let kind = match (&held, &self.earlier) {
            // A switch that has heard an endpoint adds the place, which is its first word on that.
            (Some(held), _) if held.places().is_empty() => {
                Some(Kind::FirstWord).filter(|_| !places(&said).is_empty())
            }
            (Some(held), _) => Some(Kind::Change).filter(|_| held.places() != places(&said)),
            (None, earlier)
                if earlier
                    .as_ref()
                    .is_some_and(|earlier| key(earlier) == key(&said)) =>
            {
                Some(Kind::FirstWord)
            }
            (None, earlier) if earlier.is_some() || !self.neighbours.is_empty() => {
                Some(Kind::Change)
            }
            (None, _) => Some(if now.since(since) > FIRST_TURN {
                Kind::BrokenSilence
            } else {
                Kind::FirstWord
            }),
        };
        if let Some(kind) = kind {
            let doubted = self
                .neighbours
                .iter()
                .filter_map(|other| other.standing.doubted_since());
            context.tell(kind, doubted.fold(news_since, Instant::min), places(&said));
        }
        if held.is_none() {
            // Another switch is heard beside this one, or instead of it. Its next frame will tell.
            self.neighbours.retain(|other| !other.standing.is_stale());
            let older = self
                .neighbours
                .iter_mut()
                .filter(|other| now.since(other.standing.heard) > TOGETHER);
            older.for_each(|other| other.standing.went_unanswered());
        }
        let is_repeat = |held: &Neighbour| {
            held.said == said
                && held.standing == Standing::new(held.standing.heard)
                && now.since(held.standing.heard) < REPEAT
        };
        let standing = held
            .filter(is_repeat)
            .map_or(Standing::new(now), |held| held.standing);
        let index = self
            .neighbours
            .partition_point(|neighbour| key(&neighbour.said) < key(&said));
        self.neighbours.insert(
            index,
            Neighbour {
                expires: now + said.lifetime,
                said,
                standing,
            },
        );
    }

    fn make_room(&mut self, said: &Advertisement) -> bool {
        let spare = self
            .neighbours
            .iter()
            .position(|other| other.places().is_empty())
            .filter(|_| !places(said).is_empty());
        spare.map(|index| self.neighbours.remove(index)).is_some()
    }

    /// Opens the sockets, or drops what is waiting in them.
    fn listen(&mut self, context: &mut Context<'_>) {
        (self.transaction, self.obstacle) = (self.transaction.wrapping_add(1), None);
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

impl Source for Lldp {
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
        if !is_same || (self.obstacle.is_some() && self.since.is_none()) {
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
            .for_each(|neighbour| neighbour.standing.doubt(context.now, context.now));
        self.earlier = None;
        if let Some(since) = &mut self.since {
            *since = context.now;
            self.announcer.start_again(context.now);
            self.listen(context);
        }
    }

    /// A switch cannot be asked, so a challenge counts only against one whose next frame is overdue.
    fn hear(&mut self, context: &mut Context<'_>, news: &News) {
        for neighbour in &mut self.neighbours {
            let is_overdue =
                context.now.since(neighbour.standing.heard) > neighbour.said.lifetime / 3;
            match news.effect_on(&neighbour.standing, &neighbour.places()) {
                Effect::Nothing => {}
                Effect::Challenge if !is_overdue => {}
                Effect::Challenge | Effect::Doubt => {
                    neighbour.standing.doubt(context.now, news.since);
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
            // The doubt about a stale one has been spread already.
            self.earlier = Some(gone.said).filter(|_| !gone.standing.is_stale());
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
        let claimant = Claimant {
            id: self.id,
            link,
            authority,
            method,
            via,
        };
        let claims = |Neighbour { said, standing, .. }: &Neighbour| -> Vec<Claim> {
            let claim =
                |place| claimant.claims(place, Some(said.chassis.clone()), *standing, &said.faults);
            places(said).into_iter().map(claim).collect()
        };
        self.neighbours.iter().flat_map(claims).collect()
    }
}
