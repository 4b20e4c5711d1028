//! The administrator's site map. It has no word of its own: it looks up what the kernel and the other
//! sources have seen, and each entry stands as that sighting does.

use std::time::Duration;

use ipnet::IpNet;

use super::Source;
use crate::mac::Mac;
use crate::site_map::{Entry, Fact, MapEdition, Sighting};
use crate::status::{Matched, Method, Via};
use crate::support::time::Instant;
use crate::tracker::claims::{Authority, Claim, Claimant, Standing};
use crate::tracker::event::{Action, Context};
use crate::tracker::link::Link;
use crate::tracker::news::{Effect, News};
use crate::tracker::settings::Settings;
use crate::wire::LinkId;

/// An association that has lasted this long past a resume is real: the kernel would have missed its beacons.
const BEACON_LOSS: Duration = Duration::from_secs(5);

/// What the link's other sources have seen.
pub struct Witnessed<'a> {
    pub switches: Vec<(Sighting, Standing)>,
    pub gateways: Vec<(Mac, Standing)>,
    pub domains: Vec<(&'a str, Standing)>,
}

struct Seen {
    sighting: Sighting,
    standing: Standing,
    entry: Option<Entry>,
}

pub struct Map {
    id: LinkId,
    edition: Option<MapEdition>,
    access_point: Option<(Mac, Standing)>,
    /// The link's IPv6 prefixes, with a standing for those that a router has advertised on this
    /// attachment. Addresses outlast the cable, so having one says nothing.
    prefixes: Vec<(IpNet, Option<Standing>)>,
    seen: Vec<Seen>,
}

impl Map {
    pub fn new(id: LinkId) -> Self {
        Self {
            id,
            edition: None,
            access_point: None,
            prefixes: Vec::new(),
            seen: Vec::new(),
        }
    }

    /// The link has just associated, or something has answered over it.
    pub fn confirm_access_point(&mut self, now: Instant, link: &Link) {
        if !link.dormant
            && self
                .access_point
                .is_none_or(|(mac, standing)| Some(mac) != link.bssid || standing.is_stale())
        {
            self.access_point = link
                .bssid
                .filter(|_| link.carrier)
                .map(|mac| (mac, Standing::new(now)));
        }
    }

    pub fn advertised(&mut self, now: Instant, address: IpNet) {
        for (_, standing) in self
            .prefixes
            .iter_mut()
            .filter(|(prefix, _)| prefix.contains(&address.addr()))
        {
            *standing = standing
                .filter(|standing| !standing.is_stale())
                .or(Some(Standing::new(now)));
        }
    }

    /// Looks up whatever is new.
    pub fn sight(&mut self, context: &mut Context<'_>, link: &Link, witnessed: Witnessed<'_>) {
        let mut before = std::mem::take(&mut self.seen);
        if std::mem::replace(&mut self.edition, context.settings.map) != self.edition {
            before.clear();
        }
        if self.edition.is_none() {
            return;
        }
        let mut sightings = witnessed.switches.clone();
        sightings.extend(
            self.access_point
                .map(|(mac, standing)| (Sighting::AccessPoint(mac), standing)),
        );
        sightings.extend(self.subnets(link, &witnessed));
        sightings.sort_by_key(|(_, standing)| standing.weakness());
        for (sighting, standing) in sightings {
            if self.seen.iter().all(|seen| seen.sighting != sighting) {
                let known = before
                    .iter_mut()
                    .find(|seen| seen.sighting == sighting)
                    .map(|seen| seen.entry.take());
                if known.is_none() {
                    context.actions.push(Action::LookUp {
                        link: self.id,
                        sighting: sighting.clone(),
                    });
                }
                self.seen.push(Seen {
                    sighting,
                    standing,
                    entry: known.flatten(),
                });
            }
        }
    }

    /// An IPv4 address may be left over from the last network, until the gateway has answered here.
    fn subnets(&self, link: &Link, witnessed: &Witnessed<'_>) -> Vec<(Sighting, Standing)> {
        let gateway = witnessed
            .gateways
            .iter()
            .map(|(_, standing)| *standing)
            .min_by_key(Standing::weakness);
        let ipv4 = link.ipv4_source().map(|own| (IpNet::V4(own), gateway));
        let mut sightings = Vec::new();
        for (subnet, standing) in ipv4.into_iter().chain(self.prefixes.iter().copied()) {
            let Some(standing) = standing else { continue };
            let gateways = witnessed
                .gateways
                .iter()
                .map(|(mac, standing)| (Fact::Gateway(mac.0), *standing));
            let domains = witnessed
                .domains
                .iter()
                .map(|(name, standing)| (Fact::Domain((*name).to_owned()), *standing));
            for (fact, other) in gateways.chain(domains).chain([(Fact::None, standing)]) {
                sightings.push((
                    Sighting::Subnet(subnet, fact),
                    std::cmp::max_by_key(standing, other, Standing::weakness),
                ));
            }
        }
        sightings
    }

