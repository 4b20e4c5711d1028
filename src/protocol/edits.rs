//! Changes to the manual addresses, as the socket and D-Bus carry them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::civic::draft::{Draft, DraftError};
use crate::civic::{Address, Languages, Locale, View};
use crate::mac::Mac;
use crate::place::{REGISTERED_ID_FORM, elin_digits, is_registered_id};
use crate::status::Interface;
use crate::support::text::{printable, quoted};
use crate::wire::dhcp::Octets;

/// `a{ss}` on D-Bus.
pub type Dictionary = BTreeMap<String, String>;

/// Without `interface`, the best one's network is meant.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Edit {
    /// Without `name`, the network keeps the one that it has. Without `registered_id` or `elin`, the
    /// address keeps its own, but only if it is the same address.
    Set {
        payload: Octets,
        interface: Option<String>,
        name: Option<String>,
        /// Save it as usual even on a network that seems to travel.
        #[serde(default)]
        stationary: bool,
        registered_id: Option<String>,
        elin: Option<String>,
    },
    Unset {
        interface: Option<String>,
    },
    Remove {
        gateway_mac: Mac,
    },
    RemoveNamed {
        name: String,
    },
    Clear,
    List,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct SavedAddress {
    pub gateway_mac: Mac,
    pub subnet: String,
    pub name: Option<String>,
    /// The switch port or access point, where the address applies there alone.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pinned_to: Option<String>,
    /// It lasts only for the present attachment.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub travelling: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub registered_id: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub elin: Option<String>,
    pub address: View,
}

#[derive(Debug, thiserror::Error)]
pub enum EditError {
    #[error("{0} cannot name a network; use up to 64 letters, such as home")]
    BadName(String),
    #[error("{0} cannot be a registered ID, which is {REGISTERED_ID_FORM}")]
    BadRegisteredId(String),
    #[error("{0} cannot be an ELIN, which is a telephone number of up to 25 digits")]
    BadElin(String),
    #[error("give the elements or a payload, not both")]
    ElementsAndPayload,
    #[error("the payload is not hex")]
    NotHex,
    #[error("stationary must be true or false")]
    NotAFlag,
    #[error("give one of interface, network, or all with the value true")]
    SeveralNetworks,
    #[error("there is no option {0}; there are {1}")]
    UnknownOption(String, String),
    #[error(transparent)]
    Address(#[from] DraftError),
}

pub fn network_name(text: &str) -> Result<String, EditError> {
    let name = text.trim();
    let is_sound = (1..=64).contains(&name.chars().count()) && printable(name) == name;
    if !is_sound || Mac::try_from(name.to_owned()).is_ok() {
        return Err(EditError::BadName(quoted(text)));
    }
    Ok(name.to_owned())
}

pub fn parse_registered_id(text: &str) -> Result<String, EditError> {
    let id = Some(text.trim_matches(' ')).filter(|id| is_registered_id(id));
    id.map(str::to_owned)
        .ok_or_else(|| EditError::BadRegisteredId(quoted(text)))
}

pub fn parse_elin(text: &str) -> Result<String, EditError> {
    elin_digits(text.trim_matches(' ')).ok_or_else(|| EditError::BadElin(quoted(text)))
}

/// Whether "this network" still means what it did. A gateway that was not yet known may be any.
pub fn are_same_networks(before: &[Interface], now: &[Interface]) -> bool {
    let attached = |all: &[Interface]| -> Vec<_> {
        let attached = all.iter().filter(|found| found.attachment.subnet.is_some());
        attached
            .map(|found| (found.name.clone(), found.attachment.clone()))
            .collect()
    };
    let (before, now) = (attached(before), attached(now));
    before.len() == now.len()
        && before.iter().zip(&now).all(|((name, was), (other, is))| {
            name == other
                && was.subnet == is.subnet
                && (was.port.is_none() || (&was.chassis, &was.port) == (&is.chassis, &is.port))
                && (was.gateway_mac.is_none() || was.gateway_mac == is.gateway_mac)
        })
}

impl Edit {
    /// By a gateway's MAC address or a network's name.
    pub fn removal(network: String) -> Self {
        Mac::try_from(network.clone()).map_or(Self::RemoveNamed { name: network }, |gateway_mac| {
            Self::Remove { gateway_mac }
        })
    }

    pub fn is_about_this_network(&self) -> bool {
        matches!(self, Self::Set { .. } | Self::Unset { .. })
    }

