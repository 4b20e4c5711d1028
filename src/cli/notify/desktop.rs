//! Shows notifications through org.freedesktop.Notifications, and reports clicks on them.

use std::collections::HashMap;
use std::time::Duration;

use futures_util::StreamExt;
use futures_util::stream::{Select, select};
use serde::Serialize;
use zbus::connection::Builder;
use zbus::{Connection, DynamicType, Message, MessageStream, Variant};

const NAME: &str = "org.freedesktop.Notifications";
const PATH: &str = "/org/freedesktop/Notifications";
const TIMEOUT: Duration = Duration::from_secs(25);
const UNTIL_DISMISSED: i32 = 0;

/// A notification's ID, and the bus name of the service that shows it.
#[derive(PartialEq, Eq)]
pub struct Notification(u32, String);

pub enum Event {
    /// On the action with this key.
    Click(Notification, String),
    ServiceChanged,
}

pub struct Desktop {
    bus: Connection,
    signals: Select<MessageStream, MessageStream>,
}

impl Desktop {
    /// `None` where there is no desktop.
    pub async fn join() -> Option<Self> {
        crate::cli::console::has_desktop().then_some(())?;
        let bus = Builder::session()
            .method_timeout(TIMEOUT)
            .build()
            .await
            .ok()?;
        let listen = async |rule: String| {
            MessageStream::for_match_rule(rule.as_str(), &bus, None)
                .await
                .ok()
        };
        let clicks = listen(format!(
            "type='signal',interface='{NAME}',member='ActionInvoked'"
        ))
        .await?;
        let arrivals = listen(format!(
            "type='signal',member='NameOwnerChanged',arg0='{NAME}'"
        ))
        .await?;
        Some(Self {
            signals: select(clicks, arrivals),
            bus,
        })
    }

    /// `actions` alternates keys and labels.
    pub async fn show(
        &self,
        (summary, body): (&str, &str),
        actions: &[&str],
    ) -> Option<Notification> {
        let hints = HashMap::from([("category", Variant::from("network"))]);
        let arguments = (
            "civic-agent",
            0u32,
            "dialog-warning",
            summary,
            body,
            actions,
            hints,
            UNTIL_DISMISSED,
        );
        let reply = self.call("Notify", &arguments).await?;
        Some(Notification(
            reply.body().deserialize().ok()?,
            reply.header().sender()?.to_string(),
        ))
    }

    pub async fn close(&self, notification: Notification) {
        self.call("CloseNotification", &notification.0).await;
    }

    /// `None` when the session has ended.
    pub async fn event(&mut self) -> Option<Event> {
        let signal = self.signals.next().await?.ok()?;
        Some(
            match (signal.body().deserialize(), signal.header().sender()) {
                (Ok((number, key)), Some(sender)) => {
                    Event::Click(Notification(number, sender.to_string()), key)
                }
                _ => Event::ServiceChanged,
            },
        )
    }

    async fn call(
        &self,
        method: &str,
        arguments: &(impl Serialize + DynamicType),
    ) -> Option<Message> {
        self.bus
            .call_method(Some(NAME), PATH, Some(NAME), method, arguments)
            .await
            .ok()
    }
}
