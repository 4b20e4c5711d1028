//! Packet sockets: one for each exchange, and for each thing that is listened to.
//!
//! A UDP socket will not do: beside NetworkManager's it never hears the reply, and beside
//! dhclient's it receives that client's renewals. A packet socket takes nothing from anyone.

use std::io::{self, IoSliceMut};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};

use nix::sys::socket::{ControlMessageOwned, MsgFlags, recvmsg};
use socket2::{Domain, SockFilter, Socket, Type};

use super::bpf::{ACCEPT, DROP, Program, Test};
use super::sys;
use crate::wire::dhcp::{V4_CLIENT_PORT, V4_SERVER_PORT, V6_CLIENT_PORT, V6_SERVER_PORT};
use crate::wire::{Checksum, LinkId, Query, arp_nd, cdp, lldp};

const EVERY_LINK: LinkId = 0;
const UDP: u8 = 17;
const IPV6_FRAGMENT: u8 = 44;
const ICMPV6: u8 = 58;
const ETHERNET_HEADER: usize = 14;

/// Dropping one blocks for some milliseconds.
pub struct PacketSocket {
    socket: Socket,
    link: LinkId,
    mtu: usize,
}

/// Says how to get the capability if it is missing. A socket that was never bound receives nothing.
pub fn check_capability() -> io::Result<Socket> {
    // With a protocol here, the kernel would take milliseconds to unhook it again in `bind`.
    Socket::new(Domain::PACKET, Type::RAW.nonblocking(), None).map_err(|error| match error.kind() {
        io::ErrorKind::PermissionDenied => io::Error::new(
            error.kind(),
            "asking the network needs the capability CAP_NET_RAW: run as root, or as the packaged service",
        ),
        _ => error,
    })
}

impl PacketSocket {
    /// Listens for answers to `query`.
    pub fn for_answers(link: LinkId, query: &Query) -> io::Result<Self> {
        let mtu = if let Query::Dhcp(request) = query {
            request.mtu as usize
        } else {
            0
        };
        // With two links on one LAN, Linux answers the server's ARP request on both, so a DHCPv4 reply
        // may arrive on either. Its transaction and its hardware address say whose it is.
        let heard_on = if ether_type(query) == libc::ETH_P_IP as u16 {
            EVERY_LINK
        } else {
            link
        };
        Ok(Self {
            link,
            mtu,
            ..Self::open(heard_on, ether_type(query), &filter(link, query))?
        })
    }

    /// Listens to the DHCP requests that this computer sends. Outgoing frames reach only a socket for
    /// all protocols, which costs every frame on the link a copy.
    pub fn for_snooping(link: LinkId) -> io::Result<Self> {
        let sent = |ether_type: i32, udp: Test, port: Test| {
            let ether_type = Test::at(12, (ether_type as u16).to_be_bytes());
            [
                Test::packet_type(libc::PACKET_OUTGOING),
                ether_type,
                udp,
                port,
                Test::untagged(),
            ]
        };
        let v4 = sent(
            libc::ETH_P_IP,
            Test::at(23, [UDP]),
            Test::after_ipv4(2, V4_SERVER_PORT.to_be_bytes()),
        );
        let v6 = sent(
            libc::ETH_P_IPV6,
            Test::at(20, [UDP]),
            Test::at(56, V6_SERVER_PORT.to_be_bytes()),
        );
        Self::open(
            link,
            libc::ETH_P_ALL as u16,
            &Program::for_ipv4()
                .rule(&v4, ACCEPT)
                .rule(&v6, ACCEPT)
                .otherwise(DROP),
        )
    }

    /// Listens for LLDP frames. That costs other traffic nothing, unless those that this computer sends
    /// are wanted too.
    pub fn for_lldp(port: LinkId, outgoing: bool) -> io::Result<Self> {
        let frame = [
            Test::at(12, lldp::ETHER_TYPE.to_be_bytes()),
            Test::at(0, [0x01, 0x80, 0xc2, 0]),
        ];
        let filter = Program::default().rule(&frame, ACCEPT).otherwise(DROP);
        let socket = Self::open(
            port,
            if outgoing {
                libc::ETH_P_ALL as u16
            } else {
                lldp::ETHER_TYPE
            },
            &filter,
        )?;
        // Not the group of customer bridges: lldpd is recognised by its joining that one.
        for group in [lldp::GROUP, lldp::OTHER_GROUPS[0]] {
            sys::join_link_group(&socket, port, group.0)?;
        }
        Ok(socket)
    }

    /// Listens for CDP frames. A bridge takes them from its ports, where only a socket for all protocols
    /// gets them first.
    pub fn for_cdp(port: LinkId, is_bridged: bool) -> io::Result<Self> {
        let [a, b, group @ ..] = cdp::GROUP.0;
        let filter = Program::default()
            .rule(&[Test::packet_type(libc::PACKET_OUTGOING)], DROP)
            .rule(
                &[
                    Test::at(0, [a, b]),
                    Test::at(2, group),
                    Test::at(20, [0x20, 0]),
                ],
                ACCEPT,
            )
            .otherwise(DROP);
        let protocol = if is_bridged {
            libc::ETH_P_ALL
        } else {
            libc::ETH_P_802_2
        };
        let socket = Self::open(port, protocol as u16, &filter)?;
        sys::join_link_group(&socket, port, cdp::GROUP.0)?;
        Ok(socket)
    }

