//! Follows the kernel's network state and turns its changes into the tracker's events.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};

use nix::sys::socket::SockProtocol;
use socket2::SockRef;
use tokio::io::Interest;

use super::bpf::{ACCEPT, DROP, Program, Test};
use super::eligibility::InterfaceFilter;
use super::messages;
use super::netlink::Netlink;
use super::sys::{Polled, polled};
use super::topology::{Change, Topology};
use crate::mac::Mac;
use crate::tracker::Event;
use crate::wire::LinkId;

const GROUPS: i32 = libc::RTMGRP_LINK
    | libc::RTMGRP_IPV4_IFADDR
    | libc::RTMGRP_IPV6_IFADDR
    | libc::RTMGRP_IPV4_ROUTE
    | libc::RTMGRP_IPV6_ROUTE
    | libc::RTMGRP_NEIGH
    | RTMGRP_IPV4_NETCONF
    | RTMGRP_NEXTHOP;
/// Groups 24 and 32.
const RTMGRP_IPV4_NETCONF: i32 = 1 << 23;
const RTMGRP_NEXTHOP: i32 = 1 << 31;
/// After this many datagrams, readers get their turn.
const BATCH: usize = 256;
/// Each takes over 1 KiB, twice while the filter is replaced, of the 20 KiB that older kernels allow.
const MAX_GATEWAYS_FILTERED: usize = 4;

type Gateway = (LinkId, std::net::Ipv4Addr, Option<Mac>);

pub struct Monitor {
    events: Polled<Netlink>,
    /// Kept open, so that a fresh reading does not depend on a free descriptor.
    requests: Netlink,
    topology: Topology,
    filter: InterfaceFilter,
    watched: Vec<Gateway>,
}

impl Monitor {
    /// Returns the interfaces as they are found, too.
    pub fn start(filter: InterfaceFilter) -> io::Result<(Self, Vec<Event>)> {
        // Subscribing before the first reading leaves no gap between the two.
        let events = polled(
            Netlink::open(SockProtocol::NetlinkRoute, GROUPS.cast_unsigned())?,
            Interest::READABLE,
        )?;
        let requests = Netlink::open(SockProtocol::NetlinkRoute, 0)?;
        let topology = Topology::read_through(&requests)?;
        let monitor = Self {
            events,
            requests,
            watched: topology.gateways().collect(),
            topology,
            filter,
        };
        monitor.attach_kernel_filter()?;
        let found = monitor
            .topology
            .ids()
            .filter_map(|id| {
                Some(Event::Found(
                    id,
                    monitor.topology.link(id, &monitor.filter)?,
                ))
            })
            .collect();
        Ok((monitor, found))
    }

    pub fn topology(&self) -> &Topology {
        &self.topology
    }

    /// Resolves when [`Self::drain`] has something to read.
    pub async fn readable(&self) -> io::Result<()> {
        Netlink::readable(&self.events).await
    }

