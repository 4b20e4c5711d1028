//! Asks for the gateway's MAC address (RFC 826). The kernel's cache will not do: after a move it
//! can still hold the last network's gateway under the same IP address.

use std::io;
use std::net::Ipv4Addr;

use etherparse::{ArpEthIpv4Packet, ArpOperation, ArpPacket, EtherType, Ethernet2Slice, PacketBuilder};

use super::{Content, Mac, Options, Reply, Server};

pub fn request(own: Mac, source: Ipv4Addr, gateway: Ipv4Addr) -> io::Result<Vec<u8>> {
    let packet = ArpEthIpv4Packet {
        operation: ArpOperation::REQUEST,
        sender_mac: own.0,
        sender_ipv4: source.octets(),
        target_mac: [0; 6],
        target_ipv4: gateway.octets(),
    };
    let mut frame = Vec::new();
    PacketBuilder::ethernet2(own.0, Mac::BROADCAST.0).arp(packet.into()).write(&mut frame).map_err(io::Error::other)?;
    Ok(frame)
}

pub fn read(frame: &[u8], own: Mac, source: Ipv4Addr, gateway: Ipv4Addr) -> Option<Reply> {
    let ethernet = Ethernet2Slice::from_slice_without_fcs(frame).ok().filter(|e| e.ether_type() == EtherType::ARP)?;
    let packet = ArpPacket::from_slice(ethernet.payload_slice()).ok()?.try_eth_ipv4().ok()?;
    let is_ours = packet.operation == ArpOperation::REPLY
        && packet.sender_ipv4 == gateway.octets()
        && (packet.target_mac, packet.target_ipv4) == (own.0, source.octets());
    is_ours.then(|| Reply {
        server: Server { address: Some(gateway.into()), id: packet.sender_mac.to_vec() },
        content: Content::Options(Options::default()),
    })
}
