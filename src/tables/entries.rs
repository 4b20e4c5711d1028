//! Collects the keys and places of all rows into one map, and reports the rows that are left out.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::fmt::Display;

use super::address_line::AddressLines;
use super::column::{Column, PlaceCells, Reason};
use super::error::{RowError, flag};
use super::row_key::{RecentSwitches, RowKeys};
use super::row_place;
use super::table::{RowPosition, Table};
use crate::site_map::{MapKey, StoredPlace, SwitchKey};
use crate::support::text::{printable, quoted};

/// How many recent places are remembered, so that rows that repeat one share it.
const MAX_RECENT_PLACES: usize = 4096;
const MAX_NOTES: usize = 20;

/// What the import says on the way. Each text starts with the file and the line.
pub enum Diagnostic {
    /// How a column is read.
    Column(String),
    /// The row is left out.
    Bad(String),
    Warning(String),
    /// This many rows have been read.
    Progress(usize),
}

/// The result. Keys are sorted, each is there once, and each has the index of its place.
#[derive(Default)]
pub struct ImportedMap {
    pub keys: Vec<(MapKey, usize)>,
    pub places: Vec<StoredPlace>,
    pub rows: usize,
    pub bad_rows: usize,
    /// Private subnets that were skipped for want of a second fact.
    pub ambiguous_subnets: usize,
    /// The same for the rows of switches with a factory name or address, and one of those.
    pub ambiguous_switches: Option<(usize, String)>,
    /// Rows that have a less exact identifier too, which is not used.
    pub rows_with_unused_keys: usize,
    /// What was changed or left out, and in how many places.
    pub notes: BTreeMap<String, usize>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    key: MapKey,
    is_range: bool,
    position: RowPosition,
    place: usize,
}

pub struct Entries<'a> {
    /// From `--domain`.
    pub domain: Option<String>,
    pub report: &'a mut dyn FnMut(Diagnostic),
    pub table_names: Vec<String>,
    pub map: ImportedMap,
    pub switches: RecentSwitches,
    entries: Vec<Entry>,
    /// Each other name of a switch, with the one that its rows use. `None` if several have it.
    aliases: BTreeMap<SwitchKey, Option<SwitchKey>>,
    /// The index and the warnings of recent places, by their cells.
    recent: HashMap<String, (usize, Vec<String>)>,
    lines: AddressLines,
}

impl<'a> Entries<'a> {
    pub fn new(domain: Option<String>, report: &'a mut dyn FnMut(Diagnostic)) -> Self {
        let (table_names, map, switches, entries, aliases, recent, lines) = Default::default();
        Self {
            domain,
            report,
            table_names,
            map,
            switches,
            entries,
            aliases,
            recent,
            lines,
        }
    }

    pub fn key_count(&self) -> usize {
        self.entries.len()
    }

    /// Gives the index of the place, and its warnings. `written` is the same for the same cells.
    pub fn place(
        &mut self,
        written: String,
        cells: &PlaceCells<'_>,
    ) -> Result<(usize, Vec<String>), RowError> {
        if let Some(known) = self.recent.get(&written) {
            return Ok(known.clone());
        }
        let read = row_place::read(cells, &mut self.lines)?;
        for note in read.notes {
            if self.map.notes.len() < MAX_NOTES || self.map.notes.contains_key(&note) {
                *self.map.notes.entry(note).or_default() += 1;
            }
        }
        if self.recent.len() == MAX_RECENT_PLACES {
            self.recent.clear();
        }
        let found = (self.map.places.len(), read.warnings);
        self.map.places.push(read.place);
        self.recent.insert(written, found.clone());
        Ok(found)
    }

    /// Counts what a row loses for want of a second fact. Returns whether it has any key left.
    pub fn count_skipped(&mut self, keys: &mut RowKeys) -> bool {
        self.map.ambiguous_subnets += keys.ambiguous_subnets;
        if let Some(name) = keys.ambiguous_switch.take() {
            self.map.ambiguous_switches.get_or_insert((0, name)).0 += 1;
        }
        !keys.keys.is_empty()
    }

    pub fn add(&mut self, keys: RowKeys, position: RowPosition, place: usize) {
        self.map.rows_with_unused_keys += usize::from(keys.has_unused);
        for (alias, switch) in keys.aliases {
            let held = self
                .aliases
                .entry(alias)
                .or_insert_with(|| Some(switch.clone()));
            held.take_if(|held| *held != switch);
        }
        let entry = |key| Entry {
            key,
            is_range: keys.is_range,
            position,
            place,
        };
        self.entries.extend(keys.keys.into_iter().map(entry));
    }

