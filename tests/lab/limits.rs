//! Abuse, bounded in count and time. Through each, another client gets the right answer, the log
//! stays short, and memory and descriptors come back.

use std::io::Write;

use crate::support::*;

const LONGEST_LOG: usize = 60;
/// The allocator's caches, and the stacks that glibc keeps from the threads that close sockets.
const SLACK_KB: u64 = 384;

struct Siege {
    agent: Process,
    server: Scripted,
    _bus: Process,
    office: Office,
    descriptors: usize,
    memory: u64,
}

impl Siege {
    fn begin() -> Self {
        let office = Office::new();
        office.laptop.configure_agent("ask_dhcpv6 = false");
        let server = Scripted::serving(&office.server, &munich());
        let (_bus, agent) = (office.laptop.bus(), office.laptop.agent("--bus system"));
        agent.until_logged("on the bus");
        office.laptop.sh("civic-agent status --wait 30");
        wait_until("the exchange to end", || {
            office.laptop.packet_sockets() == 0 && agent.figure("Threads") == 1
        });
        Self {
            descriptors: agent.descriptors(),
            memory: agent.figure("RssAnon"),
            agent,
            server,
            _bus,
            office,
        }
    }

    #[track_caller]
    fn assert_answers(&self, name: &str) {
        assert_contains(
            &self
                .office
                .laptop
                .sh(&format!("{ALICE} civic-agent status --wait 30")),
            &[name],
        );
    }

    #[track_caller]
    fn end(&self, name: &str) {
        self.assert_answers(name);
        wait_until("descriptors to come back", || {
            self.agent.descriptors() == self.descriptors
        });
        wait_until(
            &format!("memory to come back to {} kB", self.memory),
            || self.agent.figure("RssAnon") <= self.memory + SLACK_KB,
        );
        assert!(
            self.agent.log().lines().count() <= LONGEST_LOG,
            "{}",
            self.agent.log()
        );
    }
}

#[test]
#[ignore = "needs the lab"]
fn readers_that_never_read_hold_nobody_up_and_then_skip_to_the_newest() {
    let siege = Siege::begin();
    let laptop = &siege.office.laptop;
    let mut deaf: Vec<Reader> = (0..500).map(|_| laptop.reader()).collect();
    for reader in &mut deaf[400..] {
        reader.write("{\"request\": \"pidf\"}\n".repeat(200));
    }
    let mut attentive = laptop.reader();
    for round in 0..100 {
        let name = format!("n{round}");
        laptop.sh(&format!(
            "ip link del n{} 2>/dev/null || true; ip link add {name} type bridge",
            round - 1
        ));
        attentive.until(|status| !interface(status, &name).is_null());
    }
    deaf[0].until(|status| !interface(status, "n99").is_null());
    assert!(
        deaf[0].seen.len() < 10,
        "{} old statuses were queued",
        deaf[0].seen.len()
    );
    drop((deaf, attentive));
    siege.end("München");
}

#[test]
#[ignore = "needs the lab"]
fn half_written_and_oversized_requests_are_dismissed() {
    let siege = Siege::begin();
    let laptop = &siege.office.laptop;
    let mut dawdlers: Vec<Reader> = (0..500).map(|_| laptop.reader()).collect();
    dawdlers
        .iter_mut()
        .for_each(|reader| reader.write(format!("{{\"request\": \"{}", "x".repeat(16_000))));
    siege.assert_answers("München");

    let mut glutton = laptop.reader();
    let _ = glutton.stream.get_mut().write_all(&vec![b'['; 4 << 20]);
    assert_eq!(
        glutton.until(|line| line["type"] == "error")["code"],
        "too-large"
    );
    for reader in dawdlers.iter_mut().chain([&mut glutton]) {
        reader.until(Value::is_null);
    }
    assert_eq!(dawdlers[0].seen.last().unwrap()["code"], "bad-request");
    siege.end("München");
}

#[test]
#[ignore = "needs the lab"]
fn one_user_cannot_take_every_connection() {
    let siege = Siege::begin();
    let mut crowd: Vec<Reader> = (0..1500).map(|_| siege.office.laptop.reader()).collect();
    let first_lines: Vec<Value> = crowd.iter_mut().map(Reader::next).collect();
    assert_eq!(
        first_lines
            .iter()
            .filter(|line| line["type"] == "status")
            .count(),
        1024
    );
    assert_eq!(first_lines[1499]["code"], "busy");
    siege.assert_answers("München");
    drop(crowd);
    siege.end("München");
}

#[test]
#[ignore = "needs the lab"]
fn with_no_descriptor_left_clients_still_get_the_status_and_a_move_still_withdraws() {
    let siege = Siege::begin();
    let Office { server, laptop } = &siege.office;
    let limit = |soft: usize| {
        laptop.sh(&format!(
            "prlimit --pid {} --nofile={soft}:",
            siege.agent.id()
        ))
    };
    limit(siege.descriptors + 10);
    let mut crowd: Vec<Reader> = (0..200).map(|_| laptop.reader()).collect();
    assert!(
        crowd
            .iter_mut()
            .all(|reader| city(&reader.next()) == "München")
    );
    assert_eq!(crowd[199].next()["code"], "busy");
    siege.assert_answers("München");

    siege.server.serve(&in_city("Leonia"));
    server.sh("ip link set lan0 down; ip link set lan0 up");
    let status = crowd[0].until(|status| {
        interface(status, "eth0")
            .to_string()
            .contains("Too many open files")
    });
    assert_eq!(status["location"], Value::Null);
    drop(crowd);
    limit(1024);
    siege.end("Leonia");
}

