//! One source's news is every source's doubt.

use super::claims::Standing;
use crate::place::Place;
use crate::support::time::Instant;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// It has changed its place or dropped it, or another server or switch speaks for it.
    Change,
    /// Its first word, in its turn. That is only suspect if it contradicts what others say.
    FirstWord,
    /// Its first word, after it had been found silent.
    BrokenSilence,
}

/// What one source on a link tells the others.
#[derive(Clone, Debug)]
pub struct News {
    pub kind: Kind,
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
    Challenge,
    Doubt,
}

impl News {
    /// `places` is what the word says, which may be nothing.
    pub fn effect_on(&self, standing: &Standing, places: &[Place]) -> Effect {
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
            _ if standing.heard >= self.since || standing.is_stale() || is_repeated() => {
                Effect::Nothing
            }
            Kind::Change => Effect::Doubt,
            Kind::FirstWord if !is_contradicted() => Effect::Nothing,
            Kind::FirstWord | Kind::BrokenSilence => Effect::Challenge,
        }
    }
}
