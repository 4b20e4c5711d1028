//! Runs an import: takes the rows of each table as they come, and joins the tables at the end.

use std::collections::HashSet;

use csv::StringRecord;
use encoding_rs::Encoding;

use super::column::Column;
use super::entries::{Diagnostic, Entries, ImportedMap};
use super::error::MAX_ROWS;
use super::error::{ImportError, TableError};
use super::join;
use super::joined::Joined;
use super::layout::Layout;
use super::meanings::{self, ColumnOverride};
use super::sheet::{self, Item, Visitor};
use super::table::Table;
use super::unknown::{self, UnknownColumns};
use super::{row, row_key};
use crate::support::text::printable;

/// How many of a table's rows help to decide what its columns mean.
const SAMPLE_ROWS: usize = 200;
const PROGRESS_EVERY: usize = 4096;

pub struct Import<'a> {
    overrides: &'a [ColumnOverride],
    /// The indices of those that some column has matched.
    used_overrides: HashSet<usize>,
    entries: Entries<'a>,
    current: Option<Current>,
    /// The tables that may refer to others, or that others may refer to.
    kept: Vec<Table>,
}

/// The table that is being read.
struct Current {
    table: Table,
    progress: Progress,
}

enum Progress {
    /// The columns' meanings are not decided yet.
    Sampling,
    /// Each row is taken as it comes.
    Streaming(UnknownColumns),
    Keeping,
}

impl<'a> Import<'a> {
    /// `domain` is the second fact for the private subnets and factory names that have none.
    pub fn new(
        domain: Option<&str>,
        overrides: &'a [ColumnOverride],
        report: &'a mut dyn FnMut(Diagnostic),
    ) -> Result<Self, ImportError> {
        let distinctive = |name: &str| match row_key::distinctive_domain(name) {
            Ok(found) => found.ok_or_else(|| ImportError::HomeDomain(name.into())),
            Err(error) => Err(ImportError::Domain(error)),
        };
        Ok(Self {
            overrides,
            used_overrides: HashSet::new(),
            entries: Entries::new(domain.map(distinctive).transpose()?, report),
            current: None,
            kept: Vec::new(),
        })
    }

    pub fn read(
        &mut self,
        file: &str,
        octets: &[u8],
        legacy: Option<&'static Encoding>,
    ) -> Result<(), ImportError> {
        let overrides = self.overrides;
        let meaning =
            |table: &str, header: &str| match meanings::overruled(overrides, table, header) {
                // A header that is named at all shows which row the header is.
                Some(Column::Ignored(_)) => Column::Name,
                given => given.unwrap_or_else(|| Column::of_header(header).0),
            };
        let mut visit = |line, item: Item<'_>| match item {
            Item::Header(name, headers) => self.start_table(name, line, headers),
            Item::Row(row) => self.take(line, row),
        };
        let (meaning, visit) = (&meaning, &mut visit);
        sheet::read(
            octets,
            legacy,
            &mut Visitor {
                file,
                meaning,
                visit,
            },
        )?;
        self.end_table()
    }

    fn start_table(
        &mut self,
        name: &str,
        header_line: usize,
        headers: &StringRecord,
    ) -> Result<(), ImportError> {
        self.end_table()?;
        for (index, given) in self.overrides.iter().enumerate() {
            if headers.iter().any(|header| given.applies_to(name, header)) {
                self.used_overrides.insert(index);
            }
        }
        let table = Table {
            name: name.to_owned(),
            number: self.entries.table_names.len() as u32,
            header_line,
            layout: Layout {
                columns: Vec::new(),
                headers: headers.iter().map(str::to_owned).collect(),
            },
            rows: Vec::new(),
        };
        self.entries.table_names.push(printable(name));
        self.current = Some(Current {
            table,
            progress: Progress::Sampling,
        });
        Ok(())
    }

    fn take(&mut self, line: usize, row: &StringRecord) -> Result<(), ImportError> {
        let Some(mut current) = self.current.take() else {
            return Ok(());
        };
        let rows = &mut self.entries.map.rows;
        *rows += 1;
        if *rows > MAX_ROWS {
            return Err(current.table.error(line, TableError::TooManyRows));
        } else if rows.is_multiple_of(PROGRESS_EVERY) {
            (self.entries.report)(Diagnostic::Progress(*rows));
        }
        match &current.progress {
            Progress::Streaming(unknown) => {
                row::whole(&mut self.entries, &current.table, unknown, line, row)?
            }
            _ => current.table.rows.push((line, row.clone())),
        }
        if matches!(current.progress, Progress::Sampling) && current.table.rows.len() == SAMPLE_ROWS
        {
            current.progress = self.decide(&mut current.table)?;
        }
        self.current = Some(current);
        Ok(())
    }

    fn end_table(&mut self) -> Result<(), ImportError> {
        if let Some(Current {
            mut table,
            mut progress,
        }) = self.current.take()
        {
            if matches!(progress, Progress::Sampling) {
                progress = self.decide(&mut table)?;
            }
            self.kept
                .extend(matches!(progress, Progress::Keeping).then_some(table));
        }
        Ok(())
    }

    /// Decides what the columns mean, and takes the rows so far unless the table must be kept.
    fn decide(&mut self, table: &mut Table) -> Result<Progress, ImportError> {
        let sample: Vec<&StringRecord> = table.rows.iter().map(|(_, row)| row).collect();
        let columns = meanings::decide(&table.name, &table.layout.headers, &sample, self.overrides);
        table.layout.columns = columns.map_err(|error| table.error(table.header_line, error))?;
        let layout = &table.layout;
        unknown::check_sample(layout, &sample)
            .map_err(|error| table.error(table.header_line, error))?;
        if !layout.has(Column::is_key)
            || !layout.has(Column::is_street)
            || join::is_list_of_switches(layout)
        {
            return Ok(Progress::Keeping);
        }
        self.entries.show_columns(table, &[]);
        if !layout.gives_places() {
            return Err(table.error(table.header_line, TableError::NoCountry));
        }
        let unknown = UnknownColumns::of(layout, false);
        for (line, row) in std::mem::take(&mut table.rows) {
            row::whole(&mut self.entries, table, &unknown, line, &row)?;
        }
        Ok(Progress::Streaming(unknown))
    }

    pub fn finish(mut self) -> Result<ImportedMap, ImportError> {
        let mut unused = self
            .overrides
            .iter()
            .enumerate()
            .filter(|(index, _)| !self.used_overrides.contains(index));
        if let Some((_, given)) = unused.next() {
            return Err(ImportError::NoSuchColumn(given.header.clone()));
        }
        Joined::new(self.kept)?.import(&mut self.entries)?;
        Ok(self.entries.finish())
    }
}
