//! The tracker's result at one moment: the state, the ranked locations and each interface's
//! outcome.

use super::claims::Claim;
use crate::status::{Interface, Services, State};
use crate::support::time::Instant;

#[derive(Clone, Debug, PartialEq)]
pub struct Summary {
    pub state: State,
    /// The first is the location.
    pub claims: Vec<Claim>,
    pub last_known: Option<Claim>,
    pub services: Services,
    pub interfaces: Vec<Interface>,
    /// For each of them that has heard no switch, by when it should have. Publishing makes dates of these.
    pub switches_expected_by: Vec<Option<Instant>>,
}
