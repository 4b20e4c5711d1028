//! Asks for the gateway's MAC address, by ARP (RFC 826) or IPv6 neighbour discovery (RFC 4861). The
//! kernel's cache will not do: after a move it can still hold the last network's gateway under the
//! same IP address.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use etherparse::{
    ArpEthIpv4Packet, ArpOperation, ArpPacket, EtherType, Ethernet2Slice, IpNumber, Ipv6Slice,
    PacketBuilder,
};

use crate::mac::Mac;

const ROUTER_SOLICITATION: u8 = 133;
const NEIGHBOUR_SOLICITATION: u8 = 135;
pub const NEIGHBOUR_ADVERTISEMENT: u8 = 136;
/// The type and length of the options that carry a MAC address.
const SOURCE_MAC: [u8; 2] = [1, 1];
const TARGET_MAC: [u8; 2] = [2, 1];
/// A message with any other has passed a router (RFC 4861 section 7.1).
const HOP_LIMIT: u8 = 255;

/// From this computer's MAC address and its IP address `source`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    Arp {
        mac: Mac,
        source: Ipv4Addr,
        gateway: Ipv4Addr,
    },
    Nd {
        mac: Mac,
        source: Ipv6Addr,
        gateway: Ipv6Addr,
    },
}

impl Request {
    /// The source and the gateway.
    pub fn addresses(&self) -> (IpAddr, IpAddr) {
        match *self {
            Self::Arp {
                source, gateway, ..
            } => (source.into(), gateway.into()),
            Self::Nd {
                source, gateway, ..
            } => (source.into(), gateway.into()),
        }
    }

    pub(super) fn frame(&self) -> io::Result<Vec<u8>> {
        match *self {
            Self::Arp {
                mac,
                source,
                gateway,
            } => {
                let packet = ArpEthIpv4Packet {
                    operation: ArpOperation::REQUEST,
                    sender_mac: mac.0,
                    sender_ipv4: source.octets(),
                    target_mac: [0; 6],
                    target_ipv4: gateway.octets(),
                };
                let mut frame = Vec::new();
                PacketBuilder::ethernet2(mac.0, Mac::BROADCAST.0)
                    .arp(packet.into())
                    .write(&mut frame)
                    .map_err(io::Error::other)?;
                Ok(frame)
            }
            Self::Nd {
                mac,
                source,
                gateway,
            } => {
                let solicited_node = Ipv6Addr::new(0xff02, 0, 0, 0, 0, 1, 0xff00, 0)
                    | (gateway & Ipv6Addr::from_bits(0xff_ffff));
                solicitation(
                    NEIGHBOUR_SOLICITATION,
                    mac,
                    source,
                    solicited_node,
                    &gateway.octets(),
                )
            }
        }
    }

    pub(super) fn read_reply(&self, frame: &[u8]) -> Option<Mac> {
        let ethernet = Ethernet2Slice::from_slice_without_fcs(frame).ok()?;
        match (*self, ethernet.ether_type()) {
            (
                Self::Arp {
                    mac,
                    source,
                    gateway,
                },
                EtherType::ARP,
            ) => {
                let packet = ArpPacket::from_slice(ethernet.payload_slice())
                    .ok()?
                    .try_eth_ipv4()
                    .ok()?;
                let is_ours = packet.operation == ArpOperation::REPLY
                    && packet.sender_ipv4 == gateway.octets()
                    && (packet.target_mac, packet.target_ipv4) == (mac.0, source.octets());
                is_ours.then_some(Mac(packet.sender_mac))
            }
            (
                Self::Nd {
                    source, gateway, ..
                },
                EtherType::IPV6,
            ) => {
                let packet = Ipv6Slice::from_slice(ethernet.payload_slice()).ok()?;
                let (header, message) = (packet.header(), packet.payload());
                let options = message
                    .payload
                    .strip_prefix(&[NEIGHBOUR_ADVERTISEMENT, 0])?
                    .get(6..)?
                    .strip_prefix(&gateway.octets())?;
                let is_ours = (
                    message.ip_number,
                    header.hop_limit(),
                    header.destination_addr(),
                ) == (IpNumber::IPV6_ICMP, HOP_LIMIT, source);
                let stated = options
                    .strip_prefix(&TARGET_MAC)
                    .and_then(|rest| rest.first_chunk());
                is_ours.then_some(Mac(stated.copied().unwrap_or(ethernet.source())))
            }
            _ => None,
        }
    }
}

/// Has the routers advertise their prefixes now.
pub(super) fn router_solicitation(mac: Mac, source: Ipv6Addr) -> io::Result<Vec<u8>> {
    let all_routers = Ipv6Addr::new(0xff02, 0, 0, 0, 0, 0, 0, 2);
    solicitation(ROUTER_SOLICITATION, mac, source, all_routers, &[])
}

fn solicitation(
    kind: u8,
    mac: Mac,
    source: Ipv6Addr,
    group: Ipv6Addr,
    target: &[u8],
) -> io::Result<Vec<u8>> {
    let [.., a, b, c, d] = group.octets();
    let mut frame = Vec::new();
    PacketBuilder::ethernet2(mac.0, [0x33, 0x33, a, b, c, d])
        .ipv6(source.octets(), group.octets(), HOP_LIMIT)
        .icmpv6_raw(kind, 0, [0; 4])
        .write(&mut frame, &[target, &SOURCE_MAC, &mac.0].concat())
        .map_err(io::Error::other)?;
    Ok(frame)
}