    /// Sends a whole LLDP frame.
    pub fn announce(&self, frame: &[u8]) -> io::Result<()> {
        self.socket
            .send_to(frame, &sys::link_address(self.link, lldp::ETHER_TYPE))
            .map(drop)
    }

    /// Drops what is waiting to be read. The queue is finite, but a flood could keep filling it.
    pub fn flush(&self) {
        let is_empty = |_: &u32| {
            self.socket
                .recv(&mut [MaybeUninit::uninit()])
                .is_err_and(|error| error.kind() == io::ErrorKind::WouldBlock)
        };
        (0..4096).find(is_empty);
    }

    fn open(link: LinkId, ether_type: u16, filter: &[SockFilter]) -> io::Result<Self> {
        let socket = check_capability()?;
        socket.attach_filter(filter)?;
        sys::enable_packet_auxdata(&socket)?;
        socket.bind(&sys::link_address(link, ether_type))?;
        Ok(Self {
            socket,
            link,
            mtu: 0,
        })
    }

    /// Sends by the `egress` port, or else by the interface itself.
    pub fn send(&self, query: &Query, egress: Option<LinkId>) -> io::Result<()> {
        let port = sys::link_address(egress.unwrap_or(self.link), ether_type(query));
        self.socket.send_to(&query.frame()?, &port).map(drop)
    }

    pub fn receive(&self) -> io::Result<(Vec<u8>, Checksum)> {
        // A server may take its own MTU for ours, and the card may let the frame through.
        let mut frame = vec![0; self.mtu.clamp(9216, 65_536) + ETHERNET_HEADER];
        let mut control = nix::cmsg_space!(libc::tpacket_auxdata);
        let mut buffers = [IoSliceMut::new(&mut frame)];
        let message = recvmsg::<()>(
            self.socket.as_raw_fd(),
            &mut buffers,
            Some(&mut control),
            MsgFlags::empty(),
        )?;
        let status = message.cmsgs()?.find_map(|control| match control {
            ControlMessageOwned::Unknown(auxdata) => auxdata
                .data_bytes
                .first_chunk()
                .copied()
                .map(u32::from_ne_bytes),
            _ => None,
        });
        let settled = status.is_some_and(|status| {
            status & (libc::TP_STATUS_CSUMNOTREADY | libc::TP_STATUS_CSUM_VALID) != 0
        });
        let size = message.bytes;
        frame.truncate(size);
        Ok((
            frame,
            if settled {
                Checksum::Settled
            } else {
                Checksum::Verify
            },
        ))
    }
}

impl AsFd for PacketSocket {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.socket.as_fd()
    }
}

fn ether_type(query: &Query) -> u16 {
    (match query {
        Query::Dhcp(request) if request.source.is_ipv4() => libc::ETH_P_IP,
        Query::Gateway(arp_nd::Request::Arp { .. }) => libc::ETH_P_ARP,
        Query::Dhcp(_) | Query::Gateway(_) | Query::RouterSolicitation(..) => libc::ETH_P_IPV6,
    }) as u16
}

/// Only this transaction wakes the agent, however busy the LAN is.
fn filter(link: LinkId, query: &Query) -> Vec<SockFilter> {
    // The socket is also offered frames for the VLANs on top of its interface.
    let here = Test::interface(link);
    let start = |program: Program| program.rule(&[Test::packet_type(libc::PACKET_OTHERHOST)], DROP);
    match query {
        Query::Dhcp(request) if request.source.is_ipv4() => {
            let transaction = request.transaction.to_be_bytes();
            let port = Test::after_ipv4(2, V4_CLIENT_PORT.to_be_bytes());
            start(Program::for_ipv4()).rule(
                &[Test::at(23, [UDP]), port, Test::after_ipv4(12, transaction)],
                ACCEPT,
            )
        }
        Query::Dhcp(request) => {
            let [_, a, b, c] = request.transaction.to_be_bytes();
            let reply = |next_header: u8, udp: u32| {
                [
                    Test::at(20, [next_header]),
                    Test::at(udp + 2, V6_CLIENT_PORT.to_be_bytes()),
                    Test::at(udp + 8, [7, a, b, c]),
                    here,
                ]
            };
            start(Program::default())
                .rule(&reply(UDP, 54), ACCEPT)
                .rule(&reply(IPV6_FRAGMENT, 62), ACCEPT)
        }
        Query::Gateway(arp_nd::Request::Arp { gateway, .. }) => start(Program::default()).rule(
            &[Test::at(20, [0, 2]), Test::at(28, gateway.octets()), here],
            ACCEPT,
        ),
        Query::Gateway(arp_nd::Request::Nd { gateway, .. }) => {
            let [.., a, b, c, d] = gateway.octets();
            start(Program::default()).rule(
                &[
                    Test::at(20, [ICMPV6]),
                    Test::at(54, [arp_nd::NEIGHBOUR_ADVERTISEMENT]),
                    Test::at(74, [a, b, c, d]),
                    here,
                ],
                ACCEPT,
            )
        }
        Query::RouterSolicitation(..) => Program::default(),
    }
    .otherwise(DROP)
}
