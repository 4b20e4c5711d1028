//! Drives the daemon's own tracker on one interface for a few seconds, and keeps all that it hears.

use std::collections::BTreeMap;
use std::io;
use std::time::Duration;

use tokio::sync::mpsc;

use super::executor::Executor;
use super::runtime_files::RuntimeFiles;
use crate::net::{Topology, check_capability, clock};
use crate::status::{Interface, Outcome, State};
use crate::support::time::Instant;
use crate::tracker::{Action, Channel, Event, Link, Settings, Tracker};
use crate::wire::dhcp::{Family, Reply};
use crate::wire::lldp::{Advertisement, Role};
use crate::wire::schedule::{COLLECT_TIME, TIMEOUT};
use crate::wire::{LinkId, Packet, Protocol};

const MAX_REPLIES: usize = 16;

pub struct TimedReply {
    pub family: Family,
    pub reply: Reply,
    /// Since the request was last sent.
    pub delay: Duration,
}

pub struct ProbeResult {
    pub interface: Interface,
    pub replies: Vec<TimedReply>,
    pub switches: Vec<Advertisement>,
}

pub struct Probe<'a> {
    pub topology: &'a Topology,
    pub id: LinkId,
    pub link: &'a Link,
    /// They may have the identity that a running daemon has snooped.
    pub runtime_files: RuntimeFiles,
    pub settings: Settings,
    /// How long to wait for a switch to speak, whatever DHCP says.
    pub timeout: Duration,
}

impl Probe<'_> {
    /// Listens for 5 s, or until a second after there is a place or every source has spoken. It asks
    /// even on a link that the daemon would ignore.
    pub fn run(self) -> io::Result<ProbeResult> {
        check_capability()?;
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()?;
        let findings = runtime.block_on(self.listen());
        runtime.shutdown_background();
        findings
    }

    async fn listen(self) -> io::Result<ProbeResult> {
        let (answers, mut inbox) = mpsc::channel(64);
        let mut executor = Executor::new(answers, self.runtime_files);
        let mut tracker = Tracker::new(self.settings, fastrand::Rng::new());
        let started = clock::now();
        tracker.handle(
            started,
            Event::Found(
                self.id,
                Link {
                    ignored: None,
                    ..self.link.clone()
                },
            ),
        );
        tracker.handle(started, Event::Refresh);

        let mut end = started + TIMEOUT.max(self.timeout);
        let mut last_sent: BTreeMap<Channel, Instant> = BTreeMap::new();
        let (mut replies, mut switches): (Vec<TimedReply>, Vec<Advertisement>) = Default::default();
        loop {
            for action in tracker.advance(clock::now()) {
                match action {
                    // A daemon may be running, whose files are its own.
                    Action::Snoop(_) | Action::SaveFrames(..) => continue,
                    Action::Send { channel, .. } => drop(last_sent.insert(channel, clock::now())),
                    _ => {}
                }
                match executor.run(action, self.topology) {
                    Some(Event::Failed((_, Protocol::Dhcp(_)), reason)) => {
                        return Err(io::Error::other(reason));
                    }
                    Some(event) => tracker.handle(clock::now(), event),
                    None => {}
                }
            }
            let (mut summary, now) = (tracker.summary(), clock::now());
            let interface = summary.interfaces.pop().ok_or(io::ErrorKind::NotFound)?;
            let awaits_switch = interface.lldp == Outcome::NoReply;
            let is_enough = match summary.state {
                State::Searching => false,
                State::None => !awaits_switch,
                _ => !awaits_switch || now >= started + self.timeout,
            };
            if is_enough {
                end = end.min(now + COLLECT_TIME);
            }
            if now >= end {
                return Ok(ProbeResult {
                    interface,
                    replies,
                    switches,
                });
            }
            let wait = tracker
                .deadline()
                .map_or(end, |deadline| deadline.min(end))
                .since(now);
            let Ok(Some(event)) = tokio::time::timeout(wait, inbox.recv()).await else {
                continue;
            };
            match &event {
                Event::Packet {
                    channel: channel @ (_, Protocol::Dhcp(family)),
                    answer: Packet::Dhcp(reply),
                    ..
                } if replies.len() < MAX_REPLIES
                    && replies.iter().all(|earlier| earlier.reply != **reply) =>
                {
                    let delay = clock::now().since(last_sent.get(channel).copied().unwrap_or(now));
                    replies.push(TimedReply {
                        family: *family,
                        reply: (**reply).clone(),
                        delay,
                    });
                }
                Event::Packet {
                    answer: Packet::Advertisement(said),
                    ..
                } if said.role == Role::Switch && !said.lifetime.is_zero() => {
                    switches.retain(|earlier| {
                        (&earlier.chassis, &earlier.port) != (&said.chassis, &said.port)
                    });
                    switches.push(Advertisement::clone(said));
                    switches.truncate(MAX_REPLIES);
                }
                _ => {}
            }
            tracker.handle(clock::now(), event);
        }
    }
}
