//! Awkward and false replies from a scripted server.

use crate::clients::{DHCLIENT, DHCPCD};
use crate::support::*;

#[test]
#[ignore = "needs the lab"]
fn awkward_replies_are_read_whole() {
    let Office { server, laptop } = &Office::new();
    let (server, _agent) = (Scripted::start(server), laptop.agent(""));
    let id = option(54, &[192, 0, 2, 1]);
    let umlaut = munich()
        .windows(2)
        .position(|pair| pair == "ü".as_bytes())
        .unwrap()
        + 1;

    for case in 0..5 {
        // Each case has a room of its own, so that none can pass on the answer before it.
        let whole = [munich(), option(28, case.to_string().as_bytes())].concat();
        let part = |from: usize, to: usize| option(99, &whole[from..to.min(whole.len())]);
        let [options, file, sname] = match case {
            0 => [
                [
                    ACK,
                    &part(0, 60),
                    &id,
                    &option(1, &[255, 255, 255, 0]),
                    &part(60, 999),
                    &[255],
                ]
                .concat(),
                vec![],
                vec![],
            ],
            1 => [
                [ACK, &option(52, &[3]), &part(0, 10), &[255]].concat(),
                [part(10, 110), vec![255]].concat(),
                [part(110, 999), vec![255]].concat(),
            ],
            2 => [
                [ACK, &part(0, umlaut), &part(umlaut, 999), &[255]].concat(),
                vec![],
                vec![],
            ],
            3 => [
                [ACK, &option(12, b"B\xfcro-7"), &part(0, 999), &[255]].concat(),
                vec![],
                vec![],
            ],
            _ => [
                [ACK, &id, &id, &part(0, 999), &[255]].concat(),
                vec![],
                vec![],
            ],
        };
        server.script(move |request| vec![bootreply(request, &options, &file, &sname)]);
        laptop.refreshed();
        let status = laptop.reader().until(|status| {
            status["location"]["address"]["text"]
                .as_str()
                .is_some_and(|text| text.starts_with(&format!("Raum {case}")))
        });
        assert_eq!(
            status["location"]["address"],
            laptop.json(&format!(
                "civic-agent decode --json {}",
                hex::encode(&whole)
            )),
            "case {case}"
        );
        assert_eq!(status["location"]["source"]["server"], "192.0.2.1");
    }
}

#[test]
#[ignore = "needs the lab"]
fn a_nak_a_foreign_reply_or_a_truncated_option_publishes_nothing() {
    let address = option(99, &munich());
    let good = [ACK, &address].concat();
    for (options, flipped_octet, outcome) in [
        ([&[53, 1, 6], &address[..]].concat(), None, "no-option"),
        (good[..100].to_vec(), None, "invalid"),
        (good.clone(), Some(7), "no-reply"),
        (good.clone(), Some(33), "no-reply"),
    ] {
        let Office { server, laptop } = &Office::new();
        let server = Scripted::start(server);
        server.script(move |request| {
            let mut reply = bootreply(request, &options, &[], &[]);
            flipped_octet
                .into_iter()
                .for_each(|octet| reply[octet] ^= 1);
            vec![reply]
        });
        laptop.configure_agent("ask_dhcpv6 = false");
        let _agent = laptop.agent("");
        let status = laptop.reader().until_state("none");
        assert_eq!(
            (&interface(&status, "eth0")["dhcpv4"], &status["last_known"]),
            (&json!(outcome), &Value::Null)
        );
    }
}

#[test]
#[ignore = "needs the lab"]
fn a_reply_in_ip_fragments_is_named_as_the_cause() {
    let Office { server, laptop } = &Office::new();
    let huge = payload(
        "US",
        &(1..9)
            .map(|catype| (catype, "0123456789".repeat(20).leak() as &str))
            .collect::<Vec<_>>(),
    );
    let _running = (
        Scripted::serving(server, &huge),
        server.serve(Server::Kea, Family::V6, &huge),
        laptop.agent(""),
    );
    let status = laptop.reader().until_state("none");
    for family in ["dhcpv4_detail", "dhcpv6_detail"] {
        assert_contains(
            interface(&status, "eth0")[family].as_str().unwrap(),
            &["does not fit one frame"],
        );
    }
}

