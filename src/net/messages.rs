//! Reads the kernel's link, address, route, nexthop and neighbour messages.
//!
//! Attributes are picked by number and the others are never parsed, so one that a newer kernel adds
//! or enlarges cannot cost the agent a carrier loss.

use std::ffi::OsStr;
use std::net::{IpAddr, Ipv4Addr};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use ipnet::IpNet;

use super::netlink::{Attributes, Message};
use super::routes::{Hop, Nexthop, Route, RouteChange, Target};
use super::topology::{Change, Device};
use super::wifi;
use crate::mac::Mac;
use crate::support::text::printable;

const IFLA_PARENT_DEV_NAME: u16 = 56;
const IFLA_BR_VLAN_FILTERING: u16 = 7;
const IFLA_BOND_ACTIVE_SLAVE: u16 = 2;
const NETCONFA_IFINDEX: u16 = 1;
const NETCONFA_FORWARDING: u16 = 2;
const RTA_VIA: u16 = 18;
const RTA_NH_ID: u16 = 30;

const RTM_NEWNEXTHOP: u16 = 104;
const RTM_DELNEXTHOP: u16 = 105;
pub const RTM_GETNEXTHOP: u16 = 106;
const NHA_ID: u16 = 1;
const NHA_GROUP: u16 = 2;
const NHA_OIF: u16 = 5;
const NHA_GATEWAY: u16 = 6;

pub fn read(message: &Message<'_>) -> Option<Change> {
    let payload = message.payload;
    match message.kind {
        libc::RTM_NEWLINK => link(payload, true),
        libc::RTM_DELLINK => link(payload, false),
        libc::RTM_NEWADDR => address(payload, true),
        libc::RTM_DELADDR => address(payload, false),
        libc::RTM_NEWROUTE => {
            let replaces = i32::from(message.flags) & libc::NLM_F_REPLACE != 0;
            default_routes(payload)
                .map(|routes| Change::Route(RouteChange::Added { routes, replaces }))
        }
        libc::RTM_DELROUTE => default_routes(payload)
            .map(RouteChange::Gone)
            .map(Change::Route),
        libc::RTM_NEWNETCONF => forwarding(payload),
        RTM_NEWNEXTHOP => nexthop(payload, true),
        RTM_DELNEXTHOP => nexthop(payload, false),
        libc::RTM_NEWNEIGH => neighbour(payload),
        _ => None,
    }
}

fn number(header: &[u8], offset: usize) -> Option<u32> {
    header
        .get(offset..)?
        .first_chunk()
        .copied()
        .map(u32::from_ne_bytes)
}

fn ip(octets: &[u8]) -> Option<IpAddr> {
    <[u8; 4]>::try_from(octets)
        .map(IpAddr::from)
        .or_else(|_| <[u8; 16]>::try_from(octets).map(IpAddr::from))
        .ok()
}

/// `struct ifinfomsg`.
fn link(payload: &[u8], exists: bool) -> Option<Change> {
    let (header @ &[family, _, type_a, type_b, ..], attributes) =
        payload.split_first_chunk::<16>()?;
    let (id, flags, attributes) = (
        number(header, 4)?,
        number(header, 8)?.cast_signed(),
        Attributes(attributes),
    );
    // A bridge reports its ports under its own family, and a port's leaving as a deletion.
    if i32::from(family) != libc::AF_UNSPEC || flags & libc::IFF_LOOPBACK != 0 {
        return None;
    }
    if !exists {
        return Some(Change::DeviceGone(id));
    }
    // Wireless scan events come as link messages too, with no MTU and none of the rest.
    let (name, mtu) = (
        attributes.name(libc::IFLA_IFNAME)?,
        attributes.number(libc::IFLA_MTU)?,
    );
    let info = attributes.nested(libc::IFLA_LINKINFO);
    let text = |octets: &[u8]| printable(&String::from_utf8_lossy(octets));
    let mut device = Device {
        name: text(name),
        kind: info.name(libc::IFLA_INFO_KIND).map(text),
        ethernet: u16::from_ne_bytes([type_a, type_b]) == libc::ARPHRD_ETHER,
        hardware: attributes.get(IFLA_PARENT_DEV_NAME).is_some(),
        wireless: false,
        serves_wifi: false,
        bssid: None,
        link_bssids: Vec::new(),
        up: flags & libc::IFF_UP != 0,
        carrier: flags & libc::IFF_LOWER_UP != 0,
        dormant: flags & libc::IFF_DORMANT != 0
            || attributes.get(libc::IFLA_OPERSTATE) == Some(&[libc::IF_OPER_DORMANT as u8]),
        carrier_changes: attributes.number(libc::IFLA_CARRIER_CHANGES).unwrap_or(0),
        mac: attributes
            .get(libc::IFLA_ADDRESS)
            .and_then(Mac::from_octets)
            .unwrap_or_default(),
        mtu,
        controller: attributes.number(libc::IFLA_MASTER),
        lower: attributes
            .number(libc::IFLA_LINK)
            .filter(|_| attributes.get(libc::IFLA_LINK_NETNSID).is_none()),
        filters_vlans: info
            .nested(libc::IFLA_INFO_DATA)
            .get(IFLA_BR_VLAN_FILTERING)
            == Some(&[1]),
        active_port: info
            .nested(libc::IFLA_INFO_DATA)
            .number(IFLA_BOND_ACTIVE_SLAVE)
            .filter(|_| info.name(libc::IFLA_INFO_KIND) == Some(b"bond")),
    };
    if device.kind.is_none() && device.ethernet {
        consult_sysfs(
            &mut device,
            &Path::new("/sys/class/net").join(OsStr::from_bytes(name)),
        );
        device.serves_wifi = device.wireless && wifi::is_access_point(id);
        device.bssid = (device.wireless && device.carrier && !device.serves_wifi)
            .then(|| wifi::access_point(id))
            .flatten();
        device.link_bssids = device
            .bssid
            .map(|_| wifi::link_bssids(id))
            .unwrap_or_default();
    }
    Some(Change::Device(id, device))
}

