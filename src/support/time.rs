//! A moment as a plain value, so that pure code can be handed the time.

use std::ops::Add;
use std::time::Duration;

use serde::{Deserialize, Serialize};

/// Time since boot, time spent suspended included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Instant(pub Duration);

impl Add<Duration> for Instant {
    type Output = Self;

    fn add(self, span: Duration) -> Self {
        Self(self.0.saturating_add(span))
    }
}

impl Instant {
    pub fn since(self, earlier: Self) -> Duration {
        self.0.saturating_sub(earlier.0)
    }

    pub fn before(self, span: Duration) -> Self {
        Self(self.0.saturating_sub(span))
    }
}
