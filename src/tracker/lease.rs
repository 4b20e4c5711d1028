//! The lease that the host's DHCP client handed over through a hook.

use std::net::IpAddr;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::channel::Claim;
use super::{Action, Context, Instant, Link, LinkId, Settings, Surroundings};
use crate::dhcp::{Content, Family, Report, Server};
use crate::status::Outcome;

/// Where it is not known when the link came up, a lease that reaches its hook later than this may be
/// from before. NetworkManager can take most of it, waiting for the other family.
const LATEST_HOOK: Duration = Duration::from_secs(60);
const ONLY_RENEWED: &str =
    "the lease was only renewed, past the relay, which may give the wrong place; have the client take a new one";
const LAPSED: &str = "the lease is from before a possible move; have the client take a new one";

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Lease {
    pub server: Server,
    pub content: Content,
    /// The leased address, if the interface had it when the hook ran.
    pub address: Option<IpAddr>,
    /// When the server spoke, at the latest.
    pub obtained: Instant,
    pub expires: Option<Instant>,
    /// The network as it looked when the hook ran.
    pub surroundings: Surroundings,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LeaseChange {
    Bound(Box<Lease>),
    /// A renewal whose options cannot be believed. It only moves the expiry.
    Extended(Option<Instant>),
    Ended,
}

pub struct Held {
    link: LinkId,
    pub family: Family,
    /// When the hook last reported. A report that arrives again, or after a newer one, is void.
    reported: Instant,
    lease: Option<Current>,
    /// Why there is no lease here although the client has one.
    excuse: Option<&'static str>,
}

struct Current {
    claim: Claim,
    address: Option<IpAddr>,
    expires: Option<Instant>,
}

impl Held {
    pub fn new(link: LinkId, family: Family) -> Self {
        Self { link, family, reported: Instant::default(), lease: None, excuse: None }
    }

    /// What the lease says, with or without a place, if its server is to be believed.
    pub fn trusted(&self, settings: &Settings) -> Option<&Claim> {
        self.lease.as_ref().map(|lease| &lease.claim).filter(|claim| settings.trusts(&claim.server))
    }

    pub fn claim(&self, settings: &Settings) -> Option<&Claim> {
        self.trusted(settings).filter(|claim| claim.report.outcome == Outcome::Answered)
    }

    /// Why the lease gives no address, unless it simply has none.
    pub fn detail(&self, settings: &Settings) -> Option<String> {
        let Some(Current { claim, .. }) = &self.lease else { return self.excuse.map(str::to_owned) };
        match claim.report.outcome {
            Outcome::NoOption => None,
            _ if settings.trusts(&claim.server) => claim.report.detail.clone(),
            _ => Some(format!("the lease is from {}, which is not in trusted_servers", claim.server)),
        }
    }

    /// `attached` is the earliest that a lease of this place can date from, if that is known.
    pub fn change(
        &mut self,
        context: &mut Context<'_>,
        at: Instant,
        change: LeaseChange,
        link: &Link,
        attached: Option<Instant>,
    ) {
        if at <= self.reported {
            return;
        }
        self.reported = at;
        self.excuse = matches!(change, LeaseChange::Extended(_)).then_some(ONLY_RENEWED);
        match change {
            LeaseChange::Bound(lease) => {
                let belongs_here = link.carrier
                    && attached.map_or(at.since(lease.obtained) <= LATEST_HOOK, |attached| attached <= lease.obtained)
                    && lease.address.is_none_or(|address| link.has_address(address))
                    && !link.surroundings().is_other_than(&lease.surroundings);
                let report = Report::read(self.family, &lease.server, &lease.content);
                let claim = Claim::new(lease.server, report, lease.obtained);
                self.lease = Some(Current { claim, address: lease.address, expires: lease.expires });
                if !belongs_here {
                    self.end(context);
                } else if link.dormant {
                    self.doubt(context);
                }
            }
            LeaseChange::Extended(expires) => self.lease.iter_mut().for_each(|lease| lease.expires = expires),
            LeaseChange::Ended => self.end(context),
        }
    }

    /// Ends the lease when its address leaves the interface.
    pub fn follow_addresses(&mut self, context: &mut Context<'_>, before: &Link, now: &Link) {
        let removed = self.lease.as_ref().is_some_and(|lease| match lease.address {
            Some(address) => !now.has_address(address),
            None => before.question(self.family).is_ok_and(|question| !now.has_address(question.source())),
        });
        if removed {
            self.end(context);
        }
    }

    pub fn doubt(&mut self, context: &mut Context<'_>) {
        if let Some(lease) = &mut self.lease {
            lease.claim.doubt(context.now);
            self.forget(context);
        }
    }

    pub fn end(&mut self, context: &mut Context<'_>) {
        self.excuse = None;
        if self.lease.take().is_some() {
            self.forget(context);
        }
    }

    pub fn advance(&mut self, context: &mut Context<'_>) {
        if self.deadline().is_some_and(|deadline| deadline <= context.now) {
            let had_place = self.claim(context.settings).is_some_and(|claim| claim.has_lapsed(context.now));
            self.end(context);
            self.excuse = had_place.then_some(LAPSED);
        }
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.lease.iter().flat_map(|lease| [lease.expires, lease.claim.stale_until]).flatten().min()
    }

    fn forget(&self, context: &mut Context<'_>) {
        context.actions.push(Action::ForgetLease { link: self.link, family: self.family, at: self.reported });
    }
}
