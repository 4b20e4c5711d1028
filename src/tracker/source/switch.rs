//! Listens to the switch, by LLDP and CDP, for its chassis and port IDs and its LLDP-MED location.

use std::time::Duration;

use super::LocationSource;
use super::announcer::Announcer;
use super::neighbours::{CDP_INTERVAL, Neighbour, Neighbours};
use crate::civic::What;
use crate::place::Place;
use crate::site_map::SwitchPort;
use crate::status::{Identifiers, Method, Outcome, Via};
use crate::support::time::Instant;
use crate::tracker::claims::{Claim, ClaimBuilder, Scope};
use crate::tracker::event::{Action, Channel, Context};
use crate::tracker::freshness::Freshness;
use crate::tracker::link::{Link, Port};
use crate::tracker::manual_address::AttachmentPoint;
use crate::tracker::move_hint::{Effect, MoveHint};
use crate::tracker::saved_frames::{SavedFrame, SavedFrames};
use crate::tracker::settings::{LldpMode, Settings};
use crate::wire::dhcp::Family;
use crate::wire::lldp::{Advertisement, Role, announcement};
use crate::wire::{LinkId, Protocol, read_advertisement};

const ANOTHER_AGENT: &str = "another LLDP agent on this computer speaks for the port";
const BEHIND_PHONE: &str = "a phone is in between, and does not pass the switch's frames on; plug into the wall, or have the phone forward LLDP to its PC port";

pub struct Switch {
    id: LinkId,
    /// How the sockets on `ports` were opened.
    mode: LldpMode,
    ports: Vec<Port>,
    /// Frames that were heard under an earlier one may be from before a move.
    transaction: u32,
    /// While the link is in use: when it came up or may have moved, or the last switch fell silent.
    since: Option<Instant>,
    /// Why a socket could not be opened, or a frame not be sent.
    error: Option<String>,
    neighbours: Neighbours,
    /// What a restarted agent would find.
    saved: SavedFrames,
    /// The gateway is silent, so only its frames show that the switch is still there.
    is_gateway_silent: bool,
    announcer: Announcer,
}

impl Switch {
    pub fn new(id: LinkId) -> Self {
        let (ports, since, error, neighbours, saved) = Default::default();
        Self {
            id,
            mode: LldpMode::Off,
            ports,
            transaction: 0,
            since,
            error,
            neighbours,
            saved,
            is_gateway_silent: false,
            announcer: Announcer::new(id),
        }
    }

    /// The ports to look up in the site map.
    pub fn ports_heard(&self) -> Vec<(SwitchPort, Freshness)> {
        self.neighbours
            .for_map()
            .map(|neighbour| (neighbour.switch_port(), neighbour.freshness))
            .collect()
    }

    /// What the current switches say of themselves, as far as they agree.
    pub fn identifiers(&self) -> Identifiers {
        let current = self
            .neighbours
            .switches()
            .filter(|switch| !switch.freshness.is_stale())
            .map(|switch| &switch.frame);
        let switch = current
            .clone()
            .next()
            .filter(|first| current.clone().all(|other| other.chassis == first.chassis));
        let port = switch.filter(|_| current.clone().count() == 1);
        // A switch that speaks both may give its name or its address by CDP alone.
        let cdp = self
            .neighbours
            .for_map()
            .map(|heard| &heard.frame)
            .filter(|frame| frame.is_cdp);
        let frames = || {
            switch.into_iter().chain(
                cdp.clone()
                    .filter(|_| switch.is_some_and(|switch| !switch.is_cdp)),
            )
        };
        Identifiers {
            chassis: switch.map(|switch| switch.chassis.clone()),
            switch_name: frames().find_map(|frame| frame.name.clone()),
            switch_address: frames()
                .find_map(|frame| frame.management_address)
                .map(|address| address.to_string()),
            port: port.map(|port| port.port.clone()),
            port_description: port.and_then(|port| port.port_description.clone()),
            ..Identifiers::default()
        }
    }

