//! The lines that cross the socket, for both of its ends.

use std::fmt;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

#[cfg(feature = "daemon")]
use super::edits::{Edit, SavedAddress};
use crate::civic::Languages;
use crate::convey::pidf::Entity;
use crate::convey::sip::{Conveyance, PreparedCall};
#[cfg(feature = "daemon")]
use crate::protocol::lease::{AttachmentId, LeaseRecord, Prompt};
use crate::status::Status;
use crate::support::text::printable;

/// A request needs some hundred octets, and a hook's lease some thousand.
pub const MAX_REQUEST: usize = 16 * 1024;

#[derive(Debug, Serialize, Deserialize)]
#[serde(tag = "request", rename_all = "lowercase")]
pub enum Request {
    Status {
        languages: Option<Vec<String>>,
    },
    Refresh {
        languages: Option<Vec<String>>,
        within_ms: Option<u64>,
    },
    Pidf(DocumentRequest),
    Sip(DocumentRequest),
    Call(CallRequest),
    // The rest are between the command and the daemon of one release, and only for those who may
    // supply a location.
    #[cfg(feature = "daemon")]
    Edit {
        edit: Edit,
    },
    #[cfg(feature = "daemon")]
    Lease {
        record: Box<LeaseRecord>,
    },
    #[cfg(feature = "daemon")]
    Prompt {
        stamp: AttachmentId,
        prompt: Prompt,
    },
}

impl Request {
    /// How long a sound agent may keep the reply back while it waits for the network or the disk.
    pub fn longest_wait(&self) -> Duration {
        const LONG: Duration = Duration::from_secs(8);
        match self {
            Self::Refresh { .. } => LONG,
            Self::Call(call) => call.within().min(LONG),
            #[cfg(feature = "daemon")]
            Self::Edit { .. } => LONG,
            _ => Duration::ZERO,
        }
    }
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct DocumentRequest {
    pub entity: Option<String>,
    pub languages: Option<Vec<String>>,
    pub all_languages: Option<bool>,
    pub civic_only: Option<bool>,
    /// For `sip`, the session description to make a whole body with.
    pub sdp: Option<String>,
}

impl DocumentRequest {
    pub fn entity(&self) -> Result<Entity, Refusal> {
        let named = self.entity.as_deref().filter(|entity| !entity.is_empty());
        named.map_or(Ok(Entity::default()), |entity| {
            entity.parse().map_err(Refusal::bad_request)
        })
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct CallRequest {
    pub dialled: Option<String>,
    pub entity: Option<String>,
    pub within_ms: Option<u64>,
    /// `true` makes it an emergency, whatever was dialled.
    pub emergency: Option<bool>,
}

impl CallRequest {
    /// How long the agent may wait for the network. By default a phone has its answer within 300 ms.
    pub fn within(&self) -> Duration {
        Duration::from_millis(self.within_ms.unwrap_or(200))
    }
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "lowercase")]
pub enum Reply {
    Status(Box<Status>),
    Pidf {
        document: String,
    },
    Sip {
        #[serde(flatten)]
        conveyance: Conveyance,
        /// With a session description, the whole multipart body.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        body: Option<String>,
    },
    Call(PreparedCall),
    #[cfg(feature = "daemon")]
    Saved {
        addresses: Vec<SavedAddress>,
    },
    Done,
    Error(Refusal),
    #[serde(other)]
    Unknown,
}

/// A reply, or without an `id` a status that the agent sends by itself.
#[derive(Debug, Serialize, Deserialize)]
pub struct Line {
    #[serde(flatten)]
    pub reply: Reply,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub id: Option<Value>,
}

impl Reply {
    pub fn sip(mut conveyance: Conveyance, sdp: Option<&str>) -> Self {
        let whole = sdp.map(|sdp| conveyance.with_sdp(sdp, || fastrand::u128(..)));
        let body = whole.map(|whole| {
            conveyance.headers = whole.headers;
            whole.body
        });
        Self::Sip { conveyance, body }
    }

