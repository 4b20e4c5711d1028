//! Finds the columns by which one table's rows refer to another's, as a subnet names its site.

use std::cell::LazyCell;
use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};

use super::cell;
use super::column::{Column, Reason};
use super::error::TableError;
use super::headers::{fold, has_word, words};
use super::layout::Layout;
use super::table::Table;
use crate::civic::Field;

/// How many of a column's IDs are tried against another table.
const SAMPLE_IDS: usize = 1000;

/// A column whose cells each name a row of another table.
pub struct Reference {
    pub column: usize,
    /// The tables that it refers to, each with the column that has the IDs.
    pub targets: Vec<(usize, usize)>,
    /// The table and the row for each ID. `None` if rows with different places have it.
    pub rows: HashMap<String, Option<(usize, usize)>>,
}

/// How sure it is that two columns are the same ID, the surest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Evidence {
    /// Both are a `location_id`.
    Meaning,
    /// As with `erl_id` in both.
    IdHeader,
    /// As with `site_id` in one, and `id` in the sites.
    ForeignKey,
    OtherHeader,
    /// Both name a switch.
    Switch,
    /// Each table may number its own rows so.
    PlainId,
}

/// The same however a spreadsheet or a shell wrote it. A placeholder is empty.
pub fn id(text: &str) -> String {
    let text = cell::placeholder(text).map_or(cell::plain(text), |_| "");
    crate::mac::parse(text)
        .map_or_else(|| text.trim_matches(['{', '}']).to_lowercase(), hex::encode)
}

impl Table {
    fn ids(&self, column: usize) -> impl Iterator<Item = String> {
        self.rows
            .iter()
            .map(move |(_, row)| id(row.get(column).unwrap_or_default()))
    }

    /// Rows with keys may refer to places, ports to their switches, and floors to their sites.
    fn may_refer_to(&self, other: &Self) -> bool {
        let (ours, theirs) = (&self.layout, &other.layout);
        match (ours.has(Column::is_key), theirs.has(Column::is_key)) {
            _ if ours.has(Column::is_street) => false,
            (true, false) => theirs.has(Column::is_of_place),
            (false, false) => {
                theirs.has(Column::is_street) && !ours.has(|column| *column == Column::Country)
            }
            (true, true) => {
                ours.has(Column::is_port)
                    && is_list_of_switches(theirs)
                    && !ours.joins_by(|column| column.is_id() || *column == Column::Country)
            }
            (false, true) => false,
        }
    }
}

pub fn is_list_of_switches(layout: &Layout) -> bool {
    layout.has(Column::is_switch) && !layout.has(|column| column.is_key() && !column.is_switch())
}

/// The references from one table to the others.
pub fn references(tables: &[Table], table: &Table) -> Result<Vec<Reference>, TableError> {
    let others = tables
        .iter()
        .enumerate()
        .filter(|(_, other)| table.may_refer_to(other));
    let mut found: Vec<_> = others
        .filter_map(|(index, other)| Some((shared_column(table, other)?, index, other)))
        .collect();
    // A switch's place, and then a plain `ID`, count only where nothing better is shared.
    let best = found.iter().map(|((evidence, ..), ..)| *evidence).min();
    found.retain(|((evidence, ..), ..)| *evidence < Evidence::Switch || Some(*evidence) == best);
    found.sort_by_key(|(.., other)| is_default(other));

    let mut all: Vec<Reference> = Vec::new();
    for ((evidence, column, theirs), index, other) in found {
        let mut numbers = HashSet::new();
        let is_row_number =
            |id: String| id.parse::<u64>().is_ok_and(|number| numbers.insert(number));
        if evidence == Evidence::PlainId && table.ids(column).all(is_row_number) {
            let header = table
                .layout
                .headers
                .get(column)
                .cloned()
                .unwrap_or_default();
            return Err(TableError::PlainId(header));
        }
        if all.iter().all(|known| known.column != column) {
            all.push(Reference {
                column,
                targets: Vec::new(),
                rows: HashMap::new(),
            });
        }
        for reference in all.iter_mut().filter(|known| known.column == column) {
            reference.add_target(tables, index, other, theirs);
        }
    }
    Ok(all)
}

/// Teams' civic addresses count only for an ID that its locations lack.
fn is_default(table: &Table) -> bool {
    let has = |wanted| table.layout.joins_by(|column| *column == wanted);
    has(Column::DefaultLocationId) && !has(Column::LocationId)
}

impl Reference {
    fn add_target(&mut self, tables: &[Table], index: usize, target: &Table, column: usize) {
        self.targets.push((index, column));
        let is_fallback = is_default(target);
        let place = |(table, row): (usize, usize)| {
            let table = tables.get(table)?;
            let cells = table.layout.place_cells(&table.rows.get(row)?.1);
            let mut cells: Vec<_> = cells
                .map(|(column, text)| (column.to_string(), fold(text)))
                .collect();
            cells.sort();
            Some(cells)
        };
        for (row, id) in target
            .ids(column)
            .enumerate()
            .filter(|(_, id)| !id.is_empty())
        {
            let held = self.rows.entry(id).or_insert(Some((index, row)));
            held.take_if(|&mut first| {
                let overrides = is_fallback && !tables.get(first.0).is_some_and(is_default);
                first != (index, row) && !overrides && place(first) != place((index, row))
            });
        }
    }
}

