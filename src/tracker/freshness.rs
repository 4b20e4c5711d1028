//! How current a reply is: confirmed, unconfirmed after a timeout, or stale after a possible move.

use std::cmp::Reverse;
use std::time::Duration;

use crate::civic::{Warning, WarningCode};
use crate::support::time::Instant;

/// How long a place outlives a possible move.
pub const STALE_TIMEOUT: Duration = Duration::from_secs(10);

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
        if self.is_confirmed() {
            self.validity = Validity::Unconfirmed;
        }
    }

    pub fn is_stale(&self) -> bool {
        self.stale_until().is_some()
    }

    pub fn is_unconfirmed(&self) -> bool {
        self.validity == Validity::Unconfirmed
    }

    pub fn is_confirmed(&self) -> bool {
        self.validity == Validity::Confirmed
    }

    /// Sorts the most reliable first.
    pub fn sort_key(&self) -> (bool, bool, Reverse<Instant>) {
        (
            self.is_stale(),
            self.is_unconfirmed(),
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

    pub fn warning(&self) -> Option<Warning> {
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
