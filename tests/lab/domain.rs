//! The domain and the prefix that tell the office's subnet from a home's with the same range.

use crate::support::*;

const BY_DOMAIN: &str = "subnet,domain,country,city\n192.0.2.0/24,corp.example,US,Dayton\n";

fn dhclient(laptop: &Host, settings: &str) -> Process {
    laptop.write("/run/dhclient.conf", settings);
    let client = laptop.spawn("dhclient -d --no-pid -cf /run/dhclient.conf -lf /run/leases eth0");
    client.until_logged("bound to");
    client
}

#[test]
#[ignore = "needs the lab"]
fn the_servers_own_reply_overrules_a_domain_that_the_client_has_put_in_its_lease() {
    for options in ["", "dhcp-option=15,home.example"] {
        let Office { server, laptop } = &Office::unconfigured();
        laptop.import_map(BY_DOMAIN);
        let _running = (
            server.serve_options(Server::Dnsmasq, Family::V4, options),
            laptop.agent("--interface eth0"),
        );
        let mut reader = laptop.reader();
        let _client = dhclient(laptop, "supersede domain-name \"corp.example\";");
        let status = reader.until(|status| {
            status["state"] == "none" && interface(status, "eth0")["dhcpv4"] == "no-option"
        });
        assert_eq!(reader.cities(), [""; 0]);
        assert_eq!(
            interface(&status, "eth0")["attachment"]["domain"].as_str(),
            options.split(',').nth(1)
        );
    }
}

#[test]
#[ignore = "needs the lab"]
fn where_the_server_does_not_answer_the_agent_the_lease_of_a_hook_or_of_networkd_counts() {
    for by_hook in [true, false] {
        let Office { server, laptop } = &Office::unconfigured();
        laptop.import_map(BY_DOMAIN);
        let _running = (
            server.serve_options(
                Server::TimidIsc,
                Family::V4,
                "option domain-name \"corp.example\";",
            ),
            laptop.agent("--interface eth0"),
        );
        let _clients = if by_hook {
            vec![dhclient(laptop, "")]
        } else {
            crate::identity::networkd("")(laptop)
        };
        laptop.reader().until_city("Dayton");
    }
}

#[test]
#[ignore = "needs the lab"]
fn a_subdomain_matches_and_the_search_list_counts_only_without_option_15() {
    for (options, domain, expected) in [
        (
            "dhcp-option=15,Eng.corp.example",
            "eng.corp.example",
            "Dayton",
        ),
        ("dhcp-option=15,notcorp.example", "notcorp.example", ""),
        (
            "dhcp-option=119,lab.example,corp.example",
            "lab.example",
            "Dayton",
        ),
        (
            "dhcp-option=119,corp.example\ndhcp-option=15,home.example",
            "home.example",
            "",
        ),
    ] {
        let Office { server, laptop } = &Office::new();
        laptop.import_map(BY_DOMAIN);
        laptop.configure_agent("ask_dhcpv6 = false");
        let _running = (
            server.serve_options(Server::Dnsmasq, Family::V4, options),
            laptop.agent(""),
        );
        assert_eq!(
            city(
                &laptop
                    .reader()
                    .until(|status| status["state"] != "searching")
            ),
            expected,
            "{options}"
        );
        assert_contains(
            &laptop.run("civic-agent status").stdout,
            &[&format!("Domain        {domain}\n")],
        );
    }
}

#[test]
#[ignore = "needs the lab"]
fn an_ipv6_address_found_at_start_up_counts_only_if_a_router_advertises_its_prefix() {
    let Office { server, laptop } = &Office::unconfigured();
    laptop.import_map("subnet,country,city\n2001:db8::/64,US,Dayton\n");
    let router = server.serve_configuration(
        Server::Dnsmasq,
        Family::V6,
        "dhcp-range=2001:db8::10,2001:db8::20,slaac\nra-param=lan0,1800",
    );
    wait_until("an address", || {
        laptop
            .sh("ip -6 address show eth0 -tentative")
            .contains("2001:db8:")
    });
    let solicited = || router.log().matches("RTR-SOLICIT").count();
    let (before, agent) = (solicited(), laptop.agent(""));
    wait_until("the agent's solicitation", || solicited() > before);
    laptop.reader().until_city("Dayton");

    drop((agent, router));
    server.sh("ip link set lan0 down; ip link set lan0 up");
    assert_contains(&laptop.sh("ip -6 address show eth0"), &["2001:db8:"]);
    let _agent = laptop.agent("");
    let mut reader = laptop.reader();
    reader.until(|status| status["state"] != "searching");
    assert_eq!(reader.cities(), [""; 0]);
}
