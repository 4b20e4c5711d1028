//! Reads the kernel's tables into a topology.

use std::io;

use nix::sys::socket::SockProtocol;

use super::messages::{self, RTM_GETNEXTHOP};
use super::netlink::Netlink;
use super::topology::Topology;

const ATTEMPTS: usize = 5;

impl Topology {
    pub fn read() -> io::Result<Self> {
        Self::read_through(&Netlink::open(SockProtocol::NetlinkRoute, 0)?)
    }

    /// A table that changes while it is read may leave out an entry that did not, so it is read again
    /// and the readings are added up. What did change comes as events.
    pub(super) fn read_through(socket: &Netlink) -> io::Result<Self> {
        let mut topology = Self::default();
        for (table, header) in [
            (libc::RTM_GETLINK, 16),
            (libc::RTM_GETADDR, 8),
            (RTM_GETNEXTHOP, 8),
            (libc::RTM_GETROUTE, 12),
        ] {
            for _ in 0..ATTEMPTS {
                match topology.load(socket, table, &vec![0; header]) {
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                    Err(error) => return Err(error),
                    Ok(()) => break,
                }
            }
        }
        let _ = topology.load(
            socket,
            libc::RTM_GETNETCONF,
            &[libc::AF_INET as u8, 0, 0, 0],
        );
        topology.read_gateway_macs(socket);
        Ok(topology)
    }

    /// Takes what the kernel's cache holds. It is only a hint, so a failure costs nothing.
    pub(super) fn read_gateway_macs(&mut self, socket: &Netlink) {
        let _ = self.load(
            socket,
            libc::RTM_GETNEIGH,
            &[libc::AF_INET as u8, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0],
        );
    }

    fn load(&mut self, socket: &Netlink, table: u16, header: &[u8]) -> io::Result<()> {
        let loaded = socket.dump(table, header, |message| {
            if let Some(change) = messages::read(message) {
                self.apply(change);
            }
        });
        match loaded {
            // Nexthop objects came with Linux 5.3.
            Err(error)
                if table == RTM_GETNEXTHOP && error.raw_os_error() == Some(libc::EOPNOTSUPP) =>
            {
                Ok(())
            }
            loaded => loaded,
        }
    }
}
