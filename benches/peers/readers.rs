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

use crate::stage::{RUN, Settled, arrival};
use crate::support::*;
use crate::table::{Row, Target, in_turn, median, timed};

pub const TRIVIAL_SERVER: &str = "--trivial-server";

pub fn trivial_server(socket: &str, file: &str) {
    let line = std::fs::read(file).unwrap();
    for client in UnixListener::bind(socket).unwrap().incoming() {
        let _ = client.unwrap().write_all(&line);
    }
}

pub fn first_line(socket: &Path) -> String {
    let mut line = String::new();
    BufReader::new(UnixStream::connect(socket).unwrap())
        .read_line(&mut line)
        .unwrap();
    line
}

pub fn connect_and_read() -> Vec<Row> {
    let Settled {
        office: Office { laptop, .. },
        agent,
        ..
    } = &Settled::new(Office::new(), RUN);
    let (ours, theirs) = (laptop.path(SOCKET), laptop.path("/run/civic-agent/trivial"));
    let line = first_line(&ours);
    laptop.write("/run/line", &line);
    let server = laptop.spawn(&format!(
        "{} {TRIVIAL_SERVER} /run/civic-agent/trivial /run/line",
        std::env::current_exe().unwrap().display()
    ));
    wait_until("the trivial server", || {
        UnixStream::connect(&theirs).is_ok()
    });
    // In runs of a hundred, so that what a server does after writing delays its own next client.
    let hundred = |socket: &Path| {
        timed(|| (0..100).for_each(|_| assert_eq!(first_line(socket).len(), line.len()))) / 100
    };
    // Waking another processor costs more than serving does, so the scheduler must not get to choose.
    let allowed = sched_getaffinity(Pid::this()).unwrap();
    let processors: Vec<usize> = (0..CpuSet::count())
        .filter(|&cpu| allowed.is_set(cpu).unwrap())
        .collect();
    let pin = |id: u32, processor: usize| {
        let mut only = CpuSet::new();
        only.set(processor).unwrap();
        sched_setaffinity(Pid::from_raw(id as i32), &only).unwrap();
    };
    pin(std::process::id(), processors[0]);
    let placings = processors
        .iter()
        .zip(["on the client's processor", "on another processor"]);
    let rows = placings.map(|(&processor, placing)| {
        [agent, &server]
            .into_iter()
            .for_each(|process| pin(process.id(), processor));
        let (ours, theirs) = in_turn(101, || hundred(&ours), || hundred(&theirs));
        let target = Target::Times(1.5, ("a trivial server writing the same bytes", theirs));
        Row::new(
            format!("Connect and read the status, {placing}"),
            ours,
            "ms",
            target,
        )
    });
    let rows = rows.collect();
    sched_setaffinity(Pid::this(), &allowed).unwrap();
    rows
}

pub fn get_address() -> Vec<Row> {
    let Settled {
        office: Office { laptop, .. },
        ..
    } = &Settled::new(Office::new(), RUN);
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .unwrap();
    let address = format!(
        "unix:path={}",
        laptop.path("/run/dbus/system_bus_socket").display()
    );
    let bus = runtime
        .block_on(async {
            zbus::connection::Builder::address(address.as_str())
                .build()
                .await
        })
        .unwrap();
    let (name, path) = (
        Some("org.civicagent.Location1"),
        "/org/civicagent/Location1",
    );
    let get = || {
        let mut reply = None;
        let time = timed(|| {
            reply = runtime
                .block_on(bus.call_method(name, path, name, "GetAddress", &Vec::<String>::new()))
                .ok()
        });
        assert_eq!(
            reply
                .unwrap()
                .body()
                .deserialize::<HashMap<String, String>>()
                .unwrap()["A3"],
            "München"
        );
        time
    };
    let ping = || {
        timed(|| {
            drop(
                runtime
                    .block_on(bus.call_method(
                        name,
                        path,
                        Some("org.freedesktop.DBus.Peer"),
                        "Ping",
                        &(),
                    ))
                    .unwrap(),
            )
        })
    };
    let (ours, theirs) = in_turn(2001, get, ping);
    runtime.block_on(bus.close()).unwrap();
    vec![Row::new(
        "D-Bus `GetAddress`",
        ours,
        "ms",
        Target::Times(2.0, ("`Peer.Ping` to the agent", theirs)),
    )]
}

pub fn whole_process(program: &str, arguments: &[&str]) -> Duration {
    timed(|| {
        assert!(
            Command::new(program)
                .args(arguments)
                .stdout(Stdio::null())
                .status()
                .unwrap()
                .success()
        )
    })
}

pub fn status_command() -> Vec<Row> {
    let Settled {
        office: Office { server, laptop },
        ..
    } = &Settled::new(Office::new(), RUN);
    // lldpcli changes user, so its socket has to be in the /tmp that all hosts share.
    let (ours, theirs) = (
        laptop.path(SOCKET).display().to_string(),
        "/tmp/lldpd.socket",
    );
    let _daemons = (
        server.spawn("lldpd -d"),
        laptop.spawn(&format!("lldpd -d -u {theirs}")),
    );
    let announce = "lldpcli configure med location address country DE city Munich street Marienplatz number 8; lldpcli update";
    wait_until("the neighbour", || {
        server.run(announce).code == 0
            && laptop
                .run(&format!("lldpcli -u {theirs} show neighbors details"))
                .stdout
                .contains("Interface:")
    });
    let (ours, theirs) = in_turn(
        201,
        || whole_process("/usr/bin/civic-agent", &["status", "--socket", &ours]),
        || {
            whole_process(
                "/usr/sbin/lldpcli",
                &["-u", theirs, "show", "neighbors", "details"],
            )
        },
    );
    let target = Target::Times(1.0, ("`lldpcli show neighbors details`", theirs));
    vec![Row::new(
        "`civic-agent status`, whole process",
        ours,
        "ms",
        target,
    )]
}

/// The median time from a change until the last subscriber has it, and the agent's memory meanwhile.
pub fn change_to(subscribers: usize) -> (f64, u64) {
    let Settled {
        office: Office { laptop, .. },
        agent,
        ..
    } = &Settled::new(Office::new(), RUN);
    let mut readers: Vec<Reader> = (0..subscribers).map(|_| laptop.reader()).collect();
    readers
        .iter_mut()
        .for_each(|reader| assert_eq!(reader.next()["state"], "located"));
    let samples = [("en", "\"A3\":\"Munich\""), ("it", "\"A3\":\"Monaco\"")]
        .into_iter()
        .cycle()
        .take(101)
        .map(|(language, text)| {
            laptop.configure_agent(&format!("languages = [\"{language}\"]"));
            std::thread::sleep(Duration::from_millis(10));
            let started = Instant::now();
            agent.signal(Signal::SIGHUP);
            readers
                .iter_mut()
                .map(|reader| arrival(&mut reader.stream, text))
                .last()
                .unwrap()
                - started
        });
    (median(samples.collect()), agent.figure("RssAnon"))
}

pub fn one_change_to_many() -> Vec<Row> {
    let target = Target::Times(12.0, ("the same to 100", change_to(100).0));
    vec![Row::new(
        "One change to 1,000 subscribers",
        change_to(1000).0,
        "ms",
        target,
    )]
}
