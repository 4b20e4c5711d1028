//! Decides what each column of a table means, from its header, its first rows and `--column`.

use std::str::FromStr;

use csv::StringRecord;

use super::cell;
use super::column::{Column, Reason, element};
use super::error::{BadOverride, TableError};
use super::headers::{self, fold, has_word};
use crate::civic::{Country, ElementName, Field};

/// Headers that are words in their own right, though one letter from a column's name.
const NOT_TYPOS: &str = "sort post part cost lock clock flag float load read disk call sent stats \
    task mark ask boot seal sheet suit same game units rooms floors seats desks blocks buildings \
    levels numbers names cities lane lever watch switches";
/// The sizes that switches come in.
const PORT_COUNTS: &str = "5 8 9 10 12 16 18 24 26 28 32 48 50 52 54";

/// One `--column HEADER=MEANING`. The header may start with a file's or a sheet's name and a colon.
#[derive(Clone, Debug)]
pub struct ColumnOverride {
    pub(super) header: String,
    meaning: Column,
}

impl FromStr for ColumnOverride {
    type Err = BadOverride;

    fn from_str(text: &str) -> Result<Self, BadOverride> {
        let (header, meaning) = text.rsplit_once('=').ok_or(BadOverride::Syntax)?;
        Ok(Self {
            header: header.trim().to_owned(),
            meaning: Column::of_meaning(meaning)
                .ok_or_else(|| BadOverride::Meaning(meaning.into()))?,
        })
    }
}

impl ColumnOverride {
    /// `table` is the file's path, and for a workbook the sheet's name in square brackets.
    pub(super) fn applies_to(&self, table: &str, header: &str) -> bool {
        let is_header =
            |text: &str| text == header || (fold(text) == fold(header) && !fold(text).is_empty());
        let is_table = |name: &str| {
            table == name
                || table.ends_with(&format!("/{name}"))
                || table.ends_with(&format!("[{name}]"))
        };
        let qualified = self.header.split_once(':');
        is_header(&self.header)
            || qualified.is_some_and(|(name, rest)| is_table(name) && is_header(rest))
    }
}

/// The last `--column` for a header counts.
pub fn overruled(overrides: &[ColumnOverride], table: &str, header: &str) -> Option<Column> {
    let given = overrides
        .iter()
        .rfind(|given| given.applies_to(table, header));
    given.map(|given| given.meaning.clone())
}

/// A column while its meaning is being decided.
struct Candidate<'a> {
    header: &'a str,
    meaning: Column,
    /// Of two columns with one meaning the lower wins. It is `None` for a meaning from `--column`.
    rank: Option<usize>,
    /// Those of its first cells that have a value.
    values: Vec<&'a str>,
}

pub fn decide(
    table: &str,
    headers: &[String],
    sample: &[&StringRecord],
    overrides: &[ColumnOverride],
) -> Result<Vec<Column>, TableError> {
    let mut all = Vec::new();
    for (index, header) in headers.iter().enumerate() {
        let given = overruled(overrides, table, header);
        let (meaning, rank) = Column::of_header(header);
        let cells = sample
            .iter()
            .filter_map(|row| row.get(index))
            .map(cell::plain);
        all.push(Candidate {
            header,
            rank: given.is_none().then_some(rank),
            meaning: given.unwrap_or(meaning),
            values: cells
                .filter(|text| !text.is_empty() && cell::placeholder(text).is_none())
                .collect(),
        });
    }
    let countries = all.iter().find(|it| it.meaning == Column::Country);
    let country = countries.and_then(|it| match it.values.as_slice() {
        [first, rest @ ..] if rest.iter().all(|other| other == first) => {
            Country::from_written(first)
        }
        _ => None,
    });
    let lists_devices = headers
        .iter()
        .any(|header| has_word("model serial serialnumber", &fold(header)));
    for candidate in all.iter_mut().filter(|it| it.rank.is_some()) {
        if let Some(meaning) = candidate.meaning_by_values(country, lists_devices) {
            (candidate.meaning, candidate.rank) = (meaning, Some(usize::MAX));
        }
    }
    find_first_line(&mut all);
    find_switch(&mut all);
    leave_out_other_keys(&mut all, sample.len());
    leave_out_repeats(&mut all)?;
    check_spelling(&all)?;
    Ok(all.into_iter().map(|it| it.meaning).collect())
}

