//! What the Linphone plug-in adds to the time from dialling until the INVITE arrives.

use std::net::UdpSocket;
use std::time::{Duration, Instant};

use nix::sys::signal::Signal;

use crate::network::PAUSE;
use crate::stage::{RUN, start_agent};
use crate::support::*;
use crate::table::{Row, in_turn};

const ORDINARY: &str = "2025550199";

/// Dials, and answers the INVITE as busy, after which the plug-in does not call again.
fn dial(phone: &Linphonec, provider: &UdpSocket, number: &str) -> (Duration, String) {
    let released = || phone.log().matches("to LinphoneCallReleased").count();
    let before = released();
    let mut buffer = [0; 8192];
    let dialled = Instant::now();
    phone.type_line(&format!("call {number}"));
    let (size, from) = provider.recv_from(&mut buffer).unwrap();
    let wait = dialled.elapsed();

    let invite = String::from_utf8_lossy(&buffer[..size]).into_owned();
    assert!(
        invite.starts_with(&format!("INVITE sip:{number}@")),
        "{invite}"
    );
    let copied: String = invite
        .split_inclusive('\n')
        .filter(|line| {
            let names = ["Via:", "From:", "To:", "Call-ID:", "CSeq:"];
            names.iter().any(|name| line.starts_with(name))
        })
        .collect();
    let busy = format!("SIP/2.0 486 Busy Here\r\n{copied}Content-Length: 0\r\n\r\n");
    provider.send_to(busy.as_bytes(), from).unwrap();
    while !buffer.starts_with(b"ACK") {
        provider.recv(&mut buffer).unwrap();
    }
    wait_until("the call to end", || released() > before);
    (wait, invite)
}

pub fn dialling_to_invite() -> Vec<Row> {
    let Office { server, laptop } = &Office::new();
    let dnsmasq = server.serve(Server::Dnsmasq, Family::V4, &munich());
    let [_bus, agent] = start_agent(laptop, RUN);
    let provider = server.inside(|| UdpSocket::bind("192.0.2.1:5060").unwrap());
    provider.set_read_timeout(Some(PATIENCE)).unwrap();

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
    let ordinary = measure("an ordinary number", ORDINARY, false, 21, 2.0);
    let answered = measure("112, where DHCP answers", "112", true, 5, 20.0);
    drop(dnsmasq);
    let silent = measure("112, on a silent network", "112", true, 3, 300.0);
    agent.signal(Signal::SIGSTOP);
    let hung = measure("112, with a hung agent", "112", false, 3, 300.0);
    vec![ordinary, answered, silent, hung]
}
