//! How long an emergency call waits for `refresh`.

use std::time::Duration;

use crate::network::{BARE, Bare, PAUSE};
use crate::stage::{RUN, arrival, start_agent};
use crate::support::*;
use crate::table::{Row, Target, in_turn, median, timed};

/// Each user may refresh 20 times at once.
const ROUNDS: usize = 9;

/// Until the reply's line has arrived, after a pause in which the last answer has aged.
fn refresh(reader: &mut Reader) -> Duration {
    std::thread::sleep(PAUSE);
    timed(|| {
        reader.write("{\"id\": \"timed\", \"request\": \"refresh\"}\n");
        arrival(&mut reader.stream, "\"timed\"");
    })
}

fn office(options: Option<&str>) -> (Office, Option<Process>, [Process; 2]) {
    let office = Office::new();
    let server = options.map(|options| {
        office
            .server
            .serve_options(Server::Dnsmasq, Family::V4, options)
    });
    let running = start_agent(&office.laptop, RUN);
    (office, server, running)
}

pub fn waits() -> Vec<Row> {
    let answered = {
        let (Office { laptop, .. }, ..) = &office(Some(
            &Server::Dnsmasq.options(Family::V4, &[(99, &munich())]),
        ));
        let mut reader = laptop.reader();
        let bare = Bare::new();
        let (ours, bare) = in_turn(ROUNDS, || refresh(&mut reader), || bare.round_trip());
        Row::new(
            "`refresh`, answered",
            ours,
            "ms",
            Target::Times(3.0, (BARE, bare)),
        )
    };
    let hook =
        "reason=BOUND interface=eth0 new_geoconf_civic=2:55:53:3:1:58 civic-agent hook dhclient";
    let cases = [
        ("where the server has no option", Some(""), ""),
        ("on a silent network", None, ""),
        ("with a hook's address", None, hook),
    ];
    let unanswered = cases.map(|(case, options, script)| {
        let (Office { laptop, .. }, ..) = &office(options);
        laptop.sh(script);
        let mut reader = laptop.reader();
        let wait = median((0..3).map(|_| refresh(&mut reader)).collect());
        Row::new(
            format!("`refresh`, {case}"),
            wait,
            "ms",
            Target::AtMost(250.0),
        )
    });
    [answered].into_iter().chain(unanswered).collect()
}
