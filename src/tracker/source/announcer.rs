//! Decides when to send the agent's own LLDP frames, for `lldp = "announce"`.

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
enum AnnouncerState {
    Off,

    Sending {
        at: Instant,
        fast: u8,
    },
    /// Another agent on this computer speaks for the port. A switch would take the two for one.
    Deferring {
        until: Instant,
    },
}

pub struct Announcer {
    id: LinkId,
    phase: AnnouncerState,
    last_sent: Option<Instant>,
    /// The next frame follows a shutdown frame, so that the switch meets a new endpoint and answers at
    /// once. Some switches reconfigure a port when its endpoint leaves, so this is for start-up only.
    shutdown_first: bool,
}

impl Announcer {
    pub fn new(id: LinkId) -> Self {
        Self {
            id,
            phase: AnnouncerState::Off,
            last_sent: None,
            shutdown_first: false,
        }
    }

    /// Starts, unless it has.
    pub fn start(&mut self, now: Instant) {
        if let AnnouncerState::Off = self.phase {
            self.begin(now);
        }
    }

    pub fn shut_down_first(&mut self, wanted: bool) {
        self.shutdown_first = wanted && matches!(self.phase, AnnouncerState::Sending { .. });
    }

    /// Another switch may be listening now, and gets the fast frames of a new link.
    pub fn start_again(&mut self, now: Instant) {
        if let AnnouncerState::Sending { .. } = self.phase {
            self.begin(now);
        }
    }

    fn begin(&mut self, now: Instant) {
        let at = self.last_sent.map_or(now, |last| now.max(last + FAST));
        self.phase = AnnouncerState::Sending {
            at,
            fast: FAST_FRAMES - 1,
        };
    }

    /// Takes back what it has said on `ports`.
    pub fn stop(&mut self, context: &mut Context<'_>, ports: &[Port]) {
        if let AnnouncerState::Sending { .. } =
            std::mem::replace(&mut self.phase, AnnouncerState::Off)
        {
            self.send(context, ports, Duration::ZERO);
        }
    }

    pub fn defer(&mut self, now: Instant, lifetime: Duration) {
        self.shutdown_first = false;
        if !matches!(self.phase, AnnouncerState::Off) {
            self.phase = AnnouncerState::Deferring {
                until: now + lifetime.max(INTERVAL),
            };
        }
    }

    pub fn is_deferring(&self) -> bool {
        matches!(self.phase, AnnouncerState::Deferring { .. })
    }

    pub fn advance(&mut self, context: &mut Context<'_>, ports: &[Port]) {
        if matches!(self.phase, AnnouncerState::Deferring { until } if until <= context.now) {
            self.begin(context.now);
        }
        if let AnnouncerState::Sending { at, fast } = self.phase
            && at <= context.now
        {
            if std::mem::take(&mut self.shutdown_first) {
                self.send(context, ports, Duration::ZERO);
            }
            self.send(context, ports, LIFETIME);
            self.last_sent = Some(context.now);
            let at = context.now + if fast > 0 { FAST } else { INTERVAL };
            self.phase = AnnouncerState::Sending {
                at,
                fast: fast.saturating_sub(1),
            };
        }
    }

    pub fn deadline(&self) -> Option<Instant> {
        match self.phase {
            AnnouncerState::Off => None,
            AnnouncerState::Sending { at, .. } | AnnouncerState::Deferring { until: at } => {
                Some(at)
            }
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
