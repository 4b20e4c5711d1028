//! What the Linphone plug-in adds to the time from dialling until the INVITE arrives.

use std::io::IoSliceMut;
use std::net::{SocketAddr, UdpSocket};
use std::os::fd::AsRawFd;
use std::time::Duration;

use nix::sys::signal::Signal;
use nix::sys::socket::{ControlMessageOwned, MsgFlags, recvmsg, setsockopt, sockopt};
use nix::sys::time::{TimeVal, TimeValLike};

use crate::network::PAUSE;
use crate::stage::{RUN, start_agent};
use crate::support::*;
use crate::table::{Row, in_turn};

const ORDINARY: &str = "2025550199";

const MINUTE: i64 = 60_000_000;

/// A datagram, its sender, and the microsecond at which the kernel got it.
fn receive(socket: &UdpSocket) -> (String, SocketAddr, i64) {
    let (_, from) = socket.peek_from(&mut [0]).unwrap();
    let (mut buffer, mut control) = ([0; 8192], nix::cmsg_space!(TimeVal));
    let mut parts = [IoSliceMut::new(&mut buffer)];
    let (fd, flags) = (socket.as_raw_fd(), MsgFlags::empty());
    let message = recvmsg::<()>(fd, &mut parts, Some(&mut control), flags).unwrap();
    let Some(ControlMessageOwned::ScmTimestamp(time)) = message.cmsgs().unwrap().next() else {
        panic!("the datagram has no timestamp");
    };
    let size = message.bytes;
    let text = String::from_utf8_lossy(&buffer[..size]).into_owned();
    (text, from, time.num_microseconds())
}

/// Passes over keep-alives and retransmissions.
fn receive_request(socket: &UdpSocket, start: &str) -> (String, SocketAddr, i64) {
    let mut datagrams = std::iter::repeat_with(|| receive(socket)).take(10);
    datagrams
        .find(|(text, ..)| text.starts_with(start))
        .expect(start)
}

/// The microsecond of the minute in which the newest call began. linphonec looks at its input only
/// every 20 ms, so this is read from a line that it logs before the plug-in hears of the call.
/// The line starts with a time such as `2026-12-24 06:11:12:136`.
fn dialled_at(log: &str) -> i64 {
    let is_start = |line: &&str| line.ends_with("to LinphoneCallOutgoingInit");
    let line = log.lines().rfind(is_start).unwrap();
    line[17..23].replace(':', "").parse::<i64>().unwrap() * 1000
}

/// Dials, and answers the INVITE as busy, after which the plug-in does not call again.
fn dial(phone: &Linphonec, provider: &UdpSocket, number: &str) -> (Duration, String) {
    let released = || phone.log().matches("to LinphoneCallReleased").count();
    let before = released();
    phone.type_line(&format!("call {number}"));
    let (invite, from, arrived) = receive_request(provider, &format!("INVITE sip:{number}@"));
    let copied: String = invite
        .split_inclusive('\n')
        .filter(|line| {
            let names = ["Via:", "From:", "To:", "Call-ID:", "CSeq:"];
            names.iter().any(|name| line.starts_with(name))
        })
        .collect();
    let busy = format!("SIP/2.0 486 Busy Here\r\n{copied}Content-Length: 0\r\n\r\n");
    provider.send_to(busy.as_bytes(), from).unwrap();
    receive_request(provider, "ACK");
    wait_until("the call to end", || released() > before);
    let wait = (arrived - dialled_at(&phone.log())).rem_euclid(MINUTE);
    (Duration::from_micros(wait.unsigned_abs()), invite)
}

pub fn dialling_to_invite() -> Vec<Row> {
    let Office { server, laptop } = &Office::new();
    let dnsmasq = server.serve(Server::Dnsmasq, Family::V4, &munich());
    let [_bus, agent] = start_agent(laptop, RUN);
    let provider = server.inside(|| UdpSocket::bind("192.0.2.1:5060").unwrap());
    provider.set_read_timeout(Some(PATIENCE)).unwrap();
    setsockopt(&provider, sockopt::ReceiveTimestamp, &true).unwrap();

    // liblinphone looks for plug-ins only when it starts.
    let trixie = laptop.release("trixie");
    let plain = Linphonec::start_in(laptop, &trixie, 5062, "");
    laptop.install_plug_in(&trixie);
    let with_plug_in = Linphonec::start_in(laptop, &trixie, 5060, "");
    laptop.reader().until_city("München");

    // Before a call that is to carry the place, the last answer ages, so that the agent has to ask the network.
    let measure = |case: &str, number: &str, has_place: bool, rounds: usize, allowance: f64| {
        let time = |phone: &Linphonec, expected: bool| {
            std::thread::sleep(if has_place { PAUSE } else { PAUSE / 20 });
            let (wait, invite) = dial(phone, &provider, number);
            assert_eq!(invite.contains("Marienplatz"), expected, "{case}");
            wait
        };
        let (ours, theirs) = in_turn(
            rounds,
            || time(&with_plug_in, has_place),
            || time(&plain, false),
        );
        Row::new(format!("Dialling to INVITE, {case}"), ours, "ms")
            .beside("linphonec without the plug-in", theirs)
            .at_most(theirs + allowance)
    };
    let ordinary = measure("an ordinary number", ORDINARY, false, 41, 2.0);
    let answered = measure("112, where DHCP answers", "112", true, 5, 20.0);
    drop(dnsmasq);
    let silent = measure("112, on a silent network", "112", true, 3, 300.0);
    agent.signal(Signal::SIGSTOP);
    let hung = measure("112, with a hung agent", "112", false, 3, 300.0);
    vec![ordinary, answered, silent, hung]
}
