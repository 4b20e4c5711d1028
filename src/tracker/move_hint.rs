//! One source's news is every source's doubt.

use super::claims::Freshness;
use crate::place::Place;
use crate::support::time::Instant;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HintKind {
    /// It has changed its place or dropped it, or another server or switch speaks for it.
    Changed,
    /// Its first word, in its turn. That is only suspect if it contradicts what others say.
    FirstReply,
    /// Its first word, after it had been found silent.
    ReplyAfterSilence,
}

/// What one source on a link tells the others.
#[derive(Clone, Debug)]
pub struct MoveHint {
    pub kind: HintKind,
    /// Whatever has happened had happened by then, so a word heard since is as new as the news.
    pub since: Instant,
    /// What the source says now.
    pub places: Vec<Place>,
}

/// What news means for one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    Nothing,
    /// It is stale unless its speaker says it again promptly.
    Recheck,
    MarkStale,
}

impl MoveHint {
    /// `places` is what the word says, which may be nothing.
    pub fn effect_on(&self, freshness: &Freshness, places: &[Place]) -> Effect {
        let is_repeated = || {
            !places.is_empty()
                && places
                    .iter()
                    .all(|old| self.places.iter().any(|new| new.covers(old)))
        };
        let is_contradicted = || {
            places
                .iter()
                .any(|old| self.places.iter().any(|new| new.contradicts(old)))
        };
        match self.kind {
            _ if freshness.heard >= self.since || freshness.is_stale() || is_repeated() => {
                Effect::Nothing
            }
            HintKind::Changed => Effect::MarkStale,
            HintKind::FirstReply if !is_contradicted() => Effect::Nothing,
            HintKind::FirstReply | HintKind::ReplyAfterSilence => Effect::Recheck,
        }
    }
}
