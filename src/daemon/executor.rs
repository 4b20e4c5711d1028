//! Does the I/O for the `tracker` module, which decides where the computer is: opens sockets, sends
//! packets, looks up the site map, and reports back in events. `probe` uses it too.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::io;
use std::net::IpAddr;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use tokio::io::Interest;
use tokio::sync::mpsc;
use tokio::task::JoinHandle;

use super::runtime_files::RuntimeFiles;
use crate::net::sys::{Polled, polled};
use crate::net::{InterfaceFilter, PacketSocket, PeakCount, Topology, clock, lldpd, managers};
use crate::site_map::{MapQuery, SiteMap};
use crate::support::log;
use crate::support::rate::Rate;
use crate::tracker::{Action, Channel, Event, Link, ManagerReport, MapResult};
use crate::wire::dhcp::Family;
use crate::wire::lldp::announcement;
use crate::wire::{Checksum, LinkId, Packet, Protocol, Query, read_advertisement, snoop};

/// Past this many frames that count, one is read for each pause, and the kernel drops the rest of a flood.
const BURST: u32 = 200;
const PAUSE: Duration = Duration::from_millis(4);

struct OpenSocket {
    socket: Arc<Polled<PacketSocket>>,
    listener: JoinHandle<()>,
    /// Under which its frames are reported.
    transaction: Arc<AtomicU32>,
}

pub struct Executor {
    open: BTreeMap<Channel, OpenSocket>,
    /// The newest question to the network manager, for each interface and family.
    look_ups: BTreeMap<(LinkId, Family), JoinHandle<()>>,
    events: mpsc::Sender<Event>,
    /// Each socket that is being closed holds a reference. Hundreds take seconds, and free memory last.
    closing: Arc<Mutex<PeakCount>>,
    pub runtime_files: RuntimeFiles,
    pub map: Option<Arc<SiteMap>>,
}

impl Executor {
    /// What takes time is reported to `events`.
    pub fn new(events: mpsc::Sender<Event>, runtime_files: RuntimeFiles) -> Self {
        Self {
            open: BTreeMap::new(),
            look_ups: BTreeMap::new(),
            events,
            closing: Arc::default(),
            runtime_files,
            map: None,
        }
    }

    /// Returns what there is to report at once.
    pub fn run(&mut self, action: Action, topology: &Topology) -> Option<Event> {
        match action {
            Action::Send {
                channel,
                transaction,
                query,
                egress,
            } => {
                return failure(
                    channel,
                    "send",
                    self.send(channel, transaction, &query, egress),
                );
            }
            Action::Snoop(channel @ (link, _)) => {
                let read =
                    move |frame: &[u8], _, _| Some(Event::SnoopedRequest(link, snoop(frame)?));
                let opened = self.open(channel, || PacketSocket::for_snooping(link), read);
                return failure(channel, "listen", opened);
            }
            Action::Listen {
                channel,
                transaction,
                outgoing,
            } => {
                let opened = self.listen(topology, channel, transaction, outgoing);
                return failure(channel, "listen", opened);
            }
            Action::Announce {
                channel: (link, Protocol::Lldp(port)),
                ..
            } if lldpd::uses_port(port) => {
                return Some(Event::PortTaken(link));
            }
            Action::Announce {
                channel,
                mac,
                lifetime,
            } => {
                let socket = self.open.get(&channel)?.socket.get_ref();
                let sent = socket.announce(&announcement(mac, lifetime));
                return failure(channel, "send", sent);
            }
            Action::Close(channel) => self.close(channel),
            Action::Identify {
                link,
                address,
                was_found,
            } => return self.identify(topology, link, address, was_found),
            Action::ReadManagerLease(link) => {
                let Some(details) = managed(topology, link) else {
                    return Some(Event::ManagerLease(link, None));
                };
                let events = self.events.clone();
                tokio::spawn(async move {
                    events
                        .send(Event::ManagerLease(
                            link,
                            managers::lease(link, &details).await,
                        ))
                        .await
                });
            }
            Action::LookUp { link, map_query } => match look_up(self.map.as_ref()?, &map_query) {
                Ok(result) => {
                    return Some(Event::Mapped(link, map_query, Box::new(result)));
                }
                Err(error) => log::routine(&format!("cannot search the site map: {error}")),
            },
            Action::Remember {
                link,
                address,
                identity,
            } => {
                if let Err(error) = topology
                    .attachment_id(link)
                    .and_then(|stamp| self.runtime_files.remember(stamp, address, identity))
                {
                    log::routine(&format!(
                        "cannot save the DHCP client's identity for a restart: {error}"
                    ));
                }
            }
            Action::SaveFrames(link, saved) => {
                if let Err(error) = topology
                    .attachment_id(link)
                    .and_then(|id| self.runtime_files.save_frames(id, saved))
                {
                    log::routine(&format!(
                        "cannot save the switch's frame for a restart: {error}"
                    ));
                }
            }
            Action::ForgetLease { link, family, at } => {
                if let Err(error) = self.runtime_files.forget(link, family, at) {
                    log::routine(&format!("cannot end a saved lease: {error}"));
                }
            }
        }
        None
    }

