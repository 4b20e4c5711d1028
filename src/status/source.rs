//! The part of the status that says where a location came from.

use serde::{Deserialize, Serialize};

/// Where a location came from.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Source {
    /// The protocol.
    pub method: Method,
    /// Who spoke it.
    pub via: Via,
    /// The network interface.
    pub interface: String,
    /// Whether the interface is Wi-Fi.
    #[serde(default)]
    pub wireless: bool,
    /// The server's IP address, or its DUID where only that is known, or the switch's chassis ID.
    pub server: Option<String>,
    /// For the site map, what the entry was found by.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub matched: Option<Matched>,
    /// For the site map, when it was imported, in RFC 3339 form.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub imported: Option<String>,
    /// Whether the reply was signed with the configured key (RFC 3118).
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub authenticated: bool,
}

/// What an entry of the site map is keyed by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Matched {
    /// The switch and its port.
    Port,
    /// The access point.
    Bssid,
    /// The switch alone.
    Switch,
    /// The subnet.
    Subnet,
    /// A key from a newer agent.
    #[serde(other)]
    Unknown,
}

/// How a location was learned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Method {
    /// From a DHCPv4 server.
    Dhcpv4,
    /// From a DHCPv6 server.
    Dhcpv6,
    /// Typed in.
    Manual,
    /// From the switch.
    #[serde(rename = "lldp-med")]
    LldpMed = 4,
    /// From the site map.
    Map,
    /// A method from a newer agent.
    #[serde(other)]
    Unknown = 3,
}

impl Method {
    /// As people write it.
    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::Dhcpv4 => "DHCPv4",
            Self::Dhcpv6 => "DHCPv6",
            Self::Manual => "manual",
            Self::LldpMed => "LLDP-MED",
            Self::Map => "the site map",
            Self::Unknown => "unknown",
        }
    }
}

/// Who fetched a location.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Via {
    /// The agent, by its own request.
    Request,
    /// The host's DHCP client, with its lease.
    Hook,
    /// A person.
    User,
    /// Nobody: the switch says it by itself.
    Advertisement = 4,
    /// Whoever imported the site map.
    Administrator,
    /// A way from a newer agent.
    #[serde(other)]
    Unknown = 3,
}
