//! Ranks the places that the sources give, and picks the one to publish. Claims are never merged.

use std::cmp::Reverse;

use std::time::Duration;

use super::link::Link;
use crate::civic::{Warning, WarningCode, What};
use crate::place::{Extent, Place};
use crate::status::{Method, Source, Via};
use crate::support::time::Instant;
use crate::wire::LinkId;

/// How long a place outlives a possible move.
const STALE_TIMEOUT: Duration = Duration::from_secs(10);

/// How current a reply is: when it was received, and whether the computer may have moved since.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Freshness {
    /// When the server or switch last sent it.
    pub confirmed: Instant,
    /// When the tracker learned that, which for a lease is later.
    pub heard: Instant,
    validity: Validity,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Validity {
    Confirmed,
    /// The latest request has gone unanswered, which is an outage and not a move.
    Unconfirmed,
    /// The computer may have moved by `since`. The reply is withdrawn at `until`.
    Stale {
        since: Instant,
        until: Instant,
    },
}

impl Freshness {
    pub fn new(confirmed: Instant) -> Self {
        Self {
            confirmed,
            heard: confirmed,
            validity: Validity::Confirmed,
        }
    }

    pub fn relayed(confirmed: Instant, heard: Instant) -> Self {
        Self {
            heard,
            ..Self::new(confirmed)
        }
    }

    pub fn mark_stale(&mut self, now: Instant, since: Instant) {
        self.mark_stale_until(now, since, now);
    }

    /// It is withdrawn at `until`, but no sooner than usual. A reply that is stale already keeps the
    /// earlier deadline.
    pub fn mark_stale_until(&mut self, now: Instant, since: Instant, until: Instant) {
        let until = until.max(now + STALE_TIMEOUT);
        self.validity = Validity::Stale {
            since: self.stale_since().unwrap_or(since),
            until: self
                .stale_until()
                .map_or(until, |earlier| earlier.min(until)),
        };
    }

    pub fn stale_since(&self) -> Option<Instant> {
        match self.validity {
            Validity::Stale { since, .. } => Some(since),
            Validity::Confirmed | Validity::Unconfirmed => None,
        }
    }

    pub fn went_unanswered(&mut self) {
        if self.validity == Validity::Confirmed {
            self.validity = Validity::Unconfirmed;
        }
    }

    pub fn is_stale(&self) -> bool {
        self.stale_until().is_some()
    }

    /// Sorts the most reliable first.
    pub fn sort_key(&self) -> (bool, bool, Reverse<Instant>) {
        (
            self.is_stale(),
            self.validity == Validity::Unconfirmed,
            Reverse(self.confirmed),
        )
    }

    pub fn stale_until(&self) -> Option<Instant> {
        match self.validity {
            Validity::Stale { until, .. } => Some(until),
            Validity::Confirmed | Validity::Unconfirmed => None,
        }
    }

    pub fn has_expired(&self, now: Instant) -> bool {
        self.stale_until().is_some_and(|until| until <= now)
    }

    fn warning(&self) -> Option<Warning> {
        let (code, message) = match self.validity {
            Validity::Confirmed => return None,
            Validity::Unconfirmed => (
                WarningCode::Unconfirmed,
                "the latest request went unanswered, but there is no sign of a move",
            ),
            Validity::Stale { .. } => (
                WarningCode::Stale,
                "the computer may have moved since this was confirmed",
            ),
        };
        Some(Warning::new(code, message))
    }
}

/// The kinds of source, the most trusted first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Authority {
    Manual,
    /// By switch port or access point.
    MapByJack,
    LldpMed,
    Dhcp,
    MapBySwitch,
    MapBySubnet,
}

/// A place, the source that gave it, and how current it is.
#[derive(Clone, Debug, PartialEq)]
pub struct Claim {
    pub place: Place,
    pub source: Source,
    pub freshness: Freshness,
    pub warnings: Vec<Warning>,
    pub(super) link: LinkId,
    authority: Authority,
    /// The same server gave the host's lease another place, so this is probably the subnet's
    /// default.
    pub(super) is_subnet_default: bool,
    metric: Option<u32>,
}

