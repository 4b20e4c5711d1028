//! Reads octets in hex, as people paste them and as DHCP clients print them.

use super::InputError;
use crate::civic::Address;
use crate::support::text::{Lines, quoted};

fn is_separator(c: char) -> bool {
    c.is_whitespace() || ":.,;-\\\"'`\u{2018}\u{2019}\u{201C}\u{201D}[]{}\u{200B}".contains(c)
}

/// An address's octets. Programs print them in decimal too, which shows in that only that reading is an address.
pub fn payload(text: &str) -> Result<Vec<u8>, InputError> {
    let is_address =
        |octets: &Vec<u8>| Address::decode(octets).is_ok_and(|address| address.country.exists());
    let hex = octets(text);
    let words = text
        .split(|c| is_separator(c) || "()".contains(c))
        .filter(|word| !word.is_empty());
    match words
        .map(|word| word.parse().ok())
        .collect::<Option<Vec<u8>>>()
    {
        Some(decimal) if !hex.as_ref().is_ok_and(is_address) && is_address(&decimal) => Ok(decimal),
        Some(decimal)
            if hex.is_err() && matches!(decimal[..], [0..=2, b'A'..=b'Z', b'A'..=b'Z', ..]) =>
        {
            Ok(decimal)
        }
        _ => hex,
    }
}

/// Takes plain, spaced, dotted and colon-separated hex, with `0x` or `\x` prefixes, in quotes, and
/// over several lines. Between separators an octet may have one digit, as dhclient prints it.
pub fn octets(text: &str) -> Result<Vec<u8>, InputError> {
    let offset = |part: &str| part.as_ptr().addr() - text.as_ptr().addr();
    let fail =
        |part: &str, message: String| InputError::at(Lines::of(text).at(offset(part)), message);
    let mut groups: Vec<&str> = Vec::new();
    for word in text.split(is_separator).filter(|word| !word.is_empty()) {
        let digits = ["0x", "0X", "x"]
            .into_iter()
            .find_map(|prefix| word.strip_prefix(prefix))
            .unwrap_or(word);
        if digits.is_empty() || !digits.bytes().all(|c| c.is_ascii_hexdigit()) {
            let is_prose = text
                .chars()
                .filter(|c| c.is_alphabetic() && !c.is_ascii_hexdigit())
                .count()
                * 8
                > text.chars().count();
            let advice = if is_prose {
                "this looks like an address in plain text, but the option is binary: build it with `civic-agent encode`"
            } else {
                "give only the option's value, in the digits 0 to 9 and a to f"
            };
            return Err(fail(word, format!("{} is not hex; {advice}", quoted(word))));
        }
        groups.push(digits);
    }
    if groups.is_empty() {
        return Err("there is nothing to decode; give the option's value in hex".into());
    }

    // A terminal may have broken a line inside an octet.
    let between = |a: &str, b: &str| text.get(offset(a) + a.len()..offset(b)).unwrap_or_default();
    let is_line_break = |a: &str, b: &str| {
        between(a, b).contains('\n') && between(a, b).trim().trim_start_matches('\\').is_empty()
    };
    let broken = groups.windows(2).find_map(|pair| match *pair {
        [a, b] if a.len() == 1 && b.len() == 1 && is_line_break(a, b) => Some(a),
        _ => None,
    });
    if groups.iter().all(|group| group.len() <= 2) {
        return match broken {
            Some(digit) if groups.iter().any(|group| group.len() == 2) && text.contains(':') => Err(fail(
                digit,
                "the line may be broken inside an octet; join the lines, or end this one with a colon".to_owned(),
            )),
            _ => Ok(groups.iter().filter_map(|group| u8::from_str_radix(group, 16).ok()).collect()),
        };
    }

    let mut digits = String::new();
    for (index, &group) in groups.iter().enumerate() {
        digits.push_str(group);
        let continues = groups
            .get(index + 1)
            .is_some_and(|next| is_line_break(group, next));
        if digits.len() % 2 == 1 && !continues {
            return Err(fail(
                group,
                format!(
                    "{} leaves an odd number of hex digits; one is missing or extra",
                    quoted(group)
                ),
            ));
        }
    }
    hex::decode(digits).map_err(|error| error.to_string().into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_spelling_gives_the_same_octets() {
        for pasted in [
            "024445000a",
            "02 44 45 00 0A\r\n",
            "2:44:45:0:a",
            "02-44-45-00-0a",
            "0244.4500.0a",
            "0x024445000A",
            "{0x02, 0x44, 0x45, 0x0, 0xa}",
            "\\x02\\x44\\x45\\x00\\x0a",
            "\"02:44:\n  45:00:0a\";",
            "\u{201C}024445000a\u{201D}",
            "02444\n5000a",
            "0244 \\\n4500 0a",
            "02:44\n45:00:0a",
        ] {
            assert_eq!(octets(pasted), Ok(vec![2, 0x44, 0x45, 0, 10]), "{pasted}");
        }
    }

    #[test]
    fn what_is_not_certain_is_refused_with_the_line() {
        for (pasted, line, cause) in [
            ("02444", Some(1), "odd number"),
            ("0244.450.0a1", Some(1), "odd number"),
            ("0244\n45o0", Some(2), "\"45o0\" is not hex"),
            ("02:4\n4:45", Some(1), "inside an octet"),
            ("1 Broad Ave, Leonia", Some(1), "plain text"),
            (" \n", None, "nothing to decode"),
        ] {
            let error = octets(pasted).unwrap_err();
            assert!(
                error.line == line && error.message.contains(cause),
                "{pasted}: {error:?}"
            );
        }
    }
}
