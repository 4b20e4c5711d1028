//! Accidents that the daemon must ride out.

use nix::sys::signal::Signal;

use crate::support::*;

#[test]
#[ignore = "needs the lab"]
fn a_second_instance_refuses_but_a_killed_ones_socket_is_no_obstacle() {
    let (Office { laptop, .. }, _dnsmasq, agent) = Office::located();
    assert_contains(
        &laptop.fails(1, "civic-agent run --bus none"),
        &["already running"],
    );
    assert_eq!(city(&laptop.status()), "München");

    drop(agent);
    assert!(laptop.path(SOCKET).exists());
    assert_contains(&laptop.fails(4, "civic-agent status"), &["not running"]);
    let mut agent = laptop.agent("");
    laptop.reader().until_city("München");

    agent.signal(Signal::SIGTERM);
    assert_eq!(
        (agent.exit_code(), laptop.path(SOCKET).exists()),
        (Some(0), false)
    );
    laptop.write(SOCKET, "precious");
    assert_contains(
        &laptop.fails(1, "civic-agent run --bus none"),
        &["is not a socket"],
    );
    assert_eq!(laptop.read(SOCKET), "precious");
}

#[test]
#[ignore = "needs the lab"]
fn a_renamed_interface_is_followed() {
    let (Office { laptop, .. }, _dnsmasq, _agent) = &Office::located();
    laptop.sh("ip link set eth0 down; ip link set eth0 name enp1s0 up; ip route add default via 192.0.2.1");
    let status = laptop
        .reader()
        .until(|status| status["location"]["source"]["interface"] == "enp1s0");
    assert_eq!(
        (
            city(&status),
            status["interfaces"].as_array().unwrap().len()
        ),
        ("München", 1)
    );
}

#[test]
#[ignore = "needs the lab"]
fn a_move_that_is_lost_in_a_netlink_overrun_is_still_noticed() {
    let Office {
        server: host,
        laptop,
    } = &Office::new();
    let (server, agent) = (
        Scripted::serving(host, &in_city("Leonia")),
        laptop.agent(""),
    );
    let mut reader = laptop.reader();
    reader.until_city("Leonia");

    agent.signal(Signal::SIGSTOP);
    laptop.sh("ip link add noise type bridge; for i in $(seq 3000); do echo link set noise mtu $((1300 + i % 2)); done | ip -batch -");
    server.script(|_| Vec::new());
    host.sh("ip link set lan0 down; ip link set lan0 up");
    agent.signal(Signal::SIGCONT);
    reader.until_withdrawn();
    agent.until_logged("the kernel dropped network events");
    server.serve(&in_city("Trenton"));
    reader.until_city("Trenton");
}

#[test]
#[ignore = "needs the lab"]
fn a_start_while_interfaces_come_and_go_still_finds_the_address() {
    let Office { server, laptop } = &Office::new();
    let _dnsmasq = server.serve(Server::Dnsmasq, Family::V4, &munich());
    laptop.sh(
        "for n in $(seq 400); do echo link add a$n type veth peer name b$n; done | ip -batch -",
    );
    // One by one, or the events would overrun and have everything read again.
    let churn = laptop
        .spawn("sh -c 'for n in $(seq 2000); do ip link add c$n type bridge; sleep 0.01; done'");
    wait_until("the first of them", || {
        laptop.path("/sys/class/net/c1").exists()
    });
    let _agent = laptop.agent("");
    drop(churn);
    laptop.reader().until_city("München");
}
