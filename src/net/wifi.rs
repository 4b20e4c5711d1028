//! Asks nl80211 about Wi-Fi: the access point in use, and roams, which many drivers report nowhere else.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};

use netlink_packet_core::NLM_F_DUMP;
use nix::sys::socket::SockProtocol;
use tokio::io::Interest;

use super::netlink::{Attributes, Message, Netlink, attribute};
use super::sys::{Polled, polled};
use crate::mac::Mac;
use crate::wire::LinkId;

const FAMILY: &str = "nl80211";
const GROUP: &str = "mlme";

const CMD_GET_INTERFACE: u8 = 5;
const CMD_GET_STATION: u8 = 17;
const CMD_GET_SCAN: u8 = 32;
const CMD_CONNECT: u8 = 46;
const CMD_ROAM: u8 = 47;
const ATTR_IFINDEX: u16 = 3;
const ATTR_IFTYPE: u16 = 5;
const ATTR_MAC: u16 = 6;
const ATTR_BSS: u16 = 47;
const ATTR_MLO_LINKS: u16 = 312;
const BSS_BSSID: u16 = 1;
const BSS_STATUS: u16 = 9;
const BSS_ASSOCIATED: u32 = 1;
/// An access point, one of its VLANs, and the owner of a Wi-Fi Direct group.
const SERVING_TYPES: [u32; 3] = [3, 4, 9];

/// `struct genlmsghdr`, then attributes.
fn split<'a>(message: &Message<'a>) -> Option<(u8, Attributes<'a>)> {
    let (&[command, ..], attributes) = message.payload.split_first_chunk::<4>()?;
    Some((command, Attributes(attributes)))
}

/// The numbers that the running kernel has given a generic netlink family and one of its groups.
fn resolve(socket: &Netlink, family: &str, group: &str) -> io::Result<(u16, u32)> {
    let name = attribute(
        libc::CTRL_ATTR_FAMILY_NAME as u16,
        format!("{family}\0").as_bytes(),
    );
    let mut found = None;
    socket.request(
        libc::GENL_ID_CTRL as u16,
        0,
        &[&[libc::CTRL_CMD_GETFAMILY as u8, 1, 0, 0][..], &name].concat(),
        |message| {
            found = split(message).and_then(|(_, attributes)| {
                let id = attributes
                    .get(libc::CTRL_ATTR_FAMILY_ID as u16)?
                    .try_into()
                    .ok()
                    .map(u16::from_ne_bytes)?;
                let mut groups = attributes
                    .nested(libc::CTRL_ATTR_MCAST_GROUPS as u16)
                    .all()
                    .map(|(_, group)| Attributes(group));
                let group = groups.find(|found| {
                    found.name(libc::CTRL_ATTR_MCAST_GRP_NAME as u16) == Some(group.as_bytes())
                })?;
                Some((id, group.number(libc::CTRL_ATTR_MCAST_GRP_ID as u16)?))
            });
        },
    )?;
    found.ok_or_else(|| io::ErrorKind::NotFound.into())
}

/// The look-up has a socket of its own, on which no event can come between.
fn join(socket: &Netlink, family: &str, group: &str) -> io::Result<()> {
    let (_, group) = resolve(
        &Netlink::open(SockProtocol::NetlinkGeneric, 0)?,
        family,
        group,
    )?;
    super::sys::join_netlink_group(socket, group)
}

/// The interface that has associated with an access point. Roams that the supplicant makes are
/// reported as connections, and those that the firmware makes as roams.
fn roamed(message: &Message<'_>) -> Option<LinkId> {
    split(message)
        .filter(|(command, _)| matches!(*command, CMD_CONNECT | CMD_ROAM))?
        .1
        .number(ATTR_IFINDEX)
}

