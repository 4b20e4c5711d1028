//! Ranks the candidate locations of all sources, and picks the one to publish. Their addresses are
//! never merged.
//! Nothing here knows a protocol: one for a single switch port goes before one for a whole network.

use super::claims::{Claim, Scope};
use crate::civic::{Field, Warning, WarningCode, What};
use crate::place::Extent;
use crate::status::{Method, Via};

/// How a claim stands to the typed addresses, the best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Typed,
    OutranksTyped,
    Outranked,
    Ordinary,
    /// On a network that travels, it goes after the places of the other links, but before its own link's.
    Travelling,
    BesideTravelling,
}

impl Precedence {
    fn of(claim: &Claim, all: &[Claim], typed: &[&Claim]) -> Self {
        match claim.source.via {
            Via::User if claim.is_travelling => Self::Travelling,
            Via::User if all.iter().any(|other| outranks(other, claim)) => Self::Outranked,
            Via::User => Self::Typed,
            _ if typed
                .iter()
                .any(|typed| typed.is_travelling && typed.link == claim.link) =>
            {
                Self::BesideTravelling
            }
            _ if typed
                .iter()
                .any(|typed| !typed.is_travelling && outranks(claim, typed)) =>
            {
                Self::OutranksTyped
            }
            _ => Self::Ordinary,
        }
    }
}

/// A typed address applies on its whole network, since a home may have several access points. But
/// another port or access point knows better, unless it gives the place that the user has corrected.
fn outranks(claim: &Claim, typed: &Claim) -> bool {
    let (Some(typed_at), Some(point), Some(address)) =
        (&typed.typed_at, &claim.point, &claim.place.address)
    else {
        return false;
    };
    claim.scope <= Scope::AccessPoint
        && !typed_at.points.contains(point)
        && !typed_at
            .replaced
            .iter()
            .any(|replaced| replaced.covers(address) && address.covers(replaced))
}

/// Less is better, and the first difference decides.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    extent: Extent,
    stale: bool,
    precedence: Precedence,
    unconfirmed: bool,
    is_servers_place: bool,
    scope: Scope,
    is_fallback: bool,
    is_subnet_default: bool,
    what: Option<What>,
    wireless: bool,
    metric: u32,
    method: Method,
    via: Via,
}

impl Rank {
    fn of(claim: &Claim, precedence: Precedence) -> Self {
        Self {
            extent: claim.place.extent(),
            stale: claim.freshness.is_stale(),
            precedence,
            unconfirmed: claim.freshness.is_unconfirmed(),
            is_servers_place: claim.place.what() == Some(What::Server),
            scope: claim.scope,
            is_fallback: claim.is_fallback,
            is_subnet_default: claim.is_subnet_default,
            what: claim.place.what(),
            wireless: claim.source.wireless,
            metric: claim.metric.unwrap_or(u32::MAX),
            method: claim.source.method,
            via: claim.source.via,
        }
    }

    /// Why this goes before `loser`. It completes "this one wins because ...".
    fn reason(&self, loser: &Self) -> &'static str {
        match self.scope {
            _ if self.extent < loser.extent => "it is a fuller address",
            _ if self.precedence < loser.precedence => match (self.precedence, loser.precedence) {
                (Precedence::OutranksTyped, _) => {
                    "the typed address was saved at another port or access point"
                }
                (_, Precedence::Travelling | Precedence::BesideTravelling)
                    if self.precedence == Precedence::Ordinary =>
                {
                    "the other's network travels"
                }
                _ => "it was typed in",
            },
            _ if !self.unconfirmed && loser.unconfirmed => "the other's source has fallen silent",
            _ if !self.is_servers_place && loser.is_servers_place => {
                "the other is where the server stands"
            }
            Scope::Port if self.scope < loser.scope => "it is for this very switch port",
            Scope::AccessPoint if self.scope < loser.scope => "it is for this access point",
            Scope::PartOfBuilding if self.scope < loser.scope => {
                "it names this computer's floor or room"
            }
            Scope::Switch if self.scope < loser.scope => {
                "it is for this switch, not the whole network"
            }
            Scope::Network if !self.is_fallback && loser.is_fallback => {
                "the network itself says so"
            }
            _ if !self.is_fallback && loser.is_fallback => "the administrator has listed it",
            _ if !self.is_subnet_default && loser.is_subnet_default => {
                "it came with this computer's lease"
            }
            _ if self.what < loser.what => "it is the client's place, not the equipment's",
            _ if !self.wireless && loser.wireless => "a cable goes before Wi-Fi",
            _ if self.metric < loser.metric => "its interface has the preferred route",
            _ => "of two equals, the first is taken",
        }
    }
}

