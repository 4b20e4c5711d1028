//! Applies the addresses that a person has typed in, each on the network that it was saved for.

use std::time::Duration;

use super::all::Sources;
use super::gateway::Gateway;
use crate::civic::{Warning, WarningCode};
use crate::place::Place;
use crate::status::{Method, Via};
use crate::support::time::Instant;
use crate::tracker::claims::{Claim, ClaimBuilder, Scope};
use crate::tracker::link::Link;
use crate::tracker::manual_address::{AppliesTo, AttachmentPoint, ManualAddress};
use crate::tracker::settings::Settings;
use crate::wire::LinkId;

/// How long the network's place is held back for a saved address that may yet apply.
const CHECK_TIMEOUT: Duration = Duration::from_secs(3);

/// Whether a saved address could still turn out to apply. Whoever saved one may have done so because
/// the network's is wrong.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum ManualCheck {
    /// The gateway has been checked, or the link is not in use.
    #[default]
    Done,
    /// No saved address is for the link's subnet.
    RuledOut,
    Holding {
        until: Instant,
    },
    Overdue,
}

impl ManualCheck {
    pub fn advance(&mut self, now: Instant, settings: &Settings, link: &Link, gateway: &Gateway) {
        let (subnets, has_ipv4) = (link.subnets(), link.ipv4_source().is_some());
        let all = || {
            settings
                .saved
                .iter()
                .filter(|saved| saved.applies_to == AppliesTo::Network)
        };
        let is_here = |saved: &ManualAddress| subnets.contains(&saved.network.subnet);
        // A link with no IPv4 may be about to get it.
        let may_be_here = |saved: &ManualAddress| {
            is_here(saved) || (!has_ipv4 && (subnets.is_empty() || saved.gateway.is_ipv4()))
        };
        let is_checked = gateway
            .answers()
            .any(|(_, freshness)| !freshness.is_stale())
            && all().any(is_here);
        *self = match *self {
            _ if link.in_use().is_err() => Self::Done,
            _ if !all().any(may_be_here) => Self::RuledOut,
            _ if is_checked => Self::Done,
            // An address that is gone for a moment does not open the question again.
            Self::RuledOut if !has_ipv4 && !all().any(is_here) => Self::RuledOut,
            Self::Done | Self::RuledOut => Self::Holding {
                until: now + CHECK_TIMEOUT,
            },
            Self::Holding { until } if until <= now => Self::Overdue,
            check => check,
        };
    }

    pub fn deadline(self) -> Option<Instant> {
        match self {
            Self::Holding { until } => Some(until),
            Self::Done | Self::RuledOut | Self::Overdue => None,
        }
    }

    /// Holds back, or marks, the link's other claims while a saved address could still apply.
    pub fn qualify(self, claims: &mut Vec<Claim>) {
        match self {
            Self::Done | Self::RuledOut => {}
            Self::Holding { .. } => claims.retain(is_exempt),
            Self::Overdue => mark_pending(claims, "the gateway has not been checked yet"),
        }
    }
}

fn is_exempt(claim: &Claim) -> bool {
    claim.source.via == Via::User || claim.freshness.is_stale()
}

fn mark_pending(claims: &mut [Claim], reason: &str) {
    for claim in claims.iter_mut().filter(|claim| !is_exempt(claim)) {
        let message = format!("an address that is saved may apply here, but {reason}");
        claim
            .warnings
            .push(Warning::new(WarningCode::ManualPending, message));
    }
}

/// An address that is pinned to a port cannot apply until the switch has spoken.
pub fn mark_if_port_is_awaited(
    claims: &mut [Claim],
    settings: &Settings,
    link: &Link,
    sources: &Sources,
) {
    let may_apply = |saved: &ManualAddress| {
        saved.applies_to == AppliesTo::AttachmentPoint
            && saved.points().iter().any(AttachmentPoint::is_port)
            && link.subnets().contains(&saved.network.subnet)
    };
    if settings.saved.iter().any(may_apply) && !link.wireless && !sources.switch.is_heard() {
        mark_pending(claims, "the switch has not been heard yet");
    }
}

/// The saved addresses whose gateway has answered on this attachment, or whose port or access point this is.
pub fn claims(id: LinkId, settings: &Settings, link: &Link, sources: &Sources) -> Vec<Claim> {
    let builder = ClaimBuilder {
        id,
        link,
        method: Method::Manual,
        via: Via::User,
    };
    let claim = |saved: &ManualAddress| {
        let point = || {
            sources
                .points()
                .into_iter()
                .find(|(point, _)| saved.points().contains(point))
        };
        let (point, freshness) = match saved.applies_to {
            // Another site may have a switch of the same name.
            AppliesTo::AttachmentPoint
                if !saved.points().iter().all(AttachmentPoint::is_unique)
                    && !link.subnets().contains(&saved.network.subnet) =>
            {
                return None;
            }
            AppliesTo::AttachmentPoint => {
                point().map(|(point, freshness)| (Some(point), freshness))?
            }
            AppliesTo::Travelling(other) if other != id => return None,
            AppliesTo::Network | AppliesTo::Travelling(_) => {
                let is_gateway = |mac| {
                    mac == saved.network.gateway_mac
                        && link.subnets().contains(&saved.network.subnet)
                };
                (
                    None,
                    sources
                        .gateway
                        .answers()
                        .find(|(mac, _)| is_gateway(*mac))?
                        .1,
                )
            }
        };
        let place = Place {
            address: Some(saved.address.clone()),
            coordinates: None,
            elin: saved.elin.clone(),
            registered_id: saved.registered_id.clone(),
        };
        let mut claim = builder.claim(
            place,
            Scope::Network,
            freshness,
            &saved.address.likely_errors_when_typed(),
        );
        // At the very port where it was typed, nothing can know better.
        let is_at_own_port = sources.points().iter().any(|(point, freshness)| {
            point.is_port() && !freshness.is_stale() && saved.points().contains(point)
        });
        claim.typed_at = saved.typed_at.clone().filter(|_| !is_at_own_port);
        (claim.point, claim.is_travelling) = (point, saved.is_travelling());
        if claim.is_travelling {
            let message = "this network travels, so the address lasts only until the computer disconnects or sleeps";
            claim
                .warnings
                .push(Warning::new(WarningCode::Travelling, message));
        }
        Some(claim)
    };
    settings.saved.iter().filter_map(claim).collect()
}
