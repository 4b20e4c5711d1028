//! The packet sockets that are open now, one for each exchange that is listening.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::io;
use std::sync::Arc;

use tokio::io::Interest;
use tokio::sync::mpsc;
use tokio::task::JoinHandle;

use crate::dhcp::Request;
use crate::net::PacketSocket;
use crate::net::sys::{Polled, polled};
use crate::tracker::{ChannelId, Event, LinkId};

struct Open {
    socket: Arc<Polled<PacketSocket>>,
    listener: JoinHandle<()>,
}

pub struct Exchanges {
    open: BTreeMap<ChannelId, Open>,
    replies: mpsc::Sender<Event>,
}

impl Exchanges {
    pub fn new(replies: mpsc::Sender<Event>) -> Self {
        Self { open: BTreeMap::new(), replies }
    }

    pub fn send(&mut self, channel: ChannelId, request: &Request, egress: Option<LinkId>) -> io::Result<()> {
        let open = match self.open.entry(channel) {
            Entry::Occupied(open) => open.into_mut(),
            Entry::Vacant(slot) => {
                let socket = Arc::new(polled(PacketSocket::open(channel.0, *request)?, Interest::READABLE)?);
                let listener = tokio::spawn(listen(socket.clone(), channel, request.transaction, self.replies.clone()));
                slot.insert(Open { socket, listener })
            }
        };
        open.socket.get_ref().send(request, egress)
    }

    /// Closing a packet socket blocks for 8 to 16 ms, so another thread does it.
    pub fn close(&mut self, channel: ChannelId) {
        let Some(Open { socket, listener }) = self.open.remove(&channel) else { return };
        listener.abort();
        tokio::spawn(async move {
            let _ = listener.await;
            tokio::task::spawn_blocking(move || drop(socket));
        });
    }
}

async fn listen(socket: Arc<Polled<PacketSocket>>, channel: ChannelId, transaction: u32, replies: mpsc::Sender<Event>) {
    loop {
        // An error, such as the link going down, is reported once and reaches the tracker by netlink.
        if let Ok(Some(reply)) = socket.async_io(Interest::READABLE, |socket| socket.receive()).await
            && replies.send(Event::Reply { channel, transaction, reply }).await.is_err()
        {
            return;
        }
        tokio::task::coop::consume_budget().await;
    }
}
