//! Undoes what spreadsheets and databases do to a cell, and recognises what kind of value it has.

use std::net::IpAddr;

use super::headers::{has_word, words};
use crate::civic::Country;
use crate::mac;
use crate::site_map::PortName;

/// What a workbook has in a cell that no longer holds what was typed.
pub const DATE: &str = "\0a date";

/// A cell that stands in for a value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Placeholder {
    /// There is no such value, as in `N/A`.
    Blank,
    /// There is one, but the table lacks it, as in `#REF!` or `TBD`.
    Lost,
}

const STREET_WORDS: &str = "st street ave avenue rd road blvd boulevard dr drive ln lane way pkwy \
    parkway hwy highway plaza square terrace crescent rue chemin allée calle avenida paseo carrer \
    via viale piazza rua str ul broadway";
const STREET_ENDINGS: [&str; 10] = [
    "straße", "strasse", "weg", "platz", "allee", "gasse", "straat", "laan", "gatan", "vej",
];
const DEVICE_WORDS: &str =
    "ap wap iap uap mr sw switch rtr router idf mdf wifi wlan vlan ssid printer uplink";
const SALES_WORDS: &str = "emea apac apj amer ams americas america latam noram na eu europe asia \
    pacific anz dach nordics benelux mea global hq us usa north south east west central northeast \
    northwest southeast southwest midwest northern southern eastern western region";

pub fn placeholder(cell: &str) -> Option<Placeholder> {
    // Most cells are passed over by their first character.
    let could_be = |c: char| !c.is_alphanumeric() || "bekntsu".contains(c.to_ascii_lowercase());
    if cell.len() > 16 || !cell.starts_with(could_be) {
        return None;
    }
    let text = cell
        .trim_matches(['(', ')', '<', '>', '[', ']'])
        .to_ascii_lowercase();
    match text.as_str() {
        "n/a" | "na" | "n.a." | "n.a" | "null" | "none" | "nil" | "nan" | "\\n" | "blank"
        | "empty" | "not set" | "not applicable" | "k.a." => Some(Placeholder::Blank),
        "tbd" | "tba" | "tbc" | "todo" | "unknown" | "undefined" | "not available" | "#n/a"
        | "#nv" | "#n/d" | "system.object" => Some(Placeholder::Lost),
        // `#REF!` and `#NAME?`, in any language.
        _ if text.starts_with('#') && text.ends_with(['!', '?']) => Some(Placeholder::Lost),
        _ if text.chars().all(|c| "-–—_.".contains(c)) => Some(Placeholder::Blank),
        _ if text.chars().all(|c| "#?".contains(c)) => Some(Placeholder::Lost),
        _ => None,
    }
}

/// Without the apostrophe or the formula that keeps a spreadsheet from changing text, and without
/// the `.0` that one adds to a whole number.
pub fn plain(cell: &str) -> &str {
    let formula = cell
        .strip_prefix("=\"")
        .and_then(|rest| rest.strip_suffix('"'));
    let is_number = |text: &str| text.parse::<i64>().is_ok();
    let whole = || match cell.ends_with('0').then(|| cell.split_once('.'))?? {
        (whole, "0") if is_number(whole) => Some(whole),
        // Room 2.00 is on the second floor.
        (whole, "00") if whole.len() > 2 && is_number(whole) => Some(whole),
        _ => None,
    };
    formula
        .or_else(|| cell.strip_prefix('\''))
        .or_else(whole)
        .unwrap_or(cell)
}

/// An IP address, with or without a prefix length.
pub fn ip_address(cell: &str) -> Option<IpAddr> {
    cell.split('/').next()?.parse().ok()
}

pub fn is_mac(cell: &str) -> bool {
    mac::parse(cell).is_some()
}

/// As `Gi1/0/7`, `1/1/7` and `Gi1/0/1-24` do.
pub fn looks_like_port(cell: &str) -> bool {
    let first = PortName::parse(cell).or_else(|| PortName::parse(cell.rsplit_once(['-', ','])?.0));
    first.is_some_and(|name| match name.numbers.as_slice() {
        [_] => name.is_interface() && cell.len() > 3,
        // Neither a date nor a time.
        numbers => name.is_interface() || (cell.contains('/') && numbers.iter().all(|&n| n < 100)),
    })
}

/// As `22 Wright St`, `1 Infinite Loop` and `Lindenweg` do, and `Main St Campus` does not.
pub fn looks_like_street(cell: &str) -> bool {
    let words = words(cell);
    let is_compound = |word: &String| STREET_ENDINGS.iter().any(|end| word.ends_with(end));
    let is_type = |word: &String| has_word(STREET_WORDS, word);
    let is_name = |word: &str| word.len() > 3 && word.starts_with(char::is_uppercase);
    let is_numbered = match cell.split(' ').collect::<Vec<_>>().as_slice() {
        [number, first, second, ..] => {
            number.parse::<u32>().is_ok() && is_name(first) && is_name(second)
        }
        _ => false,
    };
    let has_type = words.last().is_some_and(is_type)
        || (cell.contains(char::is_numeric) && words.iter().any(is_type));
    // A host name such as `ap-main-st-2` has no spaces.
    let is_street =
        is_numbered || (has_type && cell.contains(' ')) || words.iter().any(is_compound);
    is_street && !words.iter().any(|word| has_word("ap wap", word))
}

/// As `AP-2F-EAST-07`, `Lobby AP` and `day2fl03` do, and `3M` and `7-Eleven` do not.
pub fn looks_like_device(cell: &str) -> bool {
    let is_device_word = |word: &str| {
        let letters = word.trim_matches(|c: char| c.is_ascii_digit());
        has_word(DEVICE_WORDS, &letters.to_ascii_lowercase()) && word != "Mr"
    };
    let is_host_name = !cell.contains(' ')
        && cell.len() >= 5
        && cell
            .trim_start_matches(char::is_numeric)
            .contains(char::is_numeric)
        && (cell.contains(['-', '_', '.'])
            || !cell.contains(char::is_uppercase)
            || !cell.contains(char::is_lowercase));
    is_host_name
        || is_mac(cell)
        || cell
            .split(|c: char| !c.is_alphanumeric())
            .any(is_device_word)
        || cell.to_ascii_lowercase().contains("access point")
}

/// As `EMEA` is, and anything but a state in a country whose states are known.
pub fn is_sales_region(cell: &str, country: Option<Country>) -> bool {
    match country {
        Some(country) if matches!(country.as_str(), "US" | "CA" | "AU") => {
            country.state_code(cell).is_none()
        }
        _ => {
            let is_sales_word = |word: &String| has_word(SALES_WORDS, word);
            let is_country =
                |country| Country::from_written(cell) == Some(country) && cell.len() > 2;
            words(cell).iter().all(is_sales_word) || country.is_some_and(is_country)
        }
    }
}
