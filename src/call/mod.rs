//! What a softphone's `call` request decides: whether the dialled number is an emergency number, and
//! which SIP headers the administrator wants on such a call. No I/O, no clock.

mod dialled;
mod headers;
mod numbers;

pub use headers::HeaderTemplate;
pub use numbers::DialPlan;

/// The configuration's `[call]` table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CallSettings {
    pub dial_plan: DialPlan,
    /// Whether a PIDF-LO document may be sent.
    pub document: bool,
    pub headers: Vec<HeaderTemplate>,
}

impl Default for CallSettings {
    fn default() -> Self {
        Self {
            dial_plan: DialPlan::default(),
            document: true,
            headers: Vec::new(),
        }
    }
}
