//! Requests and reply frames for the unit tests and the fuzzer.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::time::Duration;

use etherparse::PacketBuilder;

use super::{AskBy, Family, Identity, Reply, Request};
use crate::mac::Mac;
use crate::wire::{Checksum, Packet, Query};

pub const MAC: Mac = Mac([2, 0, 0, 0, 0, 1]);
pub const OWN_V4: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 10);
pub const OWN_V6: Ipv6Addr = Ipv6Addr::new(0xfe80, 0, 0, 0, 0, 0, 0, 10);

pub fn request(source: impl Into<IpAddr>) -> Request {
    let source: IpAddr = source.into();
    Request {
        key: None,
        source,
        ask_by: AskBy::Inform,
        identity: Identity::usual(Family::of(source), MAC),
        mac: MAC,
        mtu: 1500,
        transaction: 0x0102_0304,
        elapsed: Duration::from_millis(2500),
    }
}

impl Request {
    pub fn read_reply(self, frame: &[u8], checksum: Checksum) -> Option<Reply> {
        match Query::Dhcp(self).read_answer(frame, checksum)? {
            Packet::Dhcp(reply) => Some(*reply),
            other => panic!("{other:?}"),
        }
    }
}

pub fn v4_frame(message: &[u8]) -> Vec<u8> {
    let mut frame = Vec::new();
    let builder = PacketBuilder::ethernet2([2; 6], MAC.0)
        .ipv4([192, 0, 2, 1], [0; 4], 64)
        .udp(67, 68);
    builder.write(&mut frame, message).unwrap();
    frame
}

pub fn v6_frame(message: &[u8]) -> Vec<u8> {
    let mut frame = Vec::new();
    let server = Ipv6Addr::new(0x2001, 0xdb8, 0, 0, 0, 0, 0, 1);
    let builder = PacketBuilder::ethernet2([2; 6], MAC.0)
        .ipv6(server.octets(), OWN_V6.octets(), 64)
        .udp(547, 546);
    builder.write(&mut frame, message).unwrap();
    frame
}

/// A BOOTREPLY to `request`, with these raw option areas.
#[cfg(test)]
pub fn v4_message(options: &[u8], file: &[u8], sname: &[u8]) -> Vec<u8> {
    let mut message = vec![0; 236];
    message[..8].copy_from_slice(&[2, 1, 6, 0, 1, 2, 3, 4]);
    message[28..34].copy_from_slice(&MAC.0);
    message[44..44 + sname.len()].copy_from_slice(sname);
    message[108..108 + file.len()].copy_from_slice(file);
    [&message, &[99, 130, 83, 99][..], options].concat()
}
