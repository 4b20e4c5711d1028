//! The tables from access points, switch ports, switches and subnets to places, as administrators keep them.

mod columns;
mod import;

mod row_key;
mod row_place;
mod sheet;
#[cfg(test)]
mod tests;

pub use import::{Diagnostic, Import, ImportedMap};

pub use sheet::{MAX_OCTETS, MAX_ROWS, rows_at_most};
