//! The daemon's log, on standard error. No caller ever passes it an address.

use std::io::Write;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use crate::civic::value::printable;
use crate::net::clock;
use crate::rate::Rate;

/// The limit, and how many lines it has held back.
static ROUTINE: Mutex<(Rate, u64)> = Mutex::new((Rate::new(30, Duration::from_secs(10)), 0));

/// For what only the administrator can cause.
pub fn always(message: &str) {
    let _ = std::io::stderr().write_all(format!("civic-agent: {}\n", printable(message)).as_bytes());
}

/// For what the network or a user can cause at any rate.
pub fn routine(message: &str) {
    let (rate, held_back) = &mut *ROUTINE.lock().unwrap_or_else(PoisonError::into_inner);
    if !rate.allows(clock::now()) {
        *held_back += 1;
        return;
    }
    match std::mem::take(held_back) {
        0 => always(message),
        lines => always(&format!("{message} ({lines} earlier lines left out)")),
    }
}
