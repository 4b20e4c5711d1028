//! Decides when to capture the requests of the host's own DHCP client, to learn its client identifier.
//! That takes a socket that is handed every frame on the link, so it is open only while the client is
//! likely to be taking a lease. It has nothing to do with a switch's DHCP snooping.

use std::time::Duration;

use super::event::{Action, Context};
use super::link::Link;
use crate::support::time::Instant;
use crate::wire::{LinkId, Protocol};

const WITHOUT_IPV4: Duration = Duration::from_secs(20);
/// For DHCPv6, and for a client that keeps its address while it asks again.
const WITH_IPV4: Duration = Duration::from_secs(5);

pub struct Snooping {
    id: LinkId,
    pub until: Option<Instant>,
}

impl Snooping {
    pub fn new(id: LinkId) -> Self {
        Self { id, until: None }
    }

    /// `came_up` says that the carrier was seen to come.
    pub fn follow(&mut self, context: &mut Context<'_>, before: &Link, link: &Link, came_up: bool) {
        let is_ready = |link: &Link| {
            link.carrier && !link.dormant && (link.ignored.is_none() || link.awaits_route)
        };
        let lacks_ipv4 = |link: &Link| is_ready(link) && link.ipv4_source().is_none();
        let asks = context.settings.ask_v4 || context.settings.ask_v6;
        if asks
            && (is_ready(link) && (came_up || before.dormant)
                || lacks_ipv4(link) && !lacks_ipv4(before))
        {
            // A link that flaps keeps the socket that it has.
            if self.until.replace(context.now + WITHOUT_IPV4).is_none() {
                context
                    .actions
                    .push(Action::Snoop((self.id, Protocol::Snooping)));
            }
        }
        if link.ipv4_source().is_some() {
            self.until = self.until.map(|until| until.min(context.now + WITH_IPV4));
        }
    }

    pub fn advance(&mut self, context: &mut Context<'_>) {
        if self.until.is_some_and(|until| until <= context.now) {
            self.stop(context);
        }
    }

    pub fn stop(&mut self, context: &mut Context<'_>) {
        if self.until.take().is_some() {
            context
                .actions
                .push(Action::Close((self.id, Protocol::Snooping)));
        }
    }
}
