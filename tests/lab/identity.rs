//! Servers that hold one address for this host and a default for the subnet.

use crate::network_manager::network_manager;
use crate::support::*;

const MAC: &str = "02:00:00:00:00:60";

#[derive(Clone, Copy, Debug)]
enum By {
    /// In hex with colons.
    ClientId(&'static str),
    Duid(&'static str),
    Name(&'static str),
}

/// Serves "Desk" to the host that `by` picks, and "Default" to any other.
fn serve(host: &Host, server: Server, family: Family, by: By) -> Process {
    let [default, desk] = ["Default", "Desk"]
        .map(|name| server.options(family, &[(family.pick(99, 36), &in_city(name))]));
    let configuration = match (server, family, by) {
        (Server::Dnsmasq, Family::V4, By::Name(name)) => format!(
            "dhcp-range=192.0.2.10,192.0.2.20\ndhcp-host={name},set:desk\n{default}{}",
            desk.replace("=99", "=tag:desk,99")
        ),
        (Server::Isc, Family::V4, By::Name(name)) => format!(
            "{default} class \"desk\" {{ match if option host-name = \"{name}\"; {} }}
             subnet 192.0.2.0 netmask 255.255.255.0 {{ range 192.0.2.10; option routers 192.0.2.1; }}",
            desk.lines().last().unwrap()
        ),
        (Server::Kea, _, By::ClientId(id) | By::Duid(id)) => format!(
            r#""subnet{}": [{{"id": 1, {}, "option-data": [{default}{}], "reservations": [{{"{}": "{id}", "option-data": [{desk}]}}]}}]"#,
            family.pick(4, 6),
            family.pick(
                r#""subnet": "192.0.2.0/24", "pools": [{"pool": "192.0.2.10-192.0.2.20"}]"#,
                r#""subnet": "2001:db8::/64", "interface": "lan0", "pools": [{"pool": "2001:db8::10-2001:db8::20"}]"#
            ),
            family.pick(r#", {"name": "routers", "data": "192.0.2.1"}"#, ""),
            if let By::Duid(_) = by { "duid" } else { "client-id" },
        ),
        other => panic!("{other:?}"),
    };
    host.serve_configuration(server, family, &configuration)
}

/// The agent must never say anything but "Desk", whether it overhears the client or comes after it.
#[track_caller]
fn only_the_desk(server: Server, family: Family, by: By, client: impl Fn(&Host) -> Vec<Process>) {
    for agent_first in [true, false] {
        let Office {
            server: host,
            laptop,
        } = &Office::unconfigured();
        let _server = serve(host, server, family, by);
        // As at boot, it is the manager that brings the link up. The server keeps its addresses meanwhile.
        laptop.sh("ip link set eth0 down");
        let early = agent_first.then(|| (laptop.agent("--interface eth0"), laptop.reader()));
        let _client = client(laptop);
        wait_until("the lease", || {
            laptop
                .sh("ip address show eth0")
                .contains(family.pick("192.0.2.", "/128"))
        });
        let (_agent, mut reader) =
            early.unwrap_or_else(|| (laptop.agent("--interface eth0"), laptop.reader()));
        reader.until_state("located");
        assert_eq!(
            reader.cities(),
            ["Desk"],
            "{server:?}, {by:?}, agent first: {agent_first}"
        );
        assert_contains(&laptop.sh("civic-agent probe eth0"), &["Desk"]);
    }
}

fn with_profile(settings: &'static str) -> impl Fn(&Host) -> Vec<Process> {
    move |laptop| {
        laptop.sh("echo desk9.example.com >/etc/hostname");
        let running = vec![
            laptop.bus(),
            network_manager(laptop, "[main]\nno-auto-default=*\n"),
        ];
        wait_until("NetworkManager", || {
            laptop.run("nmcli -t device").stdout.contains("eth0")
        });
        laptop.sh(&format!(
            "nmcli connection add type ethernet ifname eth0 {settings}"
        ));
        running
    }
}

#[test]
#[ignore = "needs the lab"]
fn beside_network_manager_the_hosts_client_identifier_counts() {
    let client = with_profile("ipv4.dhcp-client-id ab:cd:ef:01");
    only_the_desk(Server::Kea, Family::V4, By::ClientId("ab:cd:ef:01"), client);
    let client = with_profile(
        "ipv4.method disabled ipv6.method dhcp ipv6.dhcp-duid 00:03:00:01:02:00:00:00:00:77",
    );
    only_the_desk(
        Server::Kea,
        Family::V6,
        By::Duid("00:03:00:01:02:00:00:00:00:77"),
        client,
    );
}

#[test]
#[ignore = "needs the lab"]
fn beside_network_manager_the_hosts_name_counts() {
    only_the_desk(
        Server::Dnsmasq,
        Family::V4,
        By::Name("desk7"),
        with_profile("ipv4.dhcp-hostname desk7 ipv4.dhcp-client-id stable"),
    );
    only_the_desk(
        Server::Dnsmasq,
        Family::V4,
        By::Name("desk8"),
        with_profile("ipv4.dhcp-fqdn desk8.example.com"),
    );
    only_the_desk(Server::Isc, Family::V4, By::Name("desk9"), with_profile(""));
}

#[test]
#[ignore = "needs the lab"]
fn a_name_that_network_manager_keeps_back_is_not_sent() {
    let Office { server, laptop } = &Office::unconfigured();
    let dnsmasq = serve(server, Server::Dnsmasq, Family::V4, By::Name("desk9"));
    let _client = with_profile("ipv4.dhcp-send-hostname no")(laptop);
    wait_until("the lease", || laptop.sh("ip route").contains("default"));
    let _agent = laptop.agent("");
    laptop.reader().until_city("Default");
    assert!(!dnsmasq.log().contains("desk9"));
}

pub fn networkd(settings: &'static str) -> impl Fn(&Host) -> Vec<Process> {
    move |laptop| {
        laptop.write(
            "/etc/systemd/network/eth0.network",
            format!("[Match]\nName=eth0\n[Network]\nDHCP=yes\n{settings}"),
        );
        laptop.write(
            "/etc/systemd/network/eth0.network.d/name.conf",
            "[DHCPv4]\nHostname=desk7\nUseHostname=no",
        );
        laptop.sh(
            "systemd-id128 new >/etc/machine-id; install -d -o systemd-network /run/systemd/netif",
        );
        vec![laptop.spawn("/lib/systemd/systemd-networkd")]
    }
}

#[test]
#[ignore = "needs the lab"]
fn beside_systemd_networkd_the_hosts_duid_and_name_count() {
    const DUID: &str = "00:02:00:00:ab:11:01:02:03:04:05:06:07:08";
    const V4: &str = "[DHCPv4]\nDUIDType=vendor\nDUIDRawData=00:00:ab:11:01:02:03:04:05:06:07:08";
    const V6: &str = "DHCP=ipv6\n[DHCPv6]\nWithoutRA=solicit\nDUIDType=vendor\nDUIDRawData=00:00:ab:11:01:02:03:04:05:06:07:08";
    only_the_desk(Server::Kea, Family::V4, By::Duid(DUID), networkd(V4));
    only_the_desk(Server::Dnsmasq, Family::V4, By::Name("desk7"), networkd(""));
    only_the_desk(Server::Kea, Family::V6, By::Duid(DUID), networkd(V6));
}

#[test]
#[ignore = "needs the lab"]
fn the_usual_client_identifier_is_the_default() {
    let Office { server, laptop } = &Office::unconfigured();
    let configuration = include_str!("../data/isc-client-id.conf");
    let _isc = server.serve_configuration(Server::Isc, Family::V4, configuration);
    laptop.sh(&format!(
        "ip link set eth0 address {MAC}; udhcpc -q -n -i eth0"
    ));
    let _agent = laptop.agent("--interface eth0");
    assert_eq!(room(&laptop.reader().until_city("Dayton")), "310");

    let Office { server, laptop } = &Office::new();
    laptop.sh(&format!("ip link set eth0 address {MAC}"));
    let _running = (
        serve(
            server,
            Server::Kea,
            Family::V6,
            By::Duid("00:03:00:01:02:00:00:00:00:60"),
        ),
        laptop.agent(""),
    );
    assert_eq!(city(&laptop.reader().until_state("located")), "Desk");
}

#[test]
#[ignore = "needs the lab"]
fn any_client_is_overheard_and_that_outlasts_a_restart() {
    let Office { server, laptop } = &Office::unconfigured();
    let _kea = serve(
        server,
        Server::Kea,
        Family::V4,
        By::ClientId("00:6d:69:6e:65"),
    );
    let (agent, mut reader) = (laptop.agent(""), laptop.reader());
    laptop.sh("udhcpc -q -n -i eth0 -C -x 61:006d696e65");
    assert_eq!(city(&reader.until_state("located")), "Desk");
    drop(agent);
    let _agent = laptop.agent("");
    assert_eq!(city(&laptop.reader().until_state("located")), "Desk");
}

#[test]
#[ignore = "needs the lab"]
fn a_hook_tells_the_identity_where_the_server_repeats_it() {
    let Office { server, laptop } = &Office::unconfigured();
    let _dnsmasq = serve(server, Server::Dnsmasq, Family::V4, By::Name("desk7"));
    laptop.write(
        "/etc/dhcp/dhclient.conf",
        "send host-name \"desk7\"; request subnet-mask, routers, host-name;",
    );
    let _client = laptop.spawn("dhclient -d eth0");
    wait_until("the hook", || {
        laptop.run("grep -q bound /run/civic-agent/lease-*").code == 0
    });
    let _agent = laptop.agent("");
    assert_eq!(city(&laptop.reader().until_state("located")), "Desk");
}

#[test]
#[ignore = "needs the lab"]
fn a_kea_pools_address_comes_with_the_hook_and_the_default_never_shows() {
    let campus @ Campus { server, laptop, .. } = &Campus::new("r0");
    let _running = (
        server.serve_kea_pool(),
        campus.relay(),
        laptop.agent("--interface eth0"),
    );
    let mut reader = laptop.reader();
    laptop.sh(crate::clients::DHCLIENT);
    let _client = laptop.spawn("dhclient -d eth0");
    reader.until(|status| status["candidates"] != json!([]));
    reader.seen.push(laptop.refreshed());
    let located = reader
        .seen
        .iter()
        .filter(|status| status["state"] == "located");
    assert_eq!(
        located.map(room).collect::<std::collections::BTreeSet<_>>(),
        ["310"].into()
    );
}
