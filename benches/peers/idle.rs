//! What the agent costs while nothing happens.

use std::os::unix::net::UnixDatagram;
use std::time::Duration;

use crate::stage::{RUN, Settled};
use crate::support::*;
use crate::table::{Row, Target};

const WATCHED: Duration = Duration::from_secs(60);
/// From the switch, in that time.
const FRAMES: u32 = 2;

/// With the watchdog of the shipped unit, and after each kind of reader has been served.
pub fn memory_and_wake_ups() -> Vec<Row> {
    let office = Office::new();
    let supervisor = UnixDatagram::bind(office.laptop.path("/run/notify")).unwrap();
    let supervised =
        format!("env NOTIFY_SOCKET=/run/notify WATCHDOG_USEC=60000000 WATCHDOG_PID=$$ {RUN}");
    let settled @ Settled {
        office: Office { laptop, .. },
        agent,
        ..
    } = &Settled::new(office, &supervised);
    let geoclue = laptop.spawn(
        "setpriv --reuid geoclue --regid geoclue --clear-groups /usr/libexec/geoclue --timeout 0",
    );
    let _desktop = laptop.desktop();
    let notifier = laptop.spawn(&format!("{SESSION} civic-agent notify"));
    laptop.sh("civic-agent refresh; civic-agent sip");
    wait_until("both on the bus", || {
        laptop
            .run(&format!(
                "{BUSCTL} GetAddress as 0; busctl --no-pager tree org.freedesktop.GeoClue2"
            ))
            .code
            == 0
    });
    // The notifier reads this change.
    std::thread::sleep(Duration::from_secs(2));
    laptop.sh("civic-agent refresh");
    // Until the last listening ends, and the kernel has aged its neighbour entry for the gateway.
    std::thread::sleep(Duration::from_secs(15));

    supervisor.set_nonblocking(true).unwrap();
    let feedings = || std::iter::from_fn(|| supervisor.recv(&mut [0; 256]).ok()).count() as u64;
    feedings();
    let before = agent.figure("voluntary_ctxt_switches");
    for _ in 0..FRAMES {
        settled.hear_switch();
        std::thread::sleep(WATCHED / FRAMES);
    }
    // A frame confirms the place. The bus is told, and wakes the agent once more as it reads that.
    let (wake_ups, expected) = (
        agent.figure("voluntary_ctxt_switches") - before,
        feedings() + 2 * u64::from(FRAMES),
    );
    assert_eq!((laptop.packet_sockets(), agent.figure("Threads")), (0, 1));

    let [ours, theirs, desktop] =
        [agent, &geoclue, &notifier].map(|process| process.figure("VmRSS") as f64 / 1024.0);
    let due = (
        "one for each watchdog call, and two for each frame",
        expected as f64,
    );
    vec![
        Row::new(
            "Idle resident memory, on the bus and located",
            ours,
            "MiB",
            Target::Times(0.4, ("GeoClue, idle", theirs)),
        ),
        Row::new(
            "Of that, its own and not a file's",
            agent.figure("RssAnon") as f64,
            "KiB",
            Target::AtMost(1024.0),
        ),
        Row::new(
            "The notifier's idle resident memory",
            desktop,
            "MiB",
            Target::Times(1.0, ("the daemon's", ours)),
        ),
        Row::new(
            "Idle for 60 s",
            wake_ups as f64,
            "wake-ups",
            Target::Times(1.0, due),
        ),
    ]
}