impl Candidate<'_> {
    fn all(&self, is_it: impl Fn(&str) -> bool) -> bool {
        !self.values.is_empty() && self.values.iter().all(|text| is_it(text))
    }

    fn most(&self, is_it: impl Fn(&str) -> bool) -> bool {
        let count = self.values.iter().filter(|text| is_it(text)).count();
        count > 0 && count * 2 >= self.values.len()
    }

    /// For a header that inventories use for something else, what the cells show it to be.
    fn meaning_by_values(&self, country: Option<Country>, lists_devices: bool) -> Option<Column> {
        let is_address = |text: &str| cell::ip_address(text).is_some();
        let is_status = |text: &str| {
            let states =
                "up down active inactive enabled disabled online offline connected notconnect";
            has_word(states, &fold(text))
        };
        let is_vlan = |text: &str| {
            ["vlan", "irb"]
                .iter()
                .any(|kind| fold(text).starts_with(kind))
        };
        let is_range = |text: &str| text.contains(['.', ':']) && text.contains(char::is_numeric);
        Some(match (&self.meaning, fold(self.header).as_str()) {
            (Column::Name, _) if self.most(cell::looks_like_port) => Column::Port,
            (Column::Name, _) if lists_devices || self.most(cell::looks_like_device) => {
                Column::Ignored(Reason::DeviceName)
            }
            (Column::Region, _) if self.all(|text| cell::is_sales_region(text, country)) => {
                Column::Ignored(Reason::SalesRegion)
            }
            (Column::AddressLine, _) if self.all(|text| is_address(text) || cell::is_mac(text)) => {
                Column::Unknown
            }
            (Column::Subnet, "network" | "prefix" | "subnetid") if !self.most(is_range) => {
                Column::Unknown
            }
            (Column::Subnet, "cidr") if self.all(|text| text.len() <= 3) => Column::Mask,
            (Column::Chassis, "switchid") if !self.most(cell::is_mac) => Column::Unknown,
            (Column::Port, "ports" | "interfaces")
                if self.all(|text| has_word(PORT_COUNTS, text)) =>
            {
                Column::Ignored(Reason::Unneeded)
            }
            (Column::Port, _) if self.rank > Some(0) && self.all(is_vlan) => {
                Column::Ignored(Reason::Unneeded)
            }
            (_, "state") if self.all(is_status) => Column::Ignored(Reason::Unneeded),
            _ => return None,
        })
    }
}

