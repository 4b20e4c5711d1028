//! PIDF-LO documents (RFC 4119, RFC 5139, RFC 5491, RFC 6848).
//!
//! ```
//! use std::time::SystemTime;
//! use civic_agent::{civic::Address, pidf::{Document, Entity, Method}};
//!
//! let address = Address::decode(b"\x02US\x01\x02NJ\x03\x06Leonia")?;
//! let entity: Entity = "sip:alice@example.com".parse()?;
//! let now = SystemTime::now();
//! let xml = Document::new(&address, Method::Dhcp, now).entity(entity).render(now, [7; 16]);
//! assert!(xml.contains("<A3>Leonia</A3>"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use std::str::FromStr;
use std::time::{Duration, SystemTime};

use super::shape;
use crate::civic::{Address, Languages};
use crate::geo::Coordinates;
use crate::support::text::quoted;
use crate::support::xml::Writer;
use crate::support::{timestamp, uri};

const RETENTION: Duration = Duration::from_secs(24 * 3600);

const NAMESPACES: [(&str, &str); 4] = [
    ("xmlns", "urn:ietf:params:xml:ns:pidf"),
    ("xmlns:dm", "urn:ietf:params:xml:ns:pidf:data-model"),
    ("xmlns:gp", "urn:ietf:params:xml:ns:pidf:geopriv10"),
    (
        "xmlns:gbp",
        "urn:ietf:params:xml:ns:pidf:geopriv10:basicPolicy",
    ),
];
const PROVIDER_NAMESPACE: &str = "urn:ietf:params:xml:ns:pidf:geopriv10:dataProvider";

/// The URI of whoever is at the place, such as the caller's SIP address. The default is anonymous.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entity(String);

/// An entity that is not a URI.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "the entity {0} is not a URI such as sip:alice@example.com: it needs its scheme, no name or angle brackets, and special characters percent-encoded"
)]
pub struct EntityError(String);

impl Default for Entity {
    fn default() -> Self {
        Self("pres:anonymous@anonymous.invalid".to_owned())
    }
}

impl FromStr for Entity {
    type Err = EntityError;

    fn from_str(text: &str) -> Result<Self, EntityError> {
        const LONGEST: usize = 2048;
        // SIP writes IPv6 hosts in brackets, which schema validators refuse outside an authority.
        let escaped = text.replace('[', "%5B").replace(']', "%5D");
        if text.len() <= LONGEST && uri::is_absolute(&escaped) {
            Ok(Self(escaped))
        } else {
            Err(EntityError(quoted(text)))
        }
    }
}

/// How the place was found (RFC 4119 section 6.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// From DHCP, on a wire.
    Dhcp,
    /// From DHCP over Wi-Fi, so it is the place of the access point.
    Wifi,
    /// Typed in.
    Manual,
    /// From the switch.
    LldpMed,
    /// From a table of ports, access points and subnets.
    Wiremap,
}

/// Whom to contact about the location data (RFC 4119 appendix A). The fields are already checked.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Provider {
    pub id: Option<String>,
    pub tel: Option<String>,
    pub url: Option<String>,
}

impl Provider {
    fn write(&self, xml: &mut Writer) {
        xml.element("dp:nena", &[("xmlns:dp", PROVIDER_NAMESPACE)], |xml| {
            for (name, value) in [
                ("dp:DataProviderID", &self.id),
                ("dp:TelURI", &self.tel),
                ("dp:URL", &self.url),
            ] {
                value.iter().for_each(|value| xml.text(name, &[], value));
            }
        });
    }
}

/// A document in the making. It forbids retransmission to third parties.
#[derive(Clone, Debug)]
pub struct Document<'a> {
    address: Option<&'a Address>,
    coordinates: Option<&'a Coordinates>,
    method: Method,
    determined: SystemTime,
    entity: Entity,
    languages: Languages,
    all_languages: bool,
    provider: Option<&'a Provider>,
}

