//! Where clients find the hooks, and what becomes of a hook's lease when the daemon is down, restarted or hung.

use nix::sys::signal::Signal;

use crate::clients::{DHCLIENT, DHCPCD};
use crate::support::*;

fn hook_command(reason: &str, name: &str, more: &str) -> String {
    format!(
        "env reason={reason} interface=eth0 new_ip_address=192.0.2.10 new_dhcp_server_identifier=192.0.2.1 new_geoconf_civic={} \
         new_host_name=\"$(printf 'B\\374ro')\" {more} civic-agent hook dhclient",
        hex::encode(in_city(name))
    )
}

fn hook(laptop: &Host, reason: &str, name: &str, more: &str) {
    laptop.sh(&hook_command(reason, name, more));
}

fn city_after_a_start(laptop: &Host) -> String {
    let _agent = laptop.agent("");
    city(&laptop.status()).to_owned()
}

#[test]
#[ignore = "needs the lab"]
fn a_lease_from_before_the_start_outlives_restarts_until_it_is_released() {
    let Office { laptop, .. } = &Office::without_asking();
    hook(laptop, "BOUND", "Leonia", "");
    assert_eq!(
        [city_after_a_start(laptop), city_after_a_start(laptop)],
        ["Leonia", "Leonia"]
    );
    hook(laptop, "RELEASE", "Leonia", "");
    assert_eq!(city_after_a_start(laptop), "");
}

#[test]
#[ignore = "needs the lab"]
fn a_lease_from_an_earlier_attachment_boot_or_waking_is_never_published() {
    let Office { server, laptop } = &Office::without_asking();
    let changes: [(&Host, &str); 5] = [
        (server, "ip link set lan0 down; ip link set lan0 up"),
        (laptop, "ip link set eth0 address 02:00:00:00:00:77"),
        (
            laptop,
            "ip route replace default via 192.0.2.254 metric 100",
        ),
        (
            laptop,
            "sed -i \"s/$(tr -d - </proc/sys/kernel/random/boot_id)/another-boot/\" /run/civic-agent/lease-*",
        ),
        (laptop, "sed -i 's/.\\{9\\}$//' /run/civic-agent/lease-*"),
    ];
    for (host, change) in changes {
        hook(laptop, "BOUND", "Leonia", "");
        assert_eq!(city_after_a_start(laptop), "Leonia");
        host.sh(change);
        assert_eq!(city_after_a_start(laptop), "", "{change}");
    }

    // A time namespace shows the agent the clocks of a machine that has slept for a minute.
    hook(laptop, "BOUND", "Leonia", "");
    let agent = laptop.spawn("unshare --time --fork --boottime 60 civic-agent run --bus none");
    agent.until_logged("is listening");
    assert_eq!(laptop.status()["state"], "none");
}

#[test]
#[ignore = "needs the lab"]
fn a_lease_that_was_withdrawn_does_not_return_with_a_restart() {
    let Office { laptop, .. } = &Office::without_asking();
    let agent = laptop.agent("");
    let mut reader = laptop.reader();
    hook(laptop, "BOUND", "Leonia", "");
    reader.until_city("Leonia");
    laptop.sh("ip address del 192.0.2.10/24 dev eth0");
    reader.until_withdrawn();
    laptop.configure("eth0", "192.0.2", 100);
    drop(agent);
    assert_eq!(city_after_a_start(laptop), "");
}

#[test]
#[ignore = "needs the lab"]
fn a_lease_that_was_refused_as_too_old_does_not_return_with_a_restart() {
    let Office { server, laptop } = &Office::without_asking();
    let agent = laptop.agent("");
    server.sh("ip link set lan0 down; ip link set lan0 up");
    laptop.sh(&format!(
        "DHCP4_DHCP_LEASE_TIME=600 DHCP4_EXPIRY=$(($(date +%s) + 580)) DHCP4_GEOCONF_CIVIC={} civic-agent hook networkmanager eth0 up",
        hex::encode(in_city("Old"))
    ));
    assert_eq!(laptop.reader().refresh()["state"], "none");
    drop(agent);
    assert_eq!(city_after_a_start(laptop), "");
}

#[test]
#[ignore = "needs the lab"]
fn a_lease_expires_even_if_its_client_has_died() {
    let Office { laptop, .. } = &Office::without_asking();
    let _agent = laptop.agent("");
    let mut reader = laptop.reader();
    // On a busy machine a short lease can end before the agent has read it, so each try is longer.
    let was_published = [2, 4, 8, 16, 32].into_iter().any(|seconds| {
        let lease = format!("new_dhcp_lease_time={seconds}");
        hook(laptop, "BOUND", "Leonia", &lease);
        reader.ask(json!({"request": "status"}));
        reader.cities() == ["Leonia"]
    });
    assert!(was_published);
    laptop.reader().until_withdrawn();
}

