//! Reads which access point, port, switch or subnet a table's row is about.

use std::net::{IpAddr, Ipv4Addr};

use ipnet::{IpNet, Ipv4Net};

use super::columns::{Column, Layout};
use super::error::RowError;
use crate::mac;
use crate::site_map::{MapKey, SiteId};

/// Ranges that anyone may use, so that a home can have the office's.
const PRIVATE: [&str; 8] = [
    "10.0.0.0/8",
    "172.16.0.0/12",
    "192.168.0.0/16",
    "100.64.0.0/10",
    "169.254.0.0/16",
    "198.18.0.0/15",
    "fc00::/7",
    "fe80::/10",
];
/// The domains that routers come with.
const COMMON_DOMAINS: &str = "lan home local localdomain home.arpa internal fritz.box speedport.ip \
    home.lan attlocal.net domain.name router";

pub enum RowKey {
    By(MapKey),
    /// A private subnet, with nothing to tell it from others.
    Ambiguous,
}

/// A row that has several identifiers, as `map here` prints them, is keyed by the most exact. Its room
/// is not that of the whole subnet. `domain` is the import's, for private subnets that have no fact of their own.
pub fn key(layout: &Layout, cells: &[&str], domain: Option<&str>) -> Result<RowKey, RowError> {
    let cell = |column| unquoted(layout.cell(cells, &column));
    let [mut bssid, mut chassis, mut port, mut subnet] =
        [Column::Bssid, Column::Chassis, Column::Port, Column::Subnet].map(cell);
    let (kind, object) = (cell(Column::ObjectKind), cell(Column::Object));
    match kind
        .to_ascii_lowercase()
        .replace([' ', '_', '-'], "")
        .as_str()
    {
        "" if object.is_empty() => {}
        "wirelessaccesspoint" | "accesspoint" | "wap" | "bssid" => bssid = object,
        "switch" => chassis = object,
        "subnet" => subnet = object,
        "port" => {
            (chassis, port) = object
                .split_once(';')
                .filter(|(_, port)| !port.trim().is_empty())
                .ok_or_else(|| RowError::ObjectPort(object.into()))?;
        }
        _ => return Err(RowError::ObjectKind(kind.into())),
    }
    Ok(RowKey::By(
        match (bssid, chassis.trim(), port.trim(), subnet) {
            ("", "", "", "") => return Err(RowError::NoKey),
            ("", "", "", subnet) => {
                return self::subnet(
                    subnet,
                    cell(Column::GatewayMac),
                    cell(Column::Domain),
                    domain,
                );
            }
            ("", "", port, _) => return Err(RowError::PortAlone(port.into())),
            ("", chassis, "", _) => MapKey::switch(self::chassis(chassis)?),
            ("", chassis, port, _) => {
                MapKey::port(self::chassis(chassis)?, identifier("port", port)?)
            }
            (bssid, ..) => access_point(bssid)?,
        },
    ))
}

/// Without the apostrophe or the formula that keeps a spreadsheet from changing text.
pub fn unquoted(cell: &str) -> &str {
    cell.strip_prefix("=\"")
        .and_then(|rest| rest.strip_suffix('"'))
        .or_else(|| cell.strip_prefix('\''))
        .unwrap_or(cell)
}

fn identifier<'a>(what: &'static str, text: &'a str) -> Result<&'a str, RowError> {
    const MONTHS: [&str; 12] = [
        "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec",
    ];
    let is_number = |text: &str| {
        !text.is_empty()
            && text
                .bytes()
                .all(|c| c.is_ascii_digit() || b".,".contains(&c))
    };
    let is_month = |text: &str| MONTHS.iter().any(|month| text.eq_ignore_ascii_case(month));
    let is_date = text
        .split_once('-')
        .is_some_and(|(a, b)| (is_number(a) && is_month(b)) || (is_month(a) && is_number(b)));
    if is_date
        || text
            .split_once("E+")
            .is_some_and(|(a, b)| is_number(a) && is_number(b))
    {
        Err(RowError::Converted(what, text.into()))
    } else if text.len() > 255 || text.contains(char::is_control) {
        Err(RowError::Identifier(what, text.into()))
    } else {
        Ok(text)
    }
}

