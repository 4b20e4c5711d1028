use std::collections::BTreeSet;

use super::*;
use crate::civic::draft::ParsedAddress;
use crate::civic::samples::{self, munich, payload};
use crate::civic::{Address, ElementName, Field, Languages};
use crate::support::xml::Writer;

const XMLNS: &str = "xmlns='urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr'";

fn encoded(text: &str) -> Vec<u8> {
    address(text)
        .unwrap_or_else(|error| panic!("{error:?}\n{text}"))
        .payload
}

fn json(sent: &[u8], languages: &str) -> String {
    serde_json::to_string(
        &Address::decode(sent)
            .unwrap()
            .view(&languages.parse().unwrap()),
    )
    .unwrap()
}

/// Each value with its element and its language as XML writes it. PLC has none.
fn state(address: &Address) -> BTreeSet<String> {
    let elements = address.groups.iter().flat_map(|group| {
        group
            .elements
            .iter()
            .map(|element| (group.locale.xml_lang(), element))
    });
    let describe = |(language, (key, value)): (_, &(ElementName, String))| {
        format!(
            "{:?} {key:?} {value} {}",
            Some(language).filter(|_| *key != ElementName::Field(Field::Plc)),
            address.country()
        )
    };
    elements.map(describe).collect()
}

#[test]
fn the_example_file_gives_the_payload_of_the_rfc() {
    assert_eq!(
        encoded(include_str!("../../examples/munich.toml")),
        munich()
    );
}

#[test]
fn xml_to_dhcp_to_xml_loses_nothing() {
    let as_xml = |address: &Address| {
        Writer::document(|xml| {
            xml.element("any", &[], |xml| {
                address.write_xml_in_all_languages(xml, &Languages::default())
            })
        })
    };
    for seed in 0..1000 {
        let original = Address::decode(&samples::generated(seed)).unwrap();
        let once = Address::decode(&encoded(&as_xml(&original))).unwrap();
        assert_eq!(state(&once), state(&original), "seed {seed}");
        let twice = Address::decode(&encoded(&as_xml(&once))).unwrap();
        assert_eq!(state(&twice), state(&original), "seed {seed}");
    }
}

#[test]
fn the_json_of_decode_comes_back_whole_in_whatever_language_it_was_shown() {
    assert_eq!(encoded(&json(&munich(), "en")), munich());
    for odd in [
        &b"\x07JP\x00\x02ja\x03\x06\xe6\x9d\xb1\xe4\xba\xac\xc9\x02\xff\x00"[..],
        b"\x00US",
        &payload("TW", &[(0, "zh-Hant"), (3, "台北")]),
    ] {
        assert_eq!(encoded(&json(odd, "")), odd);
    }
    for seed in 0..300 {
        let sent = samples::generated(seed);
        let view = |sent: &[u8]| Address::decode(sent).unwrap().view(&Languages::default());
        assert_eq!(
            view(&encoded(&json(&sent, "ja"))),
            view(&sent),
            "seed {seed}"
        );
    }
}

