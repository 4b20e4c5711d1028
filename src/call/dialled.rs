//! Finds the number in what a phone says was dialled: digits as typed, or a `tel:` or `sip:` URI.

use std::net::Ipv4Addr;

#[derive(Debug, PartialEq, Eq)]
pub enum Dialled {
    /// `urn:service:sos` and its kin, which are emergencies in every country.
    Sos,
    /// A number or a SIP user name, as [`without_separators`] leaves it.
    Number(String),
}

impl Dialled {
    pub fn parse(text: &str) -> Self {
        // As in `"Police" <sip:110@example.com>`.
        let uri = text.rsplit('<').next().unwrap_or_default();
        let uri = before(uri, &['>']).trim().to_ascii_lowercase();
        let user = match uri.strip_prefix("sip:").or(uri.strip_prefix("sips:")) {
            // The host 9.1.1.2 is not an outside line and 112.
            Some(host) if before(host, &[';', ':']).parse::<Ipv4Addr>().is_ok() => "",
            Some(rest) => rest,
            None => &uri,
        };
        // Linphone sends tel:911 as sip:tel%3a911@host.
        let user = unescape(before(user, &['@'])).to_ascii_lowercase();
        let user = before(&user, &[';', '?']);
        if is_sos(user) {
            return Self::Sos;
        }
        let number = before(user.strip_prefix("tel:").unwrap_or(user), &[':']);
        // On a keypad, # ends the number.
        Self::Number(without_separators(number.trim_end_matches('#')))
    }
}

/// Letters in lower case, digits in ASCII, and `+`, `*` and `#`.
pub fn without_separators(number: &str) -> String {
    number
        .chars()
        .map(ascii_digit)
        .filter(|&c| c.is_alphanumeric() || "+*#".contains(c))
        .map(|c| c.to_ascii_lowercase())
        .collect()
}

/// Some keyboards type their script's own digits.
fn ascii_digit(c: char) -> char {
    // Arabic, Persian, Devanagari, Bengali, Thai and full-width.
    const ZEROS: [u32; 6] = [0x660, 0x6F0, 0x966, 0x9E6, 0xE50, 0xFF10];
    ZEROS
        .iter()
        .find_map(|zero| char::from_digit(u32::from(c).checked_sub(*zero)?, 10))
        .unwrap_or(c)
}

/// RFC 5031, the test services of RFC 6881 section 15, and the older `sip:sos@domain`.
fn is_sos(user: &str) -> bool {
    let service = user.strip_prefix("urn:service:");
    let service = service.map(|service| service.strip_prefix("test.").unwrap_or(service));
    service.map_or(user, |service| before(service, &['.'])) == "sos"
}

fn before<'a>(text: &'a str, ends: &[char]) -> &'a str {
    text.split(ends).next().unwrap_or_default()
}

/// Decodes a URI's percent escapes. A broken one stays as it is.
fn unescape(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut octets = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        let escape = piece.split_at_checked(2);
        let (octet, rest) = escape
            .and_then(|(pair, rest)| Some((u8::from_str_radix(pair, 16).ok()?, rest)))
            .unwrap_or((b'%', piece));
        octets.push(octet);
        octets.extend(rest.as_bytes());
    }
    String::from_utf8_lossy(&octets).into_owned()
}
