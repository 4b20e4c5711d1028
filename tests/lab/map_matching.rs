//! Administrators' tables against the frames of their switches, both from tests/data/tables.

use crate::support::*;

fn saved(name: &str) -> String {
    std::fs::read_to_string(format!(
        "{}/tests/data/tables/{name}",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap()
}

/// Imports a table and sends the frames of a `.hex` file. Gives the first status that `is_done`
/// accepts, and what `status` and `map here` then print.
fn hear(table: &str, frames: &str, is_done: impl Fn(&Value) -> bool) -> (Value, String, String) {
    let Office { server, laptop } = &Office::new();
    laptop.write("/run/map.csv", table);
    laptop.sh("civic-agent map import /run/map.csv");
    let (tap, _agent) = (Tap::on(server, "lan0"), laptop.agent(""));
    for frame in saved(frames).lines().filter(|line| !line.starts_with('#')) {
        tap.send(&hex::decode(frame).unwrap());
    }
    let status = laptop.reader().until(is_done);
    (
        status,
        laptop.run("civic-agent status").stdout,
        laptop.sh("civic-agent map here"),
    )
}

fn is_located(status: &Value) -> bool {
    status["state"] == "located"
}

#[test]
#[ignore = "needs the lab"]
fn a_row_is_found_however_it_names_the_switch_and_the_port() {
    for (table, frames, part) in [
        ("port-name.csv", "port-name.hex", "Room 305, Floor 3, 22"),
        ("port-name.csv", "second-speaker.hex", "Room 305"),
        ("switch-name.csv", "switch-name.hex", "Room 214"),
        ("switch-name.csv", "cdp.hex", "Room 214"),
        ("many-keys.csv", "many-keys.hex", "Floor 2"),
        ("no-bridge-bit.csv", "no-bridge-bit.hex", "Room 107"),
    ] {
        let (status, shown, _) = hear(&saved(table), frames, is_located);
        assert_eq!(status["location"]["source"]["matched"], "port", "{frames}");
        assert_contains(&shown, &[part]);
    }
}

#[test]
#[ignore = "needs the lab"]
fn a_port_that_the_map_lacks_gets_no_other_ports_room() {
    let is_heard = |status: &Value| interface(status, "eth0")["attachment"]["port"] == "Gi1/0/40";
    let (_, shown, _) = hear(&saved("port-column.csv"), "port-column.hex", is_heard);
    assert!(!shown.contains("Wright"), "{shown}");

    let (status, shown, _) = hear(&saved("port-name.csv"), "port-column.hex", is_located);
    assert_eq!(status["location"]["warnings"][0]["code"], "port-not-in-map");
    assert_contains(&shown, &["IDF", "Gi1/0/40"]);
}

#[test]
#[ignore = "needs the lab"]
fn a_factory_address_locates_only_behind_its_own_gateway() {
    let Office { server, laptop } = &Office::new();
    let (tap, _agent) = (Tap::on(server, "lan0"), laptop.agent(""));
    let frame = saved("common-chassis.hex");
    tap.send(&hex::decode(frame.lines().last().unwrap()).unwrap());
    let import = |gateway: &str| {
        let table = format!("chassis,gateway_mac,country,city\n192.168.1.1,{gateway},US,Dayton");
        laptop.write("/run/map.csv", table);
        laptop.sh("civic-agent map import /run/map.csv");
    };
    let mut reader = laptop.reader();
    import(&server.mac("lan0"));
    reader.until_city("Dayton");
    import("02:00:00:00:00:99");
    reader.until_withdrawn();
}

#[test]
#[ignore = "needs the lab"]
fn map_here_prints_all_that_the_switch_said() {
    let (.., survey) = hear(&saved("switch-name.csv"), "switch-name.hex", is_located);
    let said = "day-idf2-sw1.corp.example,10.1.2.3,GigabitEthernet1/0/7";
    assert_contains(&survey, &[",02:aa:bb:00:11:00,Gi1/0/7,", said]);
    let (.., survey) = hear(&saved("port-name.csv"), "second-speaker.hex", is_located);
    assert_contains(&survey, &[",02:aa:bb:00:11:00,Gi1/0/7,"]);
}
