//! Learns the identity (client identifier, DUID, host name) of the host's own DHCP client. The
//! agent's requests repeat it, so that the server gives this host's place and not the subnet's
//! default.

use std::net::IpAddr;
use std::time::Duration;

use crate::mac::Mac;
use crate::support::time::Instant;
use crate::tracker::event::{Action, Context, ManagerReport};
use crate::tracker::link::Link;
use crate::wire::LinkId;
use crate::wire::dhcp::{Family, Identity, SnoopedRequest};

/// How long a request waits to learn who is asking, or for the lease that a client is fetching.
const IDENTITY_TIMEOUT: Duration = Duration::from_secs(3);
/// A request snooped this recently is taken to be for the address that comes next.
const SNOOPED_LIFETIME: Duration = Duration::from_secs(20);

/// Where an identity was learned, the least exact first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum IdentitySource {
    /// The server's echo, in a lease.
    Hook,
    Manager,
    Wire,
}

/// Why the agent does not ask yet. An answer to the wrong name, or one that a lease is about to
/// overrule, would be a wrong place for a moment.
#[derive(Clone, Copy)]
enum Wait {
    None,
    ForIdentity { until: Instant },
    ForLease { until: Instant },
}

/// The host's DHCP client in one family.
pub struct HostClient {
    id: LinkId,
    family: Family,
    /// The interface's addresses that the identity belongs to. It lasts as long as they do.
    mac: Mac,
    address: Option<IpAddr>,
    known: Option<(IdentitySource, Identity)>,
    /// When the client last sent a request on this attachment, and whether that asked for the place.
    snooped: Option<(Instant, bool)>,
    /// Whether the link had its address before the agent started.
    was_found: bool,
    /// Whether the link has an address that the client may have leased. A link-local one is none.
    has_lease: bool,
    wait: Wait,
}

impl HostClient {
    pub fn new(id: LinkId, family: Family) -> Self {
        let (mac, wait) = (Mac::default(), Wait::None);
        Self {
            id,
            family,
            mac,
            address: None,
            known: None,
            snooped: None,
            was_found: true,
            has_lease: false,
            wait,
        }
    }

    pub fn identity(&self) -> Identity {
        self.known.as_ref().map_or_else(
            || Identity::usual(self.family, self.mac),
            |(_, identity)| identity.clone(),
        )
    }

    pub fn waits_until(&self) -> Option<Instant> {
        match self.wait {
            Wait::None => None,
            Wait::ForIdentity { until } | Wait::ForLease { until } => Some(until),
        }
    }

    /// Returns whether a wait has run out.
    pub fn advance(&mut self, now: Instant) -> bool {
        let is_over = self.waits_until().is_some_and(|until| until <= now);
        if is_over {
            self.wait = Wait::None;
        }
        is_over
    }

    /// The identity stays for a client that keeps its lease while the cable is moved, and will show it here too.
    pub fn detach(&mut self) {
        self.known.take_if(|_| !self.has_lease);
        (self.snooped, self.wait) = (None, Wait::None);
    }

    /// `begins` says that the agent has something new to ask.
    pub fn follow(&mut self, context: &mut Context<'_>, link: &Link, begins: bool) {
        let address = link.source(self.family).ok();
        if std::mem::replace(&mut self.mac, link.mac) != link.mac {
            (self.known, self.snooped) = (None, None);
        }
        self.snooped
            .take_if(|(at, _)| context.now.since(*at) > SNOOPED_LIFETIME);
        if self.address.is_some_and(|old| !link.has_address(old)) {
            self.known.take_if(|_| self.snooped.is_none());
            self.was_found = false;
        }
        self.has_lease = match self.family {
            Family::V4 => address.is_some(),
            Family::V6 => link.addresses.iter().any(|own| own.prefix_len() == 128),
        };
        self.was_found &= address.is_some() && link.carrier;
        if std::mem::replace(&mut self.address, address) != address {
            self.remember(context);
        }
        if begins {
            let until = context.now + IDENTITY_TIMEOUT;
            match (&self.known, self.snooped) {
                (None | Some((IdentitySource::Hook, _)), _) => {
                    self.wait = Wait::ForIdentity { until };
                    self.look_up(context);
                }
                (Some(_), Some((_, true))) => self.wait = Wait::ForLease { until },
                (Some(_), _) => self.wait = Wait::None,
            }
        }
    }

    /// Asks the host's network manager, unless the identity is known better than a lease tells it.
    pub fn look_up(&self, context: &mut Context<'_>) {
        if let (Some(address), None | Some((IdentitySource::Hook, _))) = (self.address, &self.known)
        {
            context.actions.push(Action::Identify {
                link: self.id,
                address,
                was_found: self.was_found,
            });
        }
    }

    pub fn identified(&mut self, address: IpAddr, finding: ManagerReport) {
        match finding {
            _ if self.address != Some(address) => return,
            ManagerReport::Known(identity) => self.learn(IdentitySource::Manager, identity),
            // A DHCPv6 client starts only when a router has told it to, which is soon after the link comes up.
            ManagerReport::NoLease if self.family == Family::V6 && !self.was_found => return,
            ManagerReport::NoLease | ManagerReport::Unmanaged => {}
        }
        if let Wait::ForIdentity { .. } = self.wait {
            self.wait = Wait::None;
        }
    }

    pub fn snoop(&mut self, context: &mut Context<'_>, request: SnoopedRequest) {
        if request.mac != self.mac {
            return;
        }
        let known = Some((IdentitySource::Wire, request.identity));
        let wants_place = request.wants_place && !context.settings.discovers(self.family);
        self.snooped = Some((context.now, wants_place));
        if self.known != known {
            self.known = known;
            self.remember(context);
        }
        if let Wait::ForIdentity { until } = self.wait {
            self.wait = if wants_place {
                Wait::ForLease { until }
            } else {
                Wait::None
            };
        }
    }

    /// A hook has brought a lease, and what that shows of the identity.
    pub fn leased(&mut self, identity: Option<Identity>) {
        identity
            .into_iter()
            .for_each(|identity| self.learn(IdentitySource::Hook, identity));
        self.snooped
            .iter_mut()
            .for_each(|(_, wants_place)| *wants_place = false);
        if let Wait::ForLease { .. } = self.wait {
            self.wait = Wait::None;
        }
    }

    fn learn(&mut self, learned_from: IdentitySource, identity: Identity) {
        if self
            .known
            .as_ref()
            .is_none_or(|(earlier, _)| *earlier <= learned_from)
        {
            self.known = Some((learned_from, identity));
        }
    }

    /// Saves a snooped identity, which a restarted agent could not learn again.
    fn remember(&self, context: &mut Context<'_>) {
        if let (Some(address), Some((IdentitySource::Wire, identity))) = (self.address, &self.known)
        {
            context.actions.push(Action::Remember {
                link: self.id,
                address,
                identity: identity.clone(),
            });
        }
    }
}
