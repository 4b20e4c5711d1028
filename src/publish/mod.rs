//! Serves the daemon's snapshots over the socket and D-Bus, to those who may read them.

mod access;
mod bus;
mod connection;
mod dbus;
pub mod protocol;
mod seats;
mod snapshot;
mod socket;

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use tokio::sync::{mpsc, oneshot, watch};

use crate::hook::Record;
use crate::hook::clients::Prompt;
use crate::net::{Stamp, clock};
use crate::rate::Rate;
use crate::tracker::{REFRESH_PATIENCE, Saved};
pub use access::{Policy, Readers};
pub use bus::{Bus, stay_on_bus};
use protocol::{Edit, ErrorCode, Refusal};
pub use snapshot::{Facts, Snapshot};
pub use socket::Listener;

/// Lets the tracker give up first, so that the reply to a refresh says if it went unanswered.
const HEAD_START: Duration = Duration::from_millis(20);
const REFRESHES_PER_USER: Rate = Rate::new(20, Duration::from_secs(3));

/// What clients can ask of the daemon's loop.
pub enum Command {
    /// Answered when the network has had its say.
    Refresh(oneshot::Sender<()>),
    Lease(Box<Record>),
    Prompt(Stamp, Prompt),
    /// Answered with the addresses that were saved, removed or listed.
    Edit(Edit, oneshot::Sender<Result<Vec<Saved>, Refusal>>),
}

/// The daemon, as both transports see it.
#[derive(Clone)]
pub struct Agent {
    snapshots: watch::Receiver<Arc<Snapshot>>,
    commands: mpsc::Sender<Command>,
    refreshes: Arc<Mutex<HashMap<u32, Rate>>>,
}

impl Agent {
    pub fn new(snapshots: watch::Receiver<Arc<Snapshot>>, commands: mpsc::Sender<Command>) -> Self {
        Self { snapshots, commands, refreshes: Arc::default() }
    }

    fn snapshot(&self) -> Arc<Snapshot> {
        self.snapshots.borrow().clone()
    }

    async fn send(&self, command: Command) -> Result<(), Refusal> {
        self.commands.send(command).await.map_err(|_| Refusal::new(ErrorCode::Busy, "the agent is stopping"))
    }

    async fn refresh(&self, uid: u32) -> Result<(), Refusal> {
        let now = clock::now();
        let allowed = {
            let mut users = self.refreshes.lock().unwrap_or_else(PoisonError::into_inner);
            users.retain(|_, rate| !rate.is_rested(now));
            users.entry(uid).or_insert(REFRESHES_PER_USER).allows(now)
        };
        if !allowed {
            let message = "too many refreshes: the limit is 20 at once and then one every 3 s for each user; the status is still available";
            return Err(Refusal::new(ErrorCode::Busy, message));
        }
        let (done, settled) = oneshot::channel();
        self.send(Command::Refresh(done)).await?;
        let _ = tokio::time::timeout(REFRESH_PATIENCE + HEAD_START, settled).await;
        Ok(())
    }
}
