//! Keeps the lease that the host's DHCP client handed over through a hook, and decides whether it
//! belongs to the present attachment.

use std::net::IpAddr;
use std::time::Duration;

use super::LocationSource;
use super::dhcp::DhcpQuery;
use super::server_reply::ServerReply;
use crate::protocol::lease::{AttachmentId, Lease, LeaseChange, LeaseRecord};
use crate::status::{Outcome, Services, Via};
use crate::support::time::Instant;
use crate::tracker::claims::Claim;
use crate::tracker::event::{Action, Context};
use crate::tracker::freshness::Freshness;
use crate::tracker::link::Link;
use crate::tracker::move_hint::{Effect, HintKind, MoveHint};
use crate::tracker::settings::Settings;
use crate::wire::LinkId;
use crate::wire::dhcp::{Family, Identity, Report};
use crate::wire::schedule::TIMEOUT;

/// Where it is not known when the link came up, a lease that reaches its hook later than this may be
/// from before. NetworkManager can take most of it, waiting for the other family.
const MAX_HOOK_DELAY: Duration = Duration::from_secs(60);
const ONLY_RENEWED: &str = "the lease was only renewed, past the relay, which may give the wrong place; have the client take a new one";
const LAPSED: &str = "the lease is from before a possible move; have the client take a new one";

enum LeaseState {
    /// With the reason, if the client has a lease all the same.
    Without(Option<&'static str>),
    Holding(Box<ActiveLease>),
}

struct ActiveLease {
    reply: ServerReply,
    /// The lease ends when this address leaves the interface.
    address: Option<IpAddr>,
    expires: Option<Instant>,
    /// Its file has not been ended.
    is_saved: bool,
}

pub struct HookLease {
    id: LinkId,
    family: Family,
    /// When the hook last reported. A report that arrives again, or after a newer one, is void.
    reported: Instant,
    phase: LeaseState,
}

impl HookLease {
    pub fn new(id: LinkId, family: Family) -> Self {
        Self {
            id,
            family,
            reported: Instant::default(),
            phase: LeaseState::Without(None),
        }
    }

    fn held(&self) -> Option<&ActiveLease> {
        match &self.phase {
            LeaseState::Holding(held) => Some(held),
            LeaseState::Without(_) => None,
        }
    }

    /// What the lease says, with or without a place, if its server is to be believed.
    pub fn trusted(&self, settings: &Settings) -> Option<&ServerReply> {
        self.held()
            .map(|held| &held.reply)
            .filter(|reply| settings.trusts(&reply.server) && !settings.exclusive)
    }

    pub fn received(&self) -> Option<Instant> {
        self.held().map(|held| held.reply.freshness.heard)
    }

    /// Keeps the lease, but not across a restart.
    pub fn forget_saved(&mut self, context: &mut Context<'_>) {
        if let LeaseState::Holding(held) = &mut self.phase
            && std::mem::take(&mut held.is_saved)
        {
            self.forget(context);
        }
    }

    /// Whether the lease's place was dropped only because it could not be confirmed.
    pub fn has_expired(&self) -> bool {
        matches!(self.phase, LeaseState::Without(Some(_)))
    }

    pub fn services(&self, settings: &Settings) -> Option<&Services> {
        self.trusted(settings)
            .filter(|reply| !reply.freshness.is_stale())
            .map(|reply| &reply.report.services)
    }

    /// Why the lease gives no address, unless it simply has none.
    pub fn detail(&self, settings: &Settings) -> Option<String> {
        let reply = match &self.phase {
            LeaseState::Holding(held) => &held.reply,
            LeaseState::Without(reason) => return reason.map(str::to_owned),
        };
        match reply.report.outcome {
            Outcome::NoOption => None,
            _ if settings.trusts(&reply.server) => reply.report.detail.clone(),
            _ => Some(format!(
                "the lease is from {}, which is not in trusted_servers",
                reply.server
            )),
        }
    }

    /// `attached` is the earliest that a lease of this place can date from, if that is known. For a
    /// new lease that holds, returns what it shows of the client's identity.
    pub fn receive(
        &mut self,
        context: &mut Context<'_>,
        record: LeaseRecord,
        present: &AttachmentId,
        link: &Link,
        attached: Option<Instant>,
        asked: &DhcpQuery,
    ) -> Option<Option<Identity>> {
        if record.at <= self.reported || !record.stamp.is_same_attachment(present) {
            return None;
        }
        let earlier = std::mem::replace(&mut self.reported, record.at);
        match (record.change, &mut self.phase) {
            // The file of a lease that is known already, after a renewal.
            (LeaseChange::Bound(lease), LeaseState::Holding(held))
                if lease.handed_over.is_some_and(|at| at <= earlier) =>
            {
                held.expires = lease.expires;
            }
            (LeaseChange::Bound(lease), _)
                if belongs_here(&lease, self.family, record.at, link, attached) =>
            {
                let report = Report::read(self.family, &lease.server, &lease.content);
                let reply = ServerReply {
                    server: lease.server,
                    report,
                    freshness: Freshness::relayed(lease.obtained, context.now),
                };
                self.share_hints(context, &reply, asked);
                let address = lease.address.or(link.source(self.family).ok());
                self.phase = LeaseState::Holding(Box::new(ActiveLease {
                    reply,
                    address,
                    expires: lease.expires,
                    is_saved: true,
                }));
                if link.dormant {
                    self.may_have_moved(context);
                }
                return Some(lease.identity);
            }
            (LeaseChange::Bound(_), _) => {
                self.phase = LeaseState::Without(None);
                self.forget(context);
            }
            (LeaseChange::Extended(expires), LeaseState::Holding(held)) => held.expires = expires,
            (LeaseChange::Extended(_), LeaseState::Without(reason)) => *reason = Some(ONLY_RENEWED),
            (LeaseChange::Ended, _) => self.detach(context),
        }
        None
    }

