//! Debian 13's unmodified linphonec, with the plug-in's package installed.

use nix::sys::signal::Signal;

use crate::emergency::conveyed;
use crate::support::*;

/// The INVITEs that the provider got until the call was answered.
fn call(phone: &Linphonec, provider: &Process, number: &str) -> Vec<String> {
    let before = received(provider, "INVITE").len();
    phone.type_until(&format!("call {number}"), "Media streams established");
    phone.type_until("terminate", " ended (");
    received(provider, "INVITE").split_off(before)
}

pub fn has_place(invites: &[String]) -> Vec<bool> {
    invites
        .iter()
        .map(|invite| {
            ["Geolocation", "multipart", "civicAddress"]
                .iter()
                .any(|sign| invite.contains(sign))
        })
        .collect()
}

/// The provider answers 9112 with 100 Trying and no more.
pub fn assert_slow_call_is_left_alone(provider: &Process) {
    let invites = || received(provider, "INVITE sip:9112@");
    wait_until("the INVITE", || !invites().is_empty());
    // Longer than the plug-in puts up with silence.
    std::thread::sleep(std::time::Duration::from_secs(3));
    assert_eq!(has_place(&invites()), [true]);
    assert!(received(provider, "CANCEL sip:9112@").is_empty());
}

fn room(number: &str) -> Vec<u8> {
    payload(
        "DE",
        &[(3, "München"), (34, "Marienplatz"), (19, "8"), (28, number)],
    )
}

#[test]
#[ignore = "needs the lab, bookworm, trixie"]
fn only_emergency_calls_carry_the_place_and_kamailio_extracts_the_room() {
    let Office { server, laptop } = &Office::new();
    let (_dhcp, _agent, lost) = (
        server.serve(Server::Dnsmasq, Family::V4, &room("204")),
        laptop.agent_with_priority(),
        Lost::start(server),
    );
    let (provider, phone) = (
        server.kamailio(&server.release("trixie"), 0),
        Linphonec::start(laptop, "[civic-agent]\nnumbers=5555\n"),
    );
    laptop.reader().until_city("München");
    let invites = call(&phone, &provider, "911");
    assert_contains(&invites[0], &["Proxy-Authorization"]);
    assert_contains(
        &conveyed(server, &invites[0]),
        &["entity=\"sip:alice@192.0.2.1\"", "<ROOM>204<"],
    );
    assert_contains(&lost.requests()[0], &["ROOM>204<", "Marienplatz"]);
    provider.until_logged("lost: 200 sip:psap@example.com");

    for number in [
        "112",
        "933",
        "110",
        "9911",
        "0110",
        "1911",
        "+1911",
        "tel:911",
        "95555",
        "5555",
        "urn:service:sos",
        "urn:service:sos.fire",
    ] {
        assert_eq!(
            has_place(&call(&phone, &provider, number)),
            [true],
            "{number}"
        );
    }
    // The first is an emergency number, but not in this country.
    for number in ["999", "9110112", "2911", "bob", "urn:service:sosa"] {
        assert_eq!(
            has_place(&call(&phone, &provider, number)),
            [false],
            "{number}"
        );
    }

    assert_eq!(
        has_place(&call(&phone, &provider, "moved")),
        [false, false],
        "redirected to 911"
    );

    let own_lines: Vec<String> = phone
        .log()
        .lines()
        .filter_map(|line| Some(line.split_once("civic-agent: ")?.1.to_owned()))
        .collect();
    assert!(
        matches!(&own_lines[..], [only] if only.starts_with("following the calls")),
        "no call is logged: {own_lines:?}"
    );

    let mut caller = server.spawn(
        "sipp -sn uac -i 192.0.2.1 -p 5070 -s 911 -m 1 -nostdin -trace_msg -message_file /run/sipp.log 192.0.2.10",
    );
    phone.process.until_logged("Receiving new incoming call");
    phone.type_until("answer", " ended (");
    assert_eq!(
        (
            caller.exit_code(),
            has_place(&[server.read("/run/sipp.log")])
        ),
        (Some(0), vec![false])
    );
}

