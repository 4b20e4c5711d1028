//! Combines the two ways in which DHCPv4, or DHCPv6, gives a place: the agent's own request and the
//! host's lease.

use std::net::IpAddr;

use super::LocationSource;
use super::dhcp::DhcpQuery;
use super::gateway::Outage;
use super::hook_lease::HookLease;
use super::host_client::HostClient;
use super::manager_lease::ManagerLease;
use super::server_reply::ServerReply;
use crate::civic::{Warning, WarningCode};
use crate::place::Place;
use crate::protocol::lease::{AttachmentId, LeaseRecord};
use crate::support::time::Instant;
use crate::tracker::claims::Claim;
use crate::tracker::event::{Context, ManagerReport};
use crate::tracker::freshness::Freshness;
use crate::tracker::link::Link;
use crate::tracker::move_hint::{Effect, HintKind, MoveHint};
use crate::tracker::refresh::QueryState;
use crate::tracker::settings::Settings;
use crate::wire::LinkId;
use crate::wire::dhcp::{Family, NetworkNames, SnoopedRequest};

pub struct DhcpFamily {
    pub asked: DhcpQuery,
    pub lease: HookLease,
    /// For DHCPv4 only.
    pub manager: ManagerLease,
    id: LinkId,
    host: HostClient,
    /// What the lease's server answered when it was asked, where that was not what the lease says.
    subnet_defaults: Vec<Place>,
}

impl DhcpFamily {
    pub fn new(id: LinkId, family: Family) -> Self {
        Self {
            asked: DhcpQuery::new(id, family),
            lease: HookLease::new(id, family),
            manager: ManagerLease::default(),
            id,
            host: HostClient::new(id, family),
            subnet_defaults: Vec::new(),
        }
    }

    pub fn take_lease(
        &mut self,
        context: &mut Context<'_>,
        record: LeaseRecord,
        present: &AttachmentId,
        link: &Link,
        attached: Option<Instant>,
    ) {
        if let Some(identity) =
            self.lease
                .receive(context, record, present, link, attached, &self.asked)
        {
            self.host.leased(identity);
            self.follow_host(context);
        }
    }

    pub fn snoop(&mut self, context: &mut Context<'_>, request: SnoopedRequest) {
        self.host.snoop(context, request);
        self.follow_host(context);
    }

    pub fn identified(
        &mut self,
        context: &mut Context<'_>,
        address: IpAddr,
        finding: ManagerReport,
    ) {
        self.host.identified(address, finding);
        self.follow_host(context);
    }

    /// How the servers name the network. A client's configuration can replace the domain in its lease,
    /// so the lease counts only where no server answers the agent. `None` while that is not yet known.
    pub fn names(&self, settings: &Settings) -> Option<Vec<(&NetworkNames, Freshness)>> {
        fn of(reply: &ServerReply) -> (&NetworkNames, Freshness) {
            (&reply.report.names, reply.freshness)
        }
        let replies: Vec<_> = self.asked.replies().map(of).collect();
        if replies.is_empty() && self.asked.is_unanswered() {
            let manager = self
                .manager
                .names()
                .filter(|_| settings.believes_unnamed_servers());
            Some(
                self.lease
                    .trusted(settings)
                    .map(of)
                    .or(manager)
                    .into_iter()
                    .collect(),
            )
        } else {
            Some(replies).filter(|replies| !replies.is_empty() || self.asked.source().is_none())
        }
    }

    /// Whether the lease is from before the gateway fell silent, and no server vouches for it.
    pub fn is_lease_cut_off(&self, outage: Outage) -> bool {
        self.lease.received().is_some_and(|at| at <= outage.since) && !self.asked.is_answering()
    }

    /// Whether anyone has seen the mark of an Android hotspot. Android does not answer a DHCPINFORM.
    pub fn is_metered(&self, settings: &Settings) -> bool {
        let mut replies = self.asked.replies().chain(self.lease.trusted(settings));
        self.manager.is_metered || replies.any(|reply| reply.report.names.metered)
    }

    pub fn look_up(&self, context: &mut Context<'_>) {
        if self.asked.source().is_some() {
            self.host.look_up(context);
        }
    }

    fn follow_host(&mut self, context: &mut Context<'_>) {
        self.asked.ask_as(
            context,
            self.host.identity(),
            self.host.waits_until().is_some(),
        );
    }

