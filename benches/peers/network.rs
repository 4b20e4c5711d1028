//! From a change in the network to a subscriber.

use std::io::{BufReader, Write};
use std::os::fd::AsFd;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use nix::libc;
use nix::poll::{PollFd, PollFlags, poll};
use socket2::{Socket, Type};

use crate::stage::{RUN, arrival, start_agent};
use crate::support::*;
use crate::table::{Row, median};

const ROUNDS: usize = 5;
/// The agent makes at most one exchange a second.
pub const PAUSE: Duration = Duration::from_millis(1200);
/// The kernel holds a carrier loss back for up to two seconds after the last change.
const REST: Duration = Duration::from_millis(2200);

/// An `ip` that is already running, so that starting it is not measured.
pub struct Ip(pub Child);

impl Ip {
    pub fn start(host: &Host, arguments: &[&str]) -> Self {
        Self(host.inside(|| {
            Command::new("ip")
                .args(arguments)
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .spawn()
                .unwrap()
        }))
    }

    pub fn order(&mut self, command: &str) {
        self.0
            .stdin
            .as_mut()
            .unwrap()
            .write_all(format!("{command}\n").as_bytes())
            .unwrap();
    }
}

impl Drop for Ip {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub fn address_to_location() -> Vec<Row> {
    let Office { server, laptop } = &Office::unconfigured();
    let _dnsmasq = server.serve(Server::Dnsmasq, Family::V4, &munich());
    let running = start_agent(laptop, &format!("{RUN} --interface eth0"));
    Tap::on(server, "lan0").send(&switch_frame(2, b"g2", None));
    let (mut reader, mut ip) = (laptop.reader(), Ip::start(laptop, &["-batch", "-"]));
    let kernel = laptop.inside(|| Socket::new(libc::AF_NETLINK.into(), Type::RAW, None).unwrap());
    let add_address = add_address(
        laptop
            .read("/sys/class/net/eth0/ifindex")
            .trim()
            .parse()
            .unwrap(),
    );
    let round = |_| {
        ip.order("address flush dev eth0 scope global");
        std::thread::sleep(PAUSE);
        reader.ask(json!({"request": "status"}));
        let started = Instant::now();
        kernel.send(&add_address).unwrap();
        arrival(&mut reader.stream, "\"state\":\"located\"") - started
    };
    let ours = median((0..ROUNDS).map(round).collect());
    drop(running);

    laptop.sh("cat /usr/share/civic-agent/dhclient.conf >>/etc/dhcp/dhclient.conf; cat /usr/share/civic-agent/dhcpcd.conf >>/etc/dhcpcd.conf");
    let dhclient = to_hook(
        laptop,
        "dhclient -4 -d --no-pid -lf /dev/null -sf /run/hook eth0",
    );
    let dhcpcd = to_hook(
        laptop,
        "dhcpcd -4 -B --noarp --nodelay --inform=192.0.2.10/24 -c /run/hook eth0",
    );
    let theirs = dhclient.min(dhcpcd);
    let clients = "start to option 99 in a hook, the faster of dhclient and `dhcpcd --inform`";
    let measure = "IPv4 address added, to the location at a subscriber";
    vec![
        Row::new(measure, ours, "ms")
            .beside(clients, theirs)
            .at_most(0.15 * theirs),
    ]
}

/// The netlink request for 192.0.2.10/24, as a DHCP client would make it.
fn add_address(link: u32) -> Vec<u8> {
    let flags = (libc::NLM_F_REQUEST | libc::NLM_F_CREATE) as u16;
    let header = [
        &32u32.to_ne_bytes()[..],
        &libc::RTM_NEWADDR.to_ne_bytes(),
        &flags.to_ne_bytes(),
        &[0; 8],
    ]
    .concat();
    let local = [
        &8u16.to_ne_bytes()[..],
        &libc::IFA_LOCAL.to_ne_bytes(),
        &[192, 0, 2, 10],
    ]
    .concat();
    [
        &header[..],
        &[libc::AF_INET as u8, 24, 0, 0],
        &link.to_ne_bytes(),
        &local,
    ]
    .concat()
}

/// From starting the client until its hook has the option. The time that entering the host takes,
/// measured with the hook alone, is taken off.
fn to_hook(laptop: &Host, client: &str) -> f64 {
    laptop.write(
        "/run/hook",
        "#!/bin/sh\n[ -z \"$new_geoconf_civic$new_civic_address\" ] || echo >/run/told\n",
    );
    laptop.sh("chmod +x /run/hook; rm -f /run/told; mkfifo -m 666 /run/told");
    let fifo = std::fs::File::options()
        .read(true)
        .write(true)
        .open(laptop.path("/run/told"))
        .unwrap();
    let mut told = BufReader::new(fifo);
    let mut run = |command: &str| {
        let sample = |_| {
            laptop.sh("rm -rf /run/dhcpcd /var/lib/dhcpcd/*");
            std::thread::sleep(Duration::from_millis(100));
            let started = Instant::now();
            let _client = laptop.spawn(command);
            let heard = poll(
                &mut [PollFd::new(told.get_ref().as_fd(), PollFlags::POLLIN)],
                10_000u16,
            );
            assert_eq!(heard, Ok(1), "the hook never had the option");
            arrival(&mut told, "\n") - started
        };
        median((0..ROUNDS).map(sample).collect())
    };
    run(client) - run("echo >/run/told")
}

pub fn carrier_loss_to_withdrawal() -> Vec<Row> {
    let Office { server, laptop } = &Office::new();
    let _running = (
        server.serve(Server::Dnsmasq, Family::V4, &munich()),
        start_agent(laptop, RUN),
    );
    laptop.reader().until_city("München");
    let (mut reader, mut switch) = (laptop.reader(), Ip::start(server, &["-batch", "-"]));
    let mut monitor = Ip::start(laptop, &["monitor", "link"]);
    let mut monitored = BufReader::new(monitor.0.stdout.take().unwrap());
    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    for _ in 0..3 {
        std::thread::sleep(REST);
        reader.ask(json!({"request": "status"}));
        std::thread::scope(|scope| {
            let agent = scope.spawn(|| arrival(&mut reader.stream, "\"location\":null"));
            let ip = scope.spawn(|| arrival(&mut monitored, "NO-CARRIER"));
            std::thread::sleep(Duration::from_millis(20));
            let started = Instant::now();
            switch.order("link set lan0 down");
            ours.push(agent.join().unwrap() - started);
            theirs.push(ip.join().unwrap() - started);
        });
        switch.order("link set lan0 up");
        arrival(&mut monitored, "state UP");
        reader.until_city("München");
    }
    let measure = "Carrier lost, to withdrawal at a subscriber";
    vec![
        Row::new(measure, median(ours), "ms")
            .beside("`ip monitor` seeing the same event", median(theirs)),
    ]
}
