//! Describes the network that the computer is on when `set` or `unset` runs, and decides whether an
//! address is saved for its gateway, for one switch port, or only until the next disconnection.

use std::net::IpAddr;
use std::sync::Arc;

use super::manual_address::{AppliesTo, ManualAddress, NetworkId, TypedAt};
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
        let applies_to = match &self.ambiguity {
            _ if self.travels && !is_stationary => AppliesTo::Travelling(self.link),
            None => AppliesTo::Network,
            Some(error) if self.typed_at.points.is_empty() => return Err(error.clone()),
            Some(_) => AppliesTo::AttachmentPoint,
        };
        Ok(ManualAddress {
            network: self.id,
            gateway: self.gateway,
            address,
            registered_id: None,
            elin: None,
            name,
            applies_to,
            typed_at: Some(self.typed_at.clone()),
        })
    }

    /// Whether this is the address that applies here, which `set` replaces and `unset` removes.
    pub fn has(&self, saved: &ManualAddress) -> bool {
        match saved.applies_to {
            AppliesTo::Network => saved.network == self.id,
            AppliesTo::AttachmentPoint => saved
                .points()
                .iter()
                .any(|point| self.typed_at.points.contains(point)),
            AppliesTo::Travelling(link) => link == self.link,
        }
    }
}
