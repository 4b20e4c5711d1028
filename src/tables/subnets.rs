//! Reads a cell of subnets, and tells private ones from public ones. Any home can have a private
//! subnet, so its row must also name a gateway or a domain.

use std::net::{IpAddr, Ipv4Addr};
use std::sync::LazyLock;

use ipnet::{IpNet, Ipv4Net, Ipv4Subnets};

use super::error::{MAX_KEYS_IN_ROW, RowError};
use crate::site_map::{MapKey, SiteId};

/// Ranges that anyone may use, so that a home can have the office's.
static PRIVATE: LazyLock<Vec<IpNet>> = LazyLock::new(|| {
    let ranges = "10.0.0.0/8 172.16.0.0/12 192.168.0.0/16 100.64.0.0/10 169.254.0.0/16 \
                  198.18.0.0/15 fc00::/7 fe80::/10";
    ranges.split(' ').flat_map(str::parse).collect()
});

pub enum Subnet {
    Prefix(IpNet),
    /// It has no length, so the laptop's own mask applies.
    Bare(IpAddr),
}

impl Subnet {
    pub fn is_private(&self) -> bool {
        let range = match *self {
            Self::Prefix(range) => range,
            Self::Bare(address) => address.into(),
        };
        PRIVATE
            .iter()
            .any(|private| private.contains(&range) || range.contains(private))
    }

    pub fn key(&self, site: &SiteId) -> MapKey {
        match *self {
            Self::Prefix(range) => MapKey::subnet(range, site),
            Self::Bare(address) => MapKey::network(address, site),
        }
    }
}

/// `mask` and `end` are the cells of the columns for a netmask and for a range's last address.
pub fn read(text: &str, mask: &str, end: &str) -> Result<Vec<Subnet>, RowError> {
    let mut subnets = Vec::new();
    for item in text
        .split([',', ';', '|', '\n'])
        .map(str::trim)
        .filter(|item| !item.is_empty())
    {
        let item = match (mask.trim_start_matches('/'), end) {
            _ if item.contains('/') => item.to_owned(),
            ("", "") => item.to_owned(),
            (mask, "") => format!("{item}/{mask}"),
            (_, end) => format!("{item}-{end}"),
        };
        let spaced = || {
            item.split_whitespace()
                .map(|part| part.parse().ok().map(Subnet::Prefix))
                .collect()
        };
        let found = one(&item)
            .map(|subnet| vec![subnet])
            .or_else(|| range(&item))
            .or_else(spaced);
        subnets.extend(found.ok_or(RowError::Subnet(item))?);
        if subnets.len() > MAX_KEYS_IN_ROW {
            return Err(RowError::TooManyKeys(text.into()));
        }
    }
    Some(subnets)
        .filter(|all| !all.is_empty())
        .ok_or_else(|| RowError::Subnet(text.into()))
}

fn one(text: &str) -> Option<Subnet> {
    let masked = || {
        let (address, mask) = text.split_once(['/', ' '])?;
        Ipv4Net::with_netmask(address.parse().ok()?, mask.trim().parse().ok()?).ok()
    };
    let wildcard = || format!("{}.0/24", text.strip_suffix(".*")?).parse().ok();
    let prefix = text
        .parse()
        .ok()
        .or_else(|| masked().or_else(wildcard).map(IpNet::V4));
    prefix
        .map(Subnet::Prefix)
        .or_else(|| text.parse().ok().map(Subnet::Bare))
}

/// As in `10.1.2.10-10.1.2.99` and `10.1.2.10-99`.
fn range(text: &str) -> Option<Vec<Subnet>> {
    let (first, last) = text
        .split_once(['-', '–'])
        .or_else(|| text.split_once(" to "))?;
    let (first, last): (Ipv4Addr, _) = (first.trim().parse().ok()?, last.trim());
    let [a, b, c, _] = first.octets();
    let last = last
        .parse()
        .ok()
        .or_else(|| Some(Ipv4Addr::new(a, b, c, last.parse().ok()?)))?;
    let prefixes = Ipv4Subnets::new(first, last, 0).map(|prefix| Subnet::Prefix(prefix.into()));
    (first <= last).then(|| prefixes.collect())
}
