//! Which of the devices that speak is the switch, and how long its word holds.

use std::time::Duration;

use crate::support::*;

fn attachment(status: &Value) -> &Value {
    &interface(status, "eth0")["attachment"]
}

/// A laptop behind a desk switch, which passes LLDP and CDP on.
struct Desk {
    hub: Host,
    laptop: Host,
}

impl Desk {
    fn new() -> Self {
        let desk = Self {
            hub: Host::new(),
            laptop: Host::new(),
        };
        desk.hub
            .sh("ip link add lan0 up type bridge group_fwd_mask 0x4000");
        desk.hub.be_router("192.0.2");
        desk.laptop.plug("eth0", &desk.hub, "p0");
        desk.hub.sh("ip link set p0 master lan0");
        desk.laptop.configure("eth0", "192.0.2", 100);
        desk
    }

    fn attach(&self, port: &str) -> Host {
        let host = Host::new();
        host.plug("lan0", &self.hub, port);
        self.hub.sh(&format!("ip link set {port} master lan0"));
        host
    }
}

#[test]
#[ignore = "needs the lab"]
fn patched_to_a_port_that_has_no_place_the_old_room_goes_at_once() {
    let Office { server, laptop } = &Office::new();
    let (tap, _agent) = (Tap::on(server, "lan0"), laptop.agent(""));
    let mut reader = laptop.reader();
    tap.send(&switch_frame(1, b"g1", Some(&in_dayton("2", "201"))));
    reader.until_city("Dayton");
    tap.send(&switch_frame(1, b"g2", None));
    assert_eq!(
        reader.until(|status| attachment(status)["port"] != "g1")["location"],
        Value::Null
    );
}

#[test]
#[ignore = "needs the lab"]
fn the_room_outlasts_a_restart_but_not_a_flap_during_it() {
    let Office { server, laptop } = &Office::new();
    let agent = laptop.agent("");
    Tap::on(server, "lan0").send(&switch_frame(1, b"g1", Some(&in_dayton("2", "201"))));
    laptop.reader().until_city("Dayton");
    drop(agent);
    let agent = laptop.agent("");
    let status = laptop.reader().next();
    assert_eq!(
        (&status["state"], room(&status)),
        (&json!("located"), "201")
    );
    drop(agent);
    server.sh("ip link set lan0 down; ip link set lan0 up");
    let _agent = laptop.agent("");
    assert_eq!(laptop.reader().next()["location"], Value::Null);
}

#[test]
#[ignore = "needs the lab"]
fn announcing_says_goodbye_first_only_when_it_starts_with_no_word_of_the_switch() {
    let Office { server, laptop } = &Office::new();
    laptop.configure_agent("lldp = \"announce\"");
    let tap = Tap::on(server, "lan0");
    // The time to live is the third field.
    let next_lifetime = || tap.receive(PATIENCE).unwrap()[35];
    let agent = laptop.agent("");
    assert_eq!([next_lifetime(), next_lifetime()], [0, 120]);
    tap.send(&switch_frame(1, b"g1", Some(&in_dayton("2", "201"))));
    laptop.reader().until_city("Dayton");
    drop(agent);
    while tap.receive(Duration::from_millis(1)).is_some() {}
    let _agent = laptop.agent("");
    laptop.reader().refresh();
    assert_eq!([next_lifetime(), next_lifetime()], [120, 120]);
}

#[test]
#[ignore = "needs the lab"]
fn a_colleagues_lldpd_with_a_bridge_hides_no_switch_whichever_speaks_first() {
    for is_switch_first in [true, false] {
        let desk = Desk::new();
        let (laptop, switch, colleague) = (&desk.laptop, desk.attach("p1"), desk.attach("p2"));
        colleague.sh("ip link add docker0 up type bridge");
        let (heard, _agent) = (Tap::on(laptop, "eth0"), laptop.agent(""));
        let speak = || {
            Tap::on(&switch, "lan0").send(&switch_frame(1, b"g1", Some(&in_dayton("2", "201"))));
            laptop.reader().until_city("Dayton");
        };
        is_switch_first.then(speak);
        let _lldpd = colleague.lldpd("lan0", 0, "configure lldp portidsubtype macaddress");
        let own = hex::decode(colleague.mac("lan0").replace(':', "")).unwrap();
        for _ in 0..2 {
            while heard.receive(PATIENCE).unwrap()[6..12] != own {}
        }
        (!is_switch_first).then(speak);
        let status = laptop.status();
        assert_eq!(
            (
                room(&status),
                warnings(&status),
                &attachment(&status)["port"]
            ),
            ("201", vec![], &json!("g1"))
        );
        assert_contains(
            &laptop.sh("civic-agent map here"),
            &["02:00:00:00:00:01", "g1"],
        );
    }
}

