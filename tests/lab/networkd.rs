//! A stand-in for the Varlink service of a systemd-networkd that is newer than Debian 13's, and
//! writes no lease file.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixListener;

use crate::support::*;

const CLIENT_ID: [u8; 4] = [0, 0xde, 0x5c, 7];
const DUID: [u8; 10] = [0, 3, 0, 1, 2, 0, 0, 0, 0xde, 0x5c];
const NETWORK_FILE: &str = "/etc/systemd/network/eth0.network";

/// Kea, with "Desk" for the host's identifiers and "Default" for a stranger.
fn serve_desk(server: &Host, family: Family) -> Process {
    let [default, desk] = ["Default", "Desk"]
        .map(|name| Server::Kea.options(family, &[(family.pick(99, 36), &in_city(name))]));
    let (version, subnet, key, id) = family.pick(
        (4, "192.0.2.0/24", "client-id", hex::encode(CLIENT_ID)),
        (6, "2001:db8::/64", "duid", hex::encode(DUID)),
    );
    let configuration = format!(
        r#""subnet{version}": [{{"id": 1, "subnet": "{subnet}", "interface": "lan0", "option-data": [{default}],
           "reservations": [{{"{key}": "{id}", "option-data": [{desk}]}}]}}]"#
    );
    server.serve_configuration(Server::Kea, family, &configuration)
}

fn index(laptop: &Host) -> u32 {
    let index = laptop.read("/sys/class/net/eth0/ifindex");
    index.trim().parse().unwrap()
}

fn listen(laptop: &Host) -> UnixListener {
    laptop.write(NETWORK_FILE, "[Match]\nName=eth0\n[Network]\nDHCP=yes\n");
    laptop.sh("mkdir -p /run/systemd/netif");
    UnixListener::bind(laptop.path("/run/systemd/netif/io.systemd.Network")).unwrap()
}

/// Gives this reply to each request for a description of eth0.
fn answer(laptop: &Host, reply: String) {
    let (listener, index) = (listen(laptop), index(laptop));
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let mut request = Vec::new();
            let _ = BufReader::new(&stream).read_until(0, &mut request);
            let expected = json!({"method": "io.systemd.Network.Link.Describe", "parameters": {"InterfaceIndex": index}});
            if request.pop() == Some(0) && serde_json::from_slice(&request).ok() == Some(expected) {
                let _ = write!(stream, "{reply}\0");
            }
        }
    });
}

#[track_caller]
fn assert_only_the_desk(laptop: &Host) {
    let _agent = laptop.agent("");
    let mut reader = laptop.reader();
    reader.until_state("located");
    assert_eq!(reader.cities(), ["Desk"]);
}

#[test]
#[ignore = "needs the lab"]
fn the_client_identifier_and_the_duid_come_over_varlink() {
    for family in [Family::V4, Family::V6] {
        let Office { server, laptop } = &Office::new();
        let _kea = serve_desk(server, family);
        laptop.sh("ip address add 2001:db8::10/128 dev eth0 nodad");
        laptop.sh("mkdir -p /run/systemd/units; ln -s 1 /run/systemd/units/invocation:systemd-networkd.service");
        let interface = json!({
            "Index": index(laptop), "Name": "eth0", "AdministrativeState": "configured", "NetworkFile": NETWORK_FILE,
            // The reply takes more than one read.
            "Routes": vec![json!({"Family": 2, "Destination": [198, 51, 100, 0]}); 500],
            "DHCPv4Client": {"Lease": {"LeaseTimestampUSec": 1}, "ClientIdentifier": CLIENT_ID},
            "DHCPv6Client": {"Lease": {"LeaseTimestampUSec": 1}, "DUID": DUID},
        });
        answer(
            laptop,
            json!({"parameters": {"Interface": interface}}).to_string(),
        );
        assert_only_the_desk(laptop);
    }
}

fn write_state_files(laptop: &Host) {
    let file = |kind: &str| format!("/run/systemd/netif/{kind}/{}", index(laptop));
    laptop.write(&file("links"), format!("NETWORK_FILE={NETWORK_FILE}\n"));
    laptop.write(
        &file("leases"),
        format!("CLIENTID={}\n", hex::encode(CLIENT_ID)),
    );
}

#[test]
#[ignore = "needs the lab"]
fn the_state_files_count_where_the_method_is_unknown_or_never_answered() {
    let Office { server, laptop } = &Office::new();
    let _kea = serve_desk(server, Family::V4);
    write_state_files(laptop);
    let unknown = json!({"error": "org.varlink.service.MethodNotFound", "parameters": {"method": "Describe"}});
    answer(laptop, unknown.to_string());
    assert_only_the_desk(laptop);

    let Office { server, laptop } = &Office::new();
    let _kea = serve_desk(server, Family::V4);
    write_state_files(laptop);
    let hung = listen(laptop);
    hung.set_nonblocking(true).unwrap();
    let _agent = laptop.agent("");
    let _call = wait_for("the agent's call", || hung.accept().ok());
    laptop.reader().until_city("Desk");
}

#[test]
#[ignore = "needs the lab"]
fn a_networkd_that_was_stopped_is_not_started_by_its_socket() {
    let Office { server, laptop } = &Office::new();
    let _kea = serve_desk(server, Family::V4);
    write_state_files(laptop);
    laptop.sh("mkdir /run/systemd/units");
    let held_by_systemd = listen(laptop);
    held_by_systemd.set_nonblocking(true).unwrap();
    assert_only_the_desk(laptop);
    assert!(held_by_systemd.accept().is_err());
}
