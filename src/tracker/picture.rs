//! All that the tracker knows at one moment.

use serde::{Deserialize, Serialize};

use super::claims::Claim;
use crate::wire::Outcome;
use crate::wire::dhcp::Services;

#[derive(Clone, Debug, PartialEq)]
pub struct Picture {
    pub state: State,
    /// The first is the location.
    pub claims: Vec<Claim>,
    pub last_known: Option<Claim>,
    pub services: Services,
    pub interfaces: Vec<Interface>,
}

/// How far the location can be relied on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum State {
    /// Confirmed on the present attachment to the network.
    Located,
    /// The computer may have moved, and the network is being asked again.
    Stale,
    /// No location yet, and the network is being asked.
    Searching,
    /// No location.
    None,
    /// A state from a newer agent.
    #[serde(other)]
    Unknown,
}

/// What happened on one network interface.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Interface {
    /// The interface's name.
    pub name: String,
    /// The outcome of asking over DHCPv4.
    pub dhcpv4: Outcome,
    /// The outcome of asking over DHCPv6.
    pub dhcpv6: Outcome,
    /// The outcome of listening for a switch.
    #[serde(default = "not_listened_for")]
    pub lldp: Outcome,
    /// What the interface is plugged into or associated with.
    #[serde(default)]
    pub attachment: Identifiers,
    /// Why the interface is not used at all.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ignored: Option<String>,
    /// More about `dhcpv4`, for people.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dhcpv4_detail: Option<String>,
    /// More about `dhcpv6`, for people.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dhcpv6_detail: Option<String>,
    /// More about `lldp`, for people.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lldp_detail: Option<String>,
    /// Why the site map, if there is one, gives no location.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub map_detail: Option<String>,
    /// Why a lease that a DHCP client handed over gives no location.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hook_detail: Option<String>,
}

/// An agent of the first release does not say.
fn not_listened_for() -> Outcome {
    Outcome::Idle
}

/// What names an interface's present attachment. A site map is keyed by these.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Identifiers {
    /// The access point's MAC address.
    pub bssid: Option<String>,
    /// The switch's chassis ID, unless several switches are heard.
    pub chassis: Option<String>,
    /// The switch's ID for the port, unless several are heard.
    pub port: Option<String>,
    /// The IPv4 subnet, or else an IPv6 prefix.
    pub subnet: Option<String>,
    /// The IPv4 gateway's MAC address, if it is known.
    pub gateway_mac: Option<String>,
}
