//! The tracker's input and output: events from the kernel and the network, and the actions, such as
//! sending a packet, that it asks its caller to carry out.

use std::net::IpAddr;
use std::time::Duration;

use fastrand::Rng;
use ipnet::IpNet;

use super::link::Link;
use super::move_hint::{HintKind, MoveHint};
use super::saved_frames::SavedFrames;
use super::settings::Settings;
use crate::mac::Mac;
use crate::place::Place;
use crate::protocol::lease::{AttachmentId, LeaseRecord};
use crate::site_map::{MapEntry, MapQuery};
use crate::support::time::Instant;
use crate::wire::dhcp::{Family, Identity, NetworkNames, SnoopedRequest};
use crate::wire::{LinkId, Packet, Protocol, Query};

/// One protocol on one interface. Each has at most one socket open.
pub type Channel = (LinkId, Protocol);

#[derive(Clone, Debug)]
pub enum Event {
    /// An interface as it was found at start-up, attached since who knows when.
    Found(LinkId, Link),
    /// An interface has appeared or changed.
    Changed(LinkId, Link),
    Gone(LinkId),
    /// The host's DHCP client has renewed a lease on the interface.
    Renewed(LinkId),
    /// The host's network manager has just brought the interface up.
    Prompted(LinkId),
    /// The interface has associated with an access point.
    Roamed(LinkId),
    /// The host has woken from suspend.
    Resumed,
    Refresh,
    Packet {
        channel: Channel,
        transaction: u32,
        answer: Packet,
    },
    /// The query could not be sent, for this reason.
    Failed(Channel, String),
    /// What a hook reported, from the socket or from a file, and the interface's present
    /// attachment.
    Lease {
        record: Box<LeaseRecord>,
        present: AttachmentId,
    },
    /// What an earlier run of the agent saved on this very attachment.
    Restored(LinkId, SavedFrames),
    SnoopedRequest(LinkId, SnoopedRequest),
    /// A router has advertised the prefix of this address again.
    Advertised(LinkId, IpNet),
    /// What an [`Action::LookUp`] has found.
    Mapped(LinkId, MapQuery, Box<MapResult>),
    /// An announcement was not sent, because another LLDP agent uses the port.
    PortTaken(LinkId),
    /// The result of an [`Action::Identify`].
    Identified(LinkId, IpAddr, ManagerReport),
    /// The result of an [`Action::ReadManagerLease`].
    ManagerLease(LinkId, Option<NetworkNames>),
    Settings(Settings),
}

/// What the site map has for one query.
#[derive(Clone, Debug, Default)]
pub struct MapResult {
    pub entry: Option<MapEntry>,
    /// The query is for a switch of which the map lists some ports.
    pub has_port_rows: bool,
}

/// What the host's network manager says of its DHCP client on one interface, in one family.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ManagerReport {
    Known(Identity),
    /// It manages the interface, but has no lease in that family, or none yet.
    NoLease,
    Unmanaged,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    /// Open the channel's socket if it is closed, send the query, and report the answers to it under
    /// `transaction`. It leaves by the `egress` port, or else by the interface itself.
    Send {
        channel: Channel,
        transaction: u32,
        query: Query,
        egress: Option<LinkId>,
    },
    /// Open the channel's socket, and report the requests of the host's DHCP clients.
    Snoop(Channel),
    /// Open the channel's socket, or drop what is waiting in it, and report what switches say from
    /// now on under `transaction`. With `outgoing`, also what other agents on this computer say.
    Listen {
        channel: Channel,
        transaction: u32,
        outgoing: bool,
    },
    /// Send the agent's own LLDP frame from `mac`, unless another agent is seen to use the port.
    Announce {
        channel: Channel,
        mac: Mac,
        lifetime: Duration,
    },
    /// Find out under which identity the host's client took `address`, or in DHCPv6 asks from it. If
    /// the address `was_found` at start-up, what was remembered for it will do.
    Identify {
        link: LinkId,
        address: IpAddr,
        was_found: bool,
    },
    /// Report what the host's network manager says of its DHCPv4 lease.
    ReadManagerLease(LinkId),
    /// Report what the site map has for this before the next summary is taken.
    LookUp { link: LinkId, map_query: MapQuery },
    /// Keep the identity for a restart.
    Remember {
        link: LinkId,
        address: IpAddr,
        identity: Identity,
    },
    /// Keep these for a restart, in place of those kept before.
    SaveFrames(LinkId, SavedFrames),
    /// Close the channel's socket.
    Close(Channel),
    /// End the saved lease that was reported at `at`, so that a restart does not revive it.
    ForgetLease {
        link: LinkId,
        family: Family,
        at: Instant,
    },
}

/// What each source is handed with an event: the time, the settings and where to put its output.
pub struct Context<'a> {
    pub now: Instant,
    pub settings: &'a Settings,
    pub rng: &'a mut Rng,
    pub actions: &'a mut Vec<Action>,
    /// Signs of a move, for the other sources on the same interface.
    pub hints: Vec<MoveHint>,
}

impl Context<'_> {
    pub fn hint(&mut self, kind: HintKind, since: Instant, places: Vec<Place>) {
        self.hints.push(MoveHint {
            kind,
            since,
            places,
        });
    }
}
