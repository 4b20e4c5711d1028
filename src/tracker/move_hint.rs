//! Lets one location source warn the others on its interface that the computer may have moved.
//!
//! A laptop can be moved without losing its carrier, as when it is behind a desk switch. Then the
//! first sign is that one source says something new, and what the others said before may be out of
//! date.

use super::freshness::Freshness;
use crate::civic::What;
use crate::place::Place;
use crate::support::time::Instant;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HintKind {
    /// The source has changed its place or dropped it, or a different switch or gateway answers.
    Changed,
    /// The source's request has timed out. That alone is an outage, but the others ask again, to see
    /// whether the whole network has gone.
    Timeout,
    /// Another DHCP server says what the last one said. That is a failover, unless the gateway has
    /// changed too, so only the gateway is checked.
    OtherServer,
    /// The source's first reply, at the usual time. That suggests a move only if its place
    /// contradicts another source's.
    FirstReply,
    /// The source's first reply, after requests to it had timed out.
    ReplyAfterSilence,
}

/// A sign of a move, passed from one source to the others on its interface.
#[derive(Clone, Debug)]
pub struct MoveHint {
    pub kind: HintKind,
    /// The move, if there was one, was over by this time. A reply received since is not affected.
    pub since: Instant,
    /// What the source says now.
    pub places: Vec<Place>,
}

/// What a hint means for a reply that another source holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    Nothing,
    /// Ask again, and mark the reply stale unless it is repeated at once.
    Recheck,
    MarkStale,
}

impl MoveHint {
    /// Whether the source that holds this reply should ask again, with no doubt cast on it.
    pub fn asks_to_confirm(&self, freshness: &Freshness) -> bool {
        self.kind == HintKind::Timeout && freshness.is_confirmed() && freshness.heard < self.since
    }

    /// `places` are those in the reply, which may have none.
    pub fn effect_on(&self, freshness: &Freshness, places: &[Place]) -> Effect {
        let is_repeated = || {
            !places.is_empty()
                && places
                    .iter()
                    .all(|old| self.places.iter().any(|new| new.covers(old)))
        };
        let is_contradicted = || {
            // Where a switch or a server stands is no sign that the client has moved.
            let mut of_client = self
                .places
                .iter()
                .filter(|new| new.what().is_none_or(|what| what == What::Client));
            of_client.any(|new| places.iter().any(|old| new.contradicts(old)))
        };
        match self.kind {
            _ if freshness.heard >= self.since || freshness.is_stale() || is_repeated() => {
                Effect::Nothing
            }
            HintKind::Changed => Effect::MarkStale,
            HintKind::OtherServer | HintKind::Timeout => Effect::Nothing,
            HintKind::FirstReply if !is_contradicted() => Effect::Nothing,
            HintKind::FirstReply | HintKind::ReplyAfterSilence => Effect::Recheck,
        }
    }
}