/// What `pick` finds in each of the kernel's answers about the interface.
fn ask<T>(
    command: u8,
    flags: u16,
    link: LinkId,
    pick: impl Fn(Attributes<'_>) -> Option<T>,
) -> Vec<T> {
    let request = [
        &[command, 1, 0, 0][..],
        &attribute(ATTR_IFINDEX, &link.to_ne_bytes()),
    ]
    .concat();
    let mut found = Vec::new();
    let asked = Netlink::open(SockProtocol::NetlinkGeneric, 0).and_then(|socket| {
        let (family, _) = resolve(&socket, FAMILY, GROUP)?;
        socket.request(family, flags, &request, |message| {
            found.extend(split(message).and_then(|(_, attributes)| pick(attributes)))
        })
    });
    asked.map(|_| found).unwrap_or_default()
}

/// The access point that the interface is associated with: a client's only station.
pub fn access_point(link: LinkId) -> Option<Mac> {
    ask(CMD_GET_STATION, NLM_F_DUMP, link, |station| {
        Mac::from_octets(station.get(ATTR_MAC)?)
    })
    .first()
    .copied()
}

/// Under Wi-Fi 7's multi-link operation, [`access_point`] is the address of the whole device. An
/// inventory lists the BSSIDs of its links instead, which only the scan results have.
pub fn link_bssids(link: LinkId) -> Vec<Mac> {
    if ask(CMD_GET_INTERFACE, 0, link, |interface| {
        interface.get(ATTR_MLO_LINKS).map(drop)
    })
    .is_empty()
    {
        return Vec::new();
    }
    let mut bssids = ask(CMD_GET_SCAN, NLM_F_DUMP, link, associated_bssid);
    bssids.sort();
    bssids
}

fn associated_bssid(scan_result: Attributes<'_>) -> Option<Mac> {
    let bss = scan_result.nested(ATTR_BSS);
    Mac::from_octets(
        bss.get(BSS_BSSID)
            .filter(|_| bss.number(BSS_STATUS) == Some(BSS_ASSOCIATED))?,
    )
}

pub fn is_access_point(link: LinkId) -> bool {
    ask(CMD_GET_INTERFACE, 0, link, |interface| {
        interface.number(ATTR_IFTYPE)
    })
    .iter()
    .any(|kind| SERVING_TYPES.contains(kind))
}

pub struct RoamMonitor {
    socket: Polled<Netlink>,
    /// Indexes only go up, so any above this is a new interface.
    newest: LinkId,
}

impl RoamMonitor {
    pub fn new() -> io::Result<Self> {
        Ok(Self {
            socket: polled(
                Netlink::open(SockProtocol::NetlinkGeneric, 0)?,
                Interest::READABLE,
            )?,
            newest: 0,
        })
    }

    /// nl80211 exists only while a Wi-Fi driver is loaded, and unloading it silently ends every
    /// subscription, so each new interface subscribes again.
    pub fn follow(&mut self, link: LinkId) -> io::Result<()> {
        if link > self.newest {
            join(self.socket.get_ref(), FAMILY, GROUP)?;
            self.newest = link;
        }
        Ok(())
    }

    pub fn socket(&self) -> BorrowedFd<'_> {
        self.socket.get_ref().as_fd()
    }

    /// Resolves when [`Self::drain`] has something to read.
    pub async fn readable(&self) -> io::Result<()> {
        Netlink::readable(&self.socket).await
    }

    /// The interfaces that have roamed since the last call. An error means that events were lost.
    pub fn drain(&self) -> io::Result<Vec<LinkId>> {
        let mut links = Vec::new();
        loop {
            match self
                .socket
                .get_ref()
                .events(|message| links.extend(roamed(message)))
            {
                Ok(()) => {}
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => return Ok(links),
                Err(error) => return Err(error),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn connections_and_roams_name_their_interface() {
        let event = |command: u8| {
            let payload = [
                vec![command, 1, 0, 0],
                attribute(1, &[0; 4]),
                attribute(ATTR_IFINDEX, &7u32.to_ne_bytes()),
            ]
            .concat();
            roamed(&Message {
                kind: 30,
                flags: 0,
                payload: &payload,
            })
        };
        assert_eq!(
            [CMD_CONNECT, CMD_ROAM, 64].map(event),
            [Some(7), Some(7), None]
        );
    }

    #[test]
    fn of_the_scan_results_only_the_associated_links_count() {
        let read = |status: &[u8]| {
            let bss = [&attribute(1, &[2, 0, 0, 0, 0, 7]), status].concat();
            associated_bssid(Attributes(&attribute(47 | 0x8000, &bss)))
        };
        let status = |number: u32| attribute(9, &number.to_ne_bytes());
        assert_eq!(
            [read(&status(1)), read(&status(2)), read(&[])],
            [Some(Mac([2, 0, 0, 0, 0, 7])), None, None]
        );
    }

    #[test]
    fn a_group_is_found_and_joined_by_name() {
        // The controller is the one family that every kernel has.
        let socket = Netlink::open(SockProtocol::NetlinkGeneric, 0).unwrap();
        assert_eq!(resolve(&socket, "nlctrl", "notify").unwrap(), (16, 16));
        assert!(join(&socket, "nlctrl", "notify").is_ok());
        assert!(join(&socket, "nlctrl", "other").is_err());
    }
}
