//! The site map's keys: a BSSID, port, switch or subnet as one line of text, however it was spelt.

use std::fmt;
use std::net::IpAddr;

use ipnet::IpNet;

use crate::mac;

/// Between the parts of a key. No part has a control character.
const AND: char = '\x1f';

/// What tells a subnet from others with the same range.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SiteId {
    None,
    Gateway([u8; 6]),
    /// As the network's DHCP server names it.
    Domain(String),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct MapKey(String);

impl MapKey {
    /// `digits` is 12 for one access point, and 11 or 10 for those that differ only in the rest.
    pub fn bssid(mac: [u8; 6], digits: usize) -> Self {
        Self(format!("bssid{AND}{:.digits$}", hex::encode(mac)))
    }

    pub fn port(chassis: &str, port: &str) -> Self {
        Self(format!(
            "port{AND}{}{AND}{}",
            identifier(chassis),
            identifier(port)
        ))
    }

    pub fn switch(chassis: &str) -> Self {
        Self(format!("switch{AND}{}", identifier(chassis)))
    }

    pub fn subnet(subnet: IpNet, fact: &SiteId) -> Self {
        Self::with_fact(subnet.trunc(), fact)
    }

    /// A subnet without its length, as Teams has them. It is the host's address under the host's own mask.
    pub fn network(address: IpAddr, fact: &SiteId) -> Self {
        Self::with_fact(address, fact)
    }

    fn with_fact(subnet: impl fmt::Display, fact: &SiteId) -> Self {
        Self(match fact {
            SiteId::None => format!("subnet{AND}{subnet}"),
            SiteId::Gateway(mac) => {
                format!("subnet{AND}{subnet}{AND}gateway{AND}{}", hex::encode(mac))
            }
            SiteId::Domain(name) => {
                format!(
                    "subnet{AND}{subnet}{AND}domain{AND}{}",
                    name.trim_end_matches('.').to_ascii_lowercase()
                )
            }
        })
    }

    pub fn from_stored(text: &str) -> Self {
        Self(text.to_owned())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// A subnet's prefix length, or 0 if it has none.
    pub fn prefix_length(&self) -> Option<u8> {
        let subnet = self
            .0
            .split(AND)
            .nth(1)
            .filter(|_| self.kind() == "subnet")?;
        Some(
            subnet
                .split_once('/')
                .and_then(|(_, length)| length.parse().ok())
                .unwrap_or(0),
        )
    }

    /// `bssid`, `port`, `switch` or `subnet`.
    pub fn kind(&self) -> &str {
        self.0.split(AND).next().unwrap_or_default()
    }
}

/// A chassis or port ID is a MAC address in any spelling, or the switch's own text in any letter case.
/// `map here` puts an apostrophe after a semicolon that a formula follows.
fn identifier(text: &str) -> String {
    mac::parse(text).map_or_else(
        || {
            text.replace(";'", ";")
                .split_whitespace()
                .collect::<Vec<_>>()
                .join(" ")
                .to_lowercase()
        },
        hex::encode,
    )
}

impl fmt::Display for MapKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_wildcard = self.kind() == "bssid" && self.0.len() < "bssid 000000000000".len();
        let part = |part: &str| {
            let is_mac =
                (part.len() == 12 || is_wildcard) && part.bytes().all(|c| c.is_ascii_hexdigit());
            if !is_mac {
                return part.to_owned();
            }
            let whole = format!("{part}{}", if is_wildcard { "*" } else { "" });
            whole
                .as_bytes()
                .chunks(2)
                .map(String::from_utf8_lossy)
                .collect::<Vec<_>>()
                .join(":")
        };
        f.write_str(&self.0.split(AND).map(part).collect::<Vec<_>>().join(" "))
    }
}
