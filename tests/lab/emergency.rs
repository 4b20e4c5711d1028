//! From the DHCP server to the far end of a call, and the examples.

use crate::clients::{assert_has_every_option, every_option};
use crate::support::*;

const SOFTPHONE: &str = "/opt/softphone/bin/python examples/softphone.py --caller sip:alice@example.com 'sip:sos@192.0.2.1;transport=tcp'";

fn header<'a>(message: &'a str, name: &str) -> &'a str {
    message
        .lines()
        .find_map(|line| line.strip_prefix(name)?.strip_prefix(':'))
        .unwrap_or_else(|| panic!("no {name} in {message}"))
        .trim()
}

/// The PIDF-LO part that a message's Geolocation header points to.
pub fn conveyed(host: &Host, message: &str) -> String {
    assert_eq!(header(message, "Geolocation-Routing"), "yes");
    let (head, body) = message.split_once("\r\n\r\n").unwrap();
    assert_eq!(header(head, "Content-Length"), body.len().to_string());
    let boundary = header(head, "Content-Type")
        .strip_prefix("multipart/mixed;")
        .unwrap()
        .trim()
        .strip_prefix("boundary=")
        .unwrap();
    let parts: Vec<&str> = body.split(&format!("--{boundary}")).collect();
    assert_eq!((parts.len(), parts[3].trim()), (4, "--"));
    let part = |kind: &str| {
        *parts[1..3]
            .iter()
            .find(|part| header(part, "Content-Type") == kind)
            .unwrap()
    };
    assert_contains(part("application/sdp"), &["\r\n\r\nv=0\r\n"]);
    let location = part("application/pidf+xml");
    assert_eq!(
        header(location, "Content-ID"),
        header(head, "Geolocation").replace("cid:", "")
    );

    host.valid(location.split_once("\r\n\r\n").unwrap().1)
        .to_owned()
}

/// The INVITEs in SIPp's trace, as they arrived.
fn invites(server: &Host) -> Vec<String> {
    let trace = server.read("/run/sipp.log");
    let messages = trace
        .split("TCP message received [")
        .skip(1)
        .filter_map(|entry| {
            let (size, rest) = entry.split_once("] bytes :\n\n")?;
            rest.get(..size.parse().ok()?)
        });
    messages
        .filter(|message| message.starts_with("INVITE"))
        .map(str::to_owned)
        .collect()
}

fn far_end(server: &Host, scenario: &str) -> Process {
    let sipp = server.spawn(&format!(
        "sipp -sf {PROJECT}/tests/data/{scenario} -t t1 -i 192.0.2.1 -p 5060 -m 1 -max_socket 100 -nostdin -trace_msg -message_file /run/sipp.log"
    ));
    wait_until("SIPp", || {
        server
            .sh("ss --tcp --listening --numeric")
            .contains(":5060")
    });
    sipp
}

#[test]
#[ignore = "needs the lab"]
fn the_softphone_sends_the_address_and_then_its_change() {
    let (Office { server, laptop }, dnsmasq, _agent) = Office::located();
    let mut sipp = far_end(&server, "answer-twice.xml");
    let capture = server.spawn("tshark -i lan0 -l -P -w /run/call.pcap");
    capture.until_logged("Capture started");
    laptop.until_quiet();

    let mut phone = laptop.spawn(&format!("env -C {PROJECT} {SOFTPHONE}"));
    let invite = wait_for("the INVITE", || invites(&server).pop());
    let document = conveyed(&server, &invite);
    assert_contains(
        &document,
        &[
            "entity=\"sip:alice@example.com\"",
            "<A3>München</A3>",
            "<A6>Marienplatz</A6>",
            "<HNO>8</HNO>",
            ">DHCP<",
        ],
    );

    drop(dnsmasq);
    let _dnsmasq = server.serve(Server::Dnsmasq, Family::V4, &in_city("Leonia"));
    laptop.until_quiet();
    laptop.sh("civic-agent refresh");
    assert_eq!((sipp.exit_code(), phone.exit_code()), (Some(0), Some(0)));
    assert_contains(
        &conveyed(&server, &invites(&server)[1]),
        &["<A3>Leonia</A3>"],
    );

    capture.until_logged("BYE");
    let shown = |filter: &str| {
        server
            .run(&format!("tshark -r /run/call.pcap -Y '{filter}'"))
            .stdout
            .lines()
            .count()
    };
    assert_eq!(
        shown("sip.Method == \"INVITE\" && mime_multipart && sdp && xml"),
        2
    );
    assert!(
        shown("dhcp.option.dhcp == 8") >= 2,
        "the call refreshed the location"
    );
    assert_eq!(
        shown(
            "(sip || dhcp.option.dhcp == 8 || dhcpv6) && (_ws.malformed || _ws.expert.severity >= error)"
        ),
        0
    );
}

