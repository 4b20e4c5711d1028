//! The D-Bus object. No signal and no property reveals the place.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use serde_json::Value;
use tokio::sync::OnceCell;
use zbus::fdo::ConnectionCredentials;
use zbus::message::{Flags, Header, Message};
use zbus::names::ErrorName;
use zbus::{Connection, DBusError, Variant};

use super::access::{Caller, Policy};
use super::agent::Agent;
use super::call;
use super::polkit::Polkit;
use super::snapshot::Snapshot;
use crate::convey::sip;
use crate::net::{clock, release_soon};
use crate::protocol::edits::{Dictionary, Edit, EditError, are_same_networks};
use crate::protocol::lines::{CallRequest, DocumentRequest, ErrorCode, Refusal, parse_languages};
use crate::support::rate::Rate;

pub const NAME: &str = "org.civicagent.Location1";
pub const PATH: &str = "/org/civicagent/Location1";

const BUS_TIMEOUT: Duration = Duration::from_secs(25);
const REMEMBERED_CALLERS: usize = 256;
/// How many of one caller's calls may wait for its access check. The bus does not limit calls that
/// want no reply.
const MAX_WAITING: usize = 32;
/// A refusal may come of a look-up that failed, so the caller's next call is judged afresh.
const RECHECKS_OF_REFUSED: Rate = Rate::new(4, Duration::from_secs(1));

/// What a policy said of a caller: its user id, or the refusal.
struct AccessDecision {
    policy: Policy,
    result: Arc<OnceCell<Result<u32, Refusal>>>,
    rechecks: Rate,
}

pub struct Location {
    agent: Agent,
    polkit: Polkit,
    /// By unique name, which a bus never gives out twice.
    decisions: Mutex<HashMap<String, AccessDecision>>,
}

#[zbus::interface(name = "org.civicagent.Location1", introspection_docs = false)]
impl Location {
    #[zbus(out_args("address"))]
    async fn get_address(
        &self,
        #[zbus(header)] header: Header<'_>,
        #[zbus(connection)] bus: &Connection,
        languages: Vec<String>,
    ) -> Result<BTreeMap<String, String>, BusError> {
        let (_, snapshot) = self.admit(&header, bus).await?;
        let languages = parse_languages(&languages)?;
        let address = snapshot.current()?.place.address.as_ref();
        let address = address.ok_or_else(|| {
            Refusal::new(
                ErrorCode::NoLocation,
                "there are coordinates but no address; call GetLocation",
            )
        })?;
        Ok(address.civic(snapshot.preference(&languages)))
    }

