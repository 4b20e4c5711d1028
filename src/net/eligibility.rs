//! Which interfaces may say where the computer is, and what the tracker is told about each.

use std::net::IpAddr;

use glob::Pattern;
use ipnet::IpNet;

use super::routes::DefaultRoute;
use super::topology::{Device, Topology};
use crate::support::text::{printable, quoted};
use crate::tracker::{Link, Port};
use crate::wire::LinkId;

/// Ethernet-like devices whose far end is somewhere else.
const TUNNELS: &[&str] = &[
    "tun",
    "vxlan",
    "geneve",
    "gretap",
    "ip6gretap",
    "erspan",
    "ip6erspan",
    "l2tpeth",
    "batadv",
    "ovpn",
    "ovpn-dco",
];
const HOST_ONLY: &str = "a host-only bridge, where a guest could answer";
const SHARED: &str = "this computer is the gateway here, and a visitor could answer";
const UNROUTED: &str = "a virtual link with no default route";
/// The kernel's own limit on stacking.
const DEEPEST: u8 = 8;

/// The `interfaces` setting: names or globs to use, and with a leading `!` to leave out.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct InterfaceFilter {
    only: Vec<Pattern>,
    except: Vec<Pattern>,
}

#[derive(Debug, thiserror::Error)]
#[error("{} is not an interface name or glob; write one such as \"eth0\", \"en*\" or \"!wl*\"", quoted(.0))]
pub struct BadPattern(String);