/// The column of `table`, and that of `other`, which join the two.
fn shared_column(table: &Table, other: &Table) -> Option<(Evidence, usize, usize)> {
    let mut found = Vec::new();
    for theirs in 0..other.layout.columns.len() {
        let known = LazyCell::new(|| other.ids(theirs).collect::<HashSet<_>>());
        for ours in 0..table.layout.columns.len() {
            let Some(evidence) = evidence((table, ours), (other, theirs)) else {
                continue;
            };
            let ids: Vec<_> = table
                .ids(ours)
                .filter(|id| !id.is_empty())
                .take(SAMPLE_IDS)
                .collect();
            let matches = ids.iter().filter(|id| known.contains(*id)).count();
            let needed = match evidence {
                Evidence::Meaning => 0,
                Evidence::IdHeader => usize::from(table.layout.gives_places()),
                Evidence::Switch => 1,
                _ => ids.len().div_ceil(2).max(1),
            };
            // A row may have a registered ID of its own beside the ID of its site.
            let header = table.layout.headers.get(ours);
            let is_own_id =
                header.is_some_and(|it| Column::of_header(it).0 == Column::RegisteredId);
            // Of `site_id` and `floor_id`, the better is the one that tells the other's rows apart.
            let order = (
                evidence == Evidence::PlainId,
                evidence != Evidence::Meaning,
                matches == 0,
                is_own_id,
                Reverse(known.len()),
                evidence,
                Reverse(matches),
            );
            found.extend((matches >= needed).then_some((order, (evidence, ours, theirs))));
        }
    }
    found.into_iter().min().map(|(_, columns)| columns)
}

fn evidence((table, ours): (&Table, usize), (other, theirs): (&Table, usize)) -> Option<Evidence> {
    let (our_meaning, their_meaning) = (
        &table.layout.join_meaning(ours)?,
        &other.layout.join_meaning(theirs)?,
    );
    if other.layout.has(Column::is_key) {
        return (our_meaning.is_switch() && their_meaning.is_switch()).then_some(Evidence::Switch);
    }
    if our_meaning.is_id() && their_meaning.is_id() {
        let is_spare = *their_meaning == Column::DefaultLocationId && !is_default(other);
        return (!is_spare).then_some(Evidence::Meaning);
    }
    let (our_header, their_header) = (
        table.layout.headers.get(ours)?,
        other.layout.headers.get(theirs)?,
    );
    let could_be_id = |meaning: &Column, header: &str| {
        matches!(
            meaning,
            Column::Unknown | Column::Name | Column::Ignored(Reason::DeviceName)
        ) || meaning.is_id()
            || meaning.is_for_provider()
            || meaning.is_any(&[Field::Loc, Field::Bld])
            || (*meaning == Column::Ignored(Reason::Unneeded) && fold(header) == "civicaddressid")
    };
    if !could_be_id(our_meaning, our_header) || !could_be_id(their_meaning, their_header) {
        return None;
    }
    if our_meaning.is_id()
        && *their_meaning == Column::RegisteredId
        && fold(our_header) == fold(their_header)
    {
        return Some(Evidence::Meaning);
    }
    let is_id_word = |word: &String| {
        has_word(
            "id identifier code key ref uuid guid slug name number no",
            word,
        )
    };
    let stem = |header| {
        words(header)
            .into_iter()
            .filter(|word| !is_id_word(word))
            .collect::<String>()
    };
    let (our_stem, their_stem) = (stem(our_header), stem(their_header));
    if fold(our_header) == fold(their_header) {
        let is_place = has_word("erl site location", &our_stem);
        return Some(match our_stem.is_empty() {
            true => Evidence::PlainId,
            false if is_place || our_stem != fold(our_header) || our_stem.ends_with("id") => {
                Evidence::IdHeader
            }
            false => Evidence::OtherHeader,
        });
    }
    // Small numbers are in any table's `id`, so then the table's name must say whose they are.
    let is_named = || fold(other.name.rsplit('/').next().unwrap_or_default()).contains(&our_stem);
    let has_words = || {
        table
            .ids(ours)
            .any(|id| !id.bytes().all(|c| c.is_ascii_digit()))
    };
    let is_own_id =
        their_meaning.is_id() || has_word("display", &their_stem) || their_stem.is_empty();
    let is_foreign = !our_stem.is_empty()
        && (our_stem == their_stem || (is_own_id && (is_named() || has_words())));
    is_foreign.then_some(Evidence::ForeignKey)
}
