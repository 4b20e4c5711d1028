//! Writes an address as an lldpcli command, for `encode --for lldpd`.

use crate::civic::{Address, Languages, What};

/// The RFC 5139 names of what lldpd can hold, and its words for them. Its `street` is sent as A6.
const WORDS: [(&str, &str); 20] = [
    ("A1", "country-subdivision"),
    ("A2", "county"),
    ("A3", "city"),
    ("A4", "city-division"),
    ("A5", "block"),
    ("A6", "street"),
    ("PRD", "direction"),
    ("POD", "trailing-street-suffix"),
    ("STS", "street-suffix"),
    ("HNO", "number"),
    ("HNS", "number-suffix"),
    ("LMK", "landmark"),
    ("LOC", "additional"),
    ("NAM", "name"),
    ("PC", "zip"),
    ("BLD", "building"),
    ("UNIT", "unit"),
    ("FLR", "floor"),
    ("ROOM", "room"),
    ("PLC", "place-type"),
];
/// LLDP-MED gives the address's length one octet.
const LARGEST: usize = 255;

#[derive(Debug, thiserror::Error)]
#[error("the address takes {0} octets, but LLDP-MED's limit is {LARGEST}; drop some elements")]
pub struct TooLarge(usize);

/// The command, and what it leaves out.
pub fn command(address: &Address) -> Result<(String, Vec<String>), TooLarge> {
    let view = address.view(&Languages::default());
    let street = if view.civic.get("RD").is_some() && address.country() != "JP" {
        "RD"
    } else {
        "A6"
    };
    let script = view
        .renditions
        .iter()
        .any(|sent| sent.script_sent && sent.script == view.script);
    let mut pairs: Vec<(&str, &str)> = Vec::new();
    pairs.extend((view.language != "i-default").then_some(("language", view.language.as_str())));
    pairs.extend(script.then_some(("script", view.script.as_str())));
    let mut lost: Vec<String> = Vec::new();
    for (name, value) in view.civic.iter().filter(|(name, _)| *name != "country") {
        let sent_as = |known: &str| name == if known == "A6" { street } else { known };
        match WORDS.iter().find(|(known, _)| sent_as(known)) {
            Some((_, word)) => pairs.push((word, value)),
            None => lost.push(format!("{name} ({value})")),
        }
    }
    lost.extend(
        view.extensions
            .iter()
            .map(|extension| format!("{} ({})", extension.name, extension.value)),
    );
    lost.extend(
        view.unknown
            .iter()
            .map(|element| format!("the element of type {}", element.catype)),
    );
    let others = view.renditions.iter().filter(|other| {
        other
            .civic
            .iter()
            .any(|(name, value)| view.civic.get(name) != Some(value))
    });
    lost.extend(
        others.map(|other| format!("the rendition in {} ({})", other.language, other.script)),
    );
    lost.extend(
        (view.what != What::Client)
            .then(|| "`what`, which it always sends as the client's place".to_owned()),
    );

    let size = 3 + pairs
        .iter()
        .map(|(_, value)| 2 + value.len())
        .sum::<usize>();
    if size > LARGEST {
        return Err(TooLarge(size));
    }
    let elements: String = pairs
        .iter()
        .map(|(word, value)| format!(" {word} {}", quote(value)))
        .collect();
    let notes = lost
        .into_iter()
        .map(|what| format!("lldpd cannot hold {what}, so it is left out"))
        .collect();
    let country = address.country();
    let command = format!("configure med location address country {country}{elements}\n");
    Ok((command, notes))
}

/// For a shell and for lldpcli alike. They differ over a backslash between quotes, so none stands there.
fn quote(value: &str) -> String {
    let each = |c: char| {
        if matches!(c, '\'' | '\\') {
            format!("'\\{c}'")
        } else {
            c.to_string()
        }
    };
    format!("'{}'", value.chars().map(each).collect::<String>())
}
