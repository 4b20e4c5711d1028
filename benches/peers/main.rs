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
mod stage;
mod switch;
mod table;

use table::Row;

const RUNS: usize = 5;

type Measure = fn() -> Vec<Row>;

const MEASURES: [(&str, Measure); 12] = [
    ("located", network::address_to_location),
    ("withdrawn", network::carrier_loss_to_withdrawal),
    ("refresh", refresh::waits),
    ("lldp", switch::frame_to_location),
    ("bulk", switch::bulk_transfer),
    ("socket", readers::connect_and_read),
    ("dbus", readers::get_address),
    ("command", readers::status_command),
    ("idle", idle::memory_and_wake_ups),
    ("subscribers", readers::one_change_to_many),
    ("interfaces", growth::one_change_with_many_interfaces),
    ("map", map::import_and_memory),
];

fn main() {
    let arguments: Vec<String> = std::env::args()
        .skip(1)
        .filter(|argument| argument != "--bench")
        .collect();
    if let [flag, socket, file] = arguments.as_slice()
        && flag == readers::TRIVIAL_SERVER
    {
        return readers::trivial_server(socket, file);
    }
    if std::env::var_os("CIVIC_LAB").is_none() {
        return eprintln!("skipped: the benchmarks run only in the lab; use benches/run");
    }

    let runs = arguments
        .iter()
        .find_map(|argument| argument.strip_prefix("--runs="))
        .map_or(RUNS, |runs| runs.parse().unwrap());
    let names: Vec<&String> = arguments
        .iter()
        .filter(|argument| !argument.starts_with("--"))
        .collect();
    let is_wanted = |name: &str| names.is_empty() || names.iter().any(|wanted| *wanted == name);

    println!("{}", table::HEADER);
    for (name, measure) in MEASURES.into_iter().filter(|(name, _)| is_wanted(name)) {
        let runs: Vec<Vec<Row>> = if name == "idle" {
            // It times nothing, so its runs need not wait for each other.
            let threads: Vec<_> = (0..runs).map(|_| std::thread::spawn(measure)).collect();
            threads
                .into_iter()
                .map(|thread| thread.join().unwrap())
                .collect()
        } else {
            (0..runs).map(|_| measure()).collect()
        };
        table::print(&runs);
    }
    if is_wanted("growth") {
        growth::at_ten_times_the_size();
    }
}
