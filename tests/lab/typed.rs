//! A typed address stays where it was typed.

use nix::sys::signal::Signal;

use crate::support::*;

const SET: &str = "civic-agent set country=US state=OH city=Dayton street='Wright St' number=22";
const SET_HOME: &str = "civic-agent set country=US state=OH city=Xenia street='Main St' number=1";

/// The cable goes into a port of the same VLAN, where a switch speaks.
fn plug_into(office: &Office, switch: u16, port: &str, place: Option<&[u8]>) {
    replug(office);
    let tap = Tap::on(&office.server, "lan0");
    wait_until("the switch to be heard", || {
        tap.send(&switch_frame(switch, port.as_bytes(), place));
        interface(&office.laptop.status(), "eth0")["attachment"]["port"] == port
    });
}

fn replug(Office { server, laptop }: &Office) {
    let mut reader = laptop.reader();
    server.sh("ip link set lan0 down");
    reader.until(|status| interface(status, "eth0")["attachment"]["subnet"].is_null());
    server.sh("ip link set lan0 up");
    reader.until(|status| interface(status, "eth0")["attachment"]["subnet"].is_string());
}

#[test]
#[ignore = "needs the lab"]
fn it_does_not_give_way_to_the_room_that_was_left_out() {
    let Office { server, laptop } = &Office::new();
    let _running = (
        server.serve(Server::Dnsmasq, Family::V4, &in_dayton("2", "999")),
        laptop.agent(""),
    );
    laptop.until_places(1);
    laptop.sh(SET);
    let status = laptop.until_places(2);
    assert_eq!(
        (&status["location"]["source"]["method"], room(&status)),
        (&json!("manual"), "")
    );
}

#[test]
#[ignore = "needs the lab"]
fn another_ports_room_outranks_it_unless_that_is_the_place_that_was_corrected() {
    let office = &Office::new();
    let laptop = &office.laptop;
    let agent = laptop.agent("");
    plug_into(office, 1, "g1", Some(&in_dayton("2", "200")));
    laptop.sh(&format!("{SET} floor=2 room=201"));
    assert_eq!(room(&laptop.until_places(2)), "201");

    drop(agent);
    let _agent = laptop.agent("");
    for (port, says, expected) in [
        ("g2", "501", "501"),
        ("g3", "200", "201"),
        ("g1", "202", "201"),
    ] {
        plug_into(office, 1, port, Some(&in_dayton("2", says)));
        assert_eq!(room(&laptop.until_places(2)), expected, "at {port}");
    }
}

#[test]
#[ignore = "needs the lab"]
fn a_switch_that_speaks_only_after_set_is_the_one_at_which_it_was_typed() {
    let office = &Office::new();
    let (tap, agent) = (Tap::on(&office.server, "lan0"), office.laptop.agent(""));
    // A colleague's lldpd is heard first, and the agent is restarted too.
    let host =
        "0180c200000e02ee0000000188cc02070402ee0000000104070302ee00000001060200780e04009c00040000";
    tap.send(&hex::decode(host).unwrap());
    office.laptop.sh(&format!("{SET} floor=2 room=201"));
    drop(agent);
    let _agent = office.laptop.agent("");
    let mut reader = office.laptop.reader();
    tap.send(&switch_frame(1, b"g1", Some(&in_dayton("2", "200"))));
    reader.until(|status| status["candidates"][0].is_object());
    assert!(reader.seen.iter().all(|status| room(status) != "200"));
    plug_into(office, 1, "g2", Some(&in_dayton("5", "501")));
    assert_eq!(room(&office.laptop.until_places(2)), "501");
}

#[test]
#[ignore = "needs the lab"]
fn a_home_behind_a_teleworkers_bridge_gives_way_in_the_office_unless_an_earlier_release_saved_it() {
    let office = &Office::new();
    let Office { server, laptop } = office;
    server.sh("ip link set lan0 address 02:00:00:00:00:01");
    let (_dnsmasq, agent) = (
        server.serve(Server::Dnsmasq, Family::V4, &in_dayton("", "")),
        laptop.agent(""),
    );
    laptop.until_places(1);
    laptop.sh(SET_HOME);
    assert_eq!(city(&laptop.until_places(2)), "Xenia");
    plug_into(office, 1, "g1", Some(&in_dayton("2", "201")));
    assert_eq!(room(&laptop.until_places(3)), "201");
    assert_contains(
        &laptop.sh("civic-agent status"),
        &["the typed address was saved at another port"],
    );

    laptop.write(
        "/var/lib/civic-agent/addresses.json",
        include_str!("../data/addresses-v1.json"),
    );
    agent.signal(Signal::SIGHUP);
    laptop.reader().until_city("Leonia");
}

