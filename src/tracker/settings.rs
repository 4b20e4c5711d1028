//! What the tracker needs from the configuration and the stores.

use std::sync::Arc;

use ipnet::IpNet;

use super::manual_address::ManualAddress;
use crate::civic::{Warning, WarningCode};
use crate::site_map::MapVersion;
use crate::wire::dhcp::{AskBy, AuthKey, Family, Server};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Settings {
    pub ask_v4: bool,
    pub ask_v6: bool,
    pub ask_by: AskBy,
    pub lldp: LldpMode,
    /// Empty trusts every server.
    pub trusted: Vec<Trusted>,
    /// With one, only the DHCPv4 replies that it signs count.
    pub key: Option<Arc<AuthKey>>,
    /// Then nothing else counts either, but the saved addresses.
    pub exclusive: bool,
    pub saved: Vec<ManualAddress>,
    /// The site map in force.
    pub map: Option<MapVersion>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            ask_v4: true,
            ask_v6: true,
            ask_by: AskBy::Inform,
            lldp: LldpMode::Listen,
            trusted: Vec::new(),
            key: None,
            exclusive: false,
            saved: Vec::new(),
            map: None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LldpMode {
    Off,
    Listen,
    /// Also transmit, for switches that wait to hear an endpoint.
    Announce,
}

/// A server by what it calls itself. This keeps out strays, not attackers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Trusted {
    Addresses(IpNet),
    Duid(Vec<u8>),
}

impl Settings {
    pub fn warning(&self) -> Option<Warning> {
        let Self {
            key,
            exclusive,
            ask_v6,
            lldp,
            ..
        } = self;
        let others = [
            (*ask_v6, "DHCPv6, "),
            (*lldp != LldpMode::Off, "LLDP-MED, "),
        ];
        let others: String = others
            .into_iter()
            .filter_map(|(is_on, name)| is_on.then_some(name))
            .collect();
        let message = format!(
            "{others}hooks and any site map are still believed without authentication; exclusive = true turns them off"
        );
        (key.is_some() && !exclusive)
            .then(|| Warning::new(WarningCode::UnauthenticatedSources, message))
    }

    pub fn asks(&self, family: Family) -> bool {
        if family == Family::V4 {
            self.ask_v4
        } else {
            self.ask_v6
        }
    }

    /// Whether the agent's own request gets all that a lease does.
    pub fn discovers(&self, family: Family) -> bool {
        family == Family::V4 && self.ask_by == AskBy::Discover
    }

    /// Whether a lease counts without a check of which server gave it.
    pub fn believes_unnamed_servers(&self) -> bool {
        self.trusted.is_empty() && !self.exclusive
    }

    pub fn trusts(&self, server: &Server) -> bool {
        self.trusted.is_empty()
            || self.trusted.iter().any(|trusted| match trusted {
                Trusted::Addresses(range) => server
                    .address
                    .is_some_and(|address| range.contains(&address)),
                Trusted::Duid(duid) => *duid == server.id,
            })
    }
}