/// Who makes a claim, and on which link.
#[derive(Clone, Copy)]
pub struct ClaimBuilder<'a> {
    pub id: LinkId,
    pub link: &'a Link,
    pub authority: Authority,
    pub method: Method,
    pub via: Via,
}

impl ClaimBuilder<'_> {
    pub fn claims(
        self,
        place: Place,
        server: Option<String>,
        freshness: Freshness,
        faults: &[Warning],
    ) -> Claim {
        let Self {
            id,
            link,
            authority,
            method,
            via,
        } = self;
        Claim {
            place,
            source: Source {
                method,
                via,
                interface: link.name.clone(),
                wireless: link.wireless,
                server,
                matched: None,
                authenticated: false,
            },
            freshness,
            warnings: faults.iter().cloned().chain(freshness.warning()).collect(),
            link: id,
            authority,
            is_subnet_default: false,
            metric: link.metric,
        }
    }
}

/// Less is better, and the first difference decides.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    extent: Extent,
    stale: bool,
    not_manual: bool,
    unconfirmed: bool,
    authority: Authority,
    is_subnet_default: bool,
    what: Option<What>,
    wireless: bool,
    metric: u32,
    method: Method,
    via: Via,
}

impl Claim {
    pub(super) fn unanswered(mut self) -> Self {
        if self.freshness.validity == Validity::Confirmed {
            self.freshness.went_unanswered();
            self.warnings.extend(self.freshness.warning());
        }
        self
    }

    fn rank(&self) -> Rank {
        Rank {
            extent: self.place.extent(),
            stale: self.freshness.is_stale(),
            not_manual: self.authority != Authority::Manual,
            unconfirmed: self.freshness.validity == Validity::Unconfirmed,
            authority: self.authority,
            is_subnet_default: self.is_subnet_default,
            what: self.place.address.as_ref().map(|address| address.what()),
            wireless: self.source.wireless,
            metric: self.metric.unwrap_or(u32::MAX),
            method: self.source.method,
            via: self.source.via,
        }
    }

    /// Whether it is as current as `winner`, and has all of its elements and more. The room in which
    /// a DHCP server stands is not the caller's.
    fn refines(&self, winner: &Self) -> bool {
        let Some((ours, theirs)) = self
            .place
            .address
            .as_ref()
            .zip(winner.place.address.as_ref())
        else {
            return false;
        };
        std::mem::discriminant(&self.freshness.validity)
            == std::mem::discriminant(&winner.freshness.validity)
            && !self.is_subnet_default
            && ours.what() <= theirs.what().max(What::NetworkElement)
            && ours != theirs
            && self.place.covers(&winner.place)
            && !theirs.covers(ours)
    }
}

/// Puts the winner first and the others in their order, and warns of one that contradicts it.
pub fn decide(claims: &mut [Claim]) {
    claims.sort_by_cached_key(Claim::rank);
    for next in 1..claims.len() {
        if let Some(ranked) = claims.get_mut(..=next)
            && matches!(ranked, [winner, .., last] if last.refines(winner))
        {
            ranked.rotate_right(1);
        }
    }
    let Some((winner, others)) = claims.split_first_mut() else {
        return;
    };
    // A stale loser is on its way out, and nobody claims that it is still true.
    let counts = |other: &Claim| winner.freshness.is_stale() || !other.freshness.is_stale();
    let conflicting = others
        .iter()
        .find(|other| counts(other) && winner.place.contradicts(&other.place));
    winner
        .warnings
        .extend(conflicting.map(|Claim { source, .. }| {
            let from = source
                .server
                .as_ref()
                .map(|server| format!(" from {server}"))
                .unwrap_or_default();
            let message = format!(
                "{} on {}{from} gives a different place",
                source.method.label(),
                source.interface
            );
            Warning::new(WarningCode::Conflict, message)
        }));
}
