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

    reload("\u{FEFF}languages = [\"en\"]\r\nprovided_by = { url = \"https://example.com/it\" }\r\n");
    reader.until_city("Munich");
    assert_contains(&laptop.pidf(""), &["<A3>München</A3>", "<dp:URL>https://example.com/it<"]);

    reload("readers = \"group\"\nlangauges = [\"it\"]\n");
    agent.until_logged("/etc/civic-agent/config.toml:2: unknown key \"langauges\"; did you mean languages?");
    assert_contains(&laptop.sh(&format!("{ALICE} civic-agent status")), &["Munich"]);
    assert_contains(&laptop.fails(1, "civic-agent run --bus none --socket /run/other"), &["config.toml:2"]);

    for (settings, reason) in [
        ("interfaces = [\"wl*\"]", "not among the chosen interfaces: wl*"),
        ("ask_dhcpv4 = false", "turned off"),
        ("trusted_servers = [\"192.0.2.2\"]", "192.0.2.1 answered, but is not in trusted_servers"),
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
