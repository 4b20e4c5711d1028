//! The agent's requests and the replies to them, as whole Ethernet frames. No I/O, no clock.

mod arp;
pub mod domain;
mod frame;
mod report;
pub mod schedule;
mod v4;
mod v6;

use std::fmt;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::status::Method;
pub use report::Report;
pub use v4::CLIENT_PORT as V4_CLIENT_PORT;
pub use v6::CLIENT_PORT as V6_CLIENT_PORT;

/// An Ethernet address.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Mac(pub [u8; 6]);

impl Mac {
    pub const BROADCAST: Self = Self([0xff; 6]);

    pub fn from_octets(octets: &[u8]) -> Option<Self> {
        octets.try_into().ok().map(Self)
    }
}

impl fmt::Display for Mac {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&colon_hex(&self.0))
    }
}

impl From<Mac> for String {
    fn from(mac: Mac) -> Self {
        mac.to_string()
    }
}

impl TryFrom<String> for Mac {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        hex::decode(text.replace(':', "")).ok().and_then(|octets| Self::from_octets(&octets)).ok_or("not a MAC address")
    }
}

pub fn colon_hex(octets: &[u8]) -> String {
    octets.iter().map(|octet| format!("{octet:02x}")).collect::<Vec<_>>().join(":")
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Family {
    V4,
    V6,
}

impl Family {
    pub fn method(self) -> Method {
        if self == Self::V4 { Method::Dhcpv4 } else { Method::Dhcpv6 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Protocol {
    Dhcp(Family),
    /// Asks for the gateway's hardware address, by which a manual address knows its network.
    Arp,
}

/// What is asked, and from which of the interface's addresses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Question {
    V4 { source: Ipv4Addr },
    V6 { source: Ipv6Addr },
    Gateway { source: Ipv4Addr, gateway: Ipv4Addr },
}

impl Question {
    pub fn source(self) -> IpAddr {
        match self {
            Self::V4 { source } | Self::Gateway { source, .. } => source.into(),
            Self::V6 { source } => source.into(),
        }
    }
}

/// One transmission. Retransmissions differ only in `elapsed`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Request {
    pub question: Question,
    pub mac: Mac,
    pub mtu: u32,
    /// DHCPv6 uses the low 24 bits.
    pub transaction: u32,
    pub elapsed: Duration,
}

/// Whether a received UDP checksum is still to be checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Checksum {
    Verify,
    /// The hardware has checked it, or it was never computed because the frame never met a wire.
    Settled,
}

impl Request {
    /// The frame to send. It holds no location, host name or lasting identifier.
    pub fn frame(&self) -> std::io::Result<Vec<u8>> {
        match self.question {
            Question::V4 { source } => v4::inform(self, source),
            Question::V6 { source } => v6::information_request(self, source),
            Question::Gateway { source, gateway } => arp::request(self.mac, source, gateway),
        }
    }

    /// `None` for anything that is not a reply to this very request.
    pub fn read_reply(&self, frame: &[u8], checksum: Checksum) -> Option<Reply> {
        match self.question {
            Question::V4 { .. } => v4::read(self, &frame::datagram(frame, self.mac, checksum)?),
            Question::V6 { source } => v6::read(self, source, &frame::datagram(frame, self.mac, checksum)?),
            Question::Gateway { source, gateway } => arp::read(frame, self.mac, source, gateway),
        }
    }
}

/// Who answered, in its own words: nothing here is authenticated.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Server {
    pub address: Option<IpAddr>,
    /// A DHCPv6 server's DUID, or a gateway's MAC address.
    #[serde(with = "hex")]
    pub id: Vec<u8>,
}

impl Server {
    pub fn name(&self) -> Option<String> {
        self.address.map(|address| address.to_string()).or_else(|| (!self.id.is_empty()).then(|| colon_hex(&self.id)))
    }
}

impl fmt::Display for Server {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name().as_deref().unwrap_or("an unnamed server"))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reply {
    pub server: Server,
    pub content: Content,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Content {
    Options(Options),
    /// A DHCPNAK or a DHCPv6 failure status.
    Refused,
    /// The message cannot be trusted to be whole, for this reason.
    Broken(String),
}

/// An option's value, undecoded.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Octets(#[serde(with = "hex")] pub Vec<u8>);

/// The options that the agent asks for, long ones already joined.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Options {
    /// Option 99 or 36: one payload for each address.
    pub civic: Vec<Octets>,
    /// Option 144 or 63.
    pub geoloc: Option<Octets>,
    /// Option 123.
    pub geoconf: Option<Octets>,
    /// Option 137 or 51.
    pub lost_server: Option<Octets>,
    /// Option 213 or 57.
    pub access_domain: Option<Octets>,
    /// DHCPv6 option 32, in seconds.
    pub refresh_time: Option<u32>,
    /// DHCPv6 option 83, in seconds.
    pub longest_retry: Option<u32>,
}

#[cfg(any(test, fuzzing))]
pub mod testing;
#[cfg(test)]
mod tests;
