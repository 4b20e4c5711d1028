//! From each real server to each kind of reader.

use crate::support::*;

fn delivers_munich(server: Server, family: Family) {
    let Office {
        server: host,
        laptop,
    } = &Office::new();
    let (_bus, _server) = (laptop.bus(), host.serve(server, family, &munich()));
    let agent = laptop.agent("--bus system");

    let shown = laptop.sh(&format!("{ALICE} civic-agent status --wait 30"));
    assert!(
        shown.starts_with("Rathaus, Marienplatz 8, 80331 München, Bayern, DE\n"),
        "{shown}"
    );
    assert_contains(
        &shown,
        &[
            family.pick("DHCPv4 server 192.0.2.1 on eth0", "DHCPv6 server fe80::"),
            "Bavaria, Munich",
            "street-in-a6",
        ],
    );

    let socat = laptop.spawn(&format!("{ALICE} socat -u UNIX-CONNECT:{SOCKET} -"));
    socat.until_logged("\n");
    let status: Value = serde_json::from_str(socat.log().lines().next().unwrap()).unwrap();
    let source = &status["location"]["source"];
    assert_eq!(
        (city(&status), &source["method"], &source["via"]),
        (
            "München",
            &json!(family.pick("dhcpv4", "dhcpv6")),
            &json!("request")
        )
    );

    agent.until_logged("on the bus");
    let address = laptop.json(&format!("{ALICE} {BUSCTL} GetAddress as 1 en"));
    let expected = json!({"country": "DE", "A1": "Bavaria", "A2": "Oberbayern", "A3": "Munich", "A6": "Marienplatz", "HNO": "8",
        "LMK": "Rathaus", "PC": "80331", "PLC": "government-building", "POBOX": "Postfach 1000"});
    assert_eq!(address, json!({"type": "a{ss}", "data": [expected]}));
    assert!(!agent.log().contains("Marienplatz"));
}

#[test]
#[ignore = "needs the lab"]
fn dnsmasq_delivers_munich() {
    delivers_munich(Server::Dnsmasq, Family::V4);
    delivers_munich(Server::Dnsmasq, Family::V6);
}

#[test]
#[ignore = "needs the lab"]
fn kea_delivers_munich() {
    delivers_munich(Server::Kea, Family::V4);
    delivers_munich(Server::Kea, Family::V6);
}

#[test]
#[ignore = "needs the lab"]
fn isc_delivers_munich() {
    delivers_munich(Server::Isc, Family::V4);
    delivers_munich(Server::Isc, Family::V6);
}

#[test]
#[ignore = "needs the lab"]
fn kea_and_isc_deliver_an_address_of_over_450_octets() {
    let long = long_munich();
    assert!(long.len() > 450);
    for (server, family) in [
        (Server::Kea, Family::V4),
        (Server::Kea, Family::V6),
        (Server::Isc, Family::V4),
        (Server::Isc, Family::V6),
    ] {
        let Office {
            server: host,
            laptop,
        } = &Office::new();
        let _running = (host.serve(server, family, &long), laptop.agent(""));
        let status = laptop.reader().until_city("München");
        assert_eq!(
            status["location"]["address"],
            laptop.json(&format!("civic-agent decode --json {}", hex::encode(&long)))
        );
    }
}

#[test]
#[ignore = "needs the lab"]
fn behind_a_relay_each_server_gives_the_switch_ports_address() {
    for server in Server::ALL {
        let campus @ Campus { laptop, .. } = &Campus::new("port7");
        laptop.configure("eth0", "192.0.2", 100);
        let _running = (campus.serve(server, ""), campus.relay(), laptop.agent(""));
        let mut reader = laptop.reader();
        reader.until_state("located");
        assert_eq!(warnings(&laptop.refreshed()), [""; 0], "{server:?}");
        assert_eq!(reader.cities(), ["Port"], "{server:?}");
    }
}

