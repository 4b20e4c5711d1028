//! The handle through which the socket and D-Bus reach the daemon's event loop: the newest status,
//! and a queue for commands.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use tokio::sync::{mpsc, oneshot, watch};

use super::snapshot::Snapshot;
use crate::net::clock;
use crate::net::kernel_events::KernelEvents;
use crate::protocol::edits::Edit;
use crate::protocol::lease::{AttachmentId, LeaseRecord, Prompt};
use crate::protocol::lines::{ErrorCode, Refusal};
use crate::support::rate::Rate;
use crate::tracker::{ManualAddress, REFRESH_TIMEOUT};

/// Lets the tracker give up first, so that the reply to a refresh says if it went unanswered.
const TIMEOUT_MARGIN: Duration = Duration::from_millis(20);
/// Of a caller's limit, this much is kept for the timer's lateness and for writing the reply.
const REPLY_TIME: Duration = Duration::from_millis(5);
const REFRESHES_PER_USER: Rate = Rate::new(20, Duration::from_secs(3));

/// What clients can ask of the daemon's loop.
pub enum Command {
    /// Answered when all that the kernel has reported is in the snapshot.
    CatchUp(oneshot::Sender<()>),
    /// Answered when the network has replied, or has had the time to.
    Refresh(oneshot::Sender<()>),
    Lease(Box<LeaseRecord>),
    Prompt(AttachmentId, Prompt),
    /// Answered with the addresses that were saved, removed or listed.
    Edit(Edit, oneshot::Sender<Result<Vec<ManualAddress>, Refusal>>),
}

#[derive(Clone)]
pub struct Agent {
    pub(super) snapshots: watch::Receiver<Arc<Snapshot>>,
    commands: mpsc::Sender<Command>,
    kernel_events: Arc<KernelEvents>,
    refreshes: Arc<Mutex<HashMap<u32, Rate>>>,
}

impl Agent {
    pub fn new(
        snapshots: watch::Receiver<Arc<Snapshot>>,
        commands: mpsc::Sender<Command>,
        kernel_events: Arc<KernelEvents>,
    ) -> Self {
        Self {
            snapshots,
            commands,
            kernel_events,
            refreshes: Arc::default(),
        }
    }

    pub(super) fn snapshot(&self) -> Arc<Snapshot> {
        self.snapshots.borrow().clone()
    }

    /// No reader gets ahead of a move: this comes between a client's question and its answer.
    pub(super) async fn catch_up(&self) {
        if self.kernel_events.are_pending() {
            let (done, published) = oneshot::channel();
            let _ = Box::pin(self.send(Command::CatchUp(done))).await;
            let _ = published.await;
        }
    }

    pub(super) async fn send(&self, command: Command) -> Result<(), Refusal> {
        self.commands
            .send(command)
            .await
            .map_err(|_| Refusal::new(ErrorCode::Busy, "the agent is stopping"))
    }

    pub(super) async fn edit(&self, edit: Edit) -> Result<Vec<ManualAddress>, Refusal> {
        let (done, result) = oneshot::channel();
        self.send(Command::Edit(edit, done)).await?;
        result
            .await
            .map_err(|_| Refusal::new(ErrorCode::Busy, "the agent is stopping"))?
    }

    /// `within` is the longest that the caller will wait.
    pub(super) async fn refresh(&self, uid: u32, within: Option<Duration>) -> Result<(), Refusal> {
        let now = clock::now();
        let allowed = {
            let mut users = self
                .refreshes
                .lock()
                .unwrap_or_else(PoisonError::into_inner);
            users.retain(|_, rate| !rate.is_rested(now));
            users.entry(uid).or_insert(REFRESHES_PER_USER).allows(now)
        };
        if !allowed {
            let message = "too many refreshes: the limit is 20 at once and then one every 3 s for each user; the status is still available";
            return Err(Refusal::new(ErrorCode::Busy, message));
        }
        let (done, settled) = oneshot::channel();
        let timeout = (REFRESH_TIMEOUT + TIMEOUT_MARGIN)
            .min(within.unwrap_or(Duration::MAX).saturating_sub(REPLY_TIME));
        let refreshed = async {
            self.send(Command::Refresh(done)).await?;
            let _ = settled.await;
            Ok(())
        };
        tokio::time::timeout(timeout, refreshed)
            .await
            .unwrap_or(Ok(()))
    }
}
