//! The few system calls that no dependency wraps. This is the crate's only unsafe code.
#![allow(unsafe_code)]

use std::io;
use std::ops::Deref;
use std::os::fd::{AsFd, AsRawFd, RawFd};
use std::os::unix::process::CommandExt;
use std::process::Command;

use nix::sys::signal::Signal;
use socket2::{SockAddr, SockAddrStorage};
use tokio::io::Interest;
use tokio::io::unix::AsyncFd;

/// Something that owns one descriptor, registered with the runtime.
pub type Polled<T> = AsyncFd<Frozen<T>>;

/// Gives only shared access, so the descriptor cannot be closed or swapped while it is registered.
pub struct Frozen<T>(T);

impl<T> Deref for Frozen<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: AsFd> AsRawFd for Frozen<T> {
    fn as_raw_fd(&self) -> RawFd {
        self.0.as_fd().as_raw_fd()
    }
}

pub fn polled<T: AsFd>(owner: T, interest: Interest) -> io::Result<Polled<T>> {
    // SAFETY: `AsFd` keeps the descriptor open while `owner` is borrowed, and `Frozen` keeps it so.
    Ok(unsafe { AsyncFd::register_with_interest(Frozen(owner), interest) }?)
}

/// The packet-socket address of an interface, for one EtherType.
pub fn link_address(interface: u32, ether_type: u16) -> SockAddr {
    let mut storage = SockAddrStorage::zeroed();
    // SAFETY: `sockaddr_ll` is one of the platform's socket addresses, for which zeros are valid.
    let address = unsafe { storage.view_as::<libc::sockaddr_ll>() };
    address.sll_family = libc::AF_PACKET as libc::sa_family_t;
    address.sll_protocol = ether_type.to_be();
    address.sll_ifindex = interface.cast_signed();
    // SAFETY: the storage holds an initialised address of this family and length.
    unsafe { SockAddr::new(storage, size_of::<libc::sockaddr_ll>() as libc::socklen_t) }
}

/// Has the kernel say, with each frame, what state its checksum is in.
pub fn enable_packet_auxdata(socket: &impl AsFd) -> io::Result<()> {
    set_option(socket, libc::SOL_PACKET, libc::PACKET_AUXDATA, 1u32)
}

/// Unlike the mask in a netlink address, this reaches groups above 32.
pub fn join_netlink_group(socket: &impl AsFd, group: u32) -> io::Result<()> {
    set_option(
        socket,
        libc::SOL_NETLINK,
        libc::NETLINK_ADD_MEMBERSHIP,
        group,
    )
}

/// Has the card pass on frames for a multicast address, for as long as the packet socket is open.
pub fn join_link_group(
    socket: &impl AsFd,
    interface: u32,
    [a, b, c, d, e, f]: [u8; 6],
) -> io::Result<()> {
    let request = libc::packet_mreq {
        mr_ifindex: interface.cast_signed(),
        mr_type: libc::PACKET_MR_MULTICAST as u16,
        mr_alen: 6,
        mr_address: [a, b, c, d, e, f, 0, 0],
    };
    set_option(
        socket,
        libc::SOL_PACKET,
        libc::PACKET_ADD_MEMBERSHIP,
        request,
    )
}

fn set_option<T: Copy>(
    socket: &impl AsFd,
    level: libc::c_int,
    option: libc::c_int,
    value: T,
) -> io::Result<()> {
    let (fd, size) = (
        socket.as_fd().as_raw_fd(),
        size_of_val(&value) as libc::socklen_t,
    );
    // SAFETY: the pointer and the size describe `value`, which outlives the call.
    let result = unsafe { libc::setsockopt(fd, level, option, (&raw const value).cast(), size) };
    if result == 0 {
        Ok(())
    } else {
        Err(io::Error::last_os_error())
    }
}

/// The supplementary groups that a Unix socket's peer had when it connected.
pub fn peer_groups(socket: &impl AsFd) -> io::Result<Vec<u32>> {
    let mut groups: Vec<libc::gid_t> = vec![0; 32];
    loop {
        let (fd, mut size) = (
            socket.as_fd().as_raw_fd(),
            size_of_val(groups.as_slice()) as libc::socklen_t,
        );
        // SAFETY: the pointer and the size describe `groups`, and the kernel writes no more than that.
        let result = unsafe {
            libc::getsockopt(
                fd,
                libc::SOL_SOCKET,
                libc::SO_PEERGROUPS,
                groups.as_mut_ptr().cast(),
                &mut size,
            )
        };
        let error = io::Error::last_os_error();
        groups.resize(size as usize / size_of::<libc::gid_t>(), 0);
        match result {
            0 => return Ok(groups),
            _ if error.raw_os_error() == Some(libc::ERANGE) => {}
            _ => return Err(error),
        }
    }
}

/// Hands freed memory back to the kernel, which glibc does not do by itself for small blocks.
pub fn release_free_memory() {
    #[cfg(target_env = "gnu")]
    // SAFETY: `malloc_trim` has no preconditions.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// Has the child killed when the thread that starts it ends, however that happens.
pub fn die_with_parent(command: &mut Command) -> &mut Command {
    // SAFETY: the closure makes one system call, which is safe between fork and exec.
    unsafe { command.pre_exec(|| Ok(nix::sys::prctl::set_pdeathsig(Signal::SIGKILL)?)) }
}
