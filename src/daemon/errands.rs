//! Carries out the tracker's actions, for the daemon and for `probe`, and reports back in events.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::io;
use std::net::IpAddr;
use std::sync::Arc;

use tokio::io::Interest;
use tokio::sync::mpsc;
use tokio::task::JoinHandle;

use super::spool::Spool;
use crate::net::sys::{Polled, polled};
use crate::net::{InterfaceFilter, PacketSocket, Topology, managers};
use crate::support::log;
use crate::tracker::{Action, Channel, Event, Finding, LinkId};
use crate::wire::dhcp::Family;
use crate::wire::{Checksum, Query, overhear};

struct Open {
    socket: Arc<Polled<PacketSocket>>,
    listener: JoinHandle<()>,
}

pub struct Errands {
    open: BTreeMap<Channel, Open>,
    /// The newest question to the network manager, for each interface and family.
    look_ups: BTreeMap<(LinkId, Family), JoinHandle<()>>,
    events: mpsc::Sender<Event>,
    pub spool: Spool,
}

impl Errands {
    /// What takes time is reported to `events`.
    pub fn new(events: mpsc::Sender<Event>, spool: Spool) -> Self {
        Self { open: BTreeMap::new(), look_ups: BTreeMap::new(), events, spool }
    }

    /// Returns what there is to report at once.
    pub fn run(&mut self, action: Action, topology: &Topology) -> Option<Event> {
        match action {
            Action::Send { channel, transaction, query, egress } => {
                let error = self.send(channel, transaction, &query, egress).err()?;
                return Some(Event::Failed { channel, reason: format!("cannot send: {error}") });
            }
            Action::Listen(channel @ (link, _)) => {
                let read = move |frame: &[u8], _| Some(Event::Overheard(link, overhear(frame)?));
                let error = self.open(channel, || PacketSocket::for_overhearing(link), read).err()?;
                return Some(Event::Failed { channel, reason: format!("cannot listen: {error}") });
            }
            Action::Close(channel) => self.close(channel),
            Action::Identify { link, address, was_found } => return self.identify(topology, link, address, was_found),
            Action::Remember { link, address, identity } => {
                if let Err(error) = topology.stamp(link).and_then(|stamp| self.spool.remember(stamp, address, identity))
                {
                    log::routine(&format!("cannot save the DHCP client's identity for a restart: {error}"));
                }
            }
            Action::ForgetLease { link, family, at } => {
                if let Err(error) = self.spool.forget(link, family, at) {
                    log::routine(&format!("cannot end a saved lease: {error}"));
                }
            }
        }
        None
    }

    fn identify(&mut self, topology: &Topology, link: LinkId, address: IpAddr, was_found: bool) -> Option<Event> {
        let remembered = was_found.then(|| self.spool.recall(&topology.stamp(link).ok()?, address)).flatten();
        let report = move |found: Finding| {
            let finding = remembered.filter(|_| !matches!(found, Finding::Known(_))).map_or(found, Finding::Known);
            Event::Identified { link, address, finding }
        };
        let managed = managers::may_manage(link).then(|| topology.link(link, &InterfaceFilter::default()));
        let Some(details) = managed.flatten() else { return Some(report(Finding::Unmanaged)) };
        let (events, family) = (self.events.clone(), Family::of(address));
        let look_up = tokio::spawn(async move {
            let _ = events.send(report(Box::pin(managers::identify(link, &details, family)).await)).await;
        });
        self.look_ups.retain(|_, look_up| !look_up.is_finished());
        self.look_ups.insert((link, family), look_up).inspect(JoinHandle::abort);
        None
    }

    fn send(&mut self, channel: Channel, transaction: u32, query: &Query, egress: Option<LinkId>) -> io::Result<()> {
        let asked = query.clone();
        let read = move |frame: &[u8], checksum| {
            Some(Event::Answer { channel, transaction, answer: asked.read_answer(frame, checksum)? })
        };
        self.open(channel, || PacketSocket::for_answers(channel.0, query), read)?.send(query, egress)
    }

    /// The channel's socket, opened if need be. `read` makes events of its frames.
    fn open(
        &mut self,
        channel: Channel,
        open: impl FnOnce() -> io::Result<PacketSocket>,
        read: impl Fn(&[u8], Checksum) -> Option<Event> + Send + 'static,
    ) -> io::Result<&PacketSocket> {
        let open = match self.open.entry(channel) {
            Entry::Occupied(open) => open.into_mut(),
            Entry::Vacant(slot) => {
                let socket = Arc::new(polled(open()?, Interest::READABLE)?);
                let listener = tokio::spawn(listen(socket.clone(), Box::new(read), self.events.clone()));
                slot.insert(Open { socket, listener })
            }
        };
        Ok(open.socket.get_ref())
    }

    /// Closing a packet socket blocks for 8 to 16 ms, so another thread does it.
    fn close(&mut self, channel: Channel) {
        let Some(Open { socket, listener }) = self.open.remove(&channel) else { return };
        listener.abort();
        tokio::spawn(async move {
            let _ = listener.await;
            tokio::task::spawn_blocking(move || drop(socket));
        });
    }
}

type Reader = Box<dyn Fn(&[u8], Checksum) -> Option<Event> + Send>;

async fn listen(socket: Arc<Polled<PacketSocket>>, read: Reader, events: mpsc::Sender<Event>) {
    loop {
        // An error, such as the link going down, is reported once and reaches the tracker by netlink.
        let received = socket.async_io(Interest::READABLE, |socket| socket.receive()).await;
        if let Some(event) = received.ok().and_then(|(frame, checksum)| read(&frame, checksum))
            && events.send(event).await.is_err()
        {
            return;
        }
        tokio::task::coop::consume_budget().await;
    }
}
