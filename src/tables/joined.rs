//! Takes the rows of joined tables into the map, each with the place that it refers to.

use std::collections::{HashMap, HashSet};

use csv::StringRecord;

use super::cell;
use super::column::{Column, PlaceCells};
use super::entries::Entries;
use super::error::{ImportError, RowError, TableError};
use super::headers::fold;
use super::join::{self, Reference};
use super::row::{self, FoundPlace};
use super::table::Table;
use super::unknown::{self, UnknownColumns};
use crate::civic::Field::{A3, Bld, Hno, Loc, Pc, Rd};
use crate::support::text::quoted;

/// The indices of a table and of a row in it.
type RowIndex = (usize, usize);

/// What has been read of the tables that list whole places.
#[derive(Default)]
struct ListedPlaces {
    /// The index of each row's place in the map. `None` is a bad row.
    rows: HashMap<RowIndex, Option<usize>>,
    /// They are not repeated for the rows that refer to the place.
    warnings: HashSet<String>,
}

/// The tables that were kept, each with its references to the others.
pub struct Joined {
    tables: Vec<Table>,
    references: Vec<Vec<Reference>>,
}

impl Joined {
    pub fn new(mut tables: Vec<Table>) -> Result<Self, ImportError> {
        let find = |table: &Table| {
            join::references(&tables, table).map_err(|error| table.error(table.header_line, error))
        };
        let references: Vec<_> = tables.iter().map(find).collect::<Result<_, _>>()?;
        // An ID is no part of the address, unless the other table gives it as a building or a location.
        for (index, all) in references.iter().enumerate() {
            for reference in all {
                let own = [(index, reference.column)];
                // Rows join in any letter case, and the list of places has the provider's spelling.
                let lists_registered_ids = reference.targets.iter().all(|&(table, column)| {
                    let meaning = tables
                        .get(table)
                        .and_then(|it| it.layout.columns.get(column));
                    meaning == Some(&Column::RegisteredId)
                });
                for &(table, column) in own.iter().chain(&reference.targets) {
                    let meaning = tables
                        .get_mut(table)
                        .and_then(|table| table.layout.columns.get_mut(column));
                    let is_id = |meaning: &&mut Column| match meaning {
                        Column::Element(_) => table == index,
                        Column::RegisteredId => table == index && lists_registered_ids,
                        _ => !meaning.is_used() || **meaning == Column::Name,
                    };
                    meaning
                        .filter(is_id)
                        .into_iter()
                        .for_each(|meaning| *meaning = Column::LocationId);
                }
            }
        }
        Ok(Self { tables, references })
    }

