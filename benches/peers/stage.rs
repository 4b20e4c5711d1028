//! The laptop that is measured: every source is on, and a site map is loaded.

use std::io::BufRead;
use std::time::Instant;

use crate::support::*;

/// A map of 10,000 ports and 250 subnets. Of the ports, only `g1` of switch 1 is ever heard, and it is in Munich.
pub fn load_map(laptop: &Host) {
    let ports =
        (0..10_000).map(|n| format!("0200.0001.{:04x},Gi1/0/{},,US,Leonia,{n}\n", n / 48, n % 48));
    let subnets = (0..250).map(|n| format!(",,203.0.{n}.0/24,US,Leonia,{n}\n"));
    let rows: String = ports.chain(subnets).collect();
    laptop.write(
        "/run/map.csv",
        format!("chassis,port,subnet,country,city,room\n0200.0000.0001,g1,,DE,München,\n{rows}"),
    );
    laptop.sh("civic-agent map import map.csv");
}

/// Starts the bus, and the agent on it with the map and with an address that was saved for another network.
pub fn start_agent(laptop: &Host, command: &str) -> [Process; 2] {
    load_map(laptop);
    let saved =
        include_str!("../../tests/data/addresses-v1.json").replace("192.0.2.", "198.51.100.");
    laptop.write("/var/lib/civic-agent/addresses.json", saved);
    let (bus, agent) = (laptop.bus(), laptop.spawn(command));
    agent.until_logged("on the bus");
    [bus, agent]
}

pub const RUN: &str = "civic-agentd";

/// DHCPv4, LLDP-MED and the map each give a place, and DHCPv6 has been given up on, so the status stands still.
pub struct Settled {
    pub office: Office,
    pub agent: Process,
    pub switch: Tap,
    _running: [Process; 2],
}

impl Settled {
    pub fn new(office: Office, command: &str) -> Self {
        let dnsmasq = office.server.serve(Server::Dnsmasq, Family::V4, &munich());
        let [bus, agent] = start_agent(&office.laptop, command);
        let switch = Tap::on(&office.server, "lan0");
        let settled = Self {
            office,
            agent,
            switch,
            _running: [dnsmasq, bus],
        };
        settled.hear_switch();
        settled.office.laptop.reader().until(|status| {
            status["candidates"].as_array().unwrap().len() == 2
                && interface(status, "eth0")["dhcpv6"] == "no-reply"
        });
        settled
    }

    pub fn hear_switch(&self) {
        self.switch.send(&switch_frame(
            1,
            b"g1",
            Some(&payload("DE", &[(3, "München")])),
        ));
    }
}

/// When a line with this text arrives. Nothing is parsed.
pub fn arrival(stream: &mut impl BufRead, text: &str) -> Instant {
    let mut line = String::new();
    loop {
        assert_ne!(stream.read_line(&mut line).unwrap(), 0);
        let arrived = Instant::now();
        if line.contains(text) {
            return arrived;
        }
        line.clear();
    }
}