#[test]
#[ignore = "needs the lab"]
fn status_says_how_long_a_switch_may_take_and_that_a_phone_is_in_between() {
    let Office {
        server: phone,
        laptop,
    } = &Office::new();
    let _agent = laptop.agent("");
    let text = laptop.fails(3, "civic-agent status");
    assert_contains(&text, &["no switch heard yet", " s more"]);
    let _lldpd = phone.lldpd("lan0", 3, "");
    laptop
        .reader()
        .until(|status| interface(status, "eth0")["lldp_detail"].is_string());
    let text = text + &laptop.fails(3, "civic-agent status");
    assert!(
        text.contains("a phone is in between") && !text.contains("ethtool"),
        "{text}"
    );
}

#[test]
#[ignore = "needs the lab"]
fn a_location_is_read_without_meds_capabilities_and_from_the_other_group_address() {
    let whole = switch_frame(1, b"g1", Some(&in_city("Dayton")));
    let without_class = hex::decode(hex::encode(&whole).replace("fe070012bb01000504", "")).unwrap();
    assert!(without_class.len() < whole.len());
    for frame in [without_class, [&whole[..5], &[3], &whole[6..]].concat()] {
        let Office { server, laptop } = &Office::new();
        let _agent = laptop.agent("");
        Tap::on(server, "lan0").send(&frame);
        laptop.reader().until_city("Dayton");
        assert_contains(
            &laptop.sh("ip maddress show eth0"),
            &["01:80:c2:00:00:03", "01:00:0c:cc:cc:cc"],
        );
    }
}

/// lldpd as a Catalyst, with these flags for its protocols.
fn catalyst(host: &Host, name: &str, flags: &str) -> Process {
    host.sh("ip link add vlan1 up type bridge");
    host.write("/etc/lldpd.d/lab.conf", format!("configure lldp tx-interval 1\nconfigure lldp tx-hold 60\nconfigure lldp portidsubtype ifname\nconfigure system hostname {name}\n"));
    let lldpd = host.spawn(&format!("lldpd -d {flags} -I lan0 -C lan0"));
    lldpd.until_logged("resume operations");
    lldpd
}

const BY_NAME: &str = "chassis,port,country,city,room\nday-idf2,lan0,US,Dayton,214\n";

#[test]
#[ignore = "needs the lab"]
fn cdp_alone_finds_the_ports_row_also_under_a_bridge_and_nothing_is_sent() {
    for bridge in [false, true] {
        let Office { server, laptop } = &Office::unconfigured();
        if bridge {
            laptop.sh("ip link add br0 up type bridge; ip link set eth0 master br0");
        }
        let name = if bridge { "br0" } else { "eth0" };
        laptop.configure(name, "192.0.2", 100);
        laptop.import_map(BY_NAME);
        let _running = (
            laptop.agent(""),
            catalyst(server, "day-idf2.corp.example", "-ccc -ll"),
        );
        let status = laptop.reader().until_city("Dayton");
        let found = &interface(&status, name)["attachment"];
        assert_eq!(
            (room(&status), &found["switch_name"], &found["port"]),
            ("214", &json!("day-idf2.corp.example"), &json!("lan0"))
        );
        assert_eq!(found["switch_address"], "192.0.2.1");
        assert!(!server.sh("lldpcli show neighbors").contains("Chassis"));
    }
}

#[test]
#[ignore = "needs the lab"]
fn one_switch_that_speaks_both_is_one_switch_and_cdp_from_beyond_it_is_ignored() {
    let desk = Desk::new();
    let (laptop, near, far) = (&desk.laptop, desk.attach("p1"), desk.attach("p2"));
    laptop.import_map(&format!("{BY_NAME}day-core,lan0,US,Dayton,MDF\n"));
    let _running = (laptop.agent(""), catalyst(&far, "day-core", "-ccc -ll"));
    let mut reader = laptop.reader();
    reader.until(|status| room(status) == "MDF");
    let _near = catalyst(&near, "day-idf2", "-ccc -l");
    reader.until(|status| attachment(status)["chassis"] == near.mac("lan0"));
    // Both have spoken twice more by the time that the place has been confirmed three times.
    let mut times = std::collections::BTreeSet::new();
    while times.len() < 3 {
        let status = reader.next();
        assert_eq!(
            (
                room(&status),
                &status["candidates"],
                &attachment(&status)["port"]
            ),
            ("214", &json!([]), &json!("lan0"))
        );
        times.insert(status["location"]["confirmed"].to_string());
    }
}
