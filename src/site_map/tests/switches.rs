//! Which row is found for what a switch says.

use super::*;

const MAC: &str = "02:aa:bb:00:11:00";
const PORT_MAC: &str = "02:aa:bb:00:11:07";

fn open(rows: &str) -> SiteMap {
    let rows: String = rows.lines().map(|row| format!("US,{row}\n")).collect();
    let header = "country,city,chassis,port,switch_name,switch_address,domain";
    SiteMap::open(stored(&format!("{header}\n{rows}")).path())
        .unwrap()
        .unwrap()
}

fn heard(chassis: &str, name: &str, address: &str) -> SwitchPort {
    SwitchPort {
        chassis: chassis.into(),
        name: Some(name.to_owned()).filter(|name| !name.is_empty()),
        address: address.parse().ok(),
        port: "Gi1/0/7".into(),
        ..SwitchPort::default()
    }
}

#[test]
fn a_port_matches_by_what_its_name_means() {
    for (row, id, description, matches) in [
        ("GigabitEthernet1/0/7", "Gi1/0/7", "Desk 3-114", true),
        ("Gig 1/0/07", "GigabitEthernet1/0/7", "", true),
        ("Te1/1/1", "TenGigabitEthernet1/1/1", "", true),
        ("Et7", "Ethernet7", "", true),
        ("1/0/7", "Gi1/0/7", "", true),
        ("ge-0/0/7", "521", "ge-0/0/7.0", true),
        ("ge-0/0/7.0", "ge-0/0/7", "", true),
        ("ethernet 1/1/7", PORT_MAC, "GigabitEthernet1/1/7", true),
        ("1/1/7", PORT_MAC, "2.5GigabitEthernet1/1/7", true),
        ("ether5", "bridge1/ether5", "", true),
        ("Port 7", "7", "", true),
        ("1/7", "1:7", "", true),
        ("7", PORT_MAC, "7", true),
        ("Desk 4", "Gi1/0/7", "desk 4", true),
        ("Gi1/0/*", "GigabitEthernet1/0/7", "", true),
        ("ge-0/*", "521", "ge-0/0/7.0", true),
        ("Gi1/0/*", "Gi2/0/7", "", false),
        ("Gi1/0/*", "Gi2/0/7", "Gi1/0/7", false),
        ("Gi1/0/7", "Gi1/0/17", "", false),
        ("Gi1/0/7", "Te1/0/7", "", false),
        ("Fa0/1", "Gi0/1", "", false),
        ("0/1", "Gi0/1", "", false),
        ("ge-0/0/7", "xe-0/0/7", "", false),
        ("7", "12", "7", false),
        ("Gi1/0/7", "Gi1/0/9", "Gi1/0/7", false),
    ] {
        let map = open(&format!("Jack,{MAC},{row}\nCloset,{MAC},"));
        let query = port(MAC, id, Some(description).filter(|text| !text.is_empty()));
        assert!(map.has_port_rows(&query).unwrap());
        let expected = if matches { "Jack" } else { "Closet" };
        assert_eq!(
            city(&map, query).unwrap(),
            expected,
            "{row} {id} {description}"
        );
    }
}

#[test]
fn a_ports_row_counts_before_a_wildcard_and_that_before_a_wider_one() {
    let map = open("Port,core,Gi1/0/7\nSlot,core,Gi1/0/*\nStack,core,Gi*");
    for (id, expected) in [
        ("Gi1/0/7", "Port"),
        ("Gi1/0/8", "Slot"),
        ("Gi2/0/7", "Stack"),
    ] {
        assert_eq!(city(&map, port("core", id, None)).unwrap(), expected);
    }
}

#[test]
fn a_switch_matches_by_its_chassis_id_its_name_or_its_address() {
    let all_three = format!("{MAC},Gi1/0/7,day-sw1,10.20.0.2");
    for (row, switch, matches) in [
        (
            "day-sw1,Gi1/0/7",
            heard(MAC, "DAY-SW1.corp.example", ""),
            true,
        ),
        (
            "day-sw1,Gi1/0/7",
            heard("day-sw1(FOC1234X0AB)", "", ""),
            true,
        ),
        (
            "day-sw1.corp.example,Gi1/0/7",
            heard(MAC, "day-sw1", ""),
            true,
        ),
        ("10.20.0.2/24,Gi1/0/7", heard(MAC, "", "10.20.0.2"), true),
        (
            ",Gi1/0/7,day-sw1,10.20.0.2",
            heard(MAC, "", "10.20.0.2"),
            true,
        ),
        (&all_three, heard("day-sw1.corp.example", "", ""), true),
        (&all_three, heard("02:aa:bb:00:22:00", "day-sw1", ""), false),
        (
            "day-sw1.corp.example,Gi1/0/7",
            heard(MAC, "day-sw1.other.example", ""),
            false,
        ),
        ("sw1.corp.example,Gi1/0/7", heard(MAC, "sw1", ""), false),
        ("day-sw1,Gi1/0/7", heard(MAC, "day-sw10", ""), false),
        (
            "a.one.example,Gi1/0/7\nJack,a.two.example,Gi1/0/7",
            heard(MAC, "a", ""),
            false,
        ),
    ] {
        let (map, query) = (
            open(&format!("Jack,{row}")),
            MapQuery::Port(switch, SiteId::None),
        );
        assert_eq!(
            map.has_port_rows(&query).unwrap(),
            matches,
            "{row} {query:?}"
        );
        assert_eq!(city(&map, query).is_some(), matches, "{row}");
    }
}

#[test]
fn a_factory_name_matches_only_with_its_second_fact() {
    let map = open("Office,sw1,Gi1/0/7,,,corp.example\nOther,core,Gi1/0/7");
    let find = |name, site| city(&map, MapQuery::Port(heard(MAC, name, ""), site));
    let domain = |name: &str| SiteId::Domain(name.to_owned());
    assert_eq!(find("sw1", domain("corp.example")).unwrap(), "Office");
    assert_eq!(find("sw1", domain("other.example")), None);
    assert_eq!(find("sw1", SiteId::None), None);
    assert_eq!(find("core", domain("corp.example")), None);
}

#[test]
fn a_map_of_version_1_loses_no_match() {
    // Its rows are `192.168.1.1,,A`, `switch,7,B` and `core,GigabitEthernet1/0/7,C`.
    let directory = tempfile::tempdir().unwrap();
    fs::write(
        path(directory.path()),
        include_bytes!("../../../tests/data/site-map-v1-switches"),
    )
    .unwrap();
    let map = SiteMap::open(directory.path()).unwrap().unwrap();
    for (query, expected) in [
        (port("192.168.1.1", "g3", None), Some("A")),
        (port("Switch", "12", Some("7")), Some("B")),
        (port("core", "GigabitEthernet1/0/7", None), Some("C")),
        (port("core", "Gi1/0/7", None), Some("C")),
        (
            MapQuery::Port(heard(MAC, "", "192.168.1.1"), SiteId::None),
            None,
        ),
    ] {
        assert_eq!(city(&map, query).as_deref(), expected);
    }
}