fn chassis(text: &str) -> Result<&str, RowError> {
    let groups: Vec<&str> = text.split([':', '-']).collect();
    let is_meant_as_mac = (groups.len() >= 5 && groups.iter().all(|group| group.len() <= 3))
        || ((10..=13).contains(&text.len()) && text.bytes().all(|c| c.is_ascii_hexdigit()));
    if is_meant_as_mac && mac::parse(text).is_none() {
        return Err(RowError::Chassis(text.into()));
    }
    identifier("chassis", text)
}

/// A final `*` stands for the last one or two digits.
fn access_point(text: &str) -> Result<MapKey, RowError> {
    let found = match identifier("bssid", text)?.strip_suffix('*') {
        None => mac::parse(text).map(|mac| (mac, 12)),
        Some(start) => [("00", 10), (":00", 10), ("0", 11)]
            .into_iter()
            .find_map(|(rest, digits)| Some((mac::parse(&format!("{start}{rest}"))?, digits))),
    };
    let (mac, digits) = found.ok_or_else(|| RowError::Bssid(text.into()))?;
    Ok(MapKey::bssid(mac, digits))
}

fn subnet(
    text: &str,
    gateway: &str,
    domain: &str,
    default_domain: Option<&str>,
) -> Result<RowKey, RowError> {
    let masked = || {
        let (address, mask) = text.split_once(['/', ' '])?;
        Ipv4Net::with_netmask(address.parse().ok()?, mask.trim().parse::<Ipv4Addr>().ok()?)
            .ok()
            .map(IpNet::V4)
    };
    let bare = text.parse::<IpAddr>().ok();
    let range = text.parse().ok().or_else(masked).or(bare.map(IpNet::from));
    let range = range.ok_or_else(|| RowError::Subnet(text.into()))?;

    let gateway = Some(gateway)
        .filter(|text| !text.is_empty())
        .map(|text| mac::parse(text).ok_or_else(|| RowError::GatewayMac(text.into())));
    let overlaps = |private: &str| {
        private
            .parse::<IpNet>()
            .is_ok_and(|private| private.contains(&range) || range.contains(&private))
    };
    let is_private = PRIVATE.into_iter().any(overlaps);
    let domain = Some(domain)
        .filter(|name| !name.is_empty())
        .or(default_domain.filter(|_| is_private))
        .map(distinctive_domain)
        .transpose()?;
    let fact = match (
        gateway
            .transpose()?
            .filter(|mac| mac::shared_by(*mac).is_none()),
        domain.flatten(),
    ) {
        (Some(mac), _) => SiteId::Gateway(mac),
        (None, Some(name)) => SiteId::Domain(name),
        (None, None) => SiteId::None,
    };
    Ok(match bare {
        _ if fact == SiteId::None && is_private => RowKey::Ambiguous,
        Some(address) => RowKey::By(MapKey::network(address, &fact)),
        None => RowKey::By(MapKey::subnet(range, &fact)),
    })
}

/// `None` for one that many homes have.
pub fn distinctive_domain(name: &str) -> Result<Option<String>, RowError> {
    let plain = name.trim_end_matches('.').to_ascii_lowercase();
    let is_label = |label: &str| {
        (1..64).contains(&label.len())
            && label
                .bytes()
                .all(|c| c.is_ascii_alphanumeric() || b"-_".contains(&c))
    };
    if plain.len() > 253 || !plain.split('.').all(is_label) {
        return Err(RowError::Domain(name.into()));
    }
    Ok(Some(plain).filter(|plain| COMMON_DOMAINS.split(' ').all(|common| common != plain)))
}
