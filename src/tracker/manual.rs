//! Addresses that a person typed in, each pinned to one network.

use std::net::{IpAddr, Ipv4Addr};
use std::sync::Arc;
use std::task::Poll;

use ipnet::Ipv4Net;

use super::attachment::Attachment;
use super::channel::Claim;
use super::{Instant, Link, LinkId, Settings, Tracker};
use crate::civic::Address;
use crate::civic::value::quoted;
use crate::dhcp::{Mac, Protocol, Question};
use crate::status::Outcome;

/// What tells one home network from the millions with the same subnet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NetworkId {
    pub gateway_mac: Mac,
    pub subnet: Ipv4Net,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Saved {
    pub network: NetworkId,
    /// Whom to ask while the interface has no default route: just after it gets its address, and
    /// under a VPN that has taken the route over.
    pub gateway: Ipv4Addr,
    pub address: Arc<Address>,
}

/// Gateways with these prefixes have the same MAC address on unrelated networks.
const SHARED_MACS: &[(&str, &str)] = &[
    ("00:00:5e:00:01", "a VRRP or CARP virtual router"),
    ("00:00:5e:00:02", "a VRRP virtual router"),
    ("00:00:0c:07:ac", "an HSRP virtual router"),
    ("00:00:0c:9f:f", "an HSRP virtual router"),
    ("00:05:73:a0:0", "an HSRP virtual router"),
    ("00:07:b4:0", "a GLBP virtual router"),
    ("00:09:0f:09", "a FortiGate cluster's virtual router"),
    ("00:1b:17:00", "a Palo Alto cluster's virtual router"),
    ("00:10:db:ff", "a Juniper cluster's virtual router"),
    ("52:55:0a:00", "QEMU's virtual router"),
    ("52:54:00:12:35", "VirtualBox's virtual router"),
    ("00:1c:42:00:00:18", "Parallels' virtual router"),
    ("12:34:56:78:9a:bc", "a cloud's virtual router"),
    ("ee:ee:ee:ee:ee:ee", "a container network's virtual router"),
    ("00:00:00:00:00:0", "a placeholder"),
];

impl Link {
    /// The gateway is only asked where its answer could matter. `asked` is the question so far.
    pub(super) fn gateway_question(
        &self,
        settings: &Settings,
        identifying: bool,
        asked: Option<Question>,
    ) -> Result<Question, &'static str> {
        let own = self.ipv4_source().ok_or("it has no IPv4 address")?;
        let saved = settings.saved.iter().find(|saved| saved.network.subnet == own.trunc());
        let ask = |gateway| Question::Gateway { source: own.addr(), gateway };
        match (self.ipv4_gateway(), saved) {
            (Some(gateway), _) if identifying || saved.is_some() => Ok(ask(gateway)),
            (None, Some(saved)) => Ok(asked.filter(|asked| asked.source() == own.addr()).unwrap_or(ask(saved.gateway))),
            (None, None) => Err("it has no IPv4 gateway"),
            (Some(_), _) => Err("no address is saved for its subnet"),
        }
    }
}

impl Attachment {
    fn networks(&self) -> impl Iterator<Item = (&Claim, NetworkId)> {
        let [.., arp] = &self.channels;
        arp.claims.iter().filter_map(|claim| {
            Some((
                claim,
                NetworkId {
                    gateway_mac: Mac::from_octets(&claim.server.id)?,
                    subnet: self.link.ipv4_source()?.trunc(),
                },
            ))
        })
    }

    /// The saved addresses whose gateway has answered on this attachment.
    pub fn manual_claims<'a>(&'a self, settings: &'a Settings) -> impl Iterator<Item = (&'a Claim, &'a Saved)> {
        self.networks()
            .filter_map(|(claim, network)| Some((claim, settings.saved.iter().find(|saved| saved.network == network)?)))
    }
}

impl Tracker {
    /// Starts asking the gateway of the named interface, or else of the best one, who it is.
    /// Follow with [`Self::identity`] and end with [`Self::stop_identifying`].
    pub fn identify(&mut self, now: Instant, name: Option<&str>) -> Result<LinkId, String> {
        let mut links: Vec<&Attachment> =
            self.links.values().filter(|a| name.is_none_or(|name| name == a.link.name)).collect();
        if let (Some(name), [only]) = (name, links.as_slice()) {
            if let Some(reason) = &only.link.ignored {
                return Err(format!("{name} is ignored: {reason}"));
            }
        } else if let Some(name) = name {
            return Err(format!("there is no interface {}", quoted(name)));
        }
        links.retain(|a| {
            a.link.ignored.is_none()
                && a.link.carrier
                && a.link.ipv4_source().is_some()
                && a.link.ipv4_gateway().is_some()
        });
        let best = links.into_iter().min_by_key(|a| (a.link.wireless, a.link.metric)).map(Attachment::id);
        let id = best.ok_or("there is no gateway (no connected interface has an IPv4 default route), so this network cannot be told from others")?;
        self.on(now, id, |attachment, context| {
            attachment.identifying = true;
            attachment.update_questions(context);
            attachment.channel(Protocol::Arp).ask_again(now);
        });
        Ok(id)
    }

    /// The network, and its gateway's IP address.
    pub fn identity(&self, id: LinkId) -> Poll<Result<(NetworkId, Ipv4Addr), String>> {
        let Some(attachment) = self.links.get(&id) else {
            return Poll::Ready(Err("the interface has gone".to_owned()));
        };
        let [.., arp] = &attachment.channels;
        if arp.is_pending() || arp.is_lingering() {
            return Poll::Pending;
        }
        let networks: Vec<_> = attachment.networks().map(|(claim, network)| (network, claim.server.address)).collect();
        let cause = match (arp.outcome, networks.as_slice()) {
            (Outcome::Answered, &[(network, Some(IpAddr::V4(gateway)))]) => {
                let mac = network.gateway_mac.to_string();
                match SHARED_MACS.iter().find(|(prefix, _)| mac.starts_with(prefix)) {
                    Some((_, kind)) => {
                        format!("the gateway's MAC address {mac} is that of {kind}, which other networks share")
                    }
                    None => return Poll::Ready(Ok((network, gateway))),
                }
            }
            (Outcome::Answered, _) => "several machines answer for the gateway's address".to_owned(),
            _ => format!("on {}: {}", attachment.link.name, arp.detail().unwrap_or("the gateway does not answer ARP")),
        };
        Poll::Ready(Err(format!("{cause}, so this network cannot be told from others")))
    }

    pub fn stop_identifying(&mut self, now: Instant) {
        self.on_all(now, |attachment, context| {
            attachment.identifying = false;
            attachment.update_questions(context);
        });
    }
}
