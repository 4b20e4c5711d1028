//! The meanings of a table's columns, and a row's cells by their meaning.

use csv::StringRecord;

use super::cell::DATE;
use super::column::{Column, element};
use super::error::RowError;
use crate::civic::Field;

pub struct Layout {
    pub columns: Vec<Column>,
    pub headers: Vec<String>,
}

impl Layout {
    pub fn has(&self, is_it: impl Fn(&Column) -> bool) -> bool {
        self.columns.iter().any(is_it)
    }

    /// What a column means to a join. A `LocationId` that `--column` has made the registered ID is
    /// still a `LocationId`.
    pub fn join_meaning(&self, index: usize) -> Option<Column> {
        let (column, header) = (self.columns.get(index)?, self.headers.get(index)?);
        let by_header = (*column == Column::RegisteredId).then(|| Column::of_header(header).0);
        by_header.filter(Column::is_id).or(Some(column.clone()))
    }

    /// Like `has`, by what the columns mean to a join.
    pub fn joins_by(&self, is_it: impl Fn(&Column) -> bool) -> bool {
        (0..self.columns.len()).any(|index| self.join_meaning(index).is_some_and(|it| is_it(&it)))
    }

    /// The cell in this column, or nothing.
    pub fn cell<'a>(&self, row: &'a StringRecord, wanted: &Column) -> &'a str {
        let index = self.columns.iter().position(|column| column == wanted);
        index.and_then(|index| row.get(index)).unwrap_or_default()
    }

    /// The cells that are not empty, each with its column's meaning.
    pub fn cells<'a>(
        &'a self,
        row: &'a StringRecord,
    ) -> impl Iterator<Item = (&'a Column, &'a str)> + Clone {
        self.columns
            .iter()
            .zip(row)
            .filter(|(_, text)| !text.is_empty())
    }

    pub fn place_cells<'a>(
        &'a self,
        row: &'a StringRecord,
    ) -> impl Iterator<Item = (&'a Column, &'a str)> {
        self.cells(row).filter(|(column, _)| column.is_of_place())
    }

    /// Whether a row can have a place without another table. An address line, or a state with its
    /// postal code, may show the country.
    pub fn gives_places(&self) -> bool {
        let has = |field| self.columns.contains(&element(field));
        self.has(|column| {
            matches!(
                column,
                Column::Country | Column::Latitude | Column::AddressLine
            )
        }) || (has(Field::A1) && has(Field::Pc))
    }

    /// A cell too many shifts others into the wrong columns, and an open quote swallows rows.
    pub fn check_row(&self, row: &StringRecord) -> Result<(), RowError> {
        if row
            .iter()
            .skip(self.columns.len())
            .any(|text| !text.is_empty())
        {
            return Err(RowError::TooManyCells);
        }
        let is_row = |line: &str| {
            line.matches([',', ';', '\t', '|']).count() >= 2.max(self.columns.len() / 2)
        };
        for ((column, header), text) in self.columns.iter().zip(&self.headers).zip(row) {
            let is_optional = || {
                column.is_for_provider() || matches!(column, Column::Latitude | Column::Longitude)
            };
            if text == DATE && column.is_used() && !is_optional() {
                return Err(RowError::Date(header.clone()));
            }
            if column.is_used() && text.contains('\n') && text.lines().skip(1).any(is_row) {
                return Err(RowError::OpenQuote(text.into()));
            }
        }
        Ok(())
    }

    /// The headers of the columns that are not understood, with their numbers.
    pub fn unknown(&self) -> impl Iterator<Item = (usize, &str)> + Clone {
        let headers = self.headers.iter().map(String::as_str).enumerate();
        headers.filter(|(index, _)| self.columns.get(*index) == Some(&Column::Unknown))
    }
}
