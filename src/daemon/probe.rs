//! Drives the daemon's own tracker on one interface for a few seconds, and keeps all that it hears.

use std::collections::BTreeMap;
use std::io;
use std::time::Duration;

use tokio::sync::mpsc;

use super::errands::Errands;
use super::spool::Spool;
use crate::net::{Topology, check_capability, clock};
use crate::support::time::Instant;
use crate::tracker::{Action, Channel, Event, Link, LinkId, Picture, Settings, State, Tracker};
use crate::wire::dhcp::{Family, Reply};
use crate::wire::schedule::{LINGER, PATIENCE};
use crate::wire::{Answer, Protocol};

const MAX_REPLIES: usize = 16;

pub struct Heard {
    pub family: Family,
    pub reply: Reply,
    /// Since the request was last sent.
    pub delay: Duration,
}

/// Listens for 5 s, or until a second after the first place or after every family has replied.
/// It asks even on a link that the daemon would ignore.
/// `spool` may know the identity that a running daemon has overheard.
pub fn probe(
    topology: &Topology,
    id: LinkId,
    link: &Link,
    spool: Spool,
    settings: Settings,
) -> io::Result<(Picture, Vec<Heard>)> {
    check_capability()?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let findings = runtime.block_on(listen(topology, id, Link { ignored: None, ..link.clone() }, spool, settings));
    runtime.shutdown_background();
    findings
}

async fn listen(
    topology: &Topology,
    id: LinkId,
    link: Link,
    spool: Spool,
    settings: Settings,
) -> io::Result<(Picture, Vec<Heard>)> {
    let (answers, mut inbox) = mpsc::channel(64);
    let mut errands = Errands::new(answers, spool);
    let mut tracker = Tracker::new(settings, fastrand::Rng::new());
    let mut end = clock::now() + PATIENCE;
    tracker.handle(clock::now(), Event::Found(id, link));
    tracker.handle(clock::now(), Event::Refresh);

    let mut last_sent: BTreeMap<Channel, Instant> = BTreeMap::new();
    let mut heard: Vec<Heard> = Vec::new();
    loop {
        for action in tracker.advance(clock::now()) {
            match action {
                Action::Listen(_) => continue,
                Action::Send { channel, .. } => drop(last_sent.insert(channel, clock::now())),
                _ => {}
            }
            match errands.run(action, topology) {
                Some(Event::Failed { reason, .. }) => return Err(io::Error::other(reason)),
                Some(event) => tracker.handle(clock::now(), event),
                None => {}
            }
        }
        let (picture, now) = (tracker.picture(), clock::now());
        if picture.state != State::Searching {
            end = end.min(now + LINGER);
        }
        let Some(deadline) = tracker.deadline().filter(|_| now < end) else { return Ok((picture, heard)) };
        let Ok(Some(event)) = tokio::time::timeout(deadline.min(end).since(now), inbox.recv()).await else { continue };
        if let Event::Answer { channel: channel @ (_, Protocol::Dhcp(family)), answer: Answer::Dhcp(reply), .. } =
            &event
            && heard.len() < MAX_REPLIES
            && heard.iter().all(|earlier| earlier.reply != *reply)
        {
            let delay = clock::now().since(last_sent.get(channel).copied().unwrap_or(now));
            heard.push(Heard { family: *family, reply: reply.clone(), delay });
        }
        tracker.handle(clock::now(), event);
    }
}
