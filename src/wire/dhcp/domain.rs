//! The uncompressed domain names of the LoST (RFC 5223) and access-domain (RFC 5986) options.

const LONGEST_NAME: usize = 255;

/// Only host-name characters pass, since readers will look the name up.
pub fn decode(mut octets: &[u8]) -> Option<String> {
    if octets.len() > LONGEST_NAME {
        return None;
    }
    let mut labels = Vec::new();
    while let [length @ 1..=63, rest @ ..] = octets {
        let (label, rest) = rest.split_at_checked(usize::from(*length))?;
        if label.starts_with(b"-")
            || !label
                .iter()
                .all(|&c| c.is_ascii_alphanumeric() || c == b'-' || c == b'_')
        {
            return None;
        }
        labels.push(str::from_utf8(label).ok()?);
        octets = rest;
    }
    (matches!(octets, [] | [0]) && !labels.is_empty()).then(|| labels.join("."))
}

/// Turns a name that a DHCP client has already decoded back into labels, for `decode` to judge.
pub fn encode(name: &str) -> Vec<u8> {
    let labels = name.trim_end_matches('.').split('.');
    labels
        .flat_map(|label| {
            [u8::try_from(label.len()).unwrap_or(u8::MAX)]
                .into_iter()
                .chain(label.bytes())
        })
        .chain([0])
        .collect()
}

/// The first name in a text, in lower case. Servers end it with a NUL, or list several.
pub fn from_text(text: &str) -> Option<String> {
    let first = text.split(['\0', ' ', ',']).find(|name| !name.is_empty())?;
    decode(&encode(&first.to_ascii_lowercase()))
}
