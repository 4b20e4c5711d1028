//! The timing of asking on one channel: when to send, to send again, to give up and to stop listening.

use std::time::Duration;

use crate::support::time::Instant;
use crate::tracker::claims::Standing;
use crate::tracker::event::{Action, Channel, Context};
use crate::tracker::link::Link;
use crate::tracker::news::Kind;
use crate::tracker::refresh::Pace;
use crate::wire::Query;
use crate::wire::schedule::{self, HOUR, LINGER, PATIENCE};

/// However the link flaps and whoever asks, exchanges are at least this far apart.
const SPACING: Duration = Duration::from_secs(1);
/// A roam shows as several events, each of which starts afresh, and the last must not wait a second.
const WIRELESS_SPACING: Duration = Duration::from_millis(250);
/// Not even a refresh repeats a request sooner than this.
const HURRY: Duration = Duration::from_millis(100);
/// How long a speaker has to repeat itself when there is a sign that it has gone: past one retry.
const PROMPTLY: Duration = Duration::from_millis(400);
/// How much later than a stranger it may answer the same request.
const SOON_AFTER: Duration = Duration::from_millis(200);

/// One request and its retransmissions.
#[derive(Clone, Copy)]
pub struct Exchange {
    pub transaction: u32,
    pub started: Instant,
    retries: u32,
}

/// When an exchange is to start, and when its silence is to be believed.
#[derive(Clone, Copy)]
struct Turn {
    at: Instant,
    verdict_at: Instant,
}

impl Turn {
    fn or_sooner(self, other: Self) -> Self {
        Self {
            at: self.at.min(other.at),
            verdict_at: self.verdict_at.min(other.verdict_at),
        }
    }
}

#[derive(Clone, Copy)]
enum Phase {
    /// There is nothing to ask.
    Idle,
    /// Answered, until the answer has grown old.
    Content { until: Instant },
    /// Something has happened, or someone has asked.
    Wanted(Turn),
    Awaiting {
        exchange: Exchange,
        retry_at: Instant,
        verdict_at: Instant,
    },
    /// Nobody answers. The exchange goes on under its transaction, or a slow server could never win.
    /// While `resting`, retries are the longest wait apart, however few have been sent.
    Unanswered {
        exchange: Exchange,
        retry_at: Instant,
        resting: bool,
    },
    /// Answered, and listening for a second answer. The answers last for `lasts`.
    Lingering {
        exchange: Exchange,
        until: Instant,
        lasts: Duration,
        wanted: Option<Turn>,
    },
}

/// A sign, dating from `since`, that the speakers so far may have gone.
#[derive(Clone, Copy)]
struct Challenge {
    since: Instant,
    verdict_at: Instant,
}

/// What the source must do next.
pub enum Step {
    /// Call [`Asker::send`].
    Send(Exchange),
    /// Nobody has answered in time.
    Silence,
    /// An answered exchange is over.
    Concluded(Exchange),
}

pub struct Asker {
    channel: Channel,
    phase: Phase,
    /// Whether the channel's socket is open.
    listening: bool,
    last_sent: Option<Instant>,
    challenge: Option<Challenge>,
    /// When an unanswered request was last sent early, because someone asked.
    last_hurried: Option<Instant>,
    /// On this attachment.
    pub has_answered: bool,
    pub wireless: bool,
    /// The wait at which backing off stops.
    pub longest_wait: Duration,
}

impl Asker {
    pub fn new(channel: Channel) -> Self {
        Self {
            channel,
            phase: Phase::Idle,
            listening: false,
            last_sent: None,
            challenge: None,
            last_hurried: None,
            has_answered: false,
            wireless: false,
            longest_wait: HOUR,
        }
    }

    /// Drops the exchange, so that no late answer to it counts.
    pub fn stop(&mut self, context: &mut Context<'_>) {
        self.close(context);
        (self.phase, self.challenge, self.longest_wait) = (Phase::Idle, None, HOUR);
    }

    /// Asks from the beginning.
    pub fn restart(&mut self, context: &mut Context<'_>) {
        self.stop(context);
        let earliest = context.now + schedule::first_delay(self.channel.1, context.rng);
        let at = spaced(
            earliest,
            self.last_sent,
            if self.wireless {
                WIRELESS_SPACING
            } else {
                SPACING
            },
        );
        self.phase = Phase::Wanted(Turn {
            at,
            verdict_at: context.now + PATIENCE,
        });
    }

