//! MAC addresses: the type, the ways that people write them, and those that many gateways share.

use std::fmt;

use serde::{Deserialize, Serialize};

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
        hex::decode(text.replace(':', ""))
            .ok()
            .and_then(|octets| Self::from_octets(&octets))
            .ok_or("not a MAC address")
    }
}

pub fn colon_hex(octets: &[u8]) -> String {
    octets
        .iter()
        .map(|octet| format!("{octet:02x}"))
        .collect::<Vec<_>>()
        .join(":")
}

/// Gateways with these prefixes have the same MAC address on unrelated networks.
const SHARED_MACS: &[(&str, &str)] = &[
    ("00:00:5e:00:01", "a VRRP or CARP virtual router"),
    ("00:00:5e:00:02", "a VRRP virtual router"),
    ("00:00:0c:07:ac", "an HSRP virtual router"),
    ("00:00:0c:9f:f", "an HSRP virtual router"),
    ("00:05:73:a0:0", "an HSRP virtual router"),
    ("00:07:b4:0", "a GLBP virtual router"),
    ("00:09:0f:09", "a FortiGate cluster's virtual router"),
    ("00:1b:17:00", "a Palo Alto cluster's virtual router"),
    ("00:10:db:ff", "a Juniper cluster's virtual router"),
    ("00:22:bd:f8:19:ff", "a Cisco ACI anycast gateway"),
    ("20:20:00:00:00:aa", "a Cisco Nexus anycast gateway"),
    ("00:00:22:22:33:33", "a Cisco Nexus anycast gateway"),
    ("00:01:00:01:00:01", "an anycast gateway"),
    ("00:1c:73:00:00", "an Arista anycast gateway"),
    ("44:38:39:ff", "a Cumulus anycast gateway"),
    ("44:39:39:ff", "a Cumulus anycast gateway"),
    ("52:55:0a:00", "QEMU's virtual router"),
    ("52:54:00:12:35", "VirtualBox's virtual router"),
    ("00:1c:42:00:00:18", "Parallels' virtual router"),
    ("12:34:56:78:9a:bc", "a cloud's virtual router"),
    ("ee:ee:ee:ee:ee:ee", "a container network's virtual router"),
    ("00:00:00:00:00:0", "a placeholder"),
];

/// The prefixes that hypervisors give to virtual cards and to their NAT gateways.
const HYPERVISOR_PREFIXES: [&[u8]; 10] = [
    &[0x52, 0x54, 0x00], // QEMU, libvirt, and VirtualBox's gateway
    &[0x52, 0x55],       // the gateway of QEMU's user networking
    &[0x08, 0x00, 0x27], // VirtualBox
    &[0x00, 0x05, 0x69], // VMware, as are the next three
    &[0x00, 0x0c, 0x29],
    &[0x00, 0x1c, 0x14],
    &[0x00, 0x50, 0x56],
    &[0x00, 0x15, 0x5d], // Hyper-V
    &[0x00, 0x1c, 0x42], // Parallels
    &[0x00, 0x16, 0x3e], // Xen and LXC
];

pub fn is_from_hypervisor(mac: Mac) -> bool {
    HYPERVISOR_PREFIXES
        .iter()
        .any(|prefix| mac.0.starts_with(prefix))
}

/// The kind of gateway that has this address on many networks.
pub fn shared_by(mac: [u8; 6]) -> Option<&'static str> {
    let digits = hex::encode(mac);
    SHARED_MACS
        .iter()
        .find(|(prefix, _)| digits.starts_with(&prefix.replace(':', "")))
        .map(|(_, kind)| *kind)
}

/// Bare, or in groups of one, two or three octets with any separator. Six groups need no leading zeros.
pub fn parse(text: &str) -> Option<[u8; 6]> {
    let text = text.trim();
    let is_separator = |c: &u8| matches!(c, b':' | b'-' | b'.' | b' ' | b'_');
    let groups = text
        .strip_prefix("0x")
        .unwrap_or(text)
        .as_bytes()
        .split(is_separator);
    let width = match groups.clone().count() {
        count @ (1 | 2 | 3 | 6) => 12 / count,
        _ => return None,
    };
    let mut value = 0u64;
    for group in groups {
        if group.len() != width && (width, group.len()) != (2, 1) {
            return None;
        }
        value <<= 4 * (width - group.len());
        for &digit in group {
            value = value << 4 | u64::from(char::from(digit).to_digit(16)?);
        }
    }
    let [_, _, mac @ ..] = value.to_be_bytes();
    Some(mac)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_spelling_is_one_address() {
        for text in [
            "00:1a:2b:03:04:ff",
            "00-1A-2B-03-04-FF",
            "001a.2b03.04ff",
            "001a-2b03-04ff",
            "001a2b-0304ff",
            "001A2B0304FF",
            "0:1a:2b:3:4:ff",
            "00 1a 2b 03 04 ff",
            "0x001a2b0304ff",
        ] {
            assert_eq!(parse(text), Some([0, 0x1a, 0x2b, 3, 4, 0xff]), "{text}");
        }
        for text in [
            "",
            "1a2b0304ff",
            "00:1a:2b:03:04",
            "00:1a:2b:03:04:fg",
            "10.0.0.1",
            "1.12233E+11",
            "+0:1a:2b:03:04:ff",
        ] {
            assert_eq!(parse(text), None, "{text}");
        }
    }
}
