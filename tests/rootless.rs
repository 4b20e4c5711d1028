//! The real daemon in a throwaway network, from a DHCP reply to its socket. This needs no root.
//!
//! It has its own `main`, since only a process with one thread can enter a user namespace, and since
//! the standard harness cannot count a test as ignored once it has started.

use std::io::{self, BufRead, BufReader};
use std::net::UdpSocket;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, ExitCode};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use libtest_mimic::{Arguments, Completion, Trial};
use nix::mount::{MsFlags, mount};
use nix::sched::{CloneFlags, unshare};
use nix::sys::prctl::set_pdeathsig;
use nix::sys::signal::Signal;
use nix::unistd::{Gid, Uid};
use serde_json::Value;

/// Only a failing test waits this long.
const TIMEOUT: Duration = Duration::from_secs(120);
const SOCKET: &str = "/run/civic-agent/socket";

fn main() -> ExitCode {
    let entered = enter_namespaces();
    let name = "an_address_from_dhcp_reaches_the_socket_and_is_withdrawn_with_the_link";
    let test = Trial::ignorable_test(name, move || {
        let obstacle = match entered {
            Err(error) => format!(
                "user namespaces are off here ({error}); see the sysctls user.max_user_namespaces, \
                 kernel.unprivileged_userns_clone and kernel.apparmor_restrict_unprivileged_userns"
            ),
            Ok(()) if ip().arg("-V").output().is_err() => "`ip` from iproute2 is missing".into(),
            Ok(()) => {
                let laptop = thread::spawn(address_reaches_the_socket);
                laptop.join().map_err(|_| "the laptop's thread panicked")?;
                return Ok(Completion::Completed);
            }
        };
        match env::var_os("CI") {
            Some(_) => Err(format!("CI skips no test, but {obstacle}").into()),
            None => Ok(Completion::ignored_with(obstacle)),
        }
    });
    libtest_mimic::run(&arguments(name), vec![test]).exit_code()
}

/// The standard harness takes several filters and this one takes one, so it gets the one that fits best.
fn arguments(test: &str) -> Arguments {
    const WITH_A_VALUE: [&str; 6] = [
        "--color",
        "--format",
        "--logfile",
        "--skip",
        "--test-threads",
        "-Z",
    ];
    let words: Vec<String> = env::args().collect();
    let (mut options, mut filters) = (vec![&words[0]], Vec::new());
    for (previous, word) in words.iter().zip(&words[1..]) {
        if word.starts_with('-') || WITH_A_VALUE.contains(&previous.as_str()) {
            options.push(word);
        } else {
            filters.push(word);
        }
    }
    let best = filters
        .into_iter()
        .max_by_key(|filter| (*filter == test, test.contains(*filter)));
    Arguments::from_iter(options.into_iter().chain(best))
}

/// Gives this process a network and a /run of its own, in which it is root.
fn enter_namespaces() -> io::Result<()> {
    // The programs are started from here, since the checkout may be under /run.
    let daemon = Path::new(env!("CARGO_BIN_EXE_civic-agentd"));
    env::set_current_dir(daemon.parent().unwrap()).unwrap();

    let (uid, gid) = (Uid::effective(), Gid::effective());
    unshare(CloneFlags::CLONE_NEWUSER | CloneFlags::CLONE_NEWNET | CloneFlags::CLONE_NEWNS)?;
    fs::write("/proc/self/setgroups", "deny")?;
    fs::write("/proc/self/uid_map", format!("0 {uid} 1"))?;
    fs::write("/proc/self/gid_map", format!("0 {gid} 1"))?;
    let none = None::<&str>;
    mount(none, "/", none, MsFlags::MS_REC | MsFlags::MS_PRIVATE, none)?;
    mount(Some("run"), "/run", Some("tmpfs"), MsFlags::empty(), none)?;
    Ok(())
}

/// This thread moves into a second network, the laptop's. The first one is the server's.
fn address_reaches_the_socket() {
    let server = UdpSocket::bind("0.0.0.0:67").unwrap();
    let server_ip = |arguments: &str| {
        let namespace = fs::File::open("/proc/self/ns/net").unwrap();
        thread::scope(|scope| {
            scope.spawn(|| {
                nix::sched::setns(namespace, CloneFlags::CLONE_NEWNET).unwrap();
                run_ip(arguments);
            });
        });
    };
    unshare(CloneFlags::CLONE_NEWNET).unwrap();
    run_ip(&format!(
        "link add eth0 up type veth peer name lan0 netns {}",
        std::process::id()
    ));
    server_ip("link set lan0 up");
    server_ip("address add 192.0.2.1/24 dev lan0");
    run_ip("address add 192.0.2.10/24 dev eth0");
    run_ip("route add default via 192.0.2.1");
    thread::spawn(move || serve_munich(&server));

    let mut daemon = Daemon::start();
    let mut statuses = BufReader::new(daemon.connect())
        .lines()
        .map(|line| serde_json::from_str::<Value>(&line.expect("a status")).unwrap());
    let located = statuses.find(|status| status["state"] == "located");
    let location = &located.expect("the daemon ended")["location"];
    assert_eq!(location["address"]["civic"]["A3"], "München");
    assert_eq!(location["source"]["method"], "dhcpv4");

    let mut status = Command::new("./civic-agent");
    let shown = status.env_clear().arg("status").output().unwrap();
    assert!(
        String::from_utf8_lossy(&shown.stdout).contains("Marienplatz 8"),
        "{shown:?}"
    );

    server_ip("link set lan0 down");
    assert!(statuses.any(|status| status["location"].is_null()));
}

/// Answers every request with a DHCPACK whose option 99 is the example of RFC 4776.
fn serve_munich(socket: &UdpSocket) {
    let munich = hex::decode(include_str!("data/munich.hex").trim()).unwrap();
    let options = [53, 1, 5, 54, 4, 192, 0, 2, 1, 99, munich.len() as u8];
    // A reply repeats the request's fixed header and magic cookie.
    let mut header = [0; 240];
    while let Ok((_, client)) = socket.recv_from(&mut header) {
        header[0] = 2; // BOOTREPLY
        let reply = [&header[..], &options, &munich, &[255]].concat();
        let _ = socket.send_to(&reply, (client.ip(), 68));
    }
}

fn ip() -> Command {
    let mut ip = Command::new("ip");
    let path = env::var("PATH").unwrap_or_default();
    ip.env("PATH", format!("{path}:/usr/sbin:/sbin"));
    ip
}

#[track_caller]
fn run_ip(arguments: &str) {
    let status = ip().args(arguments.split(' ')).status().unwrap();
    assert!(status.success(), "ip {arguments}");
}

struct Daemon(Child);

impl Daemon {
    fn start() -> Self {
        let mut command = Command::new("./civic-agentd");
        command
            .env_clear()
            .args("--bus none --config /dev/null --state-dir /run/state".split(' '));
        // SAFETY: the closure makes one system call, which is safe between fork and exec.
        unsafe { command.pre_exec(|| Ok(set_pdeathsig(Signal::SIGKILL)?)) };
        Self(command.spawn().unwrap())
    }

    fn connect(&mut self) -> UnixStream {
        let deadline = Instant::now() + TIMEOUT;
        loop {
            if let Ok(stream) = UnixStream::connect(SOCKET) {
                stream.set_read_timeout(Some(TIMEOUT)).unwrap();
                return stream;
            }
            assert_eq!(self.0.try_wait().unwrap(), None, "the daemon ended");
            assert!(Instant::now() < deadline, "the daemon never listened");
            thread::sleep(Duration::from_millis(10));
        }
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}