    /// Notes the replies that differ from the lease of the same server. A server chooses a lease's
    /// options by all that it knows of the host, but may answer a mere request for information with
    /// the subnet's default.
    fn compare(&mut self, settings: &Settings) {
        let Some(lease) = self
            .lease
            .trusted(settings)
            .filter(|_| !settings.discovers(self.asked.family))
        else {
            self.subnet_defaults
                .retain(|_| self.lease.has_expired() && !settings.discovers(self.asked.family));
            return;
        };
        if !lease.freshness.is_stale() {
            let differs = |reply: &&ServerReply| {
                lease.has_place() && reply.server.may_be(&lease.server) && !reply.repeats(lease)
            };
            self.subnet_defaults = self
                .asked
                .replies()
                .filter(differs)
                .flat_map(ServerReply::places)
                .collect();
        }
    }
}

impl LocationSource for DhcpFamily {
    fn follow(&mut self, context: &mut Context<'_>, link: &Link) {
        let before = self.asked.source();
        self.asked.follow(context, link);
        self.host.follow(
            context,
            link,
            self.asked
                .source()
                .is_some_and(|source| before != Some(source)),
        );
        self.follow_host(context);
        self.lease.follow(context, link);
        let ipv4 = link
            .ipv4_source()
            .filter(|_| self.asked.family == Family::V4);
        self.manager.follow(context.now, ipv4.map(|own| own.addr()));
    }

    fn detach(&mut self, context: &mut Context<'_>) {
        self.host.detach();
        self.manager.detach();
        self.asked.detach(context);
        self.lease.detach(context);
    }

    fn may_have_moved(&mut self, context: &mut Context<'_>) {
        self.asked.may_have_moved(context);
        self.lease.may_have_moved(context);
        self.manager.may_have_moved(context.now);
    }

    fn on_hint(&mut self, context: &mut Context<'_>, hint: &MoveHint) {
        // Where the server answers the agent, it is asked again instead of marking its lease stale.
        let is_confirmed_by_query = self
            .asked
            .replies()
            .any(|reply| reply.freshness.heard < hint.since && !reply.freshness.is_stale());
        let is_own_first_reply = hint.kind == HintKind::FirstReply
            && self
                .asked
                .replies()
                .any(|reply| !reply.freshness.is_stale());
        if hint.kind == HintKind::Changed || !(is_confirmed_by_query || is_own_first_reply) {
            self.lease.on_hint(context, hint);
        }
        self.asked.on_hint(context, hint);
        if self
            .manager
            .names()
            .is_some_and(|(_, freshness)| hint.effect_on(&freshness, &[]) == Effect::MarkStale)
        {
            self.manager.may_have_moved(context.now);
        }
    }

    fn ask_again(&mut self, now: Instant) {
        self.asked.ask_again(now);
    }

    fn query_state(&self) -> QueryState {
        self.asked.query_state()
    }

    fn advance(&mut self, context: &mut Context<'_>, link: &Link) {
        if self.host.advance(context.now) {
            self.follow_host(context);
        }
        self.asked.advance(context, link);
        self.lease.advance(context, link);
        let is_wanted = self.asked.is_unanswered()
            && self.asked.replies().next().is_none()
            && link.in_use().is_ok();
        self.manager.advance(context, self.id, is_wanted);
        self.compare(context.settings);
    }

    fn deadline(&self) -> Option<Instant> {
        self.asked
            .deadline()
            .into_iter()
            .chain(self.lease.deadline())
            .chain(self.host.waits_until())
            .chain(self.manager.deadline())
            .min()
    }

    fn is_searching(&self) -> bool {
        self.asked.is_searching()
    }

    fn claims(&self, settings: &Settings, link: &Link) -> Vec<Claim> {
        let mut claims = self.asked.claims(settings, link);
        for claim in claims
            .iter_mut()
            .filter(|claim| self.subnet_defaults.contains(&claim.place))
        {
            let message = "this server gave the host's lease another place, so this one may be the subnet's default";
            claim.is_subnet_default = true;
            claim
                .warnings
                .push(Warning::new(WarningCode::SubnetDefault, message));
        }
        // A lease cannot be asked for again, so it is unconfirmed when its server is silent.
        let lease = self.lease.trusted(settings);
        let is_missing =
            lease.is_some_and(|lease| self.asked.is_missing(&lease.server, lease.freshness.heard));
        claims.extend(
            self.lease
                .claims(settings, link)
                .into_iter()
                .map(|mut claim| {
                    if is_missing {
                        claim.freshness.went_unanswered();
                    }
                    claim
                }),
        );
        claims
    }
}
