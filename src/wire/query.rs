//! The enums of all requests and all received packets, for the code that sends and receives them
//! without knowing their protocol.

use std::io;
use std::net::{IpAddr, Ipv6Addr};

use super::dhcp::{self, Family, SnoopedRequest, v4, v6};
use super::frame::{self, Checksum};
use super::lldp::Advertisement;
use super::{arp_nd, cdp};
use crate::mac::Mac;

/// The kernel's interface index, which survives a rename.
pub type LinkId = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Protocol {
    Dhcp(Family),
    /// ARP, or with no IPv4, neighbour discovery.
    Gateway,
    RouterSolicitation,
    /// What the host's own DHCP clients send.
    Snooping,
    /// On the port with this index.
    Lldp(LinkId),
    Cdp(LinkId),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Query {
    Dhcp(dhcp::Request),
    Gateway(arp_nd::Request),
    /// From these addresses. The kernel reads the reply.
    RouterSolicitation(Mac, Ipv6Addr),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Packet {
    Dhcp(Box<dhcp::Reply>),
    /// The gateway's MAC address.
    Gateway(Mac),
    /// By LLDP or CDP.
    Advertisement(Box<Advertisement>),
}

impl Query {
    /// The frame to send. It holds no location.
    pub fn frame(&self) -> io::Result<Vec<u8>> {
        match self {
            Self::Dhcp(request) => match request.source {
                IpAddr::V4(source) => v4::request(request, source),
                IpAddr::V6(source) => v6::request(request, source),
            },
            Self::Gateway(request) => request.frame(),
            Self::RouterSolicitation(mac, source) => arp_nd::router_solicitation(*mac, *source),
        }
    }

    /// `None` for anything that is not an answer to this very query.
    pub fn read_answer(&self, frame: &[u8], checksum: Checksum) -> Option<Packet> {
        match self {
            Self::Dhcp(request) => {
                let datagram = frame::datagram(frame, checksum)?;
                match request.source {
                    IpAddr::V4(_) => v4::read(request, &datagram),
                    IpAddr::V6(_) => v6::read(request, &datagram),
                }
                .map(|reply| Packet::Dhcp(Box::new(reply)))
            }
            Self::Gateway(request) => request.read_reply(frame).map(Packet::Gateway),
            Self::RouterSolicitation(..) => None,
        }
    }
}

/// Reads an LLDP or a CDP frame.
pub fn read_advertisement(frame: &[u8]) -> Option<Advertisement> {
    Advertisement::read(frame).or_else(|| cdp::read(frame))
}

/// Reads a frame that this computer is sending. `None` unless it is a DHCP client's request.
pub fn snoop(frame: &[u8]) -> Option<SnoopedRequest> {
    let datagram = frame::datagram(frame, Checksum::Settled)?;
    if datagram.source.is_ipv4() {
        v4::snoop(&datagram)
    } else {
        v6::snoop(&datagram)
    }
}