    fn share_hints(&self, context: &mut Context<'_>, reply: &ServerReply, asked: &DhcpQuery) {
        let is_unknown_server = asked.replies().next().is_some()
            && !asked
                .replies()
                .any(|held| held.server.may_be(&reply.server));
        let (kind, since) = match self.trusted(context.settings) {
            _ if !context.settings.trusts(&reply.server) => return,
            Some(earlier) if reply.repeats(earlier) => return,
            Some(earlier) => (
                if reply.says_the_same(earlier) {
                    HintKind::OtherServer
                } else {
                    HintKind::Changed
                },
                earlier.freshness.stale_since().unwrap_or(context.now),
            ),
            None if is_unknown_server && asked.replies().any(|held| reply.says_the_same(held)) => {
                (HintKind::OtherServer, context.now)
            }
            None if is_unknown_server => (HintKind::Changed, context.now),
            None => (HintKind::FirstReply, context.now),
        };
        context.hint(kind, since, reply.places());
    }

    fn mark_stale(&mut self, context: &mut Context<'_>, since: Instant) {
        if let LeaseState::Holding(held) = &mut self.phase {
            held.reply.freshness.mark_stale(context.now, since);
            self.forget(context);
        }
    }

    fn forget(&self, context: &mut Context<'_>) {
        context.actions.push(Action::ForgetLease {
            link: self.id,
            family: self.family,
            at: self.reported,
        });
    }
}

fn belongs_here(
    lease: &Lease,
    family: Family,
    reported: Instant,
    link: &Link,
    attached: Option<Instant>,
) -> bool {
    link.carrier
        && attached.map_or(
            lease.handed_over.unwrap_or(reported).since(lease.obtained) <= MAX_HOOK_DELAY,
            |attached| attached <= lease.obtained,
        )
        && lease
            .address
            .is_none_or(|address| link.has_address(address))
        && !link
            .fingerprint()
            .is_other_than(&lease.surroundings, family)
}

impl LocationSource for HookLease {
    fn follow(&mut self, context: &mut Context<'_>, link: &Link) {
        let LeaseState::Holding(held) = &mut self.phase else {
            return;
        };
        held.address = held.address.or(link.source(self.family).ok());
        if held
            .address
            .is_some_and(|address| !link.has_address(address))
        {
            self.detach(context);
        }
    }

    fn detach(&mut self, context: &mut Context<'_>) {
        if let LeaseState::Holding(_) =
            std::mem::replace(&mut self.phase, LeaseState::Without(None))
        {
            self.forget(context);
        }
    }

    fn may_have_moved(&mut self, context: &mut Context<'_>) {
        self.mark_stale(context, context.now);
    }

    /// A lease cannot be asked for again, so where another source would recheck, it goes stale. The
    /// exception is just after a new lease, when every source is asked and servers often disagree.
    fn on_hint(&mut self, context: &mut Context<'_>, hint: &MoveHint) {
        let Some(ActiveLease { reply, .. }) = self.held() else {
            return;
        };
        match hint.effect_on(&reply.freshness, &reply.places()) {
            Effect::Nothing => {}
            Effect::Recheck if context.now.since(reply.freshness.heard) <= TIMEOUT => {}
            Effect::Recheck | Effect::MarkStale => self.mark_stale(context, hint.since),
        }
    }

    fn advance(&mut self, context: &mut Context<'_>, _: &Link) {
        if self
            .deadline()
            .is_some_and(|deadline| deadline <= context.now)
        {
            let lapsed =
                |reply: &ServerReply| reply.has_place() && reply.freshness.has_expired(context.now);
            let reason = self
                .trusted(context.settings)
                .is_some_and(lapsed)
                .then_some(LAPSED);
            self.detach(context);
            self.phase = LeaseState::Without(reason);
        }
    }

    fn deadline(&self) -> Option<Instant> {
        self.held()
            .into_iter()
            .flat_map(|held| [held.expires, held.reply.freshness.stale_until()])
            .flatten()
            .min()
    }

    fn claims(&self, settings: &Settings, link: &Link) -> Vec<Claim> {
        self.trusted(settings)
            .map(|reply| reply.claims(self.id, link, self.family, Via::Hook))
            .unwrap_or_default()
    }
}