#[test]
#[ignore = "needs the lab"]
fn with_no_location_status_says_why_and_what_to_do() {
    let Office { server, laptop } = &Office::new();
    assert_contains(
        &laptop.fails(4, "civic-agent status"),
        &["not running", "systemctl start civic-agent"],
    );

    let isc = server.serve(Server::TimidIsc, Family::V4, &munich());
    let _agent = laptop.agent("");
    laptop.reader().until_state("none");
    assert_contains(
        &laptop.fails(3, "civic-agent status"),
        &["No location.", "eth0", "no reply", "`authoritative;`"],
    );
    drop(isc);

    let dnsmasq = server.serve_options(Server::Dnsmasq, Family::V4, "");
    laptop.refreshed();
    laptop
        .reader()
        .until(|status| interface(status, "eth0")["dhcpv4"] == "no-option");
    assert_contains(
        &laptop.fails(3, "civic-agent status"),
        &["192.0.2.1 answered without option 99", "civic-agent set"],
    );
    drop(dnsmasq);

    let _dnsmasq = server.serve(Server::Dnsmasq, Family::V4, &munich()[..150]);
    laptop.until_quiet();
    assert_contains(
        &laptop.fails(3, "civic-agent refresh"),
        &["malformed", "octet 145", "claims 6 octets, but 3 remain"],
    );
    assert_eq!(interface(&laptop.status(), "eth0")["dhcpv4"], "invalid");

    laptop.sh("ip route del default");
    assert_contains(
        &laptop.fails(3, "civic-agent refresh"),
        &["no eligible interface", "no default route"],
    );
}

#[test]
#[ignore = "needs the lab"]
fn cap_net_raw_is_all_that_it_needs_and_its_absence_is_named() {
    let Office { server, laptop } = &Office::new();
    let _dnsmasq = server.serve(Server::Dnsmasq, Family::V4, &munich());
    laptop.sh("install -d -o alice /run/civic-agent");

    let powerless = laptop.spawn(&format!("{ALICE} civic-agent run --bus none"));
    powerless.until_logged("is listening");
    assert_contains(&powerless.log(), &["CAP_NET_RAW"]);
    assert_contains(&laptop.fails(3, "civic-agent status"), &["CAP_NET_RAW"]);
    assert_contains(
        &laptop.fails(1, &format!("{ALICE} civic-agent probe eth0")),
        &["CAP_NET_RAW"],
    );
    drop(powerless);

    let _agent = laptop.spawn(&format!(
        "{ALICE} --inh-caps +net_raw --ambient-caps +net_raw civic-agent run --bus none"
    ));
    assert_contains(&laptop.sh("civic-agent status --wait 30"), &["München"]);
}

#[test]
#[ignore = "needs the lab"]
fn it_waits_for_duplicate_address_detection_binds_no_port_and_closes_its_sockets() {
    let Office { server, laptop } = &Office::new();
    let _running = (
        server.serve(Server::Dnsmasq, Family::V6, &munich()),
        laptop.agent("--interface eth0"),
    );
    laptop.sh(
        "ip link set eth0 down; sysctl net.ipv6.conf.eth0.accept_dad=1; ip address flush eth0; ip link set eth0 up",
    );
    laptop.reader().until_city("München");
    assert_eq!(
        laptop.sh("ip -6 address show tentative; ss --no-header --udp --all"),
        ""
    );
    wait_until("the packet sockets to close", || {
        laptop.packet_sockets() == 0
    });
}

#[test]
#[ignore = "needs the lab"]
fn a_host_firewall_does_not_hide_the_replies() {
    let Office { server, laptop } = &Office::new();
    laptop.sh("nft 'add table inet wall; add chain inet wall in { type filter hook input priority 0; }; add rule inet wall in meta l4proto udp drop'");
    let _running = (
        server.serve(Server::Kea, Family::V4, &munich()),
        server.serve(Server::Kea, Family::V6, &munich()),
        laptop.agent(""),
    );
    assert_eq!(
        city(
            &laptop
                .reader()
                .until(|status| status["candidates"] != json!([]))
        ),
        "München"
    );
}

#[test]
#[ignore = "needs the lab"]
fn option_123_with_a_resolution_of_0_is_not_a_point() {
    let Office { server, laptop } = &Office::new();
    let white_house = hex::decode("004dcb98630365ed42c41440000f0001").unwrap();
    let options = Server::Dnsmasq.options(Family::V4, &[(123, &white_house)]);
    let _running = (
        server.serve_options(Server::Dnsmasq, Family::V4, &options),
        laptop.agent(""),
    );
    let status = laptop
        .reader()
        .until(|status| interface(status, "eth0")["dhcpv4"] != "asking");
    assert_eq!(
        (&status["location"], &interface(&status, "eth0")["dhcpv4"]),
        (&Value::Null, &json!("invalid"))
    );
}