#[test]
#[ignore = "needs the lab, bookworm, trixie"]
fn the_call_survives_a_refusal_lost_fragments_and_any_state_of_the_agent() {
    let Office { server, laptop } = &Office::new();
    let (dhcp, agent, _lost) = (
        Scripted::serving(server, &room("204")),
        laptop.agent_with_priority(),
        Lost::start(server),
    );
    let (trixie, phone) = (server.release("trixie"), Linphonec::start(laptop, ""));
    laptop.reader().until_city("München");
    for code in [415, 424, 513, 400] {
        assert_eq!(
            has_place(&call(&phone, &server.kamailio(&trixie, code), "911")),
            [true, false],
            "{code}"
        );
    }
    let provider = server.kamailio(&trixie, 0);
    let said = |cause: &str| {
        assert_eq!(
            has_place(&call(&phone, &provider, "911")),
            [false],
            "{cause}"
        );
        phone.until_logged(cause);
    };
    server.drop_fragments();
    said("the larger INVITE gets no answer");
    server.sh("nft flush ruleset");
    phone.type_line("call 9112");
    assert_slow_call_is_left_alone(&provider);
    phone.type_until("terminate", " ended (");
    assert_eq!(has_place(&call(&phone, &provider, "911")), [true]);

    dhcp.answer(ACK.to_vec());
    laptop.refreshed();
    laptop.reader().until_withdrawn();
    said("no location is sent: there is no");
    agent.signal(Signal::SIGSTOP);
    said("the agent does not answer");
    drop(agent);
    said("the agent is not running");
}

#[test]
#[ignore = "needs the lab, bookworm, trixie"]
fn a_move_during_the_call_is_sent_on_and_again_after_a_hold() {
    let Office { server, laptop } = &Office::new();
    let (dhcp, agent, _lost) = (
        Scripted::serving(server, &room("204")),
        laptop.agent_with_priority(),
        Lost::start(server),
    );
    let (provider, phone) = (
        server.kamailio(&server.release("trixie"), 0),
        Linphonec::start(laptop, ""),
    );
    laptop.reader().until_city("München");
    phone.type_until("call 112", "Media streams established");
    dhcp.serve(&room("310"));
    laptop.refreshed();
    let info = wait_for("the INFO", || received(&provider, "INFO").pop());
    assert_contains(
        &info,
        &[
            "Geolocation: <cid:",
            "Content-ID: <",
            "application/pidf+xml",
            "<ROOM>310<",
        ],
    );
    // liblinphone cannot hold a call while a request is open.
    let is_answer =
        |line: &str| line.contains("[INFO] transaction") && line.ends_with("to [COMPLETED]");
    wait_until("its answer", || phone.log().lines().any(is_answer));
    drop(agent);
    phone.type_until("pause", "is now paused");
    assert_contains(
        &wait_for("another", || received(&provider, "INFO").into_iter().nth(1)),
        &["<ROOM>310<"],
    );
}

#[test]
#[ignore = "needs the lab, bookworm, trixie"]
fn a_country_alone_goes_into_no_call() {
    let Office { server, laptop } = &Office::new();
    let _running = (
        server.serve(Server::Dnsmasq, Family::V4, &payload("DE", &[])),
        laptop.agent_with_priority(),
    );
    let (provider, phone) = (
        server.kamailio(&server.release("trixie"), 0),
        Linphonec::start(laptop, ""),
    );
    laptop.reader().until_state("located");
    assert_eq!(has_place(&call(&phone, &provider, "112")), [false]);
    phone.until_logged("only a country");
}

#[test]
#[ignore = "needs the lab, bookworm, trixie"]
fn the_phones_outside_lines_and_the_accounts_dial_prefix_are_seen_through() {
    let Office { server, laptop } = &Office::new();
    let _running = (
        server.serve(Server::Dnsmasq, Family::V4, &room("204")),
        laptop.agent_with_priority(),
        Lost::start(server),
    );
    // A Swiss account on a visit to Germany.
    let settings =
        "[proxy_0]\ndial_prefix=41\n[civic-agent]\nnumbers=5555,5556\noutside_lines=7 88\n";
    let (provider, phone) = (server.kamailio("", 0), Linphonec::start(laptop, settings));
    laptop.reader().until_city("München");
    for (number, is_emergency) in [
        ("110", true),
        ("88110", true),
        ("5556", true),
        ("75555", true),
        ("8110", false),
        ("5557", false),
    ] {
        let invites = call(&phone, &provider, number);
        assert_contains(&invites[0], &[&format!("INVITE sip:+41{number}@")]);
        assert_eq!(has_place(&invites), [is_emergency], "{number}");
    }
}

