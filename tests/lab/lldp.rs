//! The location from the switch.

use std::time::Duration;

use nix::sys::signal::Signal;

use crate::support::*;

const LEONIA: &str =
    "configure med location address country US country-subdivision NJ city Leonia street Broad number 1 room 201
configure med location coordinate latitude 40.86150N longitude 73.98820W altitude 30 m datum WGS84
configure med location elin 2015550123";

#[test]
#[ignore = "needs the lab"]
fn lldpds_location_reaches_every_reader_with_no_ip_address_and_goes_when_it_stops() {
    let Office {
        server: switch,
        laptop,
    } = &Office::unconfigured();
    let (tap, _bus, agent) = (
        Tap::on(switch, "lan0"),
        laptop.bus(),
        laptop.agent("--bus system --interface eth0"),
    );
    let lldpd = switch.lldpd("lan0", 4, LEONIA);
    let mut reader = laptop.reader();
    let status = reader.until_city("Leonia");
    let (location, eth0) = (&status["location"], interface(&status, "eth0"));
    assert_eq!(
        [
            &location["source"]["method"],
            &location["elin"],
            &eth0["lldp"]
        ],
        ["lldp-med", "2015550123", "answered"]
    );
    assert!(
        (location["coordinates"]["longitude"].as_f64().unwrap() + 73.9882).abs() < 1e-4,
        "{location}"
    );
    let attachment = &eth0["attachment"];
    assert_eq!(
        [
            "bssid",
            "chassis",
            "port",
            "port_description",
            "subnet",
            "gateway_mac"
        ]
        .map(|key| attachment[key].clone()),
        [
            json!(null),
            json!(switch.mac("lan0")),
            json!("lan0"),
            json!("lan0"),
            json!(null),
            json!(null)
        ]
    );

    let port = format!("{}, port lan0", switch.mac("lan0"));
    for command in ["status", "probe eth0"] {
        assert_contains(
            &laptop.sh(&format!("civic-agent {command}")),
            &["Room 201, 1 Broad, Leonia", &port, "2015550123"],
        );
    }
    agent.until_logged("on the bus");
    assert_contains(
        &laptop.sh(&format!("{BUSCTL} GetLocation as 0")),
        &["lldp-med", "2015550123", "Leonia"],
    );
    assert_contains(&laptop.pidf(""), &["<gp:method>LLDP-MED<", "<ROOM>201<"]);
    assert_contains(&laptop.sh("civic-agent sip"), &["Geolocation:", "LLDP-MED"]);
    // A virtual link delivers without it, but a real card does not.
    assert_contains(&laptop.sh("ip maddress show eth0"), &["01:80:c2:00:00:0e"]);

    lldpd.signal(Signal::SIGTERM);
    reader.until_withdrawn();
    assert_eq!(
        tap.receive(Duration::from_millis(1)),
        None,
        "by default nothing is sent"
    );
}

#[test]
#[ignore = "needs the lab"]
fn it_is_heard_under_a_bridge_and_beside_lldpd_and_announcing_leaves_the_port_to_that() {
    let Office {
        server: switch,
        laptop,
    } = &Office::unconfigured();
    laptop.sh("ip link add br0 up type bridge; ip link set eth0 master br0");
    laptop.configure("br0", "192.0.2", 100);
    laptop.configure_agent("lldp = \"announce\"");
    let (_own, tap) = (laptop.lldpd("eth0", 0, ""), Tap::on(switch, "lan0"));
    let _running = (laptop.agent(""), switch.lldpd("lan0", 4, LEONIA));
    assert_eq!(
        laptop.reader().until_city("Leonia")["location"]["source"]["interface"],
        "br0"
    );
    wait_until("lldpd to hear it too", || {
        laptop
            .sh("lldpcli show neighbors details")
            .contains("Leonia")
    });
    // The agent would have sent four frames in the time of these.
    for _ in 0..5 {
        assert!(
            !tap.receive(PATIENCE)
                .unwrap()
                .windows(3)
                .any(|octets| octets == [0, 0x12, 0xbb])
        );
    }
}

