//! An address that a person has typed in, and what ties it to the place where it was typed.

use std::fmt;
use std::net::{IpAddr, Ipv4Addr};
use std::sync::Arc;

use ipnet::{IpNet, Ipv4Net};
use serde::{Deserialize, Serialize};

use crate::civic::{Address, Languages};
use crate::mac::{self, Mac};
use crate::protocol::edits::SavedAddress;
use crate::wire::LinkId;

const IPHONE_HOTSPOT: Ipv4Net = Ipv4Net::new_assert(Ipv4Addr::new(172, 20, 10, 0), 28);

/// What tells one home network from the millions with the same subnet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NetworkId {
    pub gateway_mac: Mac,
    pub subnet: IpNet,
}

impl NetworkId {
    /// Whether it is an iPhone's hotspot, or the NAT of the virtual machine whose card this is.
    pub fn travels(&self, card: Mac) -> bool {
        self.subnet == IPHONE_HOTSPOT.into()
            || (mac::is_from_hypervisor(card) && mac::is_from_hypervisor(self.gateway_mac))
    }
}

/// Where a computer joins the network. Its text is stored in `addresses.json`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase", deny_unknown_fields)]
pub enum AttachmentPoint {
    Port { chassis: String, port: String },
    Bssid(Mac),
}

impl AttachmentPoint {
    /// Whether it is named by a MAC address.
    pub fn is_unique(&self) -> bool {
        !matches!(self, Self::Port { chassis, .. } if mac::parse(chassis).is_none())
    }

    pub fn is_port(&self) -> bool {
        matches!(self, Self::Port { .. })
    }
}

impl fmt::Display for AttachmentPoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Port { chassis, port } => write!(f, "port {port} of switch {chassis}"),
            Self::Bssid(bssid) => write!(f, "access point {bssid}"),
        }
    }
}

/// How things stood when an address was typed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct TypedAt {
    /// Several only where several switches are heard, or one by both LLDP and CDP.
    pub points: Vec<AttachmentPoint>,
    /// The place that was published, and those that any port or access point gave.
    pub replaced: Vec<Arc<Address>>,
}

/// Where a typed address applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AppliesTo {
    Network,
    /// Only where it was typed, because the gateway cannot tell the network from others.
    AttachmentPoint,
    /// The network travels, so only on the present attachment of this interface.
    Travelling(LinkId),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ManualAddress {
    pub network: NetworkId,
    /// Whom to ask while the interface has no default route: just after it gets its address, and
    /// under a VPN that has taken the route over.
    pub gateway: IpAddr,
    pub address: Arc<Address>,
    pub registered_id: Option<String>,
    pub elin: Option<String>,
    /// What the user calls the network.
    pub name: Option<String>,
    pub applies_to: AppliesTo,
    /// Earlier releases did not save this. Nothing outranks their addresses.
    pub typed_at: Option<TypedAt>,
}

impl ManualAddress {
    pub fn points(&self) -> &[AttachmentPoint] {
        self.typed_at
            .as_ref()
            .map_or(&[], |typed_at| &typed_at.points)
    }

    pub fn is_travelling(&self) -> bool {
        matches!(self.applies_to, AppliesTo::Travelling(_))
    }

    pub fn view(&self, languages: &Languages) -> SavedAddress {
        let point = self
            .points()
            .first()
            .filter(|_| self.applies_to == AppliesTo::AttachmentPoint);
        SavedAddress {
            gateway_mac: self.network.gateway_mac,
            subnet: self.network.subnet.to_string(),
            name: self.name.clone(),
            pinned_to: point.map(ToString::to_string),
            travelling: self.is_travelling(),
            registered_id: self.registered_id.clone(),
            elin: self.elin.clone(),
            address: self.address.view(languages),
        }
    }
}
