//! What leaves by the trunk of an Asterisk that has the files of examples/asterisk.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;

use crate::support::*;

const SDP: &str = "v=0\r\no=- 1 1 IN IP4 192.0.2.10\r\ns=-\r\nc=IN IP4 192.0.2.10\r\nt=0 0\r\nm=audio 4000 RTP/AVP 0\r\n";
const OWN_NUMBER: &str = "2025550103";
const ELIN: &str = "2025550142";
const SEND_THE_ELIN: &str =
    "[call.headers]\nP-Preferred-Identity = '<sip:{elin}@pbx.example.com>'\n";

/// Each element's CAtype, name and text. XML, the dial plan and Asterisk's lists all have their characters here.
const ADDRESS: [(u8, &str, &str); 7] = [
    (1, "A1", "CO"),
    (3, "A3", "Cañon City"),
    (34, "RD", "Texas & Pacific"),
    (19, "HNO", "12"),
    (23, "NAM", r#"AT&T <Labs>, "East", O'Neil &amp; Co"#),
    (22, "LOC", r"${EPOCH} $[1+1] a\b; c=d):5 }("),
    (28, "ROOM", r#""204""#),
];

struct Site {
    office: Office,
    pbx: Pbx,
    _running: [Process; 2],
}

impl Site {
    /// The laptop has `ADDRESS` from DHCP, and its agent has these settings.
    fn new(settings: &str) -> Self {
        let address = payload("US", &ADDRESS.map(|(catype, _, text)| (catype, text)));
        Self::serving(99, &address, settings)
    }

    fn serving(option: u16, value: &[u8], settings: &str) -> Self {
        let office = Office::new();
        let options = Server::Dnsmasq.options(Family::V4, &[(option, value)]);
        office.laptop.configure_agent(settings);
        office.laptop.write("/run/offer.sdp", SDP);
        let running = [
            office
                .server
                .serve_options(Server::Dnsmasq, Family::V4, &options),
            office.laptop.agent(""),
        ];
        let pbx = Pbx::start(&office.server);
        wait_until("a place", || office.laptop.status()["state"] == "located");
        Self {
            office,
            pbx,
            _running: running,
        }
    }

    /// Types the same address in, with a registered ID and an ELIN.
    fn register(&self) {
        let quoted = |text: &str| format!("'{}'", text.replace('\'', r"'\''"));
        let elements = ADDRESS.map(|(_, name, text)| format!("{name}={}", quoted(text)));
        self.office.laptop.sh(&format!(
            "civic-agent set --registered-id Hq-204.a --elin {ELIN} country=US {}",
            elements.join(" ")
        ));
    }

    /// The headers and the body that the agent gives for a call to this number.
    fn agent_gives(&self, number: &str) -> String {
        let command = format!("civic-agent sip --sdp offer.sdp --dialled {number}");
        self.office.laptop.sh(&command)
    }

    /// Calls from the account `open`, with an INVITE that ends in `rest`, and waits for the answer.
    /// Returns the INVITE that the trunk got.
    #[track_caller]
    fn call(&self, number: &str, rest: &str) -> String {
        let (id, earlier) = (fastrand::u64(..), self.pbx.invites().len());
        let connect = || TcpStream::connect("192.0.2.1:5060").unwrap();
        let mut stream = self.office.laptop.inside(connect);
        let invite = format!(
            "INVITE sip:{number}@192.0.2.1 SIP/2.0\r\nVia: SIP/2.0/TCP 192.0.2.10;branch=z9hG4bK{id}\r\n\
             From: <sip:open@192.0.2.10>;tag=1\r\nTo: <sip:{number}@192.0.2.1>\r\nCall-ID: {id}\r\nCSeq: 1 INVITE\r\n\
             Contact: <sip:open@192.0.2.10;transport=tcp>\r\nMax-Forwards: 70\r\n{rest}"
        );
        stream.write_all(invite.as_bytes()).unwrap();
        let sent = self.pbx.invite(earlier);
        let last = BufReader::new(stream)
            .lines()
            .map(Result::unwrap)
            .find(|line| line.starts_with("SIP/2.0 ") && !line.starts_with("SIP/2.0 1"));
        assert_eq!(last.unwrap(), "SIP/2.0 200 OK", "{sent}");
        sent
    }

    /// Checks that an INVITE's only Geolocation header points to a document with all of `ADDRESS`.
    #[track_caller]
    fn assert_has_the_address(&self, invite: &str) {
        let [pointer] = headers(invite, "Geolocation")[..] else {
            panic!("not one Geolocation header:\n{invite}");
        };
        assert_eq!(headers(invite, "Geolocation-Routing"), ["yes"]);
        let label = format!("Content-ID: {}\r\n", pointer.replace("cid:", ""));
        let part = invite.split("\r\n--").find(|part| part.contains(&label));
        let (_, document) = part.expect(invite).split_once("\r\n\r\n").unwrap();
        self.office.server.write("/run/sent.xml", document);
        let elements = ADDRESS.map(|(_, name, text)| (name, text));
        let others = [("country", "US"), ("retransmission-allowed", "false")];
        for (name, text) in elements.into_iter().chain(others) {
            let read = self.office.server.sh(&format!(
                "xmllint --xpath 'string(//*[local-name()=\"{name}\"])' sent.xml"
            ));
            assert_eq!(read.trim_end(), text, "{name} in {document}");
        }
    }
}

/// The end of an INVITE that has these headers, and only a session description.
fn with_headers(headers: &[&str]) -> String {
    let headers: String = headers.iter().flat_map(|line| [line, "\r\n"]).collect();
    let length = SDP.len();
    format!("{headers}Content-Type: application/sdp\r\nContent-Length: {length}\r\n\r\n{SDP}")
}

fn headers<'a>(invite: &'a str, name: &str) -> Vec<&'a str> {
    let head = invite.lines().take_while(|line| !line.is_empty());
    head.filter_map(|line| line.strip_prefix(name)?.strip_prefix(": "))
        .collect()
}

