//! Limits on connections, so that no user can lock the others out.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use nix::sys::resource::{Resource, getrlimit, setrlimit};

use crate::net::HighWater;
use crate::protocol::lines::{ErrorCode, Refusal};

const PER_USER: usize = 1024;
const IN_ALL: usize = 8192;
/// A user's first few connections are let in even when the agent is full.
const GUARANTEED: usize = 4;
/// Descriptors kept for asking the network, and for those guaranteed connections.
const RESERVED: usize = 1024;

#[derive(Default)]
struct Taken {
    by_user: HashMap<u32, usize>,
    total: usize,
    high_water: HighWater,
}

#[derive(Clone)]
pub struct ConnectionLimits {
    per_user: usize,
    in_all: usize,
    taken: Arc<Mutex<Taken>>,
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
            taken: Arc::default(),
        }
    }

    fn taken(&self) -> MutexGuard<'_, Taken> {
        self.taken.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn take(&self, uid: u32) -> Result<Permit, Refusal> {
        let mut taken = self.taken();
        let own = taken.by_user.get(&uid).copied().unwrap_or(0);
        if own >= self.per_user {
            return Err(Refusal::new(
                ErrorCode::Busy,
                format!(
                    "user {uid} has reached the limit of {} connections",
                    self.per_user
                ),
            ));
        }
        if own >= GUARANTEED && taken.total >= self.in_all {
            return Err(Refusal::new(
                ErrorCode::Busy,
                format!(
                    "the agent has reached the limit of {} connections",
                    self.in_all
                ),
            ));
        }
        taken.by_user.insert(uid, own + 1);
        taken.total += 1;

        Ok(Permit {
            limits: self.clone(),
            uid,
        })
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        let mut taken = self.limits.taken();
        if let Some(own @ 2..) = taken.by_user.remove(&self.uid) {
            taken.by_user.insert(self.uid, own - 1);
        }
        let Taken {
            total, high_water, ..
        } = &mut *taken;
        high_water.observe(*total);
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
        let taken = limits.taken();
        assert_eq!((taken.total, taken.by_user.len()), (0, 0));
    }

    #[test]
    fn few_descriptors_mean_fewer_connections() {
        let limits = ConnectionLimits::for_descriptors(1024);
        assert_eq!((limits.per_user, limits.in_all), (256, 512));
    }
}
