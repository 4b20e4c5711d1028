//! The timers of a DHCP or ARP request: when to send it, retransmit it, give up and stop listening.

use std::time::Duration;

use crate::support::time::Instant;
use crate::tracker::event::{Action, Channel, Context};
use crate::tracker::freshness::Freshness;
use crate::tracker::link::Link;
use crate::tracker::move_hint::HintKind;
use crate::tracker::refresh::QueryState;
use crate::wire::Query;
use crate::wire::schedule::{self, COLLECT_TIME, HOUR, TIMEOUT};

/// However the link flaps and whoever asks, exchanges are at least this far apart.
const SPACING: Duration = Duration::from_secs(1);
/// A roam shows as several events, each of which starts afresh, and the last must not wait a second.
const WIRELESS_SPACING: Duration = Duration::from_millis(250);
/// Not even a refresh repeats a request sooner than this.
const MIN_RESEND_GAP: Duration = Duration::from_millis(100);
/// How long a server has to answer again when there is a sign of a move: enough for one retry.
const RECHECK_TIMEOUT: Duration = Duration::from_millis(400);
/// How much later than an unknown server the known one may answer the same request.
const SECOND_SERVER_WAIT: Duration = Duration::from_millis(200);

/// One request and its retransmissions.
#[derive(Clone, Copy)]
pub struct Exchange {
    pub transaction: u32,
    pub started: Instant,
    retries: u32,
}

/// When an exchange is to start, and when it times out.
#[derive(Clone, Copy)]
struct Scheduled {
    at: Instant,
    timeout_at: Instant,
}

impl Scheduled {
    fn or_sooner(self, other: Self) -> Self {
        Self {
            at: self.at.min(other.at),
            timeout_at: self.timeout_at.min(other.timeout_at),
        }
    }
}

/// A request that has been sent and has had no answer.
#[derive(Clone, Copy)]
struct Pending {
    exchange: Exchange,
    retry_at: Instant,
    /// `None` once it has timed out. The exchange goes on under its transaction, or a slow server
    /// could never win.
    timeout_at: Option<Instant>,
    /// It has timed out, and retries are the longest wait apart, however few have been sent.
    resting: bool,
}

#[derive(Clone, Copy)]
enum Phase {
    /// There is nothing to ask.
    Idle,
    /// Answered, until the answer has grown old.
    Answered {
        until: Instant,
    },
    /// Something has happened, or someone has asked.
    Wanted(Scheduled),
    Sent(Pending),
    /// Answered, and listening for a second answer. The answers last for `lasts`.
    Collecting {
        exchange: Exchange,
        until: Instant,
        lasts: Duration,
        wanted: Option<Scheduled>,
    },
}

/// A check that the known servers still answer, after a sign of a move at `since`.
#[derive(Clone, Copy)]
struct Recheck {
    since: Instant,
    timeout_at: Instant,
}

/// What the source must do next.
pub enum Step {
    /// Call [`Retransmitter::send`].
    Send(Exchange),
    /// Nobody has answered in time.
    Silence(Exchange),
    /// An answered exchange is over.
    Concluded(Exchange),
}

pub struct Retransmitter {
    channel: Channel,
    phase: Phase,
    /// Whether the channel's socket is open.
    listening: bool,
    last_sent: Option<Instant>,
    recheck: Option<Recheck>,
    /// When an unanswered request was last sent early, because someone asked.
    last_early_resend: Option<Instant>,
    /// On this attachment.
    pub has_answered: bool,
    pub wireless: bool,
    /// The wait at which backing off stops.
    pub longest_wait: Duration,
}

impl Retransmitter {
    pub fn new(channel: Channel) -> Self {
        Self {
            channel,
            phase: Phase::Idle,
            listening: false,
            last_sent: None,
            recheck: None,
            last_early_resend: None,
            has_answered: false,
            wireless: false,
            longest_wait: HOUR,
        }
    }

    /// Drops the exchange, so that no late answer to it counts.
    pub fn stop(&mut self, context: &mut Context<'_>) {
        self.close(context);
        (self.phase, self.recheck, self.longest_wait) = (Phase::Idle, None, HOUR);
    }

    /// Asks from the beginning.
    pub fn restart(&mut self, context: &mut Context<'_>) {
        self.stop(context);
        let earliest = context.now + schedule::first_delay(self.channel.1, context.rng);
        let spacing = if self.wireless {
            WIRELESS_SPACING
        } else {
            SPACING
        };
        let at = spaced(earliest, self.last_sent, spacing);
        self.phase = Phase::Wanted(Scheduled {
            at,
            timeout_at: context.now + TIMEOUT,
        });
    }

