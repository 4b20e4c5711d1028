//! What the lab's stories are made of.

mod campus;
mod deadline;
mod desktop;
mod host;
mod linphone;
mod machine;
mod pbx;
mod places;
mod reader;
mod reference;
mod scripted;
mod servers;
mod switch;
mod telephony;

use std::time::Duration;

pub use campus::Campus;
pub use deadline::Deadline;
pub use desktop::{SESSION, Terminal};
pub use host::{Host, Output, Process};
pub use linphone::Linphonec;
pub use machine::{DEBIAN_12, DEBIAN_13, LAB_SETTINGS, Machine, deb};
pub use pbx::Pbx;
pub use places::{in_dayton, of_equipment};
pub use reader::Reader;
pub use reference::reference;
pub use scripted::{ACK, Scripted, bootreply, option};
pub use serde_json::{Value, json};
pub use servers::{Family, Server};
pub use switch::{Tap, switch_frame};
pub use telephony::{Lost, http_reply, lost_mapping, received};

/// Only a failing test waits this long.
pub const PATIENCE: Duration = Duration::from_secs(40);
pub const SOCKET: &str = "/run/civic-agent/socket";
pub const PROJECT: &str = env!("CARGO_MANIFEST_DIR");

pub const ALICE: &str = "setpriv --reuid alice --regid alice --init-groups";
pub const NOBODY: &str = "setpriv --reuid nobody --regid nogroup --clear-groups";
pub const BUSCTL: &str = "busctl --json=short call org.civicagent.Location1 /org/civicagent/Location1 org.civicagent.Location1";
pub const GDBUS: &str = "gdbus call --system -d org.civicagent.Location1 -o /org/civicagent/Location1 -m org.civicagent.Location1";

#[track_caller]
pub fn wait_for<T>(what: &str, mut poll: impl FnMut() -> Option<T>) -> T {
    let deadline = Deadline::start();
    loop {
        if let Some(found) = poll() {
            return found;
        }
        assert!(!deadline.has_passed(), "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

#[track_caller]
pub fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    wait_for(what, || condition().then_some(()));
}

#[track_caller]
pub fn assert_contains(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
}

/// Cargo's target directory, as the lab sees it.
pub fn target() -> String {
    std::env::var("CIVIC_LAB").expect("this test runs only in the lab: use tests/run")
}

pub fn payload(country: &str, elements: &[(u8, &str)]) -> Vec<u8> {
    let elements = elements
        .iter()
        .flat_map(|(catype, value)| option(*catype, value.as_bytes()));
    [2].into_iter()
        .chain(country.bytes())
        .chain(elements)
        .collect()
}

pub fn munich() -> Vec<u8> {
    hex::decode(include_str!("../../data/munich.hex").trim()).unwrap()
}

pub fn in_city(name: &str) -> Vec<u8> {
    payload("US", &[(3, name)])
}

/// Munich in four more languages: 481 octets.
pub fn long_munich() -> Vec<u8> {
    let note = "Eingang über den Prunkhof, dann die Treppe rechts bis ganz nach oben";
    let more = ["fr", "es", "nl", "pl"]
        .into_iter()
        .flat_map(|language| [(0, language), (22, note), (28, "451")]);
    [
        munich(),
        payload("DE", &more.collect::<Vec<_>>())[3..].to_vec(),
    ]
    .concat()
}

/// The city of a status's location, or "" if it has none.
pub fn city(status: &Value) -> &str {
    status["location"]["address"]["civic"]["A3"]
        .as_str()
        .unwrap_or_default()
}

pub fn room(status: &Value) -> &str {
    status["location"]["address"]["civic"]["ROOM"]
        .as_str()
        .unwrap_or_default()
}

pub fn warnings(status: &Value) -> Vec<&str> {
    status["location"]["warnings"]
        .as_array()
        .into_iter()
        .flatten()
        .map(|w| w["code"].as_str().unwrap())
        .collect()
}

pub fn interface<'a>(status: &'a Value, name: &str) -> &'a Value {
    status["interfaces"]
        .as_array()
        .unwrap()
        .iter()
        .find(|found| found["name"] == name)
        .unwrap_or(&Value::Null)
}

/// A laptop whose eth0 is plugged into a server's lan0.
pub struct Office {
    pub server: Host,
    pub laptop: Host,
}

impl Office {
    /// The laptop has an address and a default route.
    pub fn new() -> Self {
        let office = Self::unconfigured();
        office.laptop.configure("eth0", "192.0.2", 100);
        office
    }

    /// The agent is set not to ask, so only hooks and `set` can give it a place.
    pub fn without_asking() -> Self {
        let office = Self::new();
        office
            .laptop
            .configure_agent("ask_dhcpv4 = false\nask_dhcpv6 = false");
        office
    }

    /// The laptop waits for a DHCP client.
    pub fn unconfigured() -> Self {
        let (server, laptop) = (Host::new(), Host::new());
        laptop.plug("eth0", &server, "lan0");
        server.be_router("192.0.2");
        Self { server, laptop }
    }

    /// With dnsmasq serving Munich over DHCPv4, and the agent located.
    pub fn located() -> (Self, Process, Process) {
        let office = Self::new();
        let dnsmasq = office.server.serve(Server::Dnsmasq, Family::V4, &munich());
        let agent = office.laptop.agent("");
        office.laptop.reader().until_city("München");
        (office, dnsmasq, agent)
    }
}
