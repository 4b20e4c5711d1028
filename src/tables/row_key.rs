//! Reads which access points, ports, switches or subnets a table's row is about.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use csv::StringRecord;

use super::cell::{self, Placeholder};
use super::column::Column;
use super::error::{MAX_KEYS_IN_ROW, RowError};
use super::headers::{fold, has_word};
use super::layout::Layout;
use super::ports::{self, Ports};
use super::{bssids, subnets};
use crate::mac;
use crate::site_map::{MapKey, SiteId, SwitchKey, host_label, is_common_switch, is_home_domain};

const MAX_REMEMBERED: usize = 1 << 16;

/// Recent switches by the cells that name them, since all the rows of their ports repeat those.
#[derive(Default)]
pub struct RecentSwitches(HashMap<String, RowSwitches>);

/// A row's switch under its surest name, or each member of a stack. It has none if all its names
/// lack the second fact that they need.
#[derive(Default)]
struct RowSwitches {
    keys: Vec<SwitchKey>,
    aliases: Vec<(SwitchKey, SwitchKey)>,
}

#[derive(Default)]
pub struct RowKeys {
    pub keys: Vec<MapKey>,
    /// The keys come from a list or a range, and give way to a row for one of them alone.
    pub is_range: bool,
    /// Another name of the row's switch, and the one that its keys use.
    pub aliases: Vec<(SwitchKey, SwitchKey)>,
    /// How many private subnets were skipped for want of a second fact.
    pub ambiguous_subnets: usize,
    /// The same, for a switch with a factory name or address.
    pub ambiguous_switch: Option<String>,
    /// The row has a less exact identifier too, which is not used.
    pub has_unused: bool,
}

struct Row<'a> {
    layout: &'a Layout,
    cells: &'a StringRecord,
    /// From `--domain`.
    domain: Option<&'a str>,
}

/// A row that has several identifiers, as `map here` prints them, is found by the most exact, since
/// its room is not that of the whole subnet.
pub fn read(
    layout: &Layout,
    cells: &StringRecord,
    domain: Option<&str>,
    recent: &mut RecentSwitches,
) -> Result<RowKeys, RowError> {
    let row = Row {
        layout,
        cells,
        domain,
    };
    let (mut bssids, mut switches, mut subnet) = (Vec::new(), Vec::new(), "");
    let mut lost = None;
    for (column, text) in layout.cells(cells).filter(|(column, _)| column.is_key()) {
        match (column, cell::placeholder(text)) {
            (Column::Bssid, Some(Placeholder::Lost)) => lost = Some((column, text)),
            (_, Some(Placeholder::Lost)) if column.is_switch() => {
                lost = lost.or(Some((column, text)))
            }
            (_, Some(_)) => {}
            (Column::Bssid, _) => bssids.push(cell::plain(text)),
            (Column::Subnet, _) => subnet = cell::plain(text),
            _ if column.is_switch() => switches.push((column, cell::plain(text))),
            _ => {}
        }
    }
    switches
        .sort_by_key(|(column, _)| (**column != Column::Chassis, **column != Column::SwitchName));
    let mut switches: Vec<&str> = switches.into_iter().map(|(_, text)| text).collect();
    let mut port = row.port();

    let (kind, object) = (row.value(&Column::ObjectKind), row.value(&Column::Object));
    match fold(kind).as_str() {
        "" if object.is_empty() => {}
        "wirelessaccesspoint" | "accesspoint" | "wap" | "bssid" => bssids.push(object),
        "switch" => switches = vec![object],
        "subnet" => subnet = object,
        "port" => {
            let parts = object
                .split_once(';')
                .filter(|(_, port)| !port.trim().is_empty());
            let (chassis, name) = parts.ok_or_else(|| RowError::ObjectPort(object.into()))?;
            (switches, port) = (vec![chassis.trim()], name.trim().to_owned());
        }
        _ => return Err(RowError::ObjectKind(kind.into())),
    }
    switches.retain(|text| !text.is_empty());

    let has_unused = usize::from(!bssids.is_empty())
        + usize::from(!switches.is_empty())
        + usize::from(!subnet.is_empty())
        > 1;
    // A less exact identifier must not take the room of one that the table has lost.
    let lost = lost.filter(|(column, _)| **column == Column::Bssid || switches.is_empty());
    let keys = match lost {
        _ if !bssids.is_empty() => access_points(&bssids)?,
        Some((column, text)) => return Err(RowError::Placeholder(column.to_string(), text.into())),
        _ if !switches.is_empty() => row.switch_ports(&switches, &port, recent)?,
        _ if !port.is_empty() && cell::placeholder(&port) != Some(Placeholder::Blank) => {
            return Err(RowError::PortAlone(cell::plain(&port).into()));
        }
        _ if !subnet.is_empty() => row.subnets(subnet)?,
        _ => return Err(RowError::NoKey),
    };
    Ok(RowKeys { has_unused, ..keys })
}

