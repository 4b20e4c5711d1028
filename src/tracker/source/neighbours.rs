//! The table of the devices that are heard on an interface by LLDP or CDP, and the rules for which
//! of them is the switch that this computer is plugged into.

use std::time::Duration;

use crate::place::Place;
use crate::site_map::SwitchPort;
use crate::support::time::Instant;
use crate::tracker::event::Context;
use crate::tracker::freshness::Freshness;
use crate::tracker::manual_address::AttachmentPoint;
use crate::tracker::move_hint::HintKind;
use crate::wire::LinkId;
use crate::wire::lldp::{Advertisement, Role};

const MAX_NEIGHBOURS: usize = 8;
/// The usual intervals between frames, and 5 s for one that is late.
const LLDP_INTERVAL: Duration = Duration::from_secs(35);
pub const CDP_INTERVAL: Duration = Duration::from_secs(65);
/// A frame that repeats the last within this time is not worth a new status.
const DUPLICATE_WINDOW: Duration = Duration::from_secs(1);
/// Switches that are first heard this close together are both there.
const SAME_TIME_WINDOW: Duration = Duration::from_secs(5);

/// One port of one device.
pub struct Neighbour {
    pub frame: Advertisement,
    pub freshness: Freshness,
    /// This computer's own port, on which it is heard.
    pub local_port: LinkId,
    /// Whether it counts as a switch, whatever its frame says.
    pub is_switch: bool,
    first_heard: Instant,
    expires: Instant,
    /// It has been heard beside a device that is surely the switch.
    is_known_host: bool,
}

impl Neighbour {
    pub fn new(frame: Advertisement, local_port: LinkId, heard: Instant) -> Self {
        Self {
            first_heard: heard,
            expires: heard + frame.lifetime,
            frame,
            freshness: Freshness::new(heard),
            local_port,
            is_switch: false,
            is_known_host: false,
        }
    }

    pub fn switch_port(&self) -> SwitchPort {
        let frame = &self.frame;
        SwitchPort {
            chassis: frame.chassis.clone(),
            name: frame.name.clone(),
            address: frame.management_address,
            port: frame.port.clone(),
            description: frame.port_description.clone(),
            port_rows_only: frame.is_cdp,
        }
    }

    pub fn point(&self) -> AttachmentPoint {
        AttachmentPoint::Port {
            chassis: self.frame.chassis.clone(),
            port: self.frame.port.clone(),
        }
    }

    pub fn places(&self) -> Vec<Place> {
        Place::all(
            &self.frame.addresses,
            self.frame.coordinates.as_ref(),
            self.frame.elin.as_ref(),
        )
    }

    /// By when its next frame should have come.
    pub fn next_frame_due(&self) -> Instant {
        self.freshness.heard
            + if self.frame.is_cdp {
                CDP_INTERVAL
            } else {
                LLDP_INTERVAL
            }
    }

    /// When it has missed a frame. A switch may have a longer interval than is usual, which its
    /// time to live shows: that is usually four intervals, or three with CDP.
    pub fn overdue_at(&self) -> Instant {
        let interval = self.frame.lifetime / if self.frame.is_cdp { 2 } else { 3 };
        self.next_frame_due().max(self.freshness.heard + interval)
    }

    /// A switch cannot be asked, so it stays until it has had the time to speak again.
    pub fn mark_stale(&mut self, now: Instant, since: Instant) {
        self.freshness
            .mark_stale_until(now, since, self.next_frame_due());
    }

    pub fn deadline(&self) -> Instant {
        self.freshness
            .stale_until()
            .map_or(self.expires, |until| until.min(self.expires))
    }

    fn key(&self) -> (bool, &str, &str) {
        (self.frame.is_cdp, &self.frame.chassis, &self.frame.port)
    }

    /// lldpd on a machine with a bridge, and some network cards, say that they are switches.
    pub fn may_be_host(&self) -> bool {
        self.frame.port_is_mac && !self.frame.has_med
    }

    /// Whether an LLDP and a CDP frame come from one device. CDP often adds the domain to the name.
    fn is_same_device(&self, other: &Self) -> bool {
        let host_name =
            |frame: &Advertisement| Some(frame.name.as_ref()?.split('.').next()?.to_lowercase());
        let (ours, theirs) = (&self.frame, &other.frame);
        ours.sender == theirs.sender
            || host_name(ours).is_some_and(|name| Some(name) == host_name(theirs))
            || ours
                .management_address
                .is_some_and(|address| Some(address) == theirs.management_address)
    }
}

