//! When a test gives up waiting, on a machine of any load.

use std::time::{Duration, Instant};

use super::PATIENCE;

/// Time in which processes wait for a processor does not count, up to ten times the usual wait.
pub struct Deadline {
    started: Instant,
    stalled_before: Duration,
}

impl Deadline {
    pub fn start() -> Self {
        Self {
            started: Instant::now(),
            stalled_before: stalled(),
        }
    }

    pub fn has_passed(&self) -> bool {
        let elapsed = self.started.elapsed();
        let allowance = || stalled().saturating_sub(self.stalled_before);
        elapsed > PATIENCE && elapsed > (PATIENCE + allowance()).min(PATIENCE * 10)
    }
}

/// For how long since the boot some process has waited for a processor. Zero if the kernel does not say.
fn stalled() -> Duration {
    let pressure = std::fs::read_to_string("/proc/pressure/cpu").unwrap_or_default();
    let total = pressure
        .split_whitespace()
        .find_map(|word| word.strip_prefix("total=")?.parse().ok());
    Duration::from_micros(total.unwrap_or(0))
}