fn access_points(cells: &[&str]) -> Result<RowKeys, RowError> {
    let mut found = RowKeys::default();
    for text in cells {
        let keys = bssids::read(not_converted("bssid", text)?)?;
        found.is_range |= keys.len() > 1;
        found.keys.extend(keys);
    }
    Ok(found)
}

impl Row<'_> {
    /// Empty for a placeholder.
    fn value(&self, column: &Column) -> &str {
        let text = self.layout.cell(self.cells, column);
        cell::placeholder(text).map_or(cell::plain(text), |_| "")
    }

    /// The port's cell, or the same made from a prefix and the two ends of a range.
    fn port(&self) -> String {
        let port = self.layout.cell(self.cells, &Column::Port);
        let [prefix, from, to] = [Column::PortPrefix, Column::PortFrom, Column::PortTo]
            .map(|column| self.value(&column));
        match (port, from, to) {
            ("", "", "") if !prefix.is_empty() => format!("{prefix}*"),
            ("", from, "") => format!("{prefix}{from}"),
            ("", from, to) => format!("{prefix}{from}-{prefix}{to}"),
            _ if port.parse::<u32>().is_ok() => format!("{prefix}{port}"),
            _ => port.to_owned(),
        }
    }

    /// What tells this site from others: the row's gateway or domain, or else `fallback`.
    fn site(&self, fallback: Option<&str>) -> Result<SiteId, RowError> {
        let gateway = match self.value(&Column::GatewayMac) {
            "" => None,
            text => Some(mac::parse(text).ok_or_else(|| RowError::GatewayMac(text.into()))?),
        };
        let domain = Some(self.value(&Column::Domain)).filter(|name| !name.is_empty());
        let domain = domain.or(fallback).map(distinctive_domain).transpose()?;
        Ok(
            match (
                gateway.filter(|mac| mac::shared_by(*mac).is_none()),
                domain.flatten(),
            ) {
                (Some(mac), _) => SiteId::Gateway(mac),
                (None, Some(name)) => SiteId::Domain(name),
                (None, None) => SiteId::None,
            },
        )
    }

    fn subnets(&self, text: &str) -> Result<RowKeys, RowError> {
        let mut found = RowKeys::default();
        let all = subnets::read(
            text,
            self.value(&Column::Mask),
            self.value(&Column::SubnetEnd),
        )?;
        for subnet in all {
            match self.site(self.domain.filter(|_| subnet.is_private()))? {
                SiteId::None if subnet.is_private() => found.ambiguous_subnets += 1,
                site => found.keys.push(subnet.key(&site)),
            }
        }
        Ok(found)
    }

    /// `names` are the cells that name the switch, the surest first.
    fn switch_ports(
        &self,
        names: &[&str],
        port: &str,
        recent: &mut RecentSwitches,
    ) -> Result<RowKeys, RowError> {
        if cell::placeholder(port).is_some() {
            return Err(RowError::PortPlaceholder(port.into()));
        }
        not_converted("port", cell::plain(port))?;
        let (ports, is_range) = match ports::read(port)? {
            Ports::One(port) => (vec![port], false),
            Ports::Several(ports) => (ports, true),
        };
        let facts = [Column::GatewayMac, Column::Domain].map(|column| self.value(&column));
        let written = [names, &facts].concat().join("\0");
        if recent.0.len() == MAX_REMEMBERED {
            recent.0.clear();
        }
        let switches = match recent.0.entry(written) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(self.switches(names)?),
        };
        let skipped = names.first().filter(|_| switches.keys.is_empty());
        let mut found = RowKeys {
            is_range,
            aliases: switches.aliases.clone(),
            ambiguous_switch: skipped.map(|&name| name.to_owned()),
            ..RowKeys::default()
        };
        for switch in &switches.keys {
            for port in &ports {
                found.keys.push(match identifier("port", port)? {
                    "" | "*" => MapKey::switch(switch),
                    port => MapKey::port(switch, port),
                });
            }
            if found.keys.len() > MAX_KEYS_IN_ROW {
                return Err(RowError::TooManyKeys(names.concat()));
            }
        }
        Ok(found)
    }

    fn switches(&self, names: &[&str]) -> Result<RowSwitches, RowError> {
        let first = names.first().copied().unwrap_or_default();
        let members = first.split([',', ';', '|', '\n']).map(str::trim);
        if members.clone().nth(1).is_some() && members.clone().all(cell::is_mac) {
            let keys = members
                .map(|mac| SwitchKey::new(mac, &SiteId::None))
                .collect();
            return Ok(RowSwitches {
                keys,
                aliases: Vec::new(),
            });
        }
        let (mut own, mut common, mut labels) = (Vec::new(), Vec::new(), Vec::new());
        for name in names {
            let name = switch_id(name)?;
            if !is_common_switch(&name) {
                own.push(SwitchKey::new(&name, &SiteId::None));
            } else if let site @ (SiteId::Gateway(_) | SiteId::Domain(_)) =
                self.site(self.domain)?
            {
                common.push(SwitchKey::new(&name, &site));
            }
            // The switch may give its name without the domain.
            if let Some(label) = host_label(&name) {
                let site = if is_common_switch(label) {
                    Some(self.site(self.domain)?).filter(|site| *site != SiteId::None)
                } else {
                    Some(SiteId::None)
                };
                labels.extend(site.map(|site| SwitchKey::in_some_domain(label, &site)));
            }
        }
        let mut keys = own.into_iter().chain(common);
        let Some(surest) = keys.next() else {
            return Ok(RowSwitches::default());
        };
        let others = keys.chain(labels).filter(|other| *other != surest);
        let aliases = others.map(|other| (other, surest.clone())).collect();
        Ok(RowSwitches {
            keys: vec![surest],
            aliases,
        })
    }
}

