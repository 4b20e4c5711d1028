//! Guesses which common configuration error made a payload that does not decode.

use std::fmt;

use super::tlv::{is_text, split_tlvs};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Diagnosis {
    V4Header,
    V6Header,
    DecimalCode,
    LldpLength,
    MissingWhat,
    HexAsText,
    PlainText,
}

impl Diagnosis {
    pub fn of(payload: &[u8]) -> Option<Self> {
        let frames = |rest: &[u8]| split_tlvs(rest).is_ok();
        let starts_well = |rest: &[u8]| {
            rest.get(..3)
                .is_some_and(|start| frames(start) && matches!(start, [0..=2, ..]))
        };
        match payload {
            [] => None,
            text if is_text(text) => {
                let is_hex = text.len() >= 6
                    && text
                        .iter()
                        .all(|c| c.is_ascii_hexdigit() || b": .x".contains(c));
                Some(if is_hex {
                    Self::HexAsText
                } else {
                    Self::PlainText
                })
            }
            [99, _, rest @ ..] if starts_well(rest) => Some(Self::V4Header),
            [0, 36, _, _, rest @ ..] if starts_well(rest) => Some(Self::V6Header),
            [code @ (0x99 | 0x36), rest @ ..]
                if usize::from(*code) != rest.len() && starts_well(rest) =>
            {
                Some(Self::DecimalCode)
            }
            [length, rest @ ..] if usize::from(*length) <= rest.len() && starts_well(rest) => {
                Some(Self::LldpLength)
            }
            _ => frames(&[&[2], payload].concat()).then_some(Self::MissingWhat),
        }
    }
}

impl fmt::Display for Diagnosis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::V4Header => "the option code (99) and length are still in front: remove the first 2 octets",
            Self::V6Header => "the DHCPv6 option code (36) and length are still in front: remove the first 4 octets",
            Self::DecimalCode => "the option code is still in front, as dnsmasq writes it: remove it and its comma",
            Self::LldpLength => {
                "it starts with a length octet, as LLDP-MED has and DHCP does not: remove the first octet"
            }
            Self::MissingWhat => "the `what` octet is missing: put 02 (the client's place) before the country",
            Self::HexAsText => "the hex digits were sent as text: declare the option as binary on the server",
            Self::PlainText => "this is plain text, but the option is binary: build it with `civic-agent encode`",
        })
    }
}

#[cfg(test)]
mod tests {
    use super::super::samples::munich;
    use super::*;

    #[test]
    fn the_usual_mistakes_are_told_apart() {
        let good = munich();
        for (sent, diagnosis) in [
            ([&[99, 153], &good[..]].concat(), Some(Diagnosis::V4Header)),
            (
                [&[0, 36, 0, 153], &good[..]].concat(),
                Some(Diagnosis::V6Header),
            ),
            ([&[153], &good[..]].concat(), Some(Diagnosis::LldpLength)),
            (good[1..].to_vec(), Some(Diagnosis::MissingWhat)),
            (hex::encode(&good).into_bytes(), Some(Diagnosis::HexAsText)),
            ("Marienplatz 8, München".into(), Some(Diagnosis::PlainText)),
            (good[..good.len() - 1].to_vec(), None),
        ] {
            assert!(split_tlvs(&sent).is_err());
            assert_eq!(Diagnosis::of(&sent), diagnosis);
        }
    }
}
