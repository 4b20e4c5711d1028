//! Finds the UDP datagram in an Ethernet frame: the checks that the IP stack would have made.

use std::net::IpAddr;

use etherparse::{
    EtherType, Ethernet2Slice, IpNumber, Ipv4Slice, Ipv6ExtensionSlice, Ipv6Slice, UdpSlice,
};

use crate::mac::Mac;

/// Whether a received UDP checksum is still to be checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Checksum {
    Verify,
    /// The hardware has checked it, or it was never computed because the frame never met a wire.
    Settled,
}

pub struct Datagram<'a> {
    pub sender: Mac,
    pub recipient: Mac,
    pub source: IpAddr,
    pub destination: IpAddr,
    pub port: u16,
    pub payload: &'a [u8],
    /// Only the start is here: a packet socket does not reassemble.
    pub fragmented: bool,
}

pub fn datagram(frame: &[u8], checksum: Checksum) -> Option<Datagram<'_>> {
    let ethernet = Ethernet2Slice::from_slice_without_fcs(frame).ok()?;
    let (source, destination, inner): (IpAddr, IpAddr, _) = match ethernet.ether_type() {
        EtherType::IPV4 => {
            let ip = Ipv4Slice::from_slice(ethernet.payload_slice()).ok()?;
            let header = ip.header();
            if header.fragments_offset().value() != 0
                || header.to_header().calc_header_checksum() != header.header_checksum()
            {
                return None;
            }
            (
                header.source_addr().into(),
                header.destination_addr().into(),
                ip.payload().clone(),
            )
        }
        EtherType::IPV6 => {
            let ip = Ipv6Slice::from_slice(ethernet.payload_slice()).ok()?;
            let is_later_fragment = |extension| matches!(extension, Ipv6ExtensionSlice::Fragment(f) if f.fragment_offset().value() != 0);
            if ip.extensions().clone().into_iter().any(is_later_fragment) {
                return None;
            }
            (
                ip.header().source_addr().into(),
                ip.header().destination_addr().into(),
                ip.payload().clone(),
            )
        }
        _ => return None,
    };
    if inner.ip_number != IpNumber::UDP {
        return None;
    }

    let udp = if inner.fragmented {
        UdpSlice::from_slice_lax(inner.payload)
    } else {
        UdpSlice::from_slice(inner.payload)
    };
    let udp = udp.ok()?;
    if checksum == Checksum::Verify && !inner.fragmented {
        let computed = match (source, destination) {
            (IpAddr::V4(_), _) if udp.checksum() == 0 => Ok(0), // optional over IPv4
            (IpAddr::V4(from), IpAddr::V4(to)) => {
                udp.to_header()
                    .calc_checksum_ipv4_raw(from.octets(), to.octets(), udp.payload())
            }
            (IpAddr::V6(from), IpAddr::V6(to)) => {
                udp.to_header()
                    .calc_checksum_ipv6_raw(from.octets(), to.octets(), udp.payload())
            }
            _ => return None,
        };
        if computed.ok()? != udp.checksum() {
            return None;
        }
    }
    Some(Datagram {
        sender: Mac(ethernet.source()),
        recipient: Mac(ethernet.destination()),
        source,
        destination,
        port: udp.destination_port(),
        payload: udp.payload(),
        fragmented: inner.fragmented,
    })
}
