//! The tables from access points, switch ports, switches and subnets to places, as administrators keep them.

mod columns;
mod import;

mod row;
mod sheet;
mod site;
#[cfg(test)]
mod tests;

pub use import::{Import, Remark, Table};

pub use sheet::{MAX_OCTETS, MAX_ROWS, rows_at_most};