    /// A key that has two places gets neither.
    pub fn finish(mut self) -> ImportedMap {
        let mut entries = std::mem::take(&mut self.entries);
        entries.sort_unstable();
        let mut rejected = HashSet::new();
        for all in entries.chunk_by(|one, next| one.key.meaning() == next.key.meaning()) {
            let is_range = all.iter().all(|entry| entry.is_range);
            let mut rivals = all.iter().filter(|entry| entry.is_range == is_range);
            let Some(first) = rivals.next() else { continue };
            let places = &self.map.places;
            let differs = |entry: &&Entry| {
                entry.place != first.place && places.get(entry.place) != places.get(first.place)
            };
            let Some(second) = rivals.clone().find(differs) else {
                self.map.keys.push((first.key.clone(), first.place));
                continue;
            };
            let other = |entry| (entry, if differs(&entry) { first } else { second });
            let pairs: BTreeSet<_> = [first].into_iter().chain(rivals).map(other).collect();
            for (own, other) in pairs
                .into_iter()
                .filter(|(own, _)| rejected.insert(own.position))
            {
                let (key, other) = (&own.key, self.name(other.position));
                self.reject(
                    own.position,
                    format!("{key} has another place at {other}, so neither is used"),
                );
            }
        }
        if let Some(&(_, place)) = self.map.keys.first() {
            // They sort before every other kind of key.
            let aliases = self.aliases.iter().filter_map(|(alias, switch)| {
                Some((MapKey::alias(alias, switch.as_ref()?), place))
            });
            let mut aliases: Vec<_> = aliases.collect();
            aliases.sort();
            self.map.keys.splice(..0, aliases);
        }
        self.map
    }

    /// Says how each column is read. `joins` has the columns that refer to another table, and its name.
    pub fn show_columns(&mut self, table: &Table, joins: &[(usize, &str)]) {
        let (position, layout) = (table.position(table.header_line), &table.layout);
        let columns = layout.columns.iter().zip(&layout.headers).enumerate();
        for (index, (column, header)) in columns.filter(|(_, (_, header))| !header.is_empty()) {
            let targets = joins.iter().filter(|(column, _)| *column == index);
            let targets: Vec<_> = targets.map(|(_, name)| printable(name)).collect();
            let keeps = |what, meaning| {
                format!(
                    "is left out, since it has {what}; {} keeps it",
                    flag(header, meaning)
                )
            };
            let reading = match column {
                _ if !targets.is_empty() => {
                    format!("is read as {column}, and joins {}", targets.join(" and "))
                }
                Column::Unknown => {
                    self.warn(
                        position,
                        format!(
                            "the column {} is not known, and is left out",
                            quoted(header)
                        ),
                    );
                    continue;
                }
                Column::Ignored(Reason::Unneeded | Reason::Overruled) => "is left out".to_owned(),
                Column::Ignored(Reason::DeviceName) => {
                    keeps("the names of devices, not of an occupant", "occupant")
                }
                Column::Ignored(Reason::SalesRegion) => keeps("sales regions, not states", "state"),
                Column::Ignored(Reason::Repeated) => {
                    "is left out, since another column has its meaning".to_owned()
                }
                Column::Ignored(Reason::OtherKey) => {
                    "is left out, since the rows are found by another column".to_owned()
                }
                _ => format!("is read as {column}"),
            };
            let text = format!(
                "{}: the column {} {reading}",
                self.name(position),
                quoted(header)
            );
            (self.report)(Diagnostic::Column(text));
        }
    }

    fn name(&self, RowPosition(table, line): RowPosition) -> String {
        format!(
            "{}:{line}",
            self.table_names
                .get(table as usize)
                .map_or("", String::as_str)
        )
    }

    pub fn reject(&mut self, position: RowPosition, cause: impl Display) {
        self.map.bad_rows += 1;
        let text = format!("{}: {cause}", self.name(position));
        (self.report)(Diagnostic::Bad(text));
    }

    pub fn warn(&mut self, position: RowPosition, cause: impl Display) {
        let text = format!("{}: warning: {cause}", self.name(position));
        (self.report)(Diagnostic::Warning(text));
    }
}
