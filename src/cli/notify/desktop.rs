//! The desktop's notification service.

use std::collections::HashMap;
use std::time::Duration;

use futures_util::StreamExt;
use serde::Serialize;
use zbus::connection::Builder;
use zbus::{Connection, DynamicType, Message, MessageStream, Variant};

const NAME: &str = "org.freedesktop.Notifications";
const PATH: &str = "/org/freedesktop/Notifications";
const PATIENCE: Duration = Duration::from_secs(25);
const UNTIL_DISMISSED: i32 = 0;

/// Its number, and the unique name of the service that gave it.
#[derive(PartialEq, Eq)]
pub struct Notification(u32, String);

pub struct Desktop {
    bus: Connection,
    clicks: MessageStream,
}

impl Desktop {
    /// `None` where there is no desktop.
    pub async fn join() -> Option<Self> {
        crate::cli::has_desktop().then_some(())?;
        let bus = Builder::session().method_timeout(PATIENCE).build().await.ok()?;
        let rule = format!("type='signal',interface='{NAME}',member='ActionInvoked'");
        Some(Self { clicks: MessageStream::for_match_rule(rule.as_str(), &bus, None).await.ok()?, bus })
    }

    /// `actions` alternates keys and labels.
    pub async fn show(&self, (summary, body): (&str, &str), actions: &[&str]) -> Option<Notification> {
        let hints = HashMap::from([("category", Variant::from("network"))]);
        let arguments = ("civic-agent", 0u32, "dialog-warning", summary, body, actions, hints, UNTIL_DISMISSED);
        let reply = self.call("Notify", &arguments).await?;
        Some(Notification(reply.body().deserialize().ok()?, reply.header().sender()?.to_string()))
    }

    pub async fn close(&self, notification: Notification) {
        self.call("CloseNotification", &notification.0).await;
    }

    /// The next action's key. `None` when the session has ended.
    pub async fn click(&mut self) -> Option<(Notification, String)> {
        loop {
            let signal = self.clicks.next().await?.ok()?;
            if let (Ok((number, key)), Some(sender)) = (signal.body().deserialize(), signal.header().sender()) {
                return Some((Notification(number, sender.to_string()), key));
            }
        }
    }

    async fn call(&self, method: &str, arguments: &(impl Serialize + DynamicType)) -> Option<Message> {
        self.bus.call_method(Some(NAME), PATH, Some(NAME), method, arguments).await.ok()
    }
}
