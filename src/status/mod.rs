//! What the agent publishes: the JSON *status*, as types.
//!
//! Later versions add fields and values. A value that this version does not know reads as `Unknown`.

mod interface;
mod source;

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::civic::{View, Warning};
pub use crate::geo::{AltitudeType, Coordinates, Datum};
pub use interface::{Identifiers, Interface, Outcome};
pub use source::{Matched, Method, Source, Via};

/// Everything that the agent knows at one moment.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Status {
    /// The version of this format: 1.
    pub version: u32,
    /// Grows with every change, and starts again when the agent does.
    pub serial: u64,
    /// Whether there is a location.
    pub state: State,
    /// Present when the state is `Located` or `Stale`.
    pub location: Option<Location>,
    /// Where the computer was, while there is no location. Never use it as the present place.
    pub last_known: Option<Location>,
    /// The locations that lost to `location`, the best first.
    #[serde(default)]
    pub candidates: Vec<Location>,
    /// Names that the network offers for further look-ups.
    #[serde(default)]
    pub services: Services,
    /// What happened on each interface.
    pub interfaces: Vec<Interface>,
    /// Trouble with the agent itself, such as a damaged store.
    #[serde(default)]
    pub warnings: Vec<Warning>,
}

/// Where one source says that the computer is. It has an address, coordinates or both.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Location {
    /// The street address.
    pub address: Option<View>,
    /// The coordinates.
    pub coordinates: Option<Coordinates>,
    /// The digits that stand for this place in an emergency call, where the source gives them.
    #[serde(default)]
    pub elin: Option<String>,
    /// The ID under which this place is registered with the emergency provider, where the source gives it.
    #[serde(default)]
    pub registered_id: Option<String>,
    /// Who said so.
    pub source: Source,
    /// When the source last said so, in RFC 3339 form.
    pub confirmed: String,
    /// Doubts about the location, such as `conflict`. The address has warnings of its own.
    pub warnings: Vec<Warning>,
}

/// How far the location can be relied on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum State {
    /// Confirmed on the present attachment to the network.
    Located,
    /// The computer may have moved, and the network is being asked again.
    Stale,
    /// No location yet, and the network is being asked.
    Searching,
    /// No location.
    None,
    /// A state from a newer agent.
    #[serde(other)]
    Unknown,
}

/// Service discovery names. The agent reports them and does not look them up.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Services {
    /// The LoST server's name (RFC 5223).
    pub lost_server: Option<String>,
    /// The access network's domain, for finding its location server (RFC 5986).
    pub access_domain: Option<String>,
}

/// Displays an enum as JSON spells it.
macro_rules! display_as_serialized {
    ($($kind:ty),*) => {$(
        impl fmt::Display for $kind {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.serialize(f)
            }
        }
    )*};
}

display_as_serialized!(
    State,
    Matched,
    Method,
    Via,
    Outcome,
    Datum,
    AltitudeType,
    crate::civic::What
);
