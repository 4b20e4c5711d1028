//! The status as the daemon writes it: the JSON of `Reply::Status`, from parts that are borrowed or
//! already rendered.

use std::rc::Rc;

use serde::Serialize;
use serde_json::Value;
use serde_json::value::RawValue;

use super::status::{Coordinates, Interface, Services, Source, State};
use crate::civic::Warning;

#[derive(Serialize)]
#[serde(tag = "type", rename = "status")]
pub struct StatusLine<'a> {
    pub version: u32,
    pub serial: u64,
    pub state: State,
    pub location: Option<LocationLine<'a>>,
    pub last_known: Option<LocationLine<'a>>,
    pub candidates: Vec<LocationLine<'a>>,
    pub services: &'a Services,
    pub interfaces: &'a [Interface],
    pub warnings: &'a [Warning],
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<&'a Value>,
}

#[derive(Serialize)]
pub struct LocationLine<'a> {
    pub address: Option<Rc<RawValue>>,
    pub coordinates: Option<&'a Coordinates>,
    pub elin: Option<&'a str>,
    pub source: &'a Source,
    pub confirmed: String,
    pub warnings: &'a [Warning],
}
