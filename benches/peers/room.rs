//! How long a user waits for the room, after plugging in and after a restart of the agent.

use std::io::BufReader;
use std::os::unix::net::UnixStream;
use std::thread::sleep;
use std::time::{Duration, Instant};

use nix::sys::signal::Signal;

use crate::network::Ip;
use crate::stage::{arrival, start_agent};
use crate::support::*;
use crate::table::{Row, milliseconds, overlapped};

/// A veth that is not named counts only once it has a default route, whereas a card counts at once.
const AGENT: &str = "civic-agentd --interface eth0";
const LOCATED: &str = "\"state\":\"located\"";
/// In milliseconds.
const RESTART_LIMIT: f64 = 1000.0;
/// A restart falls midway between two of the switch's frames, which are 30 s apart.
const MIDWAY: Duration = Duration::from_secs(15);
/// The agent asks at most once a second, and lldpd reads a change of its ports a second late.
const REST: Duration = Duration::from_secs(2);

/// A laptop whose cable is pulled.
fn unplugged() -> Office {
    let (server, laptop) = (Host::new(), Host::new());
    // The kernel reports a veth's carrier at once, as it does a card's, only if the ends differ in index.
    server.sh("ip link add spare type bridge");
    laptop.plug("eth0", &server, "lan0");
    server.sh("ip address add 192.0.2.1/24 dev lan0; ip link set lan0 down");
    Office { server, laptop }
}

/// Returns when the cable went in.
fn plug_in(switch: &mut Ip) -> Instant {
    sleep(REST);
    let started = Instant::now();
    switch.order("link set lan0 up");
    started
}

/// From stopping the agent until its successor has given a reader the room.
fn restart(laptop: &Host, agent: &mut Process) -> Duration {
    let started = Instant::now();
    agent.signal(Signal::SIGTERM);
    agent.exit_code();
    *agent = laptop.spawn(AGENT);
    let stream = loop {
        match UnixStream::connect(laptop.path(SOCKET)) {
            Ok(stream) => break stream,
            Err(error) => assert!(started.elapsed() < PATIENCE, "{error}"),
        }
        sleep(Duration::from_millis(1));
    };
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    let time = arrival(&mut BufReader::new(stream), LOCATED) - started;
    assert_eq!(room(&laptop.status()), "201");
    time
}

/// systemd-networkd takes the lease.
pub fn by_dhcp() -> Vec<Row> {
    let Office { server, laptop } = &unplugged();
    let place = payload("US", &[(3, "Leonia"), (28, "201")]);
    server.sh("ip link set lan0 up");
    let _dnsmasq = server.serve(Server::Dnsmasq, Family::V4, &place);
    laptop.write(
        "/etc/systemd/network/eth0.network",
        "[Match]\nName=eth0\n[Network]\nDHCP=ipv4\n",
    );
    laptop
        .sh("systemd-id128 new >/etc/machine-id; install -d -o systemd-network /run/systemd/netif");
    let _networkd = laptop.spawn("/lib/systemd/systemd-networkd");
    let [_bus, mut agent] = start_agent(laptop, AGENT);
    laptop.reader().until_city("Leonia");

    server.sh("ip link set lan0 down");
    wait_until("the lease to go", || {
        laptop.sh("ip -4 address show eth0").is_empty()
    });
    let (mut reader, mut switch) = (laptop.reader(), Ip::start(server, &["-batch", "-"]));
    reader.until_withdrawn();
    let mut monitor = Ip::start(laptop, &["monitor", "address"]);
    let mut monitored = BufReader::new(monitor.0.stdout.take().unwrap());
    let [ours, lease] = std::thread::scope(|scope| {
        let room = scope.spawn(|| arrival(&mut reader.stream, LOCATED));
        let lease = scope.spawn(|| arrival(&mut monitored, "inet 192.0.2.10"));
        let started = plug_in(&mut switch);
        [room, lease].map(|thread| milliseconds(thread.join().unwrap() - started))
    });
    sleep(REST);
    let restarted = milliseconds(restart(laptop, &mut agent));
    vec![
        Row::new("Plugged in, to the room, by DHCP", ours, "ms")
            .beside("systemd-networkd having the IP address", lease),
        Row::new("Restarted, to the room, by DHCP", restarted, "ms").at_most(RESTART_LIMIT),
    ]
}

/// Each of the four has a laptop and a switch of its own.
pub fn by_lldp_med() -> Vec<Row> {
    type Case = (fn(&str) -> [Duration; 2], &'static str);
    let cases: [Case; 4] = [
        (agent_times, "lldp = \"listen\""),
        (lldpd_times, "-r"),
        (agent_times, "lldp = \"announce\""),
        (lldpd_times, "-M 1"),
    ];
    let times = overlapped(cases, Duration::from_millis(1600), |(measure, setting)| {
        measure(setting).map(milliseconds)
    });
    let modes = [
        ("listening", "lldpd, only receiving"),
        ("announcing", "lldpd as a MED endpoint"),
    ];
    let rows = modes.into_iter().zip(times.chunks(2));
    rows.flat_map(|((mode, peer), pair)| {
        let row = |event: &str, index: usize| {
            let measure = format!("{event}, to the room, by LLDP-MED, {mode}");
            Row::new(measure, pair[0][index], "ms").beside(peer, pair[1][index])
        };
        [
            row("Plugged in", 0),
            row("Restarted", 1).at_most(RESTART_LIMIT),
        ]
    })
    .collect()
}

/// lldpd as a switch, with the standard's interval.
fn start_switch(switch: &Host) -> (Process, Ip) {
    let settings = "configure lldp tx-interval 30\nconfigure lldp tx-hold 4\n\
                    configure med location address country US city Leonia room 201";
    let lldpd = switch.lldpd("lan0", 4, settings);
    (lldpd, Ip::start(switch, &["-batch", "-"]))
}

/// After plugging in, and after a restart.
fn agent_times(setting: &str) -> [Duration; 2] {
    let Office { server, laptop } = &unplugged();
    laptop.configure("eth0", "192.0.2", 100);
    let (_lldpd, mut switch) = start_switch(server);
    laptop.configure_agent(setting);
    let [_bus, mut agent] = start_agent(laptop, AGENT);
    let mut reader = laptop.reader();
    let started = plug_in(&mut switch);
    let plugged_in = arrival(&mut reader.stream, LOCATED) - started;
    sleep(MIDWAY);
    [plugged_in, restart(laptop, &mut agent)]
}

fn lldpd_times(flags: &str) -> [Duration; 2] {
    let Office { server, laptop } = &unplugged();
    laptop.configure("eth0", "192.0.2", 100);
    let (_lldpd, mut switch) = start_switch(server);
    let command = format!("lldpd -d {flags} -I eth0 -C eth0");
    let mut lldpd = laptop.spawn(&command);
    lldpd.until_logged("resume operations");
    // The pause grows with the wait, so that asking costs little and the error stays near 5%.
    let until_room = |started: Instant| {
        let show = "lldpcli -f keyvalue show neighbors details";
        while !laptop.run(show).stdout.contains("room=201") {
            assert!(started.elapsed() < PATIENCE, "lldpd never had the room");
            sleep(started.elapsed() / 20);
        }
        started.elapsed()
    };
    let plugged_in = until_room(plug_in(&mut switch));
    sleep(MIDWAY);
    let started = Instant::now();
    lldpd.signal(Signal::SIGTERM);
    lldpd.exit_code();
    let _successor = laptop.spawn(&command);
    [plugged_in, until_room(started)]
}