#[test]
#[ignore = "needs the lab"]
fn a_switch_that_waits_for_an_endpoint_answers_an_announcement_that_wireshark_accepts() {
    let Office {
        server: switch,
        laptop,
    } = &Office::new();
    let (tap, agent) = (Tap::on(switch, "lan0"), laptop.agent(""));
    tap.send(&switch_frame(1, b"Gi1/0/7", None));
    let mut reader = laptop.reader();
    reader.until(|status| interface(status, "eth0")["lldp"] == "no-option");
    assert_contains(
        &laptop.fails(3, "civic-agent status"),
        &["02:00:00:00:00:01, port Gi1/0/7", "try lldp = \"announce\""],
    );

    let fields = "-e lldp.chassis.id.mac -e lldp.time_to_live -e lldp.media.subtype.caps -e lldp.media.subtype.class -e lldp.tlv.type";
    let sound = "!(_ws.malformed || _ws.expert.severity >= warning)";
    let capture = switch.spawn(&format!(
        "tshark -i lan0 -l -f 'ether proto 0x88cc' -Y '{sound}' -T fields {fields}"
    ));
    capture.until_logged("Capture started");
    laptop.configure_agent("lldp = \"announce\"");
    agent.signal(Signal::SIGHUP);
    while !tap
        .receive(PATIENCE)
        .unwrap()
        .windows(4)
        .any(|octets| octets == [0, 0x12, 0xbb, 1])
    {}
    tap.send(&switch_frame(1, b"Gi1/0/7", Some(&in_city("Leonia"))));
    reader.until_city("Leonia");
    capture.until_logged(&format!(
        "{}\t120\t0x0005\t1\t1,2,3,127,0\n",
        laptop.mac("eth0")
    ));

    laptop.configure_agent("lldp = \"off\"");
    agent.signal(Signal::SIGHUP);
    assert_eq!(interface(&reader.until_withdrawn(), "eth0")["lldp"], "idle");
    capture.until_logged(&format!("{}\t0\t", laptop.mac("eth0")));
}

#[test]
#[ignore = "needs the lab"]
fn behind_an_unmanaged_switch_a_phone_and_a_host_do_not_count_and_a_second_switch_conflicts() {
    let (hub, laptop) = (Host::new(), Host::new());
    hub.sh("ip link add hub up type bridge group_fwd_mask 0x4000");
    let attach = |host: &Host, name: &str, port: &str| {
        host.plug(name, &hub, port);
        hub.sh(&format!("ip link set {port} master hub"));
    };
    attach(&laptop, "eth0", "p0");
    let (tap, _agent) = (Tap::on(&laptop, "eth0"), laptop.agent("--interface eth0"));
    let mut reader = laptop.reader();
    let neighbour = |port: &str, class: u8, name: &str| {
        let host = Host::new();
        attach(&host, "lan0", port);
        let lldpd = host.lldpd(
            "lan0",
            class,
            &format!("configure med location address country US city {name}"),
        );
        let own = hex::decode(host.mac("lan0").replace(':', "")).unwrap();
        while tap.receive(PATIENCE).unwrap()[6..12] != own {}
        (lldpd, host)
    };
    let _others = (neighbour("p1", 3, "Phone"), neighbour("p2", 0, "Host"));
    let (_first, switch) = neighbour("p3", 4, "Leonia");
    let status = reader.until_state("located");
    assert_eq!(
        (city(&status), warnings(&status), &status["candidates"]),
        ("Leonia", vec![], &json!([]))
    );
    assert_eq!(
        interface(&status, "eth0")["attachment"]["chassis"],
        switch.mac("lan0")
    );

    let _second = neighbour("p4", 4, "Trenton");
    let status = reader.until(|status| warnings(status) == ["conflict"]);
    assert_eq!(
        interface(&status, "eth0")["attachment"]["chassis"],
        Value::Null
    );
}

#[test]
#[ignore = "needs the lab"]
fn a_frame_from_before_a_flap_that_the_agent_slept_through_does_not_count() {
    let Office {
        server: switch,
        laptop,
    } = &Office::new();
    let (tap, agent) = (Tap::on(switch, "lan0"), laptop.agent(""));
    let mut reader = laptop.reader();
    agent.signal(Signal::SIGSTOP);
    (0..3).for_each(|_| tap.send(&switch_frame(1, b"g1", Some(&in_city("Old")))));
    switch.sh("ip link set lan0 down; ip link set lan0 up");
    wait_until("the kernel's report", || {
        laptop.sh("ip link show eth0").contains("state UP")
    });
    agent.signal(Signal::SIGCONT);
    let tap = Tap::on(switch, "lan0");
    wait_until("the new place", || {
        tap.send(&switch_frame(2, b"g1", Some(&in_city("New"))));
        laptop.status()["state"] == "located"
    });
    let status = reader.ask(json!({"request": "status"}));
    assert_eq!((city(&status), &status["candidates"]), ("New", &json!([])));
}