#[test]
#[ignore = "needs the lab"]
fn behind_a_virtual_router_it_is_pinned_to_the_port() {
    let office = &Office::new();
    let laptop = &office.laptop;
    office
        .server
        .sh("ip link set lan0 address 00:00:5e:00:01:07");
    let _agent = laptop.agent("");
    plug_into(office, 1, "g1", None);
    assert_contains(
        &laptop.sh(&format!("{SET} room=201")),
        &["for port g1 of switch 02:00:00:00:00:01"],
    );
    assert_eq!(room(&laptop.status()), "201");
    plug_into(office, 1, "g2", None);
    assert_eq!(laptop.status()["location"], Value::Null);
    laptop.sh(&format!("{SET} room=202"));
    plug_into(office, 1, "g1", None);
    assert_eq!(room(&laptop.status()), "201");
    laptop.sh("civic-agent unset");
    assert_eq!(
        laptop.json("civic-agent saved --json")[0]["pinned_to"],
        "port g2 of switch 02:00:00:00:00:01"
    );
}

#[test]
#[ignore = "needs the lab"]
fn with_no_ipv4_the_ipv6_router_tells_the_network() {
    let office = &Office::unconfigured();
    let Office { server, laptop } = office;
    server
        .sh("ip link set lan0 address 02:00:00:00:00:01; ip address add fe80::1/64 dev lan0 nodad");
    laptop.sh(
        "ip address add 2001:db8::10/64 dev eth0 nodad; ip route add default via fe80::1 dev eth0",
    );
    let agent = laptop.agent("");
    assert_contains(
        &laptop.sh(SET_HOME),
        &["2001:db8::/64 behind gateway 02:00:00:00:00:01"],
    );
    drop(agent);
    let _agent = laptop.agent("");
    laptop.reader().until_city("Xenia");
    server.sh("ip link set lan0 address 02:00:00:00:00:02");
    wait_until("the other router to be noticed", || {
        laptop.reader().refresh()["location"].is_null()
    });
}

/// The address is typed, outlasts a restart, and is gone when the computer connects again.
fn assert_travels(office: &Office) {
    let laptop = &office.laptop;
    let agent = laptop.agent("");
    assert_contains(
        &laptop.sh(SET_HOME),
        &["This network travels", "--stationary"],
    );
    drop(agent);
    let _agent = laptop.agent("");
    assert_eq!(
        warnings(&laptop.reader().until_city("Xenia")),
        ["travelling"]
    );
    replug(office);
    assert_eq!(laptop.reader().until_state("none")["location"], Value::Null);
    assert_eq!(laptop.sh("civic-agent saved"), "No address is saved.\n");

    laptop.sh(&format!("{SET_HOME} --stationary"));
    replug(office);
    assert_eq!(warnings(&laptop.reader().until_city("Xenia")), [""; 0]);
}

fn iphone() -> Office {
    let office = Office::unconfigured();
    office.server.sh("ip address add 172.20.10.1/28 dev lan0");
    office
        .laptop
        .sh("ip address add 172.20.10.2/28 dev eth0; ip route add default via 172.20.10.1");
    office
}

#[test]
#[ignore = "needs the lab"]
fn on_an_iphones_hotspot_it_lasts_for_the_attachment() {
    assert_travels(&iphone());
}

#[test]
#[ignore = "needs the lab"]
fn behind_a_virtual_machines_nat_it_lasts_for_the_attachment() {
    let office = Office::new();
    office
        .server
        .sh("ip link set lan0 address 00:50:56:e0:00:01");
    office
        .laptop
        .sh("ip link set eth0 address 00:0c:29:00:00:02");
    assert_travels(&office);
}

#[test]
#[ignore = "needs the lab"]
fn an_android_hotspot_is_known_from_a_hooks_lease_though_it_does_not_answer_the_agent() {
    let Office { server, laptop } = &Office::unconfigured();
    let metered = "option vendor-encapsulated-options \"ANDROID_METERED\";";
    let _running = (
        server.serve_options(Server::TimidIsc, Family::V4, metered),
        laptop.agent("--interface eth0"),
    );
    laptop.write(
        "/run/dhclient.conf",
        "also request vendor-encapsulated-options;",
    );
    let _client = laptop.spawn("dhclient -d --no-pid -cf /run/dhclient.conf -lf /run/leases eth0");
    wait_until("the lease", || {
        laptop.run("ls /run/civic-agent").stdout.contains("lease-")
    });
    assert_contains(&laptop.sh(SET_HOME), &["This network travels"]);
}

#[test]
#[ignore = "needs the lab"]
fn on_a_network_that_travels_it_ranks_below_another_links_place() {
    let (office, desk) = (iphone(), Host::new());
    let laptop = &office.laptop;
    let _agent = laptop.agent("");
    laptop.sh(SET_HOME);
    laptop.plug("eth1", &desk, "lan0");
    desk.be_router("192.0.2");
    let _dnsmasq = desk.serve(Server::Dnsmasq, Family::V4, &in_dayton("", ""));
    laptop.configure("eth1", "192.0.2", 200);
    assert_eq!(city(&laptop.until_places(2)), "Dayton");
}
