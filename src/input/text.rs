//! Decodes a file as text, whichever encoding and line ends an editor gave it.

use std::io::{self, Read};

use encoding_rs::Encoding;

use super::InputError;
use crate::support::text::quoted;

/// Some thousand times a real address or configuration.
pub const MAX_FILE: usize = 1 << 20;

pub fn read_limited(source: impl Read) -> io::Result<Vec<u8>> {
    let mut octets = Vec::new();
    source.take(MAX_FILE as u64 + 1).read_to_end(&mut octets)?;
    if octets.len() > MAX_FILE {
        return Err(io::Error::new(
            io::ErrorKind::FileTooLarge,
            "it is larger than the limit of 1 MiB",
        ));
    }
    Ok(octets)
}

/// Takes UTF-8, UTF-16 and UTF-32, and any line ends. A legacy code page is never guessed at.
pub fn decode(octets: &[u8]) -> Result<String, InputError> {
    // Without a byte-order mark, the zeros around the first character, which is ASCII, tell.
    let text = match octets {
        [0xff, 0xfe, 0, 0, ..] | [1..=0x7f, 0, 0, 0, ..] => {
            wide(octets, "UTF-32", |units| units.iter().map(|&u| char::from_u32(u32::from_le_bytes(u))).collect())
        }
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=0x7f, ..] => {
            wide(octets, "UTF-32", |units| units.iter().map(|&u| char::from_u32(u32::from_be_bytes(u))).collect())
        }
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => wide(octets, "UTF-16", |units| utf16(units, u16::from_le_bytes)),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => wide(octets, "UTF-16", |units| utf16(units, u16::from_be_bytes)),
        _ => str::from_utf8(octets).map(str::to_owned).map_err(|error| {
            let (good, bad) = octets.split_at(error.valid_up_to());
            let line = 1 + good.iter().filter(|&&octet| octet == b'\n').count();
            let octet = bad.first().copied().unwrap_or_default();
            let advice = "it was probably saved in a legacy code page such as Windows-1252; save it as UTF-8";
            InputError::at(Some(line), format!("the text is not UTF-8 (octet 0x{octet:02x}): {advice}"))
        }),
    }?;
    Ok(plain(&text))
}

/// The same, but text that is not marked as Unicode, and is not UTF-8, is in `legacy`.
pub fn decode_or(octets: &[u8], legacy: &'static Encoding) -> Result<String, InputError> {
    decode(octets).or_else(|_| {
        let text = legacy.decode_without_bom_handling_and_without_replacement(octets);
        Ok(plain(&text.ok_or_else(|| {
            format!("the text is neither UTF-8 nor {}", legacy.name())
        })?))
    })
}

/// Follows an XML declaration, unless the text is plainly Unicode: editors convert a file and leave that as it was.
pub fn decode_as_declared(octets: &[u8]) -> Result<String, InputError> {
    let text = String::from_utf8_lossy(octets);
    let declaration = text
        .split_once("<?xml")
        .and_then(|(_, rest)| rest.split_once("?>"));
    let name = declaration
        .and_then(|(inside, _)| inside.split_once("encoding")?.1.split(['"', '\'']).nth(1));
    match name.map(|name| (name, encoding(name))) {
        Some((_, Some(declared))) if declared == encoding_rs::ISO_2022_JP => {
            Ok(plain(&declared.decode(octets).0))
        }
        Some((_, Some(declared))) if declared.output_encoding() != encoding_rs::UTF_8 => {
            decode_or(octets, declared)
        }
        Some((name, None)) if decode(octets).is_err() => Err(format!(
            "the XML declares the encoding {}, which is not known; save it as UTF-8",
            quoted(name)
        )
        .into()),
        _ => decode(octets),
    }
}

/// By a name that browsers or Windows use: `windows-1252`, `cp1250`, `latin1`, `Shift_JIS`, `932`.
pub fn encoding(name: &str) -> Option<&'static Encoding> {
    let page = name
        .trim()
        .to_ascii_lowercase()
        .trim_start_matches("cp")
        .to_owned();
    let known = [
        ("932", "shift_jis"),
        ("936", "gbk"),
        ("949", "euc-kr"),
        ("950", "big5"),
    ]
    .into_iter()
    .find(|(number, _)| *number == page);
    let names = [
        name.to_owned(),
        known.map_or_else(|| format!("windows-{page}"), |(_, name)| name.to_owned()),
    ];
    names
        .iter()
        .find_map(|name| Encoding::for_label_no_replacement(name.as_bytes()))
}

fn plain(text: &str) -> String {
    let text = text.trim_start_matches('\u{FEFF}').trim_end_matches('\x1a');
    if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.to_owned()
    }
}

fn wide<const N: usize>(
    octets: &[u8],
    name: &str,
    decode: impl FnOnce(&[[u8; N]]) -> Option<String>,
) -> Result<String, InputError> {
    let (units, rest) = octets.as_chunks();
    decode(units).filter(|_| rest.is_empty()).ok_or_else(|| {
        format!("the text starts as {name} but does not go on so; save it as UTF-8").into()
    })
}

fn utf16(units: &[[u8; 2]], unit: fn([u8; 2]) -> u16) -> Option<String> {
    char::decode_utf16(units.iter().copied().map(unit))
        .map(Result::ok)
        .collect()
}
