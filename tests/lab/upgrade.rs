//! What each release stored, through an upgrade of its running package.

use crate::clients::DHCLIENT;
use crate::package::assert_alice_reads_munich;
use crate::support::*;

const EVERY_SETTING: &str = r#"version = 1
languages = ["it", "en"]
interfaces = ["e*", "!enx*"]
readers = "group"
ask_dhcpv4 = false
ask_dhcpv6 = false
trusted_servers = ["192.0.2.1", "2001:db8::/32", "duid:00:03:00:01:02:00:00:00:00:01"]
provided_by = { id = "ABC", tel = "tel:+1-201-555-0123", url = "https://example.com/it" }
"#;

/// The later release may have added keys, and reworded the messages that are for people.
#[track_caller]
fn assert_keeps(later: &Value, earlier: &Value, at: &str) {
    match earlier {
        Value::Object(fields) => fields
            .iter()
            .filter(|(key, _)| *key != "message")
            .for_each(|(key, value)| assert_keeps(&later[key], value, key)),
        Value::Array(items) => {
            assert_eq!(later.as_array().map(Vec::len), Some(items.len()), "{at}");
            for (index, item) in items.iter().enumerate() {
                assert_keeps(&later[index], item, at);
            }
        }
        _ => assert_eq!(later, earlier, "{at}"),
    }
}

/// Prints the name and version of the program that the service runs.
const RUNNING: &str =
    "/proc/$(systemctl show --property MainPID --value civic-agent)/exe --version";

fn released(version: &str) -> String {
    format!("{}/lab/released/civic-agent_{version}-1.deb", target())
}

/// The first status that is wanted.
#[track_caller]
fn status(machine: &Machine<'_>, is_wanted: impl Fn(&Value) -> bool) -> Value {
    wait_for("the status", || {
        serde_json::from_str(&machine.run("civic-agent status --json").stdout)
            .ok()
            .filter(&is_wanted)
    })
}

fn is_typed(status: &Value) -> bool {
    status["state"] == "located" && city(status) == "Leonia"
}

fn upgrade(machine: &Machine<'_>) {
    // Keeping the administrator's file is the answer that dpkg offers.
    machine.install(&deb(), "--option Dpkg::Options::=--force-confold");
    let version = env!("CARGO_PKG_VERSION");
    assert_eq!(machine.sh(RUNNING), format!("civic-agentd {version}\n"));
}

#[test]
#[ignore = "needs the lab, the package, release 0.1.0"]
fn a_manual_address_a_lease_and_every_setting_outlast_the_upgrade_from_0_1() {
    let Office { server, laptop } = &Office::unconfigured();
    let mut machine = Machine::start(laptop, DEBIAN_12);
    machine.install(&released("0.1.0"), "");
    machine.sh(&format!(
        "cat >/etc/civic-agent/config.toml <<'END'\n{EVERY_SETTING}END
         systemctl reload civic-agent; systemctl disable --now NetworkManager"
    ));
    let isc = server.serve(Server::TimidIsc, Family::V4, &munich());
    machine.sh(&format!(
        "{DHCLIENT}; systemd-run --property Type=forking dhclient -1 eth0; civic-agent status --wait 30
         civic-agent set country=US state=NJ city=Leonia street=Broad number=1 'room=Büro 2'"
    ));
    // With the server gone, only the saved lease can bring its address back.
    drop(isc);
    let stored = "cat /etc/civic-agent/config.toml /var/lib/civic-agent/addresses.json";
    let (before, files) = (status(&machine, is_typed), machine.sh(stored));
    assert_eq!(
        (
            city(&before),
            &before["candidates"][0]["address"]["civic"]["A3"]
        ),
        ("Leonia", &json!("Monaco"))
    );
    assert_eq!(machine.sh(RUNNING), "civic-agent 0.1.0\n");

    upgrade(&machine);
    let mut after = status(&machine, is_typed);
    // The gateway has been asked again.
    after["location"]["confirmed"] = before["location"]["confirmed"].clone();
    assert_keeps(&after["location"], &before["location"], "location");
    for key in ["address", "source", "warnings"] {
        assert_keeps(
            &after["candidates"][0][key],
            &before["candidates"][0][key],
            key,
        );
    }
    assert_eq!(
        (machine.sh(stored), &after["warnings"]),
        (files, &json!([]))
    );
    assert_contains(
        &machine.sh("civic-agent pidf"),
        &[
            "<ROOM>Büro 2<",
            "ABC",
            "tel:+1-201-555-0123",
            "example.com/it",
        ],
    );
    assert_contains(
        &machine.sh(&format!("! {ALICE} civic-agent status 2>&1")),
        &["denied"],
    );
    assert_eq!(
        ["dhcpv4", "dhcpv6"].map(|key| &interface(&after, "eth0")[key]),
        ["idle", "idle"]
    );

    machine.power_off();
    machine.boot();
    assert_eq!(room(&status(&machine, is_typed)), "Büro 2");
}

#[test]
#[ignore = "needs the lab, the package, release 0.2.0"]
fn saved_addresses_and_the_site_map_outlast_the_upgrade_from_0_2_and_dhcp_reaches_every_reader() {
    let Office { server, laptop } = &Office::unconfigured();
    let _dnsmasq = server.serve(Server::Dnsmasq, Family::V4, &munich());
    let machine = Machine::start(laptop, DEBIAN_12);
    machine.install(&released("0.2.0"), "");
    assert_eq!(machine.sh(RUNNING), "civic-agent 0.2.0\n");

    // An address is typed behind each of two gateways.
    let move_to = |gateway: &str| {
        server.sh(&format!(
            "ip link set lan0 down; ip link set lan0 address {gateway} up"
        ));
        status(&machine, |status| {
            status["state"] == "located"
                && interface(status, "eth0")["attachment"]["gateway_mac"] == gateway
        })
    };
    let (home, office) = ("02:00:00:00:00:0a", "02:00:00:00:00:0b");
    move_to(home);
    machine.sh("civic-agent set country=US state=NJ city=Trenton street=State number=125");
    move_to(office);
    machine.sh(
        "civic-agent set country=US state=NJ city=Leonia street=Broad number=1 'room=Büro 2'
         printf 'chassis,port,country,city,street,number,room\\n02:00:00:00:00:01,g1,US,Newark,Broad,920,201' |
             civic-agent map import -",
    );
    let stored = "cd /var/lib/civic-agent; sha256sum addresses.json site-map";
    let (before, files) = (status(&machine, is_typed), machine.sh(stored));

    upgrade(&machine);
    let after = status(&machine, is_typed);
    assert_keeps(
        &after["location"]["address"],
        &before["location"]["address"],
        "address",
    );
    assert_eq!(
        (machine.sh(stored), &after["warnings"]),
        (files, &json!([]))
    );

    assert_eq!(after["location"].get("registered_id"), Some(&Value::Null));
    assert_contains(
        &machine.sh(&format!("{ALICE} civic-agent sip --dialled +1911")),
        &["Geolocation: <cid:", "<ROOM>Büro 2<"],
    );

    machine.sh("civic-agent unset");
    assert_alice_reads_munich(&machine);

    move_to(home);
    status(&machine, |status| city(status) == "Trenton");
    move_to(office);
    Tap::on(server, "lan0").send(&switch_frame(1, b"g1", None));
    status(&machine, |status| {
        let others = status["candidates"].as_array().unwrap();
        others.iter().chain([&status["location"]]).any(|found| {
            found["source"]["matched"] == "port" && found["address"]["civic"]["ROOM"] == "201"
        })
    });
}
