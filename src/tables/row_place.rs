//! Reads the address, the coordinates, the ELIN and the registered ID in a table's row.

use super::address_line::AddressLines;
use super::cell::{self, DATE, Placeholder};
use super::column::{Column, PlaceCells};
use super::error::RowError;
use crate::civic::draft::Draft;
use crate::civic::{ElementName, Field, Locale, NO_HELP_TO_A_BOX};
use crate::place::{elin_digits, is_registered_id};
use crate::site_map::StoredPlace;
use crate::support::text::quoted;

#[derive(Default)]
pub struct RowPlace {
    pub place: StoredPlace,
    /// Each is reported with the row's line.
    pub warnings: Vec<String>,
    /// What was changed or left out. Each is reported once, with a count.
    pub notes: Vec<String>,
}

pub fn read(cells: &PlaceCells<'_>, lines: &mut AddressLines) -> Result<RowPlace, RowError> {
    let mut found = RowPlace::default();
    let (cells, missing) = found.without_placeholders(cells);
    let cell = |wanted: Column| {
        let found = cells.iter().find(|(column, _)| **column == wanted);
        found.map_or("", |(_, text)| cell::plain(text))
    };
    let point = point(cell(Column::Latitude), cell(Column::Longitude));
    let has_address = cells.iter().any(|(column, _)| column.is_address());
    let lacks = |is_it: fn(&Column) -> bool| {
        let first = missing.iter().find(|(column, _)| is_it(column));
        first.map(|(column, text)| RowError::Placeholder(column.to_string(), (*text).into()))
    };
    match point {
        Ok(None) if !has_address => {
            return Err(lacks(Column::is_street).unwrap_or(RowError::NoPlace));
        }
        Err(error) if !has_address => return Err(error),
        Err(error) => found
            .warnings
            .push(format!("{error}; the coordinates are left out")),
        Ok(point) => found.place.point = point,
    }
    let mut optional = |column, read: fn(&str) -> Result<String, RowError>| {
        let text = Some(cell(column)).filter(|text| !text.is_empty())?;
        let warn = |error| found.warnings.push(format!("{error}, and is left out"));
        read(text).map_err(warn).ok()
    };
    found.place.elin = optional(Column::Elin, elin);
    found.place.registered_id = optional(Column::RegisteredId, registered_id);
    if !has_address {
        return Ok(found);
    }

    let mut draft = Draft::default();
    match cell(Column::Country) {
        "" => {
            let shown = lines.country(&cells).ok_or(RowError::NoCountry)?;
            found.notes.push(format!(
                "the address shows that the country is {}",
                shown.as_str()
            ));
            draft.set_country(shown.as_str())?
        }
        country => draft.set_country(country)?,
    }
    let country = draft.country().ok_or(RowError::NoCountry)?;
    let locale = match cell(Column::Language) {
        "" => Locale::default(),
        language => Locale::from_written(language, None)?,
    };
    let mut elements: Vec<(ElementName, String)> = Vec::new();
    for &(column, text) in cells.iter().filter(|(column, _)| column.is_address()) {
        let name = match column {
            Column::Name if cell::looks_like_device(text) => {
                found.notes.push(
                    "a name that is a device's is left out; --column name=occupant keeps it".into(),
                );
                continue;
            }
            Column::Region if cell::is_sales_region(text, Some(country)) => {
                found.notes.push(format!(
                    "the region {} is not a state, and is left out",
                    quoted(text)
                ));
                continue;
            }
            Column::Name => Some(ElementName::Field(Field::Nam)),
            Column::Region => Some(ElementName::Field(Field::A1)),
            Column::Element(name) => Some(name.clone()),
            _ => None,
        };
        if text.contains('?') {
            let advice = "export it again as UTF-8 (Export-Csv -Encoding UTF8)";
            let text = quoted(text);
            found.warnings.push(format!(
                "{text} has a ?, which may be a letter that an export lost; {advice}"
            ));
        }
        // 's-Hertogenbosch begins with an apostrophe of its own.
        let is_word = text.starts_with('\'') && cell::plain(text).starts_with(char::is_alphabetic);
        let value = if is_word { text } else { cell::plain(text) };
        match (
            elements
                .iter_mut()
                .find(|(held, _)| Some(held) == name.as_ref()),
            name,
        ) {
            (Some((ElementName::Field(Field::Loc), held)), _) => held.extend([", ", value]),
            (_, name) => elements.extend(name.map(|name| (name, value.to_owned()))),
        }
    }
    lines.add(&cells, country, &mut elements, &mut found.warnings)?;
    if lines.has_box_for_street(country, &elements) {
        found.warnings.push(NO_HELP_TO_A_BOX.into());
    }

    let has = |fields: &[Field]| {
        elements
            .iter()
            .any(|(name, _)| matches!(name, ElementName::Field(field) if fields.contains(field)))
    };
    let no_street = lacks(Column::is_street).filter(|_| !has(&[Field::Rd, Field::A6]));
    if let Some(error) =
        no_street.or(lacks(|column| column.is_any(&[Field::A3])).filter(|_| !has(&[Field::A3])))
    {
        return Err(error);
    }
    for (name, value) in elements {
        draft.add(&locale, name, &value)?;
    }
    let parsed = draft.finish()?;
    found.warnings.extend(
        parsed
            .address
            .likely_errors()
            .into_iter()
            .map(|error| error.message),
    );
    found.notes.extend(parsed.notes);
    found.place.payload = parsed.payload;
    Ok(found)
}

