//! Reads the address, the coordinates and the ELIN in a table's row.

use super::columns::{Column, Layout};
use super::error::RowError;
use super::row_key::unquoted;
use crate::civic::draft::{Draft, ParsedAddress};
use crate::civic::{ElementName, Field, Locale, street};
use crate::site_map::StoredPlace;
use crate::support::text::quoted;

pub struct RowPlace {
    pub site: StoredPlace,
    pub warnings: Vec<String>,
    /// What the reader has changed.
    pub notes: Vec<String>,
}

pub fn read(layout: &Layout, cells: &[&str]) -> Result<RowPlace, RowError> {
    let cell = |column| unquoted(layout.cell(cells, &column));
    let point = point(cell(Column::Latitude), cell(Column::Longitude))?;
    let mut found = RowPlace {
        site: StoredPlace {
            point,
            elin: elin(cell(Column::Elin))?,
            ..StoredPlace::default()
        },
        warnings: Vec::new(),
        notes: Vec::new(),
    };
    let filled = || {
        layout
            .columns
            .iter()
            .zip(cells)
            .filter(|(_, cell)| !cell.is_empty())
    };
    if !filled().any(|(column, _)| matches!(column, Column::Element(_) | Column::StreetLine)) {
        return point.map(|_| found).ok_or(RowError::NoPlace);
    }

    let mut draft = Draft::default();
    match cell(Column::Country) {
        "" => return Err(RowError::NoCountry),
        country => draft.set_country(country)?,
    }
    let locale = match cell(Column::Language) {
        "" => Locale::default(),
        language => Locale::from_written(language, None)?,
    };
    for (column, &text) in filled() {
        match column {
            // 's-Hertogenbosch begins with an apostrophe of its own.
            Column::Element(key) if unquoted(text).starts_with(char::is_alphabetic) => {
                draft.add(&locale, key.clone(), text)?
            }
            Column::Element(key) => draft.add(&locale, key.clone(), unquoted(text))?,
            Column::StreetLine => {
                let parts = draft
                    .country()
                    .and_then(|country| street::split(country, text))
                    .filter(|_| cell(Column::Element(ElementName::Field(Field::Hno))).is_empty());
                if let Some((number, _)) = parts {
                    draft.add(&locale, ElementName::Field(Field::Hno), number)?;
                }
                draft.add(
                    &locale,
                    ElementName::Field(Field::Rd),
                    parts.map_or(text, |(_, street)| street),
                )?;
            }
            _ => continue,
        }
        if text.contains('?') {
            let advice = "export it again as UTF-8 (Export-Csv -Encoding UTF8)";
            found.warnings.push(format!(
                "{} has a ?, which may be a letter that an export lost; {advice}",
                quoted(text)
            ));
        }
    }
    let ParsedAddress {
        address,
        payload,
        notes,
        ..
    } = draft.finish()?;
    found
        .warnings
        .extend(address.likely_errors().into_iter().map(|slip| slip.message));
    Ok(RowPlace {
        site: StoredPlace {
            payload,
            ..found.site
        },
        notes,
        ..found
    })
}

/// Teams writes zeros where it has none.
fn point(latitude: &str, longitude: &str) -> Result<Option<[f64; 2]>, RowError> {
    let degrees = |name: &'static str, text: &str, limit: f64| {
        let value = text
            .trim_end_matches('°')
            .replace(',', ".")
            .replace('\u{2212}', "-")
            .parse::<f64>()
            .ok();
        value
            .filter(|value| value.abs() <= limit)
            .ok_or_else(|| RowError::Degrees(name, text.into(), limit))
    };
    if latitude.is_empty() && longitude.is_empty() {
        return Ok(None);
    }
    Ok(Some([
        degrees("latitude", latitude, 90.0)?,
        degrees("longitude", longitude, 180.0)?,
    ])
    .filter(|point| *point != [0.0; 2]))
}

fn elin(text: &str) -> Result<Option<String>, RowError> {
    let digits = text
        .trim_start_matches('+')
        .replace([' ', '-', '(', ')', '.'], "");
    if digits.len() > 25 || !digits.bytes().all(|c| c.is_ascii_digit()) {
        return Err(RowError::Elin(text.into()));
    }
    Ok(Some(digits).filter(|digits| !digits.is_empty()))
}
