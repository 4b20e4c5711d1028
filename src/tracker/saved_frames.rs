//! The last LLDP and CDP frames of an interface, as they are saved for a restart of the agent.

use serde::{Deserialize, Serialize};

use crate::protocol::fingerprint::Fingerprint;
use crate::support::time::Instant;
use crate::wire::LinkId;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SavedFrame {
    /// This computer's own port, on which it was heard.
    pub port: LinkId,
    pub heard: Instant,
    #[serde(with = "hex")]
    pub frame: Vec<u8>,
}

/// The frames that are current on one interface, and the network as it looked when they were.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct SavedFrames {
    pub network: Fingerprint,
    pub frames: Vec<SavedFrame>,
}
