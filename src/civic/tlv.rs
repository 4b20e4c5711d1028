//! Splits a civic address payload into `what`, the country, and type-length-value elements.

use super::Country;

/// More than ten full Ethernet frames.
pub(super) const MAX_PAYLOAD: usize = 16_384;

pub(super) struct Tlvs<'a> {
    pub what: u8,
    pub country: Country,
    pub elements: Vec<Tlv<'a>>,
}

pub(super) struct Tlv<'a> {
    pub octet: usize,
    pub catype: u8,
    pub value: &'a [u8],
}

/// Splits a payload into its elements, or says at which octet and why it cannot.
pub(super) fn split_tlvs(payload: &[u8]) -> Result<Tlvs<'_>, (usize, String)> {
    let size = payload.len();
    if size > MAX_PAYLOAD {
        return Err((
            MAX_PAYLOAD,
            format!("the payload has {size} octets, over the limit of {MAX_PAYLOAD}"),
        ));
    }
    let [what, first, second, rest @ ..] = payload else {
        return Err((
            size,
            "the payload ends here, too short for `what` and the country, which take 3 octets"
                .into(),
        ));
    };
    let country = Country::new(&[*first, *second]).ok_or_else(|| {
        let octet = if first.is_ascii_alphabetic() { 2 } else { 1 };
        (
            octet,
            format!("the country must be two letters, not {first:02x} {second:02x}"),
        )
    })?;
    // Text can frame by chance: "USA" would be an address in Saudi Arabia.
    if is_text(payload) {
        return Err((0, format!("`what` must be 0, 1 or 2, not {what}")));
    }

    let padding = payload
        .iter()
        .rev()
        .take_while(|&&octet| octet == 0)
        .count();
    let mut elements = Vec::new();
    let mut rest = rest;
    while rest.len() > padding {
        let octet = size - rest.len();
        let [catype, length, tail @ ..] = rest else {
            return Err((
                octet,
                "the last element is cut off before its length".into(),
            ));
        };
        let (value, tail) = tail.split_at_checked(usize::from(*length)).ok_or_else(|| {
            let left = tail.len();
            (octet, format!("CAtype {catype} overruns the payload: it claims {length} octets, but {left} remain"))
        })?;
        elements.push(Tlv {
            octet,
            catype: *catype,
            value,
        });
        rest = tail;
    }
    Ok(Tlvs {
        what: *what,
        country,
        elements,
    })
}

pub(super) fn is_text(payload: &[u8]) -> bool {
    str::from_utf8(payload).is_ok_and(|text| {
        let text = text.trim_end_matches(['\0', '\r', '\n']);
        text.len() >= 3 && !text.contains(char::is_control)
    })
}
