//! The site map's keys: a BSSID, port, switch or subnet as one line of text, however it was spelt.

use std::fmt;
use std::net::IpAddr;

use ipnet::IpNet;

use super::port_name::PortName;
use crate::mac;

/// Between the parts of a key. No part has a control character.
const AND: char = '\x1f';

/// Between a switch's ID and its second fact.
const AT: char = '\x1e';

/// The second fact, which tells a subnet or a switch from others with the same range or name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SiteId {
    None,
    Gateway([u8; 6]),
    /// As the network's DHCP server names it.
    Domain(String),
}

/// A switch's chassis ID, host name or management address, with any second fact.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SwitchKey(String);

impl SwitchKey {
    pub fn new(id: &str, site: &SiteId) -> Self {
        Self(identifier(id) + &site.suffix(AT))
    }

    /// For a host name that the table has with a domain, and the switch gives without.
    pub fn in_some_domain(label: &str, site: &SiteId) -> Self {
        Self::new(&format!("{label}."), site)
    }

    pub fn from_stored(text: &str) -> Self {
        Self(text.to_owned())
    }

    pub fn is_mac(&self) -> bool {
        mac::parse(&self.0).is_some()
    }
}

impl SiteId {
    fn suffix(&self, separator: char) -> String {
        let (kind, value) = match self {
            Self::None => return String::new(),
            Self::Gateway(mac) => ("gateway", hex::encode(mac)),
            Self::Domain(name) => ("domain", name.trim_end_matches('.').to_ascii_lowercase()),
        };
        format!("{separator}{kind}{separator}{value}")
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct MapKey(String);

impl MapKey {
    /// `digits` is 12 for one access point, and 11 or 10 for those that differ only in the rest.
    pub fn bssid(mac: [u8; 6], digits: usize) -> Self {
        Self(format!("bssid{AND}{:.digits$}", hex::encode(mac)))
    }

    /// It ends in the port as it was written, unless that is its normal name.
    pub fn port(switch: &SwitchKey, port: &str) -> Self {
        let (normal, written) = (port_meaning(port), identifier(port));
        let written = if written == normal { "" } else { &written };
        Self(format!("port{AND}{}{AND}{normal}{AND}{written}", switch.0))
    }

    pub fn port_in_version_1(switch: &SwitchKey, port: &str) -> Self {
        Self(format!("port{AND}{}{AND}{}", switch.0, identifier(port)))
    }

    /// How the keys of a switch's ports start, or that of the port with this normal name.
    pub fn port_prefix(switch: &SwitchKey, port: Option<&str>) -> String {
        let port = port.map(|port| format!("{port}{AND}")).unwrap_or_default();
        format!("port{AND}{}{AND}{port}", switch.0)
    }

    pub fn switch(switch: &SwitchKey) -> Self {
        Self(format!("switch{AND}{}", switch.0))
    }

    /// Says that the rows of the switch `alias` are under `switch`. It has no place of its own.
    pub fn alias(alias: &SwitchKey, switch: &SwitchKey) -> Self {
        Self(Self::alias_prefix(alias) + &switch.0)
    }

    pub fn alias_prefix(alias: &SwitchKey) -> String {
        format!("alias{AND}{}{AND}", alias.0)
    }

    pub fn has_switch_behind_gateway(&self) -> bool {
        self.0.split(AT).skip(1).any(|word| word == "gateway")
    }

    /// The same for all the spellings of one port.
    pub fn meaning(&self) -> &str {
        let port = self
            .0
            .rsplit_once(AND)
            .filter(|_| self.0.starts_with("port"));
        port.map_or(&self.0, |(meaning, _)| meaning)
    }

    pub fn subnet(subnet: IpNet, fact: &SiteId) -> Self {
        Self::with_fact(subnet.trunc(), fact)
    }

    /// A subnet without its length, as Teams has them. It is the host's address under the host's own mask.
    pub fn network(address: IpAddr, fact: &SiteId) -> Self {
        Self::with_fact(address, fact)
    }

    fn with_fact(subnet: impl fmt::Display, fact: &SiteId) -> Self {
        Self(format!("subnet{AND}{subnet}{}", fact.suffix(AND)))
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

    /// `alias`, `bssid`, `port`, `switch` or `subnet`.
    pub fn kind(&self) -> &str {
        self.0.split(AND).next().unwrap_or_default()
    }
}

/// A port's normal name, which is the same for all its spellings.
pub fn port_meaning(text: &str) -> String {
    let name = PortName::parse(text).filter(|_| mac::parse(text).is_none());
    name.map_or_else(|| identifier(text), |name| name.to_string())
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
        let mut parts: Vec<&str> = self.0.split(AND).filter(|part| !part.is_empty()).collect();
        if let ["port", switch, _, written] = parts[..] {
            parts = vec!["port", switch, written];
        }
        // A switch's second fact goes last, as a subnet's does.
        let facts = parts.iter().flat_map(|part| part.split(AT).skip(1));
        let words = parts
            .iter()
            .flat_map(|part| part.split(AT).take(1))
            .chain(facts);
        f.write_str(&words.map(part).collect::<Vec<_>>().join(" "))
    }
}
