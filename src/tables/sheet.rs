//! Reads the rows of a CSV file or an xlsx workbook, however it was saved.

use std::io::Cursor;

use calamine::{DataRef, Reader, Xlsx};
use encoding_rs::Encoding;

use super::columns::is_header;
use crate::input::{InputError, text};
use crate::support::text::printable;

/// In all the files of one import.
pub const MAX_ROWS: usize = 3_000_000;
pub const MAX_OCTETS: u64 = 1 << 30;

const SEPARATORS: [u8; 4] = *b",;\t|";
/// Titles, `#TYPE` and `sep=` lines may come before the header.
const LATEST_HEADER: usize = 50;
const MAX_COLUMNS: usize = 512;
const MAX_WORKBOOK: usize = 128 << 20;

/// What a workbook has in a cell that no longer holds what was typed.
pub const DATE: &str = "\0a date";
pub const ERROR: &str = "\0an error";

pub const NO_HEADER: &str = "no header was found: the first rows name neither the columns bssid, chassis, port or subnet \
                             with an address, nor those of a Teams export";

pub enum Item<'a> {
    /// A new table begins, on this sheet of a workbook.
    Header(Option<&'a str>, &'a [&'a str]),
    Row(&'a [&'a str]),
}

pub type Visitor<'a> = &'a mut dyn FnMut(usize, Item<'_>) -> Result<(), InputError>;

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
    visit: Visitor<'_>,
) -> Result<(), InputError> {
    if is_workbook(octets) {
        return workbook(octets, visit);
    }
    if octets.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(
            "this is an old or an encrypted workbook; save it as xlsx or CSV, without a password"
                .into(),
        );
    }
    let text = match legacy {
        Some(legacy) => text::decode_or(octets, legacy)?,
        None => text::decode(octets).map_err(|error| {
            InputError::at(
                error.line,
                format!(
                    "{}, or name the code page, as in --encoding windows-1252",
                    error.message
                ),
            )
        })?,
    };
    delimited(&text, visit)
}

fn delimited(text: &str, visit: Visitor<'_>) -> Result<(), InputError> {
    fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
        csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(separator)
            .from_reader(text.as_bytes())
    }
    let separates = |line: &str, separator: u8| {
        reader(line, separator).records().flatten().any(|record| {
            record.len() <= MAX_COLUMNS && is_header(&record.iter().collect::<Vec<_>>())
        })
    };
    let mut start = 0;
    let mut lines = text.split_inclusive('\n').take(LATEST_HEADER).enumerate();
    let found = lines.find_map(|(skipped, line)| {
        let separator = SEPARATORS
            .into_iter()
            .find(|&separator| separates(line, separator));
        start += if separator.is_none() { line.len() } else { 0 };
        separator.map(|separator| (skipped, separator))
    });
    let (skipped, separator) = found.ok_or_else(|| NO_HEADER.to_owned())?;

    let table = text.get(start..).unwrap_or_default();
    let (mut reader, mut record, mut is_first) =
        (reader(table, separator), csv::StringRecord::new(), true);
    while reader
        .read_record(&mut record)
        .map_err(|error| error.to_string())?
    {
        // The reader gives the position before any empty lines that it has passed over.
        let (line, offset) = record
            .position()
            .map_or((0, 0), |at| (at.line() as usize, at.byte() as usize));
        let line = skipped
            + line
            + table
                .bytes()
                .skip(offset)
                .take_while(|&c| c == b'\n')
                .count();
        let cells: Vec<&str> = record.iter().map(str::trim).collect();
        if std::mem::take(&mut is_first) {
            visit(line, Item::Header(None, &cells))?;
        } else if cells.iter().any(|cell| !cell.is_empty()) {
            visit(line, Item::Row(&cells))?;
        }
    }
    Ok(())
}

/// Every sheet that has a header is a table. Cells are streamed, since one in a far corner would
/// otherwise cost the memory of all those between.
fn workbook(octets: &[u8], visit: Visitor<'_>) -> Result<(), InputError> {
    let damaged = |error: calamine::XlsxError| {
        format!(
            "this is not an xlsx workbook that can be read: {}",
            printable(&error.to_string())
        )
    };
    if octets.len() > MAX_WORKBOOK {
        return Err("the workbook is larger than the limit of 128 MiB; save it as CSV".into());
    }
    let mut book = Xlsx::new(Cursor::new(octets)).map_err(damaged)?;
    let mut has_table = false;
    for name in book.sheet_names() {
        // A chart has no cells.
        let Ok(mut reader) = book.worksheet_cells_reader(&name) else {
            continue;
        };
        let (mut row, mut held, mut has_header) = (0, Vec::<String>::new(), false);
        loop {
            let cell = reader.next_cell().map_err(damaged)?;
            let (next, column) = cell
                .as_ref()
                .map_or((u32::MAX, 0), |cell| cell.get_position());
            if next != row || cell.is_none() {
                let (cells, line): (Vec<&str>, _) = (
                    held.iter().map(|cell| cell.trim()).collect(),
                    row as usize + 1,
                );
                if has_header && cells.iter().any(|cell| !cell.is_empty()) {
                    visit(line, Item::Row(&cells))?;
                } else if !has_header && is_header(&cells) {
                    (has_header, has_table) = (true, true);
                    visit(line, Item::Header(Some(&name), &cells))?;
                }
                (row, held) = (next, Vec::new());
            }
            let Some(cell) = cell.filter(|_| has_header || (row as usize) < LATEST_HEADER) else {
                break;
            };
            if (held.len()..MAX_COLUMNS).contains(&(column as usize)) {
                held.resize(column as usize, String::new());
                held.push(written(cell.get_value()));
            }
        }
    }
    if has_table {
        Ok(())
    } else {
        Err(NO_HEADER.into())
    }
}

fn written(value: &DataRef<'_>) -> String {
    match value {
        DataRef::String(text) => text.clone(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(flag) => flag.to_string(),
        DataRef::DateTime(_) | DataRef::DateTimeIso(_) | DataRef::DurationIso(_) => DATE.to_owned(),
        DataRef::Error(_) => ERROR.to_owned(),
        DataRef::Empty => String::new(),
    }
}
