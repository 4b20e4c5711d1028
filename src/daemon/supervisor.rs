//! What the service manager and the log are told: the state, and never the place.

use std::collections::HashMap;
use std::io;
use std::path::Path;

use sd_notify::NotifyState;

use crate::net::clock::Timer;
use crate::status::{Interface, Method, Outcome};
use crate::support::log;
use crate::tracker::Summary;

pub struct Supervisor {
    watchdog: Option<Timer>,
}

impl Supervisor {
    pub fn ready(socket: &Path, summary: &Summary) -> io::Result<Self> {
        let watchdog = sd_notify::watchdog_enabled()
            .map(|limit| Timer::every(limit / 2))
            .transpose()?;
        log::always(&format!(
            "version {} is listening on {}",
            env!("CARGO_PKG_VERSION"),
            socket.display()
        ));
        let supervisor = Self { watchdog };
        supervisor.report(None, summary);
        notify(&[NotifyState::Ready, NotifyState::Watchdog]);
        Ok(supervisor)
    }

    /// Polled by the daemon's own loop, so that a loop that hangs stops the feeding.
    pub async fn feed_watchdog(&self) {
        match &self.watchdog {
            Some(timer) => drop(timer.expired().await),
            None => std::future::pending().await,
        }
        notify(&[NotifyState::Watchdog]);
    }

    pub fn reloading(&self, reload: impl FnOnce()) {
        let began = NotifyState::monotonic_usec_now();
        notify(
            &[NotifyState::Reloading]
                .into_iter()
                .chain(began)
                .collect::<Vec<_>>(),
        );
        reload();
        notify(&[NotifyState::Ready]);
    }

    pub fn report(&self, before: Option<&Summary>, now: &Summary) {
        let earlier: HashMap<&str, &Interface> = before
            .iter()
            .flat_map(|before| &before.interfaces)
            .map(|i| (i.name.as_str(), i))
            .collect();
        for interface in now
            .interfaces
            .iter()
            .filter(|interface| earlier.get(interface.name.as_str()) != Some(interface))
        {
            let was = earlier
                .get(interface.name.as_str())
                .map(|was| troubles(was))
                .unwrap_or_default();
            troubles(interface)
                .iter()
                .filter(|trouble| !was.contains(trouble))
                .for_each(|trouble| log::routine(trouble));
        }
        let state = summary(now);
        if before.is_none_or(|before| summary(before) != state) {
            log::routine(&state);
            notify(&[NotifyState::Status(&state)]);
        }
    }
}

/// Without a service manager there is nobody to tell, and nothing to do about it.
fn notify(states: &[NotifyState<'_>]) {
    let _ = sd_notify::notify(states);
}

fn summary(summary: &Summary) -> String {
    let Some(winner) = summary.claims.first() else {
        return format!("state: {}", summary.state);
    };
    let warnings: String = winner
        .warnings
        .iter()
        .map(|warning| format!(", warning {}", warning.code))
        .collect();
    format!(
        "state: {} ({} on {}{warnings})",
        summary.state,
        winner.source.method.label(),
        winner.source.interface
    )
}

fn troubles(interface: &Interface) -> Vec<String> {
    let asked = [
        (
            Method::Dhcpv4.label(),
            interface.dhcpv4,
            &interface.dhcpv4_detail,
        ),
        (
            Method::Dhcpv6.label(),
            interface.dhcpv6,
            &interface.dhcpv6_detail,
        ),
        (
            Method::LldpMed.label(),
            interface.lldp,
            &interface.lldp_detail,
        ),
    ];
    let asked = asked
        .into_iter()
        .filter(|(_, outcome, _)| *outcome != Outcome::Idle)
        .map(|(source, _, detail)| (source, detail));
    let all = asked.chain([("hook", &interface.hook_detail)]);
    all.filter_map(|(source, detail)| {
        Some(format!(
            "{}, {source}: {}",
            interface.name,
            detail.as_ref()?
        ))
    })
    .collect()
}