/// Whether `winner` gives way to `candidate`, which takes all of its elements and more.
fn gives_way(winner: &Claim, candidate: &Claim) -> bool {
    let (Some(ours), Some(theirs)) = (&winner.place.address, &candidate.place.address) else {
        return false;
    };
    let is_as_current = (
        winner.freshness.is_stale(),
        winner.freshness.is_unconfirmed(),
    ) == (
        candidate.freshness.is_stale(),
        candidate.freshness.is_unconfirmed(),
    );
    // The room of a switch, or of a whole network, is likely to be the wiring closet.
    let names_closet = candidate.scope >= Scope::Switch
        && theirs.has(Field::Room)
        && (winner.scope <= Scope::AccessPoint
            || (winner.scope == Scope::PartOfBuilding && theirs.what() == What::NetworkElement));
    let is_lost = |ours: &Option<String>, theirs| ours.is_some() && ours != theirs;
    let loses_id = is_lost(&winner.place.elin, &candidate.place.elin)
        || is_lost(&winner.place.registered_id, &candidate.place.registered_id);
    is_as_current
        && ![winner, candidate]
            .iter()
            .any(|claim| claim.source.via == Via::User)
        && !candidate.is_subnet_default
        && theirs.what() != What::Server
        && theirs.what() <= ours.what().max(What::NetworkElement)
        && !names_closet
        && !loses_id
        && ours != theirs
        && candidate.place.covers(&winner.place)
        && !ours.covers(theirs)
}

/// Gives the winner the ELIN and the registered ID that it lacks, from a loser whose place it is within.
/// Otherwise a switch that adds the room would cost a call the ID that the provider routes it by.
fn inherit_ids(winner: &mut Claim, loser: &Claim) {
    let is_current = winner.freshness.is_stale() || !loser.freshness.is_stale();
    let (ours, theirs) = (&mut winner.place, &loser.place);
    let differ = |ours: &Option<String>, theirs: &Option<String>| {
        ours.is_some() && theirs.is_some() && ours != theirs
    };
    // Two ELINs, or two IDs, are two places to the provider, however alike their addresses are.
    if is_current
        && (theirs.elin.is_some() || theirs.registered_id.is_some())
        && !differ(&ours.elin, &theirs.elin)
        && !differ(&ours.registered_id, &theirs.registered_id)
        && ours.is_within(theirs)
    {
        ours.elin = ours.elin.take().or(theirs.elin.clone());
        ours.registered_id = ours.registered_id.take().or(theirs.registered_id.clone());
    }
}

/// Puts the winner first and the others in their order, and adds the warnings that follow from it.
pub fn decide(claims: Vec<Claim>) -> Vec<Claim> {
    let typed: Vec<&Claim> = claims
        .iter()
        .filter(|claim| claim.source.via == Via::User)
        .collect();
    let ranks: Vec<Rank> = claims
        .iter()
        .map(|claim| Rank::of(claim, Precedence::of(claim, &claims, &typed)))
        .collect();
    let mut ranked: Vec<(Rank, Claim)> = ranks.into_iter().zip(claims).collect();
    ranked.sort_by_key(|(rank, _)| *rank);
    let Some((best_rank, best)) = ranked.first() else {
        return Vec::new();
    };

    // A candidate must also suit each claim that has already given way. Otherwise a port's place
    // could give way to a floor, and that floor to a closet.
    let mut winners = vec![best];
    let mut position = 0;
    for (index, (_, candidate)) in ranked.iter().enumerate().skip(1) {
        if winners.iter().all(|winner| gives_way(winner, candidate)) {
            winners.push(candidate);
            position = index;
        }
    }
    let winner = winners.last().copied().unwrap_or(best);
    // A stale loser is on its way out, and nobody claims that it is still true.
    let conflict = ranked.iter().find(|(_, other)| {
        (winner.freshness.is_stale() || !other.freshness.is_stale())
            && winner.place.contradicts(&other.place)
    });
    let conflict = conflict.map(|(rank, Claim { source, .. })| {
        let from = source.server.as_ref().map(|server| format!(" from {server}")).unwrap_or_default();
        let (method, interface, reason) = (source.method.label(), &source.interface, best_rank.reason(rank));
        Warning::new(WarningCode::Conflict, format!("{method} on {interface}{from} gives a different place; this one wins because {reason}"))
    });

    let winner = ranked.remove(position);
    let mut claims: Vec<Claim> = [winner]
        .into_iter()
        .chain(ranked)
        .map(|(_, claim)| claim)
        .collect();
    for claim in &mut claims {
        claim.warnings.extend(claim.freshness.warning());
        if claim.place.is_incomplete()
            && !claim
                .warnings
                .iter()
                .any(|known| known.is(WarningCode::Incomplete))
        {
            let message = "there is neither a town nor coordinates, so nobody can be sent there";
            claim
                .warnings
                .push(Warning::new(WarningCode::Incomplete, message));
        }
    }
    if let Some((winner, losers)) = claims.split_first_mut() {
        losers.iter().for_each(|loser| inherit_ids(winner, loser));
        winner.warnings.extend(conflict);
    }
    claims
}