    #[zbus(out_args("location"))]
    async fn get_location(
        &self,
        #[zbus(header)] header: Header<'_>,
        #[zbus(connection)] bus: &Connection,
        languages: Vec<String>,
    ) -> Result<HashMap<String, Variant<'static>>, BusError> {
        let (_, snapshot) = self.admit(&header, bus).await?;
        let languages = parse_languages(&languages)?;
        let location = snapshot.location(snapshot.current()?, &languages);
        let mut fields = dictionary(serde_json::to_value(location).unwrap_or_default());
        fields.insert(
            "state".to_owned(),
            snapshot.state.summary.state.to_string().into(),
        );
        Ok(fields)
    }

    #[zbus(out_args("document"))]
    async fn get_pidf(
        &self,
        #[zbus(header)] header: Header<'_>,
        #[zbus(connection)] bus: &Connection,
        entity: String,
        languages: Vec<String>,
    ) -> Result<String, BusError> {
        let (_, snapshot) = self.admit(&header, bus).await?;
        Ok(snapshot.pidf(&DocumentRequest {
            entity: Some(entity),
            languages: Some(languages),
            ..Default::default()
        })?)
    }

    #[zbus(out_args("headers", "part_headers", "part_body"))]
    async fn get_sip(
        &self,
        #[zbus(header)] header: Header<'_>,
        #[zbus(connection)] bus: &Connection,
        entity: String,
        languages: Vec<String>,
        mut options: HashMap<String, zbus::OwnedVariant>,
    ) -> Result<(Vec<sip::Header>, Vec<sip::Header>, String), BusError> {
        let (_, snapshot) = self.admit(&header, bus).await?;
        let mut flag = |name: &str| options.remove(name).map(bool::try_from).transpose().ok();
        let flags = flag("all_languages")
            .zip(flag("civic_only"))
            .filter(|_| options.is_empty());
        let (all_languages, civic_only) = flags.ok_or_else(|| {
            Refusal::bad_request("the options are the booleans all_languages and civic_only")
        })?;
        let request = DocumentRequest {
            entity: Some(entity),
            languages: Some(languages),
            all_languages,
            civic_only,
            sdp: None,
        };
        let sip::Conveyance { headers, part } = snapshot.sip(&request)?;
        Ok((headers, part.headers, part.body))
    }

    #[zbus(out_args("emergency", "headers", "part_headers", "part_body"))]
    async fn prepare_call(
        &self,
        #[zbus(header)] header: Header<'_>,
        #[zbus(connection)] bus: &Connection,
        dialled: String,
        entity: String,
        mut options: HashMap<String, zbus::OwnedVariant>,
    ) -> Result<(bool, Vec<sip::Header>, Vec<sip::Header>, String), BusError> {
        let (uid, _) = self.admit(&header, bus).await?;
        let emergency = options.remove("emergency").map(bool::try_from).transpose();
        let within_ms = options.remove("within_ms").map(u32::try_from).transpose();
        let (Ok(emergency), Ok(within_ms), true) = (emergency, within_ms, options.is_empty())
        else {
            let rule = "the options are emergency, of type b, and within_ms, of type u";
            return Err(Refusal::bad_request(rule).into());
        };
        let request = CallRequest {
            dialled: Some(dialled),
            entity: Some(entity),
            within_ms: within_ms.map(u64::from),
            emergency,
        };
        let call = Box::pin(call::prepare(&self.agent, uid, &request)).await?;
        let part = call.part.map(|part| (part.headers, part.body));
        let (part_headers, part_body) = part.unwrap_or_default();
        Ok((call.emergency, call.headers, part_headers, part_body))
    }

    async fn refresh(
        &self,
        #[zbus(header)] header: Header<'_>,
        #[zbus(connection)] bus: &Connection,
    ) -> Result<(), BusError> {
        let (uid, _) = self.admit(&header, bus).await?;
        Ok(self.agent.refresh(uid, None).await?)
    }

    #[zbus(out_args("addresses"))]
    async fn set_address(
        &self,
        #[zbus(header)] header: Header<'_>,
        #[zbus(connection)] bus: &Connection,
        civic: Dictionary,
        options: Dictionary,
    ) -> Result<Vec<Dictionary>, BusError> {
        Ok(Box::pin(self.edit(&header, bus, Edit::setting(&civic, &options))).await?)
    }

    #[zbus(out_args("addresses"))]
    async fn unset_address(
        &self,
        #[zbus(header)] header: Header<'_>,
        #[zbus(connection)] bus: &Connection,
        options: Dictionary,
    ) -> Result<Vec<Dictionary>, BusError> {
        Ok(Box::pin(self.edit(&header, bus, Edit::unsetting(&options))).await?)
    }

    #[zbus(out_args("addresses"))]
    async fn list_addresses(
        &self,
        #[zbus(header)] header: Header<'_>,
        #[zbus(connection)] bus: &Connection,
    ) -> Result<Vec<Dictionary>, BusError> {
        Ok(Box::pin(self.edit(&header, bus, Ok(Edit::List))).await?)
    }

    #[zbus(property)]
    async fn state(&self) -> String {
        self.agent.catch_up().await;
        self.agent.snapshot().state.summary.state.to_string()
    }

    #[zbus(property)]
    async fn serial(&self) -> u64 {
        self.agent.catch_up().await;
        self.agent.snapshot().serial
    }
}

impl Location {
    pub fn new(agent: Agent) -> Self {
        Self {
            agent,
            polkit: Polkit::default(),
            decisions: Mutex::default(),
        }
    }

    /// The caller's user id, and a snapshot that it may read.
    async fn admit(
        &self,
        header: &Header<'_>,
        bus: &Connection,
    ) -> Result<(u32, Arc<Snapshot>), Refusal> {
        let sender = header.sender().ok_or_else(anonymous)?.as_str();
        let policy = self.agent.snapshot().state.policy.clone();
        let decision = self.decision(sender, &policy);
        if Arc::strong_count(&decision) > MAX_WAITING + 1 && !decision.initialized() {
            return Err(Refusal::new(
                ErrorCode::Busy,
                "too many calls at once; wait for the first reply",
            ));
        }
        let uid = decision
            .get_or_init(|| Box::pin(check_access(bus, sender, &policy)))
            .await
            .clone()?;
        self.agent.catch_up().await;
        Ok((uid, self.agent.snapshot()))
    }

    async fn edit(
        &self,
        header: &Header<'_>,
        bus: &Connection,
        edit: Result<Edit, EditError>,
    ) -> Result<Vec<Dictionary>, Refusal> {
        let (uid, before) = self.admit(header, bus).await?;
        let edit = edit.map_err(Refusal::bad_request)?;
        if !before.state.policy.may_supply(uid) {
            let may_prompt = header
                .primary()
                .flags()
                .contains(Flags::ALLOW_INTERACTIVE_AUTH);
            self.polkit
                .check(bus, header.sender().ok_or_else(anonymous)?, uid, may_prompt)
                .await?;
        }
        self.agent.catch_up().await;
        let now = self.agent.snapshot();
        if edit.is_about_this_network()
            && !are_same_networks(
                &before.state.summary.interfaces,
                &now.state.summary.interfaces,
            )
        {
            return Err(Refusal::bad_request(
                "the network changed while the password was awaited, so nothing was changed",
            ));
        }
        let saved = self.agent.edit(edit).await?;
        Ok(saved
            .iter()
            .map(|saved| {
                saved
                    .view(&now.state.presentation.languages)
                    .into_dictionary(saved.address.encode().ok())
            })
            .collect())
    }

