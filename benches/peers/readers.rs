//! What it costs to read the location.

use std::collections::HashMap;
use std::io::{BufRead, BufReader};
use std::os::unix::net::UnixStream;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::stage::{RUN, Settled};
use crate::support::*;
use crate::table::{Row, in_turn, median, timed};

pub fn each_way_to_read() -> Vec<Row> {
    let Settled { office, .. } = &Settled::new(Office::new(), RUN);
    vec![
        connect_and_read(&office.laptop),
        get_address(&office.laptop),
        status_command(office),
    ]
}

fn connect_and_read(laptop: &Host) -> Row {
    let socket = laptop.path(SOCKET);
    let read = |_| {
        let mut line = String::new();
        let time = timed(|| {
            let mut stream = BufReader::new(UnixStream::connect(&socket).unwrap());
            stream.read_line(&mut line).unwrap();
        });
        assert_contains(&line, &["München"]);
        time
    };
    Row::new(
        "Connect and read the status",
        median((0..2001).map(read).collect()),
        "ms",
    )
}

fn get_address(laptop: &Host) -> Row {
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
    Row::new("D-Bus `GetAddress`", ours, "ms").beside("`Peer.Ping` to the agent", theirs)
}

fn whole_process(program: &str, arguments: &[&str]) -> Duration {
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

fn status_command(Office { server, laptop }: &Office) -> Row {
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
    Row::new("`civic-agent status`, whole process", ours, "ms")
        .beside("`lldpcli show neighbors details`", theirs)
}
