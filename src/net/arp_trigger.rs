//! Makes the kernel resolve the gateway's MAC address, by sending it an empty UDP datagram. Only
//! commands do this: the daemon opens no IP socket.

use std::net::{Ipv4Addr, UdpSocket};

use super::eligibility::InterfaceFilter;
use super::topology::Topology;

const DISCARD: u16 = 9;

/// Sends an empty datagram to its discard port.
pub fn trigger_gateway_arp(name: &str) -> Option<usize> {
    let topology = Topology::read().ok()?;
    let link = topology.link(topology.find(name)?, &InterfaceFilter::default())?;
    let (own, gateway): (Ipv4Addr, Ipv4Addr) = (link.ipv4_source()?.addr(), link.ipv4_gateway()?);
    UdpSocket::bind((own, 0))
        .ok()?
        .send_to(&[], (gateway, DISCARD))
        .ok()
}