#[test]
#[ignore = "needs the lab"]
fn of_two_servers_the_one_with_the_option_wins_and_two_places_conflict() {
    let Office { server, laptop } = &Office::new();
    let (server, _agent) = (Scripted::start(server), laptop.agent(""));
    let mut reader = laptop.reader();
    let two_servers = |first: Vec<u8>| {
        server.script(move |request| {
            let from = |last: u8, rest: &[u8]| {
                bootreply(
                    request,
                    &[ACK, &option(54, &[192, 0, 2, last]), rest].concat(),
                    &[],
                    &[],
                )
            };
            vec![from(1, &first), from(2, &option(99, &in_city("Leonia")))]
        });
    };
    two_servers(Vec::new());
    assert_eq!(warnings(&reader.until_city("Leonia")), [""; 0]);

    two_servers(option(99, &in_city("Trenton")));
    laptop.refreshed();
    let status = wait_for("the conflict", || {
        Some(laptop.status()).filter(|status| warnings(status) == ["conflict"])
    });
    assert_eq!(status["candidates"].as_array().unwrap().len(), 1);
}

#[test]
#[ignore = "needs the lab"]
fn text_from_the_network_stays_text() {
    let Office { server, laptop } = &Office::new();
    let hostile = payload(
        "US",
        &[(3, "\x1b]0;x\x07Leo\r\nnia</A3>]]>"), (40, "urn:x a\"b c")],
    );
    let (_server, agent) = (Scripted::serving(server, &hostile), laptop.agent(""));
    let shown = laptop.sh("civic-agent status --wait 30; civic-agent pidf; civic-agent probe eth0");
    assert!(
        !shown.contains(['\x1b', '\x07', '\r']) && !agent.log().contains("Leo"),
        "{shown}"
    );
    assert_contains(
        &shown,
        &[
            "Leo nia&lt;/A3&gt;]]&gt;</A3>",
            "control-character",
            "bad-extension",
        ],
    );
    laptop.pidf("");
}

#[test]
#[ignore = "needs the lab"]
fn an_address_that_windows_server_continues_in_option_250_is_whole() {
    let options = hex::decode(include_str!("../data/option-250.hex").trim()).unwrap();
    let assert_whole = |laptop: &Host, via: &str| {
        let location = &laptop.reader().until_city("Biel")["location"];
        let civic = &location["address"]["civic"];
        let found = [
            &civic["RD"],
            &civic["HNO"],
            &civic["ROOM"],
            &location["source"]["via"],
        ];
        assert_eq!(found, ["Musterweg", "7", "214", via]);
    };
    let Office { server, laptop } = &Office::new();
    let (server, _agent) = (Scripted::start(server), laptop.agent(""));
    server.answer([ACK, &options].concat());
    assert_whole(laptop, "request");

    // The clients do not join it either. dnsmasq sends the two options as Windows does.
    for (setup, client) in [
        (DHCLIENT, "dhclient -d eth0"),
        (DHCPCD, "dhcpcd -4 -B eth0"),
    ] {
        let Office { server, laptop } = &Office::unconfigured();
        laptop.configure_agent("ask_dhcpv4 = false");
        let split = Server::Dnsmasq.options(
            Family::V4,
            &[(250, &options[259..]), (99, &options[2..257])],
        );
        let _dnsmasq = server.serve_options(
            Server::Dnsmasq,
            Family::V4,
            &split.replace("option=", "option-force="),
        );
        laptop.sh(setup);
        let _running = (laptop.agent(""), laptop.spawn(client));
        assert_whole(laptop, "hook");
    }
}
