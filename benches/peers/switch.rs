//! What listening to the switch gives and costs.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::time::{Duration, Instant};

use crate::stage::{RUN, arrival, load_map, start_agent};
use crate::support::*;
use crate::table::{Row, in_turn, timed};

/// The two have a laptop each and take turns, so that neither waits for a processor that the other has.
pub fn frame_to_location() -> Vec<Row> {
    let [ours, theirs] = [(); 2].map(|()| Office::new());
    let _running = (
        start_agent(&ours.laptop, RUN),
        theirs.laptop.lldpd("eth0", 0, ""),
    );
    theirs.laptop.sh("mkfifo /run/watched");
    let _watch = theirs
        .laptop
        .spawn("stdbuf -oL lldpcli watch details >/run/watched");
    let (mut reader, mut watched) = (
        ours.laptop.reader(),
        BufReader::new(File::open(theirs.laptop.path("/run/watched")).unwrap()),
    );
    let [our_switch, their_switch] = [&ours, &theirs].map(|office| Tap::on(&office.server, "lan0"));
    let (ours, theirs) = in_turn(
        11,
        || new_town(&our_switch, &mut reader.stream),
        || new_town(&their_switch, &mut watched),
    );
    let measure = "A switch's frame, to the location at a subscriber";
    vec![Row::new(measure, ours, "ms").beside("`lldpcli watch` showing such a frame", theirs)]
}

fn new_town(switch: &Tap, observer: &mut impl BufRead) -> Duration {
    let city = format!("Town{:x}", fastrand::u64(..));
    let frame = switch_frame(2, b"g2", Some(&in_city(&city)));
    std::thread::sleep(Duration::from_millis(150));
    let started = Instant::now();
    switch.send(&frame);
    arrival(observer, &city) - started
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
    let (with, without) = in_turn(31, || beside(""), || beside("--interface none"));
    let [ours, bare] = [with, without].map(|milliseconds| (1 << 29) as f64 / milliseconds / 1e6);
    let measure = "TCP both ways while the agent listens for LLDP";
    vec![Row::new(measure, ours, "Gbit/s").beside("the agent not using the link", bare)]
}
