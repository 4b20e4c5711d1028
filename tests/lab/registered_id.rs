//! The registered ID and the ELIN, from the site map and from `set` to the status.

use crate::support::*;

const HOME: &str = "country=US state=NJ city=Leonia street='Broad Ave' number=1";
const PORT: &str = "02:00:00:00:00:01,g1,";
const SUBNET: &str = ",,192.0.2.0/24";

fn ids(status: &Value) -> Value {
    json!([
        status["location"]["registered_id"],
        status["location"]["elin"]
    ])
}

/// The status once dnsmasq has named floor 2 of 22 Wright St, beside one row of the map with an ID.
fn beside_dhcp(key: &str, number: u8, elin: &str) -> Value {
    let Office { server, laptop } = &Office::new();
    laptop.import_map(&format!(
        "chassis,port,subnet,country,state,city,street,number,registered_id,elin\n{key},US,OH,Dayton,Wright St,{number},day-22,{elin}\n"
    ));
    let _running = (
        server.serve(Server::Dnsmasq, Family::V4, &in_dayton("2", "")),
        laptop.agent(""),
    );
    Tap::on(server, "lan0").send(&switch_frame(1, b"g1", None));
    laptop.until_places(2)
}

#[test]
#[ignore = "needs the lab"]
fn a_ports_row_does_not_give_way_at_the_cost_of_its_id() {
    let status = beside_dhcp(PORT, 22, "");
    assert_eq!(status["location"]["source"]["matched"], "port");
    assert_eq!(ids(&status), json!(["day-22", null]));
}

#[test]
#[ignore = "needs the lab"]
fn a_source_that_outranks_the_map_gets_its_ids_only_at_the_same_address() {
    for (number, expected) in [
        (22, json!(["day-22", "9375550123"])),
        (24, json!([null, null])),
    ] {
        let status = beside_dhcp(SUBNET, number, "9375550123");
        assert_eq!(status["location"]["address"]["civic"]["FLR"], "2");
        assert_eq!(ids(&status), expected);
    }
}

#[test]
#[ignore = "needs the lab"]
fn typed_ids_outlast_a_restart_and_end_with_their_address() {
    let Office { laptop, .. } = &Office::without_asking();
    let agent = laptop.agent("");
    let line = "1 Broad Ave, Leonia, NJ, US; ELIN 12015550123; registered ID Home:1";
    let set = format!("civic-agent set --registered-id Home:1 --elin '+1 201-555-0123' {HOME}");
    assert_contains(&laptop.sh(&set), &[line]);

    drop(agent);
    laptop.sh("rm -r /run/civic-agent");
    let _agent = laptop.agent("");
    assert_eq!(
        ids(&laptop.reader().until_city("Leonia")),
        json!(["Home:1", "12015550123"])
    );
    assert_contains(&laptop.sh("civic-agent status"), &["Registered ID Home:1"]);
    assert_contains(&laptop.sh("civic-agent saved"), &[line]);

    laptop.sh(&format!(
        "civic-agent set --name home --elin 2015550199 {HOME}"
    ));
    assert_eq!(ids(&laptop.status()), json!(["Home:1", "2015550199"]));
    assert_contains(
        &laptop.sh(&format!("civic-agent set {HOME} floor=2 2>&1")),
        &[
            "registered ID Home:1 was the earlier address's",
            "ELIN 2015550199 was",
        ],
    );
    assert_eq!(ids(&laptop.status()), json!([null, null]));
}

#[test]
#[ignore = "needs the lab"]
fn they_pass_through_polkit_and_a_bad_one_changes_nothing() {
    let Office { laptop, .. } = &Office::without_asking();
    let _running = laptop.with_polkit("if (subject.user == 'alice') return 'yes';");
    assert_contains(
        &laptop.sh(&format!(
            "{ALICE} civic-agent set --registered-id a1 --elin 2015550123 {HOME}"
        )),
        &["; ELIN 2015550123; registered ID a1"],
    );
    let set = format!("{ALICE} {BUSCTL} SetAddress 'a{{ss}}a{{ss}}' 2 country US A3 Trenton 1");
    for (option, flag, value, cause) in [
        (
            "registered_id",
            "--registered-id",
            "'a>;b'",
            "cannot be a registered ID",
        ),
        (
            "registered_id",
            "--registered-id",
            "''",
            "cannot be a registered ID",
        ),
        ("elin", "--elin", "201x", "cannot be an ELIN"),
    ] {
        assert_contains(
            &laptop.fails(1, &format!("{set} {option} {value}")),
            &[cause],
        );
        assert_contains(
            &laptop.fails(2, &format!("civic-agent set {flag} {value} {HOME}")),
            &[cause],
        );
    }
    assert_eq!(ids(&laptop.status()), json!(["a1", "2015550123"]));

    assert_contains(
        &laptop.sh(&format!("{set} registered_id b2")),
        &[r#""registered_id":"b2""#],
    );
    assert_eq!(ids(&laptop.status()), json!(["b2", null]));
    assert_contains(
        &laptop.sh(&format!("{BUSCTL} GetLocation as 0")),
        &[r#""registered_id":{"type":"s","data":"b2"}"#],
    );
}