    /// Sends as soon as the spacing allows, and times out after `timeout`.
    pub fn ask_again(&mut self, now: Instant, timeout: Duration) {
        let mut next = Scheduled {
            at: spaced(now, self.last_sent, SPACING),
            timeout_at: now + timeout,
        };
        // The retries of an unanswered request do not count against the spacing: a server may just have come.
        if let Phase::Sent(_) = self.phase {
            next.at =
                spaced(now, self.last_early_resend, SPACING).max(self.sent() + MIN_RESEND_GAP);
            if next.at <= now + MIN_RESEND_GAP {
                self.last_early_resend = Some(next.at);
            }
        } else if next.at == now {
            self.last_early_resend = Some(now);
        }
        match &mut self.phase {
            Phase::Idle => {}
            Phase::Answered { .. } => self.phase = Phase::Wanted(next),
            Phase::Wanted(wanted) => *wanted = wanted.or_sooner(next),
            Phase::Sent(pending) => {
                if let Some(timeout_at) = pending.timeout_at {
                    let at = pending.retry_at;
                    next = next.or_sooner(Scheduled { at, timeout_at });
                }
                (pending.retry_at, pending.timeout_at) = (next.at, Some(next.timeout_at));
                pending.resting = false;
            }
            Phase::Collecting { wanted, .. } => {
                *wanted = Some(next.or_sooner(wanted.unwrap_or(next)))
            }
        }
    }

    /// Asks again, and hints at a move unless a known server answers at once.
    pub fn recheck(&mut self, now: Instant, since: Instant) {
        self.ask_again(now, TIMEOUT);
        let timeout_at = match self.phase {
            Phase::Wanted(next) => next.at + RECHECK_TIMEOUT,
            Phase::Collecting {
                until,
                wanted: Some(next),
                ..
            } => until.max(next.at) + RECHECK_TIMEOUT,
            Phase::Sent(pending) => pending.exchange.started + RECHECK_TIMEOUT,
            _ => now,
        };
        self.recheck.get_or_insert(Recheck { since, timeout_at });
    }

    /// The same, because an unknown server has answered the request that is under way.
    pub fn heard_unknown_server(&mut self, now: Instant) {
        self.recheck.get_or_insert(Recheck {
            since: self.sent(),
            timeout_at: now + SECOND_SERVER_WAIT,
        });
    }

