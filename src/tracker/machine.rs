//! The tracker's interface: events and the time go in, actions and a summary come out.
//!
//! The caller reports what happened with [`Tracker::handle`], then calls [`Tracker::advance`] and
//! carries out its actions, publishes [`Tracker::summary`], and comes back by
//! [`Tracker::deadline`].

use std::collections::{BTreeMap, BTreeSet};
use std::task::Poll;
use std::time::Duration;

use fastrand::Rng;

use super::attachment::Attachment;
use super::claims::{Claim, Scope};
use super::event::{Action, Context, Event};
use super::identify::{IdentifyError, Network};
use super::link::Link;
use super::manual_address::{NetworkId, TypedAt};
use super::settings::Settings;
use super::summary::Summary;
use super::{rank, refresh};
use crate::mac;
use crate::status::{Services, State, Via};
use crate::support::text::quoted;
use crate::support::time::Instant;
use crate::wire::LinkId;
use crate::wire::dhcp::Family;

pub struct Tracker {
    settings: Settings,
    rng: Rng,
    links: BTreeMap<LinkId, Attachment>,
    /// Those that have had an event since they were last advanced.
    changed: BTreeSet<LinkId>,
    actions: Vec<Action>,
    last_published: Option<Claim>,
}

impl Tracker {
    pub fn new(settings: Settings, rng: Rng) -> Self {
        Self {
            settings,
            rng,
            links: BTreeMap::new(),
            changed: BTreeSet::new(),
            actions: Vec::new(),
            last_published: None,
        }
    }

    pub fn handle(&mut self, now: Instant, event: Event) {
        match event {
            Event::Found(id, link) => self.update(now, id, link, None),
            Event::Changed(id, link) => self.update(now, id, link, Some(now)),
            Event::Gone(id) => {
                self.on(now, id, Attachment::remove);
                self.links.remove(&id);
            }
            Event::Renewed(id) => self.on(now, id, Attachment::renewed),
            Event::Prompted(id) => self.on(now, id, Attachment::prompted),
            Event::Roamed(id) => self.on(now, id, Attachment::roamed),
            Event::Advertised(id, address) => {
                self.on(now, id, |link, _| link.sources.map.advertised(now, address))
            }
            Event::Mapped(id, query, result) => {
                self.on(now, id, |link, _| link.sources.map.found(&query, *result))
            }
            Event::Resumed => self.on_all(now, Attachment::resumed),
            Event::Refresh => self.on_all(now, Attachment::ask_again),
            Event::Packet {
                channel: (id, protocol),
                transaction,
                answer,
            } => {
                self.on(now, id, |link, context| {
                    link.answer(context, protocol, transaction, answer)
                });
            }
            Event::Failed((id, protocol), reason) => {
                self.on(now, id, |link, _| link.fail(protocol, reason))
            }
            Event::Lease { record, present } => {
                self.on(now, present.link, |link, context| {
                    link.lease(context, *record, &present)
                });
            }
            Event::SnoopedRequest(id, request) => {
                self.on(now, id, |link, context| {
                    link.sources.of(request.family).snoop(context, request)
                });
            }
            Event::Restored(id, saved) => {
                self.on(now, id, |Attachment { sources, link, .. }, _| {
                    sources.switch.restore(link, saved)
                })
            }
            Event::ManagerLease(id, names) => self.on(now, id, |link, _| {
                link.sources.v4.manager.receive(now, names)
            }),
            Event::PortTaken(id) => self.on(now, id, |link, _| {
                link.sources.switch.defer(now, Duration::ZERO)
            }),
            Event::Identified(id, address, report) => self.on(now, id, |link, context| {
                let family = link.sources.of(Family::of(address));
                family.identified(context, address, report)
            }),
            Event::Settings(settings) if settings == self.settings => {}
            Event::Settings(settings) => {
                let before = std::mem::replace(&mut self.settings, settings);
                self.on_all(now, |link, context| link.reconfigure(context, &before));
            }
        }
    }

