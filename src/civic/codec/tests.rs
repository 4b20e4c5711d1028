use super::super::samples::{self, payload};
use super::super::{Languages, View};
use super::*;

fn view(payload: &[u8]) -> View {
    Address::decode(payload)
        .unwrap()
        .view(&Languages::default())
}

fn codes(view: &View) -> Vec<&str> {
    view.warnings
        .iter()
        .map(|warning| warning.code.as_str())
        .collect()
}

#[test]
fn the_munich_example_comes_back_octet_for_octet() {
    let sent = samples::munich();
    assert_eq!(sent.len(), 153);
    assert_eq!(Address::decode(&sent).unwrap().encode().unwrap(), sent);
}

#[test]
fn generated_addresses_survive_the_wire() {
    for seed in 0..2000 {
        let sent = samples::generated(seed);
        let address = Address::decode(&sent).unwrap();
        assert_eq!(
            Address::decode(&address.encode().unwrap()).unwrap(),
            address,
            "seed {seed}"
        );
    }
}

#[test]
fn broken_framing_names_the_octet_and_the_cause() {
    for (sent, octet, cause) in [
        (&b""[..], 0, "too short"),
        (b"\x02D", 2, "too short"),
        (b"\x021E", 1, "two letters"),
        (b"\x02D\xc3", 2, "two letters"),
        (
            b"\x02DE\x03\x02ab\x01\x09xy",
            7,
            "claims 9 octets, but 2 remain",
        ),
        (b"\x02DE\x03\x02ab\x13", 7, "cut off"),
        (b"USA", 0, "plain text"),
    ] {
        let error = Address::decode(sent).unwrap_err();
        assert_eq!(error.octet(), octet, "{error}");
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn an_oversized_payload_is_refused() {
    let mut sent = payload("DE", &[]);
    sent.resize(MAX_PAYLOAD, 0);
    assert!(Address::decode(&sent).is_ok());
    sent.push(0);
    assert!(
        Address::decode(&sent)
            .unwrap_err()
            .to_string()
            .contains("limit")
    );
}

#[test]
fn padding_terminators_and_lower_case_are_tolerated() {
    for padding in 0..4 {
        let mut sent = payload("us", &[(0, "en_US"), (19, "1"), (3, "Leonia\0")]);
        sent.extend(vec![0; padding]);
        let view = view(&sent);
        assert_eq!(
            (view.civic.get("country"), view.civic.get("A3")),
            (Some("US"), Some("Leonia"))
        );
        assert_eq!(view.language, "en-US");
        assert!(view.warnings.is_empty());
    }
}

#[test]
fn a_faulty_element_costs_only_itself() {
    let mut sent = payload(
        "DE",
        &[
            (1, ""),
            (2, " a \r\n b "),
            (4, "\x1b[2J\u{202e}"),
            (19, "8"),
            (19, "9"),
        ],
    );
    sent.extend(b"\x03\x03M\xfcn\xc9\x02\xff\x00");
    let view = view(&sent);
    let expected = [
        ("country", "DE"),
        ("A2", "a b"),
        ("A3", "M\u{fffd}n"),
        ("A4", "\u{fffd}[2J\u{fffd}"),
        ("HNO", "8"),
    ];
    assert_eq!(view.civic.iter().collect::<Vec<_>>(), expected);
    assert_eq!(
        codes(&view),
        [
            "empty-value",
            "white-space",
            "control-character",
            "duplicate-element",
            "invalid-utf8"
        ]
    );
    assert_eq!(
        (view.unknown[0].catype, view.unknown[0].hex.as_str()),
        (201, "ff00")
    );
}

#[test]
fn extensions_are_keyed_by_namespace_and_name() {
    let view = view(&payload(
        "US",
        &[
            (40, "urn:a gate 3 B"),
            (40, "urn:b gate 4"),
            (40, "urn:a lamp 5"),
        ],
    ));
    let found: Vec<_> = view
        .extensions
        .iter()
        .map(|e| (&*e.namespace, &*e.name, &*e.value))
        .collect();
    assert_eq!(
        found,
        [
            ("urn:a", "gate", "3 B"),
            ("urn:b", "gate", "4"),
            ("urn:a", "lamp", "5")
        ]
    );
}

#[test]
fn extensions_that_could_not_stand_in_xml_are_dropped() {
    for bad in samples::BAD_EXTENSIONS {
        let view = view(&payload("US", &[(40, bad), (3, "Leonia")]));
        assert_eq!(
            (view.extensions.len(), codes(&view)),
            (0, vec!["bad-extension"]),
            "{bad}"
        );
        assert_eq!(view.civic.get("A3"), Some("Leonia"));
    }
}

#[test]
fn a_malformed_language_does_not_join_the_one_before() {
    let view = view(&payload(
        "DE",
        &[(0, "de"), (3, "München"), (0, "\"><x"), (3, "Munich")],
    ));
    assert_eq!(
        view.renditions
            .iter()
            .map(|r| r.language.as_str())
            .collect::<Vec<_>>(),
        ["de", "und"]
    );
    assert_eq!(codes(&view), ["bad-language"]);
}

#[test]
fn an_unknown_what_is_kept() {
    let address = Address::decode(b"\x07DE").unwrap();
    assert_eq!(address.what(), What::Unknown);
    assert_eq!(address.encode().unwrap(), b"\x07DE");
}
