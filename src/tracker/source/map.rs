//! Looks up the access point, the switch port and the subnet in the administrator's site map. A row's
//! place goes stale when the frame or reply that matched it does.

use std::net::IpAddr;
use std::time::Duration;

use ipnet::IpNet;

use super::LocationSource;
use crate::civic::{Warning, WarningCode};
use crate::mac::Mac;
use crate::site_map::{MapEntry, MapQuery, MapVersion, SiteId, SwitchPort};
use crate::status::{Matched, Method, Via};
use crate::support::time::Instant;
use crate::tracker::claims::{Claim, ClaimBuilder, Scope};
use crate::tracker::event::{Action, Context, MapResult};
use crate::tracker::freshness::Freshness;
use crate::tracker::link::Link;
use crate::tracker::manual_address::AttachmentPoint;
use crate::tracker::move_hint::{Effect, MoveHint};
use crate::tracker::settings::Settings;
use crate::wire::{LinkId, Protocol, Query};

/// An association that has lasted this long past a resume is real: the kernel would have missed its beacons.
const BEACON_LOSS: Duration = Duration::from_secs(5);

/// A host sends at most three router solicitations, 4 s apart (RFC 4861 section 10).
const SOLICITATIONS: u8 = 3;
const SOLICITATION_INTERVAL: Duration = Duration::from_secs(4);

/// What the link's other sources have seen.
pub struct LinkFacts<'a> {
    pub switches: Vec<(SwitchPort, Freshness)>,
    pub gateways: Vec<(Mac, Freshness)>,
    pub gateway_address: Option<IpAddr>,
    pub domains: Vec<(&'a str, Freshness)>,
}

impl LinkFacts<'_> {
    /// The facts that may tell a subnet or a switch from others of its name. Each pair is as current
    /// as the less current of the fact and `of`.
    fn sites(&self, of: Freshness) -> impl Iterator<Item = (SiteId, Freshness)> {
        let gateways = self
            .gateways
            .iter()
            .map(|(mac, freshness)| (SiteId::Gateway(mac.0), *freshness));
        let domains = self
            .domains
            .iter()
            .map(|(name, freshness)| (SiteId::Domain((*name).to_owned()), *freshness));
        let all = gateways.chain(domains).chain([(SiteId::None, of)]);
        all.map(move |(site, freshness)| {
            (
                site,
                std::cmp::max_by_key(of, freshness, Freshness::sort_key),
            )
        })
    }
}

struct Lookup {
    map_query: MapQuery,
    freshness: Freshness,
    result: MapResult,
}

pub struct Map {
    id: LinkId,
    version: Option<MapVersion>,
    access_point: Option<(Mac, Freshness)>,
    /// The link's IPv6 prefixes, with a freshness for those that a router has advertised on this
    /// attachment. Addresses outlast the cable, so having one says nothing.
    prefixes: Vec<(IpNet, Option<Freshness>)>,
    /// When to ask the routers for their prefixes, and how many more times.
    solicit: Option<(Instant, u8)>,
    lookups: Vec<Lookup>,
}

impl Map {
    pub fn new(id: LinkId) -> Self {
        Self {
            id,
            version: None,
            access_point: None,
            prefixes: Vec::new(),
            solicit: None,
            lookups: Vec::new(),
        }
    }

    pub fn access_point(&self) -> Option<(Mac, Freshness)> {
        self.access_point
    }

    /// The link has just associated, or something has answered over it.
    pub fn confirm_access_point(&mut self, now: Instant, link: &Link) {
        if !link.dormant
            && self
                .access_point
                .is_none_or(|(mac, freshness)| Some(mac) != link.bssid || freshness.is_stale())
        {
            self.access_point = link
                .bssid
                .filter(|_| link.carrier)
                .map(|mac| (mac, Freshness::new(now)));
        }
    }

    /// At start-up, an address on the card may be left over from another network.
    pub fn doubt_prefixes(&mut self) {
        self.prefixes
            .iter_mut()
            .for_each(|(_, freshness)| *freshness = None);
    }

    /// A router may not advertise by itself for many minutes.
    fn solicit_routers(&mut self, context: &mut Context<'_>, link: &Link) {
        let is_needed = context.settings.map.is_some_and(|map| map.needs_gateway)
            && link.in_use().is_ok()
            && self
                .prefixes
                .iter()
                .any(|(_, freshness)| freshness.is_none());
        self.solicit = self.solicit.filter(|_| is_needed);
        let Some((_, left)) = self.solicit.take_if(|(at, _)| *at <= context.now) else {
            return;
        };
        self.solicit = (left > 1).then(|| (context.now + SOLICITATION_INTERVAL, left - 1));
        if let Some(source) = link.link_local() {
            let (channel, query) = (
                (self.id, Protocol::RouterSolicitation),
                Query::RouterSolicitation(link.mac, source),
            );
            context.actions.extend([
                Action::Send {
                    channel,
                    transaction: 0,
                    query,
                    egress: link.egress,
                },
                Action::Close(channel),
            ]);
        }
    }

