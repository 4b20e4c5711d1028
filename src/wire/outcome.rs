//! What came of asking, in the words of the status.

use serde::{Deserialize, Serialize};

/// What came of asking.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Outcome {
    /// A server gave a location.
    Answered,
    /// The request is under way.
    Asking,
    /// No server answered.
    NoReply,
    /// A server answered without a location.
    NoOption,
    /// A server's answer was malformed.
    Invalid,
    /// Nothing is being asked.
    Idle,
    /// An outcome from a newer agent.
    #[serde(other)]
    Unknown,
}