    /// What came of listening, and a detail for people. It never quotes an address.
    pub fn outcome(&self, link: &Link, settings: &Settings) -> (Outcome, Option<String>) {
        let idle = |reason: &str| (Outcome::Idle, Some(reason.to_owned()));
        let switches = self.neighbours.switches();
        let fault = switches
            .clone()
            .find_map(|switch| switch.frame.faults.first())
            .map(|fault| fault.message.clone());
        let quiet = self
            .announcer
            .is_deferring()
            .then(|| ANOTHER_AGENT.to_owned());
        match (link.in_use(), switches.clone().next()) {
            _ if settings.lldp == LldpMode::Off => idle("it is turned off in the configuration"),
            (Err(reason), _) => idle(&reason.to_string()),
            _ if self.ports.is_empty() => idle("the link is not wired"),
            (_, None)
                if self
                    .neighbours
                    .all
                    .iter()
                    .any(|heard| heard.frame.role == Role::Phone) =>
            {
                (Outcome::NoReply, Some(BEHIND_PHONE.to_owned()))
            }
            (_, None) => (Outcome::NoReply, quiet.or(self.error.clone())),
            _ if switches.clone().any(|switch| !switch.places().is_empty()) => {
                (Outcome::Answered, fault)
            }
            _ if fault.is_some() => (Outcome::Invalid, fault),
            (_, Some(Neighbour { frame, .. })) => {
                let gives = if frame.elin.is_some() {
                    "an ELIN but no address"
                } else {
                    "no location"
                };
                let remedy = match (frame.has_med, settings.lldp, quiet) {
                    _ if frame.is_cdp => "it speaks only CDP, so turn LLDP on (lldp run)".to_owned(),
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

    pub fn points(&self) -> impl Iterator<Item = (AttachmentPoint, Freshness)> {
        let heard = self.neighbours.for_map().filter(|heard| {
            heard.is_switch || (heard.frame.is_cdp && heard.frame.role == Role::Switch)
        });
        heard.map(|switch| (switch.point(), switch.freshness))
    }

    /// While no switch has been heard, by when one should have been.
    pub fn expected_by(&self) -> Option<Instant> {
        let is_awaited = self.error.is_none() && self.neighbours.switches().next().is_none();
        self.since
            .filter(|_| is_awaited)
            .map(|since| since + CDP_INTERVAL)
    }

    /// Whether no later frame could show that the device taken for the switch is not the nearest one.
    pub fn is_sure(&self) -> bool {
        self.neighbours.switches().any(|switch| {
            !switch.frame.is_cdp && !switch.may_be_host() && !switch.freshness.is_stale()
        })
    }

    pub fn is_heard(&self) -> bool {
        self.neighbours
            .switches()
            .any(|switch| !switch.freshness.is_stale())
    }

    /// While the gateway is silent, a switch that misses its frame does not get its whole time to live.
    pub fn expects_frames(&mut self, now: Instant, is_gateway_silent: bool) {
        self.is_gateway_silent = is_gateway_silent;
        for neighbour in self
            .neighbours
            .all
            .iter_mut()
            .filter(|neighbour| is_gateway_silent && neighbour.overdue_at() <= now)
        {
            neighbour.freshness.mark_stale(now, now);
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
        let is_current = transaction == self.transaction && self.since.is_some();
        let Some(port) = self
            .ports
            .iter()
            .find(|known| known.id == port && known.is_live && is_current)
        else {
            return;
        };
        if frame.sender != port.mac {
            self.neighbours
                .receive(context, Neighbour::new(frame, port.id, context.now));
        } else if !frame.is_cdp && frame.raw != announcement(port.mac, frame.lifetime) {
            // The agent's own frames are heard too, where two links lie on one port.
            self.defer(context.now, frame.lifetime);
        }
    }

    /// The agent has started on a link that was already up. The switch may still know it from an
    /// earlier run, and would then wait for its next regular frame.
    pub fn found_at_start(&mut self) {
        self.announcer.shut_down_first(true);
    }

    /// Takes back the frames of an earlier run, unless the network has changed since.
    pub fn restore(&mut self, link: &Link, saved: SavedFrames) {
        if self.since.is_some() && !link.fingerprint().is_other_than(&saved.network, Family::V4) {
            let live = saved.frames.iter().filter(|saved| {
                self.ports
                    .iter()
                    .any(|port| port.id == saved.port && port.is_live)
            });
            self.neighbours.all = live
                .filter_map(|saved| {
                    Some(Neighbour::new(
                        read_advertisement(&saved.frame)?,
                        saved.port,
                        saved.heard,
                    ))
                })
                .collect();
        }
        self.saved = saved;
    }

    /// A stale frame is left out, so that a restart cannot make it current again.
    pub fn save(&mut self, context: &mut Context<'_>, link: &Link) {
        let current = self
            .neighbours
            .all
            .iter()
            .filter(|neighbour| !neighbour.freshness.is_stale());
        let frames: Vec<SavedFrame> = current
            .map(|neighbour| SavedFrame {
                port: neighbour.local_port,
                heard: neighbour.freshness.heard,
                frame: neighbour.frame.raw.clone(),
            })
            .collect();
        let network = if frames.is_empty() {
            Default::default()
        } else {
            link.fingerprint()
        };
        let present = SavedFrames { network, frames };
        if present != self.saved {
            context
                .actions
                .push(Action::SaveFrames(self.id, present.clone()));
            self.saved = present;
        }
    }

    pub fn classify(&mut self, context: &mut Context<'_>, is_in_map: impl Fn(&SwitchPort) -> bool) {
        if self.neighbours.expire(context.now) {
            self.since = self.since.map(|_| context.now);
        }
        let is_late = self
            .since
            .is_some_and(|since| context.now.since(since) > CDP_INTERVAL);
        self.neighbours.classify(context, is_in_map, is_late);
    }

    fn channels(&self) -> impl Iterator<Item = Channel> {
        let protocols = self
            .ports
            .iter()
            .flat_map(|port| [Protocol::Lldp(port.id), Protocol::Cdp(port.id)]);
        protocols.map(|protocol| (self.id, protocol))
    }

    /// Opens the sockets, or drops what is waiting in them.
    fn listen(&mut self, context: &mut Context<'_>) {
        (self.transaction, self.error) = (self.transaction.wrapping_add(1), None);
        let (transaction, outgoing) = (self.transaction, self.mode == LldpMode::Announce);

        context
            .actions
            .extend(self.channels().map(|channel| Action::Listen {
                channel,
                transaction,
                outgoing,
            }));
    }

    pub fn close(&mut self, context: &mut Context<'_>) {
        self.announcer.stop(context, &self.ports);
        context.actions.extend(self.channels().map(Action::Close));
        self.ports.clear();
    }
}

impl LocationSource for Switch {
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
        self.neighbours = Neighbours::default();
        if self.since.take().is_some() {
            self.announcer.stop(context, &[]);
            self.listen(context);
        }
    }

    fn may_have_moved(&mut self, context: &mut Context<'_>) {
        self.neighbours
            .all
            .iter_mut()
            .for_each(|neighbour| neighbour.mark_stale(context.now, context.now));
        self.neighbours.departed = None;
        if let Some(since) = &mut self.since {
            *since = context.now;
            self.announcer.start_again(context.now);
            self.listen(context);
        }
    }

    /// The laptop is seldom where it fell asleep, so the switch does not get its whole interval.
    fn resumed(&mut self, context: &mut Context<'_>) {
        for neighbour in &mut self.neighbours.all {
            neighbour.freshness.mark_stale(context.now, context.now);
        }
        self.may_have_moved(context);
    }

    /// A switch cannot be asked, so a recheck makes it stale only if its next frame is overdue.
    fn on_hint(&mut self, context: &mut Context<'_>, hint: &MoveHint) {
        for neighbour in &mut self.neighbours.all {
            match hint.effect_on(&neighbour.freshness, &neighbour.places()) {
                Effect::Nothing => {}
                Effect::Recheck if context.now < neighbour.overdue_at() => {}
                Effect::Recheck | Effect::MarkStale => {
                    neighbour.mark_stale(context.now, hint.since)
                }
            }
        }
    }

    fn advance(&mut self, context: &mut Context<'_>, _: &Link) {
        if self.neighbours.switches().next().is_some() {
            self.announcer.shut_down_first(false);
        }
        self.announcer.advance(context, &self.ports);
    }

    fn deadline(&self) -> Option<Instant> {
        let watched = self
            .neighbours
            .all
            .iter()
            .filter(|neighbour| self.is_gateway_silent && !neighbour.freshness.is_stale());
        self.neighbours
            .all
            .iter()
            .map(Neighbour::deadline)
            .chain(watched.map(Neighbour::overdue_at))
            .chain(self.announcer.deadline())
            .min()
    }

    fn claims(&self, _: &Settings, link: &Link) -> Vec<Claim> {
        let (method, via) = (Method::LldpMed, Via::Advertisement);
        let builder = ClaimBuilder {
            id: self.id,
            link,
            method,
            via,
        };
        let claims = |switch: &Neighbour| -> Vec<Claim> {
            let claim = |place: Place| {
                let is_for_port = place.what().is_none_or(|what| what == What::Client);
                let scope = if is_for_port {
                    Scope::Port
                } else {
                    Scope::Switch
                };
                let mut claim = builder.claim(place, scope, switch.freshness, &switch.frame.faults);
                // The site map goes first: it is how an administrator corrects a switch.
                (claim.source.server, claim.is_fallback) =
                    (Some(switch.frame.chassis.clone()), true);
                claim.point = Some(switch.point());
                claim
            };
            switch.places().into_iter().map(claim).collect()
        };
        self.neighbours.switches().flat_map(claims).collect()
    }
}