#[test]
#[ignore = "needs the lab"]
fn the_softphone_falls_back_to_what_the_agent_has_and_calls_even_without_it() {
    let (Office { server, laptop }, dnsmasq, agent) = Office::located();
    drop(dnsmasq);
    let call = || {
        let _sipp = far_end(&server, "answer-once.xml");
        laptop.sh(&format!("cd {PROJECT}; timeout 30 {SOFTPHONE}"));
        invites(&server).pop().unwrap()
    };
    assert_contains(&conveyed(&server, &call()), &["München"]);
    let _dnsmasq = server.serve(Server::Dnsmasq, Family::V4, &payload("DE", &[]));
    wait_until("a country alone", || {
        warnings(&laptop.reader().refresh()) == ["incomplete"]
    });
    assert!(!call().contains("Geolocation"));
    drop(agent);
    assert!(!call().contains("Geolocation"));
}

#[test]
#[ignore = "needs the lab"]
fn the_softphone_calls_again_without_the_location_says_what_happens_and_hangs_up() {
    let (Office { server, laptop }, _dnsmasq, _agent) = &Office::located();
    let _lost = Lost::start(server);
    for (refusal, has_place, said) in [
        (0, &[true][..], "answered\nhung up\n"),
        (
            415,
            &[true, false],
            "refused: 415 'Refused'\ncalling again without the location\nanswered\nhung up\n",
        ),
        (
            0,
            &[false],
            "no answer to the INVITE with the location\ncalling again without the location\nanswered\nhung up\n",
        ),
    ] {
        if has_place == [false] {
            server.drop_fragments();
        }
        let provider = server.kamailio("", refusal);
        let caller = "'\"Alice <A.>\" <sip:open@example.com>'";
        let mut phone = laptop.spawn(&format!(
            "/opt/softphone/bin/python {PROJECT}/examples/softphone.py --caller {caller} sip:911@192.0.2.1"
        ));
        phone.until_logged("answered");
        phone.signal(nix::sys::signal::Signal::SIGINT);
        assert_eq!(phone.exit_code(), Some(0));
        let log = phone.log();
        let own: String = log
            .lines()
            .filter(|line| line.starts_with(char::is_alphabetic))
            .map(|line| format!("{line}\n"))
            .collect();
        assert!(own.ends_with(said), "{log}");
        let carried: Vec<bool> = received(&provider, "INVITE")
            .iter()
            .map(|invite| invite.contains("entity=\"sip:open@"))
            .collect();
        assert_eq!(carried, has_place);
        wait_until("the BYE", || !received(&provider, "BYE").is_empty());
    }
}