#[test]
#[ignore = "needs the lab, CIVIC_AGENT_REFERENCE"]
fn frames_of_real_switches_read_as_wireshark_reads_them() {
    let reference = reference();
    let vectors = std::fs::read_to_string(format!("{reference}/vectors/lldp.jsonl")).unwrap();
    let Office {
        server: switch,
        laptop,
    } = &Office::new();
    let tap = Tap::on(switch, "lan0");
    for vector in vectors
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap())
    {
        let (name, tshark) = (&vector["name"], &vector["tshark"]);
        // Or the last vector's switch would outlast the restart.
        laptop.sh("rm -rf /run/civic-agent");
        let _agent = laptop.agent("");
        tap.send(&hex::decode(vector["hex"].as_str().unwrap()).unwrap());
        if name == "linux-host" {
            tap.send(&switch_frame(1, b"g1", None));
        }
        let status = laptop
            .reader()
            .until(|status| interface(status, "eth0")["lldp"] != "no-reply");
        let (attachment, location) = (
            &interface(&status, "eth0")["attachment"],
            &status["location"],
        );
        if name == "linux-host" {
            assert_eq!(attachment["chassis"], "02:00:00:00:00:01");
            continue;
        }
        assert_eq!(
            (&attachment["chassis"], &attachment["port"]),
            (&tshark["lldp.chassis.id.mac"], &tshark["lldp.port.id"]),
            "{name}"
        );
        assert_eq!(location["elin"], tshark["lldp.media.ecs"], "{name}");
        let expected = tshark["civic"].as_array().map(|elements| {
            let elements: Vec<(u8, &str)> = elements
                .iter()
                .map(|pair| (pair[0].as_u64().unwrap() as u8, pair[1].as_str().unwrap()))
                .collect();
            let sent = payload(
                tshark["lldp.media.civic.country"].as_str().unwrap(),
                &elements,
            );
            laptop.json(&format!("civic-agent decode --json {}", hex::encode(sent)))
        });
        assert_eq!(location["address"], expected.unwrap_or_default(), "{name}");
        for axis in ["latitude", "longitude"] {
            // Wireshark gives the field with its resolution in front. These are north and east.
            let raw = tshark[format!("lldp.media.loc.{axis}")]
                .as_str()
                .map(|raw| raw.parse::<u64>().unwrap() % (1 << 34));
            assert_eq!(
                location["coordinates"][axis].as_f64(),
                raw.map(|raw| raw as f64 / f64::from(1 << 25)),
                "{name}"
            );
        }
    }
    assert_eq!(vectors.lines().count(), 8);
}

#[test]
#[ignore = "needs the lab"]
fn encodes_command_gives_lldpd_all_that_it_can_hold_by_file_or_by_shell() {
    let Office {
        server: switch,
        laptop,
    } = &Office::new();
    let held = json!({
        "country": "US", "A1": "NJ", "A2": "Bergen", "A3": "Leonia", "A4": "d", "A5": "n", "PRD": "N", "POD": "SW",
        "STS": "Ave", "HNO": "1", "HNS": "b", "LMK": "l", "LOC": "#1 \"x\" $(id) `id`; ü", "NAM": "O'Neil\\", "PC": "07605",
        "BLD": "-b", "UNIT": "room", "FLR": "2", "ROOM": "201", "PLC": "office",
    });
    let mut expected = held.clone();
    expected["A6"] = json!("Broad");
    let mut given = held;
    (given["RD"], given["SEAT"], given["language"]) = (json!("Broad"), json!("4"), json!("en"));
    switch.write("/run/address.json", given.to_string());
    let ran = switch.run("civic-agent encode --for lldpd address.json");
    assert_eq!(
        ran.stderr.matches("cannot hold").count(),
        1,
        "{}",
        ran.stderr
    );
    assert_contains(&ran.stderr, &["SEAT (4)"]);

    for (configured, typed) in [
        (ran.stdout.clone(), String::new()),
        (String::new(), format!("lldpcli -- {}", ran.stdout)),
    ] {
        let _running = (laptop.agent(""), switch.lldpd("lan0", 4, &configured));
        switch.sh(&typed);
        let address = &laptop.reader().until_city("Leonia")["location"]["address"];
        assert_eq!(
            (
                &address["renditions"][0]["civic"]["A6"],
                &address["language"]
            ),
            (&json!("Broad"), &json!("en"))
        );
        assert_eq!(address["civic"], expected);
    }
    switch.write(
        "/run/long.toml",
        format!(
            "country = 'US'\ncity = '{0}'\nstreet = '{0}'",
            "x".repeat(125)
        ),
    );
    assert_contains(
        &switch.fails(1, "civic-agent encode --for lldpd long.toml"),
        &["261 octets", "limit is 255"],
    );
}
