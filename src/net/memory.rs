//! Returns freed memory to the system after many clients, sockets or interfaces have gone. Without
//! this, one flood of connections would leave the daemon some 15 MB larger for good.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::sys;

/// Fewer than this never held enough to be worth it.
const MIN_PEAK: usize = 64;
/// The tasks that served them free their memory a little later.
const SETTLING: Duration = Duration::from_millis(500);

#[derive(Default)]
pub struct PeakCount {
    peak: usize,
    /// The fewest that there have been since the last large peak.
    lowest: usize,
}

impl PeakCount {
    pub fn observe(&mut self, count: usize) {
        self.peak = self.peak.max(count);
        // The last few may take long to leave, and hold memory until they do.
        if (self.peak >= MIN_PEAK && count <= self.peak / 16) || count < self.lowest {
            (self.peak, self.lowest) = (count, count);
            release_soon();
        }
    }
}

/// Calls that come close together share a timer, so it runs twice: the last of them needs time to settle too.
pub fn release_soon() {
    static IS_DUE: AtomicBool = AtomicBool::new(false);
    if let Ok(runtime) = tokio::runtime::Handle::try_current()
        && !IS_DUE.swap(true, Ordering::Relaxed)
    {
        runtime.spawn(async {
            tokio::time::sleep(SETTLING).await;
            IS_DUE.store(false, Ordering::Relaxed);
            sys::release_free_memory();
            tokio::time::sleep(SETTLING).await;
            sys::release_free_memory();
        });
    }
}
