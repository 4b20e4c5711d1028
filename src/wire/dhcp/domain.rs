//! Domain names in DHCP options: the LoST server (RFC 5223), the access domain (RFC 5986), and the
//! network's own domain and search list.

const LONGEST_NAME: usize = 255;
const MAX_SEARCH_NAMES: usize = 8;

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

/// The names in a text, in lower case. Servers end it with a NUL, or list several.
pub fn from_text(text: &str) -> Vec<String> {
    let names = text
        .split(['\0', ' ', ',', '"'])
        .filter_map(|name| decode(&encode(&name.to_ascii_lowercase())));
    names.take(MAX_SEARCH_NAMES).collect()
}

/// The names of a search list, in lower case, up to the first that is malformed. In DHCPv4 a name
/// may end in a pointer to the rest of an earlier one (RFC 3397).
pub fn search_list(list: &[u8]) -> Vec<String> {
    let mut start = 0;
    let next = || {
        let (mut name, mut at, mut end) = (Vec::new(), start, None);
        // A pointer leads to before where the last one led, so no loop is possible.
        let mut limit = start;
        loop {
            match *list.get(at..)? {
                [0, ..] => break,
                [high @ 0xc0..=0xff, low, ..] => {
                    end.get_or_insert(at + 2);
                    at = Some(usize::from(u16::from_be_bytes([high & 0x3f, low])))
                        .filter(|to| *to < limit)?;
                    limit = at;
                }
                [length @ 1..=63, ..] => {
                    name.extend(list.get(at..=at + usize::from(length))?);
                    at += 1 + usize::from(length);
                }
                _ => return None,
            }
        }
        start = end.unwrap_or(at + 1);
        Some(decode(&name)?.to_ascii_lowercase())
    };
    std::iter::from_fn(next).take(MAX_SEARCH_NAMES).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_search_list_follows_pointers_backwards_only() {
        assert_eq!(
            search_list(b"\x03Eng\x07example\x03com\x00\x05sales\xc0\x04"),
            ["eng.example.com", "sales.example.com"]
        );
        assert_eq!(search_list(b"\x01a\x00\x01b\xc0\x03\x01c\x00"), ["a"]);
        assert_eq!(search_list(b"\x01a\x00\x05b"), ["a"]);
    }
}