#[test]
#[ignore = "needs the lab"]
fn refreshes_are_limited_for_each_user_and_never_flood_the_lan() {
    let siege = Siege::begin();
    let laptop = &siege.office.laptop;
    let mut crowd: Vec<Reader> = (0..100).map(|_| laptop.reader()).collect();
    crowd
        .iter_mut()
        .for_each(|reader| reader.write("{\"id\": 1, \"request\": \"refresh\"}\n"));
    let replies: Vec<Value> = crowd
        .iter_mut()
        .map(|reader| reader.until(|reply| reply["id"] == 1))
        .collect();
    let refused = replies
        .iter()
        .filter(|reply| reply["code"] == "busy")
        .count();
    assert!((70..=80).contains(&refused), "{refused}");
    assert_contains(
        &laptop.sh(&format!("{ALICE} civic-agent refresh")),
        &["München"],
    );
    assert!(siege.server.requests().len() <= 5);
    drop(crowd);
    siege.end("München");
}

#[test]
#[ignore = "needs the lab"]
fn a_refused_user_cannot_swell_the_agent_with_calls_that_want_no_reply() {
    let siege = Siege::begin();
    let laptop = &siege.office.laptop;
    let mut flood = laptop.spawn(&format!(
        "{NOBODY} python3 - 40000 <{PROJECT}/tests/lab/bus_client.py"
    ));
    flood.until_logged("sent");
    assert_contains(
        &laptop.sh(&format!("{ALICE} {BUSCTL} GetAddress as 0")),
        &["München"],
    );
    assert_eq!(flood.exit_code(), Some(0));
    siege.end("München");
}

#[test]
#[ignore = "needs the lab"]
fn a_hundred_thousand_junk_packets_do_not_drown_the_reply() {
    let siege = Siege::begin();
    siege.server.script(|_| Vec::new());
    let mut reader = siege.office.laptop.reader();
    reader.write("{\"request\": \"refresh\"}\n");
    let (_, request) = wait_for("the request", || siege.server.requests().get(1).cloned());

    let mut rng = fastrand::Rng::with_seed(1);
    let wrong = bootreply(
        &request,
        &[ACK, &option(99, &in_city("Wrong"))].concat(),
        &[],
        &[],
    );
    for count in 0..100_000 {
        let mut junk = wrong.clone();
        match count % 4 {
            0 => junk[rng.usize(4..8)] ^= rng.u8(1..),
            1 => junk[rng.usize(28..34)] ^= rng.u8(1..),
            2 => junk[8..].fill_with(|| rng.u8(..)),
            _ => junk.truncate(rng.usize(..240)),
        }
        siege.server.send(&junk);
        if count % 25_000 == 0 {
            siege.assert_answers("München");
        }
    }
    siege.server.serve(&in_city("Leonia"));
    reader.until_city("Leonia");
    assert_eq!(reader.cities(), ["München", "Leonia"]);
    drop(reader);
    siege.end("Leonia");
}

#[test]
#[ignore = "needs the lab"]
fn a_flood_of_lldp_frames_does_not_push_out_the_switch() {
    let siege = Siege::begin();
    let (tap, mut reader) = (
        Tap::on(&siege.office.server, "lan0"),
        siege.office.laptop.reader(),
    );
    let real = switch_frame(0, b"g1", Some(&in_city("Leonia")));
    tap.send(&real);
    reader.until_city("Leonia");
    let mut rng = fastrand::Rng::with_seed(1);
    for count in 0..100_000 {
        let mut junk = switch_frame(rng.u16(1..), b"\x1b[2J", None);
        if count % 2 == 0 {
            junk[14..].fill_with(|| rng.u8(..));
        }
        tap.send(&junk);
        if count % 25_000 == 0 {
            siege.assert_answers("Leonia");
        }
    }
    drop(reader);
    siege.end("Leonia");
}

#[test]
#[ignore = "needs the lab"]
fn a_thousand_flaps_cost_an_exchange_a_second_and_end_right() {
    let siege = Siege::begin();
    let Office { server, laptop } = &siege.office;
    siege.server.serve(&in_city("Leonia"));
    server.write(
        "/run/flaps",
        "link set lan0 down\nlink set lan0 up\n".repeat(1000),
    );
    let started = std::time::Instant::now();
    let mut flapping = server.spawn("ip -batch /run/flaps");
    laptop.reader().until_withdrawn();
    assert_ne!(city(&laptop.status()), "München");
    assert_eq!(flapping.exit_code(), Some(0));
    siege.assert_answers("Leonia");
    assert!(siege.server.exchanges() as u64 <= started.elapsed().as_secs() + 2);
    siege.end("Leonia");
}

#[test]
#[ignore = "needs the lab"]
fn two_hundred_interfaces_come_and_go() {
    let mut siege = Siege::begin();
    // glibc's cache of freed blocks pins up to some 450 pages of a heap that was once this large.
    // That it does not pin more each time shows that nothing leaks.
    siege.memory += 1536;
    let (laptop, far) = (&siege.office.laptop, Host::new());
    let _server = Scripted::serving(&far, &munich());
    for _ in 0..4 {
        laptop.plug_many(200, &far);
        // If the kernel drops events meanwhile, the links are confirmed again in any order.
        let status = laptop.reader().until(|status| {
            status["candidates"].as_array().unwrap().len() == 200
                && status["location"]["source"]["interface"] == "eth0"
                && status["state"] == "located"
        });
        assert_eq!(warnings(&status), [""; 0]);
        siege.assert_answers("München");
        laptop.sh("ip link del group 7");
        siege.end("München");
    }
}