    /// From the arguments of `SetAddress`.
    pub fn setting(civic: &Dictionary, options: &Dictionary) -> Result<Self, EditError> {
        let [
            payload,
            language,
            interface,
            name,
            stationary,
            registered_id,
            elin,
        ] = known(
            options,
            [
                "payload",
                "language",
                "interface",
                "name",
                "stationary",
                "registered_id",
                "elin",
            ],
        )?;
        let stationary = stationary
            .map_or(Ok(false), |flag| flag.parse())
            .map_err(|_| EditError::NotAFlag)?;
        let payload = match payload {
            Some(_) if !civic.is_empty() || language.is_some() => {
                return Err(EditError::ElementsAndPayload);
            }
            Some(digits) => hex::decode(digits).map_err(|_| EditError::NotHex)?,
            None => {
                let mut draft = Draft::default();
                draft.has_language = language.is_some();
                let locale = language.map_or(Ok(Locale::default()), |tag| {
                    Locale::from_written(&tag, None)
                })?;
                civic
                    .iter()
                    .try_for_each(|(name, value)| draft.add_named(&locale, name, value))?;
                draft.finish()?.payload
            }
        };
        Ok(Self::Set {
            payload: Octets(payload),
            interface,
            name,
            stationary,
            registered_id,
            elin,
        })
    }

    /// From the argument of `UnsetAddress`.
    pub fn unsetting(options: &Dictionary) -> Result<Self, EditError> {
        match known(options, ["interface", "network", "all"])? {
            [interface, None, None] => Ok(Self::Unset { interface }),
            [None, Some(network), None] => Ok(Self::removal(network)),
            [None, None, Some(all)] if all == "true" => Ok(Self::Clear),
            _ => Err(EditError::SeveralNetworks),
        }
    }

    /// The options that say the same on D-Bus.
    pub fn options(&self) -> Dictionary {
        let pairs = match self.clone() {
            Self::Set {
                payload,
                interface,
                name,
                stationary,
                registered_id,
                elin,
            } => {
                vec![
                    ("payload", Some(hex::encode(payload.0))),
                    ("interface", interface),
                    ("name", name),
                    ("stationary", stationary.then(|| "true".to_owned())),
                    ("registered_id", registered_id),
                    ("elin", elin),
                ]
            }
            Self::Unset { interface } => vec![("interface", interface)],
            Self::Remove { gateway_mac } => vec![("network", Some(gateway_mac.to_string()))],
            Self::RemoveNamed { name } => vec![("network", Some(name))],
            Self::Clear => vec![("all", Some("true".to_owned()))],
            Self::List => Vec::new(),
        };
        dictionary(pairs)
    }
}

/// An option that was passed over could change the wrong network's address.
fn known<const N: usize>(
    options: &Dictionary,
    names: [&str; N],
) -> Result<[Option<String>; N], EditError> {
    match options.keys().find(|key| !names.contains(&key.as_str())) {
        Some(key) => Err(EditError::UnknownOption(quoted(key), names.join(", "))),
        None => Ok(names.map(|name| options.get(name).cloned())),
    }
}

fn dictionary(pairs: Vec<(&str, Option<String>)>) -> Dictionary {
    pairs
        .into_iter()
        .filter_map(|(key, value)| Some((key.to_owned(), value?)))
        .collect()
}

impl SavedAddress {
    /// `payload` is the address as RFC 4776 encodes it.
    pub fn into_dictionary(self, payload: Option<Vec<u8>>) -> Dictionary {
        let Self {
            gateway_mac,
            subnet,
            name,
            pinned_to,
            travelling,
            registered_id,
            elin,
            address,
        } = self;
        dictionary(vec![
            ("gateway_mac", Some(gateway_mac.to_string())),
            ("subnet", Some(subnet)),
            ("name", name),
            ("pinned_to", pinned_to),
            ("travelling", travelling.then(|| "true".to_owned())),
            ("registered_id", registered_id),
            ("elin", elin),
            ("text", Some(address.text)),
            ("language", Some(address.language)),
            ("payload", payload.map(hex::encode)),
        ])
    }

    pub fn from_dictionary(mut fields: Dictionary) -> Option<Self> {
        let address = Address::decode(&hex::decode(fields.get("payload")?).ok()?).ok()?;
        Some(Self {
            gateway_mac: fields.remove("gateway_mac")?.try_into().ok()?,
            subnet: fields.remove("subnet")?,
            name: fields.remove("name"),
            pinned_to: fields.remove("pinned_to"),
            travelling: fields.contains_key("travelling"),
            registered_id: fields.remove("registered_id"),
            elin: fields.remove("elin"),
            address: address.view(&Languages::new(fields.get("language")).ok()?),
        })
    }
}
