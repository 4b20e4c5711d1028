//! `civic-agent notify`: warns on the desktop when the address is missing or doubtful.

mod alert;
mod desktop;
mod history;
mod subscription;

use std::path::Path;
use std::process::{Command, Stdio};

use tokio::sync::watch;
use tokio::time::{Instant, sleep_until};

use super::console::complain;
use super::failure::{Done, Failure};
use super::set::has_form;
use crate::net::trigger_gateway_arp;
use crate::status::{State, Status};
use alert::{Alert, AlertKind};
use desktop::{Desktop, Event, Notification};
use history::AlertHistory;

/// Keys and labels. A click on the notice itself runs `default`, and GNOME may show no buttons.
const ACTIONS: [[&str; 2]; 3] = [
    ["default", "Open the form"],
    ["set", "Set address"],
    ["mute", "Don't ask here"],
];
const WHAT_TO_TYPE: (&str, &str) = (
    "To set the address",
    "Open a terminal and type: civic-agent set",
);

/// Tell the desktop, once for each network, that emergency calls would carry no address or a doubtful one
///
/// The user unit civic-agent-notify runs this. It exits quietly where there is no desktop.
#[derive(clap::Args)]
pub struct Args {}

impl Args {
    pub(super) fn run(self, socket: &Path) -> Done {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()
            .map_err(Failure::of)?;

        let done = runtime.block_on(async {
            let Some(desktop) = Desktop::join().await else {
                return Ok(());
            };
            let notifier = Notifier {
                socket,
                desktop,
                history: AlertHistory::open().map_err(Failure::of)?,
                waiting: None,
                shown: None,
                arp_triggered: Vec::new(),
            };
            let (sender, statuses) = watch::channel(None);
            tokio::select! {
                () = subscription::follow(socket, sender) => {}
                () = notifier.run(statuses) => {}
            }
            Ok(())
        });
        // The thread that reads the socket may be waiting for a status.
        runtime.shutdown_background();
        done
    }
}

struct Notifier<'a> {
    socket: &'a Path,
    desktop: Desktop,
    history: AlertHistory,
    /// An alert that is not shown yet, when its cause began, and when to show it.
    waiting: Option<(Alert, Instant, Instant)>,
    shown: Option<(Alert, Notification)>,
    /// The interfaces for whose gateway the kernel has been made to send ARP, so far in vain.
    arp_triggered: Vec<String>,
}

impl Notifier<'_> {
    async fn run(mut self, mut statuses: watch::Receiver<Option<Status>>) {
        loop {
            let due = self.waiting.as_ref().map(|(.., due)| *due);
            tokio::select! {
                Ok(()) = statuses.changed() => {
                    let status = statuses.borrow_and_update().clone();
                    self.follow(status.as_ref()).await;
                }
                () = sleep_until(due.unwrap_or_else(Instant::now)), if due.is_some() => self.show_waiting().await,
                event = self.desktop.event() => match event {
                    Some(Event::Click(notification, key)) => {
                        let current = statuses.borrow().as_ref().and_then(Alert::of).map(|(alert, _)| alert);
                        self.act(&notification, &key, current).await;
                    }
                    Some(Event::ServiceChanged) => statuses.mark_changed(),
                    None => return,
                },
            }
        }
    }

    async fn follow(&mut self, status: Option<&Status>) {
        let interfaces = status.iter().flat_map(|status| &status.interfaces);
        let unknown = interfaces.filter(|found| {
            found.attachment.subnet.is_some() && found.attachment.gateway_mac.is_none()
        });
        let before = std::mem::take(&mut self.arp_triggered);
        if status.is_some_and(|status| status.state != State::Searching) {
            self.arp_triggered = unknown.map(|found| found.name.clone()).collect();
            self.arp_triggered
                .retain(|name| before.contains(name) || trigger_gateway_arp(name).is_some());
        }

        let current = status.and_then(Alert::of);
        // An alert is shown only once, so it stays open across a resume or a restart of the agent.
        let is_located = status.is_some_and(|status| status.state == State::Located);
        let is_over = |(shown, _): &mut (Alert, _)| {
            current
                .as_ref()
                .map_or(is_located, |(alert, _)| alert != shown)
        };
        if let Some((_, notification)) = self.shown.take_if(is_over) {
            self.desktop.close(notification).await;
        }
        let earlier = self.waiting.take();
        self.waiting =
            current
                .filter(|(alert, _)| !self.history.has(alert))
                .map(|(alert, timeout)| {
                    let since = earlier
                        .filter(|(same, ..)| *same == alert)
                        .map_or_else(Instant::now, |(_, since, _)| since);
                    (alert, since, since + timeout)
                });
    }

    /// If the desktop cannot show it, the next status or a new service brings it up again.
    async fn show_waiting(&mut self) {
        let Some((alert, ..)) = self.waiting.take() else {
            return;
        };
        if let Some(notification) = self
            .desktop
            .show(alert.text(), ACTIONS.as_flattened())
            .await
        {
            self.remember(&alert, &[alert.kind]);
            self.shown = Some((alert, notification));
        }
    }

    async fn act(&mut self, clicked: &Notification, key: &str, current: Option<Alert>) {
        let Some((alert, notification)) = self.shown.take_if(|(_, shown)| shown == clicked) else {
            return;
        };
        self.desktop.close(notification).await;
        if key == "mute" {
            self.remember(&alert, &[AlertKind::NoAddress, AlertKind::Conflict]);
        } else if current.as_ref() != Some(&alert) || !has_form() || self.open_form(&alert).is_err()
        {
            self.desktop.show(WHAT_TO_TYPE, &[]).await;
        }
    }

    fn open_form(&self, alert: &Alert) -> std::io::Result<()> {
        let mut command = Command::new("/proc/self/exe");
        command.arg("--socket").arg(self.socket).args([
            "set",
            "--form",
            &format!("--interface={}", alert.interface),
        ]);
        let mut form = command
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()?;
        std::thread::spawn(move || form.wait());
        Ok(())
    }

    fn remember(&mut self, alert: &Alert, kinds: &[AlertKind]) {
        self.history
            .add(&alert.network, kinds)
            .unwrap_or_else(|cause| complain(&cause.to_string()));
    }
}
