use std::io::Write;
use std::process::{Command, Stdio};
use std::time::UNIX_EPOCH;

use roxmltree::Node;

use super::*;
use crate::civic::samples::{self, munich, payload};
use crate::geo::Precision;
use crate::geo::tests::{pack, sydney, white_house};

const CIVIC: &str = "urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr";
const GML: &str = "http://www.opengis.net/gml";

fn day(days: u64) -> SystemTime {
    UNIX_EPOCH + Duration::from_secs(days * 86_400)
}

/// Every document is also held against the IANA schemas, where they are at hand.
fn render(document: Document<'_>) -> String {
    let xml = document.render(day(10), [0xff; 16]);
    if let Some(reference) = std::env::var_os("CIVIC_AGENT_REFERENCE") {
        let schema = std::path::Path::new(&reference).join("schemas/all.xsd");
        let mut xmllint = Command::new("xmllint");
        xmllint
            .args(["--nonet", "--noout", "--schema"])
            .arg(schema)
            .arg("-")
            .stdin(Stdio::piped())
            .stderr(Stdio::piped());
        let mut xmllint = xmllint.spawn().expect("xmllint");
        xmllint
            .stdin
            .take()
            .unwrap()
            .write_all(xml.as_bytes())
            .unwrap();
        let result = xmllint.wait_with_output().unwrap();
        let complaints = String::from_utf8_lossy(&result.stderr);
        assert!(
            result.status.success() && !complaints.contains("error"),
            "{complaints}\n{xml}"
        );
    }
    xml
}

