//! Retransmission intervals and timeouts for DHCP and ARP.

use std::time::Duration;

use fastrand::Rng;

use super::dhcp::{Family, Options};
use super::query::Protocol;

pub const HOUR: Duration = Duration::from_secs(3600);
const SECOND: Duration = Duration::from_secs(1);
/// How long a reply is waited for before the network counts as silent.
pub const TIMEOUT: Duration = Duration::from_secs(5);
/// How long to listen for a second server after the first has answered.
pub const COLLECT_TIME: Duration = SECOND;

/// RFC 8415 delays a first or routine request (sections 18.2.6 and 21.23); RFC 2131 delays no DHCPINFORM.
pub fn first_delay(protocol: Protocol, rng: &mut Rng) -> Duration {
    if protocol == Protocol::Dhcp(Family::V6) {
        SECOND.mul_f64(rng.f64())
    } else {
        Duration::ZERO
    }
}

/// When to ask again after an answer: hourly, or sooner if DHCPv6 says so (RFC 8415 section 21.23).
pub fn refresh_after(options: &Options) -> Duration {
    options.refresh_time.map_or(HOUR, |seconds| {
        Duration::from_secs(seconds.max(600).into()).min(HOUR)
    })
}

/// The wait at which backing off stops: an hour, or what DHCPv6 says (section 21.25).
pub fn longest_wait(options: &Options) -> Duration {
    let valid = options
        .longest_retry
        .filter(|seconds| (60..=86_400).contains(seconds));
    valid.map_or(HOUR, |seconds| Duration::from_secs(seconds.into()))
}

/// The wait after the `sent`th unanswered transmission, doubling each time, give or take a tenth.
/// DHCPv6 starts at 1 s (RFC 8415 section 15). DHCPv4 and ARP start at a quarter of that, not at the
/// 4 s that RFC 2131 section 4.1 suggests, because the first frame after a Wi-Fi roam is often lost.
/// They go on doubling past its 64 s, so that a network that never answers is left nearly alone.
pub fn retry_after(protocol: Protocol, sent: u32, longest: Duration, rng: &mut Rng) -> Duration {
    let doubling = 2f64.powi(sent.saturating_sub(1).min(32) as i32);
    let jitter = rng.f64() * 2.0 - 1.0;
    let first = if protocol == Protocol::Dhcp(Family::V6) {
        SECOND
    } else {
        SECOND / 4
    };
    let wait = first.mul_f64(doubling * (1.0 + jitter / 10.0));
    if wait < longest {
        wait
    } else {
        longest.mul_f64(1.0 + jitter.abs() / 10.0)
    }
}
