//! A mirror of the kernel's interfaces, addresses and default routes.

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, Ipv4Addr};

use ipnet::IpNet;

use super::routes::{DefaultRoute, Hop, RouteChange, Routes};
use crate::mac::Mac;
use crate::wire::LinkId;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Device {
    pub name: String,
    /// The driver's name for a virtual device: `bridge`, `veth`, `tun`.
    pub kind: Option<String>,
    pub ethernet: bool,
    /// It sits on a bus, such as PCI or USB.
    pub hardware: bool,
    pub wireless: bool,
    /// This computer is the access point.
    pub serves_wifi: bool,
    pub bssid: Option<Mac>,
    pub link_bssids: Vec<Mac>,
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
    /// The one port that a bond receives by.
    pub active_port: Option<LinkId>,
}

pub enum Change {
    Device(LinkId, Device),
    DeviceGone(LinkId),
    /// With whether it has a lifetime, as a leased one has.
    Address(LinkId, IpNet, bool),
    AddressGone(LinkId, IpNet),
    Route(RouteChange),
    /// Whether the interface forwards IPv4.
    Forwarding(LinkId, bool),
    Neighbour(LinkId, Ipv4Addr, Mac),
}

#[derive(Default)]
pub struct Topology {
    pub(super) devices: BTreeMap<LinkId, Device>,
    addresses: BTreeMap<LinkId, Vec<IpNet>>,
    leased: BTreeSet<(LinkId, IpNet)>,
    /// The interfaces that have had an IPv4 default route since they got their addresses.
    pub(super) routed: BTreeSet<LinkId>,
    pub(super) forwarding: BTreeSet<LinkId>,
    routes: Routes,
    gateway_macs: BTreeMap<(LinkId, Ipv4Addr), Mac>,
}

impl Topology {
    pub fn find(&self, name: &str) -> Option<LinkId> {
        self.devices
            .iter()
            .find(|(_, device)| device.name == name)
            .map(|(&id, _)| id)
    }

    pub fn is_ethernet(&self, id: LinkId) -> bool {
        self.devices.get(&id).is_some_and(|device| device.ethernet)
    }

    /// Whether a bridge lies on the interface, at any height.
    pub fn is_bridged(&self, id: LinkId) -> bool {
        let mut above = self
            .above(id)
            .into_iter()
            .filter_map(|id| self.devices.get(&id));
        above.any(|device| device.kind.as_deref() == Some("bridge"))
    }

    pub fn ids(&self) -> impl Iterator<Item = LinkId> {
        self.devices.keys().copied()
    }

    /// The interface and all that is stacked on it.
    pub fn above(&self, id: LinkId) -> Vec<LinkId> {
        let mut found = vec![id];
        let mut done = 0;
        while let Some(&below) = found.get(done) {
            let stacked = self
                .devices
                .iter()
                .filter(|(_, device)| device.stacked_on() == Some(below))
                .map(|(&id, _)| id);
            for above in stacked.chain(
                self.devices
                    .get(&below)
                    .and_then(|device| device.controller),
            ) {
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

    pub(super) fn is_leased(&self, id: LinkId, address: IpNet) -> bool {
        self.leased.contains(&(id, address))
    }

    /// Of its default routes, the preferred first.
    pub(super) fn default_routes(&self, id: LinkId) -> impl Iterator<Item = &DefaultRoute> {
        self.routes
            .default_routes()
            .filter(move |route| route.hop.link == id)
    }

    /// Every IPv4 gateway, with its MAC address where that is known.
    pub(super) fn gateways(&self) -> impl Iterator<Item = (LinkId, Ipv4Addr, Option<Mac>)> {
        self.routes
            .default_routes()
            .filter_map(|DefaultRoute { hop, .. }| match hop.gateway? {
                IpAddr::V4(gateway) => Some((
                    hop.link,
                    gateway,
                    self.gateway_macs.get(&(hop.link, gateway)).copied(),
                )),
                IpAddr::V6(_) => None,
            })
    }

    /// Returns the interfaces that the change touches directly.
    pub(super) fn apply(&mut self, change: Change) -> Vec<LinkId> {
        let touched = match change {
            Change::Device(id, device) => {
                if !device.up || !device.carrier {
                    self.routes.link_failed(id, device.up);
                }
                let carrier_changes = device.carrier_changes;
                let before = self.devices.insert(id, device);
                if before
                    .as_ref()
                    .is_some_and(|before| before.carrier_changes != carrier_changes)
                {
                    self.gateway_macs.retain(|(link, _), _| *link != id);
                }
                [id].into_iter()
                    .chain(before.and_then(|before| before.controller))
                    .collect()
            }
            Change::DeviceGone(id) => {
                self.addresses.remove(&id);
                self.leased.retain(|(link, _)| *link != id);
                self.forwarding.remove(&id);
                self.routed.remove(&id);
                self.routes.link_failed(id, false);
                [id].into_iter()
                    .chain(
                        self.devices
                            .remove(&id)
                            .and_then(|before| before.controller),
                    )
                    .collect()
            }
            Change::Forwarding(id, forwards) => {
                let changed = if forwards {
                    self.forwarding.insert(id)
                } else {
                    self.forwarding.remove(&id)
                };
                changed.then_some(id).into_iter().collect()
            }
            Change::Address(id, address, is_leased) => {
                self.leased.extend(is_leased.then_some((id, address)));
                let addresses = self.addresses.entry(id).or_default();
                if !addresses.contains(&address) {
                    addresses.push(address);
                }
                vec![id]
            }
            Change::AddressGone(id, address) => {
                self.leased.remove(&(id, address));
                if let Some(addresses) = self.addresses.get_mut(&id) {
                    addresses.retain(|held| *held != address);
                }
                if address.addr().is_ipv4() {
                    let was_last = self.addresses(id).iter().all(|held| held.addr().is_ipv6());
                    self.routes.ipv4_address_gone(id, address.addr(), was_last);
                    self.routed.retain(|link| !was_last || *link != id);
                }
                vec![id]
            }
            Change::Route(change) => {
                let touched = self.routes.apply(change);
                self.routed.extend(
                    self.routes
                        .default_routes()
                        .filter(|route| route.ipv4)
                        .map(|route| route.hop.link),
                );
                touched
            }
            Change::Neighbour(id, address, mac) => {
                self.gateway_macs.insert((id, address), mac);
                vec![id]
            }
        };
        let routes = &self.routes;
        self.gateway_macs.retain(|&(link, address), _| {
            routes.default_routes().any(|route| {
                route.hop
                    == Hop {
                        link,
                        gateway: Some(address.into()),
                    }
            })
        });
        touched
    }
}
