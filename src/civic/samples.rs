//! Payloads for the unit tests.

use fastrand::Rng;

use super::Field;

pub const BAD_EXTENSIONS: [&str; 11] = [
    "urn:a",
    "urn:a name",
    "urn:a 1st x",
    "urn:a a:b x",
    "urn:a a><b x",
    "urn:\"a name x",
    "http://www.w3.org/XML/1998/namespace lang x",
    "http://www.w3.org/2000/xmlns/ a x",
    "urn:ietf:params:xml:ns:pidf presence x",
    "urn:ietf:params:xml:ns:pidf:geopriv10 geopriv x",
    "urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr RD x",
];

pub fn payload(country: &str, elements: &[(u8, &str)]) -> Vec<u8> {
    let mut payload = [&[2], country.as_bytes()].concat();
    for (catype, value) in elements {
        payload.extend([*catype, value.len().try_into().unwrap()]);
        payload.extend(value.bytes());
    }
    payload
}

/// RFC 4776 section 5.
pub fn munich() -> Vec<u8> {
    hex::decode(include_str!("../../tests/data/munich.hex").trim()).unwrap()
}

/// A sound payload in up to four renditions, with awkward but legal text.
pub fn generated(seed: u64) -> Vec<u8> {
    const WORDS: [&str; 12] = [
        "Main", "12", "<b>", "a&b", "]]>", "\"q\"", "it's", "Straße", "東京", "서울", "<!--", "𠮷",
    ];
    const NAMESPACES: [&str; 3] = [
        "urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr:ext",
        "http://example.com/ns?a=1&b='2'",
        "urn:example:x",
    ];
    let mut rng = Rng::with_seed(seed);
    let text = |rng: &mut Rng| {
        (0..rng.usize(1..4))
            .map(|_| rng.choice(WORDS).unwrap())
            .collect::<Vec<_>>()
            .join(" ")
    };
    let mut locales = [
        ("i-default", "Latn"),
        ("de", "Latn"),
        ("en-GB", "Latn"),
        ("ja", "Jpan"),
        ("ja", "Latn"),
        ("zh-TW", "Hant"),
        ("zh", "Hant"),
        ("sr", "Latn"),
        ("sr-Cyrl", "Cyrl"),
        ("fr-CA", "Latn"),
    ];
    rng.shuffle(&mut locales);

    let mut elements = Vec::new();
    let place_type = text(&mut rng);
    for (language, script) in locales.into_iter().take(rng.usize(1..5)) {
        elements.extend([
            (0, language.to_owned()),
            (128, script.to_owned()),
            (3, text(&mut rng)),
        ]);
        for &field in Field::ALL.iter().filter(|&&field| field != Field::A3) {
            if rng.u8(..4) == 0 {
                elements.push((
                    field.catype(),
                    if field == Field::Plc {
                        place_type.clone()
                    } else {
                        text(&mut rng)
                    },
                ));
            }
        }
        for name in ["PN", "MP", "gate"] {
            if rng.u8(..3) == 0 {
                elements.push((
                    40,
                    format!(
                        "{} {name} {}",
                        rng.choice(NAMESPACES).unwrap(),
                        text(&mut rng)
                    ),
                ));
            }
        }
    }
    let elements: Vec<_> = elements
        .iter()
        .map(|(catype, value)| (*catype, value.as_str()))
        .collect();
    payload(
        rng.choice(["DE", "US", "JP", "TW", "CA", "RS"]).unwrap(),
        &elements,
    )
}
