//! Several links at once, and the ones that must not count.

use crate::support::*;

/// Another link of the laptop's, with a server of its own that names this city.
fn second_link(laptop: &Host, name: &str, network: &str, city: &str) -> (Scripted, Host) {
    let host = Host::new();
    laptop.plug(name, &host, "lan0");
    host.be_router(network);
    (Scripted::serving(&host, &in_city(city)), host)
}

#[test]
#[ignore = "needs the lab"]
fn unplugging_the_dock_leaves_the_other_link() {
    let (Office { server, laptop }, _dnsmasq, _agent) = Office::located();
    let _other = second_link(&laptop, "eth1", "198.51.100", "Leonia");
    laptop.configure("eth1", "198.51.100", 600);
    let mut reader = laptop.reader();
    assert_eq!(
        city(&reader.until(|status| warnings(status) == ["conflict"])),
        "München"
    );
    assert_contains(
        &laptop.sh("civic-agent status"),
        &["(conflict)", "Other candidates", "eth1          Leonia, US"],
    );

    reader.seen.clear();
    server.sh("ip link del lan0");
    assert_eq!(warnings(&reader.until_city("Leonia")), [""; 0]);
    assert!(
        reader
            .seen
            .iter()
            .all(|status| status["state"] == "located")
    );
}

#[test]
#[ignore = "needs the lab"]
fn with_two_links_on_one_lan_a_reply_counts_on_whichever_it_arrives() {
    let (server, laptop) = (Host::new(), Host::new());
    server.sh("ip link add lan0 up type bridge");
    for (name, port, last) in [("eth0", "jack", 10), ("eth1", "radio", 11)] {
        laptop.plug(name, &server, port);
        server.sh(&format!("ip link set {port} master lan0"));
        laptop.sh(&format!(
            "ip link set {name} address 02:00:00:00:00:{last}; ip address add 192.0.2.{last}/24 dev {name}
             ip route add default via 192.0.2.1 dev {name} metric {last}"
        ));
    }
    server.be_router("192.0.2");
    // As when the other link's answer to the server's ARP request comes first.
    server.sh("ip neighbour replace 192.0.2.10 lladdr 02:00:00:00:00:11 dev lan0");
    let [default, jack] =
        ["Radio", "Jack"].map(|name| Server::Isc.options(Family::V4, &[(99, &in_city(name))]));
    let jack = format!(
        "{default} host dock {{ hardware ethernet 02:00:00:00:00:10; {} }}",
        jack.lines().last().unwrap()
    );
    let _running = (
        server.serve_options(Server::Isc, Family::V4, &jack),
        laptop.agent(""),
    );
    let status = laptop.reader().until(|status| {
        ["eth0", "eth1"]
            .iter()
            .all(|name| interface(status, name)["dhcpv4"] != "asking")
    });
    assert_eq!(
        (city(&status), &status["location"]["source"]["interface"]),
        ("Jack", &json!("eth0"))
    );
}

#[test]
#[ignore = "needs the lab"]
fn dhcpv4_and_dhcpv6_conflict_only_if_they_disagree() {
    for (v6, expected) in [(munich(), vec![]), (in_city("Leonia"), vec!["conflict"])] {
        let Office { server, laptop } = &Office::new();
        let _running = (
            server.serve(Server::Isc, Family::V4, &munich()),
            server.serve(Server::Isc, Family::V6, &v6),
            laptop.agent(""),
        );
        let status = laptop
            .reader()
            .until(|status| status["candidates"] != json!([]));
        assert_eq!(
            (&status["location"]["source"]["method"], warnings(&status)),
            (&json!("dhcpv4"), expected)
        );
    }
}

#[test]
#[ignore = "needs the lab"]
fn a_vpn_or_a_container_never_sets_the_location() {
    let laptop = Host::new();
    let (container, _container) = second_link(&laptop, "veth0", "198.51.100", "Container");
    laptop.sh("ip link add docker0 up type bridge; ip link set veth0 master docker0; ip address add 198.51.100.10/24 dev docker0");

    laptop.sh("for n in 1 2 3 4 5; do ip link add spare$n type bridge; done");

    // A tap device whose far end, by way of socat, is another host's.
    let far = Host::new();
    let _near = laptop
        .spawn("socat UNIX-LISTEN:/run/vpn,type=5 TUN,tun-type=tap,tun-name=tap0,iff-up,iff-no-pi");
    wait_until("the tunnel's socket", || laptop.path("/run/vpn").exists());
    let _far = far.spawn(&format!(
        "socat UNIX-CONNECT:{},type=5 TUN:203.0.113.1/24,tun-type=tap,iff-up,iff-no-pi",
        laptop.path("/run/vpn").display()
    ));
    wait_until("the tunnel", || {
        laptop
            .run("ip link show tap0 up")
            .stdout
            .contains("LOWER_UP")
            && far.sh("ip route").contains("203.0.113")
    });
    laptop.configure("tap0", "203.0.113", 50);
    let vpn = Scripted::serving(&far, &in_city("Headquarters"));

    for settings in ["", "interfaces = [\"*\", \"tap0\"]"] {
        laptop.configure_agent(settings);
        let _agent = laptop.agent("");
        for name in ["tap0", "docker0"] {
            laptop.sh(&format!(
                "reason=BOUND interface={name} new_geoconf_civic=2:44:45 civic-agent hook dhclient"
            ));
        }
        let shown = laptop.fails(3, "civic-agent refresh");
        assert_contains(
            &shown,
            &[
                "tap0          a tunnel",
                "docker0       a host-only bridge",
                "(and 5 more like it)",
                "veth0         it is a port of docker0",
            ],
        );
    }
    assert_eq!((vpn.requests().len(), container.requests().len()), (0, 0));
    // Both would have answered.
    assert_contains(
        &laptop.sh("civic-agent probe tap0; civic-agent probe docker0"),
        &["Headquarters", "Container"],
    );
}