fn user(uri: &str) -> &str {
    let (_, rest) = uri.split_once("sip:").unwrap();
    rest.split_once('@').unwrap().0
}

/// The number that From and P-Asserted-Identity both give.
#[track_caller]
fn caller_id(invite: &str) -> &str {
    let [from, asserted] = ["From", "P-Asserted-Identity"].map(|name| headers(invite, name));
    assert_eq!((asserted.len(), user(asserted[0])), (1, user(from[0])));
    user(from[0])
}

#[track_caller]
fn assert_has_no_location(invite: &str) {
    assert!(!invite.contains("Geolocation"), "{invite}");
    assert_eq!(headers(invite, "Content-Type"), ["application/sdp"]);
}

#[test]
#[ignore = "needs the lab, bullseye"]
fn the_document_reaches_the_trunk_with_every_character_of_the_address() {
    let site = Site::new("");
    let sent = site.call("9911", &site.agent_gives("9911"));
    site.assert_has_the_address(&sent);
    assert_eq!((user(&sent), caller_id(&sent)), ("911", OWN_NUMBER));
}

#[test]
#[ignore = "needs the lab, bullseye"]
fn coordinates_without_an_address_reach_the_trunk() {
    let coordinates = hex::decode("484dcb98634765ed42c41440000f0001").unwrap();
    let site = Site::serving(123, &coordinates, "");
    let rest = site.agent_gives("911");
    let (_, corners) = rest.split_once("<gml:posList>").unwrap();
    let (corners, _) = corners.split_once('<').unwrap();
    assert_contains(corners, &["38.89", "-77.03"]);
    let sent = site.call("911", &rest);
    assert_eq!(headers(&sent, "Geolocation").len(), 1);
    assert_contains(&sent, &[&format!("<gml:posList>{corners}<")]);
}

#[test]
#[ignore = "needs the lab, bullseye"]
fn a_reference_reaches_the_trunk_in_the_documents_place() {
    let site = Site::new(
        "[call.headers]\nGeolocation = '<https://lis.example.com/?site=1,2&id={registered_id}>'",
    );
    site.register();
    let sent = site.call("933", &site.agent_gives("933"));
    assert_eq!(
        headers(&sent, "Geolocation"),
        ["<https://lis.example.com/?site=1,2&id=Hq-204.a>"]
    );
    assert_eq!(headers(&sent, "Content-Type"), ["application/sdp"]);

    let reference = "<https://lis.example.com/${EPOCH}$[1+1]):1>";
    let rest = with_headers(&[
        &format!("Geolocation: {reference}"),
        "Geolocation-Routing: yes",
    ]);
    let sent = site.call("933", &rest);
    assert_eq!(headers(&sent, "Geolocation"), [reference]);
    assert_eq!(headers(&sent, "Geolocation-Routing"), ["yes"]);
}

#[test]
#[ignore = "needs the lab, bullseye"]
fn a_bare_id_and_the_elin_reach_the_trunk_only_in_an_emergency() {
    let site = Site::new(&format!(
        "[call]\ndocument = false\n{SEND_THE_ELIN}Geolocation = '{{registered_id}}'"
    ));
    site.register();
    let rest = site.agent_gives("911");
    let sent = site.call("911", &rest);
    assert_eq!(headers(&sent, "Geolocation"), ["Hq-204.a"]);
    assert_eq!(headers(&sent, "Content-Type"), ["application/sdp"]);
    assert_eq!(caller_id(&sent), ELIN);

    let sent = site.call("2025550199", &rest);
    assert_has_no_location(&sent);
    assert_eq!(caller_id(&sent), OWN_NUMBER);
}

