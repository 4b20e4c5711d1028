//! Time that counts suspend, an alarm on it, and noticing a resume without polling.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::sync::LazyLock;
use std::time::{Duration, SystemTime};

use nix::sys::time::TimeSpec;
use nix::sys::timerfd::{self, Expiration, TimerFd, TimerFlags, TimerSetTimeFlags};
use nix::time::ClockId;
use tokio::io::Interest;

use super::sys::{Polled, polled};
use crate::protocol::lease::SuspendCounters;
use crate::support::time::Instant;

fn read(clock: ClockId) -> Duration {
    clock.now().map(Duration::from).unwrap_or_default()
}

pub fn now() -> Instant {
    Instant(read(ClockId::CLOCK_BOOTTIME))
}

/// When the machine booted, by the wall clock as it is set now.
pub fn boot_time() -> SystemTime {
    SystemTime::now()
        .checked_sub(now().0)
        .unwrap_or(SystemTime::UNIX_EPOCH)
}

pub fn slept() -> SuspendCounters {
    // Kept open, since it is read for every answer to a client.
    static COUNTER: LazyLock<Option<File>> =
        LazyLock::new(|| File::open("/sys/power/suspend_stats/success").ok());
    let suspends = COUNTER.as_ref().and_then(|counter| {
        let mut digits = [0; 24];
        let length = counter.read_at(&mut digits, 0).ok()?;
        str::from_utf8(digits.get(..length)?)
            .ok()?
            .trim()
            .parse()
            .ok()
    });
    SuspendCounters {
        suspended: time_suspended(),
        suspends,
    }
}

fn time_suspended() -> Duration {
    // Losing the processor between the two readings can only make the difference smaller.
    let sample = |_| {
        let with_suspend = read(ClockId::CLOCK_BOOTTIME);
        with_suspend.saturating_sub(read(ClockId::CLOCK_MONOTONIC))
    };
    (0..3).map(sample).max().unwrap_or_default()
}

pub struct Timer(Polled<TimerFd>);

impl Timer {
    /// Rings at the time given to [`Self::set`].
    pub fn new() -> io::Result<Self> {
        Self::on(timerfd::ClockId::CLOCK_BOOTTIME)
    }

    /// Rings whenever the wall clock jumps against the monotonic one: when it is set, and on resume.
    pub fn on_clock_jump() -> io::Result<Self> {
        let timer = Self::on(timerfd::ClockId::CLOCK_REALTIME)?;
        let never = Expiration::OneShot(TimeSpec::new(libc::time_t::MAX, 0));
        timer.0.get_ref().set(
            never,
            TimerSetTimeFlags::TFD_TIMER_ABSTIME | TimerSetTimeFlags::TFD_TIMER_CANCEL_ON_SET,
        )?;
        Ok(timer)
    }

    /// Rings at this interval of time awake. The runtime's own timers wake several times for each ring.
    pub fn every(interval: Duration) -> io::Result<Self> {
        let timer = Self::on(timerfd::ClockId::CLOCK_MONOTONIC)?;
        timer.0.get_ref().set(
            Expiration::Interval(interval.into()),
            TimerSetTimeFlags::empty(),
        )?;
        Ok(timer)
    }

    fn on(clock: timerfd::ClockId) -> io::Result<Self> {
        let timer = TimerFd::new(clock, TimerFlags::TFD_NONBLOCK | TimerFlags::TFD_CLOEXEC)?;
        polled(timer, Interest::READABLE).map(Self)
    }

    pub fn set(&self, at: Option<Instant>) -> io::Result<()> {
        let timer = self.0.get_ref();
        match at {
            // Zero would disarm it.
            Some(at) => timer.set(
                Expiration::OneShot(at.0.max(Duration::from_nanos(1)).into()),
                TimerSetTimeFlags::TFD_TIMER_ABSTIME,
            )?,
            None => timer.unset()?,
        }
        Ok(())
    }

    pub async fn expired(&self) -> io::Result<()> {
        self.0
            .async_io(Interest::READABLE, |timer| Ok(timer.wait()?))
            .await
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_change_in_suspended_time_or_in_the_count_is_a_resume() {
        let before = SuspendCounters {
            suspends: Some(0),
            ..slept()
        };
        assert!(!before.differs(&SuspendCounters {
            suspends: None,
            ..slept()
        }));
        assert!(before.differs(&SuspendCounters {
            suspended: before.suspended + Duration::from_secs(1),
            ..before
        }));
        assert!(before.differs(&SuspendCounters {
            suspends: Some(1),
            ..before
        }));
    }
}
