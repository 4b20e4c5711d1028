//! Reads the rows of a CSV file or an xlsx workbook, however it was saved.

use std::io::Cursor;
use std::iter::Peekable;

use calamine::{DataRef, Reader, Xlsx};
use csv::StringRecord;
use encoding_rs::Encoding;

use super::cell::DATE;
use super::column::Column;
use super::error::ImportError;
use crate::input::{InputError, text};
use crate::support::text::printable;

/// In all the files of one import.
pub const MAX_OCTETS: u64 = 1 << 30;

const SEPARATORS: [u8; 4] = *b",;\t|";
/// Titles, `#TYPE` and `sep=` lines may come before the header.
const LATEST_HEADER: usize = 50;
const MAX_COLUMNS: usize = 512;
const MAX_WORKBOOK: usize = 128 << 20;

const NO_HEADER: &str = "no header was found: the first rows name neither the columns bssid, chassis, port or subnet \
                         with an address, nor those of a Teams export. Name the columns with --column HEADER=MEANING";

pub enum Item<'a> {
    /// A new table begins. Its name is the file's, with a sheet's in square brackets.
    Header(&'a str, &'a StringRecord),
    Row(&'a StringRecord),
}

/// Takes the items of one file, each with its line.
pub struct Visitor<'a> {
    pub file: &'a str,
    /// What a header means in the table of this name.
    pub meaning: &'a dyn Fn(&str, &str) -> Column,
    pub visit: &'a mut dyn FnMut(usize, Item<'_>) -> Result<(), ImportError>,
}

/// How much a row looks like a header and not like a title, the most last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    None,
    Weak,
    Strong,
}

impl Visitor<'_> {
    fn error(&self, error: impl Into<InputError>) -> ImportError {
        ImportError::File(self.file.to_owned(), error.into())
    }

    fn likeness(&self, table: &str, row: &StringRecord) -> Likeness {
        let cells = row.iter().map(str::trim).filter(|cell| !cell.is_empty());
        let cells: Vec<_> = cells
            .take(MAX_COLUMNS)
            .map(|cell| (self.meaning)(table, cell))
            .collect();
        let known = cells.iter().filter(|column| column.is_used()).count();
        let has_key = cells.iter().any(|column| column.is_key() || column.is_id());
        match known + usize::from(has_key) {
            _ if !(2..=MAX_COLUMNS).contains(&cells.len()) => Likeness::None,
            0 => Likeness::None,
            1 if !cells.contains(&Column::AddressLine) => Likeness::None,
            1 | 2 => Likeness::Weak,
            _ => Likeness::Strong,
        }
    }

    /// Surveys are appended to one another, each with its header, which may have other columns.
    fn row(
        &mut self,
        table: &str,
        header: &mut StringRecord,
        line: usize,
        row: &StringRecord,
    ) -> Result<(), ImportError> {
        if row.iter().all(str::is_empty)
            || row.iter().zip(&*header).all(|(cell, name)| cell == name)
        {
            return Ok(());
        }
        let starts_alike = row.get(0) == header.get(0) && row.get(0) != Some("");
        if starts_alike && self.likeness(table, row) == Likeness::Strong {
            header.clone_from(row);
            return (self.visit)(line, Item::Header(table, row));
        }
        (self.visit)(line, Item::Row(row))
    }
}

/// Counts without reading, so that a file past the limit is refused at once.
pub fn rows_at_most(octets: &[u8]) -> usize {
    let count = |end: u8| {
        octets
            .chunks(255)
            .map(|part| usize::from(part.iter().fold(0u8, |n, &c| n + u8::from(c == end))))
            .sum()
    };
    match count(b'\n') {
        _ if is_workbook(octets) => 0,
        0 => count(b'\r'),
        lines => lines,
    }
}

fn is_workbook(octets: &[u8]) -> bool {
    octets.starts_with(b"PK\x03\x04")
}

/// Gives each header and each row that is not empty, with its line and its cells trimmed.
pub fn read(
    octets: &[u8],
    legacy: Option<&'static Encoding>,
    visitor: &mut Visitor<'_>,
) -> Result<(), ImportError> {
    if is_workbook(octets) {
        return workbook(octets, visitor);
    }
    if octets.starts_with(b"\xd0\xcf\x11\xe0") {
        let advice =
            "this is an old or an encrypted workbook; save it as xlsx or CSV, without a password";
        return Err(visitor.error(advice));
    }
    let text = match legacy {
        Some(legacy) => text::decode_or(octets, legacy),
        None => text::decode(octets).map_err(|mut error| {
            error.message += ", or name the code page, as in --encoding windows-1252";
            error
        }),
    };
    delimited(&text.map_err(|error| visitor.error(error))?, visitor)
}

