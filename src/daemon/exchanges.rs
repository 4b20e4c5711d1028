//! The packet sockets that are open now, one for each exchange that is listening.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::io;
use std::sync::Arc;

use tokio::io::Interest;
use tokio::sync::mpsc;
use tokio::task::JoinHandle;

use crate::net::PacketSocket;
use crate::net::sys::{Polled, polled};
use crate::tracker::{Channel, Event, LinkId};
use crate::wire::Query;

struct Open {
    socket: Arc<Polled<PacketSocket>>,
    listener: JoinHandle<()>,
}

pub struct Exchanges {
    open: BTreeMap<Channel, Open>,
    replies: mpsc::Sender<Event>,
}

impl Exchanges {
    pub fn new(replies: mpsc::Sender<Event>) -> Self {
        Self { open: BTreeMap::new(), replies }
    }

    /// Returns the event to report if the query could not be sent.
    pub fn send(&mut self, channel: Channel, transaction: u32, query: Query, egress: Option<LinkId>) -> Option<Event> {
        let error = self.try_send(channel, transaction, &query, egress).err()?;
        Some(Event::Failed { channel, reason: format!("cannot send: {error}") })
    }

    fn try_send(
        &mut self,
        channel: Channel,
        transaction: u32,
        query: &Query,
        egress: Option<LinkId>,
    ) -> io::Result<()> {
        let open = match self.open.entry(channel) {
            Entry::Occupied(open) => open.into_mut(),
            Entry::Vacant(slot) => {
                let socket = Arc::new(polled(PacketSocket::open(channel.0, query.clone())?, Interest::READABLE)?);
                let listener = tokio::spawn(listen(socket.clone(), channel, transaction, self.replies.clone()));
                slot.insert(Open { socket, listener })
            }
        };
        open.socket.get_ref().send(query, egress)
    }

    /// Closing a packet socket blocks for 8 to 16 ms, so another thread does it.
    pub fn close(&mut self, channel: Channel) {
        let Some(Open { socket, listener }) = self.open.remove(&channel) else { return };
        listener.abort();
        tokio::spawn(async move {
            let _ = listener.await;
            tokio::task::spawn_blocking(move || drop(socket));
        });
    }
}

async fn listen(socket: Arc<Polled<PacketSocket>>, channel: Channel, transaction: u32, replies: mpsc::Sender<Event>) {
    loop {
        // An error, such as the link going down, is reported once and reaches the tracker by netlink.
        if let Ok(Some(answer)) = socket.async_io(Interest::READABLE, |socket| socket.receive()).await
            && replies.send(Event::Answer { channel, transaction, answer }).await.is_err()
        {
            return;
        }
        tokio::task::coop::consume_budget().await;
    }
}
