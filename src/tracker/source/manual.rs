//! Applies the addresses that a person has typed in, each on the network that it was saved for.

use std::time::Duration;

use super::gateway::Gateway;
use crate::civic::{Warning, WarningCode};
use crate::place::Place;
use crate::status::{Method, Via};
use crate::support::time::Instant;
use crate::tracker::claims::{Claim, ClaimBuilder, Scope};
use crate::tracker::link::Link;
use crate::tracker::settings::{ManualAddress, Settings};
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
        let is_here = |saved: &ManualAddress| subnets.contains(&saved.network.subnet);
        // A link with no IPv4 may be about to get it.
        let may_be_here = |saved: &ManualAddress| {
            is_here(saved) || (!has_ipv4 && (subnets.is_empty() || saved.gateway.is_ipv4()))
        };
        let is_checked = gateway
            .answers()
            .any(|(_, freshness)| !freshness.is_stale())
            && settings.saved.iter().any(is_here);
        *self = match *self {
            _ if link.in_use().is_err() => Self::Done,
            _ if !settings.saved.iter().any(may_be_here) => Self::RuledOut,
            _ if is_checked => Self::Done,
            // An address that is gone for a moment does not open the question again.
            Self::RuledOut if !has_ipv4 && !settings.saved.iter().any(is_here) => Self::RuledOut,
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

/// The saved addresses whose gateway has answered on this attachment.
pub fn claims(id: LinkId, settings: &Settings, link: &Link, gateway: &Gateway) -> Vec<Claim> {
    let builder = ClaimBuilder {
        id,
        link,
        method: Method::Manual,
        via: Via::User,
    };
    let subnets = link.subnets();
    let claim = |saved: &ManualAddress| {
        let (_, freshness) = gateway.answers().find(|(mac, _)| {
            *mac == saved.network.gateway_mac && subnets.contains(&saved.network.subnet)
        })?;
        let place = Place {
            address: Some(saved.address.clone()),
            coordinates: None,
            elin: None,
        };
        Some(builder.claim(
            place,
            Scope::Network,
            freshness,
            &saved.address.slips_as_manual(),
        ))
    };
    settings.saved.iter().filter_map(claim).collect()
}
