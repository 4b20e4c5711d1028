//! Gathers the rows of any number of tables into one map, and says what is wrong with them.

use std::collections::{BTreeMap, HashMap};

use encoding_rs::Encoding;

use super::columns::{Column, Layout, TableKind};
use super::error::RowError;
use super::row_key::{self, RowKey};
use super::row_place;
use super::sheet::{self, DATE, ERROR, Item, MAX_ROWS};
use crate::input::InputError;
use crate::site_map::{MapKey, StoredPlace};
use crate::support::text::{printable, quoted};

/// How many recent places are remembered, so that rows that repeat one share it.
const MAX_RECENT_PLACES: usize = 4096;
const MAX_NOTES: usize = 20;
const PROGRESS_EVERY: usize = 4096;

/// What the importer has to say on the way. Each text starts with the file and the line.
pub enum Diagnostic {
    /// The row is left out.
    Bad(String),
    Warning(String),
    /// This many rows have been read.
    Progress(usize),
}

/// A table's name, by its number, and a line in it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct RowPosition(u32, u32);

/// The result. Keys are sorted, each is there once, and each has the index of its place.
#[derive(Default)]
pub struct ImportedMap {
    pub keys: Vec<(MapKey, usize)>,
    pub sites: Vec<StoredPlace>,
    pub rows: usize,
    pub bad_rows: usize,
    /// Rows of private subnets that were skipped for want of a second fact.
    pub ambiguous: usize,
    /// What the reader changed, and in how many places.
    pub notes: BTreeMap<String, usize>,
}

pub struct Import<'a> {
    domain: Option<String>,
    report: &'a mut dyn FnMut(Diagnostic),
    names: Vec<String>,
    table: ImportedMap,
    entries: Vec<(MapKey, RowPosition, usize)>,
    /// Keys that name a place, which may be in a later file.
    references: Vec<(MapKey, RowPosition, String)>,
    /// Teams' locations by their IDs, with whether each is only a civic address's default. `None` is a bad one.
    locations: HashMap<(String, bool), Option<usize>>,
    /// By their cells, with their warnings.
    recent: HashMap<String, (usize, Vec<String>)>,
}

impl<'a> Import<'a> {
    /// `domain` is the second fact for the private subnets that have none.
    pub fn new(
        domain: Option<&str>,
        report: &'a mut dyn FnMut(Diagnostic),
    ) -> Result<Self, InputError> {
        let telling = |name| {
            row_key::distinctive_domain(name)
                .map_err(|error| error.to_string())?
                .ok_or_else(|| format!("many homes have the domain {} too", quoted(name)))
        };
        let (names, table, entries, references, locations, recent) = Default::default();
        Ok(Self {
            domain: domain.map(telling).transpose()?,
            report,
            names,
            table,
            entries,
            references,
            locations,
            recent,
        })
    }

    /// An error is about the whole file.
    pub fn read(
        &mut self,
        file: &str,
        octets: &[u8],
        legacy: Option<&'static Encoding>,
    ) -> Result<(), InputError> {
        let mut layout = None;
        sheet::read(octets, legacy, &mut |line, item| {
            match item {
                Item::Header(sheet, cells) => {
                    self.names.push(printable(
                        &sheet.map_or(file.to_owned(), |sheet| format!("{file}[{sheet}]")),
                    ));
                    let (found, unknown) =
                        Layout::of(cells).map_err(|message| InputError::at(Some(line), message))?;
                    for name in unknown {
                        self.warn(
                            self.position(line),
                            &format!("the column {name} is not known, and is left out"),
                        );
                    }
                    self.recent.clear();
                    layout = Some(found);
                }
                Item::Row(_) if self.table.rows == MAX_ROWS => {
                    return Err(InputError::at(
                        Some(line),
                        format!("there are more rows than the limit of {MAX_ROWS}"),
                    ));
                }
                // Surveys are appended to one another, each with its header.
                Item::Row(cells) => match &layout {
                    Some(layout)
                        if !cells
                            .iter()
                            .zip(&layout.names)
                            .all(|(cell, name)| cell == name) =>
                    {
                        self.row(layout, line, cells)
                    }
                    _ => {}
                },
            }
            Ok(())
        })
    }

    fn row(&mut self, layout: &Layout, line: usize, cells: &[&str]) {
        let position = self.position(line);
        self.table.rows += 1;
        if self.table.rows.is_multiple_of(PROGRESS_EVERY) {
            (self.report)(Diagnostic::Progress(self.table.rows));
        }
        if let Err(cause) =
            check_cells(layout, cells).and_then(|()| self.take(layout, position, cells))
        {
            self.reject(position, &cause.to_string());
        }
    }