impl RowPlace {
    /// The cells that have a value, and those that have a placeholder.
    fn without_placeholders<'a>(
        &mut self,
        cells: &PlaceCells<'a>,
    ) -> (PlaceCells<'a>, PlaceCells<'a>) {
        let country = cells.iter().find(|(column, _)| **column == Column::Country);
        // Namibia, the provinces of Naples, Navarre and Nan, and a town in Piedmont.
        let is_name =
            |column: &Column, text: &str| match (country.map_or("", |(_, text)| text), text) {
                (_, "NA") if *column == Column::Country => cells
                    .iter()
                    .any(|(other, text)| other.is_any(&[Field::A3]) && *text != "NA"),
                ("IT" | "Italy" | "Italia" | "ES" | "Spain" | "España", "NA") => {
                    column.is_any(&[Field::A1, Field::A2])
                }
                ("IT" | "Italy" | "Italia", "None") | ("TH" | "Thailand", "Nan") => {
                    column.is_any(&[Field::A1, Field::A3])
                }
                _ => false,
            };
        cells.iter().partition(|(column, text)| {
            let found = cell::placeholder(cell::plain(text)).filter(|_| !is_name(column, text));
            let message = || {
                format!(
                    "the {column} {} is a placeholder, and is left out",
                    quoted(text)
                )
            };
            match found {
                Some(Placeholder::Blank) => self.notes.push(message()),
                Some(Placeholder::Lost) => self.warnings.push(message()),
                None => {}
            }
            found.is_none()
        })
    }
}

/// Teams writes zeros where it has none.
fn point(latitude: &str, longitude: &str) -> Result<Option<[f64; 2]>, RowError> {
    let degrees = |name: &'static str, text: &str, limit: f64| {
        let number = text
            .trim_end_matches('°')
            .replace(',', ".")
            .replace('\u{2212}', "-");
        let value = number
            .parse::<f64>()
            .ok()
            .filter(|value| value.abs() <= limit);
        value.ok_or_else(|| RowError::Degrees(name, shown(text), limit))
    };
    if latitude.is_empty() && longitude.is_empty() {
        return Ok(None);
    }
    let point = [
        degrees("latitude", latitude, 90.0)?,
        degrees("longitude", longitude, 180.0)?,
    ];
    Ok(Some(point).filter(|point| *point != [0.0; 2]))
}

fn elin(text: &str) -> Result<String, RowError> {
    elin_digits(text).ok_or_else(|| RowError::Elin(shown(text)))
}

fn registered_id(text: &str) -> Result<String, RowError> {
    // As in `1.29338E+18`, which has only characters that an ID may have.
    let has_exponent = text.contains("E+") || text.contains("e+");
    if has_exponent && text.replace(',', ".").parse::<f64>().is_ok() {
        Err(RowError::RoundedId(text.into()))
    } else if is_registered_id(text) {
        Ok(text.into())
    } else {
        Err(RowError::RegisteredId(shown(text)))
    }
}

fn shown(text: &str) -> String {
    text.replace(DATE, "(a date)")
}
