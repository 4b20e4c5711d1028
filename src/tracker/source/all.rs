//! The location sources of one interface, and what each needs to know of the others.

use super::LocationSource;
use super::dhcp_family::DhcpFamily;
use super::gateway::Gateway;
use super::map::{LinkFacts, Map};
use super::switch::Switch;
use crate::status::{Method, Via};
use crate::tracker::claims::Claim;
use crate::tracker::event::Context;
use crate::tracker::freshness::Freshness;
use crate::tracker::link::Link;
use crate::tracker::manual_address::AttachmentPoint;
use crate::tracker::settings::Settings;
use crate::wire::LinkId;
use crate::wire::dhcp::Family;

pub struct Sources {
    pub gateway: Gateway,
    pub switch: Switch,
    pub map: Map,
    pub v4: DhcpFamily,
    pub v6: DhcpFamily,
}

impl Sources {
    pub fn new(id: LinkId) -> Self {
        Self {
            gateway: Gateway::new(id),
            switch: Switch::new(id),
            map: Map::new(id),
            v4: DhcpFamily::new(id, Family::V4),
            v6: DhcpFamily::new(id, Family::V6),
        }
    }

    pub fn all(&self) -> [&dyn LocationSource; 5] {
        [&self.gateway, &self.switch, &self.map, &self.v4, &self.v6]
    }

    pub fn each(&mut self, step: impl FnMut(&mut dyn LocationSource)) {
        let all: [&mut dyn LocationSource; 5] = [
            &mut self.gateway,
            &mut self.switch,
            &mut self.map,
            &mut self.v4,
            &mut self.v6,
        ];
        all.into_iter().for_each(step);
    }

    /// Only the other sources get them. Two switches that disagree are a conflict, not a move.
    pub fn share_hints_of_switch(&mut self, context: &mut Context<'_>) {
        for hint in std::mem::take(&mut context.hints) {
            let others: [&mut dyn LocationSource; 4] =
                [&mut self.gateway, &mut self.map, &mut self.v4, &mut self.v6];
            others
                .into_iter()
                .for_each(|source| source.on_hint(context, &hint));
        }
    }

    /// The network's domains: option 15, or where there is none, the search lists.
    pub fn domains<'a>(
        v4: &'a DhcpFamily,
        v6: &'a DhcpFamily,
        settings: &Settings,
    ) -> Vec<(&'a str, Freshness)> {
        let Some(v4) = v4.names(settings) else {
            return Vec::new();
        };
        let named: Vec<_> = v4
            .iter()
            .filter_map(|(names, freshness)| Some((names.domain.as_deref()?, *freshness)))
            .collect();
        if !named.is_empty() {
            return named;
        }
        let all = v4.into_iter().chain(v6.names(settings).unwrap_or_default());
        all.flat_map(|(names, freshness)| {
            names
                .search
                .iter()
                .map(move |name| (name.as_str(), freshness))
        })
        .collect()
    }

    pub fn consult_map(&mut self, context: &mut Context<'_>, link: &Link) {
        let observed = LinkFacts {
            switches: self.switch.ports_heard(),
            gateways: self.gateway.answers().collect(),
            gateway_address: self.gateway.address(),
            domains: Self::domains(&self.v4, &self.v6, context.settings),
        };
        self.map.update_queries(context, link, observed);
    }

    /// A silent server alone is an outage. If the gateway is silent too, the network has probably
    /// gone, as when a bridged guest's host has been carried away.
    pub fn drop_if_cut_off(&self, claims: &mut Vec<Claim>) {
        let Some(outage) = self.gateway.outage else {
            return;
        };
        claims.retain_mut(|claim| {
            let is_silent = match claim.source.via {
                // These last as long as the switch's frames, or the association.
                _ if claim.point.is_some() => false,
                Via::Request => claim.freshness.is_unconfirmed(),
                Via::Hook if claim.source.method == Method::Dhcpv4 => {
                    self.v4.is_lease_cut_off(outage)
                }
                Via::Hook => self.v6.is_lease_cut_off(outage),
                // A subnet's row and a typed address have no source of their own but the gateway.
                _ => {
                    !self.v4.asked.is_answering()
                        && !self.v6.asked.is_answering()
                        && !self.switch.is_heard()
                }
            };
            if is_silent {
                claim.freshness.mark_stale(outage.since, outage.since);
            }
            !is_silent || outage.stale_until.is_some()
        });
    }

    /// A restarted agent would not know of the outage, and would publish such a lease again.
    pub fn forget_cut_off_leases(&mut self, context: &mut Context<'_>) {
        for family in [&mut self.v4, &mut self.v6] {
            if self
                .gateway
                .outage
                .is_some_and(|outage| family.is_lease_cut_off(outage))
            {
                family.lease.forget_saved(context);
            }
        }
    }

    /// The switch ports and the access point that are known on this attachment.
    pub fn points(&self) -> Vec<(AttachmentPoint, Freshness)> {
        let access_point = self
            .map
            .access_point()
            .map(|(bssid, freshness)| (AttachmentPoint::Bssid(bssid), freshness));
        self.switch.points().chain(access_point).collect()
    }

    pub fn of(&mut self, family: Family) -> &mut DhcpFamily {
        if family == Family::V4 {
            &mut self.v4
        } else {
            &mut self.v6
        }
    }
}
