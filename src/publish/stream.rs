//! Reads from and writes to one client's connection without blocking the daemon.

use std::io::{self, Read, Write};
use std::sync::Arc;

use socket2::Socket;
use tokio::io::Interest;

use crate::net::sys::{Polled, polled};

pub struct Stream {
    socket: Arc<Socket>,
    /// `None` if the kernel would not watch it again.
    watched: Option<Polled<Arc<Socket>>>,
    /// A socket that is watched for room wakes the daemon each time that the client reads, so few are.
    is_watched_for_room: bool,
    /// The size that the kernel was last asked for.
    send_buffer: Option<usize>,
    has_finished_writing: bool,
    /// A hook leaves without reading, and what it wrote must still be carried out.
    has_stopped_reading: bool,
}

impl Stream {
    pub fn new(socket: Socket) -> io::Result<Self> {
        let socket = Arc::new(socket);
        Ok(Self {
            watched: Some(polled(socket.clone(), Interest::READABLE)?),
            socket,
            is_watched_for_room: false,
            send_buffer: None,
            has_finished_writing: false,
            has_stopped_reading: false,
        })
    }

    pub fn socket(&self) -> &Socket {
        &self.socket
    }

    pub fn has_finished_writing(&self) -> bool {
        self.has_finished_writing
    }

    /// A reader that does not read holds up its own task alone, and only with this one line.
    pub async fn write(&mut self, mut line: &[u8]) {
        // The kernel's buffer is a queue of old statuses. With room for little more than one, a slow reader
        // soon skips to the newest.
        let size = (line.len() + 64).next_multiple_of(2048);
        if self.send_buffer.replace(size) != Some(size) {
            let _ = self.socket.set_send_buffer_size(size);
        }
        while !line.is_empty() && !self.has_stopped_reading {
            match self.socket().write(line) {
                Ok(written) => line = line.get(written..).unwrap_or_default(),
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    self.has_stopped_reading = self.room().await.is_none();
                }
                Err(_) => self.has_stopped_reading = true,
            }
        }
    }

    /// Waits for more of the client's text, or for its end. A client that has only shut down its
    /// writing half is still a subscriber, so after that this waits until it has gone, which is an error.
    pub async fn receive(&mut self, received: &mut Vec<u8>) -> io::Result<()> {
        let (false, Some(watched)) = (self.has_finished_writing, &self.watched) else {
            while self.room().await.is_some() {}
            return Err(io::ErrorKind::ConnectionReset.into());
        };
        let mut read = |mut socket: &Socket| {
            let mut chunk = [0; 2048];
            let count = socket.read(&mut chunk)?;
            received.extend(chunk.iter().take(count));
            Ok(count)
        };
        self.has_finished_writing = watched
            .async_io(Interest::READABLE, |socket| read(socket))
            .await
            .unwrap_or(0)
            == 0;
        Ok(())
    }

    /// Resolves when the client may have read something, or with `None` when it has gone.
    async fn room(&mut self) -> Option<()> {
        if !std::mem::replace(&mut self.is_watched_for_room, true) {
            // A descriptor can be registered only once at a time.
            self.watched = None;
            self.watched =
                polled(self.socket.clone(), Interest::READABLE | Interest::WRITABLE).ok();
        }
        let mut guard = self.watched.as_ref()?.writable().await.ok()?;
        (!guard.ready().is_write_closed()).then(|| guard.clear_ready())
    }
}
