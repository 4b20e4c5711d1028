//! The demo's two network namespaces and the cable between them.

use std::fs::{self, File};
use std::io;
use std::net::{Ipv4Addr, UdpSocket};
use std::os::fd::AsRawFd;
use std::time::Duration;

use netlink_packet_core::{NLM_F_CREATE, NLM_F_EXCL};
use nix::mount::{MsFlags, mount};
use nix::sched::{CloneFlags, unshare};
use nix::sys::socket::SockProtocol;
use nix::unistd::{Gid, Uid};
use socket2::Socket;

use crate::mac::Mac;
use crate::net::netlink::{Netlink, attribute};
use crate::net::{check_capability, sys};
use crate::wire::lldp;

pub const SERVER_ADDRESS: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 1);
pub const SWITCH_MAC: Mac = Mac([2, 0, 0, 0, 0x5e, 1]);
const LAPTOP_ADDRESS: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 10);
/// Above the devices that some kernels put in every new namespace.
const ETH0_INDEX: u32 = 100;
const SWITCH_PORT_INDEX: u32 = 101;
const VETH_INFO_PEER: u16 = 1;

pub struct DemoNetwork {
    building: Netlink,
    switch: Socket,
}

impl DemoNetwork {
    /// Moves this process, which must have one thread, into the laptop's namespace. The socket is
    /// the DHCP server's: sockets stay in the namespace where they were made.
    pub fn build() -> io::Result<(Self, UdpSocket)> {
        let (uid, gid) = (Uid::effective(), Gid::effective());
        let private = CloneFlags::CLONE_NEWNET | CloneFlags::CLONE_NEWNS;
        if !uid.is_root() || unshare(private).is_err() {
            unshare(private | CloneFlags::CLONE_NEWUSER)?;
            fs::write("/proc/self/setgroups", "deny")?;
            fs::write("/proc/self/uid_map", format!("0 {uid} 1"))?;
            fs::write("/proc/self/gid_map", format!("0 {gid} 1"))?;
        }
        let (none, recursive) = (None::<&str>, MsFlags::MS_REC);
        mount(none, "/", none, recursive | MsFlags::MS_PRIVATE, none)?;
        mount(Some("demo"), "/run", Some("tmpfs"), MsFlags::empty(), none)?;

        let namespace = File::open("/proc/self/ns/net")?;
        let building = Netlink::open(SockProtocol::NetlinkRoute, 0)?;
        let server = UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 67))?;
        let switch = check_capability()?;
        unshare(CloneFlags::CLONE_NEWNET)?;
        let laptop = Netlink::open(SockProtocol::NetlinkRoute, 0)?;

        let there = attribute(libc::IFLA_NET_NS_FD, &namespace.as_raw_fd().to_ne_bytes());
        let peer = [
            link(SWITCH_PORT_INDEX, false),
            attribute(libc::IFLA_IFNAME, b"jack\0"),
            there,
        ]
        .concat();
        let veth = [
            attribute(libc::IFLA_INFO_KIND, b"veth"),
            attribute(libc::IFLA_INFO_DATA, &attribute(VETH_INFO_PEER, &peer)),
        ];
        let eth0 = [
            link(ETH0_INDEX, true),
            attribute(libc::IFLA_IFNAME, b"eth0\0"),
            attribute(libc::IFLA_LINKINFO, &veth.concat()),
        ];
        create(&laptop, libc::RTM_NEWLINK, &eth0.concat())?;
        let network = Self { building, switch };
        network.plug(true)?;
        create(
            &network.building,
            libc::RTM_NEWADDR,
            &address(SWITCH_PORT_INDEX, SERVER_ADDRESS),
        )?;
        create(
            &laptop,
            libc::RTM_NEWADDR,
            &address(ETH0_INDEX, LAPTOP_ADDRESS),
        )?;
        // `struct rtmsg`, for a default route.
        let route = [
            [libc::AF_INET as u8, 0, 0, 0],
            [libc::RT_TABLE_MAIN, libc::RTPROT_BOOT, 0, libc::RTN_UNICAST],
            [0; 4],
        ];
        let gateway = attribute(libc::RTA_GATEWAY, &SERVER_ADDRESS.octets());
        let route = [route.as_flattened(), &gateway].concat();
        create(&laptop, libc::RTM_NEWROUTE, &route)?;
        Ok((network, server))
    }

    /// Sends an LLDP frame from the switch, with an LLDP-MED address if there is a payload.
    pub fn advertise(&self, port: &str, payload: Option<&[u8]>) -> io::Result<()> {
        let frame = lldp::from_switch(SWITCH_MAC, port, Duration::from_secs(120), payload);
        self.switch
            .send_to(
                &frame,
                &sys::link_address(SWITCH_PORT_INDEX, lldp::ETHER_TYPE),
            )
            .map(drop)
    }

    pub fn plug(&self, plugged: bool) -> io::Result<()> {
        self.building.request(
            libc::RTM_SETLINK,
            0,
            &link(SWITCH_PORT_INDEX, plugged),
            |_| {},
        )
    }
}

fn create(socket: &Netlink, kind: u16, payload: &[u8]) -> io::Result<()> {
    socket.request(kind, NLM_F_CREATE | NLM_F_EXCL, payload, |_| {})
}

/// `struct ifinfomsg`.
fn link(index: u32, up: bool) -> Vec<u8> {
    let flag = libc::IFF_UP.cast_unsigned();
    [0, index, if up { flag } else { 0 }, flag]
        .map(u32::to_ne_bytes)
        .concat()
}

/// `struct ifaddrmsg`, for an address in a /24.
fn address(index: u32, address: Ipv4Addr) -> Vec<u8> {
    [
        &[libc::AF_INET as u8, 24, 0, 0][..],
        &index.to_ne_bytes(),
        &attribute(libc::IFA_LOCAL, &address.octets()),
    ]
    .concat()
}
