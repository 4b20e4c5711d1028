//! The options by which a server tells which host is asking.

use serde::{Deserialize, Serialize};

use super::domain;
use super::message::{Family, Octets};
use crate::mac::Mac;

const HOST_NAME: u16 = 12;
const VENDOR_CLASS: u16 = 60;
const CLIENT_ID: u16 = 61;
const USER_CLASS: u16 = 77;
const FQDN: u16 = 81;

const V6_CLIENT_ID: u16 = 1;
const V6_USER_CLASS: u16 = 15;
const V6_VENDOR_CLASS: u16 = 16;

/// Options of one family, in the order of their codes. None is empty or over 255 octets.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Identity(Vec<(u16, Octets)>);

impl Identity {
    /// What most clients send unless they are told otherwise: the hardware type and the MAC address,
    /// which in DHCPv6 is a DUID-LL (RFC 8415 section 11.4).
    pub fn usual(family: Family, mac: Mac) -> Self {
        let prefix: &[u8] = if family == Family::V4 {
            &[1]
        } else {
            &[0, 3, 0, 1]
        };
        Self::default().with_id(family, &[prefix, &mac.0].concat())
    }

    /// Those of a request's options that identify its sender. An Information-request may carry no name
    /// (RFC 4704 section 5).
    pub(super) fn among<'a>(
        family: Family,
        options: impl Iterator<Item = (u16, &'a [u8])>,
    ) -> Self {
        let codes: &[u16] = match family {
            Family::V4 => &[HOST_NAME, VENDOR_CLASS, CLIENT_ID, USER_CLASS, FQDN],
            Family::V6 => &[V6_CLIENT_ID, V6_USER_CLASS, V6_VENDOR_CLASS],
        };
        options
            .filter(|(code, _)| codes.contains(code))
            .fold(Self::default(), |identity, (code, value)| {
                identity.with(code, value)
            })
    }

    /// With a DHCPv4 client identifier, or a DUID.
    pub fn with_id(self, family: Family, id: &[u8]) -> Self {
        self.with(
            if family == Family::V4 {
                CLIENT_ID
            } else {
                V6_CLIENT_ID
            },
            id,
        )
    }

    pub fn with_host_name(self, name: &str) -> Self {
        self.with(HOST_NAME, name.as_bytes())
    }

    /// In DNS form, with the server to make the update (RFC 4702 section 2.1), as clients do by default.
    pub fn with_fqdn(self, name: &str) -> Self {
        self.with(FQDN, &[&[0x05, 0, 0], &domain::encode(name)[..]].concat())
    }

    pub fn with_vendor_class(self, class: &str) -> Self {
        self.with(VENDOR_CLASS, class.as_bytes())
    }

    fn with(mut self, code: u16, value: &[u8]) -> Self {
        if (1..=255).contains(&value.len()) {
            self.0.retain(|(held, _)| *held != code);
            self.0.push((code, Octets(value.to_vec())));
            self.0.sort_by_key(|(code, _)| *code);
        }
        self
    }

    pub(super) fn duid(&self) -> Option<&[u8]> {
        self.0
            .iter()
            .find(|(code, _)| *code == V6_CLIENT_ID)
            .map(|(_, Octets(duid))| duid.as_slice())
    }

    /// As the options of a request.
    pub(super) fn encode(&self, family: Family) -> Vec<u8> {
        let option = |(code, Octets(value)): &(u16, Octets)| {
            let ([high, low], length) = (code.to_be_bytes(), u8::try_from(value.len()).ok()?);
            let header: &[u8] = if family == Family::V4 {
                &[low, length]
            } else {
                &[high, low, 0, length]
            };
            Some([header, value].concat())
        };
        self.0.iter().filter_map(option).flatten().collect()
    }
}

/// A request that the host's own DHCP client has sent.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SnoopedRequest {
    pub family: Family,
    pub mac: Mac,
    pub identity: Identity,
    /// It asks for the civic address, so a hook can be expected to bring it.
    pub wants_place: bool,
}
