//! Splits the cells that hold a line of an address, and fits their parts to the row's other columns.

use std::collections::HashMap;

use super::cell;
use super::column::{Column, PlaceCells, element};
use super::error::RowError;
use super::headers::fold;
use crate::civic::Field::{
    A1, A2, A3, A4, Bld, Flr, Hno, Loc, Nam, Pc, PoBox, Rd, Room, Seat, Unit,
};
use crate::civic::{Country, ElementName, Field, one_line, street};
use crate::support::text::quoted;

const MAX_REMEMBERED: usize = 1 << 16;

type Parts = Vec<(Field, String)>;
type Elements = Vec<(ElementName, String)>;

/// Remembers recent lines, since all the rows of a building repeat one.
#[derive(Default)]
pub struct AddressLines(HashMap<String, Result<(Country, Parts), String>>);

impl AddressLines {
    /// For a row without a country, the one that its address shows.
    pub fn country(&mut self, cells: &PlaceCells<'_>) -> Option<Country> {
        let [line, city, state, code] =
            [Column::AddressLine, element(A3), element(A1), element(Pc)]
                .map(|column| texts(cells, &column).next().unwrap_or_default());
        let mut shown = |line: &str| Some(self.parse(line, None).ok()?.0);
        shown(line).or_else(|| shown(&format!("{city}, {state} {code}")))
    }

    /// Adds the parts of the row's lines to the `elements` of its other columns.
    pub fn add(
        &mut self,
        cells: &PlaceCells<'_>,
        country: Country,
        elements: &mut Elements,
        warnings: &mut Vec<String>,
    ) -> Result<(), RowError> {
        let mut lines: Vec<&str> = texts(cells, &Column::AddressLine)
            .chain(texts(cells, &Column::AddressLine2))
            .collect();
        if !lines.is_empty() && value(elements, Rd).is_none() {
            // Britain puts a flat or a house's name first, and the street on the second line.
            let is_street = |line: &&str| {
                cell::looks_like_street(line) || street::split(country, line).is_some()
            };
            let first = (lines.len() > 1).then(|| lines.iter().position(is_street));
            let line = lines.remove(first.flatten().unwrap_or(0));
            for (field, text) in self.street_line(line, country, elements, warnings)? {
                merge(elements, field, text, warnings)?;
            }
        }
        for line in lines {
            let is_inside =
                |(field, _): &(Field, _)| [Bld, Flr, Unit, Room, Seat, Loc].contains(field);
            let parts = self.split(line, country).ok();
            let parts = parts.filter(|parts| {
                parts.iter().all(is_inside) || parts.iter().any(|(field, _)| *field == Pc)
            });
            let repeats_street = |street: &str| fold(line).contains(&fold(street));
            let whole = || {
                Some((Loc, line.to_owned()))
                    .filter(|_| !value(elements, Rd).is_some_and(repeats_street))
            };
            for (field, text) in parts.unwrap_or_else(|| whole().into_iter().collect()) {
                if field != Rd || value(elements, Rd).is_none() {
                    merge(elements, field, text, warnings)?;
                }
            }
        }
        Ok(())
    }

    /// Whether a post office box stands in place of the street, in its own element or as the street's text.
    pub fn has_box_for_street(&mut self, country: Country, elements: &Elements) -> bool {
        match value(elements, Rd) {
            None => value(elements, PoBox).is_some(),
            Some(street) if street.contains(char::is_numeric) => self
                .split(street, country)
                .is_ok_and(|parts| parts.iter().any(|(field, _)| *field == PoBox)),
            Some(_) => false,
        }
    }