    fn decision(&self, sender: &str, policy: &Policy) -> Arc<OnceCell<Result<u32, Refusal>>> {
        let mut decisions = self
            .decisions
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = decisions
            .get_mut(sender)
            .filter(|known| known.policy == *policy)
        {
            if known.result.get().is_some_and(Result::is_err) && known.rechecks.allows(clock::now())
            {
                known.result = Arc::default();
            }
            return known.result.clone();
        }
        if decisions.len() >= REMEMBERED_CALLERS {
            decisions.retain(|_, decision| Arc::strong_count(&decision.result) > 1);
        }
        let result = Arc::default();
        decisions.insert(
            sender.to_owned(),
            AccessDecision {
                policy: policy.clone(),
                result: Arc::clone(&result),
                rechecks: RECHECKS_OF_REFUSED,
            },
        );
        result
    }
}

fn anonymous() -> Refusal {
    Refusal::new(ErrorCode::Denied, "the bus does not say who is calling")
}

async fn check_access(bus: &Connection, sender: &str, policy: &Policy) -> Result<u32, Refusal> {
    let driver = Some("org.freedesktop.DBus");
    let reply = bus.call_method(
        driver,
        "/org/freedesktop/DBus",
        driver,
        "GetConnectionCredentials",
        &sender,
    );
    let reply = tokio::time::timeout(BUS_TIMEOUT, reply)
        .await
        .map_err(|_| anonymous())?;
    let credentials: ConnectionCredentials = reply
        .and_then(|reply| reply.body().deserialize())
        .map_err(|_| anonymous())?;
    let uid = credentials.unix_user_id().ok_or_else(anonymous)?;
    policy
        .check(&Caller {
            uid,
            groups: credentials.into_unix_group_ids().unwrap_or_default(),
        })
        .await
        .map(|()| uid)
}

/// The socket's JSON in D-Bus types. There is no null, so such keys are absent.
fn dictionary(object: Value) -> HashMap<String, Variant<'static>> {
    let Value::Object(fields) = object else {
        return HashMap::new();
    };
    let convert = |key: &str, value: Value| {
        Some(match value {
            Value::Null => return None,
            Value::Bool(flag) => flag.into(),
            Value::String(text) => text.into(),
            Value::Number(number) => match number.as_u64() {
                Some(whole) => u32::try_from(whole).ok()?.into(),
                None => number.as_f64()?.into(),
            },
            Value::Array(bounds) if key.ends_with("_range") => bounds
                .iter()
                .filter_map(Value::as_f64)
                .collect::<Vec<_>>()
                .into(),
            Value::Array(items) => items.into_iter().map(dictionary).collect::<Vec<_>>().into(),
            Value::Object(elements) if key == "civic" => {
                let elements = elements
                    .into_iter()
                    .filter_map(|(name, value)| Some((name, value.as_str()?.to_owned())));
                elements.collect::<HashMap<_, _>>().into()
            }
            object => dictionary(object).into(),
        })
    };
    fields
        .into_iter()
        .filter_map(|(key, value)| convert(&key, value).map(|value| (key, value)))
        .collect()
}

#[derive(Debug)]
struct BusError(Refusal);

impl From<Refusal> for BusError {
    fn from(refusal: Refusal) -> Self {
        // Refusals come in floods.
        if matches!(refusal.code, ErrorCode::Denied | ErrorCode::Busy) {
            release_soon();
        }
        Self(refusal)
    }
}

impl DBusError for BusError {
    fn create_reply(&self, call: &Header<'_>) -> zbus::Result<Message> {
        Message::error(call, self.name()).build(&self.0.message)
    }

    fn name(&self) -> ErrorName<'_> {
        ErrorName::from_static_str_unchecked(match self.0.code {
            ErrorCode::NoLocation => "org.civicagent.Location1.Error.NoLocation",
            ErrorCode::Denied => "org.freedesktop.DBus.Error.AccessDenied",
            ErrorCode::Busy | ErrorCode::TooLarge => "org.freedesktop.DBus.Error.LimitsExceeded",
            ErrorCode::BadRequest | ErrorCode::Unknown => "org.freedesktop.DBus.Error.InvalidArgs",
        })
    }

    fn description(&self) -> Option<&str> {
        Some(&self.0.message)
    }
}
