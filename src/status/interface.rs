//! The part of the status that describes one network interface.

use serde::{Deserialize, Serialize};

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
    /// While no switch has been heard: by when one that speaks should have been, in RFC 3339 form.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub switch_expected_by: Option<String>,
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
    /// The switch's host name.
    pub switch_name: Option<String>,
    /// The switch's management address.
    pub switch_address: Option<String>,
    /// The switch's description of the port.
    pub port_description: Option<String>,
    /// The IPv4 subnet, or else an IPv6 prefix.
    pub subnet: Option<String>,
    /// The gateway's MAC address, if it is known.
    pub gateway_mac: Option<String>,
    /// The domain that the network's DHCP server gives.
    pub domain: Option<String>,
}

/// What came of asking.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Outcome {
    /// A server gave a location.
    Answered,
    /// The request is under way.
    Asking,
    /// No server answered.
    NoReply,
    /// A server answered without a location.
    NoOption,
    /// A server's answer was malformed.
    Invalid,
    /// Nothing is being asked.
    Idle,
    /// An outcome from a newer agent.
    #[serde(other)]
    Unknown,
}