#[test]
#[ignore = "needs the lab"]
fn the_commands_print_whole_documents_and_messages() {
    let (Office { laptop, .. }, _dnsmasq, _agent) = &Office::located();
    laptop.write(
        "/run/offer.sdp",
        "\u{FEFF}v=0\no=- 1 1 IN IP4 192.0.2.10\ns=Büro\nt=0 0\nm=audio 4000 RTP/AVP 0",
    );
    let message = laptop
        .sh("civic-agent sip --sdp /run/offer.sdp --entity sip:a@example.com --all-languages");
    assert!(!message.replace("\r\n", "").contains(['\r', '\n']));
    let document = conveyed(laptop, &message);
    assert_eq!(document.matches("<civicAddress").count(), 3);
    for secret in laptop
        .sh("cat /sys/class/net/eth0/address /etc/machine-id")
        .replace(':', "")
        .lines()
    {
        assert!(!document.replace(['-', ':'], "").contains(secret));
    }

    let sip = laptop.json("civic-agent sip --json");
    assert_eq!(
        sip["headers"][0][1].as_str().unwrap().replace("cid:", ""),
        sip["part"]["headers"][1][1]
    );
    assert_contains(
        &laptop.sh("civic-agent sip"),
        &["Geolocation: <cid:", "Content-ID: <", "München"],
    );
    assert_contains(&laptop.pidf("--lang en"), &["<A3>Munich</A3>"]);
    assert_contains(
        &laptop.fails(
            1,
            "civic-agent pidf --entity \"$(printf 'sip:a\\r\\nX: y')\"",
        ),
        &["not a URI"],
    );
}

#[test]
#[ignore = "needs the lab"]
fn coordinates_and_service_names_come_with_the_address() {
    for family in [Family::V4, Family::V6] {
        let Office { server, laptop } = &Office::new();
        let _running = (
            server.serve_options(
                Server::Isc,
                family,
                &every_option(Server::Isc, family, &munich()),
            ),
            laptop.agent(""),
        );
        assert_has_every_option(&laptop.reader().until_city("München"), family, "request");
        assert_contains(
            &laptop.sh("civic-agent status"),
            &[
                "-33.857010, 151.215201 ± 109 m",
                "lost.example.com",
                "access.example.com",
            ],
        );
        assert_contains(
            &laptop.pidf(""),
            &[
                "<A3>München</A3>",
                "-33.8579860628 151.2142239511 -30.30078125",
            ],
        );
    }
}

#[test]
#[ignore = "needs the lab"]
fn coordinates_alone_are_a_location_but_displace_no_address() {
    let Office { server, laptop } = &Office::new();
    let white_house = Server::Isc.options(
        Family::V4,
        &[(
            123,
            &hex::decode("484dcb98634765ed42c41440000f0001").unwrap(),
        )],
    );
    let _running = (
        server.serve_options(Server::Isc, Family::V4, &white_house),
        laptop.agent(""),
    );
    let mut reader = laptop.reader();
    assert_eq!(
        reader.until_state("located")["location"]["address"],
        Value::Null
    );
    assert!(
        laptop
            .sh("civic-agent status")
            .starts_with("38.897647, -77.036600")
    );
    let document = laptop.pidf("");
    assert!(document.contains("<gs:Prism") && !document.contains("civicAddress"));

    let _v6 = server.serve(Server::Isc, Family::V6, &munich());
    reader.write("{\"request\": \"refresh\"}\n");
    assert_eq!(
        reader.until_city("München")["location"]["coordinates"],
        Value::Null,
        "candidates are never merged"
    );
}

#[test]
#[ignore = "needs the lab"]
fn the_c_and_rust_readers_work() {
    let (Office { server, laptop }, _dnsmasq, _agent) = &Office::located();
    let (c, rust) = (
        format!("{}/lab/reader", target()),
        format!("{}/debug/examples/locate", target()),
    );
    assert_eq!(city(&laptop.json(&c)), "München");
    assert_contains(
        &laptop.sh(&rust),
        &[
            "located: Rathaus, Marienplatz 8",
            "Geolocation: <cid:",
            "<A3>München</A3>",
        ],
    );
    assert!(
        laptop
            .sh(&format!("{rust} 4321"))
            .starts_with("an ordinary call")
    );
    laptop.fails(1, &format!("{NOBODY} {c}"));

    let following = laptop.spawn(&format!("{c} --follow"));
    following.until_logged("München");
    server.sh("ip link set lan0 down");
    following.until_logged("\"state\":\"none\"");
    laptop.fails(3, &c);
    assert_contains(&laptop.fails(1, &rust), &["no-location"]);
}