fn delimited(text: &str, visitor: &mut Visitor<'_>) -> Result<(), ImportError> {
    fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
        csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(separator)
            .from_reader(text.as_bytes())
    }
    let (mut best, mut start) = ((Likeness::None, 0, 0, b','), 0);
    for (skipped, line) in text.split_inclusive('\n').take(LATEST_HEADER).enumerate() {
        for separator in SEPARATORS
            .into_iter()
            .filter(|&c| line.contains(char::from(c)))
        {
            let row = reader(line, separator).records().flatten().next();
            let likeness = visitor.likeness(visitor.file, &row.unwrap_or_default());
            if likeness > best.0 {
                best = (likeness, skipped, start, separator);
            }
        }
        start += line.len();
        if best.0 == Likeness::Strong {
            break;
        }
    }
    let (Likeness::Weak | Likeness::Strong, skipped, start, separator) = best else {
        return Err(visitor.error(NO_HEADER));
    };

    let table = text.get(start..).unwrap_or_default();
    let mut reader = reader(table, separator);
    let (mut record, mut row, mut header) = (StringRecord::new(), StringRecord::new(), None);
    while reader
        .read_record(&mut record)
        .map_err(|error| visitor.error(error))?
    {
        // The reader gives the position before any empty lines that it has passed over.
        let (line, offset) = record
            .position()
            .map_or((0, 0), |at| (at.line() as usize, at.byte() as usize));
        let empty_lines = table.bytes().skip(offset).take_while(|&c| c == b'\n');
        let line = skipped + line + empty_lines.count();
        row.clear();
        row.extend(record.iter().map(str::trim));
        match &mut header {
            Some(header) => visitor.row(visitor.file, header, line, &row)?,
            None => (visitor.visit)(line, Item::Header(visitor.file, header.insert(row.clone())))?,
        }
    }
    Ok(())
}

/// Every sheet that has a header is a table. Cells are streamed, since one in a far corner would
/// otherwise cost the memory of all those between.
fn workbook(octets: &[u8], visitor: &mut Visitor<'_>) -> Result<(), ImportError> {
    let file = visitor.file;
    let damaged = |error: calamine::XlsxError| {
        let cause = printable(&error.to_string());
        ImportError::File(
            file.to_owned(),
            format!("this is not an xlsx workbook that can be read: {cause}").into(),
        )
    };
    if octets.len() > MAX_WORKBOOK {
        return Err(
            visitor.error("the workbook is larger than the limit of 128 MiB; save it as CSV")
        );
    }
    let mut book = Xlsx::new(Cursor::new(octets)).map_err(damaged)?;
    let mut has_table = false;
    for sheet in book.sheet_names() {
        // A chart has no cells.
        let Ok(mut reader) = book.worksheet_cells_reader(&sheet) else {
            continue;
        };
        let mut cells = std::iter::from_fn(|| reader.next_cell().transpose())
            .map(|cell| cell.map(|cell| (cell.get_position(), written(cell.get_value()))))
            .peekable();
        let mut rows = std::iter::from_fn(|| next_row(&mut cells).map_err(damaged).transpose());
        let first: Vec<_> = rows
            .by_ref()
            .take(LATEST_HEADER)
            .collect::<Result<_, _>>()?;
        let name = format!("{file}[{sheet}]");
        let likeness = first.iter().map(|(_, row)| visitor.likeness(&name, row));
        let likeness = likeness
            .enumerate()
            .filter(|(_, likeness)| *likeness > Likeness::None);
        let best = likeness.min_by_key(|(_, likeness)| std::cmp::Reverse(*likeness));
        let mut rest = first
            .into_iter()
            .skip(best.map_or(usize::MAX, |(index, _)| index));
        let Some((line, mut header)) = rest.next() else {
            continue;
        };
        has_table = true;
        (visitor.visit)(line, Item::Header(&name, &header))?;
        for row in rest.map(Ok).chain(rows) {
            let (line, row) = row?;
            visitor.row(&name, &mut header, line, &row)?;
        }
    }
    has_table
        .then_some(())
        .ok_or_else(|| visitor.error(NO_HEADER))
}

/// The next row's line and cells, from cells that come with their row and column.
fn next_row<E>(
    cells: &mut Peekable<impl Iterator<Item = Result<((u32, u32), String), E>>>,
) -> Result<Option<(usize, StringRecord)>, E> {
    let (mut number, mut row) = (None, StringRecord::new());
    while let Some(cell) = cells.next_if(
        |cell| !matches!((cell, number), (Ok(((next, _), _)), Some(this)) if *next != this),
    ) {
        let ((this, column), text) = cell?;
        number = Some(this);
        if (row.len()..MAX_COLUMNS).contains(&(column as usize)) {
            row.extend(std::iter::repeat_n("", column as usize - row.len()));
            row.push_field(text.trim());
        }
    }
    Ok(number.map(|number| (number as usize + 1, row)))
}

fn written(value: &DataRef<'_>) -> String {
    match value {
        DataRef::String(text) => text.clone(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::Int(number) => number.to_string(),
        // A spreadsheet keeps 15 digits. Written out, a longer ID would look whole.
        DataRef::Float(number) if *number >= 1e15 => format!("{number:E}").replace('E', "E+"),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(flag) => flag.to_string(),
        DataRef::DateTime(_) | DataRef::DateTimeIso(_) | DataRef::DurationIso(_) => DATE.to_owned(),
        DataRef::Error(error) => error.to_string(),
        DataRef::Empty => String::new(),
    }
}
