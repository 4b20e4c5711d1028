//! Checks cheaply whether the kernel has a link event, a roam or a resume that the daemon has not
//! yet handled. It runs before each reply, so that no client is given the place from before a move.

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use nix::errno::Errno;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use tokio::sync::Notify;

use super::clock;
use crate::protocol::lease::SuspendCounters;

pub struct KernelEvents {
    /// The sockets that the kernel reports moves on.
    sockets: [OwnedFd; 2],
    slept: Mutex<SuspendCounters>,
}

impl KernelEvents {
    pub fn new(links: BorrowedFd<'_>, roams: BorrowedFd<'_>) -> io::Result<Self> {
        Ok(Self {
            sockets: [links.try_clone_to_owned()?, roams.try_clone_to_owned()?],
            slept: Mutex::new(clock::slept()),
        })
    }

    pub fn are_pending(&self) -> bool {
        let mut sockets = self
            .sockets
            .each_ref()
            .map(|socket| PollFd::new(socket.as_fd(), PollFlags::POLLIN));
        may_have_resumed()
            || poll(&mut sockets, PollTimeout::ZERO) != Ok(0)
            || clock::slept().differs(&self.slept.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Whether the machine has slept since this last said so.
    pub fn take_resume(&self) -> bool {
        let (now, mut known) = (
            clock::slept(),
            self.slept.lock().unwrap_or_else(PoisonError::into_inner),
        );
        let has_slept = now.differs(&known);
        if has_slept {
            *known = now;
        }
        has_slept
    }
}

/// Notified when the runtime's wait was cut short, as it is when processes are thawed. After a
/// suspend-to-idle that left the clocks running, nothing else wakes the daemon.
pub static INTERRUPTED: Notify = Notify::const_new();

/// The kernel counts a suspend only after the thaw, so until then an interruption may be one.
static MAY_HAVE_RESUMED: AtomicBool = AtomicBool::new(false);

pub fn may_have_resumed() -> bool {
    MAY_HAVE_RESUMED.load(Ordering::Relaxed)
}

/// The last interruption has been accounted for.
pub fn settle_resume() {
    MAY_HAVE_RESUMED.store(false, Ordering::Relaxed);
}

/// The runtime swallows the interruption, but leaves it in `errno`.
pub fn notice_interruptions(runtime: &mut tokio::runtime::Builder) -> &mut tokio::runtime::Builder {
    runtime.on_thread_park(Errno::clear).on_thread_unpark(|| {
        if Errno::last() == Errno::EINTR && clock::slept().suspends.is_some() {
            MAY_HAVE_RESUMED.store(true, Ordering::Relaxed);
            INTERRUPTED.notify_one();
        }
    })
}
