//! A whole Debian system, for the packages.

use super::{Host, Output, Process, target, wait_until};

pub const DEBIAN_12: &str = "system";
pub const DEBIAN_13: &str = "trixie-system";

/// All that the lab needs to say: there is no udev, and a veth is not managed by default.
pub const LAB_SETTINGS: &str =
    "[main]\ndns=none\nauth-polkit=false\n[keyfile]\nunmanaged-devices=none\n[device]\nmanaged=1\n";

/// The package that `tests/run` has built, as a pattern.
pub fn deb() -> String {
    format!("{}/lab/debs/civic-agent_*.deb", target())
}

/// A fresh Debian system, booted with systemd-nspawn in the laptop's network.
pub struct Machine<'a> {
    host: &'a Host,
    nspawn: Option<Process>,
    cgroup: String,
}

impl<'a> Machine<'a> {
    const ROOT: &'static str = "/run/machine/root";

    pub fn start(host: &'a Host, system: &str) -> Self {
        let cgroup = format!("/run/cgroup/civic-lab-{:016x}", fastrand::u64(..));
        host.sh(&format!(
            "mkdir -p /run/machine/upper /run/machine/work {root} /run/cgroup
             mount -t overlay machine -o lowerdir={target}/lab/{system},upperdir=/run/machine/upper,workdir=/run/machine/work {root}
             systemd-id128 new >{root}/etc/machine-id
             mount -t cgroup2 cgroup /run/cgroup
             mkdir {cgroup}",
            root = Self::ROOT,
            target = target(),
        ));
        host.write(
            &format!("{}/etc/NetworkManager/conf.d/lab.conf", Self::ROOT),
            LAB_SETTINGS,
        );
        let mut machine = Self {
            host,
            nspawn: None,
            cgroup,
        };
        machine.boot();
        machine
    }

    pub fn boot(&mut self) {
        let script = format!(
            "echo $$ >{}/cgroup.procs
             exec unshare --mount sh -ec 'mount -t cgroup2 cgroup /sys/fs/cgroup
                 exec systemd-nspawn --boot --register=no --keep-unit --resolv-conf=off --capability=CAP_NET_ADMIN --directory={}'",
            self.cgroup,
            Self::ROOT
        );
        self.host.write("/run/boot", script);
        self.nspawn = Some(self.host.spawn("sh -e /run/boot"));
        wait_until("the boot", || {
            self.run("systemctl is-active multi-user.target").code == 0
        });
    }

    /// The process id of the machine's systemd, or nothing while it has none.
    pub fn init(&self) -> String {
        let nspawn = self.nspawn.as_ref().unwrap().id();
        self.host
            .run(&format!("pgrep --parent {nspawn} --exact systemd"))
            .stdout
            .trim()
            .to_owned()
    }

    pub fn run(&self, script: &str) -> Output {
        self.host.write("/run/script", script);
        self.host.run(&format!(
            "nsenter --all --target '{}' sh -e </run/script",
            self.init()
        ))
    }

    #[track_caller]
    pub fn sh(&self, script: &str) -> String {
        let output = self.run(script);
        assert_eq!(output.code, 0, "{script}\n{output:?}");
        output.stdout
    }

    /// Copies one of the host's files into a folder of the machine.
    pub fn give(&self, file: &str, folder: &str) {
        self.host.sh(&format!(
            "install -D -m 644 -t /proc/{}/root{folder} {file}",
            self.init()
        ));
    }

    /// With the README's own line, as root. `apt` has more arguments for it.
    pub fn install(&self, deb: &str, apt: &str) {
        let line = include_str!("../../../README.md")
            .lines()
            .find(|line| line.contains("apt install ./"))
            .unwrap();
        self.sh("rm -rf /srv/target");
        self.give(deb, "/srv/target/debian");
        self.sh(&format!(
            "cd /srv; {} {apt} </dev/null",
            line.trim().strip_prefix("sudo ").unwrap()
        ));
    }

    pub fn power_off(&mut self) {
        self.run("systemctl poweroff");
        self.nspawn.take().unwrap().exit_code();
    }
}

impl Drop for Machine<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() && self.nspawn.is_some() {
            eprintln!(
                "--- the journal\n{}",
                self.run("journalctl --output cat --lines 30; civic-agent status")
                    .stdout
            );
        }
        let cgroup = &self.cgroup;
        self.host.run(&format!(
            "echo 1 >{cgroup}/cgroup.kill; for _ in $(seq 100); do find {cgroup} -depth -type d -delete && break; sleep 0.1; done"
        ));
    }
}
