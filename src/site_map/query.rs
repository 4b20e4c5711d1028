//! What the site map is asked, and what it answers.

use std::net::IpAddr;

use ipnet::IpNet;

use crate::mac::Mac;
use crate::place::Place;
use crate::site_map::SiteId;
use crate::status::Matched;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum MapQuery {
    AccessPoint(Mac),
    Port(SwitchPort, SiteId),
    /// The link's own address, with its prefix length.
    Subnet(IpNet, SiteId),
}

impl MapQuery {
    /// The same query with `example.com` in place of `eng.example.com`.
    pub fn with_parent_domain(&self) -> Option<Self> {
        let mut query = self.clone();
        let (Self::Port(_, SiteId::Domain(name)) | Self::Subnet(_, SiteId::Domain(name))) =
            &mut query
        else {
            return None;
        };
        name.drain(..=name.find('.')?);
        Some(query)
    }
}

/// What a switch says of itself and of the port that this computer is plugged into.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SwitchPort {
    pub chassis: String,
    pub name: Option<String>,
    /// Its management address.
    pub address: Option<IpAddr>,
    pub port: String,
    /// Some switches give free text as the port's ID, and its name as its description.
    pub description: Option<String>,
    /// Switches of other makes pass CDP on, so its sender may be far away. Then only a row for the
    /// very port counts.
    pub port_rows_only: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct MapEntry {
    pub matched: Matched,
    /// Of the subnet that matched.
    pub prefix_length: u8,
    pub place: Place,
}
