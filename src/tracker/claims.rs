//! A claim is a candidate location: the place that one source gives, how current it is, and whether it
//! comes from one switch port or from a whole network.

use super::freshness::Freshness;
use super::link::Link;
use super::manual_address::{AttachmentPoint, TypedAt};
use crate::civic::Warning;
use crate::place::Place;
use crate::status::{Method, Source, Via};
use crate::wire::LinkId;

/// How small an area the evidence for a place pins, the smallest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scope {
    Port,
    AccessPoint,
    PartOfBuilding,
    Switch,
    Network,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Claim {
    pub place: Place,
    pub source: Source,
    pub freshness: Freshness,
    /// Without the one that `freshness` stands for, until the claim is ranked.
    pub warnings: Vec<Warning>,
    pub(super) link: LinkId,
    pub(super) scope: Scope,
    /// It goes after the other claims of its scope.
    pub(super) is_fallback: bool,
    /// The same server gave the host's lease another place, so this is probably the subnet's default.
    pub(super) is_subnet_default: bool,
    pub(super) metric: Option<u32>,
    /// The switch port or the access point that it was learned by.
    pub(super) point: Option<AttachmentPoint>,
    /// For a typed address that a port or an access point elsewhere may outrank.
    pub(super) typed_at: Option<TypedAt>,
    /// It was typed on a network that travels.
    pub(super) is_travelling: bool,
}

/// Makes the claims of one source on one link.
#[derive(Clone, Copy)]
pub struct ClaimBuilder<'a> {
    pub id: LinkId,
    pub link: &'a Link,
    pub method: Method,
    pub via: Via,
}

impl ClaimBuilder<'_> {
    pub fn claim(
        self,
        place: Place,
        scope: Scope,
        freshness: Freshness,
        faults: &[Warning],
    ) -> Claim {
        let Self {
            id,
            link,
            method,
            via,
        } = self;
        Claim {
            place,
            source: Source {
                method,
                via,
                interface: link.name.clone(),
                wireless: link.wireless,
                server: None,
                matched: None,
                imported: None,
                authenticated: false,
            },
            freshness,
            warnings: faults.to_vec(),
            link: id,
            scope,
            is_fallback: false,
            is_subnet_default: false,
            metric: link.metric,
            point: None,
            typed_at: None,
            is_travelling: false,
        }
    }
}
