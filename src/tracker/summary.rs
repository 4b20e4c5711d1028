//! The tracker's result at one moment: the state, the ranked locations and each interface's
//! outcome.

use super::claims::Claim;
use crate::status::{Interface, Services, State};

#[derive(Clone, Debug, PartialEq)]
pub struct Summary {
    pub state: State,
    /// The first is the location.
    pub claims: Vec<Claim>,
    pub last_known: Option<Claim>,
    pub services: Services,
    pub interfaces: Vec<Interface>,
}
