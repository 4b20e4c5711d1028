//! What a DHCP request asks, for both families.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use serde::Serialize;

use super::authentication::AuthKey;
use super::identity::Identity;
use crate::mac::Mac;

/// The kind of DHCPv4 request. DHCPv6 has only one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum AskBy {
    #[default]
    Inform,
    /// For pool options, and servers that ignore DHCPINFORM. No DHCPREQUEST ever follows, so no lease is taken.
    Discover,
}

/// One transmission. Retransmissions differ only in `elapsed`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Request {
    /// The interface's address that is asked from. Its family is the request's.
    pub source: IpAddr,
    pub mac: Mac,
    pub ask_by: AskBy,
    pub identity: Identity,
    /// With one, DHCPv4 asks for authentication and checks the replies.
    pub key: Option<Arc<AuthKey>>,
    pub mtu: u32,
    /// DHCPv6 uses the low 24 bits.
    pub transaction: u32,
    pub elapsed: Duration,
}
