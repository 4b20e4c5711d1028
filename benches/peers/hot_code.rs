//! Finds the functions that the daemon and the notifier run once they have started, and prints the
//! linker script that puts them side by side. `benches/hot-code` runs this.

use std::collections::BTreeSet;
use std::time::Duration;

use nix::sys::signal::Signal;

use crate::stage::Settled;
use crate::support::*;

pub const FLAG: &str = "--hot-code";

const HEAD: &str = "/* Written by benches/hot-code. See build.rs. */";

fn traced(command: &str) -> String {
    format!(
        "valgrind --tool=callgrind --demangle=no --compress-strings=no --separate-recs=1 --zero-before='*release_code*' \
         --callgrind-out-file=/tmp/{command}.%p civic-agent {command}"
    )
}

/// Ends the process, and gives a pattern for each function of the program that it has run.
fn functions(process: &Process, command: &str) -> BTreeSet<String> {
    process.signal(Signal::SIGTERM);
    process.until_logged("Collected");
    let path = format!("/tmp/{command}.{}", process.id());
    let trace = wait_for("the trace", || {
        std::fs::read_to_string(&path)
            .ok()
            .filter(|trace| trace.contains("totals:"))
    });
    let mut is_ours = false;
    let names = trace.lines().filter_map(|line| {
        is_ours = line
            .strip_prefix("ob=")
            .map_or(is_ours, |object| object.ends_with("civic-agent"));
        line.strip_prefix("fn=")
            .filter(|name| is_ours && name.starts_with('_'))
    });
    names
        .map(|name| format!("{}*", without_hashes(name)))
        .collect()
}

/// They change with every build.
fn without_hashes(symbol: &str) -> String {
    let symbol = symbol.split(".llvm.").next().unwrap();
    if symbol.starts_with("_ZN") {
        return symbol.rsplit_once("17h").unwrap().0.to_owned();
    }
    let mut parts = symbol.split("Cs");
    let start = parts.next().unwrap().to_owned();
    parts.fold(start, |pattern, part| {
        format!(
            "{pattern}Cs*{}",
            part.split_once('_').map_or(part, |(_, rest)| rest)
        )
    })
}

pub fn print_script() {
    let settled = Settled::new(Office::new(), &traced("run"));
    let Settled {
        office: Office { server, laptop },
        agent,
        ..
    } = &settled;
    let _desktop = laptop.desktop();
    let notifier = laptop.spawn(&format!("{SESSION} {}", traced("notify")));
    std::thread::sleep(Duration::from_secs(5));

    // A day's work: every kind of reader, and a move to where NetworkManager takes the lease.
    let read = format!(
        "civic-agent refresh; {ALICE} civic-agent status; {ALICE} civic-agent sip; {ALICE} {BUSCTL} GetAddress as 0
         {BUSCTL} GetLocation as 1 en; {BUSCTL} Refresh; {BUSCTL} GetSip 'sasa{{sv}}' '' 0 0"
    );
    let mut reader = laptop.reader();
    laptop.until_quiet();
    laptop.sh(&read);
    server.sh("ip link set lan0 down");
    reader.until_withdrawn();
    laptop.sh("ip address flush eth0 scope global");
    laptop.write("/etc/NetworkManager/conf.d/lab.conf", LAB_SETTINGS);
    let _manager = laptop.spawn("NetworkManager --debug");
    server.sh("ip link set lan0 up; ip address add 2001:db8::1/64 dev lan0 nodad");
    let _v6 = server.serve(Server::Kea, Family::V6, &munich());
    reader.until(|status| {
        ["dhcpv4", "dhcpv6"]
            .iter()
            .all(|key| interface(status, "eth0")[key] == "answered")
    });
    Tap::on(server, "lan0").send(&switch_frame(1, b"g1", Some(&munich())));
    laptop.until_quiet();
    laptop.sh(&read);

    // The notifier needs less, so its functions come first.
    let (first, second) = (functions(&notifier, "notify"), functions(agent, "run"));
    println!("{HEAD}\nSECTIONS {{ .text.hot-code : {{");
    for pattern in first.iter().chain(second.difference(&first)) {
        println!("*(.text*.{pattern})");
    }
    println!("}} }} INSERT BEFORE .text;");
}
