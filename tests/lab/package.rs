//! The .deb, the install script, `cargo install`, and the demo.

use std::collections::BTreeSet;

use crate::network_manager::LAB_SETTINGS;
use crate::support::*;

fn deb() -> String {
    format!("{}/lab/civic-agent.deb", target())
}

/// A fresh Debian system, booted with systemd-nspawn in the laptop's network.
struct Machine<'a> {
    host: &'a Host,
    nspawn: Option<Process>,
    cgroup: String,
}

impl<'a> Machine<'a> {
    const ROOT: &'static str = "/run/machine/root";

    fn prepare(host: &'a Host) -> Self {
        let cgroup = format!("/run/cgroup/civic-lab-{:016x}", fastrand::u64(..));
        host.sh(&format!(
            "mkdir -p /run/machine/upper /run/machine/work {root} /run/cgroup
             mount -t overlay machine -o lowerdir={target}/lab/system,upperdir=/run/machine/upper,workdir=/run/machine/work {root}
             cp {deb} {root}/root/
             systemd-id128 new >{root}/etc/machine-id
             mount -t cgroup2 cgroup /run/cgroup
             mkdir {cgroup}",
            root = Self::ROOT,
            target = target(),
            deb = deb(),
        ));
        host.write(&format!("{}/etc/NetworkManager/conf.d/lab.conf", Self::ROOT), LAB_SETTINGS);
        Self { host, nspawn: None, cgroup }
    }

    fn boot(&mut self) {
        let script = format!(
            "echo $$ >{}/cgroup.procs
             exec unshare --mount sh -ec 'mount -t cgroup2 cgroup /sys/fs/cgroup
                 exec systemd-nspawn --boot --register=no --keep-unit --resolv-conf=off --capability=CAP_NET_ADMIN --directory={}'",
            self.cgroup,
            Self::ROOT
        );
        self.host.write("/run/boot", script);
        self.nspawn = Some(self.host.spawn("sh -e /run/boot"));
        wait_until("the boot", || self.run("systemctl is-active multi-user.target").code == 0);
    }

    /// The process id of the machine's systemd, or nothing while it has none.
    fn init(&self) -> String {
        let nspawn = self.nspawn.as_ref().unwrap().id();
        self.host.run(&format!("pgrep --parent {nspawn} --exact systemd")).stdout.trim().to_owned()
    }

    fn run(&self, script: &str) -> Output {
        self.host.write("/run/script", script);
        self.host.run(&format!("nsenter --all --target '{}' sh -e </run/script", self.init()))
    }

    #[track_caller]
    fn sh(&self, script: &str) -> String {
        let output = self.run(script);
        assert_eq!(output.code, 0, "{script}\n{output:?}\n{}", self.run("journalctl -n 30 -u civic-agent").stdout);
        output.stdout
    }

    fn power_off(&mut self) {
        self.run("systemctl poweroff");
        self.nspawn.take().unwrap().exit_code();
    }
}

impl Drop for Machine<'_> {
    fn drop(&mut self) {
        let cgroup = &self.cgroup;
        self.host.run(&format!(
            "echo 1 >{cgroup}/cgroup.kill; for _ in $(seq 100); do find {cgroup} -depth -type d -delete && break; sleep 0.1; done"
        ));
    }
}

#[test]
#[ignore = "needs the lab"]
fn the_package_serves_an_ordinary_user_from_its_sandbox_and_leaves_cleanly() {
    let Office { server, laptop } = &Office::unconfigured();
    // Four clients take the one address in turn, each under another identifier.
    let options = Server::Dnsmasq.options(Family::V4, &[(99, &munich())]) + "dhcp-ignore-clid";
    let _dnsmasq = server.serve_options(Server::Dnsmasq, Family::V4, &options);
    let mut machine = Machine::prepare(laptop);
    machine.boot();
    let others = "find /etc/dhcp /etc/dhcpcd.conf /etc/udhcpc /etc/NetworkManager -type f ! -name civic-agent -exec md5sum {} + | sort";
    let untouched = machine.sh(others);
    let as_alice = |machine: &Machine<'_>| {
        assert_contains(&machine.sh(&format!("{ALICE} civic-agent status --wait 30")), &["Marienplatz 8"]);
        assert_contains(&machine.sh(&format!("{ALICE} socat -T 1 -u UNIX-CONNECT:{SOCKET} -")), &["Marienplatz"]);
        assert_contains(&machine.sh(&format!("{ALICE} {BUSCTL} GetAddress as 0")), &["Marienplatz"]);
    };

    // Installed into a running system, and then from a cold start.
    machine.sh("dpkg --install /root/civic-agent.deb");
    as_alice(&machine);
    machine.power_off();
    machine.boot();
    as_alice(&machine);
    machine.sh(&format!("! {NOBODY} civic-agent status"));

    let main_pid = "$(systemctl show --property MainPID --value civic-agent)";
    let process = machine.sh(&format!("cat /proc/{main_pid}/status; ps -o user:20= {main_pid}"));
    assert_contains(
        &process,
        &["CapEff:\t0000000000002000", "CapBnd:\t0000000000002000", "NoNewPrivs:\t1", "Seccomp:\t2", "\ncivic-agent"],
    );
    let exposure = machine.sh("systemd-analyze security --threshold=20 civic-agent | tail -n 1; systemd-analyze security --threshold=20 civic-agent >/dev/null");
    println!("{exposure}");
    let shown = machine.sh("systemctl status civic-agent; journalctl -u civic-agent");
    assert!(shown.contains("Status: \"state: located") && !shown.contains("Marienplatz"), "{shown}");
    assert_ne!(machine.sh("systemctl show --property WatchdogTimestampMonotonic --value civic-agent"), "0\n");

    let before = machine.sh(&format!("echo {main_pid}; kill -9 {main_pid}"));
    as_alice(&machine);
    assert_ne!(machine.sh(&format!("echo {main_pid}")), before);
    machine.sh("systemctl stop civic-agent");
    wait_until("activation", || {
        machine.run(&format!("{ALICE} {BUSCTL} GetAddress as 0")).stdout.contains("Marienplatz")
    });

    // The sandbox lets through what reloading, the store, the group and early leases need.
    machine.sh("echo 'languages = [\"en\"]' >>/etc/civic-agent/config.toml; systemctl reload civic-agent");
    wait_until("the reload", || machine.sh("civic-agent status").contains("Munich"));
    assert_contains(&machine.sh("civic-agent set country=US city=Leonia; civic-agent unset"), &["Saved", "Removed"]);
    machine.sh("setpriv --reuid www-data --regid www-data --groups civic-agent civic-agent status");
    let early = "systemctl stop civic-agent; rm -r /run/civic-agent
                 reason=BOUND interface=eth0 new_geoconf_civic=2:55:53:3:5:45:61:72:6c:79 civic-agent hook dhclient
                 systemctl start civic-agent; civic-agent status --wait 30";
    assert_contains(&machine.sh(early), &["Early, US"]);

    machine.sh("cat /usr/share/civic-agent/dhclient.conf >/run/dhclient.conf; systemctl stop NetworkManager");
    for verb in ["remove", "purge"] {
        machine.sh(&format!("dpkg --{verb} civic-agent; ! systemctl is-active civic-agent"));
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
    assert_eq!(machine.sh("find /etc /usr /var/lib /run -path '*civic*agent*' ! -path '/run/systemd/*'"), "");
    assert_eq!(machine.sh(others), untouched);
}

