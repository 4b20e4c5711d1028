//! Time and memory at ten and a hundred times the usual size.

use std::time::{Duration, Instant};

use nix::sys::signal::Signal;

use crate::stage::{RUN, Settled, arrival, start_agent};
use crate::support::*;
use crate::table::{median, timed};

/// What ten times the input may cost, with room for noise and for sorting.
pub const TENFOLD: f64 = 12.0;

/// Prints a table, and returns a complaint for each cost that grows faster than its input.
pub fn at_ten_times_the_size() -> Vec<String> {
    println!("\n| Grows | Time of | Usual | Ten times | A hundred times |\n|---|---|---|---|---|");
    let mut complaints = Vec::new();
    let mut show =
        |grows: &str, what: &str, sizes: [usize; 3], measure: fn(usize) -> (f64, u64)| {
            let costs = sizes.map(|size| (size, measure(size)));
            let cells =
                costs.map(|(size, (time, memory))| format!("{size}: {time:.2} ms, {memory} KiB"));
            println!("| {grows} | {what} | {} |", cells.join(" | "));
            for (&(_, less), &(size, more)) in costs.iter().zip(&costs[1..]) {
                if more.0 > TENFOLD * less.0 || more.1 as f64 > TENFOLD * less.1 as f64 {
                    complaints.push(format!(
                        "{grows}: the cost at {size} grew faster than the input"
                    ));
                }
            }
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
    complaints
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

/// The median time from a change until the last subscriber has it, and the agent's memory meanwhile.
fn change_to(subscribers: usize) -> (f64, u64) {
    let Settled {
        office: Office { laptop, .. },
        agent,
        ..
    } = &Settled::new(Office::new(), RUN);
    let mut readers: Vec<Reader> = (0..subscribers).map(|_| laptop.reader()).collect();
    readers
        .iter_mut()
        .for_each(|reader| assert_eq!(reader.next()["state"], "located"));
    let samples = [("en", "\"A3\":\"Munich\""), ("it", "\"A3\":\"Monaco\"")]
        .into_iter()
        .cycle()
        .take(101)
        .map(|(language, text)| {
            laptop.configure_agent(&format!("languages = [\"{language}\"]"));
            std::thread::sleep(Duration::from_millis(10));
            let started = Instant::now();
            agent.signal(Signal::SIGHUP);
            readers
                .iter_mut()
                .map(|reader| arrival(&mut reader.stream, text))
                .last()
                .unwrap()
                - started
        });
    (median(samples.collect()), agent.figure("RssAnon"))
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
