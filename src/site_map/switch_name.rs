//! Recognises the names and addresses that many switches have as they come from the factory.

use std::net::IpAddr;

use crate::mac;

/// Makers, product lines and plain words. Each may have a number or a model after it.
const FACTORY_WORDS: &str = "switch sw router rtr gateway localhost default none unknown console \
    cisco catalyst nexus meraki sg cbs mikrotik routeros crs css ubnt ubiquiti unifi usw \
    edgeswitch netgear gs jgs xs hp hpe procurve aruba juniper amnesiac ex huawei \
    quidway h3c dell os powerconnect dlink dgs des tplink tl jetstream omada zyxel xgs \
    ruckus brocade foundry fastiron icx extreme exos arista openwrt sonic cumulus fortiswitch \
    fortinet linksys lgs trendnet alcatel omniswitch awplus moxa smart managed poe lite pro";
/// The domains that home routers come with.
const HOME_DOMAINS: &str = "lan home local localdomain home.arpa internal fritz.box speedport.ip \
    home.lan attlocal.net domain.name router";
/// Outside 192.168.0.0/16, 10.0.0.0/23 and 169.254.0.0/16.
const FACTORY_ADDRESSES: [[u8; 4]; 7] = [
    [1, 1, 1, 100],
    [10, 1, 1, 1],
    [10, 10, 10, 1],
    [10, 90, 90, 90],
    [172, 16, 0, 1],
    [172, 16, 1, 1],
    [172, 16, 16, 16],
];

/// Whether a chassis ID, host name or management address could as well be another site's switch.
pub fn is_common_switch(id: &str) -> bool {
    if let Some(mac) = mac::parse(id) {
        return mac == [0; 6] || mac == [0xff; 6];
    }
    match id.parse() {
        Ok(IpAddr::V4(address)) => {
            let octets = address.octets();
            matches!(
                octets,
                [192, 168, ..] | [10, 0, 0 | 1, _] | [169, 254, ..] | [0 | 127, ..]
            ) || FACTORY_ADDRESSES.contains(&octets)
        }
        // A link-local address is a switch's own only if it is made from the MAC address.
        Ok(IpAddr::V6(address)) => matches!(address.segments(), [0 | 0xfe80, 0, 0, 0, 0, 0, 0, _]),
        Err(_) => {
            id.len() <= 64 && is_factory_name(&id.to_ascii_lowercase().replace("-link", "link"))
        }
    }
}

/// For a name in lower case.
pub fn is_home_domain(name: &str) -> bool {
    HOME_DOMAINS.split(' ').any(|known| known == name)
}

/// `core` for `core.example.com`. Cisco's Nexus puts its serial number in brackets after the name.
pub fn host_label(name: &str) -> Option<&str> {
    let is_address = || name.parse::<IpAddr>().is_ok() || mac::parse(name).is_some();
    let (label, _) = name.split_once(['.', '('])?;
    (!label.is_empty() && !is_address()).then_some(label.trim_end())
}

fn is_factory_name(name: &str) -> bool {
    let host = match name.split_once('.') {
        Some((host, domain)) if is_home_domain(domain) => host,
        Some((_, domain)) if domain.starts_with(char::is_alphabetic) => return false,
        _ => name,
    };
    let is_factory_word = |word: &str| {
        let letters = word
            .split(|c: char| c.is_ascii_digit())
            .next()
            .unwrap_or_default();
        // Six characters after the word are part of a MAC address, as in `switch4a1b2c`.
        let is_model = word.len() <= letters.len() + 5;
        is_model && (letters.is_empty() || FACTORY_WORDS.split(' ').any(|known| known == letters))
    };
    host.split(|c: char| !c.is_alphanumeric())
        .all(is_factory_word)
}
