//! Keeps what the host's network manager says of its DHCPv4 lease, for networks whose server does
//! not answer the agent: the domain, and whether it is a phone's hotspot.

use std::net::Ipv4Addr;
use std::time::Duration;

use crate::support::time::Instant;
use crate::tracker::event::{Action, Context};
use crate::tracker::freshness::Freshness;
use crate::wire::LinkId;
use crate::wire::dhcp::NetworkNames;

/// A new lease sets its address and its routes one by one, and each may look like a move.
const SETTLING_TIME: Duration = Duration::from_secs(3);

#[derive(Default)]
pub struct ManagerLease {
    address: Option<Ipv4Addr>,
    /// When the lease was taken or renewed, unless there has been a possible move since. A manager
    /// goes on showing the last network's lease until it has a new one.
    leased: Option<Instant>,
    /// The manager has been asked about this lease.
    is_asked: bool,
    pub is_pending: bool,
    pub is_metered: bool,
    names: Option<(NetworkNames, Freshness)>,
}

impl ManagerLease {
    pub fn names(&self) -> Option<(&NetworkNames, Freshness)> {
        self.names
            .as_ref()
            .map(|(names, freshness)| (names, *freshness))
    }

    pub fn follow(&mut self, now: Instant, address: Option<Ipv4Addr>) {
        if std::mem::replace(&mut self.address, address) != address {
            self.detach();
            self.leased = address.map(|_| now);
        }
    }

    pub fn renewed(&mut self, now: Instant) {
        (self.leased, self.is_asked) = (self.address.map(|_| now), false);
    }

    pub fn detach(&mut self) {
        *self = Self {
            address: self.address,
            ..Self::default()
        };
    }

    pub fn may_have_moved(&mut self, now: Instant) {
        self.leased.take_if(|at| now.since(*at) > SETTLING_TIME);
        self.is_asked = false;
        self.names
            .iter_mut()
            .for_each(|(_, freshness)| freshness.mark_stale(now, now));
    }

    pub fn ask(&mut self, context: &mut Context<'_>, id: LinkId) {
        (self.is_asked, self.is_pending) = (true, true);
        context.actions.push(Action::ReadManagerLease(id));
    }

    pub fn receive(&mut self, now: Instant, names: Option<NetworkNames>) {
        if std::mem::take(&mut self.is_pending) {
            self.is_metered = names.as_ref().is_some_and(|names| names.metered);
            if self.leased.is_some() {
                self.names = names.map(|names| (names, Freshness::new(now)));
            }
        }
    }

    pub fn advance(&mut self, context: &mut Context<'_>, id: LinkId, is_wanted: bool) {
        self.names
            .take_if(|(_, freshness)| freshness.has_expired(context.now));
        if is_wanted && self.leased.is_some() && !self.is_asked {
            self.ask(context, id);
        }
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.names.as_ref()?.1.stale_until()
    }
}