    pub fn advertised(&mut self, now: Instant, address: IpNet) {
        for (_, freshness) in self
            .prefixes
            .iter_mut()
            .filter(|(prefix, _)| prefix.contains(&address.addr()))
        {
            *freshness = freshness
                .filter(|freshness| !freshness.is_stale())
                .or(Some(Freshness::new(now)));
        }
    }

    /// Looks up whatever is new.
    pub fn update_queries(
        &mut self,
        context: &mut Context<'_>,
        link: &Link,
        observed: LinkFacts<'_>,
    ) {
        let mut before = std::mem::take(&mut self.lookups);
        if std::mem::replace(&mut self.version, context.settings.map) != self.version {
            before.clear();
            self.solicit = Some((context.now, SOLICITATIONS));
        }
        self.solicit_routers(context, link);
        if self.version.is_none() {
            return;
        }
        let mut map_queries = Vec::new();
        for (port, freshness) in &observed.switches {
            map_queries.extend(
                observed
                    .sites(*freshness)
                    .map(|(site, freshness)| (MapQuery::Port(port.clone(), site), freshness)),
            );
        }
        if let Some((bssid, freshness)) = self.access_point {
            map_queries.extend(
                [bssid]
                    .iter()
                    .chain(&link.link_bssids)
                    .map(|bssid| (MapQuery::AccessPoint(*bssid), freshness)),
            );
        }
        map_queries.extend(self.subnets(link, &observed));
        map_queries.sort_by_key(|(_, freshness)| freshness.sort_key());
        for (map_query, freshness) in map_queries {
            if self
                .lookups
                .iter()
                .all(|lookup| lookup.map_query != map_query)
            {
                let known = before
                    .iter_mut()
                    .find(|lookup| lookup.map_query == map_query)
                    .map(|lookup| std::mem::take(&mut lookup.result));
                if known.is_none() {
                    context.actions.push(Action::LookUp {
                        link: self.id,
                        map_query: map_query.clone(),
                    });
                }
                self.lookups.push(Lookup {
                    map_query,
                    freshness,
                    result: known.unwrap_or_default(),
                });
            }
        }
    }

    /// An address may be left over from the last network. It counts once the gateway has answered here,
    /// or for IPv6, once a router has advertised its prefix or answered from within it.
    fn subnets(&self, link: &Link, observed: &LinkFacts<'_>) -> Vec<(MapQuery, Freshness)> {
        let gateway = observed
            .gateways
            .iter()
            .map(|(_, freshness)| *freshness)
            .min_by_key(Freshness::sort_key);
        let ipv4 = link.ipv4_source().map(|own| (IpNet::V4(own), gateway));
        let mut map_queries = Vec::new();
        for (subnet, freshness) in ipv4.into_iter().chain(self.prefixes.iter().copied()) {
            let is_gateways = observed
                .gateway_address
                .is_some_and(|address| subnet.contains(&address));
            let Some(freshness) = freshness.or(gateway.filter(|_| is_gateways)) else {
                continue;
            };
            map_queries.extend(
                observed
                    .sites(freshness)
                    .map(|(site, freshness)| (MapQuery::Subnet(subnet, site), freshness)),
            );
        }
        map_queries
    }

    pub fn found(&mut self, map_query: &MapQuery, result: MapResult) {
        if let Some(lookup) = self
            .lookups
            .iter_mut()
            .find(|lookup| lookup.map_query == *map_query)
        {
            lookup.result = result;
        }
    }

    fn results_for<'a>(&'a self, port: &'a SwitchPort) -> impl Iterator<Item = &'a MapResult> {
        let lookups = self.lookups.iter().filter(
            move |lookup| matches!(&lookup.map_query, MapQuery::Port(asked, _) if asked == port),
        );
        lookups.map(|lookup| &lookup.result)
    }

    /// Whether the map has a row for this switch, or for any of its ports.
    pub fn names(&self, port: &SwitchPort) -> bool {
        self.results_for(port)
            .any(|result| result.entry.is_some() || result.has_port_rows)
    }

    /// Where a switch's ports are listed and this one is not, the place is probably too coarse.
    pub fn warn_of_missing_port(&self, claims: &mut [Claim]) {
        let mut results = self.lookups.iter().map(|lookup| &lookup.result);
        let is_port = |result: &MapResult| {
            result
                .entry
                .as_ref()
                .is_some_and(|entry| entry.matched == Matched::Port)
        };
        if results.clone().any(|result| result.has_port_rows) && !results.any(is_port) {
            let message = "the site map lists ports of this switch, but not this one";
            for claim in claims
                .iter_mut()
                .filter(|claim| claim.source.via != Via::User)
            {
                claim
                    .warnings
                    .push(Warning::new(WarningCode::PortNotInMap, message));
            }
        }
    }