impl<'a> Document<'a> {
    /// A document for an address that was found to be true at `determined`.
    pub fn new(address: &'a Address, method: Method, determined: SystemTime) -> Self {
        Self::of(Some(address), None, method, determined)
    }

    pub(crate) fn of(
        address: Option<&'a Address>,
        coordinates: Option<&'a Coordinates>,
        method: Method,
        determined: SystemTime,
    ) -> Self {
        let (entity, languages) = Default::default();
        Self {
            address,
            coordinates,
            method,
            determined,
            entity,
            languages,
            all_languages: false,
            provider: None,
        }
    }

    /// Says whose place it is.
    #[must_use]
    pub fn entity(self, entity: Entity) -> Self {
        Self { entity, ..self }
    }

    /// Prefers these languages to the local one, which is what a dispatcher reads.
    #[must_use]
    pub fn languages(self, languages: Languages) -> Self {
        Self { languages, ..self }
    }

    /// Adds one `civicAddress` for each further language that was sent.
    #[must_use]
    pub fn all_languages(self, all_languages: bool) -> Self {
        Self {
            all_languages,
            ..self
        }
    }

    pub(crate) fn provider(self, provider: &'a Provider) -> Self {
        Self {
            provider: Some(provider).filter(|provider| **provider != Provider::default()),
            ..self
        }
    }

    /// The XML. It may be kept for 24 hours from `now`, however old the location is.
    /// `device` becomes the device's UUID: pass random octets, not a hardware address.
    pub fn render(&self, now: SystemTime, device: [u8; 16]) -> String {
        let expiry = now
            .max(self.determined)
            .checked_add(RETENTION)
            .unwrap_or(now);
        let attributes = [NAMESPACES.as_slice(), &[("entity", &self.entity.0)]].concat();
        Writer::document(|xml| {
            xml.element("presence", &attributes, |xml| {
                // Two descriptions of one place get an element each, and the first has priority
                // (RFC 5491 rules 2 and 8).
                if let Some(address) = self.address {
                    self.device(xml, "civic", expiry, device, |xml| {
                        if self.all_languages {
                            address.write_xml_in_all_languages(xml, &self.languages);
                        } else {
                            address.write_xml(xml, &self.languages);
                        }
                    });
                }
                // An altitude in floors is left out. RFC 6225 appendix A puts a lone FLR beside the shape,
                // which Asterisk takes for the address.
                if let Some(coordinates) = self.coordinates {
                    self.device(xml, "geodetic", expiry, device, |xml| {
                        shape::write(xml, coordinates)
                    });
                }
            });
        })
    }

    fn device(
        &self,
        xml: &mut Writer,
        id: &str,
        expiry: SystemTime,
        device: [u8; 16],
        place: impl FnOnce(&mut Writer),
    ) {
        let method = match self.method {
            Method::Dhcp => "DHCP",
            Method::Wifi => "802.11",
            Method::Manual => "Manual",
            Method::LldpMed => "LLDP-MED",
            Method::Wiremap => "Wiremap",
        };
        xml.element("dm:device", &[("id", id)], |xml| {
            xml.element("gp:geopriv", &[], |xml| {
                xml.element("gp:location-info", &[], place);
                xml.element("gp:usage-rules", &[], |xml| {
                    xml.text("gbp:retransmission-allowed", &[], "false");
                    xml.text("gbp:retention-expiry", &[], &timestamp::format(expiry));
                });
                xml.text("gp:method", &[], method);
                if let Some(provider) = self.provider {
                    xml.element("gp:provided-by", &[], |xml| provider.write(xml));
                }
            });
            xml.text(
                "dm:deviceID",
                &[],
                &uuid::Builder::from_random_bytes(device)
                    .into_uuid()
                    .urn()
                    .to_string(),
            );
            xml.text("dm:timestamp", &[], &timestamp::format(self.determined));
        });
    }
}

#[cfg(test)]
mod tests;
