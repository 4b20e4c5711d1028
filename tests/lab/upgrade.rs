//! What the first release stored, through an upgrade of its running package.

use crate::clients::DHCLIENT;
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

/// The later release may have added keys.
#[track_caller]
fn assert_keeps(later: &Value, earlier: &Value, at: &str) {
    match earlier {
        Value::Object(fields) => fields
            .iter()
            .for_each(|(key, value)| assert_keeps(&later[key], value, key)),
        _ => assert_eq!(later, earlier, "{at}"),
    }
}

#[test]
#[ignore = "needs the lab"]
fn a_manual_address_a_lease_and_every_setting_outlast_the_upgrade() {
    let released = format!("{}/lab/released/civic-agent_0.1.0-1.deb", target());
    if !std::path::Path::new(&released).exists() {
        return skipped("the git history is missing", "upgrading the first release");
    }
    let Office { server, laptop } = &Office::unconfigured();
    let mut machine = Machine::start(laptop, DEBIAN_12);
    machine.install(&released, "");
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
    let status = |machine: &Machine<'_>| -> Value {
        serde_json::from_str(&machine.sh("civic-agent status --json --wait 30")).unwrap()
    };
    let running = "/proc/$(systemctl show --property MainPID --value civic-agent)/exe --version";
    let stored = "cat /etc/civic-agent/config.toml /var/lib/civic-agent/addresses.json";
    let (before, files) = (status(&machine), machine.sh(stored));
    assert_eq!(
        (
            city(&before),
            &before["candidates"][0]["address"]["civic"]["A3"]
        ),
        ("Leonia", &json!("Monaco"))
    );
    assert_eq!(machine.sh(running), "civic-agent 0.1.0\n");

    // Keeping the administrator's file is the answer that dpkg offers.
    machine.install(&deb(), "--option Dpkg::Options::=--force-confold");
    assert_eq!(
        machine.sh(running),
        format!("civic-agentd {}\n", env!("CARGO_PKG_VERSION"))
    );
    let mut after = wait_for("the saved address", || {
        Some(status(&machine)).filter(|status| city(status) == "Leonia")
    });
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
    assert_eq!(room(&status(&machine)), "Büro 2");
}
