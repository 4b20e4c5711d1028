//! What a DHCP request asks, for both families.

use std::net::IpAddr;
use std::time::Duration;

use super::identity::Identity;
use crate::wire::mac::Mac;

/// One transmission. Retransmissions differ only in `elapsed`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Request {
    /// The interface's address that is asked from. Its family is the request's.
    pub source: IpAddr,
    pub mac: Mac,
    pub identity: Identity,
    pub mtu: u32,
    /// DHCPv6 uses the low 24 bits.
    pub transaction: u32,
    pub elapsed: Duration,
}