#[test]
fn keys_and_numbers_are_taken_as_people_write_them() {
    let expected = payload(
        "US",
        &[
            (0, "en"),
            (3, "Boston"),
            (19, "12A"),
            (24, "02134"),
            (28, "2.10"),
        ],
    );
    for text in [
        "Country = 'us'\nCITY = ' Boston '\nHouse_Number = 12A\nzip = 02134 # note\nroom = 2.10",
        "country = 'US'\n[civic]\na3 = 'Boston'\nhno = '12A'\npc = '02134'\nROOM = 2.10",
        r#"{"CIVIC": {"Country": "US", "a3": "Boston", "HNO": "12A", "PC": "02134", "room": "2.10"}}"#,
        "<civicAddress><Country>us</Country><a3>\n Boston</a3><HNO>12&#65;</HNO><PC><![CDATA[02134]]></PC><ROOM>2.10</ROOM></civicAddress>",
    ] {
        assert_eq!(encoded(text), expected);
    }
    assert_eq!(
        encoded(r#"{"country": "US", "number": 8}"#),
        payload("US", &[(0, "en"), (19, "8")])
    );
}

#[test]
fn a_script_is_sent_where_a_client_would_assume_the_wrong_one() {
    let expected = payload(
        "JP",
        &[
            (0, "ja"),
            (128, "Jpan"),
            (3, "東京"),
            (128, "Latn"),
            (3, "Tōkyō"),
            (0, "en"),
            (3, "Tokyo"),
        ],
    );
    assert_eq!(
        encoded(
            "country = 'JP'\n[ja]\ncity = '東京'\n[ja-Latn]\ncity = 'Tōkyō'\n[en]\ncity = 'Tokyo'"
        ),
        expected
    );
    let tables = "country = 'JP'\n[[renditions]]\nlanguage = 'ja'\nA3 = '東京'\n[[renditions]]\nlanguage = 'ja'\nscript = 'Latn'\nA3 = 'Tōkyō'\n\
                  [[renditions]]\nlanguage = 'en'\nA3 = 'Tokyo'";
    assert_eq!(encoded(tables), expected);
    let after_japanese = Address::decode(&encoded(
        "country = 'JP'\n[ja]\ncity = '東京'\n[en]\ncity = 'Tokyo'",
    ))
    .unwrap();
    assert_eq!(after_japanese.view(&"en".parse().unwrap()).script, "Latn");
}

#[test]
fn files_read_the_same_however_they_were_saved() {
    let plain = "country = 'DE'\ncity = 'München'\n";
    let marked = format!("\u{FEFF}{}", plain.replace('\n', "\r\n"));
    for saved in [
        marked.clone().into_bytes(),
        plain.replace('\n', "\r").into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        plain.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked
            .chars()
            .flat_map(|c| u32::from(c).to_le_bytes())
            .collect(),
    ] {
        assert_eq!(text::decode(&saved).unwrap(), plain);
    }
    let error = text::decode(b"country = 'DE'\ncity = 'M\xfcnchen'\n").unwrap_err();
    assert!(
        error.line == Some(2) && error.message.contains("legacy code page"),
        "{error:?}"
    );
}

#[test]
fn what_cannot_work_is_refused_with_the_line_and_the_cause() {
    let long = "x".repeat(256);
    for (text, line, cause) in [
        (String::new(), None, "empty"),
        ("city = 'Leonia'".into(), None, "country is missing"),
        ("country = 'NJ'".into(), Some(1), "no country \"NJ\""),
        (
            "country = 'US'\nstret = 'Broad'".into(),
            Some(2),
            "did you mean street?",
        ),
        (
            "country = 'US'\ncity = 'A'\nA3 = 'B'".into(),
            Some(3),
            "both \"A\" and \"B\"",
        ),
        ("country =\u{A0}'US'".into(), Some(1), "no-break space"),
        (
            "country = 'US'\ncity = Leonia".into(),
            Some(2),
            "double quotes",
        ),
        (
            "country = 'US'\ncity = \"a\\u001b\"".into(),
            Some(2),
            "control character",
        ),
        (
            "country = 'US'\n[english]\ncity = 'A'".into(),
            Some(2),
            "not named for a language",
        ),
        (
            format!("country = 'US'\ncity = '{long}'"),
            None,
            "A3 takes 256 octets",
        ),
        (
            "country = 'US'\nextensions = [{namespace = 'urn:a', name = '1', value = 'x'}]".into(),
            Some(2),
            "not an XML name",
        ),
        (
            r#"{"country": "US", "room": 2.10}"#.into(),
            None,
            "double quotes",
        ),
        (
            r#"{"country": "US", "A3": "A", "A3": "B"}"#.into(),
            None,
            "keep one",
        ),
        (
            json(&munich(), "").replacen("Marienplatz", "Odeonsplatz", 1),
            None,
            "A6 differs",
        ),
        (
            json(&munich(), "").replace("\"renditions\"", "\"x\": {\"y\": 1}, \"renditions\""),
            None,
            "not named for a language",
        ),
        (
            format!("<civicAddress {XMLNS}>\n<A3>x</A4>"),
            Some(2),
            "malformed",
        ),
        (
            format!("<civicAddress {XMLNS}><country>US</country>"),
            Some(1),
            "never closed",
        ),
        (
            format!(
                "<a><civicAddress {XMLNS}><country>US</country></civicAddress>\n<civicAddress {XMLNS}><country>DE</country></civicAddress></a>"
            ),
            Some(2),
            "two places",
        ),
        (
            "<!DOCTYPE a [<!ENTITY x SYSTEM 'file:///etc/passwd'>]><a>&x;</a>".into(),
            Some(1),
            "DOCTYPE",
        ),
        ("<a>&nbsp;</a>".into(), Some(1), "entity"),
        ("<a>".repeat(100_000), Some(1), "limit of 64"),
        (format!("a = {}", "[".repeat(100_000)), Some(1), "recurs"),
        (
            format!("{{\"a\": {}", "[".repeat(100_000)),
            Some(1),
            "recursion limit",
        ),
    ] {
        let error = address(&text).unwrap_err();
        assert!(
            error.line == line && error.message.contains(cause),
            "{:.200}: {error:?}",
            text
        );
    }
}

#[test]
fn what_dhcp_cannot_carry_is_left_out_with_a_note() {
    let xml = format!(
        "<civicAddress {XMLNS} xmlns:x='urn:x'><country>US</country><x:a kind='1'>a</x:a><x:b><x:c/></x:b><x:d>d</x:d></civicAddress>"
    );
    let ParsedAddress {
        payload: sent,
        notes,
        ..
    } = address(&xml).unwrap();
    assert_eq!(
        (sent, notes.len()),
        (payload("US", &[(0, "en"), (40, "urn:x d d")]), 2)
    );
}

#[test]
fn what_is_typed_is_tidied_and_each_change_is_told() {
    for (text, country, elements, changes) in [
        (
            "country = 'USA'\nstate = 'new jersey'\ncity = 'Leonia,'",
            "US",
            &[(0, "en"), (1, "NJ"), (3, "Leonia")][..],
            3,
        ),
        (
            "country = 'AU'\nstate = 'New South Wales'",
            "AU",
            &[(0, "en"), (1, "NSW")],
            1,
        ),
        ("country = 'CA'\nprovince = 'Québec'", "CA", &[(1, "QC")], 1),
        (
            "country = 'DE'\nplz = 80331\nort = 'Mu\u{308}nchen'",
            "DE",
            &[(0, "de"), (3, "München"), (24, "80331")],
            1,
        ),
        (
            "country = 'JP'\ncity = '東京'",
            "JP",
            &[(0, "ja"), (128, "Jpan"), (3, "東京")],
            0,
        ),
        (
            "country = 'JP'\ncity = 'Tokyo'",
            "JP",
            &[(0, "ja"), (3, "Tokyo")],
            0,
        ),
        (
            "country = 'US'\nlanguage = 'i-default'\ncity = 'A'",
            "US",
            &[(3, "A")],
            0,
        ),
        (
            "country-code = 'CH'\nca-type-3 = 'Biel'\n19 = 4\ndirection = 'N'\npost-office-box = 7",
            "CH",
            &[(3, "Biel"), (16, "N"), (19, "4"), (31, "7")],
            0,
        ),
    ] {
        let read = address(text).unwrap();
        assert_eq!(
            (read.payload, read.notes.len()),
            (payload(country, elements), changes),
            "{text}"
        );
    }
}

#[test]
fn separate_places_are_never_merged() {
    let two = |one: &str, other: &str| {
        let start = |rest: &str| {
            format!(
                "<civicAddress {XMLNS} {}</civicAddress>",
                rest.replacen('>', "><country>US</country>", 1)
            )
        };
        address(&format!("<a>{}{}</a>", start(one), start(other)))
            .map(drop)
            .map_err(|error| error.message)
    };
    for (one, other) in [
        ("xml:lang='en-US'><A3>Everett</A3>", "><A3>Salem</A3>"),
        (
            "xml:lang='en-US'><A3>Everett</A3>",
            "xml:lang='en'><A3>Salem</A3>",
        ),
        (
            "xml:lang='en'><A3>Everett</A3><FLR>2</FLR>",
            "xml:lang='es'><A3>Salem</A3><FLR>7</FLR>",
        ),
        (
            "xml:lang='en'><A3>Everett</A3><HNO>12A</HNO>",
            "xml:lang='es'><A3>Salem</A3><HNO>12B</HNO>",
        ),
        (
            "xml:lang='en'><A3>Everett</A3><ROOM>3-101</ROOM>",
            "xml:lang='es'><A3>Salem</A3><ROOM>3-205</ROOM>",
        ),
        (
            "><A3>Everett</A3><FLR>1</FLR>",
            "><A2>Salem</A2><A3>Everett</A3>",
        ),
        (
            "xml:lang='en'><A3>Everett</A3><HNO>1</HNO>",
            "xml:lang='es'><A3>Salem</A3><HNO>2</HNO>",
        ),
    ] {
        assert!(
            two(one, other)
                .is_err_and(|said| said.contains("two places") && said.contains("Everett")),
            "{other}"
        );
    }
    assert_eq!(two("><A3>Salem</A3>", "><A3>Salem</A3>"), Ok(()));
    assert_eq!(
        two(
            "xml:lang='en'><A3>New York</A3>",
            "xml:lang='es'><A3>Nueva York</A3>"
        ),
        Ok(())
    );
}

#[test]
fn vendors_errors_cost_a_note_and_not_the_address() {
    let rest = "<country>US</country><NAM>A&amp;T</NAM>";
    for (xml, note) in [
        (
            format!(
                "<civicAddress xmlns='urn:ietf:params:xml:ns:pidf:geopriv10'>{rest}</civicAddress>"
            ),
            "namespace",
        ),
        (
            format!("<cl:civicAddress>{rest}</cl:civicAddress>"),
            "not declared",
        ),
        (
            format!("<civicAddress xml:lang='en US'>{rest}</civicAddress>"),
            "not a language",
        ),
        (
            format!("<civicAddress>{rest}<CITYCODE>1</CITYCODE></civicAddress>"),
            "CITYCODE",
        ),
        (
            format!("<civicAddress>{rest};</civicAddress>"),
            "in no element",
        ),
        (
            format!("<civicAddress>{}</civicAddress>", rest.replace("amp;", "")),
            "bare &",
        ),
    ] {
        let read = address(&xml).unwrap();
        assert_eq!(
            read.payload,
            payload("US", &[(0, "en"), (23, "A&T")]),
            "{xml}"
        );
        assert!(
            matches!(read.notes.as_slice(), [only] if only.contains(note)),
            "{:?}",
            read.notes
        );
    }
}

#[test]
fn xml_is_read_in_the_encoding_that_it_declares() {
    let city = |name: &str, city: &[u8]| {
        let head = format!(
            "<?xml version='1.0' encoding='{name}'?><civicAddress><country>CH</country><A3>"
        );
        address_in_file(&[head.as_bytes(), city, b"</A3></civicAddress>"].concat())
            .map(|read| read.payload)
    };
    for (name, octets, text) in [
        ("ISO-8859-1", &b"Z\xfcrich"[..], "Zürich"),
        ("ISO-8859-1", "Zürich".as_bytes(), "Zürich"),
        ("windows-1250", b"\xa3\xf3d\x9f", "Łódź"),
        ("Shift_JIS", b"\x93\x8c\x8b\x9e", "東京"),
    ] {
        assert_eq!(city(name, octets), Ok(payload("CH", &[(3, text)])));
    }
    assert!(
        city("x-none", b"\xfc")
            .unwrap_err()
            .message
            .contains("x-none")
    );
    assert!(
        city("UTF-8", b"\xfc")
            .unwrap_err()
            .message
            .contains("not UTF-8")
    );
}

#[test]
fn a_message_without_a_document_says_so() {
    let error =
        address("INVITE sip:911@example.com SIP/2.0\nGeolocation: <https://example.com/1>\n")
            .unwrap_err();
    assert!(error.message.contains("no PIDF-LO"), "{error:?}");
}