pub const ELIN_HEADER: &str =
    "[call.headers]\nP-Preferred-Identity = '<sip:{elin}@pbx.example.com>'\n";
const ID_HEADER: &str =
    "[call.headers]\nGeolocation = '<https://lis.example.com/{registered_id}>'\n";

/// Saves an address in Munich, and waits until the agent publishes it.
pub fn set_place(laptop: &Host, room: &str, id: &str, elin: &str) {
    let command = format!(
        "civic-agent set --registered-id {id} --elin {elin} country=DE A3=München RD=Marienplatz HNO=8 ROOM={room}"
    );
    wait_until("the gateway", || laptop.run(&command).code == 0);
    laptop.reader().until(|status| {
        let location = &status["location"];
        crate::support::room(status) == room
            && location["registered_id"] == id
            && location["elin"] == elin
    });
}

/// What each request carried of the location.
pub fn carried(requests: &[String]) -> Vec<String> {
    let signs = [
        ("civicAddress", "document"),
        ("Geolocation: <cid:", "cid"),
        ("Geolocation: <https://lis.example.com/", "id"),
        ("@pbx.example.com", "elin"),
    ];
    let of = |request: &String| {
        let found = signs.iter().filter(|(sign, _)| request.contains(sign));
        found.map(|(_, name)| *name).collect::<Vec<_>>().join(" ")
    };
    requests.iter().map(of).collect()
}

#[test]
#[ignore = "needs the lab, bookworm, trixie"]
fn a_failure_drops_the_document_first_and_the_headers_last() {
    let Office { server, laptop } = &Office::without_asking();
    let (phone, _lost) = (Linphonec::start(laptop, ""), Lost::start(server));
    let attempts = |code, refused| {
        let provider = server.kamailio_refusing("", code, refused);
        carried(&call(&phone, &provider, "911"))
    };
    let agent = agent_with(laptop, ELIN_HEADER);
    set_place(laptop, "204", "A1", "2025550140");
    let all = "document cid elin";
    assert_eq!(attempts(0, "Geolocation"), [all]);
    assert_eq!(attempts(415, "Geolocation"), [all, "elin"]);
    assert_eq!(attempts(403, "P-Preferred-Identity"), [all, "elin", ""]);
    assert_eq!(attempts(500, "P-Preferred-Identity"), [all, "elin", ""]);
    {
        let provider = server.kamailio("", 0);
        assert_eq!(carried(&call(&phone, &provider, "2025550199")), [""]);
        server.drop_fragments();
        assert_eq!(carried(&call(&phone, &provider, "911")), ["elin"]);
    }

    drop(agent);
    let _agent = agent_with(laptop, ID_HEADER);
    laptop.reader().until_city("München");
    assert_eq!(attempts(0, "Geolocation"), ["id"]);
    assert_eq!(attempts(400, "Geolocation"), ["id", ""]);
    assert_eq!(attempts(503, "Geolocation"), ["id", "id", ""]);
}

pub fn agent_with(laptop: &Host, settings: &str) -> Process {
    laptop.configure_agent(&format!(
        "ask_dhcpv4 = false\nask_dhcpv6 = false\n{settings}"
    ));
    laptop.agent_with_priority()
}

/// The INVITEs of a call from room 204, and the INFO that follows when the place becomes `after`.
fn update(settings: &str, refusal: u16, after: [&str; 3]) -> (Vec<String>, String) {
    let Office { server, laptop } = &Office::new();
    let (agent, _lost) = (agent_with(laptop, settings), Lost::start(server));
    let (provider, phone) = (server.kamailio("", refusal), Linphonec::start(laptop, ""));
    set_place(laptop, "204", "A1", "2025550140");
    phone.type_until("call 112", "Media streams established");
    // The plug-in has to find its way back to an agent that is restarted.
    drop(agent);
    let _agent = agent_with(laptop, settings);
    set_place(laptop, after[0], after[1], after[2]);
    let info = wait_for("the INFO", || received(&provider, "INFO").pop());
    (carried(&received(&provider, "INVITE")), info)
}

#[test]
#[ignore = "needs the lab, bookworm, trixie"]
fn a_new_registered_id_is_sent_on_in_the_administrators_header_alone() {
    let (invites, info) = update(ID_HEADER, 0, ["204", "B2", "2025550140"]);
    assert_eq!(invites, ["id"]);
    assert_contains(&info, &["Geolocation: <https://lis.example.com/B2>\r\n"]);
    assert_eq!(carried(&[info]), ["id"]);
}

