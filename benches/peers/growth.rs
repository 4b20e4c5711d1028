//! Time and memory at ten and a hundred times the usual size.

use std::time::{Duration, Instant};

use nix::sys::signal::Signal;

use crate::readers::change_to;
use crate::stage::{RUN, arrival, start_agent};
use crate::support::*;
use crate::table::{Row, Target, median, timed};

pub fn one_change_with_many_interfaces() -> Vec<Row> {
    let target = Target::Times(5.0, ("the same with 2", change_with_interfaces(2).0));
    vec![Row::new(
        "One change with 200 located interfaces",
        change_with_interfaces(200).0,
        "ms",
        target,
    )]
}

pub fn at_ten_times_the_size() {
    println!("\n| Grows | Time of | Usual | Ten times | A hundred times |\n|---|---|---|---|---|");
    let show = |grows: &str, what: &str, sizes: [usize; 3], measure: fn(usize) -> (f64, u64)| {
        let cells = sizes.map(|size| {
            let (milliseconds, memory) = measure(size);
            format!("{size}: {milliseconds:.2} ms, {memory} KiB")
        });
        println!("| {grows} | {what} | {} |", cells.join(" | "));
    };
    show(
        "Payload octets",
        "a status in another language",
        [150, 1500, 15_000],
        status_of_payload,
    );
    show(
        "Subscribers",
        "one change, to the last of them",
        [10, 100, 1000],
        change_to,
    );
    show(
        "Located interfaces",
        "one change, to a subscriber",
        [2, 20, 200],
        change_with_interfaces,
    );
}

/// The payload is Munich's German half again and again, each time in a language of its own. It
/// comes from a saved lease, since no frame holds that much.
fn status_of_payload(octets: usize) -> (f64, u64) {
    let Office { laptop, .. } = &Office::without_asking();
    let rendition = |number: usize| {
        [
            &option(0, format!("de-x-{number:03}").as_bytes())[..],
            &munich()[13..153 - 42],
        ]
        .concat()
    };
    let renditions = (0..octets / rendition(0).len()).flat_map(rendition);
    let sent: Vec<u8> = b"\x02DE".iter().copied().chain(renditions).collect();
    laptop.sh(&format!(
        "reason=BOUND interface=eth0 new_geoconf_civic={} civic-agent hook dhclient",
        hex::encode(sent)
    ));
    let agent = laptop.agent("");
    let mut reader = laptop.reader();
    reader.until_city("München");
    let sample = |_| {
        timed(|| {
            reader.write("{\"id\": 1, \"request\": \"status\", \"languages\": [\"en\"]}\n");
            arrival(&mut reader.stream, "\n");
        })
    };
    (
        median((0..501).map(sample).collect()),
        agent.figure("RssAnon"),
    )
}

fn change_with_interfaces(count: usize) -> (f64, u64) {
    let (laptop, far) = (Host::new(), Host::new());
    laptop.plug_many(count, &far);
    let (_server, [_bus, agent]) = (
        Scripted::serving(&far, &munich()),
        start_agent(&laptop, RUN),
    );
    let mut reader = laptop.reader();
    reader.until(|status| {
        status["state"] == "located" && status["candidates"].as_array().unwrap().len() == count - 1
    });
    wait_until("the exchanges to end", || laptop.packet_sockets() == 0);
    reader.ask(json!({"request": "status"}));

    let samples = ["en", "it"].into_iter().cycle().take(101).map(|language| {
        laptop.configure_agent(&format!("languages = [\"{language}\"]"));
        std::thread::sleep(Duration::from_millis(10));
        let started = Instant::now();
        agent.signal(Signal::SIGHUP);
        arrival(&mut reader.stream, "\n") - started
    });
    (median(samples.collect()), agent.figure("RssAnon"))
}