    /// Sends as soon as the spacing allows, and calls it silence if `patience` passes from now.
    pub fn ask_again(&mut self, now: Instant, patience: Duration) {
        let mut turn = Turn {
            at: spaced(now, self.last_sent, SPACING),
            verdict_at: now + patience,
        };
        // The retries of an unanswered request do not count against the spacing: a server may just have come.
        if matches!(
            self.phase,
            Phase::Awaiting { .. } | Phase::Unanswered { .. }
        ) {
            turn.at = spaced(now, self.last_hurried, SPACING).max(self.sent() + HURRY);
            self.last_hurried = if turn.at <= now + HURRY {
                Some(turn.at)
            } else {
                self.last_hurried
            };
        } else if turn.at == now {
            self.last_hurried = Some(now);
        }
        self.phase = match self.phase {
            Phase::Idle => Phase::Idle,
            Phase::Content { .. } => Phase::Wanted(turn),
            Phase::Wanted(wanted) => Phase::Wanted(wanted.or_sooner(turn)),
            Phase::Awaiting {
                exchange,
                retry_at,
                verdict_at,
            } => {
                let Turn { at, verdict_at } = turn.or_sooner(Turn {
                    at: retry_at,
                    verdict_at,
                });
                Phase::Awaiting {
                    exchange,
                    retry_at: at,
                    verdict_at,
                }
            }
            Phase::Unanswered { exchange, .. } => Phase::Awaiting {
                exchange,
                retry_at: turn.at,
                verdict_at: turn.verdict_at,
            },
            Phase::Lingering {
                exchange,
                until,
                lasts,
                wanted,
            } => Phase::Lingering {
                exchange,
                until,
                lasts,
                wanted: Some(turn.or_sooner(wanted.unwrap_or(turn))),
            },
        };
    }

    /// Asks again, and tells of a change unless a known speaker answers promptly.
    pub fn challenge(&mut self, now: Instant, since: Instant) {
        self.ask_again(now, PATIENCE);
        let verdict_at = match self.phase {
            Phase::Wanted(turn) => turn.at + PROMPTLY,
            Phase::Lingering {
                until,
                wanted: Some(turn),
                ..
            } => until.max(turn.at) + PROMPTLY,
            Phase::Awaiting { exchange, .. } => exchange.started + PROMPTLY,
            _ => now,
        };
        self.challenge
            .get_or_insert(Challenge { since, verdict_at });
    }

    /// The same, because a stranger has answered the request that is under way.
    pub fn heard_a_stranger(&mut self, now: Instant) {
        self.challenge.get_or_insert(Challenge {
            since: self.sent(),
            verdict_at: now + SOON_AFTER,
        });
    }