    /// For a link that has no place from the map, whether there is one to look in.
    pub fn lacks_entry(&self) -> bool {
        self.version.is_some()
            && self
                .lookups
                .iter()
                .all(|lookup| lookup.result.entry.is_none())
    }

    fn recheck_at(&self) -> Option<Instant> {
        self.access_point?
            .1
            .stale_since()
            .map(|since| since + BEACON_LOSS)
    }
}

impl LocationSource for Map {
    fn follow(&mut self, context: &mut Context<'_>, link: &Link) {
        if self.access_point.map(|(mac, _)| mac) != link.bssid {
            self.access_point = None;
            self.confirm_access_point(context.now, link);
        }
        let before = std::mem::take(&mut self.prefixes);
        for prefix in link.prefixes() {
            let known = before.iter().find(|(known, _)| *known == prefix).copied();
            if self.prefixes.iter().all(|(listed, _)| *listed != prefix) {
                self.prefixes.push(
                    known.unwrap_or((prefix, link.carrier.then(|| Freshness::new(context.now)))),
                );
            }
        }
    }

    fn detach(&mut self, _: &mut Context<'_>) {
        (self.access_point, self.lookups) = (None, Vec::new());
        self.prefixes
            .iter_mut()
            .for_each(|(_, freshness)| *freshness = None);
    }

    fn may_have_moved(&mut self, context: &mut Context<'_>) {
        let prefixes = self
            .prefixes
            .iter_mut()
            .filter_map(|(_, freshness)| freshness.as_mut());
        prefixes
            .chain(self.access_point.iter_mut().map(|(_, freshness)| freshness))
            .for_each(|freshness| freshness.mark_stale(context.now, context.now));
    }

    /// A hint does not affect the access point, since the kernel reports every roam.
    fn on_hint(&mut self, context: &mut Context<'_>, hint: &MoveHint) {
        for freshness in self
            .prefixes
            .iter_mut()
            .filter_map(|(_, freshness)| freshness.as_mut())
        {
            if hint.effect_on(freshness, &[]) == Effect::MarkStale {
                freshness.mark_stale(context.now, hint.since);
            }
        }
    }

    fn advance(&mut self, context: &mut Context<'_>, link: &Link) {
        if self.recheck_at().is_some_and(|at| at <= context.now) {
            self.access_point = None;
            self.confirm_access_point(context.now, link);
        }
        self.prefixes.iter_mut().for_each(|(_, freshness)| {
            *freshness = freshness.filter(|freshness| !freshness.has_expired(context.now))
        });
    }

    fn deadline(&self) -> Option<Instant> {
        self.prefixes
            .iter()
            .filter_map(|(_, freshness)| freshness.as_ref()?.stale_until())
            .chain(self.recheck_at())
            .chain(self.solicit.map(|(at, _)| at))
            .min()
    }

    /// Only the most exact entries count, since a switch's closet is not where its jacks are. A
    /// stale entry does not hide a current one.
    fn claims(&self, _: &Settings, link: &Link) -> Vec<Claim> {
        let found = || {
            self.lookups
                .iter()
                .filter_map(|lookup| Some((lookup.result.entry.as_ref()?, lookup)))
        };
        let exactness = |entry: &MapEntry| match entry.matched {
            Matched::Subnet => entry.prefix_length,
            Matched::Switch => u8::MAX - 1,
            _ => u8::MAX,
        };
        let is_outdone = |entry: &MapEntry, freshness: Freshness| {
            found().any(|(other, Lookup { freshness: its, .. })| {
                exactness(other) > exactness(entry) && its.is_stale() <= freshness.is_stale()
            })
        };
        let mut claims: Vec<Claim> = Vec::new();
        for (entry, lookup) in
            found().filter(|(entry, lookup)| !is_outdone(entry, lookup.freshness))
        {
            let scope = match entry.matched {
                Matched::Port => Scope::Port,
                Matched::Bssid => Scope::AccessPoint,
                Matched::Switch => Scope::Switch,
                Matched::Subnet | Matched::Unknown => Scope::Network,
            };
            let builder = ClaimBuilder {
                id: self.id,
                link,
                method: Method::Map,
                via: Via::Administrator,
            };
            let mut claim = builder.claim(entry.place.clone(), scope, lookup.freshness, &[]);
            claim.point = match &lookup.map_query {
                MapQuery::Port(SwitchPort { chassis, port, .. }, _) => {
                    Some(AttachmentPoint::Port {
                        chassis: chassis.clone(),
                        port: port.clone(),
                    })
                }
                MapQuery::AccessPoint(_) => link.bssid.map(AttachmentPoint::Bssid),
                MapQuery::Subnet(..) => None,
            };
            claim.source.matched = Some(entry.matched);
            // A subnet can be used anywhere, whereas its DHCP server answers here.
            claim.is_fallback = scope == Scope::Network;
            claims.extend(Some(claim).filter(|claim| {
                claims
                    .iter()
                    .all(|earlier| (&earlier.place, earlier.scope) != (&claim.place, scope))
            }));
        }
        claims
    }
}
