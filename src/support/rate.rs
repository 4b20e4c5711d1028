//! A limit on how often something may happen.

use std::time::Duration;

use crate::support::time::Instant;

/// Allows a burst, and after that one for each interval.
#[derive(Clone, Copy)]
pub struct Rate {
    burst: u32,
    interval: Duration,
    /// When the whole burst will be available again.
    rested: Instant,
}

impl Rate {
    pub const fn new(burst: u32, interval: Duration) -> Self {
        Self {
            burst,
            interval,
            rested: Instant(Duration::ZERO),
        }
    }

    pub fn allows(&mut self, now: Instant) -> bool {
        let rested = self.rested.max(now) + self.interval;
        let allowed = rested.since(now) <= self.interval * self.burst;
        if allowed {
            self.rested = rested;
        }
        allowed
    }

    pub fn is_rested(&self, now: Instant) -> bool {
        self.rested <= now
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn after_the_burst_one_passes_each_interval() {
        let mut rate = Rate::new(3, Duration::from_secs(10));
        let allowed = [0, 0, 0, 0, 9, 10, 10, 100, 100]
            .map(|second| rate.allows(Instant(Duration::from_secs(second))));
        assert_eq!(
            allowed,
            [true, true, true, false, false, true, false, true, true]
        );
    }
}