/// Netlink does not say whether a device is Wi-Fi or L2TP, nor, before Linux 5.16, if it is hardware.
fn consult_sysfs(device: &mut Device, directory: &Path) {
    let uevent = std::fs::read_to_string(directory.join("uevent")).unwrap_or_default();
    match uevent
        .lines()
        .find_map(|line| line.strip_prefix("DEVTYPE="))
    {
        Some("wlan") => device.wireless = true,
        Some(kind @ "l2tpeth") => device.kind = Some(kind.to_owned()),
        _ => device.wireless = directory.join("wireless").exists(),
    }
    device.hardware |= directory.join("device").exists();
}

/// `struct ifaddrmsg`.
fn address(payload: &[u8], exists: bool) -> Option<Change> {
    let (header @ &[_, prefix, flags, ..], attributes) = payload.split_first_chunk::<8>()?;
    let (id, attributes) = (number(header, 4)?, Attributes(attributes));
    let own = ip(attributes
        .get(libc::IFA_LOCAL)
        .or(attributes.get(libc::IFA_ADDRESS))?)?;
    let address = IpNet::new(own, prefix).ok()?;
    // An address that is still being tested for duplicates may not be sent from.
    let usable = exists && u32::from(flags) & (libc::IFA_F_TENTATIVE | libc::IFA_F_DADFAILED) == 0;
    let is_leased = u32::from(flags) & libc::IFA_F_PERMANENT == 0;
    Some(if usable {
        Change::Address(id, address, is_leased)
    } else {
        Change::AddressGone(id, address)
    })
}

/// `struct rtmsg`: the hops of a default route in any table.
fn default_routes(payload: &[u8]) -> Option<Vec<Route>> {
    let (&[family, 0, _, _, table, _, _, libc::RTN_UNICAST, ..], attributes) =
        payload.split_first_chunk::<12>()?
    else {
        return None;
    };
    let attributes = Attributes(attributes);
    let ipv4 = match i32::from(family) {
        libc::AF_INET => true,
        libc::AF_INET6 => false,
        _ => return None,
    };
    let route = |target| Route {
        table: attributes.number(libc::RTA_TABLE).unwrap_or(table.into()),
        ipv4,
        metric: attributes.number(libc::RTA_PRIORITY).unwrap_or(0),
        source: attributes.get(libc::RTA_PREFSRC).and_then(ip),
        target,
    };
    // The kernel may spell the nexthop's hops out as well, but does not always say when they change.
    if let Some(id) = attributes.number(RTA_NH_ID) {
        return Some(vec![route(Target::Nexthop(id))]);
    }
    let route = |link, hop: Attributes<'_>| {
        // A gateway of the other family comes after the number of that family.
        let gateway = hop
            .get(libc::RTA_GATEWAY)
            .or_else(|| hop.get(RTA_VIA)?.get(2..))
            .and_then(ip);
        route(Target::Hop(Hop { link, gateway }))
    };
    let mut routes: Vec<Route> = attributes
        .number(libc::RTA_OIF)
        .map(|link| route(link, attributes))
        .into_iter()
        .collect();
    let mut hops = attributes.get(libc::RTA_MULTIPATH).unwrap_or_default();
    // `struct rtnexthop`, each with attributes of its own.
    while let Some(header @ &[low, high, ..]) = hops.first_chunk::<8>() {
        let length = usize::from(u16::from_ne_bytes([low, high]));
        routes.push(route(number(header, 4)?, Attributes(hops.get(8..length)?)));
        hops = hops.get(length.next_multiple_of(4)..).unwrap_or_default();
    }
    Some(routes)
}

/// `struct netconfmsg`.
fn forwarding(payload: &[u8]) -> Option<Change> {
    let (&[family, ..], attributes) = payload.split_first_chunk::<4>()?;
    let attributes = Some(Attributes(attributes)).filter(|_| i32::from(family) == libc::AF_INET)?;
    Some(Change::Forwarding(
        attributes.number(NETCONFA_IFINDEX)?,
        attributes.number(NETCONFA_FORWARDING)? != 0,
    ))
}

/// `struct nhmsg`.
fn nexthop(payload: &[u8], exists: bool) -> Option<Change> {
    let attributes = Attributes(payload.get(8..)?);
    let nexthop = match attributes.get(NHA_GROUP) {
        // Each `struct nexthop_grp` starts with the member's number.
        Some(members) => Some(Nexthop::Group(
            members
                .chunks(8)
                .filter_map(|member| number(member, 0))
                .collect(),
        )),
        None => attributes.number(NHA_OIF).map(|link| {
            Nexthop::Hop(Hop {
                link,
                gateway: attributes.get(NHA_GATEWAY).and_then(ip),
            })
        }),
    };
    Some(Change::Route(RouteChange::Nexthop(
        attributes.number(NHA_ID)?,
        nexthop.filter(|_| exists),
    )))
}

/// `struct ndmsg`.
fn neighbour(payload: &[u8]) -> Option<Change> {
    let (header, attributes) = payload.split_first_chunk::<12>()?;
    let attributes = Attributes(attributes);
    let address = Ipv4Addr::from(<[u8; 4]>::try_from(attributes.get(libc::NDA_DST)?).ok()?);
    Some(Change::Neighbour(
        number(header, 4)?,
        address,
        Mac::from_octets(attributes.get(libc::NDA_LLADDR)?)?,
    ))
}
