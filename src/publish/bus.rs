//! Keeps the agent on a message bus that may be absent, late or restarted.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use tokio::time::{sleep, timeout};
use zbus::connection::Builder;
use zbus::{Connection, Variant};

use super::agent::Agent;
use super::dbus::{Location, NAME, PATH};
use crate::net::DirectoryWatch;
use crate::support::log;

const TIMEOUT: Duration = Duration::from_secs(25);
const FIRST_RETRY: Duration = Duration::from_millis(20);
const LONGEST_RETRY: Duration = Duration::from_secs(30);

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Bus {
    System,
    Session,
    None,
}

pub async fn stay_on_bus(bus: Bus, agent: Agent) {
    let (builder, socket): (fn() -> Builder<'static>, _) = match bus {
        Bus::System => (
            Builder::system,
            socket_path(
                "DBUS_SYSTEM_BUS_ADDRESS",
                Some("/run/dbus/system_bus_socket".into()),
            ),
        ),
        Bus::Session => {
            let default = std::env::var_os("XDG_RUNTIME_DIR")
                .map(|directory| Path::new(&directory).join("bus"));
            (
                Builder::session,
                socket_path("DBUS_SESSION_BUS_ADDRESS", default),
            )
        }
        Bus::None => return,
    };
    let mut retry = FIRST_RETRY;
    let mut last_complaint = String::new();
    // The watch is set before each attempt, so a bus that appears just after one is not missed.
    let mut watch: Option<DirectoryWatch> = None;
    loop {
        let object = Location::new(agent.clone());
        let joining = builder()
            .serve_at(PATH, object)
            .name(NAME)
            .allow_name_replacements(false)
            .replace_existing_names(false);
        let complaint = match timeout(TIMEOUT, joining.build()).await {
            Ok(Ok(connection)) => {
                watch = None;
                log::routine(&format!("on the bus as {NAME}"));
                tokio::select! {
                    () = connection.closed() => {}
                    _ = announce_changes(&connection, agent.clone()) => {}
                }
                retry = FIRST_RETRY;
                "the bus has gone".to_owned()
            }
            Ok(Err(error)) => error.to_string(),
            Err(_) => "the bus does not answer".to_owned(),
        };
        if complaint != last_complaint {
            log::routine(&format!(
                "not on D-Bus ({complaint}); the socket is served meanwhile"
            ));
            last_complaint = complaint;
        }

        // With no bus at all there is nothing to poll for: its socket's arrival is the signal.
        let is_absent = watch.is_some() && socket.as_ref().is_some_and(|socket| !socket.exists());
        tokio::select! {
            () = sleep(retry), if !is_absent => retry = (retry * 2).min(LONGEST_RETRY),
            () = DirectoryWatch::changed(watch.as_ref()) => {
                retry = FIRST_RETRY;
                sleep(retry).await;
            }
        }
        watch = socket
            .as_deref()
            .and_then(|socket| DirectoryWatch::toward(socket, watch.take()));
    }
}

async fn announce_changes(connection: &Connection, mut agent: Agent) -> zbus::Result<()> {
    // Whoever listened while the agent was away learns the present state.
    agent.snapshots.mark_changed();
    while agent.snapshots.changed().await.is_ok() {
        let snapshot = agent.snapshots.borrow_and_update().clone();
        let changed = HashMap::from([
            (
                "State",
                Variant::from(snapshot.state.summary.state.to_string()),
            ),
            ("Serial", snapshot.serial.into()),
        ]);
        let body = (NAME, changed, Vec::<&str>::new());
        connection
            .emit_signal(
                None::<&str>,
                PATH,
                "org.freedesktop.DBus.Properties",
                "PropertiesChanged",
                &body,
            )
            .await?;
    }
    Ok(())
}

fn socket_path(variable: &str, default: Option<PathBuf>) -> Option<PathBuf> {
    let Ok(address) = std::env::var(variable) else {
        return default;
    };
    let path = address
        .strip_prefix("unix:")?
        .split(',')
        .find_map(|part| part.strip_prefix("path="))?;
    (!path.contains(['%', ';'])).then(|| path.into())
}
