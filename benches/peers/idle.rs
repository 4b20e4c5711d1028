//! What the agent costs while nothing happens.

use std::os::unix::net::UnixDatagram;
use std::time::Duration;

use crate::support::*;
use crate::{ratio_row, row};

const WATCHED: Duration = Duration::from_secs(60);

/// With the watchdog of the shipped unit, and with DHCPv6 asked for but not served.
pub fn memory_and_wake_ups() {
    let Office { server, laptop } = &Office::new();
    let _running = (laptop.bus(), server.serve(Server::Dnsmasq, Family::V4, &munich()));
    let supervisor = UnixDatagram::bind(laptop.path("/run/notify")).unwrap();
    let agent = laptop.spawn("env NOTIFY_SOCKET=/run/notify WATCHDOG_USEC=60000000 WATCHDOG_PID=$$ civic-agent run");
    let geoclue =
        laptop.spawn("setpriv --reuid geoclue --regid geoclue --clear-groups /usr/libexec/geoclue --timeout 0");
    laptop.sh("civic-agent status --wait 30");
    wait_until("both on the bus", || {
        laptop.run(&format!("{BUSCTL} GetAddress as 0; busctl --no-pager tree org.freedesktop.GeoClue2")).code == 0
    });
    laptop.reader().until(|status| interface(status, "eth0")["dhcpv6"] == "no-reply");
    // Until the last listening ends, and the kernel has aged its neighbour entry for the gateway.
    std::thread::sleep(Duration::from_secs(10));

    supervisor.set_nonblocking(true).unwrap();
    let feedings = || std::iter::from_fn(|| supervisor.recv(&mut [0; 256]).ok()).count() as u64;
    feedings();
    let before = agent.figure("voluntary_ctxt_switches");
    std::thread::sleep(WATCHED);
    let (wake_ups, watchdog) = (agent.figure("voluntary_ctxt_switches") - before, feedings());
    let (sockets, threads) = (laptop.packet_sockets(), agent.figure("Threads"));

    let [ours, theirs] = [&agent, &geoclue].map(|process| process.figure("VmRSS") as f64 / 1024.0);
    ratio_row("Idle resident memory, on the bus and located", "GeoClue, idle", (ours, theirs), "MiB", 0.55);
    let result = format!("{} other wake-ups, {sockets} packet sockets", wake_ups.saturating_sub(watchdog));
    let met = wake_ups <= watchdog && sockets == 0 && threads == 1;
    row(
        "Idle for 60 s",
        &format!("{wake_ups} wake-ups"),
        "the watchdog's own",
        &watchdog.to_string(),
        &result,
        "none",
        met,
    );
}
