//! A pretend machine: its own network, its own /run, and throwaway changes to /etc and /var.

use std::fs::{self, File};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use nix::sched::{CloneFlags, setns};
use nix::sys::signal::{Signal, kill, killpg};
use nix::unistd::Pid;
use tempfile::NamedTempFile;

use super::{Reader, SOCKET, Value, target, wait_for, wait_until};

const SETUP: &str = "
    mount -t sysfs -o ro sysfs /sys
    mount -t tmpfs -o mode=755 run /run
    for folder in etc var; do
        mkdir -p /run/.$folder/upper /run/.$folder/work
        mount -t overlay lab -o lowerdir=/$folder,upperdir=/run/.$folder/upper,workdir=/run/.$folder/work /$folder
    done
    ip link set lo up
    echo 0 >/proc/sys/net/ipv6/conf/default/accept_dad
    echo ready
    exec sleep infinity";

/// A process and its children, ended by their group's id when this is dropped.
pub struct Process {
    child: Child,
    script: String,
    log: NamedTempFile,
}

impl Process {
    fn start(mut command: Command, script: &str) -> Self {
        let log = NamedTempFile::new().unwrap();
        command.arg(script).stdin(Stdio::null()).process_group(0);
        command
            .stdout(log.as_file().try_clone().unwrap())
            .stderr(log.as_file().try_clone().unwrap());
        Self {
            child: command.spawn().unwrap(),
            script: script.to_owned(),
            log,
        }
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn log(&self) -> String {
        String::from_utf8_lossy(&fs::read(self.log.path()).unwrap()).into_owned()
    }

    #[track_caller]
    pub fn until_logged(&self, text: &str) {
        wait_until(&format!("{text:?} in the log"), || {
            self.log().contains(text)
        });
    }

    pub fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.id() as i32), signal).unwrap();
    }

    #[track_caller]
    pub fn exit_code(&mut self) -> Option<i32> {
        wait_for("the process to end", || self.child.try_wait().unwrap()).code()
    }

    pub fn descriptors(&self) -> usize {
        fs::read_dir(format!("/proc/{}/fd", self.id()))
            .unwrap()
            .count()
    }

    /// A number from /proc/PID/status.
    pub fn figure(&self, name: &str) -> u64 {
        let status = fs::read_to_string(format!("/proc/{}/status", self.id())).unwrap();
        let line = status
            .lines()
            .find_map(|line| line.strip_prefix(name)?.strip_prefix(':'))
            .unwrap();
        line.split_whitespace().next().unwrap().parse().unwrap()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if std::thread::panicking() && self.script != SETUP {
            let log = self.log();
            let lines: Vec<&str> = log.lines().collect();
            eprintln!(
                "--- {:.200}\n{}",
                self.script,
                lines[lines.len().saturating_sub(30)..].join("\n")
            );
        }
        let _ = killpg(Pid::from_raw(self.id() as i32), Signal::SIGKILL);
        let _ = self.child.wait();
    }
}

#[derive(Debug)]
pub struct Output {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

pub struct Host {
    holder: Process,
}

impl Host {
    pub fn new() -> Self {
        target();
        let mut command = Command::new("unshare");
        command.args(["--net", "--mount", "--uts", "sh", "-ec"]);
        let holder = Process::start(command, SETUP);
        holder.until_logged("ready");
        Self { holder }
    }

    pub fn id(&self) -> u32 {
        self.holder.id()
    }

    fn shell(&self) -> Command {
        let mut command = Command::new("nsenter");
        command.args([
            "--target",
            &self.id().to_string(),
            "--net",
            "--mount",
            "--uts",
            "--wdns=/run",
            "sh",
            "-ec",
        ]);
        command
    }

    pub fn run(&self, script: &str) -> Output {
        // Files, not pipes: a client that leaves a child behind must not hold the test up.
        let [stdout, stderr] = [(); 2].map(|()| NamedTempFile::new().unwrap());
        let mut command = self.shell();
        command
            .arg(script)
            .stdin(Stdio::null())
            .stdout(stdout.reopen().unwrap())
            .stderr(stderr.reopen().unwrap());
        let code = command.status().unwrap().code().unwrap_or(-1);
        let [stdout, stderr] = [stdout, stderr]
            .map(|file| String::from_utf8_lossy(&fs::read(file.path()).unwrap()).into_owned());
        Output {
            code,
            stdout,
            stderr,
        }
    }

    /// Runs a script that must succeed, and returns what it printed.
    #[track_caller]
    pub fn sh(&self, script: &str) -> String {
        let output = self.run(script);
        assert_eq!(
            output.code, 0,
            "{script}\n{}{}",
            output.stdout, output.stderr
        );
        output.stdout
    }

    /// Runs a script that must end with this status, and returns all that it said.
    #[track_caller]
    pub fn fails(&self, code: i32, script: &str) -> String {
        let output = self.run(script);
        assert_eq!(
            output.code, code,
            "{script}\n{}{}",
            output.stdout, output.stderr
        );
        output.stdout + &output.stderr
    }

    #[track_caller]
    pub fn json(&self, script: &str) -> Value {
        let output = self.run(script);
        serde_json::from_str(&output.stdout).unwrap_or_else(|_| panic!("{script}\n{output:?}"))
    }

    pub fn spawn(&self, command: &str) -> Process {
        Process::start(self.shell(), &format!("exec {command}"))
    }

    /// One of the host's files, as the test sees it.
    pub fn path(&self, path: &str) -> PathBuf {
        format!("/proc/{}/root{path}", self.id()).into()
    }

    pub fn write(&self, path: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(path).parent().unwrap()).unwrap();
        fs::write(self.path(path), contents).unwrap();
    }

