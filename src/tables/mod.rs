//! Imports an administrator's tables of access points, ports, switches and subnets as a site map.
//!
//! `sheet` gives the rows, `meanings` decides what each column is, `row_key` and `row_place` read
//! one row, `joined` follows its IDs into other tables, and `entries` collects the map.

mod address_line;
mod bssids;
mod cell;
mod column;
mod entries;
mod error;
mod headers;
mod import;
mod join;
mod joined;
mod layout;
mod meanings;
mod ports;
mod row;
mod row_key;
mod row_place;
mod sheet;
mod subnets;
mod table;
#[cfg(test)]
mod tests;
mod unknown;

pub use entries::{Diagnostic, ImportedMap};
pub use error::MAX_ROWS;
pub use import::Import;
pub use meanings::ColumnOverride;
pub use ports::is_pattern as is_port_pattern;
pub use sheet::{MAX_OCTETS, rows_at_most};
