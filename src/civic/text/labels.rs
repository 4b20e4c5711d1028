//! Labels the parts of a written address ("Floor 4"), and joins them.

/// Patterns for a building, floor, unit, room and seat, by language. The first is the default.
#[rustfmt::skip]
pub const LABELS: [(&str, [&str; 5]); 10] = [
    ("en", ["Building _", "Floor _", "Unit _", "Room _", "Seat _"]),
    ("de", ["Gebäude _", "Etage _", "Einheit _", "Raum _", "Platz _"]),
    ("fr", ["Bâtiment _", "Étage _", "Unité _", "Salle _", "Place _"]),
    ("it", ["Edificio _", "Piano _", "Interno _", "Stanza _", "Posto _"]),
    ("es", ["Edificio _", "Planta _", "Puerta _", "Sala _", "Puesto _"]),
    ("nl", ["Gebouw _", "Verdieping _", "Unit _", "Kamer _", "Plaats _"]),
    ("ja", ["_棟", "_階", "_号", "_号室", "_席"]),
    ("ko", ["_동", "_층", "_호", "_호실", "_석"]),
    ("zh", ["_栋", "_层", "_单元", "_室", "_座"]),
    ("zh-Hant", ["_棟", "_樓", "_單元", "_室", "_座"]),
];

pub fn is_east_asian(text: &str) -> bool {
    text.chars().any(|c| matches!(c, '\u{3040}'..='\u{9FFF}' | '\u{AC00}'..='\u{D7AF}' | '\u{20000}'..='\u{3134F}'))
}

/// Says what a bare value is ("Floor 4"), and leaves alone one that says so itself ("Apt 42").
pub fn label(value: &str, pattern: &str) -> String {
    let word = pattern.replace('_', "").trim().to_lowercase();
    let is_phrase = value.contains(' ')
        && value
            .split(' ')
            .any(|w| w.chars().filter(|c| c.is_alphabetic()).count() >= 3);
    if value.is_empty() || is_phrase || is_east_asian(value) || value.to_lowercase().contains(&word)
    {
        value.to_owned()
    } else {
        pattern.replace('_', value)
    }
}

pub fn join(separator: &str, parts: &[&str]) -> String {
    parts
        .iter()
        .copied()
        .filter(|part| !part.is_empty())
        .collect::<Vec<_>>()
        .join(separator)
}

/// Joins with spaces, but with a comma where two numbers would read as one: "Route 1, 640".
pub fn side_by_side(parts: &[&str]) -> String {
    parts.iter().fold(String::new(), |text, part| {
        let is_number = |word: &str| {
            word.starts_with(char::is_numeric) && word.matches(char::is_alphabetic).count() < 2
        };
        let meet =
            text.ends_with(char::is_numeric) && part.split(' ').next().is_some_and(is_number);
        join(if meet { ", " } else { " " }, &[&text, part])
    })
}

/// Joins without spaces, except where two numbers or Latin words would merge into one.
pub fn run_together(parts: &[&str]) -> String {
    let is_open = |c: char| c.is_alphanumeric() && !is_east_asian(c.encode_utf8(&mut [0; 4]));
    let mut text = String::new();
    for part in parts {
        if text.ends_with(is_open) && part.starts_with(is_open) {
            text.push(' ');
        }
        text.push_str(part);
    }
    text
}
