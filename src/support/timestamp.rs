//! RFC 3339 times, to the second, in UTC.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

/// A clock that is set before 1970 or after 9999 reads as the nearer of the two.
pub(crate) fn format(time: SystemTime) -> String {
    let last = UNIX_EPOCH + Duration::from_secs(253_402_300_799);
    humantime::format_rfc3339_seconds(time.clamp(UNIX_EPOCH, last)).to_string()
}
