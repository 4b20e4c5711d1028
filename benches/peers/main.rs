//! The agent and its peers, measured side by side. Run it with `benches/run`.

#[allow(dead_code, unused_imports)]
#[path = "../../tests/lab/support/mod.rs"]
mod support;

mod call;
mod growth;
mod idle;
mod map;
mod network;
mod readers;
mod refresh;
mod room;
mod stage;
mod switch;
mod table;

use std::process::ExitCode;
use std::time::Duration;

use table::{Row, overlapped};

const RUNS: usize = 3;

type Section = (&'static str, fn() -> Vec<Row>);

/// These mostly wait, so all their runs overlap.
const WAITING: [Section; 2] = [("lldp-med", room::by_lldp_med), ("idle", idle::wake_ups)];
const TIMED: [Section; 8] = [
    ("dhcp", room::by_dhcp),
    ("located", network::address_to_location),
    ("withdrawn", network::carrier_loss_to_withdrawal),
    ("frame", switch::frame_to_location),
    ("refresh", refresh::waits),
    ("call", call::dialling_to_invite),
    ("readers", readers::each_way_to_read),
    ("bulk", switch::bulk_transfer),
];
/// These are slow and vary little, so they run once.
const ONCE: [Section; 2] = [("memory", idle::memory), ("map", map::import_and_memory)];
const GROWTH: &str = "growth";

fn main() -> ExitCode {
    if std::env::var_os("CIVIC_LAB").is_none() {
        eprintln!("The benchmarks run only in the lab: use benches/run.");
        return ExitCode::SUCCESS;
    }
    let (flags, names): (Vec<String>, Vec<String>) = std::env::args()
        .skip(1)
        .partition(|argument| argument.starts_with("--"));
    let runs = flags
        .iter()
        .find_map(|flag| flag.strip_prefix("--runs="))
        .map_or(RUNS, |runs| runs.parse().unwrap());
    let sections = WAITING.iter().chain(&TIMED).chain(&ONCE);
    let known: Vec<&str> = sections.map(|(name, _)| *name).chain([GROWTH]).collect();
    if let Some(name) = names.iter().find(|name| !known.contains(&name.as_str())) {
        eprintln!("There is no section {name}, only: {}", known.join(" "));
        return ExitCode::FAILURE;
    }
    let is_wanted = |name: &str| names.is_empty() || names.iter().any(|wanted| wanted == name);
    let wanted = |sections: &[Section]| -> Vec<_> {
        let chosen = sections.iter().filter(|(name, _)| is_wanted(name));
        chosen.map(|(_, measure)| *measure).collect()
    };

    println!("{}", table::HEADER);
    let mut complaints = Vec::new();
    let waited = overlapped(wanted(&WAITING), Duration::from_secs(1), |measure| {
        overlapped(0..runs, Duration::from_millis(6400), |_| measure())
    });
    for runs in waited {
        complaints.extend(table::print(&runs));
    }
    for (sections, runs) in [(&TIMED[..], runs), (&ONCE[..], 1)] {
        for measure in wanted(sections) {
            let runs: Vec<Vec<Row>> = (0..runs).map(|_| measure()).collect();
            complaints.extend(table::print(&runs));
        }
    }
    if is_wanted(GROWTH) {
        complaints.extend(growth::at_ten_times_the_size());
    }
    for complaint in &complaints {
        eprintln!("{complaint}");
    }
    ExitCode::from(u8::from(!complaints.is_empty()))
}
