//! Telephone servers reading the agent's documents.

use crate::support::*;

/// An address, and coordinates whose altitude is the second floor.
fn located() -> (Office, [Process; 2]) {
    let office = Office::new();
    let address = payload(
        "US",
        &[
            (1, "DC"),
            (3, "Washington"),
            (34, "Pennsylvania"),
            (19, "1600"),
            (28, "204"),
        ],
    );
    let coordinates = hex::decode("484dcb98634765ed42c4278000020001").unwrap();
    let options = Server::Dnsmasq.options(Family::V4, &[(99, &address), (123, &coordinates)]);
    let running = [
        office
            .server
            .serve_options(Server::Dnsmasq, Family::V4, &options),
        office.laptop.agent(""),
    ];
    assert_eq!(
        office.laptop.reader().until_city("Washington")["location"]["coordinates"]["altitude_type"],
        "floors"
    );
    (office, running)
}

/// Calls with what `civic-agent sip` prints.
fn call(laptop: &Host, flags: &str) {
    laptop.write(
        "/run/offer.sdp",
        "v=0\no=- 1 1 IN IP4 192.0.2.10\ns=-\nc=IN IP4 192.0.2.10\nt=0 0\nm=audio 4000 RTP/AVP 0",
    );
    let id = fastrand::u64(..);
    let head = format!(
        "INVITE sip:911@192.0.2.1 SIP/2.0\r\nVia: SIP/2.0/UDP 192.0.2.10;branch=z9hG4bK{id}\r\nFrom: <sip:open@192.0.2.10>;tag=1\r\n\
         To: <sip:911@192.0.2.1>\r\nCall-ID: {id}\r\nCSeq: 1 INVITE\r\nContact: <sip:open@192.0.2.10>\r\nMax-Forwards: 70\r\n"
    );
    let invite = head + &laptop.sh(&format!("civic-agent sip --sdp offer.sdp {flags}"));
    laptop.inside(|| {
        std::net::UdpSocket::bind("0.0.0.0:0")
            .unwrap()
            .send_to(invite.as_bytes(), "192.0.2.1:5060")
            .unwrap()
    });
}

#[test]
#[ignore = "needs the lab"]
fn kamailio_5_6_reads_the_address_once_the_shape_is_left_out() {
    let (Office { server, laptop }, _running) = &located();
    let (lost, kamailio) = (Lost::start(server), server.kamailio("", 0));
    call(laptop, "");
    kamailio.until_logged("lost: 400");
    call(laptop, "--civic-only");
    kamailio.until_logged("lost: 200 sip:psap@example.com");
    assert_contains(&lost.requests()[0], &["ROOM>204<", "Washington"]);
}

#[test]
#[ignore = "needs the lab, bullseye"]
fn asterisk_reads_the_address_with_and_without_the_shape() {
    let (Office { server, laptop }, _running) = &located();
    let bullseye = server.release("bullseye");
    let modules = "res_pjproject res_sorcery_config res_sorcery_memory res_sorcery_astdb res_geolocation res_pjsip res_pjsip_pubsub \
        res_pjsip_session res_pjsip_geolocation res_pjsip_endpoint_identifier_user res_rtp_asterisk res_pjsip_sdp_rtp chan_pjsip pbx_config app_verbose";
    let modules: String = modules
        .split(' ')
        .map(|name| format!("load = {name}.so\n"))
        .collect();
    for (name, settings) in [
        (
            "modules",
            format!("[modules]\nautoload = no\n{modules}").as_str(),
        ),
        (
            "geolocation",
            "[caller]\ntype = profile\nprofile_precedence = prefer_incoming\n",
        ),
        (
            "pjsip",
            "[udp]\ntype = transport\nbind = 192.0.2.1\n[open]\ntype = endpoint\nallow = ulaw\ngeoloc_incoming_call_profile = caller\n",
        ),
        (
            "extensions",
            "[default]\nexten = 911,1,Verbose(0,read ${GEOLOC_PROFILE(format)} ${GEOLOC_PROFILE(location_info)}.)\n",
        ),
    ] {
        server.write(&format!("/run/bullseye/etc/asterisk/{name}.conf"), settings);
    }
    let asterisk = server.spawn(&format!("{bullseye} stdbuf -oL asterisk -f -n -v"));
    asterisk.until_logged("Asterisk Ready");
    for (index, flags) in ["", "--civic-only"].into_iter().enumerate() {
        call(laptop, flags);
        let read = wait_for("the dial plan", || {
            asterisk
                .log()
                .lines()
                .filter(|line| line.starts_with("read "))
                .nth(index)
                .map(str::to_owned)
        });
        assert_contains(
            &read,
            &[
                "civicAddress",
                "A3=\"Washington\"",
                "HNO=\"1600\"",
                "ROOM=\"204\"",
            ],
        );
    }
}

#[test]
#[ignore = "needs the lab"]
fn the_command_the_socket_and_the_bus_offer_the_same_message() {
    let (Office { laptop, .. }, [_dnsmasq, agent]) = located();
    drop(agent);
    let (_bus, agent) = (laptop.bus(), laptop.agent("--bus system"));
    agent.until_logged("on the bus");
    let mut reader = laptop.reader();
    reader.until_city("Washington");
    assert!(!laptop.pidf("").contains("FLR"));
    laptop.write("/run/offer.sdp", "v=0\n");
    for civic_only in [false, true] {
        let flag = if civic_only { "--civic-only" } else { "" };
        let printed = laptop.json(&format!("civic-agent sip --json --sdp offer.sdp {flag}"));
        let asked = reader.ask(json!({"request": "sip", "sdp": "v=0\n", "civic_only": civic_only}));
        for reply in [&printed, &asked] {
            let headers = reply["headers"].as_array().unwrap().iter().map(|pair| {
                format!(
                    "{}: {}\r\n",
                    pair[0].as_str().unwrap(),
                    pair[1].as_str().unwrap()
                )
            });
            let document = crate::emergency::conveyed(
                &laptop,
                &format!(
                    "{}\r\n{}",
                    headers.collect::<String>(),
                    reply["body"].as_str().unwrap()
                ),
            );
            assert_eq!(
                (
                    document.contains("Polygon"),
                    document.contains("<ROOM>204<")
                ),
                (!civic_only, true)
            );
        }
        let called = laptop.json(&format!(
            "{BUSCTL} GetSip 'sasa{{sv}}' sip:a@example.com 0 1 civic_only b {civic_only}"
        ));
        let [headers, part, body] = [0, 1, 2].map(|index| &called["data"][index]);
        assert_eq!(
            headers[0][1].as_str().unwrap().replace("cid:", ""),
            part[1][1]
        );
        assert_eq!(
            laptop.valid(body.as_str().unwrap()).contains("Polygon"),
            !civic_only
        );
    }
    assert_eq!(
        reader.ask(json!({"request": "sip", "sdp": "hello"}))["code"],
        "bad-request"
    );
}

#[test]
#[ignore = "needs the lab"]
fn inside_a_flatpak_the_missing_permission_is_named() {
    let laptop = Host::new();
    let said = laptop.fails(
        4,
        "mkdir /run/root; cd /run/root; mkdir usr; mount --rbind /usr usr
        ln -s usr/lib usr/lib64 .; touch .flatpak-info; chroot . /usr/bin/civic-agent status",
    );
    assert_contains(&said, &["--filesystem=/run/civic-agent:ro"]);
    assert!(!said.contains("is not running"));
}