    fn take(
        &mut self,
        layout: &Layout,
        position: RowPosition,
        cells: &[&str],
    ) -> Result<(), RowError> {
        let id = |column| {
            layout
                .cell(cells, &column)
                .trim_matches(['{', '}'])
                .to_ascii_lowercase()
        };
        if layout.kind == TableKind::Places {
            let is_default = !layout.columns.contains(&Column::LocationId);
            let id = Some(id(if is_default {
                Column::DefaultLocationId
            } else {
                Column::LocationId
            }))
            .filter(|id| !id.is_empty());
            let id = id.ok_or(RowError::NoId)?;
            let site = self.site(layout, position, cells);
            let held = self
                .locations
                .entry((id, is_default))
                .or_insert(site.as_ref().ok().copied());
            if held.and_then(|held| self.table.sites.get(held))
                != self.table.sites.get(*site.as_ref().unwrap_or(&usize::MAX))
            {
                *held = None;
                site?;
                return Err(RowError::IdTwice);
            }
            return site.map(drop);
        }
        let RowKey::By(key) = row_key::key(layout, cells, self.domain.as_deref())? else {
            self.table.ambiguous += 1;
            return Ok(());
        };
        if layout.kind == TableKind::Keys {
            self.references
                .push((key, position, id(Column::LocationId)));
        } else {
            let site = self.site(layout, position, cells)?;
            self.entries.push((key, position, site));
        }
        Ok(())
    }

    fn site(
        &mut self,
        layout: &Layout,
        position: RowPosition,
        cells: &[&str],
    ) -> Result<usize, RowError> {
        let parts = layout
            .columns
            .iter()
            .zip(cells)
            .filter(|(column, _)| column.is_of_place());
        let written: String = parts.flat_map(|(_, cell)| [cell, "\0"]).collect();
        let (index, warnings) = match self.recent.get(&written) {
            Some(known) => known.clone(),
            None => {
                let row_place::RowPlace {
                    site,
                    warnings,
                    notes,
                } = row_place::read(layout, cells)?;
                for note in notes {
                    if self.table.notes.len() < MAX_NOTES || self.table.notes.contains_key(&note) {
                        *self.table.notes.entry(note).or_default() += 1;
                    }
                }
                if self.recent.len() == MAX_RECENT_PLACES {
                    self.recent.clear();
                }
                let found = (self.table.sites.len(), warnings);
                self.table.sites.push(site);
                self.recent.insert(written, found.clone());
                found
            }
        };
        warnings
            .iter()
            .for_each(|warning| self.warn(position, warning));
        Ok(index)
    }

    pub fn finish(mut self) -> ImportedMap {
        for (key, position, id) in std::mem::take(&mut self.references) {
            match [false, true]
                .into_iter()
                .find_map(|is_default| self.locations.get(&(id.clone(), is_default)))
            {
                Some(&Some(site)) => self.entries.push((key, position, site)),
                Some(None) => self.reject(
                    position,
                    &format!("its location {} is a bad row", quoted(&id)),
                ),
                None if self.locations.is_empty() => self.reject(
                    position,
                    "it names a location; import the file of Get-CsOnlineLisLocation with it",
                ),
                None => self.reject(position, &format!("there is no location {}", quoted(&id))),
            }
        }
        let mut entries = std::mem::take(&mut self.entries);
        entries.sort_unstable();
        let mut entries = entries.into_iter().peekable();
        while let Some((key, position, site)) = entries.next() {
            let repeats: Vec<_> =
                std::iter::from_fn(|| entries.next_if(|(next, ..)| *next == key)).collect();
            let is_elsewhere = |other: usize| {
                other != site && self.table.sites.get(other) != self.table.sites.get(site)
            };
            let Some(&(_, conflict, _)) = repeats.iter().find(|(.., other)| is_elsewhere(*other))
            else {
                self.table.keys.push((key, site));
                continue;
            };
            let others: Vec<_> = repeats
                .iter()
                .map(|&(_, own, other)| {
                    (
                        own,
                        if is_elsewhere(other) {
                            position
                        } else {
                            conflict
                        },
                    )
                })
                .collect();
            for (own, other) in [(position, conflict)].into_iter().chain(others) {
                self.reject(
                    own,
                    &format!(
                        "{key} has another place at {}, so neither is used",
                        self.name(other)
                    ),
                );
            }
        }
        self.table
    }

    fn position(&self, line: usize) -> RowPosition {
        RowPosition(self.names.len().saturating_sub(1) as u32, line as u32)
    }

    fn name(&self, RowPosition(table, line): RowPosition) -> String {
        format!(
            "{}:{line}",
            self.names.get(table as usize).map_or("", String::as_str)
        )
    }

    fn reject(&mut self, position: RowPosition, cause: &str) {
        self.table.bad_rows += 1;
        let text = format!("{}: {cause}", self.name(position));
        (self.report)(Diagnostic::Bad(text));
    }

    fn warn(&mut self, position: RowPosition, cause: &str) {
        let text = format!("{}: warning: {cause}", self.name(position));
        (self.report)(Diagnostic::Warning(text));
    }
}

/// A cell too many shifts those before it into the wrong columns, and a quote that is left open swallows rows.
fn check_cells(layout: &Layout, cells: &[&str]) -> Result<(), RowError> {
    if cells
        .iter()
        .skip(layout.columns.len())
        .any(|cell| !cell.is_empty())
    {
        return Err(RowError::TooManyCells);
    }
    let used = layout
        .columns
        .iter()
        .zip(&layout.names)
        .zip(cells)
        .filter(|((column, _), _)| **column != Column::Ignored);
    for ((_, name), &cell) in used {
        if [DATE, ERROR].contains(&cell) {
            let what = cell.trim_start_matches('\0');
            return Err(RowError::NotText(what.into(), name.clone()));
        }
        if cell
            .lines()
            .skip(1)
            .any(|line| line.matches([',', ';', '\t', '|']).count() >= 2)
        {
            return Err(RowError::OpenQuote(cell.into()));
        }
    }
    Ok(())
}