#[test]
#[ignore = "needs the lab"]
fn a_visitor_on_a_port_that_the_laptop_shares_is_not_asked() {
    for (address, forwards) in [("10.42.0.1", 0), ("10.42.0.254", 1)] {
        let (laptop, visitor) = (Host::new(), Host::new());
        laptop.plug("eth0", &visitor, "lan0");
        visitor.sh("ip address add 10.42.0.7/24 dev lan0");
        let server = Scripted::serving(&visitor, &in_city("Visitor"));
        laptop.configure_agent("interfaces = [\"eth*\"]");
        let _agent = laptop.agent("");
        laptop.sh(&format!("sysctl net.ipv4.conf.eth0.forwarding={forwards}; ip address add {address}/24 dev eth0; ip route add default via fe80::7 dev eth0"));
        assert_contains(
            &laptop.fails(3, "civic-agent refresh"),
            &["eth0          this computer is the gateway here"],
        );
        assert_eq!(server.requests().len(), 0);
        assert_contains(&laptop.sh("civic-agent probe eth0"), &["Visitor"]);
    }
}

#[test]
#[ignore = "needs the lab"]
fn the_far_end_of_a_vxlan_bridge_is_not_asked_however_many_containers_join() {
    let Office {
        server: far,
        laptop,
    } = &Office::new();
    for (host, remote) in [(laptop, 1), (far, 10)] {
        host.sh(&format!(
            "ip link add vx0 up type vxlan id 7 dstport 4789 remote 192.0.2.{remote}"
        ));
    }
    far.sh("ip address add 203.0.113.1/24 dev vx0");
    let options = Server::Dnsmasq.options(Family::V4, &[(99, &in_city("Far"))]);
    let configuration = format!("interface=vx0\ndhcp-range=203.0.113.10,203.0.113.20\n{options}");
    let _dnsmasq = far.serve_configuration(Server::Dnsmasq, Family::V4, &configuration);
    laptop.sh("ip link add br0 up type bridge; ip link set vx0 master br0");
    let containers = [Host::new(), Host::new()];
    for (name, container) in ["veth1", "veth2"].into_iter().zip(&containers) {
        laptop.plug(name, container, "eth0");
        laptop.sh(&format!("ip link set {name} master br0"));
    }
    laptop.configure("br0", "203.0.113", 50);
    let _agent = laptop.agent("");
    assert_contains(
        &laptop.fails(3, "civic-agent refresh"),
        &["br0           it leads to guests or a tunnel"],
    );
    assert_contains(&laptop.sh("civic-agent probe br0"), &["Far"]);
}

#[test]
#[ignore = "needs the lab"]
fn on_a_bridge_guests_are_not_asked_and_do_not_hide_the_cable() {
    let Office { server, laptop } = &Office::unconfigured();
    let guest = laptop.spawn("socat -u TUN,tun-type=tap,tun-name=vnet0,iff-up,iff-no-pi -");
    wait_until("the guest", || {
        laptop
            .run("ip link show vnet0 up")
            .stdout
            .contains("LOWER_UP")
    });
    laptop.sh(
        "ip link add br0 up type bridge; ip link set eth0 master br0; ip link set vnet0 master br0",
    );
    laptop.configure("br0", "192.0.2", 100);
    let _running = (
        server.serve(Server::Dnsmasq, Family::V4, &munich()),
        laptop.agent(""),
    );
    let mut reader = laptop.reader();
    assert_eq!(
        reader.until_city("München")["location"]["source"]["interface"],
        "br0"
    );

    laptop.sh("echo marker | socat -u - UDP-DATAGRAM:192.0.2.255:9,broadcast");
    guest.until_logged("marker");
    assert!(
        !guest.log().contains("Sc5\u{1}\u{8}"),
        "the guest saw the magic cookie and DHCPINFORM"
    );

    server.sh("ip link set lan0 down");
    reader.until_withdrawn();
    assert_contains(&laptop.sh("ip link show br0"), &["LOWER_UP"]);
}

#[test]
#[ignore = "needs the lab"]
fn nothing_is_asked_from_a_clat_address() {
    let Office { server, laptop } = &Office::unconfigured();
    laptop.sh("ip address add 192.0.0.4/32 dev eth0; ip route add default dev eth0");
    let _running = (
        server.serve(Server::Dnsmasq, Family::V6, &munich()),
        laptop.agent(""),
    );
    let status = laptop.reader().until_city("München");
    assert_eq!(
        interface(&status, "eth0")["dhcpv4_detail"],
        "no IPv4 address"
    );
}

#[test]
#[ignore = "needs the lab"]
fn an_uplink_whose_route_a_vpn_has_taken_is_not_a_shared_port() {
    let Office { server, laptop } = &Office::new();
    laptop.configure_agent("interfaces = [\"eth*\"]");
    let _running = (
        server.serve(Server::Dnsmasq, Family::V4, &munich()),
        laptop.agent(""),
    );
    laptop.reader().until_city("München");
    laptop.sh("sysctl net.ipv4.ip_forward=1; ip route del default");
    assert_eq!(city(&laptop.refreshed()), "München");
}
