//! How long an emergency call waits for `refresh`.

use std::time::Duration;

use crate::support::*;
use crate::{median, row, timed};

/// Each user may refresh 20 times at once.
const ROUNDS: usize = 9;

/// The medians of a refresh after a quiet second, and of another straight after it.
fn twice(laptop: &Host) -> [f64; 2] {
    let mut reader = laptop.reader();
    let round = |_| {
        std::thread::sleep(Duration::from_millis(2200));
        (timed(|| drop(reader.refresh())), timed(|| drop(reader.refresh())))
    };
    let (first, second): (Vec<Duration>, Vec<Duration>) = (0..ROUNDS).map(round).unzip();
    [median(first), median(second)]
}

pub fn waits() {
    let hook = "reason=BOUND interface=eth0 new_geoconf_civic=2:55:53:3:1:58 civic-agent hook dhclient";
    let served = Server::Dnsmasq.options(Family::V4, &[(99, &munich())]);
    for (case, options, script) in [
        ("answered", Some(served.as_str()), ""),
        ("where the server has no option", Some(""), ""),
        ("on a silent network", None, ""),
        ("with a hook's address", None, hook),
    ] {
        let Office { server, laptop } = &Office::new();
        let _running =
            (options.map(|options| server.serve_options(Server::Dnsmasq, Family::V4, options)), laptop.agent(""));
        laptop.sh(script);
        let [first, second] = twice(laptop);
        let result = format!("{second:.2} ms if asked again at once");
        let met = first.max(second) <= 250.0;
        row(&format!("`refresh`, {case}"), &format!("{first:.2} ms"), "", "", &result, "250 ms", met);
    }
}
