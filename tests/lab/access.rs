//! Who may read, and who may supply.

use nix::sys::signal::Signal;

use crate::support::*;

#[test]
#[ignore = "needs the lab"]
fn one_policy_holds_on_both_transports_and_follows_a_reload() {
    let Office { server, laptop } = &Office::new();
    laptop.sh(
        "useradd --system --groups civic-agent phone; useradd --uid 700001 --shell /bin/sh remote
               useradd --uid 700002 --shell /usr/sbin/nologin container",
    );
    let (_bus, _dnsmasq) = (
        laptop.bus(),
        server.serve(Server::Dnsmasq, Family::V4, &munich()),
    );
    let agent = laptop.agent("--bus system");
    agent.until_logged("on the bus");
    laptop.reader().until_city("München");
    let mut subscriber = laptop.spawn(&format!("{ALICE} civic-agent watch"));
    subscriber.until_logged("München");

    let users = [
        "alice",
        "remote",
        "phone",
        "www-data",
        "nobody",
        "container",
    ];
    for (reloads, (readers, allowed)) in (1..).zip([
        ("users", &users[..3]),
        ("group", &users[2..3]),
        ("everyone", &users[..]),
    ]) {
        laptop.configure_agent(&format!("readers = \"{readers}\""));
        agent.signal(Signal::SIGHUP);
        wait_until("the reload", || {
            agent.log().matches("is reloaded").count() == reloads
        });
        for user in users {
            let as_user = format!("setpriv --reuid {user} --regid $(id -g {user}) --init-groups");
            for (command, refusal) in [
                ("civic-agent status", "denied"),
                (&format!("{GDBUS}.GetAddress []"), "AccessDenied"),
            ] {
                let output = laptop.run(&format!("{as_user} {command}"));
                let found = (
                    output.code,
                    output.stdout.contains("München"),
                    output.stderr.contains(refusal),
                );
                assert_eq!(
                    found,
                    if allowed.contains(&user) {
                        (0, true, false)
                    } else {
                        (1, false, true)
                    },
                    "{readers}, {user}: {output:?}"
                );
            }
        }
    }
    assert_eq!(
        subscriber.exit_code(),
        Some(1),
        "a subscriber who lost the right is dismissed"
    );
}

#[test]
#[ignore = "needs the lab"]
fn a_refused_user_gets_nothing_by_any_request_or_from_any_file() {
    let Office { server, laptop } = &Office::new();
    let _running = (
        laptop.bus(),
        server.serve(Server::Dnsmasq, Family::V4, &munich()),
    );
    let agent = laptop.agent("--bus system");
    agent.until_logged("on the bus");
    laptop.sh("civic-agent set country=US city=Leonia; reason=BOUND interface=eth0 new_geoconf_civic=2:44:45 civic-agent hook dhclient");

    let said = laptop
        .run(&format!(
            r#"echo '{{"request": "pidf"}}' | {NOBODY} socat - UNIX-CONNECT:{SOCKET}"#
        ))
        .stdout;
    assert!(
        said.lines()
            .all(|line| line.contains("\"code\":\"denied\"")),
        "{said}"
    );
    for call in ["GetLocation []", "GetPidf '' []", "Refresh"] {
        assert_contains(
            &laptop.fails(1, &format!("{NOBODY} {GDBUS}.{call}")),
            &["AccessDenied"],
        );
    }
    assert_eq!(
        laptop.sh("find /run/civic-agent /var/lib/civic-agent -type f -printf '%m '"),
        "600 600 600 600 "
    );
}

#[test]
#[ignore = "needs the lab"]
fn a_reader_may_not_supply_a_location() {
    let Office { laptop, .. } = &Office::without_asking();
    let agent = laptop.agent("");
    for command in ["set country=US city=Leonia", "unset --all", "saved"] {
        assert_contains(
            &laptop.fails(1, &format!("{ALICE} civic-agent {command}")),
            &["denied", "sudo"],
        );
    }
    laptop.sh(&format!("chmod 777 /run/civic-agent; reason=BOUND interface=eth0 new_geoconf_civic=2:44:45 {ALICE} civic-agent hook dhclient"));
    assert_eq!(
        laptop.sh("find /run/civic-agent -user alice | wc -l"),
        "1\n"
    );
    assert_eq!(laptop.reader().refresh()["state"], "none");
    drop(agent);
    let _agent = laptop.agent("");
    assert_eq!(laptop.status()["state"], "none");
}

#[test]
#[ignore = "needs the lab"]
fn one_failed_user_look_up_does_not_deny_a_bus_client_for_good() {
    let Office { laptop, .. } = &Office::without_asking();
    laptop.sh("useradd --uid 700001 --shell /bin/sh remote");
    let (_bus, agent) = (laptop.bus(), laptop.agent("--bus system"));
    agent.until_logged("on the bus");
    let client = laptop.spawn(&format!(
        "setpriv --reuid remote --regid remote --clear-groups python3 - twice <{PROJECT}/tests/lab/bus_client.py"
    ));
    client.until_logged("connected");
    for (change, outcome) in [
        ("mv /etc/passwd /etc/away", "1: denied"),
        ("mv /etc/away /etc/passwd", "2: "),
    ] {
        laptop.sh(change);
        client.signal(Signal::SIGUSR1);
        client.until_logged(outcome);
    }
    assert_contains(&client.log(), &["2: admitted"]);
}
