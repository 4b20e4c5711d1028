//! Beside NetworkManager.

use crate::clients::{assert_has_every_option, every_option};
use crate::support::*;

const SHORT_LEASES: &str = "option dhcp-renewal-time 2; option dhcp-rebinding-time 50;";

pub fn network_manager(laptop: &Host, settings: &str) -> Process {
    laptop.write(
        "/etc/NetworkManager/conf.d/lab.conf",
        format!("{LAB_SETTINGS}{settings}"),
    );
    laptop.spawn("NetworkManager --debug")
}

#[test]
#[ignore = "needs the lab"]
fn the_address_arrives_and_renewals_go_on_whoever_starts_first() {
    for agent_first in [true, false] {
        let Office { server, laptop } = &Office::unconfigured();
        let options = format!(
            "{SHORT_LEASES} {}",
            Server::Isc.options(Family::V4, &[(99, &munich())])
        );
        let (isc, _bus) = (
            server.serve_options(Server::Isc, Family::V4, &options),
            laptop.bus(),
        );
        let early = agent_first.then(|| laptop.agent("--bus system"));
        let _manager = network_manager(laptop, "");
        wait_until("the lease", || laptop.sh("ip route").contains("default"));
        let _agent = early.unwrap_or_else(|| laptop.agent("--bus system"));
        let mut reader = laptop.reader();
        assert_eq!(
            reader.until_city("München")["location"]["source"]["via"],
            "request"
        );

        // Each renewal follows from the one before having been heard, while the agent keeps asking.
        reader.seen.clear();
        let renewals = || isc.log().matches("DHCPACK on 192.0.2.10").count();
        let before = renewals();
        while renewals() < before + 3 {
            laptop.until_quiet();
            assert_eq!(reader.refresh()["state"], "located");
        }
        assert_eq!(isc.log().matches("DHCPDISCOVER").count(), 1);
        assert!(
            reader
                .seen
                .iter()
                .all(|status| status["state"] == "located")
        );
        assert_contains(&laptop.sh("nmcli -t device"), &["eth0:ethernet:connected:"]);
    }
}

#[test]
#[ignore = "needs the lab"]
fn with_its_dhclient_back_end_the_dispatcher_delivers_and_withdraws() {
    let Office { server, laptop } = &Office::unconfigured();
    let _isc = server.serve_options(
        Server::TimidIsc,
        Family::V4,
        &every_option(Server::Isc, Family::V4, &long_munich()),
    );
    laptop.sh("cat /usr/share/civic-agent/dhclient.conf >>/etc/dhcp/dhclient.conf");
    let _running = (
        laptop.bus(),
        laptop.agent(""),
        laptop.spawn("/usr/lib/NetworkManager/nm-dispatcher --persist --debug"),
    );
    let _manager = network_manager(laptop, "[main]\ndhcp=dhclient\n");
    let mut reader = laptop.reader();
    assert_has_every_option(&reader.until_city("München"), Family::V4, "hook");
    laptop.sh("nmcli device disconnect eth0");
    reader.until_withdrawn();
}

#[test]
#[ignore = "needs the lab"]
fn with_its_internal_client_the_dispatcher_prompts_a_request() {
    let Office { server, laptop } = &Office::new();
    let (server, _agent) = (
        Scripted::serving(server, &in_city("Leonia")),
        laptop.agent(""),
    );
    let mut reader = laptop.reader();
    reader.until_city("Leonia");
    for (action, name) in [("up", "Trenton"), ("dhcp4-change", "Newark")] {
        server.serve(&in_city(name));
        laptop.sh(&format!(
            "DHCP4_IP_ADDRESS=192.0.2.10 /usr/lib/NetworkManager/dispatcher.d/70-civic-agent eth0 {action}"
        ));
        reader.until_city(name);
    }
}

#[test]
#[ignore = "needs the lab"]
fn where_the_server_does_not_answer_the_agent_its_lease_gives_the_domain_and_the_mark_of_a_hotspot()
{
    let Office { server, laptop } = &Office::unconfigured();
    laptop.import_map("subnet,domain,country,city\n192.0.2.0/24,corp.example,US,Dayton\n");
    // Android sends option 43 whether or not it is asked for.
    let options = r#"option domain-name "corp.example"; option vendor-encapsulated-options "ANDROID_METERED";
        option dhcp-parameter-request-list 1, 3, 15, 43;"#;
    let _running = (
        server.serve_options(Server::TimidIsc, Family::V4, options),
        laptop.bus(),
        network_manager(laptop, ""),
    );
    wait_until("the lease", || laptop.sh("ip route").contains("default"));
    let _agent = laptop.agent("--bus system");
    laptop.reader().until_city("Dayton");
    assert_contains(
        &laptop.sh("civic-agent set country=US city=Xenia street=Main"),
        &["This network travels"],
    );
}