fn has(all: &[Candidate<'_>], is_it: impl Fn(&Column) -> bool) -> bool {
    all.iter().any(|it| is_it(&it.meaning))
}

/// Beside a `Street 2` and with no house number, a `Street` is the address's first line.
fn find_first_line(all: &mut [Candidate<'_>]) {
    let has_first = has(all, |column| {
        *column == Column::AddressLine || column.is_any(&[Field::Hno])
    });
    if !has_first && has(all, |column| *column == Column::AddressLine2) {
        let is_street =
            |it: &&mut Candidate<'_>| it.rank.is_some() && it.meaning.is_any(&[Field::Rd]);
        all.iter_mut()
            .filter(is_street)
            .for_each(|it| it.meaning = Column::AddressLine);
    }
}

/// In a table of ports that names no switch, a plain `Device`, `IP` or `MAC` is the switch's.
fn find_switch(all: &mut [Candidate<'_>]) {
    if !has(all, Column::is_port) || has(all, Column::is_switch) {
        return;
    }
    // Beside a `Device`, a MAC address is the interface's own.
    let has_device = all.iter().any(|it| fold(it.header) == "device");
    let addresses =
        "ip ipaddress managementip mgmtip managementaddress managementipaddress deviceip";
    for candidate in all.iter_mut().filter(|it| it.rank.is_some()) {
        let header = fold(candidate.header);
        candidate.meaning = match candidate.meaning {
            Column::Ignored(Reason::DeviceName) => Column::SwitchName,
            Column::Unknown if has_word("device devicename hostname host", &header) => {
                Column::SwitchName
            }
            Column::Unknown if has_word(addresses, &header) => Column::SwitchAddress,
            Column::Unknown if has_word("mac macaddress devicemac", &header) && !has_device => {
                Column::Chassis
            }
            _ => continue,
        };
        candidate.rank = Some(usize::MAX);
    }
}

/// A list of access points or subnets may name the switch that serves each. Its rows are not that
/// switch's.
fn leave_out_other_keys(all: &mut [Candidate<'_>], rows: usize) {
    let is_full = |column| {
        all.iter()
            .any(|it| it.meaning == column && it.values.len() == rows)
    };
    let has_ports = has(all, Column::is_port) && has(all, Column::is_switch);
    if rows > 0 && !has_ports && (is_full(Column::Bssid) || is_full(Column::Subnet)) {
        let is_guess = |it: &&mut Candidate<'_>| {
            it.rank > Some(0) || it.meaning == Column::SwitchName && it.rank.is_some()
        };
        for candidate in all.iter_mut().filter(is_guess) {
            if candidate.meaning.is_switch() || candidate.meaning.is_port() {
                candidate.meaning = Column::Ignored(Reason::OtherKey);
            }
        }
    }
}

fn leave_out_repeats(all: &mut [Candidate<'_>]) -> Result<(), TableError> {
    let standing = |it: &Candidate<'_>| match it.meaning {
        Column::Name => (element(Field::Nam), Some(usize::MAX)),
        Column::Region => (element(Field::A1), Some(usize::MAX)),
        // A synonym with no values gives way to one that has some.
        _ if it.values.is_empty() && it.rank > Some(0) => (it.meaning.clone(), Some(usize::MAX)),
        _ => (it.meaning.clone(), it.rank),
    };
    let mut order: Vec<&mut Candidate<'_>> =
        all.iter_mut().filter(|it| it.meaning.is_used()).collect();
    order.sort_by_key(|it| standing(it).1);
    let mut taken: Vec<(Column, Option<usize>, &str)> = Vec::new();
    for candidate in order {
        let (meaning, rank) = standing(candidate);
        let adds_up = matches!(meaning, Column::Bssid | Column::AddressLine2)
            || (meaning == element(Field::Loc) && rank != Some(0));
        match taken.iter().find(|(held, ..)| *held == meaning && !adds_up) {
            Some((_, same, first)) if *same == rank && rank <= Some(0) => {
                return Err(TableError::Twice((*first).into(), candidate.header.into()));
            }
            Some(_) => candidate.meaning = Column::Ignored(Reason::Repeated),
            None => taken.push((meaning, rank, candidate.header)),
        }
    }
    Ok(())
}

/// Without a misspelt port or floor, every row would be a wrong place.
fn check_spelling(all: &[Candidate<'_>]) -> Result<(), TableError> {
    let names = headers::names();
    for candidate in all.iter().filter(|it| it.meaning == Column::Unknown) {
        let words = headers::words(candidate.header);
        let stem = match words.as_slice() {
            [stem, suffix] if has_word("number no nr num", suffix) => stem.clone(),
            _ => words.concat(),
        };
        let is_word = has_word(NOT_TYPOS, &stem) || Column::of_meaning(&stem).is_some();
        let Some(meant) = ElementName::typo_of(&stem, &names).filter(|_| !is_word) else {
            continue;
        };
        if !has(all, |column| {
            Column::of_meaning(meant).as_ref() == Some(column)
        }) {
            return Err(TableError::Typo(candidate.header.into(), meant));
        }
    }
    Ok(())
}