    pub fn read(&self, path: &str) -> String {
        fs::read_to_string(self.path(path)).unwrap_or_default()
    }

    /// Runs a closure in the host's network, to make sockets there.
    pub fn inside<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        let namespace = File::open(format!("/proc/{}/ns/net", self.id())).unwrap();
        let enter = || {
            setns(namespace, CloneFlags::CLONE_NEWNET).unwrap();
            work()
        };
        std::thread::scope(|scope| scope.spawn(enter).join().unwrap())
    }

    pub fn plug(&self, name: &str, other: &Self, other_name: &str) {
        self.sh(&format!(
            "ip link add {name} type veth peer name {other_name} netns {}; ip link set {name} up",
            other.id()
        ));
        other.sh(&format!("ip link set {other_name} up"));
        for (host, name) in [(self, name), (other, other_name)] {
            wait_until("a link-local address", || {
                host.sh(&format!("ip -6 address show {name} -tentative"))
                    .contains("fe80")
            });
        }
    }

    /// Makes links v0, v1, ... to `other`, in link group 7, each with a subnet and a default route
    /// that ranks after an `Office`'s.
    pub fn plug_many(&self, count: usize, other: &Self) {
        let batch = |host: &Self, lines: &dyn Fn(usize) -> String| {
            host.write("/run/batch", (0..count).map(lines).collect::<String>());
            host.sh("ip -batch /run/batch");
        };
        batch(self, &|n| {
            format!(
                "link add v{n} group 7 up type veth peer name p{n} netns {}\n",
                other.id()
            )
        });
        batch(other, &|n| {
            format!("link set p{n} up\naddress add 198.18.{n}.1/24 dev p{n}\n")
        });
        batch(self, &|n| {
            format!(
                "address add 198.18.{n}.10/24 dev v{n}\nroute add default via 198.18.{n}.1 metric {}\n",
                200 + n
            )
        });
    }

    /// Takes address 10 in a /24, with a default route by way of address 1.
    pub fn configure(&self, name: &str, network: &str, metric: u32) {
        self.sh(&format!(
            "ip address add {network}.10/24 dev {name}; ip route add default via {network}.1 dev {name} metric {metric}"
        ));
    }

    pub fn be_router(&self, network: &str) {
        self.sh(&format!(
            "ip address add {network}.1/24 dev lan0; ip address add 2001:db8::1/64 dev lan0 nodad"
        ));
    }

    /// Starts the agent, without a bus unless the flags name one, and waits until it listens.
    pub fn agent(&self, flags: &str) -> Process {
        let bus = if flags.contains("--bus") {
            ""
        } else {
            "--bus none"
        };
        let agent = self.spawn(&format!("civic-agentd {bus} {flags}"));
        agent.until_logged("is listening");
        agent
    }

    pub fn configure_agent(&self, settings: &str) {
        self.write("/etc/civic-agent/config.toml", settings);
    }

    pub fn reader(&self) -> Reader {
        Reader::connect(&self.path(SOCKET))
    }

    pub fn status(&self) -> Value {
        self.reader().next()
    }

    /// Returns the document if it is well formed and, where the schemas are at hand, valid.
    #[track_caller]
    pub fn valid<'a>(&self, document: &'a str) -> &'a str {
        self.write("/run/pidf.xml", document);
        let schema = std::env::var("CIVIC_AGENT_REFERENCE")
            .map(|reference| format!("--schema {reference}/schemas/all.xsd"));
        self.sh(&format!(
            "xmllint --nonet --noout {} /run/pidf.xml",
            schema.unwrap_or_default()
        ));
        document
    }

    #[track_caller]
    pub fn pidf(&self, flags: &str) -> String {
        self.valid(&self.sh(&format!("civic-agent pidf {flags}")))
            .to_owned()
    }

    /// A system bus with Debian's configuration and the shipped policy.
    pub fn bus(&self) -> Process {
        self.sh("mkdir -p /run/dbus; rm -f /run/dbus/system_bus_socket");
        let bus =
            self.spawn("dbus-daemon --system --nofork --nopidfile --nosyslog --print-address");
        bus.until_logged("unix:path=");
        bus
    }

    /// A refresh that has to ask, however lately the place was confirmed.
    #[track_caller]
    pub fn refreshed(&self) -> Value {
        self.until_quiet();
        self.reader().refresh()
    }

    #[track_caller]
    pub fn until_quiet(&self) {
        wait_until("the exchanges to end", || self.is_quiet());
    }

    /// Whether every answer that the agent has had is over a second old.
    fn is_quiet(&self) -> bool {
        let status = self.status();
        let answered = |key: &str| {
            let mut outcomes = status["interfaces"]
                .as_array()
                .unwrap()
                .iter()
                .map(|found| &found[key]);
            outcomes
                .any(|outcome| !["idle", "asking", "no-reply"].contains(&outcome.as_str().unwrap()))
        };
        // An exchange's socket is open until a second after its answer.
        let sockets = self.sh("ss --packet --no-header --numeric --processes");
        let is_open = |protocol: u16| {
            sockets
                .lines()
                .any(|line| line.contains(&format!("[{protocol}]")) && line.contains("civic-agent"))
        };
        !(is_open(0x0806)
            || (answered("dhcpv4") && is_open(0x0800))
            || (answered("dhcpv6") && is_open(0x86dd)))
    }

    /// But for those that are handed nothing but LLDP or CDP frames.
    pub fn packet_sockets(&self) -> usize {
        let table = fs::read_to_string(format!("/proc/{}/net/packet", self.id())).unwrap();
        table
            .lines()
            .skip(1)
            .filter(|row| !matches!(row.split_whitespace().nth(3), Some("88cc" | "0004")))
            .count()
    }
}
