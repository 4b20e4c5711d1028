//! Imports an administrator's tables of access points, ports, switches and subnets as a site map.

mod columns;
mod error;
mod import;
mod row_key;
mod row_place;
mod sheet;
#[cfg(test)]
mod tests;

pub use import::{Diagnostic, Import, ImportedMap};
pub use sheet::{MAX_OCTETS, MAX_ROWS, rows_at_most};