fn of_address(sent: &[u8], adjust: impl FnOnce(Document<'_>) -> Document<'_>) -> String {
    render(adjust(Document::new(
        &Address::decode(sent).unwrap(),
        Method::Dhcp,
        day(1),
    )))
}

fn of_coordinates(place: &Coordinates) -> String {
    render(Document::of(None, Some(place), Method::Dhcp, day(1)))
}

fn language<'a>(node: Node<'a, '_>) -> Option<&'a str> {
    node.attribute((roxmltree::NS_XML_URI, "lang"))
}

/// Each `civicAddress` as `language: name[@language]=value, ...`.
fn addresses(xml: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(xml).unwrap();
    let describe = |address: Node<'_, '_>| {
        let elements = address.children().filter(Node::is_element).map(|element| {
            let name = element.tag_name();
            let namespace = name
                .namespace()
                .filter(|&found| found != CIVIC)
                .map(|found| format!("{{{found}}}"));
            let own = language(element).map(|tag| format!("@{tag}"));
            format!(
                "{}{}{}={}",
                namespace.unwrap_or_default(),
                name.name(),
                own.unwrap_or_default(),
                element.text().unwrap()
            )
        });
        format!(
            "{}: {}",
            language(address).unwrap_or_default(),
            elements.collect::<Vec<_>>().join(", ")
        )
    };
    document
        .descendants()
        .filter(|node| node.has_tag_name((CIVIC, "civicAddress")))
        .map(describe)
        .collect()
}

/// The shape's name and reference system, and the numbers in it.
fn shape(xml: &str) -> (String, Vec<f64>) {
    let document = roxmltree::Document::parse(xml).unwrap();
    let shape = document
        .descendants()
        .find(|node| node.has_attribute("srsName"))
        .unwrap();
    assert_eq!(shape.parent().unwrap().tag_name().name(), "location-info");
    let name = shape.tag_name();
    let namespace = if matches!(name.name(), "Prism" | "Circle") {
        "http://www.opengis.net/pidflo/1.0"
    } else {
        GML
    };
    assert_eq!(name.namespace(), Some(namespace));
    let text: String = shape
        .descendants()
        .filter(Node::is_text)
        .filter_map(|node| node.text())
        .collect();
    let system = shape
        .attribute("srsName")
        .unwrap()
        .strip_prefix("urn:ogc:def:crs:EPSG::")
        .unwrap();
    (
        format!("{} {system}", name.name()),
        text.split_whitespace()
            .map(|number| number.parse().unwrap())
            .collect(),
    )
}

#[test]
fn the_envelope_has_each_element_in_its_namespace_and_order() {
    let provider = Provider {
        id: Some("ABC".into()),
        tel: Some("tel:+1-555".into()),
        url: Some("https://example.com/?a&b".into()),
    };
    let address = Address::decode(b"\x02US").unwrap();
    let xml = render(
        Document::new(&address, Method::Wifi, day(1))
            .entity("sip:a@example.com".parse().unwrap())
            .provider(&provider),
    );
    let document = roxmltree::Document::parse(&xml).unwrap();
    let outline = document.descendants().filter(Node::is_element).map(|node| {
        let namespace = node
            .tag_name()
            .namespace()
            .unwrap()
            .strip_prefix("urn:ietf:params:xml:ns:")
            .unwrap();
        format!(
            "{namespace} {} {}",
            node.tag_name().name(),
            node.text().unwrap().trim()
        )
        .trim()
        .to_owned()
    });
    let expected = [
        "pidf presence",
        "pidf:data-model device",
        "pidf:geopriv10 geopriv",
        "pidf:geopriv10 location-info",
        "pidf:geopriv10:civicAddr civicAddress",
        "pidf:geopriv10:civicAddr country US",
        "pidf:geopriv10 usage-rules",
        "pidf:geopriv10:basicPolicy retransmission-allowed false",
        "pidf:geopriv10:basicPolicy retention-expiry 1970-01-12T00:00:00Z",
        "pidf:geopriv10 method 802.11",
        "pidf:geopriv10 provided-by",
        "pidf:geopriv10:dataProvider nena",
        "pidf:geopriv10:dataProvider DataProviderID ABC",
        "pidf:geopriv10:dataProvider TelURI tel:+1-555",
        "pidf:geopriv10:dataProvider URL https://example.com/?a&b",
        "pidf:data-model deviceID urn:uuid:ffffffff-ffff-4fff-bfff-ffffffffffff",
        "pidf:data-model timestamp 1970-01-02T00:00:00Z",
    ];
    assert_eq!(outline.collect::<Vec<_>>(), expected);
    assert_eq!(
        document.root_element().attribute("entity"),
        Some("sip:a@example.com")
    );
}

const GERMAN: &str = "de: country=DE, A1=Bayern, A2=Oberbayern, A3=München, A6=Marienplatz, HNO=8, LMK=Rathaus, PC=80331, \
                      PLC=government-building, POBOX=Postfach 1000";

#[test]
fn the_local_rendition_is_the_default_and_borrowed_elements_name_their_language() {
    assert_eq!(
        addresses(&of_address(&munich(), |document| document)),
        [GERMAN]
    );
    let english = addresses(&of_address(&munich(), |document| {
        document.languages("en".parse().unwrap())
    }));
    assert!(
        english[0].starts_with("en: country=DE, A1=Bavaria, A2@de=Oberbayern, A3=Munich"),
        "{english:?}"
    );
    assert!(english[0].contains(", PLC=government-building"));
}

#[test]
fn all_languages_gives_one_address_for_each() {
    let expected = [
        GERMAN,
        "en: country=DE, A1=Bavaria, A3=Munich, PLC=government-building",
        "it: country=DE, A1=Baviera, A3=Monaco, PLC=government-building",
    ];
    assert_eq!(
        addresses(&of_address(&munich(), |document| document.all_languages(true))),
        expected
    );
    let nothing_twice = payload("DE", &[(19, "8"), (0, "de"), (3, "Köln")]);
    assert_eq!(
        addresses(&of_address(&nothing_twice, |document| document.all_languages(true))),
        ["de: country=DE, A3=Köln, HNO@i-default=8"]
    );
}

#[test]
fn elements_follow_the_schema_and_not_their_numbers() {
    let all: Vec<(u8, &str)> = (1..=6).chain(16..=39).map(|catype| (catype, "x")).collect();
    let found = addresses(&of_address(&payload("US", &all), |document| document))[0]
        .replace("=x", "")
        .replace(',', "");
    let order = "A1 A2 A3 A4 A5 A6 PRM PRD RD STS POD POM RDSEC RDBR RDSUBBR HNO HNS LMK LOC FLR NAM PC BLD UNIT ROOM SEAT PLC PCN POBOX ADDCODE";
    assert_eq!(found, format!("i-default: country=US {order}"));
}

#[test]
fn the_extensions_of_rfc_6848_keep_their_namespaces() {
    let (post, airport) = (
        "http://postsoftheworld.example.com/ns",
        "http://example.com/airport/5.0",
    );
    let extensions = [
        (post, "lamp", "2471"),
        (post, "pylon", "AQ-374-4(c)"),
        (airport, "airport", "LAX"),
        (airport, "terminal", "Tom Bradley"),
        (airport, "concourse", "G"),
        (airport, "gate", "36B"),
    ];
    let values = extensions.map(|(namespace, name, value)| format!("{namespace} {name} {value}"));
    let sent = payload(
        "US",
        &[(0, "en-US"), (1, "CA")]
            .into_iter()
            .chain(values.iter().map(|value| (40, value.as_str())))
            .collect::<Vec<_>>(),
    );
    let xml = of_address(&sent, |document| document);
    let expected = extensions
        .map(|(namespace, name, value)| format!("{{{namespace}}}{name}={value}"))
        .join(", ");
    assert_eq!(
        addresses(&xml),
        [format!("en-US: country=US, A1=CA, {expected}")]
    );
    assert_eq!(crate::input::address(&xml).unwrap().payload, sent);
}

#[test]
fn nothing_from_the_network_breaks_out_of_its_element() {
    let mut sent = vec![(0, "en\" x=\""), (3, "</A3><RD>]]>&amp;\u{FFFF}\x0b")];
    sent.extend(samples::BAD_EXTENSIONS.map(|extension| (40, extension)));
    let xml = of_address(&payload("US", &sent), |document| {
        document.all_languages(true)
    });
    assert_eq!(
        addresses(&xml),
        ["und: country=US, A3=</A3><RD>]]>&amp;\u{FFFD}\u{FFFD}"]
    );
}

#[test]
fn an_entity_is_a_uri_or_it_is_refused() {
    for bad in ["", "alice", "sip:a\r\nX-Evil: 1", "sip:a\"><x", "sip:a b"] {
        assert!(bad.parse::<Entity>().is_err(), "{bad}");
    }
    let xml = of_address(b"\x02US", |document| {
        document.entity("sip:a&b@[2001:db8::1]".parse().unwrap())
    });
    assert!(xml.contains("entity=\"sip:a&amp;b@%5B2001:db8::1%5D\""));
}

#[test]
fn generated_addresses_give_sound_documents() {
    for seed in 0..200 {
        let sent = samples::generated(seed);
        let xml = of_address(&sent, |document| document.all_languages(seed % 2 == 0));
        let city = Address::decode(&sent).unwrap().civic(&Languages::default())["A3"].clone();
        assert!(
            addresses(&xml)[0].contains(&format!("A3={city}")),
            "seed {seed}"
        );
    }
}

#[test]
fn the_examples_of_rfc_6225_are_its_prisms() {
    let prism = |[south, north]: [f64; 2], [west, east]: [f64; 2], low: f64, height: f64| {
        vec![
            south, west, low, south, east, low, north, east, low, north, west, low, south, west,
            low, height,
        ]
    };
    let expected = prism(
        [-33.8579860628, -33.8560329378],
        [151.2142239511, 151.2161770761],
        -30.30078125,
        128.0,
    );
    assert_eq!(
        shape(&of_coordinates(&sydney())),
        ("Prism 4979".to_owned(), expected)
    );

    let (kind, found) = shape(&of_coordinates(&white_house()));
    let expected = prism(
        [38.8964844, 38.8984375],
        [-77.0390625, -77.0351563],
        0.0,
        32.0,
    );
    assert!(
        kind == "Prism 4979"
            && found.len() == 16
            && found
                .iter()
                .zip(expected)
                .all(|(a, b)| (a - b).abs() < 1e-7),
        "{found:?}"
    );
    assert!(addresses(&of_coordinates(&sydney())).is_empty());
}

#[test]
fn the_shape_says_no_more_than_was_sent() {
    for (horizontal, vertical, altitude_type, datum, expected, numbers) in [
        (0, 0, 0, 1, "Point 4326", 2),
        (0, 15, 1, 1, "Point 4979", 3),
        (18, 0, 1, 1, "Polygon 4979", 15),
        (18, 0, 0, 1, "Polygon 4326", 10),
        (18, 15, 2, 1, "Polygon 4326", 10),
        (18, 15, 1, 2, "Polygon 4269", 10),
        (1, 0, 0, 1, "Circle 4326", 3),
    ] {
        let sent = pack(
            [(horizontal, 10.0), (horizontal, 20.0), (vertical, 4.5)],
            altitude_type,
            0x40 | datum,
        );
        let xml = of_coordinates(&Coordinates::decode(&sent, Precision::Uncertainty).unwrap());
        let (kind, found) = shape(&xml);
        assert_eq!((kind.as_str(), found.len()), (expected, numbers));
        assert!(addresses(&xml).is_empty(), "{xml}");
    }
}

#[test]
fn with_both_forms_the_address_comes_first() {
    let xml = render(Document::of(
        Some(&Address::decode(&munich()).unwrap()),
        Some(&sydney()),
        Method::Manual,
        day(1),
    ));
    assert!(xml.find("<civicAddress").unwrap() < xml.find("</dm:device>").unwrap());
    assert!(xml.find("</dm:device>").unwrap() < xml.find("<gs:Prism").unwrap());
    assert_eq!(xml.matches("<gp:method>Manual<").count(), 2);
}
