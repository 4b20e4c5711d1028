//! The default routes of every table, with the nexthop objects that some of them name.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use crate::wire::LinkId;

pub const MAIN_TABLE: u32 = 254;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Hop {
    pub link: LinkId,
    pub gateway: Option<IpAddr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Hop(Hop),
    Nexthop(u32),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Nexthop {
    Hop(Hop),
    Group(Vec<u32>),
}

/// One way of a default route.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Route {
    pub table: u32,
    pub ipv4: bool,
    pub metric: u32,
    pub source: Option<IpAddr>,
    pub target: Target,
}

/// A way with its nexthop looked up. The preferred sorts first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct DefaultRoute {
    pub in_other_table: bool,
    pub metric: u32,
    pub ipv4: bool,
    pub hop: Hop,
}

pub enum RouteChange {
    Added { routes: Vec<Route>, replaces: bool },
    Gone(Vec<Route>),
    Nexthop(u32, Option<Nexthop>),
}

#[derive(Default)]
pub struct Routes {
    routes: Vec<Route>,
    nexthops: BTreeMap<u32, Nexthop>,
    default_routes: BTreeSet<DefaultRoute>,
}

impl Routes {
    pub fn default_routes(&self) -> impl Iterator<Item = &DefaultRoute> {
        self.default_routes.iter()
    }

    /// Returns the interfaces whose ways have changed.
    pub fn apply(&mut self, change: RouteChange) -> Vec<LinkId> {
        match change {
            RouteChange::Added { routes, replaces } => {
                let slot = |route: &Route| (route.table, route.ipv4, route.metric);
                let superseded =
                    |old: &Route| replaces && routes.iter().any(|new| slot(new) == slot(old));
                self.routes
                    .retain(|old| !superseded(old) && !routes.contains(old));
                self.routes.extend(routes);
            }
            RouteChange::Gone(routes) => {
                // IPv6 clears a route's source with no event, so that cannot be part of the match.
                let key = |route: &Route| Route {
                    source: route.source.filter(|_| route.ipv4),
                    ..*route
                };
                self.routes
                    .retain(|old| routes.iter().all(|gone| key(gone) != key(old)));
            }
            RouteChange::Nexthop(id, Some(nexthop)) => drop(self.nexthops.insert(id, nexthop)),
            RouteChange::Nexthop(id, None) => drop(self.nexthops.remove(&id)),
        }
        self.resolve()
    }

    /// The kernel drops nexthops with no event when their interface loses its carrier, and routes
    /// when it goes down.
    pub fn link_failed(&mut self, link: LinkId, is_up: bool) {
        let before = (self.nexthops.len(), self.routes.len());
        self.nexthops
            .retain(|_, nexthop| !matches!(nexthop, Nexthop::Hop(hop) if hop.link == link));
        self.routes
            .retain(|route| is_up || !matches!(route.target, Target::Hop(hop) if hop.link == link));
        if before != (self.nexthops.len(), self.routes.len()) {
            self.resolve();
        }
    }

    /// Nor does it say that IPv4 routes go with the address that they need.
    pub fn ipv4_address_gone(&mut self, link: LinkId, address: IpAddr, was_last: bool) {
        let needs_it = |route: &Route| was_last || route.source == Some(address);
        self.routes.retain(|route| {
            !(route.ipv4
                && matches!(route.target, Target::Hop(hop) if hop.link == link)
                && needs_it(route))
        });
        self.resolve();
    }

    fn hops(&self, target: Target) -> Vec<Hop> {
        let single = |id: &u32| {
            if let Some(Nexthop::Hop(hop)) = self.nexthops.get(id) {
                Some(*hop)
            } else {
                None
            }
        };
        match target {
            Target::Hop(hop) => vec![hop],
            Target::Nexthop(id) => match self.nexthops.get(&id) {
                Some(Nexthop::Group(members)) => members.iter().filter_map(single).collect(),
                _ => single(&id).into_iter().collect(),
            },
        }
    }

    /// A route goes with its nexthop, again with no event.
    fn resolve(&mut self) -> Vec<LinkId> {
        let mut default_routes = BTreeSet::new();
        for route @ Route {
            table,
            ipv4,
            metric,
            target,
            ..
        } in std::mem::take(&mut self.routes)
        {
            let hops = self.hops(target);
            self.routes.extend((!hops.is_empty()).then_some(route));
            default_routes.extend(hops.into_iter().map(|hop| DefaultRoute {
                in_other_table: table != MAIN_TABLE,
                metric,
                ipv4,
                hop,
            }));
        }
        let changed = default_routes
            .symmetric_difference(&self.default_routes)
            .map(|route| route.hop.link)
            .collect();
        self.default_routes = default_routes;
        changed
    }
}
