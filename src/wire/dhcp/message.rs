//! What a DHCP reply holds, for both families.

use std::fmt;
use std::net::{IpAddr, Ipv4Addr};

use serde::{Deserialize, Serialize};

use super::authentication::AuthError;
use crate::mac::colon_hex;
use crate::status::Method;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Family {
    V4,
    V6,
}

impl Family {
    pub fn of(address: IpAddr) -> Self {
        if address.is_ipv4() {
            Self::V4
        } else {
            Self::V6
        }
    }

    pub fn method(self) -> Method {
        match self {
            Self::V4 => Method::Dhcpv4,
            Self::V6 => Method::Dhcpv6,
        }
    }
}

/// Who answered, in its own words.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Server {
    pub address: Option<IpAddr>,
    /// A DHCPv6 server's DUID.
    #[serde(with = "hex")]
    pub id: Vec<u8>,
}

impl Server {
    /// False only if what is known of the two differs. A hook knows a DHCPv6 server by its DUID alone.
    pub fn may_be(&self, other: &Self) -> bool {
        if self.id.is_empty() || other.id.is_empty() {
            self.address
                .zip(other.address)
                .is_none_or(|(ours, theirs)| ours == theirs)
        } else {
            self.id == other.id
        }
    }

    pub fn name(&self) -> Option<String> {
        self.address
            .map(|address| address.to_string())
            .or_else(|| (!self.id.is_empty()).then(|| colon_hex(&self.id)))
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
    /// If the request had a key: the replay counter, or why the reply does not count.
    pub proof: Option<Result<u64, AuthError>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Content {
    Options(Options),
    /// A DHCPNAK or a DHCPv6 failure status.
    Refused,
    /// A DHCPOFFER of an address that is not the host's.
    OtherOffer(Ipv4Addr),
    /// The message cannot be trusted to be whole, for this reason.
    Broken(String),
}

impl Content {
    pub(super) fn fragmented() -> Self {
        Self::Broken(
            "the reply does not fit one frame and arrived in IP fragments; shorten the option"
                .to_owned(),
        )
    }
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
    /// Option 15, in lower case. In a DHCPv6 lease that an earlier release saved, the first name of the search list.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub domain: Option<String>,
    /// Option 119 or 24, in lower case.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub search: Vec<String>,
    /// Option 43 has the mark of an Android hotspot.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub metered: bool,
    /// DHCPv6 option 32, in seconds.
    pub refresh_time: Option<u32>,
    /// DHCPv6 option 83, in seconds.
    pub longest_retry: Option<u32>,
}

/// Whether a vendor option (43) has the text by which Android marks its hotspots.
pub fn is_android_metered(vendor_option: &[u8]) -> bool {
    const MARK: &[u8] = b"ANDROID_METERED";
    vendor_option
        .windows(MARK.len())
        .any(|window| window == MARK)
}