#[derive(Default)]
pub struct Neighbours {
    /// In the order of their IDs, so that nothing depends on who spoke first.
    pub all: Vec<Neighbour>,
    /// The last switch to have fallen silent or been replaced.
    pub departed: Option<Neighbour>,
}

impl Neighbours {
    pub fn switches(&self) -> impl Iterator<Item = &Neighbour> + Clone {
        self.all.iter().filter(|neighbour| neighbour.is_switch)
    }

    /// Those to look up in the site map: every LLDP speaker, since the map may name one whose
    /// capabilities are wrong. Other makes of switch pass CDP on, so beside an LLDP switch, CDP counts
    /// only if it comes from the same device.
    pub fn for_map(&self) -> impl Iterator<Item = &Neighbour> + Clone {
        let lldp = || self.switches().filter(|switch| !switch.frame.is_cdp);
        self.all.iter().filter(move |neighbour| {
            !neighbour.frame.is_cdp
                || (neighbour.frame.role != Role::Phone
                    && (lldp().next().is_none()
                        || lldp().any(|switch| {
                            switch.is_same_device(neighbour)
                                && switch.freshness.is_stale() <= neighbour.freshness.is_stale()
                        })))
        })
    }

    pub fn receive(&mut self, context: &mut Context<'_>, mut new: Neighbour) {
        let now = context.now;
        let held = self
            .all
            .iter()
            .position(|held| held.key() == new.key())
            .map(|index| self.all.remove(index));
        let moved_by = held
            .as_ref()
            .and_then(|held| held.freshness.stale_since())
            .unwrap_or(now);
        if new.frame.lifetime.is_zero() {
            if let Some(held) = held.filter(|held| held.is_switch) {
                if !held.places().is_empty() {
                    context.hint(HintKind::Changed, moved_by, Vec::new());
                }
                self.departed = Some(held);
            }
            return;
        }
        if let Some(held) = held {
            let (before, places) = (held.places(), new.places());
            if held.is_switch && before != places {
                // A switch may add the place only after it has heard an endpoint. That is no move.
                let kind = if before.is_empty() {
                    HintKind::FirstReply
                } else {
                    HintKind::Changed
                };
                context.hint(kind, moved_by, places);
            }
            let is_duplicate = held.frame == new.frame
                && held.freshness == Freshness::new(held.freshness.heard)
                && now.since(held.freshness.heard) < DUPLICATE_WINDOW;
            if is_duplicate {
                new.freshness = held.freshness;
            }
            (new.is_switch, new.is_known_host, new.first_heard) =
                (held.is_switch, held.is_known_host, held.first_heard);
        } else {
            // The cable has been patched to another port of the same switch.
            let is_replaced = |old: &mut Neighbour| {
                (old.local_port, old.frame.is_cdp, &old.frame.chassis)
                    == (new.local_port, new.frame.is_cdp, &new.frame.chassis)
            };
            if self.all.iter_mut().any(is_replaced) {
                // What it said by the other protocol is about the old port too.
                let is_outdated = |old: &mut Neighbour| {
                    is_replaced(old)
                        || (old.local_port == new.local_port
                            && old.frame.is_cdp != new.frame.is_cdp
                            && old.is_same_device(&new))
                };
                if self
                    .all
                    .extract_if(.., is_outdated)
                    .filter(|old| old.is_switch)
                    .count()
                    > 0
                {
                    context.hint(HintKind::Changed, now, new.places());
                }
            }
        }
        // A flood of made-up devices must not push out the switch that gives the place.
        if self.all.len() == MAX_NEIGHBOURS {
            let worth = |neighbour: &Neighbour| {
                (
                    neighbour.is_switch || neighbour.frame.role == Role::Switch,
                    !neighbour.places().is_empty(),
                )
            };
            let least = self.all.iter().map(worth).zip(0..).min();
            match least.filter(|(least, _)| *least < worth(&new)) {
                Some((_, index)) => drop(self.all.remove(index)),
                None => return,
            }
        }
        let index = self.all.partition_point(|held| held.key() < new.key());
        self.all.insert(index, new);
    }