#[test]
#[ignore = "needs the lab, bookworm, trixie"]
fn a_new_elin_is_sent_on_without_the_document_that_was_refused() {
    let (invites, info) = update(ELIN_HEADER, 415, ["204", "A1", "2025550141"]);
    assert_eq!(invites, ["document cid elin", "elin"]);
    assert_contains(&info, &["P-Preferred-Identity: sip:2025550141@"]);
    assert_eq!(carried(&[info]), ["elin"]);
}

#[test]
#[ignore = "needs the lab, bookworm, trixie"]
fn an_invite_without_an_offer_gets_the_headers_and_no_document() {
    let Office { server, laptop } = &Office::new();
    let _agent = agent_with(laptop, ELIN_HEADER);
    let provider = server.kamailio("", 0);
    let phone = Linphonec::start(laptop, "[sip]\nsdp_200_ack=1\n");
    set_place(laptop, "204", "A1", "2025550140");
    assert_eq!(carried(&call(&phone, &provider, "911")), ["elin"]);
    phone.until_logged("with sdp_200_ack");
}

#[test]
#[ignore = "needs the lab, bookworm, trixie, release 0.2.0"]
fn with_the_agent_of_0_2_0_the_call_goes_on_and_the_log_names_the_version() {
    let Office { server, laptop } = &Office::new();
    laptop.sh(&format!(
        "dpkg-deb --extract {}/lab/released/civic-agent_0.2.0-1.deb /run/old",
        target()
    ));
    let agent = laptop.spawn("nice -n -20 /run/old/usr/bin/civic-agent run --bus none");
    agent.until_logged("is listening");
    let (provider, phone) = (server.kamailio("", 0), Linphonec::start(laptop, ""));
    assert_eq!(has_place(&call(&phone, &provider, "911")), [false]);
    phone.until_logged("it must be version 0.3.0 or later");
}

/// Has the far end of the newest call transfer it to `target`, and gives the INVITE that follows.
/// `log` is the phone's, the only place that has the far end's tag.
pub fn transfer(server: &Host, provider: &Process, log: &str, target: &str) -> String {
    let answer = log.rsplit("SIP/2.0 200 OK").find(|message| {
        let sequence = message.lines().find(|line| line.starts_with("CSeq:"));
        sequence.is_some_and(|line| line.contains("INVITE"))
    });
    let [from, to, id] = ["To:", "From:", "Call-ID:"].map(|name| {
        let mut lines = answer.unwrap().lines();
        lines.find_map(|line| line.strip_prefix(name)).unwrap()
    });
    let refer = format!(
        "REFER sip:192.0.2.10 SIP/2.0\r\nVia: SIP/2.0/UDP 192.0.2.1;branch=z9hG4bK{}\r\nFrom:{from}\r\nTo:{to}\r\n\
         Call-ID:{id}\r\nCSeq: 1 REFER\r\nContact: <sip:far@192.0.2.1>\r\nMax-Forwards: 70\r\n\
         Refer-To: <{target}>\r\nContent-Length: 0\r\n\r\n",
        fastrand::u64(..)
    );
    let socket = server.inside(|| std::net::UdpSocket::bind("0.0.0.0:0").unwrap());
    socket.send_to(refer.as_bytes(), "192.0.2.10:5060").unwrap();
    wait_for("the transferred call", || {
        received(provider, &format!("INVITE {target} ")).pop()
    })
}

/// A transfer's target, and whether its INVITE may have the place.
pub const TRANSFERS: [(&str, bool); 2] =
    [("sip:911@example.net", false), ("sip:911@192.0.2.1", true)];

#[test]
#[ignore = "needs the lab, bookworm, trixie"]
fn a_transfer_to_911_carries_the_place_only_within_the_accounts_domain() {
    for (target, expected) in TRANSFERS {
        let Office { server, laptop } = &Office::new();
        let _running = (agent_with(laptop, ""), Lost::start(server));
        let (provider, phone) = (server.kamailio("", 0), Linphonec::start(laptop, ""));
        set_place(laptop, "204", "A1", "2025550140");
        phone.type_until("call 2025550199", "Media streams established");
        phone.until_logged("to LinphoneCallStreamsRunning");
        let invite = transfer(server, &provider, &phone.log(), target);
        assert_eq!(has_place(&[invite]), [expected], "{target}");
    }
}
