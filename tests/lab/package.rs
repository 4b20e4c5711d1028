//! The .deb, the install script, `cargo install`, and the demo.

use std::collections::BTreeSet;

use crate::support::*;

/// Newer dhcpcd reads only this folder, and Fedora's dhclient runs only executable hooks.
const NEWER_CLIENTS_FIND_HOOKS: &str = "test -f usr/libexec/dhcpcd-hooks/70-civic-agent
    test -x etc/dhcp/dhclient-exit-hooks.d/civic-agent";

#[test]
#[ignore = "needs the lab, the package"]
fn the_package_works_in_debian_12() {
    serves_an_ordinary_user_from_its_sandbox_and_leaves_cleanly(DEBIAN_12);
}

#[test]
#[ignore = "needs the lab, trixie-system, the package"]
fn the_package_works_in_debian_13() {
    serves_an_ordinary_user_from_its_sandbox_and_leaves_cleanly(DEBIAN_13);
}

/// From `civic-agent status`, the socket and D-Bus.
pub fn assert_alice_reads_munich(machine: &Machine<'_>) {
    wait_until("the address", || {
        let shown = machine.run(&format!("{ALICE} civic-agent status"));
        shown.code == 0 && shown.stdout.contains("Marienplatz 8")
    });
    let first_line = format!("socat UNIX-CONNECT:{SOCKET} SYSTEM:'head -n 1 >&2' 2>&1");
    let status = machine.sh(&format!("{ALICE} {first_line}"));
    let status: Value = serde_json::from_str(status.lines().next().unwrap()).unwrap();
    assert_eq!(
        (city(&status), &status["location"]["source"]["method"]),
        ("München", &json!("dhcpv4"))
    );
    assert_contains(
        &machine.sh(&format!("{ALICE} {BUSCTL} GetAddress as 0")),
        &["Marienplatz"],
    );
}

fn serves_an_ordinary_user_from_its_sandbox_and_leaves_cleanly(system: &str) {
    let Office { server, laptop } = &Office::unconfigured();
    // Four clients take the one address in turn, each under another identifier.
    let options = Server::Dnsmasq.options(Family::V4, &[(99, &munich())]) + "dhcp-ignore-clid";
    let _dnsmasq = server.serve_options(Server::Dnsmasq, Family::V4, &options);
    let mut machine = Machine::start(laptop, system);
    let others = "find /etc/dhcp /etc/dhcpcd.conf /etc/udhcpc /etc/NetworkManager -type f ! -name civic-agent -exec md5sum {} + | sort";
    let untouched = machine.sh(others);

    // Installed into a running system, and then from a cold start.
    machine.install(&deb(), "");
    assert_alice_reads_munich(&machine);
    machine.power_off();
    machine.boot();
    assert_alice_reads_munich(&machine);
    machine.sh(&format!("! {NOBODY} civic-agent status"));

    let main_pid = "$(systemctl show --property MainPID --value civic-agent)";
    let process = machine.sh(&format!(
        "cat /proc/{main_pid}/status; ps -o user:20= {main_pid}"
    ));
    assert_contains(
        &process,
        &[
            "CapEff:\t0000000000002000",
            "CapBnd:\t0000000000002000",
            "NoNewPrivs:\t1",
            "Seccomp:\t2",
            "\ncivic-agent",
        ],
    );
    let exposure = machine.sh("systemd-analyze security --threshold=20 civic-agent | tail -n 1; systemd-analyze security --threshold=20 civic-agent >/dev/null");
    println!("{exposure}");
    let shown = machine.sh("systemctl status civic-agent; journalctl -u civic-agent");
    assert!(
        shown.contains("Status: \"state: located") && !shown.contains("Marienplatz"),
        "{shown}"
    );
    assert_ne!(
        machine.sh("systemctl show --property WatchdogTimestampMonotonic --value civic-agent"),
        "0\n"
    );

    let before = machine.sh(&format!("echo {main_pid}; kill -9 {main_pid}"));
    assert_alice_reads_munich(&machine);
    assert_ne!(machine.sh(&format!("echo {main_pid}")), before);
    machine.sh("systemctl stop civic-agent");
    wait_until("activation", || {
        machine
            .run(&format!("{ALICE} {BUSCTL} GetAddress as 0"))
            .stdout
            .contains("Marienplatz")
    });

    // The sandbox lets through what reloading, the store, the group and early leases need.
    machine.sh(
        "echo 'languages = [\"en\"]' >>/etc/civic-agent/config.toml; systemctl reload civic-agent",
    );
    wait_until("the reload", || {
        machine.sh("civic-agent status").contains("Munich")
    });
    assert_contains(
        &machine.sh("civic-agent set country=US city=Leonia; civic-agent unset"),
        &["Saved", "Removed"],
    );
    machine.sh("setpriv --reuid www-data --regid www-data --groups civic-agent civic-agent status");
    let early = "systemctl stop civic-agent; rm -r /run/civic-agent
                 reason=BOUND interface=eth0 new_geoconf_civic=2:55:53:3:5:45:61:72:6c:79 civic-agent hook dhclient
                 systemctl start civic-agent; civic-agent status --wait 30";
    assert_contains(&machine.sh(early), &["Early, US"]);

    machine.sh("cat /usr/share/civic-agent/dhclient.conf >/run/dhclient.conf; systemctl stop NetworkManager");
    for verb in ["remove", "purge"] {
        machine.sh(&format!(
            "dpkg --{verb} civic-agent; ! systemctl is-active civic-agent"
        ));
        for client in [
            // dhclient returns before its child has written the pid file, and the next client needs its port.
            "rm -f /run/dhclient.pid; dhclient -1 -cf /run/dhclient.conf eth0
             timeout 40 sh -c 'until [ -s /run/dhclient.pid ]; do sleep 0.05; done'
             pid=$(cat /run/dhclient.pid); kill $pid; timeout 40 tail -s 0.05 --pid $pid -f /dev/null",
            "unshare --mount-proc dhcpcd -1 -4 -A eth0",
            "udhcpc -q -n -i eth0",
        ] {
            assert_contains(
                &machine.sh(&format!("ip -4 address flush eth0; {client}; ip address show eth0")),
                &["192.0.2.10/24"],
            );
        }
    }
    assert_eq!(
        machine.sh("find /etc /usr /var/lib /run -path '*civic*agent*' ! -path '/run/systemd/*'"),
        ""
    );
    assert_eq!(machine.sh(others), untouched);
}

