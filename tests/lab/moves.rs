//! The cable moves, the network changes under a live link, or the server just goes away.

use nix::sys::signal::Signal;

use crate::support::*;

#[test]
#[ignore = "needs the lab"]
fn moving_the_cable_never_shows_the_old_address() {
    // Three networks that all give the laptop 192.0.2.10; the last has no option 99.
    let (wall, laptop) = (Host::new(), Host::new());
    laptop.plug("eth0", &wall, "cable");
    laptop.configure("eth0", "192.0.2", 100);
    let _networks = [(0, Some("Leonia")), (1, Some("Trenton")), (2, None)].map(|(number, name)| {
        let server = Host::new();
        wall.plug(&format!("port{number}"), &server, "lan0");
        wall.sh(&format!(
            "ip link add jack{number} up type bridge; ip link set port{number} master jack{number}"
        ));
        server.be_router("192.0.2");
        let options = name.map(|name| Server::Dnsmasq.options(Family::V4, &[(99, &in_city(name))]));
        (
            server.serve_options(Server::Dnsmasq, Family::V4, &options.unwrap_or_default()),
            server,
        )
    });
    let replug = |jack: u8| {
        wall.sh(&format!(
            "ip link set cable down; ip link set cable master jack{jack} up"
        ))
    };
    replug(0);
    let _agent = laptop.agent("");
    let mut reader = laptop.reader();
    reader.until_city("Leonia");

    for (jack, name) in [(1, "Trenton"), (0, "Leonia"), (2, "")] {
        replug(jack);
        reader.until_withdrawn();
        reader.seen.clear();
        let settled = reader.until(|status| {
            ["answered", "no-option"]
                .map(Value::from)
                .contains(&interface(status, "eth0")["dhcpv4"])
        });
        assert_eq!(
            (city(&settled), reader.cities().concat()),
            (name, name.to_owned())
        );
    }
    assert_contains(
        &laptop.fails(3, "civic-agent status"),
        &["no longer current: Leonia"],
    );
}

#[test]
#[ignore = "needs the lab"]
fn a_server_outage_keeps_the_address() {
    let (Office { server, laptop }, dnsmasq, _agent) = Office::located();
    drop(dnsmasq);
    let mut reader = laptop.reader();
    assert_eq!(city(&laptop.refreshed()), "München");
    reader.until(|status| warnings(status) == ["unconfirmed"]);

    let _dnsmasq = server.serve(Server::Dnsmasq, Family::V4, &munich());
    assert_eq!(warnings(&reader.refresh()), [""; 0]);
    assert!(
        reader
            .seen
            .iter()
            .all(|status| status["state"] == "located")
    );
}

#[test]
#[ignore = "needs the lab"]
fn a_change_under_a_live_link_is_stale_until_the_network_answers() {
    let Office {
        server: host,
        laptop,
    } = &Office::new();
    let (server, _agent) = (Scripted::serving(host, &in_city("Start")), laptop.agent(""));
    let mut reader = laptop.reader();
    reader.until_city("Start");
    for (name, change) in [
        ("Mac", "ip link set eth0 address 02:00:00:00:00:99"),
        (
            "Gateway",
            "ip route replace default via 192.0.2.254 dev eth0 metric 100",
        ),
        (
            "GatewayMac",
            "for last in 1 2; do ip neighbour replace 192.0.2.254 lladdr 02:00:00:00:01:0$last dev eth0; done",
        ),
        ("Subnet", "ip address add 198.51.100.10/24 dev eth0"),
    ] {
        server.script(|_| Vec::new());
        laptop.sh(change);
        assert_eq!(warnings(&reader.until_state("stale")), ["stale"], "{name}");
        assert_contains(
            &laptop.sh("civic-agent status"),
            &["stale: the computer may have moved"],
        );
        host.sh("ip neighbour flush dev lan0");
        server.serve(&in_city(name));
        assert_eq!(city(&reader.refresh()), name);
    }

    server.script(|_| Vec::new());
    laptop.sh("ip route replace default via 192.0.2.1 dev eth0 metric 100");
    reader.until_state("stale");
    assert_eq!(
        reader.until_withdrawn()["last_known"]["address"]["civic"]["A3"],
        "Subnet"
    );
}