    pub fn socket(&self) -> BorrowedFd<'_> {
        self.events.get_ref().as_fd()
    }

    /// What the kernel has reported since the last call. The flag says that it overran.
    pub fn drain(&mut self) -> io::Result<(Vec<Event>, bool)> {
        let mut events = Vec::new();
        let mut overran = false;
        for _ in 0..BATCH {
            let mut changes = Vec::new();
            match self
                .events
                .get_ref()
                .events(|message| changes.extend(messages::read(message)))
            {
                Ok(()) => changes
                    .into_iter()
                    .for_each(|change| self.apply(change, &mut events)),
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => break,
                Err(error) if error.raw_os_error() == Some(libc::ENOBUFS) => {
                    // What is still queued is older than what was lost, and would undo the new reading.
                    while !self
                        .events
                        .get_ref()
                        .events(|_| {})
                        .is_err_and(|e| e.raw_os_error() != Some(libc::ENOBUFS))
                    {
                    }
                    events.extend(self.read_again()?);
                    events.push(Event::Refresh);
                    overran = true;
                }
                Err(error) => return Err(error),
            }
        }
        self.watch_gateways(&mut events)?;
        Ok((events, overran))
    }

    /// Reads everything afresh. The kernel holds some carrier events back for up to a second.
    pub fn read_again(&mut self) -> io::Result<Vec<Event>> {
        let before = std::mem::replace(&mut self.topology, Topology::read_through(&self.requests)?);
        let gone = before
            .ids()
            .filter(|id| !self.topology.devices.contains_key(id));
        Ok(gone
            .chain(self.topology.ids())
            .map(|id| self.describe(id))
            .collect())
    }

    /// The same for one interface, which is cheap.
    pub fn read_link_again(&mut self, id: LinkId) -> Vec<Event> {
        let mut changes = Vec::new();
        let header = [0, id, 0, 0].map(u32::to_ne_bytes).concat();
        // If it has gone, that comes as an event.
        let _ = self
            .requests
            .request(libc::RTM_GETLINK, 0, &header, |message| {
                changes.extend(messages::read(message))
            });
        let mut events = Vec::new();
        changes
            .into_iter()
            .for_each(|change| self.apply(change, &mut events));
        events
    }

    pub fn set_filter(&mut self, filter: InterfaceFilter) -> Vec<Event> {
        if std::mem::replace(&mut self.filter, filter) == self.filter {
            return Vec::new();
        }
        self.topology.ids().map(|id| self.describe(id)).collect()
    }

    fn describe(&self, id: LinkId) -> Event {
        self.topology
            .link(id, &self.filter)
            .map_or(Event::Gone(id), |link| Event::Changed(id, link))
    }

    /// Each change is reported by itself, so that an address that goes and comes back is not missed.
    fn apply(&mut self, change: Change, events: &mut Vec<Event>) {
        match change {
            // A client that renews a lease sets the address's lifetime again. So does every router
            // advertisement, but for addresses in a /64, whereas DHCPv6 assigns a /128.
            Change::Address(id, address, _) if self.topology.addresses(id).contains(&address) => {
                let is_leased = address.addr().is_ipv4() || address.prefix_len() == 128;
                events.push(if is_leased {
                    Event::Renewed(id)
                } else {
                    Event::Advertised(id, address)
                });
            }
            Change::Device(id, ref device) if self.topology.devices.get(&id) == Some(device) => {}
            Change::Device(..) | Change::DeviceGone(_) => {
                let touched = self.topology.apply(change);
                events.extend(
                    touched
                        .into_iter()
                        .flat_map(|id| self.topology.above(id))
                        .map(|id| self.describe(id)),
                );
            }
            Change::Neighbour(id, address, mac)
                if !self
                    .topology
                    .gateways()
                    .any(|held| (held.0, held.1) == (id, address) && held.2 != Some(mac)) => {}
            change => {
                let touched = self.topology.apply(change);
                events.extend(touched.into_iter().map(|id| self.describe(id)));
            }
        }
    }

    fn watch_gateways(&mut self, events: &mut Vec<Event>) -> io::Result<()> {
        if self.topology.gateways().eq(self.watched.iter().copied()) {
            return Ok(());
        }
        self.watched = self.topology.gateways().collect();
        self.attach_kernel_filter()?;
        // The kernel may have learned a new gateway's MAC address while the old filter was on.
        self.topology.read_gateway_macs(&self.requests);
        let learned = self
            .topology
            .gateways()
            .filter(|gateway| !self.watched.contains(gateway));
        events.extend(learned.map(|(id, ..)| self.describe(id)));
        self.watched = self.topology.gateways().collect();
        self.attach_kernel_filter()
    }

    /// Lets the agent sleep through the churn of routes and neighbours on a busy network: of those,
    /// only default routes and a gateway with a new MAC address get through.
    fn attach_kernel_filter(&self) -> io::Result<()> {
        let kind = |kind: u16| Test::at(4, kind.to_ne_bytes());
        let mut program = Program::default();
        for route in [libc::RTM_NEWROUTE, libc::RTM_DELROUTE] {
            program = program
                .rule(&[kind(route), Test::at(17, [0])], ACCEPT)
                .rule(&[kind(route)], DROP);
        }
        for &(link, address, mac) in self.watched.iter().take(MAX_GATEWAYS_FILTERED) {
            // The kernel puts the IP address first among the attributes, and the MAC address second.
            let gateway = [
                kind(libc::RTM_NEWNEIGH),
                Test::at(20, link.to_ne_bytes()),
                Test::at(32, address.octets()),
                Test::at(38, libc::NDA_LLADDR.to_ne_bytes()),
            ];
            if let Some(Mac([a, b, rest @ ..])) = mac {
                program = program.rule(
                    &[&gateway[..], &[Test::at(40, [a, b]), Test::at(42, rest)]].concat(),
                    DROP,
                );
            }
            program = program.rule(&gateway, ACCEPT);
        }
        if self.watched.len() > MAX_GATEWAYS_FILTERED {
            program = program.rule(&[kind(libc::RTM_NEWNEIGH)], ACCEPT);
        }
        for neighbour in [libc::RTM_NEWNEIGH, libc::RTM_DELNEIGH, libc::RTM_GETNEIGH] {
            program = program.rule(&[kind(neighbour)], DROP);
        }
        SockRef::from(&**self.events.get_ref()).attach_filter(&program.otherwise(ACCEPT))
    }
}