    /// Ends any challenge. Returns by when the computer had moved, if the answer shows that it has:
    /// when it was asked for, or when the `earlier` words were first doubted.
    pub fn settle<'a>(&mut self, earlier: impl Iterator<Item = &'a Standing>) -> Instant {
        let challenged = self.challenge.take().map(|challenge| challenge.since);
        earlier
            .filter_map(Standing::doubted_since)
            .chain(challenged)
            .fold(self.sent(), Instant::min)
    }

    /// The exchange that an answer under this transaction belongs to, if it is still listened for.
    pub fn exchange(&self, transaction: u32) -> Option<Exchange> {
        match self.phase {
            Phase::Awaiting { exchange, .. }
            | Phase::Unanswered { exchange, .. }
            | Phase::Lingering { exchange, .. } => Some(exchange)
                .filter(|exchange| self.listening && exchange.transaction == transaction),
            Phase::Idle | Phase::Content { .. } | Phase::Wanted(_) => None,
        }
    }

    /// An answer has come that is good for `good_for`. Others have a second from the first answer,
    /// or from this one if it is `weighty`.
    pub fn answered(&mut self, now: Instant, good_for: Duration, weighty: bool) {
        self.has_answered = true;
        match &mut self.phase {
            &mut (Phase::Awaiting { exchange, .. } | Phase::Unanswered { exchange, .. }) => {
                self.phase = Phase::Lingering {
                    exchange,
                    until: now + LINGER,
                    lasts: good_for,
                    wanted: None,
                };
            }
            Phase::Lingering { until, lasts, .. } => {
                *lasts = good_for.min(*lasts);
                if weighty {
                    *until = now + LINGER;
                }
            }
            Phase::Idle | Phase::Content { .. } | Phase::Wanted(_) => {}
        }
    }

    /// The query could not be sent, so there is no answer to wait for.
    pub fn fail(&mut self) {
        if let Phase::Awaiting {
            exchange, retry_at, ..
        } = self.phase
        {
            self.phase = Phase::Unanswered {
                exchange,
                retry_at,
                resting: false,
            };
        }
    }

    pub fn rest(&mut self, rests: bool) {
        if let Phase::Unanswered { resting, .. } = &mut self.phase {
            *resting = rests;
        }
    }

    /// Whether an answer that has been asked for is still outstanding.
    pub fn is_pending(&self) -> bool {
        matches!(
            self.phase,
            Phase::Wanted(_)
                | Phase::Awaiting { .. }
                | Phase::Lingering {
                    wanted: Some(_),
                    ..
                }
        )
    }

    /// `words` is what the source holds now.
    pub fn pace(&self, words: impl IntoIterator<Item = Standing>) -> Pace {
        let oldest = words
            .into_iter()
            .map(|word| (!word.is_stale()).then_some(word.heard))
            .min()
            .flatten();
        match oldest {
            _ if self.challenge.is_some() => Pace::Challenged,
            _ if !self.is_pending() && !self.is_lingering() => Pace::Idle,
            _ if !self.has_answered => Pace::Unproven,
            Some(heard) => Pace::Answered(heard),
            None => Pace::Awaited,
        }
    }

    /// Whether the latest request has gone out.
    pub fn has_begun(&self) -> bool {
        !matches!(self.phase, Phase::Idle | Phase::Wanted(_))
    }

    /// For a request that only the host itself can cause.
    pub fn forget_spacing(&mut self) {
        self.last_sent = None;
    }

    pub fn is_lingering(&self) -> bool {
        matches!(self.phase, Phase::Lingering { .. })
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.phase_ends()
            .into_iter()
            .chain(self.challenge.map(|challenge| challenge.verdict_at))
            .min()
    }

    fn phase_ends(&self) -> Option<Instant> {
        match self.phase {
            Phase::Idle => None,
            Phase::Content { until } | Phase::Lingering { until, .. } => Some(until),
            Phase::Wanted(turn) => Some(turn.at),
            Phase::Awaiting {
                retry_at,
                verdict_at,
                ..
            } => Some(retry_at.min(verdict_at)),
            Phase::Unanswered {
                retry_at, resting, ..
            } => {
                let next = self.next_retry(retry_at, resting);
                Some(if self.listening {
                    next.min(self.sent() + PATIENCE)
                } else {
                    next
                })
            }
        }
    }

    /// Runs the timers that are due, up to the next thing that the source must do.
    pub fn poll(&mut self, context: &mut Context<'_>) -> Option<Step> {
        let now = context.now;
        if let Some(Challenge { since, .. }) = self
            .challenge
            .take_if(|challenge| challenge.verdict_at <= now)
        {
            context.tell(Kind::Change, since, Vec::new());
        }
        while self.phase_ends()? <= now {
            match self.phase {
                Phase::Idle => {}
                Phase::Content { .. } => {
                    self.phase = Phase::Wanted(Turn {
                        at: now,
                        verdict_at: now + PATIENCE,
                    })
                }
                Phase::Wanted(Turn { verdict_at, .. }) => {
                    let exchange = Exchange {
                        transaction: context.rng.u32(..),
                        started: now,
                        retries: 0,
                    };
                    let (exchange, retry_at) = self.count(context, exchange);
                    self.phase = Phase::Awaiting {
                        exchange,
                        retry_at,
                        verdict_at: verdict_at.max(now + SPACING),
                    };
                    return Some(Step::Send(exchange));
                }
                Phase::Awaiting {
                    exchange,
                    retry_at,
                    verdict_at,
                } if verdict_at <= now => {
                    self.phase = Phase::Unanswered {
                        exchange,
                        retry_at,
                        resting: false,
                    };
                    return Some(Step::Silence);
                }
                Phase::Awaiting {
                    exchange,
                    verdict_at,
                    ..
                } => {
                    let (exchange, retry_at) = self.count(context, exchange);
                    self.phase = Phase::Awaiting {
                        exchange,
                        retry_at,
                        verdict_at,
                    };
                    return Some(Step::Send(exchange));
                }
                Phase::Unanswered {
                    exchange,
                    retry_at,
                    resting,
                } if self.next_retry(retry_at, resting) <= now => {
                    let (exchange, retry_at) = self.count(context, exchange);
                    self.phase = Phase::Unanswered {
                        exchange,
                        retry_at,
                        resting,
                    };
                    return Some(Step::Send(exchange));
                }
                Phase::Unanswered { .. } => self.close(context),
                Phase::Lingering {
                    exchange,
                    lasts,
                    wanted,
                    ..
                } => {
                    self.close(context);
                    let until = now + lasts + schedule::first_delay(self.channel.1, context.rng);
                    self.phase = wanted.map_or(Phase::Content { until }, Phase::Wanted);
                    return Some(Step::Concluded(exchange));
                }
            }
        }
        None
    }

    pub fn send(
        &mut self,
        context: &mut Context<'_>,
        link: &Link,
        exchange: Exchange,
        query: Query,
    ) {
        (self.listening, self.last_sent) = (true, Some(context.now));
        let (channel, transaction) = (self.channel, exchange.transaction);
        context.actions.push(Action::Send {
            channel,
            transaction,
            query,
            egress: link.egress,
        });
    }

    /// Counts a transmission, and says when the next is due.
    fn count(&self, context: &mut Context<'_>, exchange: Exchange) -> (Exchange, Instant) {
        let retries = exchange.retries.saturating_add(1);
        let wait = schedule::retry_after(self.channel.1, retries, self.longest_wait, context.rng);
        (
            Exchange {
                retries,
                ..exchange
            },
            context.now + wait,
        )
    }

    pub fn sent(&self) -> Instant {
        self.last_sent.unwrap_or_default()
    }

    fn next_retry(&self, backed_off: Instant, resting: bool) -> Instant {
        if resting {
            backed_off.max(self.sent() + self.longest_wait)
        } else {
            backed_off
        }
    }

    fn close(&mut self, context: &mut Context<'_>) {
        if std::mem::take(&mut self.listening) {
            context.actions.push(Action::Close(self.channel));
        }
    }
}

fn spaced(earliest: Instant, last: Option<Instant>, spacing: Duration) -> Instant {
    last.map_or(earliest, |last| earliest.max(last + spacing))
}
