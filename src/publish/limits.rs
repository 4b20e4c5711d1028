//! Limits on connections, so that no user can lock the others out.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use nix::sys::resource::{Resource, getrlimit, setrlimit};

use crate::net::PeakCount;
use crate::protocol::lines::{ErrorCode, Refusal};

const PER_USER: usize = 1024;
const IN_ALL: usize = 8192;
/// A user's first few connections are let in even when the agent is full.
const GUARANTEED: usize = 4;
/// Descriptors kept for asking the network, and for those guaranteed connections.
const RESERVED: usize = 1024;

#[derive(Default)]
struct Counts {
    by_user: HashMap<u32, usize>,
    total: usize,
    peak: PeakCount,
}

#[derive(Clone)]
pub struct ConnectionLimits {
    per_user: usize,
    in_all: usize,
    counts: Arc<Mutex<Counts>>,
}

/// Held for as long as a connection is open.
pub struct Permit {
    limits: ConnectionLimits,
    uid: u32,
}

impl ConnectionLimits {
    /// Raises the process's limit on descriptors as far as it may, and fits the limits to it.
    pub fn within_descriptor_limit() -> Self {
        let (soft, hard) = getrlimit(Resource::RLIMIT_NOFILE).unwrap_or((1024, 1024));
        let wanted = hard.min((IN_ALL + RESERVED) as _).max(soft);
        let limit = setrlimit(Resource::RLIMIT_NOFILE, wanted, hard).map_or(soft, |()| wanted);
        Self::for_descriptors(usize::try_from(limit).unwrap_or(usize::MAX))
    }

    fn for_descriptors(limit: usize) -> Self {
        let in_all = IN_ALL.min(limit - RESERVED.min(limit / 2));
        Self {
            per_user: PER_USER.min(in_all / 2),
            in_all,
            counts: Arc::default(),
        }
    }

    fn counts(&self) -> MutexGuard<'_, Counts> {
        self.counts.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn take(&self, uid: u32) -> Result<Permit, Refusal> {
        let mut counts = self.counts();
        let own = counts.by_user.get(&uid).copied().unwrap_or(0);
        if own >= self.per_user {
            return Err(Refusal::new(
                ErrorCode::Busy,
                format!(
                    "user {uid} has reached the limit of {} connections",
                    self.per_user
                ),
            ));
        }
        if own >= GUARANTEED && counts.total >= self.in_all {
            return Err(Refusal::new(
                ErrorCode::Busy,
                format!(
                    "the agent has reached the limit of {} connections",
                    self.in_all
                ),
            ));
        }
        counts.by_user.insert(uid, own + 1);
        counts.total += 1;

        Ok(Permit {
            limits: self.clone(),
            uid,
        })
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        let mut counts = self.limits.counts();
        if let Some(own @ 2..) = counts.by_user.remove(&self.uid) {
            counts.by_user.insert(self.uid, own - 1);
        }
        let Counts { total, peak, .. } = &mut *counts;
        peak.observe(*total);
        *total -= 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_few_users_cannot_take_every_connection() {
        let limits = ConnectionLimits::for_descriptors(usize::MAX);
        let fill = |uid| std::iter::from_fn(|| limits.take(uid).ok()).collect::<Vec<_>>();
        let crowd: Vec<Vec<Permit>> = (0..10).map(fill).collect();
        assert_eq!(
            crowd.iter().map(Vec::len).collect::<Vec<_>>(),
            [1024, 1024, 1024, 1024, 1024, 1024, 1024, 1024, 4, 4]
        );
        drop(crowd);
        let counts = limits.counts();
        assert_eq!((counts.total, counts.by_user.len()), (0, 0));
    }

    #[test]
    fn few_descriptors_mean_fewer_connections() {
        let limits = ConnectionLimits::for_descriptors(1024);
        assert_eq!((limits.per_user, limits.in_all), (256, 512));
    }
}
