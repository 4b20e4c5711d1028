//! A DHCP lease as a client's hook reports it, on the socket and in a saved file (format version 1).
//! `tracker/source/hook_lease.rs` decides whether it is still valid.

use std::net::IpAddr;
use std::time::Duration;

use ipnet::IpNet;
use serde::{Deserialize, Serialize};

use super::fingerprint::Fingerprint;
use crate::mac::Mac;
use crate::support::time::Instant;
use crate::wire::LinkId;
use crate::wire::dhcp::{Content, Family, Identity, Server};

const VERSION: u32 = 1;

/// Names one attachment of one interface. Any process can take it, so it holds while the daemon is down.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct AttachmentId {
    pub boot: String,
    /// `ip netns exec` shares /run with the host, and the interface indexes repeat.
    pub namespace: u64,
    pub link: LinkId,
    pub mac: Mac,
    pub carrier_changes: u64,
    pub access_point: Option<Mac>,
    /// Absent if the link is on no bond, and from the first release's files.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub active_port: Option<LinkId>,
    #[serde(flatten)]
    pub slept: SuspendCounters,
}

impl AttachmentId {
    pub fn is_same_attachment(&self, other: &Self) -> bool {
        let marks = |stamp: &Self| {
            (
                stamp.namespace,
                stamp.link,
                stamp.mac,
                stamp.carrier_changes,
                stamp.access_point,
            )
        };
        self.boot == other.boot
            && marks(self) == marks(other)
            && agree(self.active_port, other.active_port)
            && !self.slept.differs(&other.slept)
    }
}

fn agree<T: PartialEq>(ours: Option<T>, theirs: Option<T>) -> bool {
    ours.zip(theirs).is_none_or(|(ours, theirs)| ours == theirs)
}

/// How much the machine has slept since it booted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct SuspendCounters {
    pub suspended: Duration,
    /// Suspend-to-idle can leave the clocks running, and shows only here. Linux counts since 5.4.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub suspends: Option<u64>,
}

impl SuspendCounters {
    /// Whether there is a suspend between two readings.
    pub fn differs(&self, other: &Self) -> bool {
        self.suspended.abs_diff(other.suspended) > Duration::from_millis(100)
            || !agree(self.suspends, other.suspends)
    }
}

/// Why the agent should ask for itself now.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Prompt {
    Up,
    Renewal,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Lease {
    pub server: Server,
    pub content: Content,
    /// The client's, as far as the lease shows it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub identity: Option<Identity>,
    /// The leased address, if the interface had it when the hook ran.
    pub address: Option<IpAddr>,
    /// When the server spoke, at the latest.
    pub obtained: Instant,
    /// When the hook had it, once a renewal has moved the record's own time on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub handed_over: Option<Instant>,
    pub expires: Option<Instant>,
    /// The network as it looked when the hook ran.
    pub surroundings: Fingerprint,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LeaseChange {
    Bound(Box<Lease>),
    /// A renewal whose options cannot be believed. It only moves the expiry.
    Extended(Option<Instant>),
    Ended,
}

impl LeaseChange {
    /// A renewal is unicast. To a server on another subnet it passes the relay by, and the answer is
    /// then the subnet's default address, not the switch port's.
    pub fn renewal(family: Family, lease: Box<Lease>, own: &[IpNet]) -> Self {
        let is_on_link = |server| own.iter().any(|own| own.contains(&server));
        let is_remote = family == Family::V6
            || lease
                .server
                .address
                .is_some_and(|server| !is_on_link(server));
        if is_remote {
            Self::Extended(lease.expires)
        } else {
            Self::Bound(lease)
        }
    }
}

/// What a hook reported, when, and on which attachment.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct LeaseRecord {
    version: u32,
    pub stamp: AttachmentId,
    pub family: Family,
    pub at: Instant,
    pub change: LeaseChange,
}

impl LeaseRecord {
    pub fn new(stamp: AttachmentId, family: Family, at: Instant, change: LeaseChange) -> Self {
        Self {
            version: VERSION,
            stamp,
            family,
            at,
            change,
        }
    }

    pub fn is_of_known_version(&self) -> bool {
        self.version == VERSION
    }

    /// The one record that stands for `held` and then this, or `None` if `held` stands as it is. The
    /// end of a lease is a record too, so that an older one still on its way cannot bring the lease back.
    pub fn following(&self, held: Option<Self>) -> Option<Self> {
        let change = match (
            &self.change,
            held.filter(|held| held.stamp.boot == self.stamp.boot),
        ) {
            (_, Some(held)) if held.at >= self.at => return None,
            (
                LeaseChange::Extended(expires),
                Some(Self {
                    stamp,
                    at,
                    change: LeaseChange::Bound(mut lease),
                    ..
                }),
            ) if stamp.is_same_attachment(&self.stamp) => {
                lease.expires = *expires;
                lease.handed_over.get_or_insert(at);
                LeaseChange::Bound(lease)
            }
            (LeaseChange::Extended(_), _) => return None,
            (change, _) => change.clone(),
        };
        Some(Self {
            change,
            ..self.clone()
        })
    }

    pub fn ended(self) -> Self {
        Self {
            change: LeaseChange::Ended,
            ..self
        }
    }
}