    pub fn into_line(self, id: Option<Value>) -> Vec<u8> {
        // The replies have nothing that JSON cannot hold.
        let mut line = serde_json::to_vec(&Line { reply: self, id }).unwrap_or_default();
        line.push(b'\n');
        line
    }
}

/// Why the agent did not do what was asked.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Refusal {
    /// The reason, for programs.
    pub code: ErrorCode,
    /// The reason, for people.
    pub message: String,
}

/// The kinds of [`Refusal`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ErrorCode {
    /// There is no location to put in a document.
    NoLocation,
    /// This user may not do that.
    Denied,
    /// The request is malformed or cannot be carried out.
    BadRequest,
    /// The request line is too long.
    TooLarge,
    /// A limit on connections or refreshes has been reached.
    Busy,
    /// A code from a newer agent.
    #[serde(other)]
    Unknown,
}

impl Refusal {
    pub(crate) fn new(code: ErrorCode, message: impl fmt::Display) -> Self {
        Self {
            code,
            message: printable(&message.to_string()),
        }
    }

    pub(crate) fn bad_request(message: impl fmt::Display) -> Self {
        Self::new(ErrorCode::BadRequest, message)
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.code.serialize(&mut *f)?;
        write!(f, ": {}", self.message)
    }
}

/// The `id` comes back even if the rest of the request is no good.
pub fn parse_request(line: &[u8]) -> (Option<Value>, Result<Request, Refusal>) {
    match serde_json::from_slice(line) {
        Ok(Value::Object(mut fields)) => (fields.remove("id"), typed(fields)),
        Ok(_) => (
            None,
            Err(Refusal::bad_request(
                "a request is a JSON object, such as {\"request\": \"status\"}",
            )),
        ),
        Err(error) => (
            None,
            Err(Refusal::bad_request(format!(
                "the line is not JSON: {error}"
            ))),
        ),
    }
}

/// serde would say what is wrong with a value but not whose it is, and would list the private requests.
fn typed(fields: Map<String, Value>) -> Result<Request, Refusal> {
    const REQUESTS: [&str; 8] = [
        "status", "refresh", "pidf", "sip", "call", "edit", "lease", "prompt",
    ];
    let breaks = |key: &str, fits: fn(&Value) -> bool| {
        fields
            .get(key)
            .is_some_and(|value| !value.is_null() && !fits(value))
    };
    let name = fields.get("request").and_then(Value::as_str);
    let rule = if !name.is_some_and(|name| REQUESTS.contains(&name)) {
        "`request` must be \"status\", \"refresh\", \"pidf\", \"sip\" or \"call\""
    } else if breaks("languages", |value| {
        value
            .as_array()
            .is_some_and(|list| list.iter().all(Value::is_string))
    }) {
        "`languages` must be a list of strings, such as [\"en\"]"
    } else if breaks("entity", Value::is_string) {
        "`entity` must be a string"
    } else if breaks("within_ms", Value::is_u64) {
        "`within_ms` must be a whole number of milliseconds, such as 300"
    } else if breaks("all_languages", Value::is_boolean) {
        "`all_languages` must be true or false"
    } else if breaks("civic_only", Value::is_boolean) {
        "`civic_only` must be true or false"
    } else if breaks("sdp", Value::is_string) {
        "`sdp` must be a string"
    } else if name == Some("call") && breaks("dialled", Value::is_string) {
        "`dialled` must be a string, such as \"911\""
    } else if name == Some("call") && breaks("emergency", Value::is_boolean) {
        "`emergency` must be true or false"
    } else {
        return serde_json::from_value(fields.into()).map_err(Refusal::bad_request);
    };
    Err(Refusal::bad_request(rule))
}

pub fn parse_languages(entries: &[String]) -> Result<Languages, Refusal> {
    Languages::new(entries).map_err(Refusal::bad_request)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bad_request_names_the_key_and_keeps_its_id() {
        for (rest, key) in [
            (r#""request": "Status""#, "`request`"),
            (r#""request": "status", "languages": "en""#, "`languages`"),
            (r#""request": "refresh", "within_ms": -1"#, "`within_ms`"),
            (r#""request": "sip", "entity": 1"#, "`entity`"),
            (r#""request": "call", "dialled": 911"#, "`dialled`"),
            (r#""request": "call", "emergency": "yes""#, "`emergency`"),
        ] {
            let (id, request) = parse_request(format!(r#"{{"id": 7, {rest}}}"#).as_bytes());
            assert!(
                id == Some(7.into()) && request.unwrap_err().message.starts_with(key),
                "{rest}"
            );
        }
    }
}
