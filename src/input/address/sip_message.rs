//! Finds the PIDF-LO in a pasted SIP message or multipart body.

use crate::input::InputError;

/// Whether it starts as a SIP message, a MIME part or a capture of one does, and as no TOML can.
pub fn is_message(text: &str) -> bool {
    let is_sign = |line: &str| {
        let header = line
            .split_once(':')
            .map(|(name, _)| name.trim().to_ascii_lowercase());
        line.starts_with("--")
            || line.starts_with("SIP/2.0 ")
            || (line.ends_with(" SIP/2.0") && !line.starts_with('#'))
            || matches!(header.as_deref(), Some("content-type" | "geolocation"))
    };
    text.lines().map(str::trim).any(is_sign) && toml::de::DeTable::parse(text).is_err()
}

/// Its documents, each on the line where it was.
pub fn documents(text: &str) -> Result<String, InputError> {
    let (mut found, mut rest) = (String::new(), text);
    let root = if start(text, "presence").is_some() {
        "presence"
    } else {
        "civicAddress"
    };
    while let Some((at, name)) = start(rest, root) {
        let (before, document) = rest.split_at(at);
        let closed = document
            .split_once(&format!("</{name}"))
            .and_then(|(_, after)| after.split_once('>'));
        rest = closed.map_or("", |(_, after)| after);
        found.extend(before.matches('\n'));
        found.push_str(document.strip_suffix(rest).unwrap_or(document));
    }
    if found.is_empty() {
        let message =
            "this message has no PIDF-LO document in it; a location by reference is not fetched";
        return Err(message.into());
    }
    Ok(found)
}

/// Where an element of this local name starts, and its whole name.
fn start<'a>(text: &'a str, local: &str) -> Option<(usize, &'a str)> {
    text.match_indices('<').find_map(|(at, _)| {
        let name = text
            .get(at + 1..)?
            .split(|c: char| c.is_whitespace() || c == '>' || c == '<')
            .next()?;
        (name.rsplit(':').next() == Some(local) && !name.starts_with('/')).then_some((at, name))
    })
}
