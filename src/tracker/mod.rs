//! Decides which place is true now. Events and the time go in; actions and a picture come out.
//!
//! The caller reports what happened with [`Tracker::handle`], then calls [`Tracker::advance`] and
//! carries out its actions, publishes [`Tracker::picture`], and comes back by [`Tracker::deadline`].
//! There is no I/O here, no clock, and no randomness but the generator handed in.

mod attachment;
mod channel;
mod lease;
mod link;
mod manual;
mod picture;
mod settings;

use std::collections::BTreeMap;
use std::ops::Add;
use std::time::Duration;

use fastrand::Rng;
use serde::{Deserialize, Serialize};

use crate::dhcp::{Family, Protocol, Reply, Request};
use crate::status::{Outcome, Via};
use attachment::Attachment;
pub use lease::{Lease, LeaseChange};
pub use link::{Link, LinkId, Surroundings};
pub use manual::{NetworkId, Saved};
pub use picture::{Candidate, Picture};
pub use settings::{Settings, Trusted};

/// RFC 6881 ED-32 allows a call 3 s to find its location.
pub const REFRESH_PATIENCE: Duration = Duration::from_secs(3);

/// Time since boot, time spent suspended included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Instant(pub Duration);

impl Add<Duration> for Instant {
    type Output = Self;

    fn add(self, span: Duration) -> Self {
        Self(self.0.saturating_add(span))
    }
}

impl Instant {
    pub fn since(self, earlier: Self) -> Duration {
        self.0.saturating_sub(earlier.0)
    }
}

/// One protocol on one interface. Each has at most one socket open.
pub type ChannelId = (LinkId, Protocol);

#[derive(Clone, Debug)]
pub enum Event {
    /// An interface as it was found at start-up, attached since who knows when.
    Found(LinkId, Link),
    /// An interface has appeared or changed.
    Changed(LinkId, Link),
    Gone(LinkId),
    /// The host's DHCP client has renewed a lease on the interface.
    Renewed(LinkId),
    /// The host's network manager has just brought the interface up.
    Prompted(LinkId),
    /// The interface has associated with an access point.
    Roamed(LinkId),
    /// The host has woken from suspend.
    Resumed,
    Refresh,
    Reply {
        channel: ChannelId,
        transaction: u32,
        reply: Reply,
    },
    /// The request could not be sent, for this reason.
    Failed {
        channel: ChannelId,
        reason: String,
    },
    /// What a hook reported at `at`. The caller has checked that the attachment is the same.
    Lease {
        link: LinkId,
        family: Family,
        at: Instant,
        change: LeaseChange,
    },
    Settings(Settings),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    /// Open the channel's socket if it is closed, send the request, and report the replies to it.
    /// It leaves by the `egress` port, or else by the interface itself.
    Send { channel: ChannelId, request: Request, egress: Option<LinkId> },
    /// Close the channel's socket.
    Close(ChannelId),
    /// End the saved lease that was reported at `at`, so that a restart does not revive it.
    ForgetLease { link: LinkId, family: Family, at: Instant },
}

/// What every step of the machine needs.
struct Context<'a> {
    now: Instant,
    settings: &'a Settings,
    rng: &'a mut Rng,
    actions: &'a mut Vec<Action>,
}

pub struct Tracker {
    settings: Settings,
    rng: Rng,
    links: BTreeMap<LinkId, Attachment>,
    actions: Vec<Action>,
    last_published: Option<Candidate>,
}

impl Tracker {
    pub fn new(settings: Settings, rng: Rng) -> Self {
        Self { settings, rng, links: BTreeMap::new(), actions: Vec::new(), last_published: None }
    }

    pub fn handle(&mut self, now: Instant, event: Event) {
        match event {
            Event::Found(id, link) => self.update(now, id, link, None),
            Event::Changed(id, link) => self.update(now, id, link, Some(now)),
            Event::Gone(id) => {
                self.on(now, id, Attachment::detach);
                self.links.remove(&id);
            }
            Event::Renewed(id) => self.on(now, id, |link, context| link.renewed(context.now)),
            Event::Prompted(id) => self.on(now, id, |link, context| link.ask_again(context.now)),
            Event::Roamed(id) => self.on(now, id, Attachment::roamed_or_woke),
            Event::Resumed => self.on_all(now, Attachment::roamed_or_woke),
            Event::Refresh => self.on_all(now, |link, context| link.ask_again(context.now)),
            Event::Reply { channel: (id, protocol), transaction, reply } => {
                self.on(now, id, |link, context| link.channel(protocol).receive(context, transaction, &reply));
            }
            Event::Failed { channel: (id, protocol), reason } => {
                self.on(now, id, |link, _| link.channel(protocol).fail(reason))
            }
            Event::Lease { link: id, family, at, change } => {
                self.on(now, id, |link, context| link.lease(context, family, at, change))
            }
            Event::Settings(settings) => {
                let trust_changed = settings.trusted != self.settings.trusted;
                self.settings = settings;
                self.on_all(now, |link, context| link.reconfigure(context, trust_changed));
            }
        }
    }

    /// Runs the timers that are due, and returns all that the caller must now do, in order.
    pub fn advance(&mut self, now: Instant) -> Vec<Action> {
        self.on_all(now, Attachment::advance);
        std::mem::take(&mut self.actions)
    }

    /// When [`Self::advance`] next has work.
    pub fn deadline(&self) -> Option<Instant> {
        self.links.values().filter_map(Attachment::deadline).min()
    }

    /// Whether the network has had its say since the last [`Event::Refresh`].
    pub fn is_settled(&self) -> bool {
        let candidates = self.candidates();
        if let Some(winner) = candidates.first().filter(|winner| winner.source.via != Via::Hook) {
            let (id, protocol) = winner.channel;
            let channels = self.links.get(&id).into_iter().flat_map(|link| &link.channels);
            return !channels.filter(|channel| channel.protocol() == protocol).any(|channel| channel.is_pending());
        }
        // Once someone has answered, a family that is known to be silent is not waited for.
        let channels = || self.links.values().flat_map(|link| &link.channels);
        let heard = channels()
            .any(|channel| !channel.is_pending() && !matches!(channel.outcome, Outcome::Idle | Outcome::NoReply));
        channels().all(|channel| !channel.is_pending() || (heard && channel.outcome == Outcome::NoReply))
    }

    fn update(&mut self, now: Instant, id: LinkId, link: Link, witnessed: Option<Instant>) {
        self.links.entry(id).or_insert_with(|| Attachment::new(id));
        self.on(now, id, |attachment, context| attachment.update(context, link, witnessed));
    }

    fn on(&mut self, now: Instant, id: LinkId, step: impl FnOnce(&mut Attachment, &mut Context<'_>)) {
        if let Some(link) = self.links.get_mut(&id) {
            step(link, &mut Context { now, settings: &self.settings, rng: &mut self.rng, actions: &mut self.actions });
        }
    }

    fn on_all(&mut self, now: Instant, step: impl Fn(&mut Attachment, &mut Context<'_>)) {
        let mut context = Context { now, settings: &self.settings, rng: &mut self.rng, actions: &mut self.actions };
        self.links.values_mut().for_each(|link| step(link, &mut context));
    }
}

#[cfg(test)]
mod tests;
