//! One table of an import: a CSV file, or a sheet of a workbook.

use csv::StringRecord;

use super::error::{ImportError, TableError};
use super::layout::Layout;

pub struct Table {
    /// The file's path, and for a workbook the sheet's name in square brackets.
    pub name: String,
    pub number: u32,
    pub header_line: usize,
    pub layout: Layout,
    /// The rows that have not been taken yet, each with its line.
    pub rows: Vec<(usize, StringRecord)>,
}

/// A table, by its number, and a line in it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RowPosition(pub u32, pub u32);

impl Table {
    pub fn is_sheet(&self) -> bool {
        self.name.ends_with(']')
    }

    pub fn position(&self, line: usize) -> RowPosition {
        RowPosition(self.number, line as u32)
    }

    pub fn error(&self, line: usize, error: TableError) -> ImportError {
        ImportError::Table(self.name.clone(), line, error)
    }
}
