//! How long an emergency call waits for `refresh`.

use std::time::Duration;

use crate::network::PAUSE;
use crate::stage::{RUN, arrival, start_agent};
use crate::support::*;
use crate::table::{Row, median, overlapped, timed};

const ROUNDS: usize = 3;

/// Until the reply's line has arrived, after a pause in which the last answer has aged.
fn refresh(reader: &mut Reader) -> Duration {
    std::thread::sleep(PAUSE);
    timed(|| {
        reader.write("{\"id\": \"timed\", \"request\": \"refresh\"}\n");
        arrival(&mut reader.stream, "\"timed\"");
    })
}

pub fn waits() -> Vec<Row> {
    let option = Server::Dnsmasq.options(Family::V4, &[(99, &munich())]);
    let hook =
        "reason=BOUND interface=eth0 new_geoconf_civic=2:55:53:3:1:58 civic-agent hook dhclient";
    let cases = [
        ("answered", Some(option.as_str()), ""),
        ("where the server has no option", Some(""), ""),
        ("on a silent network", None, ""),
        ("with a hook's address", None, hook),
    ];
    let laptops = cases.map(|(case, options, script)| {
        let office = Office::new();
        let serve = |options| {
            office
                .server
                .serve_options(Server::Dnsmasq, Family::V4, options)
        };
        let running = (options.map(serve), start_agent(&office.laptop, RUN));
        office.laptop.sh(script);
        (case, running, office)
    });
    overlapped(&laptops, PAUSE / 4, |(case, _, office)| {
        let mut reader = office.laptop.reader();
        let wait = median((0..ROUNDS).map(|_| refresh(&mut reader)).collect());
        Row::new(format!("`refresh`, {case}"), wait, "ms").at_most(250.0)
    })
}
