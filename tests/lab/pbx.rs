//! What leaves by the trunk of an Asterisk that has the files of examples/asterisk.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;

use crate::support::*;

const SDP: &str = "v=0\r\no=- 1 1 IN IP4 192.0.2.10\r\ns=-\r\nc=IN IP4 192.0.2.10\r\nt=0 0\r\nm=audio 4000 RTP/AVP 0\r\n";
const OWN_NUMBER: &str = "2025550103";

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
        let office = Office::new();
        let address = payload("US", &ADDRESS.map(|(catype, _, text)| (catype, text)));
        office.laptop.configure_agent(settings);
        office.laptop.write("/run/offer.sdp", SDP);
        let running = [
            office.server.serve(Server::Dnsmasq, Family::V4, &address),
            office.laptop.agent(""),
        ];
        let pbx = Pbx::start(&office.server);
        office.laptop.reader().until_city("Cañon City");
        Self {
            office,
            pbx,
            _running: running,
        }
    }

    /// The headers and the body that the agent gives.
    fn agent_gives(&self, flags: &str) -> String {
        let command = format!("civic-agent sip --sdp offer.sdp {flags}");
        self.office.laptop.sh(&command)
    }

    /// Calls from the account `open`, with an INVITE that ends in `rest`. Returns the status of the final response,
    /// and the INVITE that the trunk got.
    #[track_caller]
    fn attempt(&self, number: &str, rest: &str) -> (u16, String) {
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
        let status = BufReader::new(stream)
            .lines()
            .filter_map(|line| line.unwrap().strip_prefix("SIP/2.0 ")?[..3].parse().ok())
            .find(|status| *status >= 200);
        (status.unwrap(), sent)
    }

    /// The same, for a call that must be answered.
    #[track_caller]
    fn call(&self, number: &str, rest: &str) -> String {
        let (status, sent) = self.attempt(number, rest);
        assert_eq!(status, 200, "{sent}");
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
    let sent = site.call("911", &site.agent_gives(""));
    site.assert_has_the_address(&sent);
    assert_eq!((user(&sent), caller_id(&sent)), ("911", OWN_NUMBER));
}

#[test]
#[ignore = "needs the lab, bullseye"]
fn the_trunks_refusal_reaches_the_phone_and_a_second_call_goes_out() {
    let mut site = Site::new("");
    site.pbx = site
        .pbx
        .refusing(&site.office.server, 415, "multipart/mixed");
    let (status, sent) = site.attempt("911", &site.agent_gives(""));
    site.assert_has_the_address(&sent);
    assert_eq!(status, 500);
    assert_has_no_location(&site.call("911", &with_headers(&[])));
}
