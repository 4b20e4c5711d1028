//! What it costs to read the location.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use nix::sched::{CpuSet, sched_getaffinity, sched_setaffinity};
use nix::sys::signal::Signal;
use nix::unistd::Pid;

use crate::network::arrival;
use crate::support::*;
use crate::{in_turn, median, ratio_row, timed};

pub const TRIVIAL_SERVER: &str = "--trivial-server";

pub fn trivial_server(socket: &str, file: &str) {
    let line = std::fs::read(file).unwrap();
    for client in UnixListener::bind(socket).unwrap().incoming() {
        let _ = client.unwrap().write_all(&line);
    }
}

/// Located, and with DHCPv6 given up on, so that the status stands still.
pub fn settled(flags: &str) -> (Office, [Process; 3]) {
    let office = Office::new();
    let running =
        [office.laptop.bus(), office.server.serve(Server::Dnsmasq, Family::V4, &munich()), office.laptop.agent(flags)];
    office
        .laptop
        .reader()
        .until(|status| status["state"] == "located" && interface(status, "eth0")["dhcpv6"] == "no-reply");
    (office, running)
}

pub fn first_line(socket: &Path) -> String {
    let mut line = String::new();
    BufReader::new(UnixStream::connect(socket).unwrap()).read_line(&mut line).unwrap();
    line
}

pub fn connect_and_read() {
    let (Office { laptop, .. }, [.., agent]) = &settled("");
    let (ours, theirs) = (laptop.path(SOCKET), laptop.path("/run/civic-agent/trivial"));
    let line = first_line(&ours);
    laptop.write("/run/line", &line);
    let server = laptop.spawn(&format!(
        "{} {TRIVIAL_SERVER} /run/civic-agent/trivial /run/line",
        std::env::current_exe().unwrap().display()
    ));
    wait_until("the trivial server", || UnixStream::connect(&theirs).is_ok());
    // In runs of a hundred, so that what a server does after writing delays its own next client.
    let hundred =
        |socket: &Path| timed(|| (0..100).for_each(|_| assert_eq!(first_line(socket).len(), line.len()))) / 100;
    // Waking another processor costs more than serving does, so the scheduler must not get to choose.
    let allowed = sched_getaffinity(Pid::this()).unwrap();
    let processors: Vec<usize> = (0..CpuSet::count()).filter(|&cpu| allowed.is_set(cpu).unwrap()).collect();
    let pin = |id: u32, processor: usize| {
        let mut only = CpuSet::new();
        only.set(processor).unwrap();
        sched_setaffinity(Pid::from_raw(id as i32), &only).unwrap();
    };
    pin(std::process::id(), processors[0]);
    for (&processor, placing) in processors.iter().zip(["on the client's processor", "on another processor"]) {
        [agent, &server].into_iter().for_each(|process| pin(process.id(), processor));
        let times = in_turn(201, || hundred(&ours), || hundred(&theirs));
        ratio_row(
            &format!("Connect and read the status, {placing}"),
            "a trivial server writing the same bytes",
            times,
            "ms",
            1.5,
        );
    }
    sched_setaffinity(Pid::this(), &allowed).unwrap();
}

pub fn get_address() {
    let (Office { laptop, .. }, _running) = &settled("--bus system");
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let address = format!("unix:path={}", laptop.path("/run/dbus/system_bus_socket").display());
    let bus = runtime.block_on(async { zbus::connection::Builder::address(address.as_str()).build().await }).unwrap();
    let (name, path) = (Some("org.civicagent.Location1"), "/org/civicagent/Location1");
    let get = || {
        let mut reply = None;
        let time = timed(|| {
            reply = runtime.block_on(bus.call_method(name, path, name, "GetAddress", &Vec::<String>::new())).ok()
        });
        assert_eq!(reply.unwrap().body().deserialize::<HashMap<String, String>>().unwrap()["A3"], "München");
        time
    };
    let ping = || {
        timed(|| {
            drop(runtime.block_on(bus.call_method(name, path, Some("org.freedesktop.DBus.Peer"), "Ping", &())).unwrap())
        })
    };
    ratio_row("D-Bus `GetAddress`", "`Peer.Ping` to the agent", in_turn(5001, get, ping), "ms", 2.0);
    runtime.block_on(bus.close()).unwrap();
}

pub fn whole_process(program: &str, arguments: &[&str]) -> Duration {
    timed(|| assert!(Command::new(program).args(arguments).stdout(Stdio::null()).status().unwrap().success()))
}

pub fn status_command() {
    let (Office { server, laptop }, _running) = &settled("");
    // lldpcli changes user, so its socket has to be in the /tmp that all hosts share.
    let (ours, theirs) = (laptop.path(SOCKET).display().to_string(), "/tmp/lldpd.socket");
    let _daemons = (server.spawn("lldpd -d"), laptop.spawn(&format!("lldpd -d -u {theirs}")));
    let announce =
        "lldpcli configure med location address country DE city Munich street Marienplatz number 8; lldpcli update";
    wait_until("the neighbour", || {
        server.run(announce).code == 0
            && laptop.run(&format!("lldpcli -u {theirs} show neighbors details")).stdout.contains("Interface:")
    });
    let times = in_turn(
        501,
        || whole_process("/usr/bin/civic-agent", &["status", "--socket", &ours]),
        || whole_process("/usr/sbin/lldpcli", &["-u", theirs, "show", "neighbors", "details"]),
    );
    ratio_row("`civic-agent status`, whole process", "`lldpcli show neighbors details`", times, "ms", 1.0);
}

/// The median time from a change until the last subscriber has it, and the agent's memory meanwhile.
pub fn change_to(subscribers: usize) -> (f64, u64) {
    let (Office { laptop, .. }, [.., agent]) = &settled("");
    let mut readers: Vec<Reader> = (0..subscribers).map(|_| laptop.reader()).collect();
    readers.iter_mut().for_each(|reader| assert_eq!(reader.next()["state"], "located"));
    let samples = [("en", "\"A3\":\"Munich\""), ("it", "\"A3\":\"Monaco\"")].into_iter().cycle().take(101).map(
        |(language, text)| {
            laptop.configure_agent(&format!("languages = [\"{language}\"]"));
            std::thread::sleep(Duration::from_millis(10));
            let started = Instant::now();
            agent.signal(Signal::SIGHUP);
            readers.iter_mut().map(|reader| arrival(&mut reader.stream, text)).last().unwrap() - started
        },
    );
    (median(samples.collect()), agent.figure("RssAnon"))
}

pub fn one_change_to_many() {
    ratio_row("One change to 1,000 subscribers", "the same to 100", (change_to(1000).0, change_to(100).0), "ms", 12.0);
}
