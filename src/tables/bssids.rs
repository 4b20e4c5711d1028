//! Expands a cell of BSSIDs: a list, a range or a wildcard.

use super::error::{MAX_KEYS_IN_ROW, RowError};
use crate::mac;
use crate::site_map::MapKey;

pub fn read(text: &str) -> Result<Vec<MapKey>, RowError> {
    if let Some(key) = one(text) {
        return Ok(vec![key]);
    }
    let mut keys = Vec::new();
    for item in text
        .split([',', ';', '|', '\n'])
        .map(|item| item.trim_matches([' ', '[', ']', '\'', '"']))
    {
        let spaced = || {
            item.split([' ', '/'])
                .filter(|part| !part.is_empty())
                .map(one)
                .collect()
        };
        let found = one(item)
            .map(|key| vec![key])
            .or_else(|| range(item))
            .or_else(spaced);
        keys.extend(found.ok_or_else(|| RowError::Bssid(item.into()))?);
        if keys.len() > MAX_KEYS_IN_ROW {
            return Err(RowError::TooManyKeys(text.into()));
        }
    }
    Some(keys)
        .filter(|keys| !keys.is_empty())
        .ok_or_else(|| RowError::Bssid(text.into()))
}

/// A final `*` stands for the last one or two digits, and an `x` or a `?` for one each.
fn one(text: &str) -> Option<MapKey> {
    let start = text.trim_end_matches(['*', 'x', 'X', '?']);
    let endings: &[(&str, usize)] = match text.strip_prefix(start)?.as_bytes() {
        [] => &[("", 12)],
        [b'*'] => &[("00", 10), (":00", 10), ("0", 11)],
        // After a separator, one digit would be read as a whole octet.
        [_] if !start.ends_with([':', '-']) => &[("0", 11)],
        [_, _] => &[("00", 10)],
        _ => return None,
    };
    let key = |&(ending, digits)| {
        Some(MapKey::bssid(
            mac::parse(&[start, ending].concat())?,
            digits,
        ))
    };
    endings.iter().find_map(key)
}

/// The end is a whole address, or the last digits of one. At most one more than the limit.
fn range(text: &str) -> Option<Vec<MapKey>> {
    let text = Some(text).filter(|text| text.len() <= 64)?;
    let text = text
        .replace(" to ", "-")
        .replace("..", "-")
        .replace(['–', '~'], "-");
    let number = |[a, b, c, d, e, f]: [u8; 6]| u64::from_be_bytes([0, 0, a, b, c, d, e, f]);
    let (first, last) = text.match_indices('-').find_map(|(at, _)| {
        let (first, last) = (
            number(mac::parse(text.get(..at)?)?),
            text.get(at + 1..)?.trim(),
        );
        let digits = last.replace(':', "");
        let short = || {
            let bits = Some(4 * digits.len()).filter(|bits| *bits <= 16)?;
            Some(first >> bits << bits | u64::from_str_radix(&digits, 16).ok()?)
        };
        Some((first, mac::parse(last).map(number).or_else(short)?))
    })?;
    let key = |number: u64| {
        let [_, _, mac @ ..] = number.to_be_bytes();
        MapKey::bssid(mac, 12)
    };
    (first <= last).then(|| (first..=last).take(MAX_KEYS_IN_ROW + 1).map(key).collect())
}