#[test]
#[ignore = "needs the lab"]
fn a_dormant_link_is_stale_and_is_asked_when_it_wakes() {
    let Office { server, laptop } = &Office::new();
    let (server, _agent) = (
        Scripted::serving(server, &in_city("Leonia")),
        laptop.agent(""),
    );
    let mut reader = laptop.reader();
    reader.until_city("Leonia");
    laptop.sh("ip link set eth0 mode dormant state dormant");
    reader.until_state("stale");
    server.serve(&in_city("Trenton"));
    laptop.sh("ip link set eth0 state up");
    reader.until_city("Trenton");
}

#[test]
#[ignore = "needs the lab"]
fn a_late_reply_from_before_a_move_is_dropped() {
    let Office {
        server: host,
        laptop,
    } = &Office::new();
    let (server, _agent) = (Scripted::start(host), laptop.agent(""));
    let mut reader = laptop.reader();
    let (_, before) = wait_for("the first request", || server.requests().pop());
    host.sh("ip link set lan0 down; ip link set lan0 up");
    let (_, after) = wait_for("a new transaction", || {
        server
            .requests()
            .pop()
            .filter(|(_, request)| request[4..8] != before[4..8])
    });
    for (request, name) in [(before, "Old"), (after, "New")] {
        server.send(&bootreply(
            &request,
            &[ACK, &option(99, &in_city(name))].concat(),
            &[],
            &[],
        ));
    }
    let status = reader.until_state("located");
    assert_eq!((city(&status), &status["candidates"]), ("New", &json!([])));
}

#[test]
#[ignore = "needs the lab"]
fn a_lease_renewal_prompts_a_request() {
    let Office { server, laptop } = &Office::new();
    let (server, _agent) = (
        Scripted::serving(server, &in_city("Leonia")),
        laptop.agent(""),
    );
    let mut reader = laptop.reader();
    reader.until_city("Leonia");
    server.serve(&in_city("Trenton"));
    laptop.sh("ip address change 192.0.2.10/24 dev eth0 valid_lft 600 preferred_lft 600");
    reader.until_city("Trenton");
}

#[test]
#[ignore = "needs the lab"]
fn a_flap_that_the_agent_slept_through_still_withdraws() {
    let (Office { server, laptop }, dnsmasq, agent) = Office::located();
    let mut reader = laptop.reader();
    drop(dnsmasq);
    agent.signal(Signal::SIGSTOP);
    server.sh("ip link set lan0 down; ip link set lan0 up");
    agent.signal(Signal::SIGCONT);
    reader.until_withdrawn();
    assert_eq!(city(&reader.refresh()), "");
}

#[test]
#[ignore = "needs the lab"]
fn the_first_answer_after_a_simulated_suspend_is_not_the_old_place() {
    // Either the clocks show it, or only the kernel's count does. Nothing wakes the agent but the question.
    for sleep in [
        "touch /run/slept",
        "echo 1 1<>/sys/power/suspend_stats/success",
    ] {
        for (question, stale) in [
            (
                "civic-agent status".to_owned(),
                "stale: the computer may have moved",
            ),
            (
                format!("{BUSCTL} GetLocation as 0"),
                r#""state":{"type":"s","data":"stale"}"#,
            ),
        ] {
            let Office { server, laptop } = &Office::new();
            laptop.sh("mount -t tmpfs power /sys; mkdir -p /sys/power/suspend_stats; echo 0 >/sys/power/suspend_stats/success");
            laptop.configure_agent("ask_dhcpv6 = false");
            let (server, _bus) = (Scripted::serving(server, &in_city("Leonia")), laptop.bus());
            let agent = laptop.spawn(&format!(
                "env LD_PRELOAD={}/lab/sleep.so civic-agent run",
                target()
            ));
            agent.until_logged("on the bus");
            let mut reader = laptop.reader();
            reader.until_city("Leonia");
            laptop.until_quiet();

            server.script(|_| Vec::new());
            assert_contains(&laptop.sh(&format!("{sleep}; {question}")), &[stale]);
            server.serve(&in_city("Trenton"));
            reader.until_city("Trenton");
        }
    }
}

