//! Takes one row of a table into the map, or reports why it is left out.

use csv::StringRecord;

use super::column::PlaceCells;
use super::entries::Entries;
use super::error::{ImportError, MAX_ROWS, RowError, TableError};
use super::row_key;
use super::table::Table;
use super::unknown::UnknownColumns;

/// The index of a place in the map, and the warnings for each row that has it.
pub type FoundPlace = Result<(usize, Vec<String>), RowError>;

/// For a row that has its key and all of its place.
pub fn whole(
    entries: &mut Entries<'_>,
    table: &Table,
    unknown: &UnknownColumns,
    line: usize,
    row: &StringRecord,
) -> Result<(), ImportError> {
    keyed(entries, table, unknown, (line, row), |entries| {
        own_place(entries, table, row)
    })
}

/// `place` is called only if the row has a key that can be used.
pub fn keyed(
    entries: &mut Entries<'_>,
    table: &Table,
    unknown: &UnknownColumns,
    (line, row): (usize, &StringRecord),
    place: impl FnOnce(&mut Entries<'_>) -> FoundPlace,
) -> Result<(), ImportError> {
    let (layout, position) = (&table.layout, table.position(line));
    let keys = layout.check_row(row).and_then(|()| {
        row_key::read(
            layout,
            row,
            entries.domain.as_deref(),
            &mut entries.switches,
        )
    });
    if keys.is_ok() {
        unknown
            .check(layout, row)
            .map_err(|error| table.error(line, error))?;
    }
    let added = keys.and_then(|mut keys| {
        if entries.count_skipped(&mut keys) {
            let (place, warnings) = place(entries)?;
            warnings
                .iter()
                .for_each(|warning| entries.warn(position, warning));
            entries.add(keys, position, place);
        }
        Ok(())
    });
    added.unwrap_or_else(|error| entries.reject(position, error));
    if entries.key_count() > MAX_ROWS {
        return Err(table.error(line, TableError::TooManyKeys));
    }
    Ok(())
}

pub fn own_place(entries: &mut Entries<'_>, table: &Table, row: &StringRecord) -> FoundPlace {
    let cells: PlaceCells<'_> = table.layout.place_cells(row).collect();
    entries.place(place_text(table, row), &cells)
}

/// A text that rows share only if they are of one table and have the same place cells.
pub fn place_text(table: &Table, row: &StringRecord) -> String {
    let cells = table.layout.columns.iter().zip(row);
    let cells = cells.filter(|(column, _)| column.is_of_place());
    let mut text = table.number.to_string();
    text.extend(cells.flat_map(|(_, cell)| ["\0", cell]));
    text
}
