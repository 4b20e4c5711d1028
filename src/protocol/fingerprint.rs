//! The subnets, gateways and IPv6 routers of an interface. When they change, it may be on another network.

use std::collections::BTreeSet;
use std::net::IpAddr;

use ipnet::IpNet;
use serde::{Deserialize, Serialize};

use crate::mac::Mac;
use crate::wire::dhcp::Family;

/// What tells one network from the next. An empty set has not been seen yet.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fingerprint {
    pub subnets: BTreeSet<IpNet>,
    pub gateways: BTreeSet<IpAddr>,
    pub gateway_macs: BTreeSet<Mac>,
    pub prefixes: BTreeSet<IpNet>,
    pub routers: BTreeSet<IpAddr>,
}

impl Fingerprint {
    /// Whether a lease of this family would be from another network. A router can change its IPv6
    /// prefix at any time, and a DHCPv4 lease from behind a relay cannot be confirmed.
    pub fn is_other_than(&self, earlier: &Self, family: Family) -> bool {
        self.has_new_ipv4(earlier)
            || self.has_new_router(earlier)
            || (family == Family::V6 && self.has_new_prefix(earlier))
    }

    pub fn has_new_ipv4(&self, earlier: &Self) -> bool {
        gained(&self.subnets, &earlier.subnets)
            || gained(&self.gateways, &earlier.gateways)
            || gained(&self.gateway_macs, &earlier.gateway_macs)
    }

    pub fn has_new_router(&self, earlier: &Self) -> bool {
        gained(&self.routers, &earlier.routers)
    }

    pub fn has_new_prefix(&self, earlier: &Self) -> bool {
        gained(&self.prefixes, &earlier.prefixes)
    }

    pub fn has_ipv6(&self) -> bool {
        !self.prefixes.is_empty() || !self.routers.is_empty()
    }

    /// Takes on the present values. One that has vanished is remembered until another replaces it,
    /// because clients delete the old route before they add the new one.
    pub fn remember(&mut self, present: Self) {
        fn keep<T>(known: &mut BTreeSet<T>, present: BTreeSet<T>) {
            if !present.is_empty() {
                *known = present;
            }
        }
        if gained(&present.gateways, &self.gateways) {
            self.gateway_macs.clear();
        }
        keep(&mut self.subnets, present.subnets);
        keep(&mut self.gateways, present.gateways);
        keep(&mut self.gateway_macs, present.gateway_macs);
        keep(&mut self.prefixes, present.prefixes);
        keep(&mut self.routers, present.routers);
    }
}

fn gained<T: Ord>(present: &BTreeSet<T>, earlier: &BTreeSet<T>) -> bool {
    !earlier.is_empty() && !present.is_subset(earlier)
}
