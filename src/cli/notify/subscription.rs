//! The agent's statuses, across its restarts and without polling.

use std::io;
use std::path::Path;
use std::time::Duration;

use tokio::net::UnixStream;
use tokio::sync::watch;

use crate::net::DirectoryWatch;
use crate::protocol::lines::{ErrorCode, Line, Reply};
use crate::status::Status;

/// A socket is there a moment before it listens, and an agent that is full closes at once.
const RECONNECT_DELAY: Duration = Duration::from_millis(500);

/// There is no status while the agent is away. Returns if this user may not read.
pub async fn follow(socket: &Path, statuses: watch::Sender<Option<Status>>) {
    loop {
        let watch = DirectoryWatch::toward(socket, None);
        match UnixStream::connect(socket).await {
            Ok(stream) => {
                drop(watch);
                if read(&stream, &statuses).await == Some(ErrorCode::Denied) {
                    return;
                }
                statuses.send_replace(None);
            }
            Err(_) => DirectoryWatch::changed(watch.as_ref()).await,
        }
        tokio::time::sleep(RECONNECT_DELAY).await;
    }
}

/// Until the connection ends, perhaps with a refusal.
async fn read(stream: &UnixStream, statuses: &watch::Sender<Option<Status>>) -> Option<ErrorCode> {
    let (mut pending, mut chunk) = (Vec::new(), [0; 4096]);
    loop {
        stream.readable().await.ok()?;
        match stream.try_read(&mut chunk) {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
            read => pending.extend(chunk.get(..read.ok().filter(|size| *size > 0)?)?),
        }
        while let Some(end) = pending.iter().position(|&octet| octet == b'\n') {
            match serde_json::from_slice::<Line>(pending.drain(..=end).as_slice())
                .map(|line| line.reply)
            {
                Ok(Reply::Status(status)) => drop(statuses.send_replace(Some(*status))),
                Ok(Reply::Error(refusal)) => return Some(refusal.code),
                _ => {}
            }
        }
    }
}
