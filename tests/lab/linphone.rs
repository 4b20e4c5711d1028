//! Debian 13's unmodified linphonec, with the plug-in's package installed.

use nix::sys::signal::Signal;

use crate::emergency::conveyed;
use crate::support::*;

const SETTINGS: &str = "[sip]\nsip_port=5060\nsip_tcp_port=0\nsip_tls_port=0\ndefault_proxy=0\nuse_ipv6=0\nping_with_options=0
[proxy_0]\nreg_proxy=<sip:192.0.2.1;transport=udp>\nreg_route=<sip:192.0.2.1;lr>\nreg_identity=\"Alice\" <sip:alice@192.0.2.1>\nreg_sendregister=0
[auth_info_0]\nusername=alice\npasswd=sesame\nrealm=lab
[rtp]\nnortp_timeout=0
[civic-agent]\nnumbers=5555\n";

struct Phone<'a> {
    host: &'a Host,
    process: Process,
}

impl<'a> Phone<'a> {
    fn start(host: &'a Host) -> Self {
        let trixie = host.release("trixie");
        host.sh(&format!(
            "CFLAGS=-Werror {trixie} {PROJECT}/plugins/linphone/build-deb /run"
        ));
        host.sh(&format!(
            "{trixie} dpkg --install /run/civic-agent-linphone_*.deb; mkfifo /run/keys"
        ));
        host.write("/run/home/.local/share/linphone/.keep", "");
        host.write("/run/linphonerc", SETTINGS);
        let command = "stdbuf -oL linphonec -c /run/linphonerc -d 3 -l /run/linphone.log";
        let phone = Self {
            host,
            process: host.spawn(&format!(
                "{trixie} env HOME=/run/home {command} <>/run/keys"
            )),
        };
        phone.type_until("soundcard use files", "Using wav files");
        phone
    }

    fn type_until(&self, command: &str, shown: &str) {
        let before = self.process.log().matches(shown).count();
        self.host.write("/run/keys", format!("{command}\n"));
        wait_until(shown, || self.process.log().matches(shown).count() > before);
    }

    /// The INVITEs that the provider got until the call was answered.
    fn call(&self, provider: &Process, number: &str) -> Vec<String> {
        let before = received(provider, "INVITE").len();
        self.type_until(&format!("call {number}"), "Media streams established");
        self.type_until("terminate", " ended (");
        received(provider, "INVITE").split_off(before)
    }
}

fn has_place(invites: &[String]) -> Vec<bool> {
    invites
        .iter()
        .map(|invite| {
            ["Geolocation", "multipart", "civicAddress"]
                .iter()
                .any(|sign| invite.contains(sign))
        })
        .collect()
}

fn room(number: &str) -> Vec<u8> {
    payload(
        "DE",
        &[(3, "München"), (34, "Marienplatz"), (19, "8"), (28, number)],
    )
}

#[test]
#[ignore = "needs the lab, trixie"]
fn only_emergency_calls_carry_the_place_and_kamailio_extracts_the_room() {
    let Office { server, laptop } = &Office::new();
    let (_dhcp, _agent, lost) = (
        server.serve(Server::Dnsmasq, Family::V4, &room("204")),
        laptop.agent(""),
        Lost::start(server),
    );
    let (provider, phone) = (
        server.kamailio(&server.release("trixie"), 0),
        Phone::start(laptop),
    );
    laptop.reader().until_city("München");
    let invites = phone.call(&provider, "911");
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
        "5555",
        "urn:service:sos",
        "urn:service:sos.fire",
    ] {
        assert_eq!(
            has_place(&phone.call(&provider, number)),
            [true],
            "{number}"
        );
    }
    // The first is an emergency number, but not in this country.
    for number in ["999", "9110112", "1911", "bob", "urn:service:sosa"] {
        assert_eq!(
            has_place(&phone.call(&provider, number)),
            [false],
            "{number}"
        );
    }

    assert_eq!(
        has_place(&phone.call(&provider, "moved")),
        [false, false],
        "redirected to 911"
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
#[ignore = "needs the lab, trixie"]
fn the_call_survives_a_refusal_lost_fragments_and_any_state_of_the_agent() {
    let Office { server, laptop } = &Office::new();
    let (dhcp, agent, _lost) = (
        Scripted::serving(server, &room("204")),
        laptop.agent(""),
        Lost::start(server),
    );
    let (trixie, phone) = (server.release("trixie"), Phone::start(laptop));
    laptop.reader().until_city("München");
    for code in [415, 424, 513, 400] {
        assert_eq!(
            has_place(&phone.call(&server.kamailio(&trixie, code), "911")),
            [true, false],
            "{code}"
        );
    }
    let provider = server.kamailio(&trixie, 0);
    let said = |cause: &str| {
        assert_eq!(has_place(&phone.call(&provider, "911")), [false], "{cause}");
        wait_until(cause, || laptop.read("/run/linphone.log").contains(cause));
    };
    server.drop_fragments();
    said("the larger INVITE gets no answer");
    server.sh("nft flush ruleset");
    assert_eq!(has_place(&phone.call(&provider, "911")), [true]);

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
#[ignore = "needs the lab, trixie"]
fn a_move_during_the_call_is_sent_on_and_again_after_a_hold() {
    let Office { server, laptop } = &Office::new();
    let (dhcp, agent, _lost) = (
        Scripted::serving(server, &room("204")),
        laptop.agent(""),
        Lost::start(server),
    );
    let (provider, phone) = (
        server.kamailio(&server.release("trixie"), 0),
        Phone::start(laptop),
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
    wait_until("its answer", || {
        laptop.read("/run/linphone.log").lines().any(is_answer)
    });
    drop(agent);
    phone.type_until("pause", "is now paused");
    assert_contains(
        &wait_for("another", || received(&provider, "INFO").into_iter().nth(1)),
        &["<ROOM>310<"],
    );
}

#[test]
#[ignore = "needs the lab, trixie"]
fn a_country_alone_goes_into_no_call() {
    let Office { server, laptop } = &Office::new();
    let _running = (
        server.serve(Server::Dnsmasq, Family::V4, &payload("DE", &[])),
        laptop.agent(""),
    );
    let (provider, phone) = (
        server.kamailio(&server.release("trixie"), 0),
        Phone::start(laptop),
    );
    laptop.reader().until_state("located");
    assert_eq!(has_place(&phone.call(&provider, "112")), [false]);
    assert_contains(&laptop.read("/run/linphone.log"), &["only a country"]);
}