    /// Runs the timers that are due, and returns all that the caller must now do, in order.
    pub fn advance(&mut self, now: Instant) -> Vec<Action> {
        let due = self
            .links
            .iter()
            .filter(|(_, link)| link.deadline().is_some_and(|deadline| deadline <= now));
        self.changed.extend(due.map(|(id, _)| id));
        for id in self.changed.clone() {
            self.on(now, id, Attachment::advance);
        }
        self.changed.clear();
        std::mem::take(&mut self.actions)
    }

    /// When [`Self::advance`] next has work.
    pub fn deadline(&self) -> Option<Instant> {
        self.links.values().filter_map(Attachment::deadline).min()
    }

    pub fn summary(&mut self) -> Summary {
        let claims = self.claims();
        if let Some(winner) = claims.first() {
            self.last_published = Some(winner.clone());
        }
        let state = match claims.first() {
            Some(winner) if winner.freshness.is_stale() => State::Stale,
            Some(_) => State::Located,
            None if self.links.values().any(|link| link.is_searching()) => State::Searching,
            None => State::None,
        };
        // The names belong to the network that gave the place, or else to any that is in use.
        let in_use = self
            .links
            .iter()
            .filter(|(id, _)| claims.first().is_none_or(|winner| winner.link == **id));
        let mut services = in_use.map(|(_, attachment)| attachment.services(&self.settings));
        Summary {
            state,
            last_known: self.last_published.clone().filter(|_| claims.is_empty()),
            services: services
                .find(|found| *found != Services::default())
                .unwrap_or_default(),
            claims,
            switches_expected_by: self
                .links
                .values()
                .map(|link| link.sources.switch.expected_by())
                .collect(),
            interfaces: self
                .links
                .values()
                .map(|link| link.interface(&self.settings))
                .collect(),
        }
    }

    /// The winner first.
    fn claims(&self) -> Vec<Claim> {
        rank::decide(
            self.links
                .values()
                .flat_map(|link| link.claims(&self.settings))
                .collect(),
        )
    }

    /// When the [`Event::Refresh`] made at `asked` may be answered, unless something happens first.
    /// `None` while a source that has answered on its attachment has yet to reply.
    pub fn refreshed_at(&self, asked: Instant) -> Option<Instant> {
        let claims = self.claims();
        let is_winners = |id: LinkId| claims.first().is_some_and(|winner| winner.link == id);
        let query_states = self.links.iter().flat_map(|(&id, link)| {
            link.query_states()
                .map(move |query_state| (is_winners(id), query_state))
        });
        refresh::returns_at(asked, claims.first(), &query_states.collect::<Vec<_>>())
    }

    /// Starts asking the gateway of the named interface, or else of the best one, who it is.
    /// Follow with [`Self::network`] and end with [`Self::stop_identifying`].
    pub fn identify(&mut self, now: Instant, name: Option<&str>) -> Result<LinkId, IdentifyError> {
        let links = || {
            self.links
                .iter()
                .map(|(id, attachment)| (*id, &attachment.link))
        };
        let meant = || links().filter(|(_, link)| name.is_none_or(|name| name == link.name));
        if let Some(name) = name {
            let (_, link) = meant()
                .next()
                .ok_or_else(|| IdentifyError::NoInterface(quoted(name)))?;
            if let Some(reason) = link.ignored.clone() {
                return Err(IdentifyError::Ignored {
                    interface: link.name.clone(),
                    reason,
                });
            }
        }
        let routed = meant().filter(|(_, link)| {
            let has_gateway = match link.ipv4_source() {
                Some(_) => link.ipv4_gateway().is_some(),
                None => link.ipv6_router().is_some(),
            };
            link.in_use().is_ok() && has_gateway
        });
        let (id, _) = routed
            .min_by_key(|(_, link)| (link.ipv4_source().is_none(), link.wireless, link.metric))
            .ok_or(IdentifyError::NoGateway)?;
        self.on(now, id, |Attachment { sources, link, .. }, context| {
            sources.gateway.identify(context, link, true);
            sources.v4.manager.ask(context, id);
        });
        Ok(id)
    }

