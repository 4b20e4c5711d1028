//! What the agent costs while nothing happens.

use std::os::unix::net::UnixDatagram;
use std::time::Duration;

use crate::support::*;
use crate::{ratio_row, row};

const WATCHED: Duration = Duration::from_secs(60);
/// From the switch, in that time.
const FRAMES: u32 = 2;

/// With the watchdog of the shipped unit, and with DHCPv6 asked for but not served.
pub fn memory_and_wake_ups() {
    let Office { server, laptop } = &Office::new();
    let _running = (laptop.bus(), server.serve(Server::Dnsmasq, Family::V4, &munich()));
    let supervisor = UnixDatagram::bind(laptop.path("/run/notify")).unwrap();
    let agent = laptop.spawn("env NOTIFY_SOCKET=/run/notify WATCHDOG_USEC=60000000 WATCHDOG_PID=$$ civic-agent run");
    let geoclue =
        laptop.spawn("setpriv --reuid geoclue --regid geoclue --clear-groups /usr/libexec/geoclue --timeout 0");
    laptop.sh("civic-agent status --wait 30");
    let (tap, frame) = (Tap::on(server, "lan0"), switch_frame(1, b"g1", None));
    tap.send(&frame);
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
    for _ in 0..FRAMES {
        tap.send(&frame);
        std::thread::sleep(WATCHED / FRAMES);
    }
    let (wake_ups, expected) = (agent.figure("voluntary_ctxt_switches") - before, feedings() + u64::from(FRAMES));
    let (sockets, threads) = (laptop.packet_sockets(), agent.figure("Threads"));

    let [ours, theirs] = [&agent, &geoclue].map(|process| process.figure("VmRSS") as f64 / 1024.0);
    ratio_row("Idle resident memory, on the bus and located", "GeoClue, idle", (ours, theirs), "MiB", 0.55);
    let result = format!("{} other wake-ups, {sockets} DHCP sockets", wake_ups.saturating_sub(expected));
    let met = wake_ups <= expected && sockets == 0 && threads == 1;
    row(
        "Idle for 60 s",
        &format!("{wake_ups} wake-ups"),
        "the watchdog's and the switch's frames",
        &expected.to_string(),
        &result,
        "none",
        met,
    );
}