    pub fn found(&mut self, sighting: &Sighting, entry: Entry) {
        if let Some(seen) = self.seen.iter_mut().find(|seen| seen.sighting == *sighting) {
            seen.entry = Some(entry);
        }
    }

    /// For a link that has no place from the map, whether there is one to look in.
    pub fn lacks_entry(&self) -> bool {
        self.edition.is_some() && self.seen.iter().all(|seen| seen.entry.is_none())
    }

    fn recheck_at(&self) -> Option<Instant> {
        self.access_point?
            .1
            .doubted_since()
            .map(|since| since + BEACON_LOSS)
    }
}

impl Source for Map {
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
                    known.unwrap_or((prefix, link.carrier.then(|| Standing::new(context.now)))),
                );
            }
        }
    }

    fn detach(&mut self, _: &mut Context<'_>) {
        (self.access_point, self.seen) = (None, Vec::new());
        self.prefixes
            .iter_mut()
            .for_each(|(_, standing)| *standing = None);
    }

    fn may_have_moved(&mut self, context: &mut Context<'_>) {
        let prefixes = self
            .prefixes
            .iter_mut()
            .filter_map(|(_, standing)| standing.as_mut());
        prefixes
            .chain(self.access_point.iter_mut().map(|(_, standing)| standing))
            .for_each(|standing| standing.doubt(context.now, context.now));
    }

    /// No news shakes an association, of which the kernel knows better.
    fn hear(&mut self, context: &mut Context<'_>, news: &News) {
        for standing in self
            .prefixes
            .iter_mut()
            .filter_map(|(_, standing)| standing.as_mut())
        {
            if news.effect_on(standing, &[]) == Effect::Doubt {
                standing.doubt(context.now, news.since);
            }
        }
    }

    fn advance(&mut self, context: &mut Context<'_>, link: &Link) {
        if self.recheck_at().is_some_and(|at| at <= context.now) {
            self.access_point = None;
            self.confirm_access_point(context.now, link);
        }
        self.prefixes.iter_mut().for_each(|(_, standing)| {
            *standing = standing.filter(|standing| !standing.has_lapsed(context.now))
        });
    }

    fn deadline(&self) -> Option<Instant> {
        self.prefixes
            .iter()
            .filter_map(|(_, standing)| standing.as_ref()?.lapses())
            .chain(self.recheck_at())
            .min()
    }

    /// Only the most exact entries speak, since a switch's closet is not where its jacks are. Each switch
    /// that is heard has its say, and stale entries do not silence current ones.
    fn claims(&self, _: &Settings, link: &Link) -> Vec<Claim> {
        let found = || {
            self.seen
                .iter()
                .filter_map(|seen| Some((seen.entry.as_ref()?, seen.standing)))
        };
        let exactness = |entry: &Entry| {
            if entry.matched == Matched::Subnet {
                entry.prefix_length
            } else {
                u8::MAX
            }
        };
        let is_outdone = |entry: &Entry, standing: Standing| {
            found().any(|(other, its)| {
                exactness(other) > exactness(entry) && its.is_stale() <= standing.is_stale()
            })
        };
        let mut claims: Vec<Claim> = Vec::new();
        for (entry, standing) in found().filter(|(entry, standing)| !is_outdone(entry, *standing)) {
            let authority = match entry.matched {
                Matched::Port | Matched::Bssid => Authority::MapByJack,
                Matched::Switch => Authority::MapBySwitch,
                Matched::Subnet | Matched::Unknown => Authority::MapBySubnet,
            };
            let claimant = Claimant {
                id: self.id,
                link,
                authority,
                method: Method::Map,
                via: Via::Administrator,
            };
            let mut claim = claimant.claims(entry.place.clone(), None, standing, &[]);
            claim.source.matched = Some(entry.matched);
            claims.extend(
                Some(claim)
                    .filter(|claim| claims.iter().all(|earlier| earlier.place != claim.place)),
            );
        }
        claims
    }
}
