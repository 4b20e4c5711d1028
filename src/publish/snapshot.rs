//! One immutable moment of the agent's knowledge, and the forms in which it is handed out.

use std::sync::{Arc, OnceLock};
use std::time::SystemTime;

use serde_json::Value;

use super::access::Policy;
use crate::call::CallSettings;
use crate::civic::{Languages, Warning};
use crate::convey::pidf::{self, Document, Provider};
use crate::convey::sip::Conveyance;
use crate::protocol::lines::{DocumentRequest, ErrorCode, Refusal, Reply, parse_languages};
use crate::status::{Location, Method, Source, State, Status};
use crate::support::time::Instant;
use crate::support::timestamp;
use crate::tracker::{Claim, Summary};

pub struct Snapshot {
    pub serial: u64,
    pub state: AgentState,
    /// Most readers want the configured languages, and share this one rendering.
    line: OnceLock<Vec<u8>>,
}

/// The settings that shape what readers are given.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Presentation {
    pub languages: Languages,
    pub provided_by: Provider,
    pub call: CallSettings,
}

/// Everything that, when it changes, makes a new snapshot.
#[derive(Clone, PartialEq)]
pub struct AgentState {
    pub summary: Summary,
    pub warnings: Vec<Warning>,
    pub presentation: Arc<Presentation>,
    pub policy: Policy,
    /// Turns the tracker's times into dates, so that they follow when the clock is set.
    pub boot_time: SystemTime,
    /// When the site map in force was stored.
    pub map_imported: Option<SystemTime>,
    /// Random for each run of the daemon.
    pub device: [u8; 16],
}

impl Snapshot {
    pub fn new(serial: u64, state: AgentState) -> Self {
        Self {
            serial,
            state,
            line: OnceLock::new(),
        }
    }

    pub(super) fn line(&self) -> &[u8] {
        self.line
            .get_or_init(|| self.status(&Languages::default(), None))
    }

    /// An empty preference means the configured one.
    pub(super) fn preference<'a>(&'a self, asked: &'a Languages) -> &'a Languages {
        if asked.is_empty() {
            &self.state.presentation.languages
        } else {
            asked
        }
    }

    /// The status as a line of the socket.
    pub(super) fn status(&self, languages: &Languages, id: Option<Value>) -> Vec<u8> {
        let summary = &self.state.summary;
        let show = |claim| self.location(claim, languages);
        let mut locations = summary.claims.iter().map(show);
        let mut interfaces = summary.interfaces.clone();
        for (interface, due) in interfaces.iter_mut().zip(&summary.switches_expected_by) {
            interface.switch_expected_by = due.map(|due| timestamp::format(self.date(due)));
        }
        let status = Status {
            version: 1,
            serial: self.serial,
            state: summary.state,
            location: locations.next(),
            last_known: summary.last_known.as_ref().map(show),
            candidates: locations.collect(),
            services: summary.services.clone(),
            interfaces,
            warnings: self.state.warnings.clone(),
        };
        Reply::Status(Box::new(status)).into_line(id)
    }

    pub(super) fn location(&self, claim: &Claim, languages: &Languages) -> Location {
        Location {
            address: claim
                .place
                .address
                .as_ref()
                .map(|address| address.view(self.preference(languages))),
            coordinates: claim.place.coordinates.clone(),
            elin: claim.place.elin.clone(),
            registered_id: claim.place.registered_id.clone(),
            source: Source {
                imported: self
                    .state
                    .map_imported
                    .filter(|_| claim.source.method == Method::Map)
                    .map(timestamp::format),
                ..claim.source.clone()
            },
            confirmed: timestamp::format(self.date(claim.freshness.confirmed)),
            warnings: claim.warnings.clone(),
        }
    }

    /// The present place. The last known one is never a stand-in for it.
    pub(super) fn current(&self) -> Result<&Claim, Refusal> {
        let cause = if self.state.summary.state == State::Searching {
            "the network is still being asked"
        } else {
            "`civic-agent status` says why"
        };
        self.state.summary.claims.first().ok_or_else(|| {
            Refusal::new(
                ErrorCode::NoLocation,
                format!("there is no location; {cause}"),
            )
        })
    }

    /// The configured languages do not apply here: the dispatcher who reads the document is local.
    pub(super) fn pidf(&self, request: &DocumentRequest) -> Result<String, Refusal> {
        let (entity, languages) = (
            request.entity()?,
            parse_languages(request.languages.as_deref().unwrap_or_default())?,
        );
        let claim @ Claim { place, source, .. } = self.current()?;
        let coordinates = place
            .coordinates
            .as_ref()
            .filter(|_| request.civic_only != Some(true));
        if place.address.is_none() && coordinates.is_none() {
            return Err(Refusal::new(
                ErrorCode::NoLocation,
                "there are coordinates but no address, and only the address was asked for",
            ));
        }
        let method = match source.method {
            Method::Manual => pidf::Method::Manual,
            Method::LldpMed => pidf::Method::LldpMed,
            Method::Map => pidf::Method::Wiremap,
            _ if source.wireless => pidf::Method::Wifi,
            _ => pidf::Method::Dhcp,
        };
        let document = Document::of(
            place.address.as_deref(),
            coordinates,
            method,
            self.date(claim.freshness.confirmed),
        )
        .entity(entity)
        .languages(languages)
        .all_languages(request.all_languages.unwrap_or(false))
        .provider(&self.state.presentation.provided_by);
        Ok(document.render(SystemTime::now(), self.state.device))
    }

    pub(super) fn sip(&self, request: &DocumentRequest) -> Result<Conveyance, Refusal> {
        Ok(Conveyance::new(&self.pidf(request)?, fastrand::u128(..)))
    }

    fn date(&self, at: Instant) -> SystemTime {
        self.state
            .boot_time
            .checked_add(at.0)
            .unwrap_or(self.state.boot_time)
    }
}