/// Refuses what a spreadsheet has turned into a date or a number with an exponent.
fn not_converted<'a>(what: &'static str, text: &'a str) -> Result<&'a str, RowError> {
    let is_number = |text: &str| {
        !text.is_empty()
            && text
                .bytes()
                .all(|c| c.is_ascii_digit() || b".,".contains(&c))
    };
    let is_month = |text: &str| {
        has_word(
            "jan feb mar apr may jun jul aug sep oct nov dec",
            &text.to_ascii_lowercase(),
        )
    };
    let is_day = |(a, b)| (is_number(a) && is_month(b)) || (is_number(b) && is_month(a));
    // The port 1/1/7 becomes 1/1/2007.
    let has_year = |(start, year): (&str, &str)| {
        start
            .split_once('/')
            .is_some_and(|(a, b)| is_number(a) && is_number(b))
            && matches!(year.parse(), Ok(1930..2100))
    };
    if text.split_once('-').is_some_and(is_day)
        || text.rsplit_once('/').is_some_and(has_year)
        || text
            .split_once("E+")
            .is_some_and(|(a, b)| is_number(a) && is_number(b))
    {
        return Err(RowError::Converted(what, text.into()));
    }
    Ok(text)
}

fn identifier<'a>(what: &'static str, text: &'a str) -> Result<&'a str, RowError> {
    if text.len() > 255 || text.contains(char::is_control) {
        return Err(RowError::Identifier(what, text.into()));
    }
    Ok(text)
}

/// A chassis ID, a host name or a management address, as the switch would give it.
fn switch_id(text: &str) -> Result<String, RowError> {
    if let Some(address) = cell::ip_address(text) {
        return Ok(address.to_string());
    }
    let is_hex = |text: &str| text.bytes().all(|c| c.is_ascii_hexdigit());
    let groups = text.split([':', '-']);
    let octets = groups
        .clone()
        .filter(|group| group.len() <= 2 && is_hex(group))
        .count();
    let is_meant_as_mac = (octets >= 4
        && groups.clone().count() >= 5
        && groups.clone().all(|group| group.len() <= 3))
        || ((10..=13).contains(&text.len()) && is_hex(text));
    if is_meant_as_mac && !cell::is_mac(text) {
        return Err(RowError::Chassis(text.into()));
    }
    if text.contains('*') {
        return Err(RowError::SwitchPattern(text.into()));
    }
    let text = identifier("chassis", not_converted("chassis", text)?)?;
    Ok(text.trim_end_matches('.').to_owned())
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
    Ok(Some(plain).filter(|plain| !is_home_domain(plain)))
}
