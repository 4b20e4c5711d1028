//! When to send the agent's own LLDP frames.

use std::time::Duration;

use crate::support::time::Instant;
use crate::tracker::event::{Action, Context};
use crate::tracker::link::Port;
use crate::wire::{LinkId, Protocol};

/// The defaults of IEEE 802.1AB: four frames a second apart for a new neighbour, then one every 30 s.
const FAST_FRAMES: u8 = 4;
const FAST: Duration = Duration::from_secs(1);
const INTERVAL: Duration = Duration::from_secs(30);
const LIFETIME: Duration = Duration::from_secs(120);

#[derive(Clone, Copy)]
enum Phase {
    Off,
    /// With `shutdown_first`, the next frame first takes back the earlier ones, so that the switch meets a new
    /// endpoint and answers at once.
    Sending {
        at: Instant,
        fast: u8,
        shutdown_first: bool,
    },
    /// Another agent on this computer speaks for the port. A switch would take the two for one.
    Deferring {
        until: Instant,
    },
}

pub struct Announcer {
    id: LinkId,
    phase: Phase,
    last_sent: Option<Instant>,
}

impl Announcer {
    pub fn new(id: LinkId) -> Self {
        Self {
            id,
            phase: Phase::Off,
            last_sent: None,
        }
    }

    /// Starts, unless it has.
    pub fn start(&mut self, now: Instant) {
        if let Phase::Off = self.phase {
            self.begin(now, false);
        }
    }

    pub fn start_again(&mut self, now: Instant) {
        if let Phase::Sending { .. } = self.phase {
            self.begin(now, true);
        }
    }

    fn begin(&mut self, now: Instant, shutdown_first: bool) {
        let at = self.last_sent.map_or(now, |last| now.max(last + FAST));
        self.phase = Phase::Sending {
            at,
            fast: FAST_FRAMES - 1,
            shutdown_first,
        };
    }

    /// Takes back what it has said on `ports`.
    pub fn stop(&mut self, context: &mut Context<'_>, ports: &[Port]) {
        if let Phase::Sending { .. } = std::mem::replace(&mut self.phase, Phase::Off) {
            self.send(context, ports, Duration::ZERO);
        }
    }

    pub fn defer(&mut self, now: Instant, lifetime: Duration) {
        if !matches!(self.phase, Phase::Off) {
            self.phase = Phase::Deferring {
                until: now + lifetime.max(INTERVAL),
            };
        }
    }

    pub fn is_deferring(&self) -> bool {
        matches!(self.phase, Phase::Deferring { .. })
    }

    pub fn advance(&mut self, context: &mut Context<'_>, ports: &[Port]) {
        if matches!(self.phase, Phase::Deferring { until } if until <= context.now) {
            self.begin(context.now, false);
        }
        if let Phase::Sending {
            at,
            fast,
            shutdown_first,
        } = self.phase
            && at <= context.now
        {
            if shutdown_first {
                self.send(context, ports, Duration::ZERO);
            }
            self.send(context, ports, LIFETIME);
            self.last_sent = Some(context.now);
            let at = context.now + if fast > 0 { FAST } else { INTERVAL };
            self.phase = Phase::Sending {
                at,
                fast: fast.saturating_sub(1),
                shutdown_first: false,
            };
        }
    }

    pub fn deadline(&self) -> Option<Instant> {
        match self.phase {
            Phase::Off => None,
            Phase::Sending { at, .. } | Phase::Deferring { until: at } => Some(at),
        }
    }

    fn send(&self, context: &mut Context<'_>, ports: &[Port], lifetime: Duration) {
        for port in ports.iter().filter(|port| port.is_live) {
            context.actions.push(Action::Announce {
                channel: (self.id, Protocol::Lldp(port.id)),
                mac: port.mac,
                lifetime,
            });
        }
    }
}
