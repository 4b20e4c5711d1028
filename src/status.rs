//! What the agent publishes: the JSON *status*, as types.
//!
//! Later versions add fields and values. A value that this version does not know reads as `Unknown`.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::civic::{View, Warning};
pub use crate::geo::{AltitudeType, Coordinates, Datum};

/// Everything that the agent knows at one moment.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Status {
    /// The version of this format: 1.
    pub version: u32,
    /// Grows with every change, and starts again when the agent does.
    pub serial: u64,
    /// Whether there is a location.
    pub state: State,
    /// Present when the state is `Located` or `Stale`.
    pub location: Option<Location>,
    /// Where the computer was, while there is no location. Never use it as the present place.
    pub last_known: Option<Location>,
    /// The locations that lost to `location`, the best first.
    #[serde(default)]
    pub candidates: Vec<Location>,
    /// Names that the network offers for further look-ups.
    #[serde(default)]
    pub services: Services,
    /// What happened on each interface.
    pub interfaces: Vec<Interface>,
    /// Trouble with the agent itself, such as a damaged store.
    #[serde(default)]
    pub warnings: Vec<Warning>,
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

/// One source's word on where the computer is. It has an address, coordinates or both.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Location {
    /// The street address.
    pub address: Option<View>,
    /// The coordinates.
    pub coordinates: Option<Coordinates>,
    /// Who said so.
    pub source: Source,
    /// When the source last said so, in RFC 3339 form.
    pub confirmed: String,
    /// Doubts about the location, such as `conflict`. The address has warnings of its own.
    pub warnings: Vec<Warning>,
}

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
    /// The server's IP address, or its DUID where only that is known.
    pub server: Option<String>,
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
    /// A method from a newer agent.
    #[serde(other)]
    Unknown,
}

impl Method {
    /// As people write it.
    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::Dhcpv4 => "DHCPv4",
            Self::Dhcpv6 => "DHCPv6",
            Self::Manual => "manual",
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
    /// A way from a newer agent.
    #[serde(other)]
    Unknown,
}

/// Service discovery names. The agent reports them and does not look them up.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Services {
    /// The LoST server's name (RFC 5223).
    pub lost_server: Option<String>,
    /// The access network's domain, for finding its location server (RFC 5986).
    pub access_domain: Option<String>,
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
    /// Why the interface is not used at all.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ignored: Option<String>,
    /// More about `dhcpv4`, for people.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dhcpv4_detail: Option<String>,
    /// More about `dhcpv6`, for people.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dhcpv6_detail: Option<String>,
    /// Why a lease that a DHCP client handed over gives no location.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hook_detail: Option<String>,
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

/// Displays an enum as JSON spells it.
macro_rules! display_as_serialized {
    ($($kind:ty),*) => {$(
        impl fmt::Display for $kind {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.serialize(f)
            }
        }
    )*};
}

display_as_serialized!(State, Method, Via, Outcome, Datum, AltitudeType, crate::civic::What);
