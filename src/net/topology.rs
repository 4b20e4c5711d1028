//! A mirror of the kernel's interfaces, addresses and default routes.

use std::collections::BTreeMap;
use std::io;
use std::net::{IpAddr, Ipv4Addr};

use ipnet::IpNet;
use nix::libc;
use nix::sys::socket::SockProtocol;

use super::messages;
use super::netlink::Netlink;
use crate::tracker::LinkId;
use crate::wire::Mac;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Device {
    pub name: String,
    /// The driver's name for a virtual device: `bridge`, `veth`, `tun`.
    pub kind: Option<String>,
    pub ethernet: bool,
    /// It sits on a bus, such as PCI or USB.
    pub hardware: bool,
    pub wireless: bool,
    pub up: bool,
    pub carrier: bool,
    pub dormant: bool,
    pub carrier_changes: u32,
    pub mac: Mac,
    pub mtu: u32,
    /// The bridge or bond whose port it is.
    pub controller: Option<LinkId>,
    /// The device that it is stacked on, or a veth's peer.
    pub lower: Option<LinkId>,
    pub filters_vlans: bool,
}

/// One hop of a default route.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Route {
    pub link: LinkId,
    pub ipv4: bool,
    pub metric: u32,
    pub gateway: Option<IpAddr>,
    pub source: Option<IpAddr>,
}

pub enum Change {
    Device(LinkId, Device),
    DeviceGone(LinkId),
    Address(LinkId, IpNet),
    AddressGone(LinkId, IpNet),
    Routes { routes: Vec<Route>, replaces: bool },
    RoutesGone(Vec<Route>),
    Neighbour(LinkId, Ipv4Addr, Mac),
}

#[derive(Default)]
pub struct Topology {
    pub(super) devices: BTreeMap<LinkId, Device>,
    addresses: BTreeMap<LinkId, Vec<IpNet>>,
    /// The preferred first.
    routes: Vec<Route>,
    gateway_macs: BTreeMap<(LinkId, Ipv4Addr), Mac>,
}

impl Topology {
    pub fn read() -> io::Result<Self> {
        Self::read_through(&Netlink::open(SockProtocol::NetlinkRoute, 0)?)
    }