#[test]
#[ignore = "needs the lab, bullseye"]
fn an_ordinary_call_carries_no_location_and_no_caller_id_of_the_phones_choice() {
    let site = Site::new(SEND_THE_ELIN);
    site.register();
    let document = site.agent_gives("911");
    assert_contains(&document, &["application/pidf+xml", ELIN]);
    let reference = with_headers(&[
        "Geolocation: <https://lis.example.com/1>",
        &format!("P-Asserted-Identity: <sip:{ELIN}@pbx.example.com>"),
        &format!("Remote-Party-ID: <sip:{ELIN}@pbx.example.com>"),
    ]);
    for (number, rest) in [
        ("2025550199", &document),
        ("9110", &document),
        ("411", &reference),
    ] {
        let sent = site.call(number, rest);
        assert_has_no_location(&sent);
        assert_eq!((user(&sent), caller_id(&sent)), (number, OWN_NUMBER));
    }
}

#[test]
#[ignore = "needs the lab, bullseye"]
fn only_an_elin_of_the_site_becomes_the_caller_id() {
    let site = Site::new("");
    for (identity, expected) in [
        (
            "<sip:+12025550149@pbx.example.com;user=phone>",
            "+12025550149",
        ),
        ("<tel:2025550140>", "2025550140"),
        ("<sip:2025550101@pbx.example.com>", OWN_NUMBER),
        ("<sip:20255501421@pbx.example.com>", OWN_NUMBER),
        ("<sip:202555x0142@pbx.example.com>", OWN_NUMBER),
        ("<sip:$[2025550141+1]@pbx.example.com>", OWN_NUMBER),
        ("\"a, b\" ):1?${EPOCH}", OWN_NUMBER),
    ] {
        let rest = with_headers(&[&format!("P-Preferred-Identity: {identity}")]);
        assert_eq!(caller_id(&site.call("911", &rest)), expected, "{identity}");
    }
}

#[test]
#[ignore = "needs the lab, bullseye"]
fn every_form_of_an_emergency_number_goes_out_even_with_no_location() {
    let site = Site::new("");
    let emergency = "911 9911 0911 1911 91911 +911 +1911 +19911 011911 0111911 9-1-1 tel%3a911 sos 112 9112 +112 +1112 91112 011112 tel%3a112";
    let test = "933 9933 1933 91933 +933 +1933 +19933 011933 0111933 tel%3a933";
    for (forms, number) in [(emergency, "911"), (test, "933")] {
        for form in forms.split(' ') {
            let sent = site.call(form, &with_headers(&[]));
            assert_has_no_location(&sent);
            assert_eq!(
                (user(&sent), caller_id(&sent)),
                (number, OWN_NUMBER),
                "{form}"
            );
        }
    }
}

#[test]
#[ignore = "needs the lab, bullseye"]
fn a_document_that_asterisk_cannot_use_does_not_lose_the_call() {
    let site = Site::new("");
    let whole = site.agent_gives("911");
    let (head, body) = whole.split_once("\r\n\r\n").unwrap();
    let (head, _) = head.split_once("Content-Length").unwrap();
    for (good, bad) in [
        ("</presence>", String::new()),
        ("Content-ID", "Content-Name".to_owned()),
        ("Texas", "&amp;".repeat(800)),
    ] {
        let body = body.replace(good, &bad);
        let rest = format!("{head}Content-Length: {}\r\n\r\n{body}", body.len());
        assert_has_no_location(&site.call("911", &rest));
    }
}

#[test]
#[ignore = "needs the lab, bullseye"]
fn when_the_trunk_refuses_the_document_the_softphone_calls_again_with_the_elin() {
    let mut site = Site::new(SEND_THE_ELIN);
    site.register();
    site.pbx = site
        .pbx
        .refusing(&site.office.server, 415, "multipart/mixed");
    let phone = site.office.laptop.spawn(&format!(
        "/opt/softphone/bin/python {PROJECT}/examples/softphone.py --caller sip:open@192.0.2.10 'sip:911@192.0.2.1;transport=tcp'"
    ));
    phone.until_logged("answered");
    let [first, second] = [0, 1].map(|index| site.pbx.invite(index));
    site.assert_has_the_address(&first);
    assert_has_no_location(&second);
    assert_eq!([caller_id(&first), caller_id(&second)], [ELIN; 2]);
}
