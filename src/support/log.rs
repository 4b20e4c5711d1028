//! The daemon's log, on standard error. No caller ever passes it an address.

use std::io::Write;
use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::Duration;

use crate::support::rate::Rate;
use crate::support::text::printable;
use crate::support::time::Instant;

/// The limit, and how many lines it has held back.
static ROUTINE: Mutex<(Rate, u64)> = Mutex::new((Rate::new(30, Duration::from_secs(10)), 0));
static FIRST_USE: LazyLock<std::time::Instant> = LazyLock::new(std::time::Instant::now);

/// For what only the administrator can cause.
pub fn always(message: &str) {
    let _ =
        std::io::stderr().write_all(format!("civic-agent: {}\n", printable(message)).as_bytes());
}

/// For what the network or a user can cause at any rate.
pub fn routine(message: &str) {
    let (rate, held_back) = &mut *ROUTINE.lock().unwrap_or_else(PoisonError::into_inner);
    if !rate.allows(Instant(FIRST_USE.elapsed())) {
        *held_back += 1;
        return;
    }
    match std::mem::take(held_back) {
        0 => always(message),
        lines => always(&format!("{message} ({lines} earlier lines left out)")),
    }
}
