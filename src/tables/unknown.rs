//! Stops an import if a column that was not recognised seems to hold a row's street or port.

use csv::StringRecord;

use super::cell;
use super::column::{Column, Reason, element};
use super::error::TableError;
use super::headers::{has_word, words};
use super::layout::Layout;
use crate::civic::Field;

const PORT_WORDS: &str = "port ports interface if iface int intf ifindex ifdescr jack outlet \
    swport lanport anschluss schnittstelle puerto porta poort";
const STREET_WORDS: &str = "address addr street road thoroughfare";
const NOT_STREET_WORDS: &str =
    "ip ipv4 ipv6 mac id network gateway management mgmt public email web";
/// A switch has one such port, whatever its jacks are.
const NOT_JACK_WORDS: &str = "uplink management mgmt console trunk wan snmp ssh http https tcp udp";

/// The checks for one table. Each lists the unknown columns, and whether the header gives it away.
pub struct UnknownColumns {
    streets: Vec<(usize, bool)>,
    ports: Vec<(usize, bool)>,
    access_points: Vec<usize>,
}

impl UnknownColumns {
    /// `is_joined` says that the rows get their street from another table.
    pub fn of(layout: &Layout, is_joined: bool) -> Self {
        let says = |header, list| words(header).iter().any(|word| has_word(list, word));
        let unknown = layout.unknown();
        let streets = unknown
            .clone()
            .filter(|(_, header)| !is_joined && !says(header, NOT_STREET_WORDS));
        let ports = unknown
            .clone()
            .filter(|(_, header)| !says(header, NOT_JACK_WORDS));
        let is_port = |header| says(header, PORT_WORDS);
        let radios =
            unknown.filter(|(_, header)| says(header, "ap wap radio wifi wireless access"));
        Self {
            streets: streets
                .map(|(index, header)| (index, says(header, STREET_WORDS)))
                .collect(),
            ports: ports
                .map(|(index, header)| (index, is_port(header)))
                .collect(),
            access_points: radios.map(|(index, _)| index).collect(),
        }
    }

    pub fn check(&self, layout: &Layout, row: &StringRecord) -> Result<(), TableError> {
        if self.streets.is_empty() && self.ports.is_empty() {
            return Ok(());
        }
        let has = |is_it: fn(&Column) -> bool| layout.cells(row).any(|(column, _)| is_it(column));
        let value = |index| {
            row.get(index)
                .filter(|text| !text.is_empty() && cell::placeholder(text).is_none())
        };
        let find = |columns: &[(usize, bool)], looks_so: &dyn Fn(&str, bool) -> bool| {
            let is_it = |&&(index, is_named): &&_| {
                value(index).is_some_and(|text| looks_so(text, is_named))
            };
            columns
                .iter()
                .find(is_it)
                .map(|(index, _)| header(layout, *index))
        };

        if !has(Column::is_street) {
            let has_number = layout.has(|column| *column == element(Field::Hno));
            let is_street = |text: &str, is_named: bool| {
                let is_device = cell::ip_address(text).is_some() || cell::is_mac(text);
                let is_name = !is_device && text.contains(char::is_alphabetic);
                let lacks_street = !layout.has(Column::is_street);
                (is_named && is_name)
                    || (lacks_street && (cell::looks_like_street(text) || (has_number && is_name)))
            };
            if let Some(header) = find(&self.streets, &is_street) {
                return Err(TableError::Street(
                    header,
                    if has_number { "street" } else { "address" },
                ));
            }
        }
        if has(|column| column.is_port() || matches!(column, Column::Bssid | Column::Object)) {
            return Ok(());
        }
        let is_port = |text: &str, is_named: bool| {
            cell::looks_like_port(text) || (is_named && !layout.has(Column::is_port))
        };
        if let Some(header) = find(&self.ports, &is_port).filter(|_| has(Column::is_switch)) {
            return Err(TableError::Port(header));
        }
        let is_radio = |index: &&usize| value(**index).is_some_and(cell::is_mac);
        match self
            .access_points
            .iter()
            .find(is_radio)
            .filter(|_| has(Column::is_key))
        {
            Some(&index) => Err(TableError::Key(header(layout, index), "bssid")),
            None => Ok(()),
        }
    }
}

fn header(layout: &Layout, index: usize) -> String {
    layout.headers.get(index).cloned().unwrap_or_default()
}

/// What a table's first rows show: ports that have no switch, or one switch in several places.
pub fn check_sample(layout: &Layout, sample: &[&StringRecord]) -> Result<(), TableError> {
    let (has_port, has_switch) = (layout.has(Column::is_port), layout.has(Column::is_switch));
    let has_other_key = layout.has(|column| matches!(column, Column::Bssid | Column::Subnet));
    if has_other_key || has_port == has_switch {
        return Ok(());
    }
    if has_port {
        let named = |(index, _): &(usize, _)| {
            sample
                .iter()
                .filter_map(|row| row.get(*index))
                .any(cell::looks_like_device)
        };
        let candidate = layout.unknown().find(named).or(layout.unknown().next());
        return Err(candidate.map_or(TableError::NoSwitch, |(_, header)| {
            TableError::Key(header.into(), "chassis")
        }));
    }
    let same = |one, other, is_it: fn(&Column) -> bool| {
        let cells = |row| layout.cells(row).filter(move |(column, _)| is_it(column));
        cells(one).eq(cells(other))
    };
    for (one, other) in sample.iter().zip(sample.iter().skip(1)) {
        if same(one, other, Column::is_switch) && !same(one, other, Column::is_of_place) {
            let differs = |(index, _): &(usize, _)| one.get(*index) != other.get(*index);
            if let Some((_, header)) = layout.unknown().find(differs) {
                return Err(TableError::Port(header.into()));
            }
        }
    }
    Ok(())
}

/// For a table that has nothing to find its rows by, the column that could be meant for it.
pub fn missing_key(layout: &Layout, row: &StringRecord) -> Option<TableError> {
    let find = |is_it: fn(&str) -> bool| {
        layout
            .unknown()
            .find(|(index, _)| row.get(*index).is_some_and(is_it))
    };
    let key = |meaning| move |(_, header): (usize, &str)| TableError::Key(header.into(), meaning);
    let name = layout
        .columns
        .iter()
        .position(|column| *column == Column::Ignored(Reason::DeviceName));
    let found = find(cell::is_mac).map(|(_, header)| TableError::Mac(header.into()));
    found
        .or_else(|| {
            find(|text| {
                text.parse::<ipnet::IpNet>()
                    .is_ok_and(|net| net == net.trunc())
            })
            .map(key("subnet"))
        })
        .or_else(|| find(|text| cell::ip_address(text).is_some()).map(key("switch_address")))
        .or_else(|| find(cell::looks_like_device).map(key("switch_name")))
        .or_else(|| Some(TableError::Key(header(layout, name?), "switch_name")))
}
