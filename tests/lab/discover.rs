//! `ask_by = "discover"`, which must reach what DHCPINFORM does not and leave the host's lease alone.

use crate::network_manager::network_manager;
use crate::support::*;

const DISCOVER: &str = "ask_by = \"discover\"\nask_dhcpv6 = false";

#[test]
#[ignore = "needs the lab"]
fn it_reaches_a_kea_pool_and_probe_says_that_it_is_needed() {
    let campus @ Campus { server, laptop, .. } = &Campus::new("r0");
    laptop.configure_agent(DISCOVER);
    let _running = (
        server.serve_kea_pool(),
        campus.relay(),
        laptop.bus(),
        network_manager(laptop, ""),
    );
    wait_until("the lease", || {
        laptop.sh("ip address show eth0").contains("192.0.2.")
    });
    let _agent = laptop.agent("--interface eth0");
    assert_eq!(room(&laptop.reader().until_state("located")), "310");

    assert_contains(
        &laptop.sh("civic-agent probe eth0 --discover"),
        &["needs ask_by", "22 Wright", "900 Orchard"],
    );
    let findings = laptop.json("civic-agent probe eth0 --discover --json");
    assert_eq!(
        (
            &findings["needs_discover"],
            &findings["replies"][1]["asked_by"]
        ),
        (&json!(true), &json!("discover"))
    );
}

#[test]
#[ignore = "needs the lab"]
fn on_each_server_the_hosts_lease_and_its_renewals_are_untouched() {
    for server in [Server::Dnsmasq, Server::Kea, Server::TimidIsc] {
        let Office {
            server: host,
            laptop,
        } = &Office::unconfigured();
        let options = server.options(Family::V4, &[(99, &munich())]);
        // Each with the way to list what it holds.
        let (configuration, leases) = match server {
            Server::Dnsmasq => (
                format!("dhcp-range=192.0.2.10,192.0.2.20,1h\n{options}"),
                "cat /run/server4.leases",
            ),
            Server::Kea => (
                format!(
                    r#""subnet4": [{{"id": 1, "subnet": "192.0.2.0/24", "pools": [{{"pool": "192.0.2.10-192.0.2.20"}}]}}],
                       "option-data": [{options}]"#
                ),
                "cat /run/server4.csv",
            ),
            _ => (
                format!(
                    "{options} subnet 192.0.2.0 netmask 255.255.255.0 {{ range 192.0.2.10 192.0.2.20; }}"
                ),
                "cat /run/server4.leases",
            ),
        };
        let _server = host.serve_configuration(server, Family::V4, &configuration);
        let capture =
            host.spawn("tshark -i lan0 -l -f 'udp port 67' -T fields -e dhcp.option.dhcp");
        capture.until_logged("Capture started");
        let sent = |kind: &str| capture.log().lines().filter(|line| *line == kind).count();
        laptop.configure_agent(DISCOVER);
        let _agent = laptop.agent("--interface eth0");
        let client = laptop.spawn("udhcpc -f -i eth0 -x hostname:desk7");
        laptop.reader().until_city("München");
        let address = laptop.sh("ip -4 -brief address show eth0");

        // A client that misses an answer asks again.
        let requests = || {
            ["select", "renew to", "ing renew\n"]
                .map(|kind| client.log().matches(kind).count())
                .iter()
                .sum::<usize>()
        };
        for renewal in 1..=2 {
            wait_until("the lease on file", || {
                host.sh(leases).contains("192.0.2.") && sent("5") == requests()
            });
            let (held, offers) = (host.sh(leases), sent("2"));
            let status = laptop.refreshed();
            assert_eq!(
                (city(&status), warnings(&status)),
                ("München", vec![]),
                "{server:?}"
            );
            wait_until("the offer", || sent("2") > offers);
            assert_eq!(
                (host.sh(leases), sent("3")),
                (held, requests()),
                "{server:?}: the same lease, and only the client's requests"
            );

            client.signal(nix::sys::signal::Signal::SIGUSR1);
            wait_until("the renewal", || {
                client.log().matches("obtained").count() == renewal + 1
            });
        }
        assert_eq!(
            (
                laptop.sh("ip -4 -brief address show eth0"),
                sent("6"),
                sent("8")
            ),
            (address, 0, 0),
            "{server:?}"
        );
        let verdict = if server == Server::TimidIsc {
            "needs ask_by"
        } else {
            "is not needed"
        };
        assert_contains(&laptop.sh("civic-agent probe eth0 --discover"), &[verdict]);
    }
}

#[test]
#[ignore = "needs the lab"]
fn an_offer_of_another_address_is_not_believed() {
    let Office { server, laptop } = &Office::new();
    let options = Server::Dnsmasq.options(Family::V4, &[(99, &munich())]);
    let _dnsmasq = server.serve_configuration(
        Server::Dnsmasq,
        Family::V4,
        &format!("dhcp-range=192.0.2.50,192.0.2.50\n{options}"),
    );
    laptop.configure_agent(DISCOVER);
    let _agent = laptop.agent("");
    laptop.reader().until_state("none");
    assert_contains(
        &laptop.fails(3, "civic-agent status"),
        &["offered 192.0.2.50, which is not this host's"],
    );
}
