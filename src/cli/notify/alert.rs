//! Decides whether a status calls for a desktop notification, and gives its text.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::civic::WarningCode;
use crate::mac::{Mac, shared_by};
use crate::status::{Interface, Outcome, State, Status};

/// Long enough for a second source to answer.
const SECOND_SOURCE_WAIT: Duration = Duration::from_secs(2);
/// A switch sends LLDP every 30 s.
const LLDP_WAIT: Duration = Duration::from_secs(35);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum AlertKind {
    NoAddress,
    Conflict,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Alert {
    pub kind: AlertKind,
    pub interface: String,
    /// Its subnet and its gateway's MAC address.
    pub network: String,
}

impl Alert {
    /// The most urgent alert, and how long its cause must last before it is shown.
    pub fn of(status: &Status) -> Option<(Self, Duration)> {
        let place = status.location.as_ref();
        let (kind, interface) = match (status.state, place) {
            (State::Located, Some(place)) if place.address.is_some() => {
                place
                    .warnings
                    .iter()
                    .find(|warning| warning.is(WarningCode::Conflict))?;
                (
                    AlertKind::Conflict,
                    status
                        .interfaces
                        .iter()
                        .find(|found| found.name == place.source.interface)?,
                )
            }
            (State::Located | State::None, _) => (
                AlertKind::NoAddress,
                status
                    .interfaces
                    .iter()
                    .find(|found| network(found).is_some())?,
            ),
            _ => return None,
        };
        let awaits_lldp = kind == AlertKind::NoAddress
            && status
                .interfaces
                .iter()
                .any(|found| found.lldp == Outcome::NoReply);
        let alert = Self {
            kind,
            interface: interface.name.clone(),
            network: network(interface)?,
        };
        Some((
            alert,
            if awaits_lldp {
                LLDP_WAIT
            } else {
                SECOND_SOURCE_WAIT
            },
        ))
    }

    /// A summary and a body. They never hold the place, since a locked screen may show them.
    pub fn text(&self) -> (&'static str, &'static str) {
        match self.kind {
            AlertKind::NoAddress => (
                "No address for emergency calls",
                "This network gives no street address, so emergency calls from this computer will carry none. \
                 Click here to set one, or type “civic-agent set” in a terminal.",
            ),
            AlertKind::Conflict => (
                "The address for emergency calls may be wrong",
                "Two sources give different places for this computer. “civic-agent status” shows both. \
                 Click here to set the right one, or type “civic-agent set” in a terminal.",
            ),
        }
    }
}

/// The subnet and the gateway's MAC address, unless `set` could not save an address here.
fn network(interface: &Interface) -> Option<String> {
    let gateway = Mac::try_from(interface.attachment.gateway_mac.clone()?)
        .ok()
        .filter(|mac| {
            shared_by(mac.0).is_none()
                || interface.attachment.port.is_some()
                || interface.attachment.bssid.is_some()
        })?;
    interface.ignored.is_none().then_some(format!(
        "{} {gateway}",
        interface.attachment.subnet.as_ref()?
    ))
}