    pub fn network(&self, id: LinkId) -> Poll<Result<Network, IdentifyError>> {
        let Some(Attachment { sources, link, .. }) = self.links.get(&id) else {
            return Poll::Ready(Err(IdentifyError::Gone));
        };
        if sources.v4.manager.is_pending {
            return Poll::Pending;
        }
        sources.gateway.identified(link).map(|identified| {
            let (gateway, macs) = identified?;
            let (&gateway_mac, subnet) = macs
                .first()
                .zip(link.subnets().first().copied())
                .ok_or(IdentifyError::NoGateway)?;
            let network = NetworkId {
                gateway_mac,
                subnet,
            };
            let shared = mac::shared_by(gateway_mac.0).map(|kind| IdentifyError::SharedMac {
                mac: gateway_mac,
                kind,
            });
            Ok(Network {
                link: id,
                id: network,
                gateway,
                ambiguity: (macs.len() > 1)
                    .then_some(IdentifyError::SeveralGateways)
                    .or(shared),
                travels: network.travels(link.mac) || sources.v4.is_metered(&self.settings),
                typed_at: self.typed_at(id),
            })
        })
    }

    /// Whether the link's switch may be yet to speak: none has been heard, or only by CDP, or one that may be a host.
    pub fn awaits_switch(&self, id: LinkId) -> bool {
        self.links
            .get(&id)
            .is_some_and(|link| !link.link.wireless && !link.sources.switch.is_sure())
    }

    /// What to save with an address that is typed now, for this link's network.
    pub fn typed_at(&self, id: LinkId) -> TypedAt {
        let claims = self
            .links
            .values()
            .flat_map(|link| link.sourced_claims(&self.settings));
        let ranked = rank::decide(
            claims
                .filter(|claim| claim.source.via != Via::User)
                .collect(),
        );
        let replaced = ranked
            .into_iter()
            .enumerate()
            .filter(|(position, claim)| *position == 0 || claim.scope <= Scope::AccessPoint);
        let points = self
            .links
            .get(&id)
            .map(|link| link.sources.points())
            .unwrap_or_default();
        TypedAt {
            points: points
                .into_iter()
                .filter(|(_, freshness)| !freshness.is_stale())
                .map(|(point, _)| point)
                .collect(),
            replaced: replaced
                .filter_map(|(_, claim)| claim.place.address)
                .collect(),
        }
    }

    pub fn stop_identifying(&mut self, now: Instant) {
        self.on_all(now, |Attachment { sources, link, .. }, context| {
            sources.gateway.identify(context, link, false)
        });
    }

    fn update(&mut self, now: Instant, id: LinkId, link: Link, observed: Option<Instant>) {
        self.links.entry(id).or_insert_with(|| Attachment::new(id));
        self.on(now, id, |attachment, context| {
            attachment.update(context, link, observed)
        });
    }

    fn on(
        &mut self,
        now: Instant,
        id: LinkId,
        step: impl FnOnce(&mut Attachment, &mut Context<'_>),
    ) {
        if let Some(link) = self.links.get_mut(&id) {
            self.changed.insert(id);
            let mut context = Context {
                now,
                settings: &self.settings,
                rng: &mut self.rng,
                actions: &mut self.actions,
                hints: Vec::new(),
            };
            step(link, &mut context);
        }
    }

    fn on_all(&mut self, now: Instant, step: impl Fn(&mut Attachment, &mut Context<'_>)) {
        for id in Vec::from_iter(self.links.keys().copied()) {
            self.on(now, id, &step);
        }
    }
}
