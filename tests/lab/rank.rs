//! Which place wins when the sources disagree.

use crate::support::*;

const SWITCH_ROW: &str = "chassis,country,state,city,street,number,building\n02:00:00:00:00:01,US,OH,Dayton,Wright St,22,Annex\n";

/// The status and its text, once dnsmasq and one frame of the switch have given `places` places.
fn hear(dhcp: &[u8], lldp: Option<&[u8]>, map: &str, places: usize) -> (Value, String) {
    let Office { server, laptop } = &Office::new();
    if !map.is_empty() {
        laptop.import_map(map);
    }
    let _running = (
        server.serve(Server::Dnsmasq, Family::V4, dhcp),
        laptop.agent(""),
    );
    Tap::on(server, "lan0").send(&switch_frame(1, b"g1", lldp));
    (laptop.until_places(places), laptop.sh("civic-agent status"))
}

fn building(status: &Value) -> &Value {
    &status["location"]["address"]["civic"]["BLD"]
}

#[test]
#[ignore = "needs the lab"]
fn the_callers_room_goes_before_the_wiring_closet_and_status_says_why() {
    let closet = of_equipment(1, in_dayton("2", "IDF-2"));
    let (status, text) = hear(&in_dayton("2", "214"), Some(&closet), "", 2);
    assert_eq!(
        (room(&status), warnings(&status)),
        ("214", vec!["conflict"])
    );
    assert_contains(
        &text,
        &["this one wins because it names this computer's floor or room"],
    );
    assert_eq!(room(&hear(&in_dayton("2", ""), Some(&closet), "", 2).0), "");
}

#[test]
#[ignore = "needs the lab"]
fn the_switchs_row_goes_before_the_servers_own_place_and_before_a_campus_wide_scope() {
    let in_reno = of_equipment(0, payload("US", &[(1, "NV"), (3, "Reno"), (28, "DC1")]));
    let main_building = [in_dayton("", ""), option(25, b"Main")].concat();
    for dhcp in [in_reno, main_building] {
        let (status, text) = hear(&dhcp, None, SWITCH_ROW, 2);
        assert_eq!(building(&status), "Annex");
        assert_contains(&text, &["Site map      imported "]);
    }
}

#[test]
#[ignore = "needs the lab"]
fn a_place_that_is_only_spelt_otherwise_is_no_conflict_and_adds_its_floor() {
    let spelt_out = payload(
        "US",
        &[
            (1, "Ohio"),
            (3, "Dayton"),
            (34, "Wright"),
            (18, "Street"),
            (19, "22"),
            (27, "2"),
        ],
    );
    let (status, _) = hear(&spelt_out, Some(&in_dayton("", "")), "", 2);
    assert_eq!(
        (
            &status["location"]["address"]["civic"]["FLR"],
            warnings(&status)
        ),
        (&json!("2"), vec![])
    );
}

#[test]
#[ignore = "needs the lab"]
fn a_ports_row_gives_way_neither_at_the_cost_of_its_elin_nor_to_a_closet() {
    let row = |elin: &str| {
        format!(
            "chassis,port,country,state,city,street,number,elin\n02:00:00:00:00:01,g1,US,OH,Dayton,Wright St,22,{elin}\n"
        )
    };
    let (status, _) = hear(&in_dayton("2", ""), None, &row("9375550123"), 2);
    assert_eq!(status["location"]["elin"], "9375550123");
    let (status, _) = hear(
        &in_dayton("", ""),
        Some(&of_equipment(1, in_dayton("2", "IDF-2"))),
        &row(""),
        3,
    );
    assert_eq!(status["location"]["source"]["matched"], "port");
}

#[test]
#[ignore = "needs the lab"]
fn a_place_with_no_town_is_incomplete() {
    assert_eq!(
        warnings(&hear(&payload("US", &[(27, "2")]), None, "", 1).0),
        ["incomplete"]
    );
}