impl InterfaceFilter {
    pub fn add(&mut self, entry: &str) -> Result<(), BadPattern> {
        let (list, glob) = match entry.strip_prefix('!') {
            Some(glob) => (&mut self.except, glob),
            None => (&mut self.only, entry),
        };
        let pattern = Pattern::new(glob)
            .ok()
            .filter(|_| !glob.is_empty() && !glob.contains([' ', ',', '/']));
        list.push(pattern.ok_or_else(|| BadPattern(entry.to_owned()))?);
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum LinkKind {
    /// Hardware, or a VLAN, bond or bridge on top of it.
    Physical,
    Virtual,
    /// Whoever answers there is this computer's guest, or at the far end of a tunnel that guests share.
    Downstream,
    Tunnel,
}

impl Device {
    fn is(&self, kinds: &[&str]) -> bool {
        self.kind
            .as_deref()
            .is_some_and(|kind| kinds.contains(&kind))
    }

    fn has_ports(&self) -> bool {
        self.is(&["bridge", "bond", "team"])
    }

    pub(super) fn stacked_on(&self) -> Option<LinkId> {
        self.lower
            .filter(|_| self.is(&["vlan", "macsec", "macvlan", "macvtap", "ipvlan", "ipvtap"]))
    }
}

impl Topology {
    pub fn link(&self, id: LinkId, filter: &InterfaceFilter) -> Option<Link> {
        let device = self.devices.get(&id)?;
        let mut link = self.physical_layer(device, id, DEEPEST);
        link.name = device.name.clone();
        link.ignored = self.reason_to_ignore(device, id, filter);
        link.awaits_route = link
            .ignored
            .as_deref()
            .is_some_and(|reason| [HOST_ONLY, UNROUTED, SHARED].contains(&reason));
        link.mac = device.mac;
        link.mtu = device.mtu;
        link.addresses = self.addresses(id).to_vec();
        link.gateways = self
            .default_routes(id)
            .filter_map(|route| route.hop.gateway)
            .collect();
        link.gateway_mac = self
            .gateways()
            .find(|(link, ..)| *link == id)
            .and_then(|(.., mac)| mac);
        link.metric = self
            .main_default_routes(id)
            .min_by_key(|route| !route.ipv4)
            .map(|route| route.metric);

        // A guest that never sees the request cannot answer it. A bridge that filters VLANs may have
        // to tag the frame, and one with two uplinks may be blocking one, so those forward it themselves.
        if let [(uplink, _)] = self.uplinks(device, id, DEEPEST).as_slice() {
            link.egress =
                (device.is(&["bridge"]) && !device.filters_vlans && self.ports(id).count() > 1)
                    .then_some(*uplink);
        }
        Some(link)
    }

    /// A bridge keeps its carrier while any guest has one, so the cable's state comes from below.
    fn physical_layer(&self, device: &Device, id: LinkId, depth: u8) -> Link {
        let uplinks = self.uplinks(device, id, depth).into_iter();
        let below: Vec<(LinkId, Link)> = uplinks
            .map(|(id, device)| (id, self.physical_layer(device, id, depth - 1)))
            .collect();
        let is_active = |id: &LinkId| device.active_port.is_none_or(|active| active == *id);
        let live = || {
            below
                .iter()
                .filter(|(id, link)| is_active(id) && link.carrier)
                .map(|(_, link)| link)
        };
        let mix = |sum: u64, (id, link): &(LinkId, Link)| {
            sum.wrapping_mul(0x1_0000_01b3)
                .wrapping_add(link.carrier_changes ^ u64::from(*id) << 32)
        };
        let mut ports: Vec<Port> = Vec::new();
        for (id, link) in &below {
            ports.extend(link.ports.iter().map(|port| Port {
                is_live: port.is_live && is_active(id),
                ..*port
            }));
        }
        if below.is_empty() && !device.wireless && !device.has_ports() {
            ports.push(Port {
                id,
                mac: device.mac,
                is_live: device.up && device.carrier,
            });
        }
        Link {
            wireless: device.wireless || live().any(|link| link.wireless),
            carrier: device.up && device.carrier && (below.is_empty() || live().next().is_some()),
            carrier_changes: below.iter().fold(device.carrier_changes.into(), mix),
            active_port: device
                .active_port
                .or_else(|| live().find_map(|link| link.active_port)),
            bssid: device.bssid.or_else(|| live().find_map(|link| link.bssid)),
            link_bssids: live()
                .flat_map(|link| &link.link_bssids)
                .chain(&device.link_bssids)
                .copied()
                .collect(),
            dormant: device.dormant,
            ports,
            ..Link::default()
        }
    }

    /// Container networks put default routes to their own guests into other tables.
    fn main_default_routes(&self, id: LinkId) -> impl Iterator<Item = &DefaultRoute> {
        self.default_routes(id)
            .filter(|route| !route.in_other_table)
    }

    fn ports(&self, id: LinkId) -> impl Iterator<Item = (LinkId, &Device)> {
        self.devices
            .iter()
            .filter(move |(_, port)| port.controller == Some(id))
            .map(|(&id, port)| (id, port))
    }

    /// The devices directly below that lead towards the real network: the most physical there are.
    fn uplinks(&self, device: &Device, id: LinkId, depth: u8) -> Vec<(LinkId, &Device)> {
        let below: Vec<(LinkId, &Device)> = match device.stacked_on() {
            _ if depth == 0 => Vec::new(),
            Some(lower) => self
                .devices
                .get(&lower)
                .map(|device| (lower, device))
                .into_iter()
                .collect(),
            None if device.has_ports() => self.ports(id).collect(),
            None => Vec::new(),
        };
        let kinds: Vec<LinkKind> = below
            .iter()
            .map(|(id, device)| self.kind_of(device, *id, depth - 1))
            .collect();
        let best = kinds.iter().min();
        below
            .into_iter()
            .zip(&kinds)
            .filter(|(_, kind_of)| Some(*kind_of) == best)
            .map(|(uplink, _)| uplink)
            .collect()
    }

    fn kind_of(&self, device: &Device, id: LinkId, depth: u8) -> LinkKind {
        if !device.ethernet || device.is(TUNNELS) {
            return LinkKind::Tunnel;
        }
        if device.serves_wifi {
            return LinkKind::Downstream;
        }
        let uplinks = self.uplinks(device, id, depth);
        match uplinks.first() {
            Some((below, lower)) => {
                // A macvlan is on the wire, but is as often some container's as the host's own.
                let own = if device.has_ports() || device.is(&["vlan", "macsec"]) {
                    LinkKind::Physical
                } else {
                    LinkKind::Virtual
                };
                // A tap is as often a virtual machine's, and does no harm while requests leave by one other port.
                let floods = uplinks.len() > 1 || device.filters_vlans;
                let is_tunnel = |port: &Device| port.is(TUNNELS) && (floods || !port.is(&["tun"]));
                match own.max(self.kind_of(lower, *below, depth - 1)) {
                    LinkKind::Virtual if self.ports(id).any(|(_, port)| is_tunnel(port)) => {
                        LinkKind::Downstream
                    }
                    kind_of => kind_of,
                }
            }
            None if device.is(&["dsa"]) || (device.kind.is_none() && device.hardware) => {
                LinkKind::Physical
            }
            None => LinkKind::Virtual,
        }
    }

    /// Whether this computer is the link's router: it has no gateway there and no lease, and either
    /// forwards or has the subnet's first address. NetworkManager sets that before it starts to forward.
    fn is_shared(&self, id: LinkId) -> bool {
        let own = || {
            self.addresses(id)
                .iter()
                .filter(|own| matches!(own.addr(), IpAddr::V4(own) if !own.is_link_local()))
        };
        let is_first =
            |own: &IpNet| own.prefix_len() < 31 && own.hosts().next() == Some(own.addr());
        // A VPN may have taken the route away, and a visitor may have advertised one for IPv6.
        !self.routed.contains(&id)
            && own().all(|own| !self.is_leased(id, *own))
            && own().any(|own| self.forwarding.contains(&id) || is_first(own))
    }

    fn reason_to_ignore(
        &self,
        device: &Device,
        id: LinkId,
        filter: &InterfaceFilter,
    ) -> Option<String> {
        let name = device.name.as_str();
        let listed = filter.only.iter().any(|pattern| pattern.matches(name));
        let named = filter.only.iter().any(|pattern| pattern.as_str() == name);
        if let Some(controller) = device
            .controller
            .and_then(|id| self.devices.get(&id))
            .filter(|c| !c.is(&["vrf"]))
        {
            return Some(format!("it is a port of {}", controller.name));
        }
        let reason = match self.kind_of(device, id, DEEPEST) {
            LinkKind::Tunnel if device.is(&["bridge"]) => {
                "a bridge of tunnels and virtual machines only, with no port to a real network"
            }
            LinkKind::Tunnel => {
                "a tunnel or other link that is not local Ethernet, whose far end may be anywhere"
            }
            _ if filter.except.iter().any(|pattern| pattern.matches(name)) => {
                "it is left out by the interfaces setting"
            }
            _ if !filter.only.is_empty() && !listed => {
                let chosen: Vec<&str> = filter.only.iter().map(Pattern::as_str).collect();
                return Some(format!(
                    "it is not among the chosen interfaces: {}",
                    printable(&chosen.join(", "))
                ));
            }
            _ if named => return None,
            LinkKind::Downstream if device.serves_wifi => {
                "this computer is the access point here, and a visitor could answer"
            }
            LinkKind::Downstream => "it leads to guests or a tunnel, and to no real network",
            LinkKind::Virtual
                if device.is(&["bridge"]) && self.main_default_routes(id).next().is_none() =>
            {
                HOST_ONLY
            }
            LinkKind::Virtual if !listed && self.main_default_routes(id).next().is_none() => {
                UNROUTED
            }
            _ if self.is_shared(id) => SHARED,
            LinkKind::Physical | LinkKind::Virtual => return None,
        };
        Some(reason.to_owned())
    }
}

#[cfg(test)]
mod tests {
    use super::super::routes::{Hop, MAIN_TABLE, Route, RouteChange, Target};
    use super::super::topology::Change;
    use super::*;

    /// A laptop with a bit of everything. Indexes count from 1 in this order.
    fn laptop() -> Topology {
        let mut topology = Topology::default();
        for (id, (name, kind, controller, lower)) in (1..).zip([
            ("eth0", "", None, None),
            ("eth0.7", "vlan", None, Some(1)),
            ("eth1", "", Some(4), None),
            ("br0", "bridge", None, None),
            ("vnet0", "tun", Some(4), None),
            ("docker0", "bridge", None, None),
            ("veth1", "veth", Some(6), None),
            ("tap0", "tun", None, None),
            ("tap0.7", "vlan", None, Some(8)),
            ("wg0", "wireguard", None, None),
            ("vboxnet0", "", None, None),
            ("lan0", "veth", None, None),
            ("lan1", "veth", None, None),
            ("vpnbr", "bridge", None, None),
            ("tap1", "tun", Some(14), None),
        ]) {
            let device = Device {
                name: name.to_owned(),
                kind: Some(kind.to_owned()).filter(|kind| !kind.is_empty()),
                ethernet: name != "wg0",
                hardware: name.starts_with("eth"),
                up: true,
                carrier: true,
                controller,
                lower,
                ..Device::default()
            };
            topology.apply(Change::Device(id, device));
        }
        let route = |link| Route {
            table: MAIN_TABLE,
            ipv4: true,
            metric: link,
            source: None,
            target: Target::Hop(Hop {
                link,
                gateway: None,
            }),
        };
        topology.apply(Change::Route(RouteChange::Added {
            routes: [8, 9, 10, 12, 14].map(route).to_vec(),
            replaces: false,
        }));
        topology
    }

    fn eligible(entries: &[&str]) -> Vec<String> {
        let (topology, mut filter) = (laptop(), InterfaceFilter::default());
        entries.iter().for_each(|entry| filter.add(entry).unwrap());
        let links = topology.ids().map(|id| topology.link(id, &filter).unwrap());
        links
            .filter(|link| link.ignored.is_none())
            .map(|link| link.name)
            .collect()
    }

    #[test]
    fn by_default_only_the_real_network_is_asked() {
        assert_eq!(eligible(&[]), ["eth0", "eth0.7", "br0", "lan0"]);
    }

    #[test]
    fn a_glob_never_admits_a_tunnel_or_a_host_only_bridge() {
        assert_eq!(eligible(&["*", "!eth*", "!vbox*"]), ["br0", "lan0", "lan1"]);
        assert_eq!(
            eligible(&["tap0", "wg0", "docker0", "lan[1-9]"]),
            ["docker0", "lan1"]
        );
        assert_eq!(eligible(&["!eth0*"]), ["br0", "lan0"]);
    }

    #[test]
    fn a_bond_and_what_is_on_it_are_what_its_active_port_is() {
        let mut topology = laptop();
        let port = |wireless| Device {
            wireless,
            controller: Some(22),
            ..topology.devices[&1].clone()
        };
        let [wired, radio] = [port(false), port(true)];
        let vlan = Device {
            lower: Some(22),
            ..topology.devices[&2].clone()
        };
        let bond = Device {
            kind: Some("bond".to_owned()),
            ..topology.devices[&4].clone()
        };
        for (id, device) in [(20, wired), (21, radio), (23, vlan)] {
            topology.apply(Change::Device(id, device));
        }
        for (active_port, wireless) in [(Some(20), false), (Some(21), true)] {
            topology.apply(Change::Device(
                22,
                Device {
                    active_port,
                    ..bond.clone()
                },
            ));
            let link = topology.link(23, &InterfaceFilter::default()).unwrap();
            assert_eq!((link.active_port, link.wireless), (active_port, wireless));
        }
    }

    #[test]
    fn a_bridge_follows_its_physical_port_and_asks_only_there() {
        let mut topology = laptop();
        let bridge = |topology: &Topology| topology.link(4, &InterfaceFilter::default()).unwrap();
        let before = bridge(&topology);
        assert_eq!((before.carrier, before.egress), (true, Some(3)));

        topology.apply(Change::Device(
            5,
            Device {
                carrier_changes: 2,
                ..topology.devices[&5].clone()
            },
        ));
        assert_eq!(bridge(&topology), before, "a guest's reboot is no move");
        topology.apply(Change::Device(
            3,
            Device {
                carrier: false,
                carrier_changes: 1,
                ..topology.devices[&3].clone()
            },
        ));
        assert!(
            !bridge(&topology).carrier
                && bridge(&topology).carrier_changes != before.carrier_changes
        );
        assert_eq!(topology.above(3), [3, 4]);
    }
}
