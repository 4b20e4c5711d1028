//! Decodes the options of one DHCP reply or lease: the civic addresses, the coordinates and the domains.

use std::sync::Arc;

use super::domain;
use super::message::{Content, Family, Options, Server};
use crate::civic::{Address, Warning, WarningCode};
use crate::geo::{Coordinates, Precision};
use crate::status::{Outcome, Services};

/// RFC 4776 foresees three: the client's, the switch's and the server's.
const MAX_ADDRESSES: usize = 8;

/// What a reply or a lease says of the network itself. A domain tells a subnet from others with the
/// same range.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct NetworkNames {
    /// Option 15.
    pub domain: Option<String>,
    pub search: Vec<String>,
    /// It is a phone's hotspot.
    pub metered: bool,
}

impl NetworkNames {
    fn of(family: Family, options: &Options) -> Self {
        let (mut domain, mut search) = (options.domain.clone(), options.search.clone());
        search.extend(domain.take_if(|_| family == Family::V6));
        Self {
            domain,
            search,
            metered: options.metered,
        }
    }

    /// False only if both name the network, and differently.
    pub fn may_be(&self, other: &Self) -> bool {
        let searches = self.search.first().zip(other.search.first());
        self.domain
            .as_ref()
            .zip(other.domain.as_ref())
            .or(searches)
            .is_none_or(|(ours, theirs)| ours == theirs)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Report {
    pub addresses: Vec<Arc<Address>>,
    pub coordinates: Option<Coordinates>,
    pub services: Services,
    pub names: NetworkNames,
    /// The options that could not be read.
    pub faults: Vec<Warning>,
    pub outcome: Outcome,
    /// Why there is no address, if there is none. It never quotes one, so it may be logged.
    pub detail: Option<String>,
}

impl Report {
    pub fn read(family: Family, server: &Server, content: &Content) -> Self {
        let (outcome, detail) = match content {
            Content::Options(options) => return Self::from_options(family, server, options),
            Content::Refused => (Outcome::NoOption, format!("{server} refused the request")),
            Content::OtherOffer(address) => (
                Outcome::NoOption,
                format!(
                    "{server} offered {address}, which is not this host's address, so the offer does not count"
                ),
            ),
            Content::Broken(reason) => (Outcome::Invalid, format!("from {server}: {reason}")),
        };
        let services = Services::default();
        Self {
            addresses: Vec::new(),
            coordinates: None,
            services,
            names: NetworkNames::default(),
            faults: Vec::new(),
            outcome,
            detail: Some(detail),
        }
    }

    fn from_options(family: Family, server: &Server, options: &Options) -> Self {
        let code = |v4: u16, v6: u16| if family == Family::V4 { v4 } else { v6 };
        let mut faults = Vec::new();
        let mut fault = |option: u16, reason: String| {
            faults.push(Warning::new(
                WarningCode::InvalidOption,
                format!("option {option} from {server} is malformed: {reason}"),
            ));
        };

        let decoded = options
            .civic
            .iter()
            .take(MAX_ADDRESSES)
            .map(|payload| Address::decode(&payload.0));
        let addresses: Vec<Arc<Address>> = decoded
            .filter_map(|address| address.map_err(|e| fault(code(99, 36), e.to_string())).ok())
            .map(Arc::new)
            .collect();
        let forms = [
            (&options.geoloc, code(144, 63), Precision::Uncertainty),
            (&options.geoconf, 123, Precision::Resolution),
        ];
        let coordinates = forms.into_iter().find_map(|(payload, option, precision)| {
            Coordinates::decode(&payload.as_ref()?.0, precision)
                .map_err(|reason| fault(option, reason.to_string()))
                .ok()
        });
        let location_fault = faults.first().map(|fault| fault.message.clone());

        let [lost_server, access_domain] = [
            (&options.lost_server, code(137, 51)),
            (&options.access_domain, code(213, 57)),
        ]
        .map(|(payload, option)| {
            let name = domain::decode(&payload.as_ref()?.0);
            if name.is_none() {
                let message =
                    format!("option {option} from {server} is not a domain name in DNS label form");
                faults.push(Warning::new(WarningCode::InvalidOption, message));
            }
            name
        });

        let (outcome, detail) = match location_fault {
            _ if !addresses.is_empty() => (Outcome::Answered, None),
            fault if coordinates.is_some() => (Outcome::Answered, fault),
            Some(fault) => (Outcome::Invalid, Some(fault)),
            None => (
                Outcome::NoOption,
                Some(format!("{server} answered without option {}", code(99, 36))),
            ),
        };
        Self {
            addresses,
            coordinates,
            services: Services {
                lost_server,
                access_domain,
            },
            names: NetworkNames::of(family, options),
            faults,
            outcome,
            detail,
        }
    }
}
