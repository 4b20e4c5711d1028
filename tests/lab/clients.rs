//! Real DHCP clients with the shipped hooks, against a server that ignores DHCPINFORM.

use nix::sys::signal::Signal;

use crate::support::*;

pub const DHCLIENT: &str = "cat /usr/share/civic-agent/dhclient.conf >>/etc/dhcp/dhclient.conf";
pub const DHCPCD: &str =
    "cat /usr/share/civic-agent/dhcpcd.conf >>/etc/dhcpcd.conf; echo noarp >>/etc/dhcpcd.conf";
pub const UDHCPC: &str = "udhcpc -f -R -i eth0 -s /usr/share/civic-agent/udhcpc.script -O 99 -O 144 -O 123 -O 137 -O 213";

pub fn every_option(server: Server, family: Family, address: &[u8]) -> String {
    let sydney = hex::decode("4bbc49360d492e6e2ec313c00021b341").unwrap();
    let codes = family.pick([99, 144, 137, 213], [36, 63, 51, 57]);
    let values: [&[u8]; 4] = [
        address,
        &sydney,
        b"\x04lost\x07example\x03com\0",
        b"\x06access\x07example\x03com\0",
    ];
    server.options(family, &codes.into_iter().zip(values).collect::<Vec<_>>())
}

#[track_caller]
pub fn assert_has_every_option(status: &Value, family: Family, via: &str) {
    let location = &status["location"];
    assert_eq!(
        (&location["source"]["method"], &location["source"]["via"]),
        (&json!(family.pick("dhcpv4", "dhcpv6")), &json!(via))
    );
    assert_eq!(
        (&location["coordinates"]["altitude"], warnings(status)),
        (&json!(33.69921875), vec![]),
        "{status}"
    );
    assert_eq!(
        status["services"],
        json!({"lost_server": "lost.example.com", "access_domain": "access.example.com"})
    );
}

/// The agent does not ask over DHCPv6, which every server answers.
fn delivers_and_withdraws(
    family: Family,
    address: &[u8],
    setup: &str,
    client: &str,
    release: impl FnOnce(&Host, &Process),
) {
    let Office { server, laptop } = &Office::unconfigured();
    let _isc = server.serve_options(
        Server::TimidIsc,
        family,
        &every_option(Server::Isc, family, address),
    );
    laptop.configure_agent("ask_dhcpv6 = false");
    let _agent = laptop.agent("--interface eth0");
    laptop.sh(setup);
    let client = laptop.spawn(client);

    let mut reader = laptop.reader();
    let status = reader.until_city("München");
    assert_has_every_option(&status, family, "hook");
    assert_eq!(
        status["location"]["address"],
        laptop.json(&format!(
            "civic-agent decode --json {}",
            hex::encode(address)
        ))
    );
    release(laptop, &client);
    reader.until_withdrawn();
}

#[test]
#[ignore = "needs the lab"]
fn dhclient_delivers_and_withdraws() {
    for (family, flag) in [(Family::V4, "-4"), (Family::V6, "-6")] {
        delivers_and_withdraws(
            family,
            &long_munich(),
            DHCLIENT,
            &format!("dhclient {flag} -d eth0"),
            |laptop, _| {
                laptop.sh(&format!("dhclient {flag} -r eth0"));
            },
        );
    }
}

#[test]
#[ignore = "needs the lab"]
fn dhcpcd_delivers_and_withdraws() {
    for (family, flag, more) in [
        (Family::V4, "-4", ""),
        (
            Family::V6,
            "-6",
            "; printf 'noipv6rs\\nia_na\\n' >>/etc/dhcpcd.conf",
        ),
    ] {
        delivers_and_withdraws(
            family,
            &long_munich(),
            &format!("{DHCPCD}{more}"),
            &format!("dhcpcd {flag} -B -d eth0"),
            |_, client| {
                client.signal(Signal::SIGALRM);
            },
        );
    }
}

#[test]
#[ignore = "needs the lab"]
fn udhcpc_delivers_and_withdraws() {
    delivers_and_withdraws(Family::V4, &munich(), "", UDHCPC, |_, client| {
        client.signal(Signal::SIGUSR2)
    });
}

#[test]
#[ignore = "needs the lab"]
fn an_address_that_udhcpc_cuts_short_is_not_published() {
    let Office { server, laptop } = &Office::unconfigured();
    // Elements of three octets, so that one of the three lengths is cut between two elements.
    for first in ["x", "xx", "xxx"] {
        let address = payload("US", &[vec![(3, first)], vec![(201, "x"); 110]].concat());
        let _running = (
            server.serve(Server::TimidIsc, Family::V4, &address),
            laptop.agent(""),
            laptop.spawn(UDHCPC),
        );
        let status = laptop.reader().until(|status| {
            interface(status, "eth0")["hook_detail"].is_string() || status["state"] == "located"
        });
        assert_eq!(status["location"], Value::Null);
        assert_contains(
            &laptop.fails(3, "civic-agent status"),
            &["udhcpc cuts long options"],
        );
        laptop.sh("rm -r /run/civic-agent");
    }
}

#[test]
#[ignore = "needs the lab"]
fn a_lease_is_renewed_and_then_expires() {
    let Office { server, laptop } = &Office::unconfigured();
    let options = format!(
        "min-lease-time 6; max-lease-time 6; default-lease-time 6; {}",
        every_option(Server::Isc, Family::V4, &munich())
    );
    let (isc, _agent) = (
        server.serve_options(Server::TimidIsc, Family::V4, &options),
        laptop.agent(""),
    );
    laptop.sh(DHCLIENT);
    let _client = laptop.spawn("dhclient -d eth0");
    let mut reader = laptop.reader();
    let first = reader.until_city("München")["location"]["confirmed"].clone();
    assert_eq!(
        reader.until(|status| status["location"]["confirmed"] != first)["state"],
        "located"
    );
    drop(isc);
    reader.until_withdrawn();
}

#[test]
#[ignore = "needs the lab"]
fn a_dhcpv6_lease_that_is_only_confirmed_in_a_new_place_is_not_published() {
    let Office { server, laptop } = &Office::unconfigured();
    let isc = server.serve(Server::Isc, Family::V6, &in_city("Leonia"));
    laptop.configure_agent("ask_dhcpv6 = false");
    let _agent = laptop.agent("--interface eth0");
    laptop.sh(&format!(
        "{DHCLIENT}; echo 'echo $reason >>/run/reasons' >/etc/dhcp/dhclient-exit-hooks.d/last"
    ));
    let client = laptop.spawn("dhclient -6 -d eth0");
    let mut reader = laptop.reader();
    reader.until_city("Leonia");
    drop((client, isc));

    // Lease times are in whole seconds, so the old lease must be older than that to be told apart.
    let bound = std::time::Instant::now();
    wait_until("the lease to age", || bound.elapsed().as_secs() >= 2);
    server.sh(
        "ip link set lan0 down; ip link set lan0 up; ip address add 2001:db8::1/64 dev lan0 nodad",
    );
    reader.until_withdrawn();
    wait_until("the server's link-local address", || {
        server.sh("ip -6 address show lan0").contains("fe80")
    });
    let _isc = server.serve(Server::Isc, Family::V6, &in_city("Trenton"));
    laptop.sh("rm /run/reasons");
    let client = laptop.spawn("dhclient -6 -d eth0");
    wait_until("the hook", || {
        laptop.read("/run/reasons").contains("BOUND6")
    });
    assert_contains(&client.log(), &["Confirm"]);
    assert_eq!(reader.refresh()["location"], Value::Null);
}
