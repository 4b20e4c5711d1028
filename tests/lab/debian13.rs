//! The installed package beside Debian 13's NetworkManager, dhcpcd and Kea.

use crate::clients::{DHCPCD, assert_has_every_option, every_option};
use crate::support::*;

fn located(machine: &Machine<'_>, is_wanted: impl Fn(&Value) -> bool) -> Value {
    wait_for("the location", || {
        serde_json::from_str(&machine.run("civic-agent status --json").stdout)
            .ok()
            .filter(&is_wanted)
    })
}

#[test]
#[ignore = "needs the lab, trixie, trixie-system, the package"]
fn kea_gives_the_room_that_is_reserved_for_network_managers_identifier() {
    let Office { server, laptop } = &Office::unconfigured();
    let trixie = server.release("trixie");
    let [default, reserved, v6] = [
        (Family::V4, "Default"),
        (Family::V4, "Reserved"),
        (Family::V6, "Reserved"),
    ]
    .map(|(family, city)| Server::Kea.options(family, &[(family.pick(99, 36), &in_city(city))]));
    let subnet4 = format!(
        r#""subnet4": [{{"id": 1, "subnet": "192.0.2.0/24", "pools": [{{"pool": "192.0.2.10/32"}}], "option-data": [{default},
           {{"name": "routers", "data": "192.0.2.1"}}], "reservations": [{{"client-id": "ff:01:02:03", "option-data": [{reserved}]}}]}}]"#
    );
    let subnet6 = format!(
        r#""subnet6": [{{"id": 1, "subnet": "2001:db8::/64", "interface": "lan0"}}], "option-data": [{v6}]"#
    );
    let machine = Machine::start(laptop, DEBIAN_13);
    machine.sh(
        "systemctl is-active dbus-broker
         nmcli connection add type ethernet con-name lab ifname eth0 ipv4.dhcp-client-id ff:01:02:03 ipv6.method link-local
         nmcli --wait 0 connection up lab",
    );
    let _kea = [(Family::V4, subnet4), (Family::V6, subnet6)]
        .map(|(family, subnet)| server.serve_in(&trixie, Server::Kea, family, &subnet));

    wait_until("the lease", || {
        machine
            .sh("nmcli -t device")
            .contains("eth0:ethernet:connected:lab")
    });

    // The lease was taken before the agent was there, so only NetworkManager knows the identifier.
    machine.install(&deb(), "");
    let status = located(&machine, |status| {
        status["candidates"]
            .as_array()
            .is_some_and(|others| others.len() == 1)
    });
    let said = [&status["location"], &status["candidates"][0]]
        .map(|found| json!([found["source"]["method"], found["address"]["civic"]["A3"]]));
    assert_eq!(
        said,
        [json!(["dhcpv4", "Reserved"]), json!(["dhcpv6", "Reserved"])]
    );
}

#[test]
#[ignore = "needs the lab, trixie-system, the package"]
fn dhcpcd_10_delivers_and_withdraws() {
    let Office { server, laptop } = &Office::unconfigured();
    let machine = Machine::start(laptop, DEBIAN_13);
    machine.install(&deb(), "");
    machine.sh(&format!(
        "mount -o remount,bind,rw /proc/sys; systemctl stop NetworkManager; printf 'ask_dhcpv6 = false\\ninterfaces = [\"eth0\"]' >/etc/civic-agent/config.toml
         systemctl reload civic-agent; {DHCPCD}; printf 'noipv6rs\\nia_na\\n' >>/etc/dhcpcd.conf"
    ));
    for (family, flag) in [(Family::V4, "-4"), (Family::V6, "-6")] {
        let _isc = server.serve_options(
            Server::TimidIsc,
            family,
            &every_option(Server::Isc, family, &long_munich()),
        );
        machine.sh(&format!(
            "systemd-run --unit client{flag} dhcpcd {flag} -B eth0"
        ));
        assert_has_every_option(
            &located(&machine, |status| city(status) == "München"),
            family,
            "hook",
        );
        machine.sh(&format!(
            "systemctl kill --kill-whom main --signal ALRM client{flag}"
        ));
        located(&machine, |status| status["location"].is_null());
    }
}
