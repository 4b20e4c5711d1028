//! A network interface as the tracker sees it: carrier, addresses, gateways and switch ports.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use ipnet::{IpNet, Ipv4Net};

use crate::mac::Mac;
use crate::protocol::fingerprint::Fingerprint;
use crate::wire::LinkId;
use crate::wire::dhcp::Family;

const TRANSLATORS: Ipv4Net = Ipv4Net::new_assert(Ipv4Addr::new(192, 0, 0, 0), 29);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Link {
    pub name: String,
    pub wireless: bool,
    /// Why the interface may not say where the computer is.
    pub ignored: Option<String>,
    /// It is ignored only for want of a default route, which a DHCP client may be about to add.
    pub awaits_route: bool,
    pub carrier: bool,
    /// Changes whenever the carrier does, even when the kernel merges the events of a quick flap.
    pub carrier_changes: u64,
    /// Of the bond that it is or lies on. It can change with no change of any carrier.
    pub active_port: Option<LinkId>,
    /// The access point that it is associated with.
    pub bssid: Option<Mac>,
    /// With Wi-Fi 7's multi-link operation, the BSSIDs of that access point's links.
    pub link_bssids: Vec<Mac>,
    /// Associated but not yet authenticated, as Wi-Fi is while it roams.
    pub dormant: bool,
    pub mac: Mac,
    pub mtu: u32,
    /// With their prefix lengths, the oldest first.
    pub addresses: Vec<IpNet>,
    /// Of the default routes, the preferred first.
    pub gateways: Vec<IpAddr>,
    /// Of the preferred IPv4 gateway, if the kernel has learned it.
    pub gateway_mac: Option<Mac>,
    /// Of the preferred default route.
    pub metric: Option<u32>,
    /// For a bridge that also has guests: the one port that leads to the real network.
    pub egress: Option<LinkId>,
    /// The wired ports at the bottom of any bridge, bond or VLAN, where a switch is heard.
    pub ports: Vec<Port>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Port {
    pub id: LinkId,
    pub mac: Mac,
    /// It has a carrier, and is not a bond's standby.
    pub is_live: bool,
}

/// Why a source is not asking or listening on an interface.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Idle {
    #[error("the interface is ignored")]
    Ignored,
    #[error("no carrier")]
    NoCarrier,
    #[error("not authenticated yet")]
    Dormant,
    #[error("no IPv4 address")]
    NoIpv4,
    #[error("no IPv6 link-local address")]
    NoLinkLocal,
    #[error("it has no gateway")]
    NoGateway,
    #[error("asking is turned off in the configuration")]
    TurnedOff,
    #[error("there is no place to check")]
    NotNeeded,
}

impl Link {
    pub fn has_address(&self, address: IpAddr) -> bool {
        self.addresses.iter().any(|own| own.addr() == address)
    }

    /// Self-assigned addresses are left out, since they mean that no DHCP server answered, and so are
    /// those of a translator on an IPv6-only network, which must not be seen on the wire (RFC 7335).
    pub fn ipv4_addresses(&self) -> impl Iterator<Item = Ipv4Net> {
        self.addresses.iter().filter_map(|address| match address {
            IpNet::V4(address)
                if !address.addr().is_link_local() && !TRANSLATORS.contains(&address.addr()) =>
            {
                Some(*address)
            }
            _ => None,
        })
    }

    pub fn ipv4_gateway(&self) -> Option<Ipv4Addr> {
        self.gateways.iter().find_map(|gateway| match gateway {
            IpAddr::V4(gateway) => Some(*gateway),
            IpAddr::V6(_) => None,
        })
    }

    pub fn ipv6_router(&self) -> Option<Ipv6Addr> {
        self.gateways.iter().find_map(|gateway| match gateway {
            IpAddr::V6(router) => Some(*router),
            IpAddr::V4(_) => None,
        })
    }

    pub fn link_local(&self) -> Option<Ipv6Addr> {
        self.addresses.iter().find_map(|own| match own.addr() {
            IpAddr::V6(own) if own.is_unicast_link_local() => Some(own),
            _ => None,
        })
    }

    /// The IPv4 subnet, or with no IPv4 the IPv6 prefixes. A unique local one goes first, since no
    /// provider renumbers it.
    pub fn subnets(&self) -> Vec<IpNet> {
        let mut subnets: Vec<IpNet> = self
            .ipv4_source()
            .map_or_else(|| self.prefixes().collect(), |own| vec![own.trunc().into()]);
        subnets.sort_by_key(
            |subnet| !matches!(subnet, IpNet::V6(prefix) if prefix.addr().is_unique_local()),
        );
        subnets
    }

    /// The address on the gateway's subnet, else the oldest.
    pub fn ipv4_source(&self) -> Option<Ipv4Net> {
        let gateway = self.ipv4_gateway();
        self.ipv4_addresses()
            .min_by_key(|address| !gateway.is_some_and(|gateway| address.contains(&gateway)))
    }

    /// The address that a DHCP request would come from, or what is missing.
    pub fn source(&self, family: Family) -> Result<IpAddr, Idle> {
        match family {
            Family::V4 => self
                .ipv4_source()
                .map(|own| own.addr().into())
                .ok_or(Idle::NoIpv4),
            Family::V6 => self.link_local().map(IpAddr::V6).ok_or(Idle::NoLinkLocal),
        }
    }

    /// Whether anything heard on the link can count, or why not.
    pub fn in_use(&self) -> Result<(), Idle> {
        match (&self.ignored, self.carrier) {
            (Some(_), _) => Err(Idle::Ignored),
            (None, false) => Err(Idle::NoCarrier),
            (None, true) => Ok(()),
        }
    }

    /// DHCPv6 assigns /128s, and privacy addresses come and go: only the /64 names a network.
    pub fn prefixes(&self) -> impl Iterator<Item = IpNet> {
        self.addresses
            .iter()
            .filter_map(|address| match address.addr() {
                IpAddr::V6(own) if !own.is_unicast_link_local() => {
                    Some(IpNet::new(own.into(), 64).ok()?.trunc())
                }
                _ => None,
            })
    }

    pub fn fingerprint(&self) -> Fingerprint {
        let gateways = |v4: bool| {
            self.gateways
                .iter()
                .filter(|gateway| gateway.is_ipv4() == v4)
                .copied()
                .collect()
        };
        Fingerprint {
            subnets: self
                .ipv4_addresses()
                .map(|address| address.trunc().into())
                .collect(),
            gateways: gateways(true),
            gateway_macs: self.gateway_mac.into_iter().collect(),
            prefixes: self.prefixes().collect(),
            routers: gateways(false),
        }
    }
}
