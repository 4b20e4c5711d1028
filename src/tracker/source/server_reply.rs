//! One DHCP server's latest reply or lease, and the claims that it makes.

use crate::civic::{Field, What};
use crate::place::Place;
use crate::status::{Outcome, Via};
use crate::tracker::claims::{Claim, ClaimBuilder, Scope};
use crate::tracker::freshness::Freshness;
use crate::tracker::link::Link;
use crate::wire::LinkId;
use crate::wire::dhcp::{Family, Report, Server};

/// What one server said, with or without a place.
pub struct ServerReply {
    pub server: Server,
    pub report: Report,
    pub freshness: Freshness,
}

impl ServerReply {
    pub fn has_place(&self) -> bool {
        self.report.outcome == Outcome::Answered
    }

    pub fn places(&self) -> Vec<Place> {
        Place::all(
            &self.report.addresses,
            self.report.coordinates.as_ref(),
            None,
        )
    }

    pub fn repeats(&self, earlier: &Self) -> bool {
        self.server.may_be(&earlier.server) && self.says_the_same(earlier)
    }

    pub fn says_the_same(&self, earlier: &Self) -> bool {
        self.report.names.may_be(&earlier.report.names)
            && (&self.report.addresses, &self.report.coordinates)
                == (&earlier.report.addresses, &earlier.report.coordinates)
    }

    pub fn claims(&self, id: LinkId, link: &Link, family: Family, via: Via) -> Vec<Claim> {
        let builder = ClaimBuilder {
            id,
            link,

            method: family.method(),
            via,
        };
        let claim = |place: Place| {
            let is_inside = place.address.as_ref().is_some_and(|address| {
                address.what() == What::Client
                    && (address.has(Field::Flr) || address.has(Field::Room))
            });
            let scope = if is_inside {
                Scope::PartOfBuilding
            } else {
                Scope::Network
            };
            let mut claim = builder.claim(place, scope, self.freshness, &self.report.faults);
            claim.source.server = self.server.name();
            claim
        };
        self.places().into_iter().map(claim).collect()
    }
}
