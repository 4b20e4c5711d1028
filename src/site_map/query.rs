//! What the site map is asked, and what it answers.

use ipnet::IpNet;

use crate::mac::Mac;
use crate::place::Place;
use crate::site_map::SiteId;
use crate::status::Matched;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum MapQuery {
    AccessPoint(Mac),
    /// Some switches give free text as the port's ID, and its name as its description.
    Port {
        chassis: String,
        port: String,
        description: Option<String>,
    },
    /// The link's own address, with its prefix length.
    Subnet(IpNet, SiteId),
}

#[derive(Clone, Debug, PartialEq)]
pub struct MapEntry {
    pub matched: Matched,
    /// Of the subnet that matched.
    pub prefix_length: u8,
    pub place: Place,
}
