//! Drives the daemon's own tracker on one interface for a few seconds, and keeps all that it hears.

use std::collections::BTreeMap;
use std::io;
use std::time::Duration;

use tokio::sync::mpsc;

use super::errands::Errands;
use super::spool::Spool;
use crate::net::{Topology, check_capability, clock};
use crate::status::{Interface, Outcome, State};
use crate::support::time::Instant;
use crate::tracker::{Action, Channel, Event, Link, Settings, Tracker};
use crate::wire::dhcp::{Family, Reply};
use crate::wire::lldp::Advertisement;
use crate::wire::schedule::{LINGER, PATIENCE};
use crate::wire::{Answer, LinkId, Protocol};

const MAX_REPLIES: usize = 16;

pub struct Heard {
    pub family: Family,
    pub reply: Reply,
    /// Since the request was last sent.
    pub delay: Duration,
}

pub struct Findings {
    pub interface: Interface,
    pub replies: Vec<Heard>,
    pub switches: Vec<Advertisement>,
}

pub struct Probe<'a> {
    pub topology: &'a Topology,
    pub id: LinkId,
    pub link: &'a Link,
    /// It may know the identity that a running daemon has overheard.
    pub spool: Spool,
    pub settings: Settings,
    /// How long to wait for a switch to speak, whatever DHCP says.
    pub patience: Duration,
}

impl Probe<'_> {
    /// Listens for 5 s, or until a second after there is a place or every source has spoken. It asks
    /// even on a link that the daemon would ignore.
    pub fn run(self) -> io::Result<Findings> {
        check_capability()?;
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()?;
        let findings = runtime.block_on(self.listen());
        runtime.shutdown_background();
        findings
    }

    async fn listen(self) -> io::Result<Findings> {
        let (answers, mut inbox) = mpsc::channel(64);
        let mut errands = Errands::new(answers, self.spool);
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

        let mut end = started + PATIENCE.max(self.patience);
        let mut last_sent: BTreeMap<Channel, Instant> = BTreeMap::new();
        let (mut replies, mut switches): (Vec<Heard>, Vec<Advertisement>) = Default::default();
        loop {
            for action in tracker.advance(clock::now()) {
                match action {
                    Action::Overhear(_) => continue,
                    Action::Send { channel, .. } => drop(last_sent.insert(channel, clock::now())),
                    _ => {}
                }
                match errands.run(action, self.topology) {
                    Some(Event::Failed {
                        channel: (_, Protocol::Dhcp(_)),
                        reason,
                    }) => {
                        return Err(io::Error::other(reason));
                    }
                    Some(event) => tracker.handle(clock::now(), event),
                    None => {}
                }
            }
            let (mut picture, now) = (tracker.picture(), clock::now());
            let interface = picture.interfaces.pop().ok_or(io::ErrorKind::NotFound)?;
            let awaits_switch = interface.lldp == Outcome::NoReply;
            let is_enough = match picture.state {
                State::Searching => false,
                State::None => !awaits_switch,
                _ => !awaits_switch || now >= started + self.patience,
            };
            if is_enough {
                end = end.min(now + LINGER);
            }
            if now >= end {
                return Ok(Findings {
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
                Event::Answer {
                    channel: channel @ (_, Protocol::Dhcp(family)),
                    answer: Answer::Dhcp(reply),
                    ..
                } if replies.len() < MAX_REPLIES
                    && replies.iter().all(|earlier| earlier.reply != **reply) =>
                {
                    let delay = clock::now().since(last_sent.get(channel).copied().unwrap_or(now));
                    replies.push(Heard {
                        family: *family,
                        reply: (**reply).clone(),
                        delay,
                    });
                }
                Event::Answer {
                    answer: Answer::Lldp(said),
                    ..
                } if said.is_switch && !said.lifetime.is_zero() => {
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
