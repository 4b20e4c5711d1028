//! Expands a cell of switch ports: a list, a range or a wildcard.

use super::cell;
use super::error::{MAX_KEYS_IN_ROW, RowError};
use crate::site_map::PortName;

/// What a cell names.
pub enum Ports {
    One(String),
    /// Each is a port's name or a wildcard such as `gi1/0/*`.
    Several(Vec<String>),
}

/// An apostrophe in front makes the rest one port's name, whatever it looks like.
pub fn read(text: &str) -> Result<Ports, RowError> {
    let plain = cell::plain(text);
    if text.starts_with('\'') || !is_pattern(plain) {
        return Ok(Ports::One(plain.to_owned()));
    }
    let mut ports = Vec::new();
    let mut previous = None;
    for item in items(&tidy(plain)) {
        let found = expand(item, previous.as_ref());
        for port in found.ok_or_else(|| RowError::PortPattern(plain.into()))? {
            if ports.len() == MAX_KEYS_IN_ROW {
                return Err(RowError::TooManyKeys(plain.into()));
            }
            previous = PortName::parse(&port);
            ports.push(port);
        }
    }
    if ports.is_empty() {
        return Err(RowError::PortPattern(plain.into()));
    }
    Ok(Ports::Several(ports))
}

/// Whether the text is meant as several ports. Free text such as `Desk 3-114` is one port's ID.
pub fn is_pattern(text: &str) -> bool {
    if text.bytes().all(|c| c.is_ascii_digit())
        || PortName::parse(text).is_some()
        || cell::is_mac(text)
    {
        return false;
    }
    let text = tidy(text);
    let is_port = |text: &str| PortName::parse(text).is_some();
    let is_range = |(first, last): (&str, &str)| {
        is_port(first) && (last.is_empty() || last.starts_with(char::is_numeric) || is_port(last))
    };
    let is_one = |item: &str| is_port(item) || splits(item).any(is_range);
    let items = items(&text);
    text.contains(['*', '?', '[', '{'])
        || text.trim_end_matches('x').ends_with('/')
        || items.first().is_some_and(|first| is_one(first))
        || items.iter().all(|item| cell::is_mac(item))
}

/// In lower case, with a hyphen for each range and commas between the items.
fn tidy(text: &str) -> String {
    let mut text = text
        .replace('\n', ",")
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
        .to_lowercase();
    for range in [
        " to ",
        " thru ",
        " through ",
        "...",
        "..",
        "–",
        "—",
        "~",
        " -",
        "- ",
    ] {
        text = text.replace(range, "-");
    }
    text = text.replace(" and ", ",").replace([';', '|', '&'], ",");
    for whole in ["all ports", "all", "any"] {
        if text == whole {
            return "*".to_owned();
        }
    }
    text.strip_prefix("ports ")
        .map_or(text.clone(), str::to_owned)
}

/// Splits at commas, and at spaces after a number, but not inside brackets.
fn items(text: &str) -> Vec<&str> {
    let (mut in_brackets, mut previous) = (false, ' ');
    let is_separator = |c: char| {
        in_brackets = matches!(c, '[' | '{') || (in_brackets && !matches!(c, ']' | '}'));
        let ends_item = std::mem::replace(&mut previous, c).is_ascii_digit();
        !in_brackets && (c == ',' || (c == ' ' && ends_item))
    };
    text.split(is_separator)
        .map(str::trim)
        .filter(|item| !item.is_empty())
        .collect()
}

/// Each way to cut it in two at a hyphen.
fn splits(item: &str) -> impl Iterator<Item = (&str, &str)> {
    item.match_indices('-')
        .filter_map(|(at, _)| Some((item.get(..at)?, item.get(at + 1..)?)))
}

/// At most one more than the limit. `previous` completes the numbers in `Gi1/0/1,3,5-7`.
fn expand(item: &str, previous: Option<&PortName>) -> Option<Vec<String>> {
    if item.contains(['[', '{']) {
        return expand_brackets(item);
    }
    if item.ends_with('*') {
        let stem = item.trim_end_matches(['*', '/']);
        let has_numbers = stem.ends_with(|c: char| c.is_ascii_digit());
        let name = PortName::parse(&[stem, if has_numbers { "/0" } else { "0/0" }].concat())?;
        let count = if has_numbers {
            name.numbers.len().checked_sub(1)?
        } else {
            0
        };
        // `Gi1/0/1*` could mean 1 and 10 to 19, or only the latter.
        let is_clear = !has_numbers || item.strip_prefix(stem)?.starts_with('/');
        return is_clear.then(|| vec![name.wildcard(count)]);
    }
    if cell::is_mac(item) {
        return Some(vec![item.to_owned()]);
    }
    if let Some(name) = PortName::parse(item) {
        let name = previous
            .and_then(|previous| complete(&name, previous))
            .unwrap_or(name);
        return Some(vec![name.to_string()]);
    }
    let ends = |(first, last)| Some((PortName::parse(first)?, PortName::parse(last)?));
    let (first, written_last) = splits(item).find_map(ends)?;
    let first = previous
        .and_then(|previous| complete(&first, previous))
        .unwrap_or(first);
    let last = complete(&written_last, &first).unwrap_or(written_last.clone());
    let ((&from, stem), (&to, last_stem)) =
        (first.numbers.split_last()?, last.numbers.split_last()?);
    // `B2-14` and `3-114` are more often the labels of jacks.
    let is_label = stem.is_empty()
        && written_last.kind.is_empty()
        && !first.is_interface()
        && (!first.kind.is_empty() || (to >= 100 && from < 100));
    if is_label || first.kind != last.kind || stem != last_stem || from > to {
        return None;
    }
    let port = |number| {
        PortName {
            kind: first.kind.clone(),
            numbers: [stem, &[number]].concat(),
        }
        .to_string()
    };
    Some((from..=to).take(MAX_KEYS_IN_ROW + 1).map(port).collect())
}

/// Gives a port that has only its last numbers the kind and the first numbers of `whole`.
fn complete(name: &PortName, whole: &PortName) -> Option<PortName> {
    let missing = whole.numbers.len().checked_sub(name.numbers.len())?;
    name.kind.is_empty().then_some(PortName {
        kind: whole.kind.clone(),
        numbers: [whole.numbers.get(..missing)?, &name.numbers].concat(),
    })
}

/// As in `Gi[1-2]/0/[1-24,48]` and `ge-0/0/{0..23}`.
fn expand_brackets(item: &str) -> Option<Vec<String>> {
    let mut parts = Some(item)
        .filter(|item| item.len() <= 255)?
        .split(['[', '{']);
    let mut ports = vec![parts.next()?.to_owned()];
    for part in parts {
        let (list, rest) = part.split_once([']', '}'])?;
        let mut ranges = Vec::new();
        for range in list.split(',') {
            let (from, to) = range.split_once('-').unwrap_or((range, range));
            let (from, to): (u32, u32) = (from.trim().parse().ok()?, to.trim().parse().ok()?);
            ranges.push((from <= to).then_some(from..=to)?);
        }
        let numbers = ranges.into_iter().flatten();
        let longer = ports
            .iter()
            .flat_map(|start| numbers.clone().map(move |n| format!("{start}{n}{rest}")));
        ports = longer.take(MAX_KEYS_IN_ROW + 1).collect();
    }
    ports
        .iter()
        .map(|port| Some(PortName::parse(port)?.to_string()))
        .collect()
}