#[test]
#[ignore = "needs the lab"]
fn a_renewal_that_passed_the_relay_by_extends_the_lease_but_does_not_change_the_place() {
    let Office { laptop, .. } = &Office::without_asking();
    let remote = "new_dhcp_server_identifier=198.51.100.1";
    hook(
        laptop,
        "BOUND",
        "Port",
        &format!("{remote} new_dhcp_lease_time=0"),
    );
    hook(
        laptop,
        "RENEW",
        "Default",
        &format!("{remote} new_dhcp_lease_time=600"),
    );
    let _agent = laptop.agent("");
    let mut reader = laptop.reader();
    hook(laptop, "RENEW", "Default", remote);
    hook(laptop, "RENEW", "Local", "");
    reader.until_city("Local");
    assert_eq!(reader.cities(), ["Port", "Local"]);
}

#[test]
#[ignore = "needs the lab"]
fn a_hook_that_can_write_nowhere_still_delivers() {
    let Office { laptop, .. } = &Office::without_asking();
    let agent = laptop.agent("");
    let command = hook_command("BOUND", "Leonia", "");
    laptop.write(
        "/run/sandboxed",
        format!("mount --bind -o ro /run/civic-agent /run/civic-agent; {command}"),
    );
    laptop.sh("unshare --mount sh /run/sandboxed");
    laptop.reader().until_city("Leonia");
    drop(agent);
    assert_eq!(city_after_a_start(laptop), "Leonia");
}

#[test]
#[ignore = "needs the lab"]
fn a_hook_returns_while_the_daemon_is_hung_and_its_last_lease_counts() {
    let Office { laptop, .. } = &Office::without_asking();
    laptop.sh("sysctl net.core.somaxconn=2");
    let agent = laptop.agent("");
    agent.signal(Signal::SIGSTOP);
    for name in ["One", "Two", "Three", "Four", "Five", "Last"] {
        hook(laptop, "BOUND", name, "");
    }
    assert_contains(&laptop.fails(4, "civic-agent status"), &["does not answer"]);
    agent.signal(Signal::SIGCONT);
    laptop.reader().until_city("Last");

    for nonsense in [
        "hook udhcpc",
        "hook networkmanager nowhere up",
        "hook dhclient --socket /proc/none/socket",
    ] {
        laptop.sh(&format!(
            "reason=BOUND interface=eth0 new_geoconf_civic=zz civic-agent {nonsense}"
        ));
    }
}

#[test]
#[ignore = "needs the lab"]
fn a_lease_outranks_what_its_server_answers_to_the_agent() {
    let (Office { laptop, .. }, _dnsmasq, _agent) = &Office::located();
    hook(laptop, "BOUND", "Leonia", "");
    let status = laptop
        .reader()
        .until(|status| warnings(status) == ["conflict"]);
    assert_eq!(
        (city(&status), &status["candidates"][0]["source"]["via"]),
        ("Leonia", &json!("request"))
    );
}

#[test]
#[ignore = "needs the lab"]
fn the_events_of_udhcpc6_leave_the_dhcpv4_lease_alone() {
    let Office { laptop, .. } = &Office::without_asking();
    hook(laptop, "BOUND", "Leonia", "");
    // Debian 12's BusyBox has no udhcpc6, so a script of that name calls the hook as it does.
    laptop.write(
        "/run/udhcpc6",
        "sh -c 'civic-agent hook udhcpc deconfig; true'; true",
    );
    for event in [
        "sh /run/udhcpc6",
        "ipv6=2001:db8::10 lease=600 civic-agent hook udhcpc bound",
        "ipv6=2001:db8::10 lease=600 civic-agent hook udhcpc6 renew",
        "civic-agent hook udhcpc6 deconfig",
    ] {
        laptop.sh(&format!("export interface=eth0; {event}"));
        assert_eq!(city_after_a_start(laptop), "Leonia", "{event}");
    }
    laptop.sh("interface=eth0 civic-agent hook udhcpc deconfig");
    assert_eq!(city_after_a_start(laptop), "");
}

/// Debian 12's client, with a copy of its script in which `old` is replaced, stands in for another system's.
#[track_caller]
fn assert_delivers_with_script(original: &str, [old, new]: [&str; 2], setup: &str, client: &str) {
    let Office { server, laptop } = &Office::unconfigured();
    let _isc = server.serve(Server::TimidIsc, Family::V4, &munich());
    let script = laptop.sh(&format!("cat {original}"));
    assert_contains(&script, &[old]);
    laptop.write("/run/script", script.replace(old, new));
    laptop.sh(&format!("chmod +x /run/script; {setup}"));
    let _running = (laptop.agent(""), laptop.spawn(client));
    let status = laptop.reader().until_city("München");
    assert_eq!(status["location"]["source"]["via"], "hook");
}

#[test]
#[ignore = "needs the lab"]
fn a_dhcpcd_that_reads_only_libexec_finds_the_hook() {
    assert_delivers_with_script(
        "/usr/lib/dhcpcd/dhcpcd-run-hooks",
        [
            "/usr/lib/dhcpcd/dhcpcd-hooks/",
            "/usr/libexec/dhcpcd-hooks/",
        ],
        DHCPCD,
        "dhcpcd -4 -B -c /run/script eth0",
    );
}

#[test]
#[ignore = "needs the lab"]
fn a_dhclient_that_runs_only_executable_hooks_finds_the_hook() {
    assert_delivers_with_script(
        "/sbin/dhclient-script",
        ["run-parts --list $dir", "find $dir -type f -executable"],
        DHCLIENT,
        "dhclient -4 -d -sf /run/script eth0",
    );
}
