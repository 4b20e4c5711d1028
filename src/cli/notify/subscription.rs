//! Follows the agent's status over its socket, and reconnects when the agent restarts.

use std::io::ErrorKind;
use std::path::Path;
use std::time::Duration;

use tokio::sync::watch;

use crate::client::{Client, Error, ErrorCode};
use crate::net::DirectoryWatch;
use crate::status::Status;

/// The socket file exists a moment before the agent listens, and a full agent closes at once.
const RECONNECT_DELAY: Duration = Duration::from_millis(500);

/// Sends each status, and `None` while the agent is away. Returns if this user may not read.
pub async fn follow(socket: &Path, statuses: watch::Sender<Option<Status>>) {
    loop {
        let watch = DirectoryWatch::toward(socket, None);
        match Client::connect(socket) {
            Ok(mut client) => {
                drop(watch);
                let sender = statuses.clone();
                let forward = tokio::task::spawn_blocking(move || {
                    while let Ok(status) = client.next_status(None) {
                        sender.send_replace(status);
                    }
                });
                let _ = forward.await;
                statuses.send_replace(None);
            }
            Err(Error::Refused(refusal)) if refusal.code == ErrorCode::Denied => return,
            Err(Error::Unreachable(cause)) if nobody_listens(cause.kind()) => {
                DirectoryWatch::changed(watch.as_ref()).await
            }
            Err(_) => {}
        }
        tokio::time::sleep(RECONNECT_DELAY).await;
    }
}

fn nobody_listens(cause: ErrorKind) -> bool {
    use ErrorKind::{ConnectionRefused, NotFound, PermissionDenied};
    matches!(cause, NotFound | ConnectionRefused | PermissionDenied)
}