    pub(super) fn read_through(socket: &Netlink) -> io::Result<Self> {
        const ATTEMPTS: usize = 5;
        let mut topology = Self::default();
        for _ in 0..ATTEMPTS {
            topology = Self::default();
            let tables = [(libc::RTM_GETLINK, 16), (libc::RTM_GETADDR, 8), (libc::RTM_GETROUTE, 12)];
            match tables.into_iter().try_for_each(|(table, header)| topology.load(socket, table, &vec![0; header])) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
                Ok(()) => break,
            }
        }
        // A table that never stood still is as good as it gets, and its changes come as events.
        topology.read_gateway_macs(socket);
        Ok(topology)
    }

    /// Takes what the kernel's cache holds. It is only a hint, so a failure costs nothing.
    pub(super) fn read_gateway_macs(&mut self, socket: &Netlink) {
        let _ = self.load(socket, libc::RTM_GETNEIGH, &[libc::AF_INET as u8, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]);
    }

    fn load(&mut self, socket: &Netlink, table: u16, header: &[u8]) -> io::Result<()> {
        socket.dump(table, header, |message| {
            if let Some(change) = messages::read(message) {
                self.apply(change);
            }
        })
    }

    pub fn find(&self, name: &str) -> Option<LinkId> {
        self.devices.iter().find(|(_, device)| device.name == name).map(|(&id, _)| id)
    }

    pub fn is_ethernet(&self, id: LinkId) -> bool {
        self.devices.get(&id).is_some_and(|device| device.ethernet)
    }

    pub fn ids(&self) -> impl Iterator<Item = LinkId> {
        self.devices.keys().copied()
    }

    /// The interface and all that is stacked on it.
    pub fn above(&self, id: LinkId) -> Vec<LinkId> {
        let mut found = vec![id];
        let mut done = 0;
        while let Some(&below) = found.get(done) {
            let stacked =
                self.devices.iter().filter(|(_, device)| device.stacked_on() == Some(below)).map(|(&id, _)| id);
            for above in stacked.chain(self.devices.get(&below).and_then(|device| device.controller)) {
                if !found.contains(&above) {
                    found.push(above);
                }
            }
            done += 1;
        }
        found
    }

    pub(super) fn addresses(&self, id: LinkId) -> &[IpNet] {
        self.addresses.get(&id).map_or(&[], Vec::as_slice)
    }

    pub(super) fn routes(&self, id: LinkId) -> impl Iterator<Item = &Route> {
        self.routes.iter().filter(move |route| route.link == id)
    }

    /// Every IPv4 gateway, with its MAC address where that is known.
    pub(super) fn gateways(&self) -> impl Iterator<Item = (LinkId, Ipv4Addr, Option<Mac>)> {
        self.routes.iter().filter_map(|route| match route.gateway? {
            IpAddr::V4(gateway) => Some((route.link, gateway, self.gateway_macs.get(&(route.link, gateway)).copied())),
            IpAddr::V6(_) => None,
        })
    }

    /// Returns the interfaces that the change touches directly.
    ///
    /// The kernel drops IPv4 routes without a word when their interface goes down or loses the
    /// address that they need, so the same is done here.
    pub(super) fn apply(&mut self, change: Change) -> Vec<LinkId> {
        let touched = match change {
            Change::Device(id, device) => {
                if !device.up {
                    self.routes.retain(|route| route.link != id);
                }
                let carrier_changes = device.carrier_changes;
                let before = self.devices.insert(id, device);
                if before.as_ref().is_some_and(|before| before.carrier_changes != carrier_changes) {
                    self.gateway_macs.retain(|(link, _), _| *link != id);
                }
                [id].into_iter().chain(before.and_then(|before| before.controller)).collect()
            }
            Change::DeviceGone(id) => {
                self.addresses.remove(&id);
                self.routes.retain(|route| route.link != id);
                [id].into_iter().chain(self.devices.remove(&id).and_then(|before| before.controller)).collect()
            }
            Change::Address(id, address) => {
                let addresses = self.addresses.entry(id).or_default();
                if !addresses.contains(&address) {
                    addresses.push(address);
                }
                vec![id]
            }
            Change::AddressGone(id, address) => {
                if let Some(addresses) = self.addresses.get_mut(&id) {
                    addresses.retain(|held| *held != address);
                }
                let has_ipv4 = self.addresses(id).iter().any(|held| held.addr().is_ipv4());
                let survives = |route: &Route| has_ipv4 && route.source != Some(address.addr());
                self.routes
                    .retain(|route| route.link != id || !route.ipv4 || address.addr().is_ipv6() || survives(route));
                vec![id]
            }
            Change::Routes { routes, replaces } => {
                let superseded =
                    |old: &Route| replaces && routes.iter().any(|new| (new.ipv4, new.metric) == (old.ipv4, old.metric));
                let touched =
                    self.routes.iter().filter(|old| superseded(old)).chain(&routes).map(|route| route.link).collect();
                self.routes.retain(|old| !superseded(old) && !routes.contains(old));
                self.routes.extend(routes);
                self.routes.sort_by_key(|route| route.metric);
                touched
            }
            Change::RoutesGone(routes) => {
                // IPv6 clears a route's source without a word, so that cannot be part of the match.
                let key = |route: &Route| {
                    (route.link, route.ipv4, route.metric, route.gateway, route.source.filter(|_| route.ipv4))
                };
                self.routes.retain(|old| routes.iter().all(|gone| key(gone) != key(old)));
                routes.iter().map(|route| route.link).collect()
            }
            Change::Neighbour(id, address, mac) => {
                self.gateway_macs.insert((id, address), mac);
                vec![id]
            }
        };
        let routes = &self.routes;
        self.gateway_macs
            .retain(|&(link, address), _| routes.iter().any(|r| r.link == link && r.gateway == Some(address.into())));
        touched
    }
}