    /// Ends any recheck. Returns the time by which a move must have happened, if the reply shows
    /// one: when the request was sent, or when the `earlier` replies went stale.
    pub fn settle<'a>(&mut self, earlier: impl Iterator<Item = &'a Freshness>) -> Instant {
        let rechecked = self.recheck.take().map(|recheck| recheck.since);
        earlier
            .filter_map(Freshness::stale_since)
            .chain(rechecked)
            .fold(self.sent(), Instant::min)
    }

    /// The exchange that an answer under this transaction belongs to, if it is still listened for.
    pub fn exchange(&self, transaction: u32) -> Option<Exchange> {
        match self.phase {
            Phase::Sent(Pending { exchange, .. }) | Phase::Collecting { exchange, .. } => {
                Some(exchange)
                    .filter(|exchange| self.listening && exchange.transaction == transaction)
            }
            Phase::Idle | Phase::Answered { .. } | Phase::Wanted(_) => None,
        }
    }

    /// An answer has come that is good for `good_for`. Others have a second from the first answer,
    /// or with `extends_wait`, from this one.
    pub fn answered(&mut self, now: Instant, good_for: Duration, extends_wait: bool) {
        self.has_answered = true;
        match &mut self.phase {
            &mut Phase::Sent(Pending { exchange, .. }) => {
                self.phase = Phase::Collecting {
                    exchange,
                    until: now + COLLECT_TIME,
                    lasts: good_for,
                    wanted: None,
                };
            }
            Phase::Collecting { until, lasts, .. } => {
                *lasts = good_for.min(*lasts);
                if extends_wait {
                    *until = now + COLLECT_TIME;
                }
            }
            Phase::Idle | Phase::Answered { .. } | Phase::Wanted(_) => {}
        }
    }

    /// The query could not be sent, so there is no answer to wait for.
    pub fn fail(&mut self) {
        if let Phase::Sent(pending) = &mut self.phase {
            pending.timeout_at = None;
        }
    }

    pub fn rest(&mut self, rests: bool) {
        if let Phase::Sent(pending) = &mut self.phase {
            pending.resting = rests && pending.timeout_at.is_none();
        }
    }

    /// Whether an answer that has been asked for is still outstanding.
    pub fn is_pending(&self) -> bool {
        match self.phase {
            Phase::Idle | Phase::Answered { .. } => false,
            Phase::Wanted(_) => true,
            Phase::Sent(pending) => pending.timeout_at.is_some(),
            Phase::Collecting { wanted, .. } => wanted.is_some(),
        }
    }

    /// `held` is what the source holds now.
    pub fn query_state(&self, held: impl IntoIterator<Item = Freshness>) -> QueryState {
        let oldest = held
            .into_iter()
            .map(|held| (!held.is_stale()).then_some(held.heard))
            .min()
            .flatten();
        match oldest {
            _ if self.recheck.is_some() => QueryState::Rechecking,
            _ if !self.is_pending() && !self.is_collecting() => QueryState::Idle,
            _ if !self.has_answered => QueryState::NeverAnswered,
            Some(heard) => QueryState::Answered(heard),
            None => QueryState::Awaited,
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

    pub fn is_collecting(&self) -> bool {
        matches!(self.phase, Phase::Collecting { .. })
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.phase_ends()
            .into_iter()
            .chain(self.recheck.map(|recheck| recheck.timeout_at))
            .min()
    }

    fn phase_ends(&self) -> Option<Instant> {
        match self.phase {
            Phase::Idle => None,
            Phase::Answered { until } | Phase::Collecting { until, .. } => Some(until),
            Phase::Wanted(next) => Some(next.at),
            Phase::Sent(pending) => {
                // After a timeout, the socket stays open for a while after each retry.
                let close_at = self.listening.then(|| self.sent() + TIMEOUT);
                pending
                    .timeout_at
                    .or(close_at)
                    .into_iter()
                    .chain([self.next_retry(pending)])
                    .min()
            }
        }
    }

    /// Runs the timers that are due, up to the next thing that the source must do.
    pub fn poll(&mut self, context: &mut Context<'_>) -> Option<Step> {
        let now = context.now;
        if let Some(Recheck { since, .. }) =
            self.recheck.take_if(|recheck| recheck.timeout_at <= now)
        {
            context.hint(HintKind::Changed, since, Vec::new());
        }
        while self.phase_ends()? <= now {
            match self.phase {
                Phase::Idle => {}
                Phase::Answered { .. } => {
                    self.phase = Phase::Wanted(Scheduled {
                        at: now,
                        timeout_at: now + TIMEOUT,
                    })
                }
                Phase::Wanted(Scheduled { timeout_at, .. }) => {
                    let exchange = Exchange {
                        transaction: context.rng.u32(..),
                        started: now,
                        retries: 0,
                    };
                    self.phase = Phase::Sent(Pending {
                        exchange,
                        retry_at: now,
                        timeout_at: Some(timeout_at.max(now + SPACING)),
                        resting: false,
                    });
                }
                Phase::Sent(mut pending) if pending.timeout_at.is_some_and(|at| at <= now) => {
                    pending.timeout_at = None;
                    self.phase = Phase::Sent(pending);
                    return Some(Step::Silence(pending.exchange));
                }
                Phase::Sent(mut pending) if self.next_retry(pending) <= now => {
                    let (protocol, sent) =
                        (self.channel.1, pending.exchange.retries.saturating_add(1));
                    let wait =
                        schedule::retry_after(protocol, sent, self.longest_wait, context.rng);
                    (pending.exchange.retries, pending.retry_at) = (sent, now + wait);
                    self.phase = Phase::Sent(pending);
                    return Some(Step::Send(pending.exchange));
                }
                Phase::Sent(_) => self.close(context),
                Phase::Collecting {
                    exchange,
                    lasts,
                    wanted,
                    ..
                } => {
                    self.close(context);
                    let until = now + lasts + schedule::first_delay(self.channel.1, context.rng);
                    self.phase = wanted.map_or(Phase::Answered { until }, Phase::Wanted);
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

    pub fn sent(&self) -> Instant {
        self.last_sent.unwrap_or_default()
    }

    fn next_retry(&self, pending: Pending) -> Instant {
        let rested = pending.resting.then(|| self.sent() + self.longest_wait);
        pending.retry_at.max(rested.unwrap_or_default())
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
