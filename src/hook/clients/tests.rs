use std::time::UNIX_EPOCH;

use super::*;
use crate::wire::dhcp::{Octets, Options};

fn run(client: DhcpClient, arguments: &str, variables: &str) -> Option<HookRun> {
    let pairs = variables
        .split(' ')
        .chain(["interface=eth0"])
        .filter_map(|pair| pair.split_once('='));
    client.read(&Environment {
        variables: pairs
            .map(|(name, value)| (name.to_owned(), value.to_owned()))
            .collect(),
        arguments: arguments.split_whitespace().map(str::to_owned).collect(),
        now: UNIX_EPOCH + Duration::from_secs(1000),
        under_udhcpc6: false,
    })
}

fn content(run: Option<HookRun>) -> Content {
    match run.unwrap().leases.remove(0).1 {
        LeaseEvent::Bound(reported) | LeaseEvent::Renewed(reported) => reported.content,
        LeaseEvent::Ended => panic!("ended"),
    }
}

#[test]
fn each_client_spells_the_same_payload_its_own_way() {
    let expected = Content::Options(Options {
        civic: vec![Octets(b"\x02DE\x00".to_vec())],
        ..Options::default()
    });
    for (client, arguments, variables) in [
        (
            DhcpClient::Dhclient,
            "",
            "reason=BOUND new_geoconf_civic=2:44:45:0",
        ),
        (
            DhcpClient::Dhclient,
            "",
            "reason=BOUND6 new_life_starts=999 new_dhcp6_geoconf_civic=2:44:45:0",
        ),
        (
            DhcpClient::Dhcpcd,
            "",
            "reason=REBOOT new_civic_address=02444500",
        ),
        (
            DhcpClient::Dhcpcd,
            "",
            "reason=INFORM6 new_dhcp6_civic_address=02444500",
        ),
        (DhcpClient::Udhcpc, "renew", "opt99=02444500"),
        (
            DhcpClient::Networkmanager,
            "eth0 up",
            "DHCP4_GEOCONF_CIVIC=2:44:45:0",
        ),
    ] {
        assert_eq!(
            content(run(client, arguments, variables)),
            expected,
            "{variables}"
        );
    }
}

#[test]
fn a_lease_from_the_clients_own_file_is_not_passed_on() {
    for (client, arguments, variables) in [
        (
            DhcpClient::Dhclient,
            "",
            "reason=TIMEOUT new_geoconf_civic=2:44:45",
        ),
        (
            DhcpClient::Dhclient,
            "",
            "reason=BOUND6 new_life_starts=900 new_dhcp6_geoconf_civic=2:44:45",
        ),
        (
            DhcpClient::Dhclient,
            "",
            "reason=BOUND6 new_starts=9000 new_dhcp6_geoconf_civic=2:44:45",
        ),
        (
            DhcpClient::Networkmanager,
            "eth0 dhcp6-change",
            "DHCP6_LIFE_STARTS=900 DHCP6_DHCP6_GEOCONF_CIVIC=2:44:45",
        ),
        (
            DhcpClient::Dhcpcd,
            "",
            "reason=REBOOT6 new_dhcp6_civic_address=024445",
        ),
        (
            DhcpClient::Networkmanager,
            "eth0 reapply",
            "DHCP4_GEOCONF_CIVIC=2:44:45",
        ),
    ] {
        assert!(
            run(client, arguments, variables).is_none_or(|run| run.leases.is_empty()),
            "{variables}"
        );
    }
}

#[test]
fn a_dhcpv6_renewal_is_doubted_only_if_it_may_have_been_unicast() {
    let event = |variables| {
        run(DhcpClient::Dhclient, "", variables)
            .unwrap()
            .leases
            .remove(0)
            .1
    };
    assert!(matches!(event("reason=RENEW6"), LeaseEvent::Bound(_)));
    assert!(matches!(
        event("reason=REBIND6 new_dhcp6_unicast=2001:db8::1"),
        LeaseEvent::Bound(_)
    ));
    assert!(matches!(
        event("reason=RENEW6 new_dhcp6_unicast=2001:db8::1"),
        LeaseEvent::Renewed(_)
    ));
}

#[test]
fn part_of_an_address_is_not_passed_on() {
    assert_eq!(
        content(run(
            DhcpClient::Dhcpcd,
            "",
            "reason=BOUND new_geoconf_civic=024445"
        )),
        Content::Options(Options::default())
    );
    for (octets, others, cut) in [
        (3, "opt52=01".to_owned(), true),
        (274, String::new(), true),
        (200, format!("search={}", "x".repeat(100)), true),
        (255, "lease=60".to_owned(), false),
    ] {
        let found = content(run(
            DhcpClient::Udhcpc,
            "bound",
            &format!("{others} opt99={}", "02".repeat(octets)),
        ));
        assert_eq!(matches!(found, Content::Broken(_)), cut, "{octets}");
    }
    assert!(matches!(
        content(run(
            DhcpClient::Dhclient,
            "",
            "reason=BOUND new_geoconf_civic=Main"
        )),
        Content::Broken(_)
    ));
}
