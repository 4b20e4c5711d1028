//! What listening to the switch gives and costs.

use std::fs::File;
use std::io::{BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::time::{Duration, Instant};

use crate::stage::{RUN, arrival, load_map, start_agent};
use crate::support::*;
use crate::table::{Row, Target, in_turn, median, timed};

pub fn frame_to_location() -> Vec<Row> {
    let Office { server: switch, laptop } = &Office::new();
    let (tap, _agent, _lldpd) = (Tap::on(switch, "lan0"), start_agent(laptop, RUN), laptop.lldpd("eth0", 0, ""));
    laptop.sh("mkfifo /run/watched");
    let _watch = laptop.spawn("stdbuf -oL lldpcli watch details >/run/watched");
    let (mut reader, mut watched) = (laptop.reader(), BufReader::new(File::open(laptop.path("/run/watched")).unwrap()));
    let round = |number: usize| {
        let city = format!("Town{number}x");
        let frame = switch_frame(2, b"g2", Some(&in_city(&city)));
        std::thread::scope(|scope| {
            let agent = scope.spawn(|| arrival(&mut reader.stream, &city));
            let lldpd = scope.spawn(|| arrival(&mut watched, &city));
            std::thread::sleep(Duration::from_millis(300));
            let started = Instant::now();
            tap.send(&frame);
            (agent.join().unwrap() - started, lldpd.join().unwrap() - started)
        })
    };
    let (ours, theirs) = (0..21).map(round).unzip();
    let measure = "A switch's frame, to the location at a subscriber";
    let target = Target::Times(1.0, ("`lldpcli watch` showing the same frame", median(theirs)));
    vec![Row::new(measure, median(ours), "ms", target)]
}

pub fn bulk_transfer() -> Vec<Row> {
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
    load_map(laptop);
    let beside = |flags: &str| {
        let _agent = laptop.agent(flags);
        std::thread::sleep(Duration::from_millis(50));
        transfer.borrow_mut()()
    };
    let (with, without) = in_turn(101, || beside(""), || beside("--interface none"));
    let [ours, bare] = [with, without].map(|milliseconds| (1 << 29) as f64 / milliseconds / 1e6);
    let target = Target::Percent(98.0, ("the agent not using the link", bare));
    vec![Row::new("TCP both ways while the agent listens for LLDP", ours, "Gbit/s", target)]
}