    pub fn import(&self, entries: &mut Entries<'_>) -> Result<(), ImportError> {
        let mut listed = ListedPlaces::default();
        let mut keyed = Vec::new();
        for (index, (table, references)) in self.tables.iter().zip(&self.references).enumerate() {
            let name = |(target, _): &(usize, _)| Some(self.tables.get(*target)?.name.as_str());
            let joins = references.iter().flat_map(|it| {
                it.targets
                    .iter()
                    .filter_map(name)
                    .map(|name| (it.column, name))
            });
            entries.show_columns(table, &joins.collect::<Vec<_>>());
            let unknown = UnknownColumns::of(&table.layout, !references.is_empty());
            if !table.layout.has(Column::is_key) {
                self.read_places(entries, index, table, &unknown, &mut listed)?;
            } else if !references.is_empty() || can_stand_alone(entries, table, &unknown)? {
                keyed.push((index, table, unknown));
            }
        }
        for (index, table, unknown) in keyed {
            for (number, (line, row)) in table.rows.iter().enumerate() {
                let place = |entries: &mut Entries<'_>| {
                    self.place(entries, &listed, (index, number), table, row)
                };
                row::keyed(entries, table, &unknown, (*line, row), place)?;
            }
        }
        Ok(())
    }

    /// Checks a table that has no keys, so that each fault is reported once and at its own line.
    fn read_places(
        &self,
        entries: &mut Entries<'_>,
        index: usize,
        table: &Table,
        unknown: &UnknownColumns,
        listed: &mut ListedPlaces,
    ) -> Result<(), ImportError> {
        let mut targets = self.references.iter().flatten().flat_map(|it| &it.targets);
        if !targets.any(|(target, _)| *target == index) {
            let first = table.rows.first();
            let cause = first.and_then(|(_, row)| unknown::missing_key(&table.layout, row));
            let cause = cause.unwrap_or(TableError::Unreferenced);
            // A workbook may have other sheets, and Teams' exports a file that nothing needs.
            if !table.is_sheet() && !table.layout.joins_by(Column::is_id) {
                return Err(table.error(table.header_line, cause));
            }
            entries.warn(
                table.position(table.header_line),
                format!("the table is left out: {cause}"),
            );
            return Ok(());
        }
        let is_whole = table.layout.columns.contains(&Column::Country);
        for (number, (line, row)) in table.rows.iter().enumerate() {
            unknown
                .check(&table.layout, row)
                .map_err(|error| table.error(*line, error))?;
            if !is_whole {
                continue;
            }
            let found = table
                .layout
                .check_row(row)
                .and_then(|()| row::own_place(entries, table, row));
            let found = found
                .map_err(|error| entries.reject(table.position(*line), error))
                .ok();
            for warning in found.iter().flat_map(|(_, warnings)| warnings) {
                entries.warn(table.position(*line), warning);
                listed.warnings.insert(warning.clone());
            }
            listed
                .rows
                .insert((index, number), found.map(|(place, _)| place));
        }
        Ok(())
    }

    fn place(
        &self,
        entries: &mut Entries<'_>,
        listed: &ListedPlaces,
        index: RowIndex,
        table: &Table,
        row: &StringRecord,
    ) -> FoundPlace {
        let targets = self.targets(index.0, row)?;
        let has_own = table.layout.place_cells(row).next().is_some();
        let mut text = row::place_text(table, row);
        for (target, id) in &targets {
            match listed.rows.get(target) {
                Some(None) => return Err(RowError::BadLocation(id.clone())),
                Some(&Some(place)) if !has_own && targets.len() == 1 => {
                    return Ok((place, Vec::new()));
                }
                _ => text += &format!("\0{target:?}"),
            }
        }
        if targets.is_empty() && !table.layout.gives_places() {
            let has_references = self
                .references
                .get(index.0)
                .is_some_and(|all| !all.is_empty());
            return Err(if has_references {
                RowError::NoId
            } else {
                RowError::NoLocations
            });
        }
        let mut dropped = Vec::new();
        let cells = self.place_cells(index, false, &mut dropped)?;
        let (place, mut warnings) = entries.place(text, &cells)?;
        warnings.extend(dropped);
        warnings.retain(|warning| !listed.warnings.contains(warning));
        Ok((place, warnings))
    }

    /// The tables and rows that a row refers to, with the ID of each.
    fn targets(
        &self,
        table: usize,
        row: &StringRecord,
    ) -> Result<Vec<(RowIndex, String)>, RowError> {
        let mut found = Vec::new();
        for reference in self.references.get(table).into_iter().flatten() {
            let id = join::id(row.get(reference.column).unwrap_or_default());
            match reference.rows.get(&id) {
                Some(Some(target)) => found.push((*target, id)),
                Some(None) => return Err(RowError::IdTwice(id)),
                None if id.is_empty() => {}
                None => return Err(RowError::NoSuchLocation(id)),
            }
        }
        Ok(found)
    }

    /// The row's own floor or room counts before that of the place which it refers to. `is_of_switch`
    /// says that the place is wanted for the ports of a switch that stands there.
    fn place_cells(
        &self,
        (table, row): RowIndex,
        is_of_switch: bool,
        warnings: &mut Vec<String>,
    ) -> Result<PlaceCells<'_>, RowError> {
        let found = self
            .tables
            .get(table)
            .and_then(|held| Some((&held.layout, &held.rows.get(row)?.1)));
        let (layout, row) = found.ok_or(RowError::NoPlace)?;
        layout.check_row(row)?;
        let mut cells: PlaceCells<'_> = layout.place_cells(row).collect();
        let is_indoor = |(column, text): &(&Column, &str)| {
            column.is_indoor() && cell::placeholder(text).is_none()
        };
        // A switch's floor and room are those of its closet, and so are the IDs that go with them.
        if is_of_switch {
            let is_closet = layout.has(Column::is_key) || cells.iter().any(is_indoor);
            cells.retain(|(column, _)| {
                !(column.is_indoor() || is_closet && column.is_for_provider())
            });
        }
        for (target, _) in self.targets(table, row)? {
            let is_switch = self
                .tables
                .get(target.0)
                .is_some_and(|held| held.layout.has(Column::is_key));
            let own = cells.len();
            let mut theirs = self.place_cells(target, is_of_switch || is_switch, warnings)?;
            // The IDs come last, when it is known whether the row has changed their place.
            theirs.sort_by_key(|(column, _)| column.is_for_provider());
            let mut changed = None;
            for (column, text) in theirs {
                let is_held = |(held, text): &&(&Column, &str)| {
                    *held == column && cell::placeholder(text).is_none()
                };
                let is_outer = column.is_any(&[A3, Pc, Rd, Hno]) || *column == Column::AddressLine;
                let has_value = cell::placeholder(text).is_none();
                match (cells.iter().take(own).find(is_held), changed) {
                    (Some((_, held)), _) if fold(cell::plain(held)) == fold(cell::plain(text)) => {}
                    (Some((_, held)), _) if is_outer => {
                        return Err(RowError::OtherAddress(
                            column.to_string(),
                            (*held).into(),
                            text.into(),
                        ));
                    }
                    (Some(_), _) if !column.is_any(&[Loc]) => {
                        let is_part = column.is_indoor() || column.is_any(&[Bld]);
                        changed = changed.or((is_part && has_value).then_some(column));
                    }
                    (None, Some(part)) if column.is_for_provider() && has_value => {
                        let text = quoted(text);
                        warnings.push(format!(
                            "the {column} {text} is that of another {part}, and is left out"
                        ));
                    }
                    _ => cells.push((column, text)),
                }
            }
        }
        Ok(cells)
    }
}

/// For a table with keys that refers to no other, whether its rows are to be taken.
fn can_stand_alone(
    entries: &mut Entries<'_>,
    table: &Table,
    unknown: &UnknownColumns,
) -> Result<bool, ImportError> {
    let layout = &table.layout;
    if layout.gives_places() || layout.joins_by(Column::is_id) {
        return Ok(true);
    }
    for (line, row) in &table.rows {
        unknown
            .check(layout, row)
            .map_err(|error| table.error(*line, error))?;
    }
    // A workbook may have sheets that are about the equipment alone.
    if !table.is_sheet() || layout.has(Column::is_of_place) {
        return Err(table.error(table.header_line, TableError::NoCountry));
    }
    entries.warn(
        table.position(table.header_line),
        "the table is left out: it has no places",
    );
    Ok(false)
}