#[test]
#[ignore = "needs the lab"]
fn the_install_script_gives_a_working_service_under_usr_local() {
    let Office { server, laptop } = &Office::unconfigured();
    let _dnsmasq = server.serve(Server::Dnsmasq, Family::V4, &munich());
    let machine = Machine::start(laptop, DEBIAN_12);
    laptop.sh(&format!(
        "{PROJECT}/packaging/install DESTDIR=/proc/{}/root BINARY=/usr/bin/civic-agent",
        machine.init()
    ));
    machine.sh("systemd-sysusers && systemctl reload dbus && systemctl enable --now civic-agent");
    machine.sh(&format!(
        "{ALICE} /usr/local/bin/civic-agent status --wait 30"
    ));
    assert_contains(
        &machine.sh(&format!("{ALICE} {BUSCTL} GetAddress as 0")),
        &["Marienplatz"],
    );
}

#[test]
#[ignore = "needs the lab, trixie, trixie-system"]
fn the_rpm_passes_rpmlint_and_its_scriptlets_install_upgrade_and_remove_the_service() {
    let Office { server, laptop } = &Office::unconfigured();
    let _dnsmasq = server.serve(Server::Dnsmasq, Family::V4, &munich());
    let trixie = laptop.release("trixie");
    laptop.sh(&format!(
        "cp /usr/bin/civic-agent /usr/bin/civic-agentd /run; BINARY=/run/civic-agent {trixie} {PROJECT}/packaging/build-rpm /run"
    ));
    let linted = laptop.sh(&format!(
        "{trixie} rpmlint --rpmlintrc {PROJECT}/packaging/rpm/rpmlintrc /run/civic-agent-*.rpm"
    ));
    assert_contains(&linted, &["1 packages", " 0 errors, 0 warnings"]);

    // Debian's packages are not in RPM's database, so the dependencies cannot be checked.
    let machine = Machine::start(laptop, DEBIAN_13);
    machine.give("/run/civic-agent-*.rpm", "/srv");
    let pid = "systemctl show --property MainPID --value civic-agent";
    machine
        .sh("rpm --install --nodeps /srv/*.rpm; rpm --verify --nodeps civic-agent; systemctl enable --now civic-agent");
    assert_contains(
        &machine.sh(&format!(
            "{ALICE} civic-agent status --wait 30; {ALICE} {BUSCTL} GetAddress as 0"
        )),
        &["Marienplatz 8", "\"HNO\""],
    );
    machine.sh(&format!("cd /; {NEWER_CLIENTS_FIND_HOOKS}"));
    let before = machine.sh(&format!(
        "echo 'languages = [\"en\"]' >>/etc/civic-agent/config.toml; {pid}"
    ));
    machine.sh("rpm --reinstall --nodeps /srv/*.rpm");
    assert_contains(&machine.sh("civic-agent status --wait 30"), &["Munich"]);
    assert_ne!(machine.sh(pid), before);
    machine.sh("rpm --erase civic-agent");
    assert_eq!(
        machine.sh(&format!(
            "{pid}; find /etc /usr -path '*civic*agent*' ! -type d"
        )),
        "0\n/etc/civic-agent/config.toml.rpmsave\n"
    );
}

