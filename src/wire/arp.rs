//! Asks for the gateway's MAC address (RFC 826). The kernel's cache will not do: after a move it
//! can still hold the last network's gateway under the same IP address.

use std::io;
use std::net::Ipv4Addr;

use etherparse::{
    ArpEthIpv4Packet, ArpOperation, ArpPacket, EtherType, Ethernet2Slice, PacketBuilder,
};

use crate::mac::Mac;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Request {
    pub mac: Mac,
    pub source: Ipv4Addr,
    pub gateway: Ipv4Addr,
}

impl Request {
    pub(super) fn frame(&self) -> io::Result<Vec<u8>> {
        let packet = ArpEthIpv4Packet {
            operation: ArpOperation::REQUEST,
            sender_mac: self.mac.0,
            sender_ipv4: self.source.octets(),
            target_mac: [0; 6],
            target_ipv4: self.gateway.octets(),
        };
        let mut frame = Vec::new();
        let builder = PacketBuilder::ethernet2(self.mac.0, Mac::BROADCAST.0);
        builder
            .arp(packet.into())
            .write(&mut frame)
            .map_err(io::Error::other)?;
        Ok(frame)
    }

    pub(super) fn read_reply(&self, frame: &[u8]) -> Option<Mac> {
        let ethernet = Ethernet2Slice::from_slice_without_fcs(frame)
            .ok()
            .filter(|e| e.ether_type() == EtherType::ARP)?;
        let packet = ArpPacket::from_slice(ethernet.payload_slice())
            .ok()?
            .try_eth_ipv4()
            .ok()?;
        let is_ours = packet.operation == ArpOperation::REPLY
            && packet.sender_ipv4 == self.gateway.octets()
            && (packet.target_mac, packet.target_ipv4) == (self.mac.0, self.source.octets());
        is_ours.then_some(Mac(packet.sender_mac))
    }
}
