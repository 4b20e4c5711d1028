//! A large site map, and one ten times that.

use std::fmt::Write;

use crate::growth::TENFOLD;
use crate::support::*;
use crate::table::{Row, timed};

const ROWS: usize = 200_000;

pub fn import_and_memory() -> Vec<Row> {
    let Office {
        server: switch,
        laptop,
    } = &Office::without_asking();
    let (tap, agent) = (Tap::on(switch, "lan0"), laptop.agent(""));
    tap.send(&switch_frame(7, b"Gi1/0/7", None));
    let mut reader = laptop.reader();
    reader.until(|status| interface(status, "eth0")["lldp"] == "no-option");
    let before = agent.figure("RssAnon");

    let [(usual, first), (tenfold, second)] =
        [(ROWS, "Leonia"), (10 * ROWS, "Newark")].map(|(rows, city)| {
            let mut table =
                "chassis,port,country,state,city,street,number,zip,floor,room\n".to_owned();
            // Every row has a place of its own, and they are in no order.
            for row in (0..rows).map(|row| row * 7919 % rows) {
                let (switch, port) = (row / 48, row % 48);
                writeln!(
                    table,
                    "0200.0000.{switch:04x},Gi1/0/{port},US,NJ,{city},Broad,{},07605,{},{row}",
                    switch / 20,
                    switch % 20
                )
                .unwrap();
            }
            laptop.write("/run/map.csv", table);
            let time = timed(|| drop(laptop.sh("civic-agent map import map.csv")));
            reader.until_city(city);
            (
                time.as_secs_f64(),
                agent.figure("RssAnon").saturating_sub(before) as f64,
            )
        });
    vec![
        Row::new("`map import`, 200,000 rows", usual, "s"),
        Row::new("`map import`, 2,000,000 rows", tenfold, "s").at_most(TENFOLD * usual),
        Row::new(
            "The agent's growth with either map",
            f64::max(first, second),
            "KiB",
        ),
    ]
}