#[test]
#[ignore = "needs the lab, the package"]
fn the_packaged_daemon_is_at_most_3_5_megabytes() {
    let host = Host::new();
    host.sh(&format!("dpkg-deb --extract {} /run/deb", deb()));
    let daemon = host.path("/run/deb/usr/bin/civic-agentd");
    let size = daemon.metadata().unwrap().len();
    assert!(size <= 3_500_000, "civic-agentd has {size} octets");
}

#[test]
#[ignore = "needs the lab, the package"]
fn lintian_finds_no_error() {
    let host = Host::new();
    host.sh(&format!(
        "cp {} /run/a.deb; {ALICE} env HOME=/tmp lintian --fail-on error /run/a.deb",
        deb()
    ));
}

#[test]
#[ignore = "needs the lab, the package"]
fn the_install_script_and_the_package_ship_the_same_files() {
    let host = Host::new();
    host.sh(&format!(
        "dpkg-deb --extract {} /run/deb
         for prefix in /usr /opt/civic; do DESTDIR=/run/staged$prefix PREFIX=$prefix BINARY=/usr/bin/civic-agent {PROJECT}/packaging/install; done",
        deb()
    ));
    let names = |root: &str| -> BTreeSet<String> {
        let listing = host.sh(&format!(
            "find {root} -type f ! -path '*/doc/*' -printf '%f\\n'"
        ));
        listing
            .lines()
            .map(|name| name.trim_end_matches(".gz").to_owned())
            .collect()
    };
    assert_eq!(names("/run/staged/usr"), names("/run/deb"));
    assert_contains(
        &host.read("/run/staged/opt/civic/opt/civic/lib/systemd/system/civic-agent.service"),
        &["=/opt/civic/bin/civic-agentd"],
    );
    for root in ["/run/deb", "/run/staged/usr"] {
        host.sh(&format!("cd {root}; {NEWER_CLIENTS_FIND_HOOKS}; test -f usr/lib/dhcpcd/dhcpcd-hooks/70-civic-agent"));
        let unit = host.read(&format!(
            "{root}/usr/lib/systemd/user/graphical-session.target.wants/civic-agent-notify.service"
        ));
        assert_contains(&unit, &["ExecStart=/usr/bin/civic-agent notify"]);
    }
    let verified = host.run(
        "XDG_RUNTIME_DIR=/run systemd-analyze --user --man=no verify civic-agent-notify.service",
    );
    assert_eq!((verified.code, verified.stderr.as_str()), (0, ""));
    host.sh("cd /usr/share; bash -n bash-completion/completions/civic-agent; zsh -n zsh/site-functions/_civic-agent");
    assert_contains(
        &host.sh("HOME=/run fish -c 'complete -C \"civic-agent sta\"'"),
        &["status"],
    );
    assert_contains(
        &host.sh("MANWIDTH=200 man civic-agent civic-agent-set civic-agent.toml"),
        &["NAME=VALUE", "trusted_servers"],
    );
}

#[test]
#[ignore = "needs the lab, cargo install"]
fn binaries_from_cargo_install_do_the_main_job_without_the_checkout() {
    for origin in ["git", "package"] {
        let Office { server, laptop } = &Office::new();
        laptop.sh(&format!(
            "cd {}/lab/installed-{origin}/bin; cp civic-agent /run/agent; cp civic-agentd /run/agentd
             mount -t tmpfs hidden {PROJECT}",
            target()
        ));
        let _running = (
            server.serve(Server::Dnsmasq, Family::V4, &munich()),
            laptop.spawn("/run/agent run --bus none"),
        );
        assert_contains(
            &laptop.sh("/run/agent status --wait 30"),
            &["Marienplatz 8"],
        );
        assert_contains(&laptop.sh("/run/agent demo"), &["Leonia"]);
        laptop.sh("/run/agentd --check");
    }
}

#[test]
#[ignore = "needs the lab"]
fn the_demo_needs_no_root_and_touches_nothing() {
    let Office { server, laptop } = &Office::new();
    let server = Scripted::start(server);
    let state = "ip -brief link; ip route; ls -A /run";
    let before = laptop.sh(state);
    assert_contains(
        &laptop.sh(&format!("{ALICE} civic-agent demo")),
        &[
            "80331 München",
            "80331 Munich",
            "No location",
            "1 Broad Ave, Leonia",
            "Roseville, CA, US  (LLDP-MED",
            "Room 3, 110 Elgin, Ottawa, CA  (the site map",
        ],
    );
    assert_eq!((laptop.sh(state), server.requests().len()), (before, 0));

    // In a user namespace that allows none below it, as a user without its capabilities.
    let forbidden = "unshare --map-root-user sh -c 'echo 0 >/proc/sys/user/max_user_namespaces; exec setpriv --bounding-set -all civic-agent demo'";
    assert_contains(&laptop.fails(1, forbidden), &["user namespaces", "sudo"]);
}
