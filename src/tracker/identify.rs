//! The network that `set` or `unset` is about, and how an address can be tied to it.

use std::net::IpAddr;
use std::sync::Arc;

use super::manual_address::{Binding, ManualAddress, NetworkId, TypedAt};
use crate::civic::Address;
use crate::mac::Mac;
use crate::wire::LinkId;

const CANNOT_IDENTIFY: &str = "so this network cannot be told from others";
const NO_POINT: &str = "An address could be pinned to a switch port or an access point, but none is known; a switch that speaks LLDP is heard within 30 s";

/// Why a network cannot have an address saved for it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum IdentifyError {
    #[error("there is no interface {0}")]
    NoInterface(String),
    #[error("{interface} is ignored: {reason}")]
    Ignored { interface: String, reason: String },
    #[error("the interface has gone")]
    Gone,
    #[error("there is no gateway (no connected interface has a default route), {CANNOT_IDENTIFY}")]
    NoGateway,
    #[error("on {interface}: {reason}, {CANNOT_IDENTIFY}")]
    Unanswered { interface: String, reason: String },
    #[error("several machines answer for the gateway's address, {CANNOT_IDENTIFY}. {NO_POINT}")]
    SeveralGateways,
    #[error(
        "the gateway's MAC address {mac} is that of {kind}, which other networks share, {CANNOT_IDENTIFY}. {NO_POINT}"
    )]
    SharedMac { mac: Mac, kind: &'static str },
}

#[derive(Clone, Debug)]
pub struct Network {
    pub link: LinkId,
    pub id: NetworkId,
    pub gateway: IpAddr,
    /// Why its gateway does not tell it from other networks.
    pub ambiguity: Option<IdentifyError>,
    /// It is a phone's hotspot or a virtual machine's NAT.
    pub travels: bool,
    pub typed_at: TypedAt,
}

impl Network {
    /// `is_stationary` says that the network stays where it is, whatever it looks like.
    pub fn bind(
        &self,
        address: Arc<Address>,
        name: Option<String>,
        is_stationary: bool,
    ) -> Result<ManualAddress, IdentifyError> {
        let binding = match &self.ambiguity {
            _ if self.travels && !is_stationary => Binding::Travelling(self.link),
            None => Binding::Network,
            Some(error) if self.typed_at.points.is_empty() => return Err(error.clone()),
            Some(_) => Binding::AttachmentPoint,
        };
        Ok(ManualAddress {
            network: self.id,
            gateway: self.gateway,
            address,
            name,
            binding,
            typed_at: Some(self.typed_at.clone()),
        })
    }

    /// Whether this is the address that applies here, which `set` replaces and `unset` removes.
    pub fn has(&self, saved: &ManualAddress) -> bool {
        match saved.binding {
            Binding::Network => saved.network == self.id,
            Binding::AttachmentPoint => saved
                .points()
                .iter()
                .any(|point| self.typed_at.points.contains(point)),
            Binding::Travelling(link) => link == self.link,
        }
    }
}
