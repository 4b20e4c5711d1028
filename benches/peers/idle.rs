//! What the agent costs while nothing happens.

use std::os::unix::net::UnixDatagram;
use std::time::Duration;

use crate::stage::{RUN, Settled};
use crate::support::*;
use crate::table::Row;

const WATCHED: Duration = Duration::from_secs(60);
/// From the switch, in that time.
const FRAMES: u32 = 2;

fn serve_each_kind_of_reader(laptop: &Host) {
    laptop.sh(&format!(
        "civic-agent refresh; civic-agent sip; {BUSCTL} GetAddress as 0"
    ));
}

/// With the watchdog of the shipped unit.
pub fn wake_ups() -> Vec<Row> {
    let office = Office::new();
    let supervisor = UnixDatagram::bind(office.laptop.path("/run/notify")).unwrap();
    let supervised =
        format!("env NOTIFY_SOCKET=/run/notify WATCHDOG_USEC=60000000 WATCHDOG_PID=$$ {RUN}");
    let settled = &Settled::new(office, &supervised);
    let (laptop, agent) = (&settled.office.laptop, &settled.agent);
    serve_each_kind_of_reader(laptop);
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
    let wake_ups = agent.figure("voluntary_ctxt_switches") - before;
    // A frame confirms the place. The bus is told, and wakes the agent once more as it reads that.
    let due = feedings() + 2 * u64::from(FRAMES);
    assert_eq!((laptop.packet_sockets(), agent.figure("Threads")), (0, 1));
    vec![Row::new("Idle for 60 s", wake_ups as f64, "wake-ups").at_most(due as f64)]
}

/// No other agent or GeoClue may run meanwhile: PSS divides a page among the processes that map it.
pub fn memory() -> Vec<Row> {
    let settled = &Settled::new(Office::new(), RUN);
    let (laptop, agent) = (&settled.office.laptop, &settled.agent);
    let geoclue = laptop.spawn(
        "setpriv --reuid geoclue --regid geoclue --clear-groups /usr/libexec/geoclue --timeout 0",
    );
    let _desktop = laptop.desktop();
    let notifier = laptop.spawn(&format!("{SESSION} civic-agent notify"));
    wait_until("GeoClue", || {
        let tree = "busctl --no-pager tree org.freedesktop.GeoClue2";
        laptop.run(tree).code == 0
    });
    // The notifier lets a network settle before it reads the status.
    for _ in 0..2 {
        serve_each_kind_of_reader(laptop);
        std::thread::sleep(Duration::from_secs(2));
    }

    let [ours, theirs, desktop] = [agent, &geoclue, &notifier].map(|it| mebibytes(it, "Rss:"));
    vec![
        Row::new("Idle resident memory (RSS)", ours, "MiB")
            .beside("GeoClue", theirs)
            .at_most(theirs / 2.0),
        Row::new(
            "Its proportional share (PSS)",
            mebibytes(agent, "Pss:"),
            "MiB",
        )
        .beside("GeoClue", mebibytes(&geoclue, "Pss:")),
        Row::new(
            "Its private memory (`RssAnon`)",
            agent.figure("RssAnon") as f64,
            "KiB",
        )
        .beside("GeoClue", geoclue.figure("RssAnon") as f64)
        .at_most(1023.0),
        Row::new("The notifier's idle resident memory", desktop, "MiB"),
    ]
}

fn mebibytes(process: &Process, label: &str) -> f64 {
    let totals = std::fs::read_to_string(format!("/proc/{}/smaps_rollup", process.id())).unwrap();
    let mut words = totals.split_whitespace().skip_while(|word| *word != label);
    words.nth(1).unwrap().parse::<f64>().unwrap() / 1024.0
}
