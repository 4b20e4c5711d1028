//! What listening to the switch gives and costs.

use std::fs::File;
use std::io::{BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::time::{Duration, Instant};

use crate::network::arrival;
use crate::support::*;
use crate::{in_turn, median, ratio_row, row, timed};

pub fn frame_to_location() {
    let Office { server: switch, laptop } = &Office::new();
    let (tap, _agent, _lldpd) = (Tap::on(switch, "lan0"), laptop.agent(""), laptop.lldpd("eth0", 0, ""));
    laptop.sh("mkfifo /run/watched");
    let _watch = laptop.spawn("stdbuf -oL lldpcli watch details >/run/watched");
    let (mut reader, mut watched) = (laptop.reader(), BufReader::new(File::open(laptop.path("/run/watched")).unwrap()));
    let round = |number: usize| {
        let city = format!("Town{number}x");
        let frame = switch_frame(1, b"g1", Some(&in_city(&city)));
        std::thread::scope(|scope| {
            let agent = scope.spawn(|| arrival(&mut reader.stream, &city));
            let lldpd = scope.spawn(|| arrival(&mut watched, &city));
            std::thread::sleep(Duration::from_millis(300));
            let started = Instant::now();
            tap.send(&frame);
            (agent.join().unwrap() - started, lldpd.join().unwrap() - started)
        })
    };
    let (ours, theirs) = (0..41).map(round).unzip();
    let measure = "A switch's frame, to the location at a subscriber";
    ratio_row(measure, "`lldpcli watch` showing the same frame", (median(ours), median(theirs)), "ms", 1.0);
}

pub fn bulk_transfer() {
    const CHUNK: usize = 1 << 17;
    let Office { server, laptop } = &Office::new();
    let listener = server.inside(|| TcpListener::bind("192.0.2.1:9")).unwrap();
    let mut sender = laptop.inside(|| TcpStream::connect("192.0.2.1:9")).unwrap();
    let mut receiver = listener.accept().unwrap().0;
    // One thread sends and receives, so that the scheduler adds no noise.
    let transfer = std::cell::RefCell::new(|| {
        let mut chunk = vec![0; CHUNK];
        timed(|| {
            for _ in 0..1024 {
                sender.write_all(&chunk[..CHUNK / 4]).unwrap();
                receiver.read_exact(&mut chunk[..CHUNK / 4]).unwrap();
                receiver.write_all(&chunk[..CHUNK / 4]).unwrap();
                sender.read_exact(&mut chunk[..CHUNK / 4]).unwrap();
            }
        })
    });
    laptop.configure_agent("ask_dhcpv4 = false\nask_dhcpv6 = false");
    let beside = |flags: &str| {
        let _agent = laptop.agent(flags);
        std::thread::sleep(Duration::from_millis(50));
        transfer.borrow_mut()()
    };
    let (with, without) = in_turn(101, || beside(""), || beside("--interface none"));
    let [ours, bare] =
        [with, without].map(|milliseconds| format!("{:.1} Gbit/s", (1 << 29) as f64 / milliseconds / 1e6));
    let kept = 100.0 * without / with;
    let against = "the agent not using the link";
    row(
        "TCP both ways while the agent listens for LLDP",
        &ours,
        against,
        &bare,
        &format!("{kept:.1}%"),
        "98%",
        kept >= 98.0,
    );
}
