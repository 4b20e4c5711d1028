//! A large site map, and one ten times that.

use std::fmt::Write;

use crate::support::*;
use crate::{median, ratio_row, row, timed};

const ROWS: usize = 200_000;

pub fn import_and_memory() {
    let Office { server: switch, laptop } = &Office::without_asking();
    let (tap, agent) = (Tap::on(switch, "lan0"), laptop.agent(""));
    tap.send(&switch_frame(7, b"Gi1/0/7", None));
    let mut reader = laptop.reader();
    reader.until(|status| interface(status, "eth0")["lldp"] == "no-option");
    let before = agent.figure("RssAnon");

    let [(usual, first), (tenfold, second)] = [(ROWS, "Leonia"), (10 * ROWS, "Newark")].map(|(rows, city)| {
        let mut table = "chassis,port,country,state,city,street,number,zip,floor,room\n".to_owned();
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
        let times = (0..3).map(|_| timed(|| drop(laptop.sh("civic-agent map import map.csv")))).collect();
        reader.until_city(city);
        (median(times) / 1000.0, agent.figure("RssAnon").saturating_sub(before))
    });
    let grown = format!("the agent grows by {first} KiB");
    row(
        "`map import`, 200,000 rows",
        &format!("{usual:.2} s"),
        "",
        "",
        &grown,
        "3 s, 512 KiB",
        usual <= 3.0 && first < 512,
    );
    ratio_row("`map import`, 2,000,000 rows", "200,000 rows", (tenfold, usual), "s", 12.0);
    row("The agent with 2,000,000 rows", &format!("+{second} KiB"), "", "", "", "512 KiB", second < 512);
}