    fn identify(
        &mut self,
        topology: &Topology,
        link: LinkId,
        address: IpAddr,
        was_found: bool,
    ) -> Option<Event> {
        let remembered = was_found
            .then(|| {
                self.runtime_files
                    .recall(&topology.attachment_id(link).ok()?, address)
            })
            .flatten();
        let report = move |found: ManagerReport| {
            let finding = remembered
                .filter(|_| !matches!(found, ManagerReport::Known(_)))
                .map_or(found, ManagerReport::Known);
            Event::Identified(link, address, finding)
        };

        let Some(details) = managed(topology, link) else {
            return Some(report(ManagerReport::Unmanaged));
        };
        let (events, family) = (self.events.clone(), Family::of(address));
        // Boxed, because a finished task keeps its own size for as long as its handle is held.
        let look_up = tokio::spawn(async move {
            let _ = events
                .send(report(
                    Box::pin(managers::identify(link, &details, family)).await,
                ))
                .await;
        });
        self.look_ups.retain(|_, look_up| !look_up.is_finished());
        self.look_ups
            .insert((link, family), look_up)
            .inspect(JoinHandle::abort);
        None
    }

    fn send(
        &mut self,
        channel: Channel,
        transaction: u32,
        query: &Query,
        egress: Option<LinkId>,
    ) -> io::Result<()> {
        let asked = query.clone();
        let read = move |frame: &[u8], checksum, _| {
            Some(Event::Packet {
                channel,
                transaction,
                answer: asked.read_answer(frame, checksum)?,
            })
        };
        self.open(
            channel,
            || PacketSocket::for_answers(channel.0, query),
            read,
        )?
        .socket
        .get_ref()
        .send(query, egress)
    }

    fn listen(
        &mut self,
        topology: &Topology,
        channel: Channel,
        transaction: u32,
        outgoing: bool,
    ) -> io::Result<()> {
        let socket = || match channel.1 {
            Protocol::Lldp(port) => PacketSocket::for_lldp(port, outgoing),
            Protocol::Cdp(port) => PacketSocket::for_cdp(port, topology.is_bridged(port)),
            _ => Err(io::ErrorKind::InvalidInput.into()),
        };
        let read = move |frame: &[u8], _, transaction| {
            Some(Event::Packet {
                channel,
                transaction,
                answer: Packet::Advertisement(Box::new(read_advertisement(frame)?)),
            })
        };
        let open = self.open(channel, socket, read)?;
        open.socket.get_ref().flush();
        open.transaction.store(transaction, Ordering::Relaxed);
        Ok(())
    }

    /// The channel's socket, opened if need be. `read` makes events of its frames.
    fn open(
        &mut self,
        channel: Channel,
        open: impl FnOnce() -> io::Result<PacketSocket>,
        read: impl Fn(&[u8], Checksum, u32) -> Option<Event> + Send + 'static,
    ) -> io::Result<&OpenSocket> {
        let open = match self.open.entry(channel) {
            Entry::Occupied(open) => open.into_mut(),
            Entry::Vacant(slot) => {
                let socket = Arc::new(polled(open()?, Interest::READABLE)?);
                let transaction = Arc::<AtomicU32>::default();
                let current = transaction.clone();
                let read = move |frame: &[u8], checksum| {
                    read(frame, checksum, current.load(Ordering::Relaxed))
                };
                let listener =
                    tokio::spawn(listen(socket.clone(), Box::new(read), self.events.clone()));
                slot.insert(OpenSocket {
                    socket,
                    listener,
                    transaction,
                })
            }
        };
        Ok(open)
    }

    /// Closing a packet socket blocks for 8 to 16 ms, so another thread does it.
    fn close(&mut self, channel: Channel) {
        let Some(OpenSocket {
            socket, listener, ..
        }) = self.open.remove(&channel)
        else {
            return;
        };
        listener.abort();
        let closing = self.closing.clone();
        tokio::spawn(async move {
            let _ = listener.await;
            let _ = tokio::task::spawn_blocking(move || drop(socket)).await;
            closing
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .observe(Arc::strong_count(&closing));
        });
    }
}

fn failure<T>(channel: Channel, verb: &str, result: io::Result<T>) -> Option<Event> {
    let reason = format!("cannot {verb}: {}", result.err()?);
    Some(Event::Failed(channel, reason))
}

/// The link, if there is a network manager to ask about it.
fn managed(topology: &Topology, link: LinkId) -> Option<Link> {
    managers::may_manage(link).then(|| topology.link(link, &InterfaceFilter::default()))?
}

/// A row's domain also stands for its subdomains. The nearest one counts.
fn look_up(map: &SiteMap, query: &MapQuery) -> io::Result<MapResult> {
    let mut result = MapResult::default();
    for query in std::iter::successors(Some(query.clone()), MapQuery::with_parent_domain) {
        result.has_port_rows |= map.has_port_rows(&query)?;
        if result.entry.is_none() {
            result.entry = map.look_up(&query)?;
        }
    }
    Ok(result)
}

type Reader = Box<dyn Fn(&[u8], Checksum) -> Option<Event> + Send>;

async fn listen(socket: Arc<Polled<PacketSocket>>, read: Reader, events: mpsc::Sender<Event>) {
    let mut pace = Rate::new(BURST, PAUSE);
    loop {
        // An error, such as the link going down, is reported once and reaches the tracker by netlink.
        let received = socket
            .async_io(Interest::READABLE, |socket| socket.receive())
            .await;
        if let Some(event) = received
            .ok()
            .and_then(|(frame, checksum)| read(&frame, checksum))
        {
            if events.send(event).await.is_err() {
                return;
            }
            if !pace.allows(clock::now()) {
                tokio::time::sleep(PAUSE).await;
            }
        }
        tokio::task::coop::consume_budget().await;
    }
}
