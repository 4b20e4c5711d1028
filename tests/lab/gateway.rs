//! The gateway tells an outage and a failover from a move.

use crate::support::*;

#[test]
#[ignore = "needs the lab"]
fn when_the_gateway_is_silent_too_the_place_is_withdrawn_until_it_answers_again() {
    let (Office { server, laptop }, dnsmasq, _agent) = Office::located();
    drop(dnsmasq);
    let status = laptop.refreshed();
    assert_eq!(
        (&status["state"], warnings(&status)),
        (&json!("located"), vec!["unconfirmed"])
    );

    server.sh("ip link set lan0 arp off");
    let mut reader = laptop.reader();
    reader.write("{\"request\": \"refresh\"}\n");
    reader.until_state("stale");
    reader.until_withdrawn();
    server.sh("ip link set lan0 arp on");
    assert_eq!(warnings(&reader.until_city("München")), ["unconfirmed"]);
}

#[test]
#[ignore = "needs the lab"]
fn a_switch_that_is_still_heard_keeps_its_place_when_the_rest_is_silent() {
    let (Office { server, laptop }, dnsmasq, _agent) = Office::located();
    let _lldpd = server.lldpd(
        "lan0",
        4,
        "configure med location address country US city Leonia",
    );
    laptop.until_places(2);
    laptop.until_quiet();
    drop(dnsmasq);
    server.sh("ip link set lan0 arp off");
    let mut reader = laptop.reader();
    reader.write("{\"request\": \"refresh\"}\n");
    reader.until(|status| status["candidates"] == json!([]));
    assert!(
        reader
            .seen
            .iter()
            .all(|status| status["state"] == "located" && city(status) == "Leonia")
    );
}

#[test]
#[ignore = "needs the lab"]
fn the_other_server_of_a_failover_pair_costs_no_room_unless_its_place_differs() {
    let building = in_dayton("", "");
    for (first, second, is_stale) in [
        (None, None, false),
        (Some(&building), Some(&building), false),
        (None, Some(&in_city("Reno")), true),
    ] {
        let Office { server, laptop } = &Office::new();
        server.sh("ip address add 192.0.2.2/24 dev lan0");
        let serve = |id: u8, place: Option<&Vec<u8>>| {
            let place = place
                .map(|place| Server::Isc.options(Family::V4, &[(99, place)]))
                .unwrap_or_default();
            server.serve_options(
                Server::Isc,
                Family::V4,
                &format!("{place} server-identifier 192.0.2.{id};"),
            )
        };
        let (primary, _agent) = (serve(1, first), laptop.agent(""));
        Tap::on(server, "lan0").send(&switch_frame(1, b"g1", Some(&in_dayton("2", "201"))));
        laptop.reader().until(|status| {
            room(status) == "201" && interface(status, "eth0")["dhcpv4"] != "asking"
        });
        laptop.until_quiet();
        drop(primary);
        let _partner = serve(2, second);
        laptop.reader().refresh();
        wait_until("the partner's reply", || {
            laptop.status().to_string().contains("192.0.2.2")
        });
        laptop.until_quiet();
        let status = laptop.status();
        let places = [&status["location"], &status["candidates"][0]];
        let switchs = places
            .into_iter()
            .find(|place| place["source"]["method"] == "lldp-med")
            .unwrap();
        assert_eq!(
            switchs["warnings"].to_string().contains("stale"),
            is_stale,
            "{status}"
        );
    }
}
