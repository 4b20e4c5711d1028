//! A netlink socket: requests, dumps and multicast events, as raw messages.

use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};

use libc::{NLMSG_DONE, NLMSG_ERROR};
use netlink_packet_core::{
    NLM_F_ACK, NLM_F_DUMP, NLM_F_DUMP_INTR, NLM_F_REQUEST, NetlinkBuffer, NlasIterator,
};
use nix::errno::Errno;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::socket::{
    self, AddressFamily, MsgFlags, NetlinkAddr, SockFlag, SockProtocol, SockType,
};
use tokio::io::Interest;

use super::sys::Polled;

const HEADER: usize = 16;

pub struct Message<'a> {
    pub kind: u16,
    pub flags: u16,
    pub payload: &'a [u8],
}

pub struct Netlink(OwnedFd);

impl Netlink {
    /// `groups` is the mask of multicast groups to hear.
    pub fn open(protocol: SockProtocol, groups: u32) -> io::Result<Self> {
        let socket = socket::socket(
            AddressFamily::Netlink,
            SockType::Raw,
            SockFlag::SOCK_CLOEXEC,
            protocol,
        )?;
        socket::bind(socket.as_raw_fd(), &NetlinkAddr::new(0, groups))?;
        Ok(Self(socket))
    }

    /// Passes on the messages of one waiting datagram. Fails with `WouldBlock` if there is none,
    /// and with `ENOBUFS` if the kernel has had to drop some.
    pub fn events(&self, each: impl FnMut(&Message<'_>)) -> io::Result<()> {
        messages(&self.datagram(MsgFlags::MSG_DONTWAIT)?)
            .iter()
            .for_each(each);
        Ok(())
    }

    /// Resolves when there is something to read. It does not read, which would consume the one report of an overrun.
    pub async fn readable(socket: &Polled<Self>) -> io::Result<()> {
        loop {
            let mut guard = socket.ready(Interest::READABLE | Interest::ERROR).await?;
            match poll(
                &mut [PollFd::new(socket.get_ref().as_fd(), PollFlags::POLLIN)],
                PollTimeout::ZERO,
            ) {
                Ok(0) => guard.clear_ready(),
                Ok(_) | Err(Errno::EINTR) => return Ok(()),
                Err(error) => return Err(error.into()),
            }
        }
    }

    /// Lists a table. Fails with `Interrupted` if the table changed meanwhile.
    pub fn dump(
        &self,
        kind: u16,
        payload: &[u8],
        each: impl FnMut(&Message<'_>),
    ) -> io::Result<()> {
        self.request(kind, NLM_F_DUMP, payload, each)
    }

    /// Sends a request and waits until the kernel has said all that it has to say.
    pub fn request(
        &self,
        kind: u16,
        flags: u16,
        payload: &[u8],
        mut each: impl FnMut(&Message<'_>),
    ) -> io::Result<()> {
        let length = u32::try_from(HEADER + payload.len()).map_err(io::Error::other)?;
        let flags = flags | NLM_F_REQUEST | NLM_F_ACK;
        let request = [
            &length.to_ne_bytes()[..],
            &kind.to_ne_bytes(),
            &flags.to_ne_bytes(),
            &[0; 8],
            payload,
        ]
        .concat();
        socket::send(self.0.as_raw_fd(), &request, MsgFlags::empty())?;
        let mut interrupted = false;
        loop {
            for message in messages(&self.datagram(MsgFlags::empty())?) {
                interrupted |= message.flags & NLM_F_DUMP_INTR != 0;
                if ![NLMSG_DONE, NLMSG_ERROR].contains(&message.kind.into()) {
                    each(&message);
                    continue;
                }
                return match message
                    .payload
                    .first_chunk()
                    .copied()
                    .map_or(0, i32::from_ne_bytes)
                {
                    0.. if interrupted => Err(io::ErrorKind::Interrupted.into()),
                    0.. => Ok(()),
                    error => Err(io::Error::from_raw_os_error(error.saturating_neg())),
                };
            }
        }
    }

    fn datagram(&self, flags: MsgFlags) -> io::Result<Vec<u8>> {
        let size = socket::recv(
            self.0.as_raw_fd(),
            &mut [],
            flags | MsgFlags::MSG_PEEK | MsgFlags::MSG_TRUNC,
        )?;
        let mut datagram = vec![0; size];
        socket::recv(self.0.as_raw_fd(), &mut datagram, flags)?;
        Ok(datagram)
    }
}

impl AsFd for Netlink {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

fn messages(mut datagram: &[u8]) -> Vec<Message<'_>> {
    let mut messages = Vec::new();
    while let Ok(header) = NetlinkBuffer::new(datagram) {
        let length = header.length() as usize;
        let Some(payload) = datagram.get(HEADER..length) else {
            break;
        };
        messages.push(Message {
            kind: header.message_type(),
            flags: header.flags(),
            payload,
        });
        datagram = datagram
            .get(length.next_multiple_of(4)..)
            .unwrap_or_default();
    }
    messages
}

/// A run of attributes, read by number.
#[derive(Clone, Copy, Default)]
pub struct Attributes<'a>(pub &'a [u8]);

impl<'a> Attributes<'a> {
    pub fn all(self) -> impl Iterator<Item = (u16, &'a [u8])> {
        NlasIterator::new(self.0)
            .into_iter()
            .flatten()
            .map(|attribute| (attribute.kind_bare(), attribute.value()))
    }

    pub fn get(self, kind: u16) -> Option<&'a [u8]> {
        self.all()
            .find(|(found, _)| *found == kind)
            .map(|(_, value)| value)
    }

    pub fn nested(self, kind: u16) -> Self {
        self.get(kind).map(Self).unwrap_or_default()
    }

    pub fn number(self, kind: u16) -> Option<u32> {
        self.get(kind)?.try_into().ok().map(u32::from_ne_bytes)
    }

    /// Up to the terminating NUL.
    pub fn name(self, kind: u16) -> Option<&'a [u8]> {
        self.get(kind)?.split(|&octet| octet == 0).next()
    }
}

/// One attribute, padded.
pub fn attribute(kind: u16, value: &[u8]) -> Vec<u8> {
    let length = u16::try_from(value.len() + 4).unwrap_or(u16::MAX);
    let mut attribute = [&length.to_ne_bytes()[..], &kind.to_ne_bytes(), value].concat();
    attribute.resize(attribute.len().next_multiple_of(4), 0);
    attribute
}