#[test]
#[ignore = "needs the lab"]
fn the_install_script_gives_a_working_service_under_usr_local() {
    let Office { server, laptop } = &Office::unconfigured();
    let _dnsmasq = server.serve(Server::Dnsmasq, Family::V4, &munich());
    let mut machine = Machine::prepare(laptop);
    machine.boot();
    laptop
        .sh(&format!("{PROJECT}/packaging/install DESTDIR=/proc/{}/root BINARY=/usr/bin/civic-agent", machine.init()));
    machine.sh("systemd-sysusers && systemctl reload dbus && systemctl enable --now civic-agent");
    machine.sh(&format!("{ALICE} /usr/local/bin/civic-agent status --wait 30"));
    assert_contains(&machine.sh(&format!("{ALICE} {BUSCTL} GetAddress as 0")), &["Marienplatz"]);
}

#[test]
#[ignore = "needs the lab"]
fn lintian_finds_no_error() {
    let host = Host::new();
    host.sh(&format!("cp {} /run/a.deb; {ALICE} env HOME=/tmp lintian --fail-on error /run/a.deb", deb()));
}

#[test]
#[ignore = "needs the lab"]
fn the_install_script_and_the_package_ship_the_same_files() {
    let host = Host::new();
    host.sh(&format!(
        "dpkg-deb --extract {} /run/deb
         for prefix in /usr /opt/civic; do DESTDIR=/run/staged$prefix PREFIX=$prefix BINARY=/usr/bin/civic-agent {PROJECT}/packaging/install; done",
        deb()
    ));
    let names = |root: &str| -> BTreeSet<String> {
        let listing = host.sh(&format!("find {root} -type f ! -path '*/doc/*' -printf '%f\\n'"));
        listing.lines().map(|name| name.trim_end_matches(".gz").to_owned()).collect()
    };
    assert_eq!(names("/run/staged/usr"), names("/run/deb"));
    assert_contains(
        &host.read("/run/staged/opt/civic/opt/civic/lib/systemd/system/civic-agent.service"),
        &["=/opt/civic/bin/civic-agent run"],
    );
    for root in ["/run/deb", "/run/staged/usr"] {
        let unit = host
            .read(&format!("{root}/usr/lib/systemd/user/graphical-session.target.wants/civic-agent-notify.service"));
        assert_contains(&unit, &["ExecStart=/usr/bin/civic-agent notify"]);
    }
    let verified = host.run("XDG_RUNTIME_DIR=/run systemd-analyze --user --man=no verify civic-agent-notify.service");
    assert_eq!((verified.code, verified.stderr.as_str()), (0, ""));
    host.sh("cd /usr/share; bash -n bash-completion/completions/civic-agent; zsh -n zsh/site-functions/_civic-agent");
    assert_contains(&host.sh("HOME=/run fish -c 'complete -C \"civic-agent sta\"'"), &["status"]);
    assert_contains(
        &host.sh("MANWIDTH=200 man civic-agent civic-agent-set civic-agent.toml"),
        &["NAME=VALUE", "trusted_servers"],
    );
}

#[test]
#[ignore = "needs the lab"]
fn binaries_from_cargo_install_do_the_main_job_without_the_checkout() {
    for origin in ["git", "package"] {
        let Office { server, laptop } = &Office::new();
        laptop.sh(&format!(
            "cp {}/lab/installed-{origin}/bin/civic-agent /run/agent; mount -t tmpfs hidden {PROJECT}",
            target()
        ));
        let _running =
            (server.serve(Server::Dnsmasq, Family::V4, &munich()), laptop.spawn("/run/agent run --bus none"));
        assert_contains(&laptop.sh("/run/agent status --wait 30"), &["Marienplatz 8"]);
        assert_contains(&laptop.sh("/run/agent demo"), &["Leonia"]);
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