    /// Decides which neighbours are switches, and hints at a move if a new one is. `is_in_map` says
    /// whether the site map names one, and `is_late` that a switch should have been heard before now.
    pub fn classify(
        &mut self,
        context: &mut Context<'_>,
        is_in_map: impl Fn(&SwitchPort) -> bool,
        is_late: bool,
    ) {
        let named: Vec<bool> = self
            .all
            .iter()
            .map(|neighbour| is_in_map(&neighbour.switch_port()))
            .collect();
        let claims_to_be_switch = |(neighbour, named): &(&Neighbour, &bool)| {
            (**named || neighbour.frame.role == Role::Switch) && !neighbour.freshness.is_stale()
        };
        // `Some` if another device claims to be the switch, and `Some(true)` if one surely is.
        let beside = |neighbour: &Neighbour| {
            let is_other = |other: &Neighbour| {
                other.key() != neighbour.key()
                    && !(other.frame.is_cdp && other.is_same_device(neighbour))
            };
            let others = self
                .all
                .iter()
                .zip(&named)
                .filter(claims_to_be_switch)
                .filter(|(other, _)| is_other(other));
            others
                .map(|(other, named)| *named || !other.may_be_host())
                .max()
        };
        let beside: Vec<Option<bool>> = self.all.iter().map(beside).collect();

        let mut arrivals = Vec::new();
        let mut has_lldp_switch = false;
        // LLDP speakers sort first.
        for (index, ((neighbour, named), beside)) in
            self.all.iter_mut().zip(named).zip(beside).enumerate()
        {
            neighbour.is_known_host |= beside == Some(true) && neighbour.may_be_host();
            let is_host = neighbour.may_be_host() && (beside.is_some() || neighbour.is_known_host);
            let is_switch = (named || (neighbour.frame.role == Role::Switch && !is_host))
                && !(neighbour.frame.is_cdp && has_lldp_switch);
            has_lldp_switch |= is_switch && !neighbour.frame.is_cdp;
            arrivals.extend((is_switch && !neighbour.is_switch).then_some(index));
            neighbour.is_switch &= is_switch;
        }
        for index in arrivals {
            self.admit(context, index, is_late);
        }
        self.all
            .retain(|neighbour| neighbour.deadline() > context.now);
    }

    /// Makes the neighbour at `index` a switch. Whether it is heard beside the others or instead of
    /// them, only their next frames can tell.
    fn admit(&mut self, context: &mut Context<'_>, index: usize, is_late: bool) {
        let Some(new) = self.all.get(index) else {
            return;
        };
        let is_back = |old: &Neighbour| {
            old.key() == new.key()
                || (old.frame.is_cdp != new.frame.is_cdp && old.is_same_device(new))
        };
        let kind = match &self.departed {
            Some(old) if is_back(old) => HintKind::FirstReply,
            old if old.is_some() || self.switches().next().is_some() => HintKind::Changed,
            _ if is_late => HintKind::ReplyAfterSilence,
            _ => HintKind::FirstReply,
        };
        let (now, heard) = (context.now, new.freshness.heard);
        let stale = self
            .switches()
            .filter_map(|other| other.freshness.stale_since());
        context.hint(kind, stale.fold(heard, Instant::min), new.places());

        for other in self.all.iter_mut().filter(|other| other.is_switch) {
            if other.freshness.is_stale() {
                (other.is_switch, other.expires) = (false, now);
            } else if heard.since(other.first_heard) > SAME_TIME_WINDOW {
                other.mark_stale(now, heard);
            } else {
                other.expires = other.expires.min(other.next_frame_due());
            }
        }
        if let Some(new) = self.all.get_mut(index) {
            new.is_switch = true;
        }
    }

    /// Drops those whose time is up, and returns whether a switch was among them.
    pub fn expire(&mut self, now: Instant) -> bool {
        let expired = self
            .all
            .extract_if(.., |neighbour| neighbour.deadline() <= now);
        let Some(gone) = expired.filter(|gone| gone.is_switch).last() else {
            return false;
        };
        // A stale switch has already warned the other sources.
        self.departed = Some(gone).filter(|gone| !gone.freshness.is_stale());
        true
    }
}
