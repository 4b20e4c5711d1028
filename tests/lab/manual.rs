//! An address typed in, for a network that offers none.

use nix::sys::signal::Signal;

use crate::support::*;

const SET: &str =
    "civic-agent set country=US A1=NJ city=Leonia street=Broad STS=Ave number=1 floor=2";
const STORE: &str = "/var/lib/civic-agent/addresses.json";

fn home() -> Office {
    let office = Office::without_asking();
    office
        .server
        .sh("ip link set lan0 address 02:00:00:00:00:01");
    office
}

#[test]
#[ignore = "needs the lab"]
fn it_applies_on_its_own_network_only_and_outlasts_a_reboot() {
    let Office { server, laptop } = &home();
    let agent = laptop.agent("");
    let line =
        "192.0.2.0/24 behind gateway 02:00:00:00:00:01: Floor 2, 1 Broad Ave, Leonia, NJ, US";
    assert_contains(&laptop.sh(SET), &[line]);
    assert_eq!(laptop.status()["location"]["source"]["method"], "manual");
    assert_contains(&laptop.pidf(""), &["<gp:method>Manual<", "<FLR>2</FLR>"]);

    drop(agent);
    laptop.sh("rm -r /run/civic-agent");
    let _agent = laptop.agent("");
    let mut reader = laptop.reader();
    reader.until_city("Leonia");

    // A neighbour's network: the same subnet and gateway address, and the old MAC still in the cache.
    laptop.sh("ip neighbour replace 192.0.2.1 lladdr 02:00:00:00:00:01 dev eth0 nud permanent");
    server.sh("ip link set lan0 down; ip link set lan0 address 02:00:00:00:00:02 up");
    reader.until_withdrawn();
    assert_eq!(reader.until_state("none")["location"], Value::Null);
    assert_contains(
        &laptop.fails(1, "civic-agent unset"),
        &["no address is saved for that network"],
    );
    laptop.sh("civic-agent set country=US city=Trenton");
    assert_eq!(
        laptop
            .json("civic-agent saved --json")
            .as_array()
            .unwrap()
            .len(),
        2
    );

    // Home again, this time without the link ever dropping.
    server.sh("ip link set lan0 address 02:00:00:00:00:01");
    assert_eq!(city(&laptop.refreshed()), "Leonia");
    assert_contains(
        &laptop.sh("civic-agent unset 02:00:00:00:00:02"),
        &["Removed", "Trenton"],
    );
    assert_eq!(
        laptop.sh("civic-agent saved"),
        format!("Saved for {line}\n")
    );
    laptop.sh("civic-agent unset");
    assert_eq!(
        (
            laptop.status()["state"].clone(),
            laptop.sh("civic-agent saved")
        ),
        (json!("none"), "No address is saved.\n".to_owned())
    );
}

#[test]
#[ignore = "needs the lab"]
fn it_outranks_dhcp() {
    let Office { server, laptop } = &Office::new();
    let _running = (
        server.serve(Server::Dnsmasq, Family::V4, &munich()),
        laptop.agent("--interface eth0"),
    );
    laptop.sh(SET);
    let status = laptop.status();
    assert_eq!(
        (city(&status), warnings(&status)),
        ("Leonia", vec!["conflict"])
    );
    laptop.sh("ip tuntap add tun0 mode tun; ip link set tun0 up; ip route add default dev tun0; ip route del default dev eth0");
    assert_eq!(
        city(&laptop.refreshed()),
        "Leonia",
        "under a full-tunnel VPN"
    );
    laptop.sh("civic-agent unset --all");
    assert_eq!(city(&laptop.status()), "München");
}

#[test]
#[ignore = "needs the lab"]
fn dhcpv6_waits_for_it_and_then_says_that_it_may_yet_apply() {
    let Office { server, laptop } = &Office::unconfigured();
    server.sh("ip link set lan0 address 02:00:00:00:00:01");
    laptop.write(STORE, include_str!("../data/addresses-v1.json"));
    let _running = (
        server.serve(Server::Dnsmasq, Family::V6, &munich()),
        laptop.agent("--interface eth0"),
    );
    let mut reader = laptop.reader();
    assert_eq!(warnings(&reader.until_city("München")), ["manual-pending"]);
    laptop.configure("eth0", "192.0.2", 100);
    assert_eq!(warnings(&reader.until_city("Leonia")), ["conflict"]);
}

#[test]
#[ignore = "needs the lab"]
fn a_network_that_cannot_be_told_from_others_is_refused() {
    let Office { server, laptop } = &home();
    let _agent = laptop.agent("--interface eth0");
    for (host, change, reason) in [
        (server, "ip link set lan0 address 00:00:5e:00:01:07", "VRRP"),
        (server, "ip address flush lan0", "does not answer"),
        (laptop, "ip route del default", "no gateway"),
    ] {
        host.sh(change);
        assert_contains(
            &laptop.fails(1, SET),
            &[reason, "cannot be told from others"],
        );
    }
    assert!(!laptop.path(STORE).exists());
}

#[test]
#[ignore = "needs the lab"]
fn a_damaged_store_is_reported_and_kept_until_it_is_repaired() {
    let Office { laptop, .. } = &home();
    let released = include_str!("../data/addresses-v1.json");
    laptop.write(STORE, &released[..90]);
    let agent = laptop.agent("");
    assert_contains(&laptop.fails(3, "civic-agent status"), &[STORE, "damaged"]);
    for command in [SET, "civic-agent unset --all", "civic-agent saved"] {
        assert_contains(&laptop.fails(1, command), &[STORE, "damaged"]);
    }
    assert_eq!(laptop.read(STORE), released[..90]);

    laptop.write(STORE, released);
    agent.signal(Signal::SIGHUP);
    assert_eq!(laptop.reader().until_city("Leonia")["warnings"], json!([]));
}