#[test]
#[ignore = "needs the lab"]
fn a_first_request_that_is_lost_is_soon_sent_again() {
    let Office { server, laptop } = &Office::new();
    let (server, _agent) = (Scripted::start(server), laptop.agent(""));
    // The request says in whole seconds how long the agent has been trying.
    let (_, second) = wait_for("two requests", || server.requests().get(1).cloned());
    assert!(second[8..10] < [0, 3][..], "{:?}", &second[8..10]);
}

#[test]
#[ignore = "needs the lab"]
fn a_new_gateway_in_another_table_or_behind_a_nexthop_is_a_possible_move() {
    let hidden =
        "sysctl net.ipv4.nexthop_compat_mode=0; ip nexthop add id 1 via 192.0.2.1 dev eth0";
    for (before, after) in [
        (
            "ip route add default via 192.0.2.1 table 1000".to_owned(),
            "ip route replace default via 192.0.2.254 table 1000",
        ),
        (
            format!("{hidden}; ip route add default nhid 1"),
            "ip nexthop replace id 1 via 192.0.2.254 dev eth0",
        ),
        (
            format!("{hidden}; ip nexthop add id 9 group 1; ip route add default nhid 9"),
            "ip nexthop add id 2 via 192.0.2.254 dev eth0; ip nexthop replace id 9 group 2",
        ),
    ] {
        let Office { server, laptop } = &Office::unconfigured();
        laptop.sh(&format!("ip address add 192.0.2.10/24 dev eth0; {before}"));
        let (server, _agent) = (
            Scripted::serving(server, &in_city("Leonia")),
            laptop.agent("--interface eth0"),
        );
        laptop.reader().until_city("Leonia");
        server.script(|_| Vec::new());
        laptop.sh(after);
        assert_eq!(laptop.status()["state"], "stale", "{after}");
    }
}

#[test]
#[ignore = "needs the lab"]
fn a_question_between_the_thaw_and_the_kernels_count_of_it_is_not_answered_with_the_old_place() {
    let Office { server, laptop } = &Office::new();
    laptop.sh("mount -t tmpfs power /sys; mkdir -p /sys/power/suspend_stats; echo 0 >/sys/power/suspend_stats/success");
    laptop.configure_agent("ask_dhcpv6 = false");
    let (server, agent) = (
        Scripted::serving(server, &in_city("Leonia")),
        laptop.agent(""),
    );
    laptop.reader().until_city("Leonia");
    laptop.until_quiet();
    server.script(|_| Vec::new());
    let is = |state: &str| {
        std::fs::read_to_string(format!("/proc/{}/stat", agent.id()))
            .unwrap()
            .contains(state)
    };
    let mut count = std::fs::File::options()
        .write(true)
        .open(laptop.path("/sys/power/suspend_stats/success"))
        .unwrap();

    // Stopping a process interrupts its wait as freezing does.
    wait_until("the agent to wait", || is(") S "));
    agent.signal(Signal::SIGSTOP);
    wait_until("the agent to stop", || is(") T "));
    let (mut reader, descriptors) = (laptop.reader(), agent.descriptors());
    agent.signal(Signal::SIGCONT);
    while agent.descriptors() == descriptors || !is(") S ") {
        std::thread::yield_now();
    }
    std::io::Write::write_all(&mut count, b"1").unwrap();
    assert_eq!(reader.next()["state"], "stale");
}
