//! The agent and its peers, measured side by side. Run it with `benches/run`.

#[allow(dead_code, unused_imports)]
#[path = "../../tests/lab/support/mod.rs"]
mod support;

mod growth;
mod idle;
mod map;
mod network;
mod readers;
mod refresh;
mod switch;

use std::time::{Duration, Instant};

const MEASURES: [(&str, fn()); 12] = [
    ("located", network::address_to_location),
    ("withdrawn", network::carrier_loss_to_withdrawal),
    ("refresh", refresh::waits),
    ("lldp", switch::frame_to_location),
    ("bulk", switch::bulk_transfer),
    ("map", map::import_and_memory),
    ("socket", readers::connect_and_read),
    ("dbus", readers::get_address),
    ("command", readers::status_command),
    ("idle", idle::memory_and_wake_ups),
    ("subscribers", readers::one_change_to_many),
    ("growth", growth::at_ten_times_the_size),
];

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    if let [flag, socket, file] = arguments.as_slice()
        && flag == readers::TRIVIAL_SERVER
    {
        return readers::trivial_server(socket, file);
    }
    if std::env::var_os("CIVIC_LAB").is_none() {
        return eprintln!("skipped: the benchmarks run only in the lab; use benches/run");
    }
    println!("| Measure | Agent | Against | Peer | Result | Target | Met |\n|---|---|---|---|---|---|---|");
    for (name, measure) in MEASURES {
        if arguments.is_empty() || arguments.iter().any(|wanted| wanted == name) {
            measure();
        }
    }
}

fn timed(work: impl FnOnce()) -> Duration {
    let started = Instant::now();
    work();
    started.elapsed()
}

/// In milliseconds.
fn median(mut samples: Vec<Duration>) -> f64 {
    samples.sort();
    samples[samples.len() / 2].as_secs_f64() * 1000.0
}

/// The medians of two things done in turn, so that both meet the same noise.
fn in_turn(rounds: usize, mut one: impl FnMut() -> Duration, mut other: impl FnMut() -> Duration) -> (f64, f64) {
    let (first, second) = (0..rounds).map(|_| (one(), other())).unzip();
    (median(first), median(second))
}

fn row(measure: &str, agent: &str, against: &str, peer: &str, result: &str, target: &str, met: bool) {
    println!(
        "| {measure} | {agent} | {against} | {peer} | {result} | {target} | {} |",
        if met { "yes" } else { "**no**" }
    );
}

fn ratio_row(measure: &str, against: &str, (agent, peer): (f64, f64), unit: &str, target: f64) {
    let show = |value: f64| format!("{value:.*} {unit}", if value < 1.0 { 3 } else { 1 });
    let ratio = agent / peer;
    row(measure, &show(agent), against, &show(peer), &format!("{ratio:.2}x"), &format!("{target}x"), ratio <= target);
}