    fn street_line(
        &mut self,
        line: &str,
        country: Country,
        elements: &Elements,
        warnings: &mut Vec<String>,
    ) -> Result<Parts, RowError> {
        let (number, has_town) = (value(elements, Hno), value(elements, A3).is_some());
        let whole = vec![(Rd, line.to_owned())];
        // The parser knows the streets of a few countries. Elsewhere a line may have just one number.
        let simple = |cause| match street::split(country, line) {
            Some((number, street)) if !street.contains(char::is_numeric) => {
                Ok(vec![(Hno, number.to_owned()), (Rd, street.to_owned())])
            }
            _ => Err(cause),
        };
        let parts = self.split(line, country);
        match if has_town {
            parts.or_else(simple)
        } else {
            parts
        } {
            Ok(parts)
                if parts.iter().any(|(field, text)| {
                    *field == Hno && number.is_some_and(|number| number != text)
                }) =>
            {
                Ok(whole)
            }
            Ok(mut parts) if parts.iter().any(|(field, _)| *field == Rd) => {
                // In `22 Wright St, Reception`, the last part is no town if another column has that.
                let has_region = parts.iter().any(|(field, _)| [A1, Pc].contains(field));
                for (field, text) in parts
                    .iter_mut()
                    .filter(|(field, _)| *field == A3 && !has_region)
                {
                    if value(elements, A3).is_some_and(|town| fold(town) != fold(text)) {
                        *field = Loc;
                    }
                }
                Ok(parts)
            }
            Ok(parts) if !has_town && parts.iter().any(|(field, _)| *field == A3) => Ok(parts),
            Ok(_) => Ok(whole),
            Err(cause) if !has_town => Err(RowError::AddressLine(line.into(), cause)),
            Err(cause) => {
                if line.contains(char::is_numeric) {
                    warnings.push(format!(
                        "{} is kept whole as the street, since {cause}",
                        quoted(line)
                    ));
                }
                Ok(whole)
            }
        }
    }

    fn split(&mut self, line: &str, country: Country) -> Result<Parts, String> {
        Ok(self.parse(line, Some(country))?.1)
    }

    /// The error is the parser's reason, as text that can be kept.
    fn parse(&mut self, line: &str, country: Option<Country>) -> Result<(Country, Parts), String> {
        if self.0.len() == MAX_REMEMBERED {
            self.0.clear();
        }
        let parse = || match one_line::parse(&line.replace('\n', ", "), country) {
            Ok(address) => Ok((address.country, address.elements)),
            Err(cause) => Err(cause.to_string()),
        };
        let key = [country.as_ref().map_or("--", Country::as_str), line].concat();
        self.0.entry(key).or_insert_with(parse).clone()
    }
}

fn texts<'a>(cells: &PlaceCells<'a>, wanted: &Column) -> impl Iterator<Item = &'a str> {
    let found = cells.iter().filter(move |(column, _)| *column == wanted);
    found.map(|(_, text)| cell::plain(text))
}

fn value(elements: &Elements, field: Field) -> Option<&str> {
    let found = elements
        .iter()
        .find(|(name, _)| *name == ElementName::Field(field));
    found.map(|(_, text)| text.as_str())
}

/// A column of its own has the last word on a part, but two towns or postal codes are an error.
fn merge(
    elements: &mut Elements,
    field: Field,
    text: String,
    warnings: &mut Vec<String>,
) -> Result<(), RowError> {
    let name = ElementName::Field(field);
    let Some((_, held)) = elements.iter_mut().find(|(known, _)| *known == name) else {
        elements.push((name, text));
        return Ok(());
    };
    let (ours, theirs) = (fold(held), fold(&text));
    let has_other_as_word = |one: &str, other: &str| one.split(' ').any(|word| fold(word) == other);
    match field {
        _ if ours == theirs
            || has_other_as_word(held, &theirs)
            || has_other_as_word(&text, &ours) => {}
        Pc if ours.starts_with(&theirs) || theirs.starts_with(&ours) => {}
        A3 | Pc => return Err(RowError::Contradiction(field.label(), held.clone(), text)),
        Loc | Bld => held.extend([", ", &text]),
        // A state may be there once as a name and once as a code.
        A1 | A2 | A4 | Nam => {}
        _ => warnings.push(format!(
            "the address line has the {} {}, which gives way to {}",
            field.label(),
            quoted(&text),
            quoted(held)
        )),
    }
    Ok(())
}
