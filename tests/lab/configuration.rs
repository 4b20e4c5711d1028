//! The configuration file and its reloading.

use nix::sys::signal::Signal;

use crate::support::*;

#[test]
#[ignore = "needs the lab"]
fn a_reload_takes_effect_and_a_bad_one_changes_nothing() {
    let (Office { laptop, .. }, _dnsmasq, agent) = &Office::located();
    let mut reader = laptop.reader();
    let reload = |settings: &str| {
        laptop.configure_agent(settings);
        agent.signal(Signal::SIGHUP);
    };

    reload(
        "\u{FEFF}languages = [\"en\"]\r\nprovided_by = { url = \"https://example.com/it\" }\r\n",
    );
    reader.until_city("Munich");
    assert_contains(
        &laptop.pidf(""),
        &["<A3>München</A3>", "<dp:URL>https://example.com/it<"],
    );

    reload("readers = \"group\"\nlangauges = [\"it\"]\n");
    agent.until_logged(
        "/etc/civic-agent/config.toml:2: unknown key \"langauges\"; did you mean languages?",
    );
    assert_contains(
        &laptop.sh(&format!("{ALICE} civic-agent status")),
        &["Munich"],
    );
    assert_contains(
        &laptop.fails(1, "civic-agent run --bus none --socket /run/other"),
        &["config.toml:2"],
    );

    for (settings, reason) in [
        (
            "interfaces = [\"wl*\"]",
            "not among the chosen interfaces: wl*",
        ),
        ("ask_dhcpv4 = false", "turned off"),
        (
            "trusted_servers = [\"192.0.2.2\"]",
            "192.0.2.1 answered, but is not in trusted_servers",
        ),
    ] {
        reload(settings);
        assert_eq!(
            reader.until(|status| interface(status, "eth0").to_string().contains(reason))["location"],
            Value::Null
        );
        reload("interfaces = [\"e*\"]\ntrusted_servers = [\"192.0.2.0/31\"]");
        reader.until_city("München");
    }
}

#[test]
#[ignore = "needs the lab"]
fn check_judges_the_configuration_and_touches_nothing() {
    let Office { server, laptop } = &Office::new();
    let (server, check) = (Scripted::start(server), "civic-agent run --check");
    assert_eq!(
        laptop.sh(&format!("{ALICE} {check}")),
        "/etc/civic-agent/config.toml is valid.\n"
    );
    laptop.configure_agent("\nlldp = \"anounce\"");
    assert_contains(&laptop.fails(1, check), &["config.toml:2", "announce"]);
    assert_contains(
        &laptop.fails(1, &format!("{check} --config /run/absent")),
        &["cannot read /run/absent"],
    );
    assert_contains(
        &laptop.sh(&format!("rm /etc/civic-agent/config.toml; {check}")),
        &["the defaults apply"],
    );
    assert_contains(
        &laptop.fails(1, &format!("{check} --interface '['")),
        &["--interface"],
    );

    // The key is judged for the service, which is neither root nor Alice.
    laptop.configure_agent("authentication = { key_file = \"/run/key\", key_id = 1 }");
    assert_contains(
        &laptop.sh(&format!("umask 277; echo sesame >key; {check} 2>&1")),
        &["the service cannot read"],
    );
    assert_eq!(
        laptop.sh(&format!("chown civic-agent key; {check} 2>&1")),
        "/etc/civic-agent/config.toml is valid.\n"
    );
    assert_contains(&laptop.fails(1, &format!("{ALICE} {check}")), &["use sudo"]);

    laptop.sh("! test -e /run/civic-agent -o -e /var/lib/civic-agent");
    assert_eq!(server.requests().len(), 0);
}
