//! Reads which lease event each DHCP client reports when it runs its hook. No I/O.

use std::net::IpAddr;
use std::time::{Duration, SystemTime};

use super::variables::{
    DHCLIENT_V4, DHCLIENT_V6, DHCPCD_V4, DHCPCD_V6, Environment, ReportedLease, UDHCPC, UDHCPC6,
    VariableNames, variable,
};
use crate::protocol::lease::Prompt;
use crate::wire::dhcp::{Content, Family};

/// A lease that dhclient says is older than this was not in the reply that it has just had.
const MAX_REPLY_AGE: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum DhcpClient {
    Dhclient,
    Dhcpcd,
    Udhcpc,
    Udhcpc6,
    Networkmanager,
}

type Leases = Vec<(Family, LeaseEvent)>;

/// One run of a hook.
#[derive(Debug, PartialEq, Eq)]
pub struct HookRun {
    pub interface: String,
    pub leases: Leases,
    pub prompt: Option<Prompt>,
}

#[derive(Debug, PartialEq, Eq)]
pub enum LeaseEvent {
    /// The answer to a broadcast or multicast.
    Bound(Box<ReportedLease>),
    /// The answer to what may have been a unicast.
    Renewed(Box<ReportedLease>),
    Ended,
}

impl DhcpClient {
    /// `None` for the many events that say nothing about the place.
    pub fn read(self, environment: &Environment) -> Option<HookRun> {
        let argument = |index: usize| environment.arguments.get(index).map(String::as_str);
        let mut interface = environment.get("interface");
        let (leases, prompt) = match self {
            Self::Dhclient => (vec![environment.dhclient()?], None),
            Self::Dhcpcd => (environment.dhcpcd()?, None),
            Self::Udhcpc if !environment.is_udhcpc6() => {
                (vec![(Family::V4, environment.udhcpc(argument(0)?)?)], None)
            }
            Self::Udhcpc | Self::Udhcpc6 => {
                let event = environment.udhcpc6(argument(0)?)?;
                let prompt = (event != LeaseEvent::Ended).then_some(Prompt::Renewal);
                (vec![(Family::V6, event)], prompt)
            }
            Self::Networkmanager => {
                interface = environment.get("DEVICE_IP_IFACE").or(argument(0));
                interface = interface.or(environment.get("DEVICE_IFACE"));
                let action = argument(1).or(environment.get("NM_DISPATCHER_ACTION"))?;
                environment.network_manager(action)?
            }
        };
        let renewed = leases
            .iter()
            .any(|(_, event)| matches!(event, LeaseEvent::Renewed(_)));
        Some(HookRun {
            interface: interface?.to_owned(),
            leases,
            prompt: prompt.or(renewed.then_some(Prompt::Renewal)),
        })
    }
}

impl Environment {
    /// TIMEOUT is left out: it offers a lease from the client's file, from wherever that was.
    fn dhclient(&self) -> Option<(Family, LeaseEvent)> {
        let lease = || self.lease("new_", &DHCLIENT_V4);
        Some(match self.get("reason")? {
            "BOUND" | "REBOOT" | "REBIND" => (Family::V4, LeaseEvent::Bound(lease())),
            "RENEW" => (Family::V4, LeaseEvent::Renewed(lease())),
            "EXPIRE" | "FAIL" | "RELEASE" | "STOP" => (Family::V4, LeaseEvent::Ended),
            reason @ ("BOUND6" | "RENEW6" | "REBIND6") => {
                self.dhcpv6("new_", &DHCLIENT_V6, reason == "RENEW6")?
            }
            "EXPIRE6" | "RELEASE6" | "STOP6" => (Family::V6, LeaseEvent::Ended),
            _ => return None,
        })
    }

    /// TIMEOUT and REBOOT6 are left out: both repeat a stored lease.
    fn dhcpcd(&self) -> Option<Leases> {
        let lease = || self.lease("new_", &DHCPCD_V4);
        Some(match self.get("reason")? {
            "BOUND" | "REBOOT" | "REBIND" | "INFORM" => {
                vec![(Family::V4, LeaseEvent::Bound(lease()))]
            }
            "RENEW" => vec![(Family::V4, LeaseEvent::Renewed(lease()))],
            "EXPIRE" | "NAK" | "FAIL" | "RELEASE" | "STOP" => vec![(Family::V4, LeaseEvent::Ended)],
            reason @ ("BOUND6" | "RENEW6" | "REBIND6" | "INFORM6") => {
                vec![self.dhcpv6("new_", &DHCPCD_V6, reason == "RENEW6")?]
            }
            "EXPIRE6" | "RELEASE6" | "STOP6" => vec![(Family::V6, LeaseEvent::Ended)],
            "NOCARRIER" | "DEPARTED" | "STOPPED" => both_ended(),
            _ => return None,
        })
    }

    /// After a Confirm, whose reply has no options, dhclient repeats its stored lease as if it were
    /// new. Only the start time gives that away.
    fn dhcpv6(
        &self,
        prefix: &str,
        names: &VariableNames,
        may_be_renewal: bool,
    ) -> Option<(Family, LeaseEvent)> {
        let started = ["life_starts", "starts"]
            .into_iter()
            .find_map(|name| self.time(&variable(prefix, name)));
        let apart = |started: SystemTime| {
            self.now
                .duration_since(started)
                .unwrap_or_else(|ahead| ahead.duration())
        };
        if started.is_some_and(|started| apart(started) > MAX_REPLY_AGE) {
            return None;
        }
        // A renewal is multicast unless the server has invited unicasts.
        let unicast = may_be_renewal && self.get(&variable(prefix, "dhcp6_unicast")).is_some();
        let reported = Box::new(ReportedLease {
            started,
            ..*self.lease(prefix, names)
        });
        Some((
            Family::V6,
            if unicast {
                LeaseEvent::Renewed(reported)
            } else {
                LeaseEvent::Bound(reported)
            },
        ))
    }

    fn udhcpc(&self, event: &str) -> Option<LeaseEvent> {
        let mut reported = self.lease("", &UDHCPC);
        if self.udhcpc_may_have_cut_the_address() {
            let reason =
                "the reply is full, and udhcpc cuts long options short then; shorten option 99";
            reported.content = Content::Broken(reason.to_owned());
        }
        match event {
            "bound" => Some(LeaseEvent::Bound(reported)),
            "renew" => Some(LeaseEvent::Renewed(reported)),
            "deconfig" | "leasefail" | "nak" => Some(LeaseEvent::Ended),
            _ => None,
        }
    }

    fn is_udhcpc6(&self) -> bool {
        self.under_udhcpc6 || self.get("ipv6").or(self.get("ipv6prefix")).is_some()
    }

    /// Its renewals are multicast, so they pass the relay as the first request did.
    fn udhcpc6(&self, event: &str) -> Option<LeaseEvent> {
        match event {
            "bound" | "renew" => Some(LeaseEvent::Bound(self.lease("", &UDHCPC6))),
            "deconfig" | "leasefail" | "nak" => Some(LeaseEvent::Ended),
            _ => None,
        }
    }

    /// udhcpc allows a reply 308 octets of options. When ISC dhcpd fills them and goes on in `file`,
    /// udhcpc silently passes on the first part alone, which may end between two elements and so
    /// pass for an address. The only sign is that the options it did pass on would fill the space.
    fn udhcpc_may_have_cut_the_address(&self) -> bool {
        const NEARLY_FULL: usize = 300;
        const NOT_OPTIONS: [&str; 7] = [
            "interface",
            "ip",
            "mask",
            "siaddr",
            "giaddr",
            "boot_file",
            "sname",
        ];
        let is_option = |name: &str| {
            name.starts_with(char::is_lowercase)
                && !name.ends_with("_proxy")
                && !NOT_OPTIONS.contains(&name)
        };
        let word_size = |word: &str| {
            if word.parse::<IpAddr>().is_ok() || word.parse::<u32>().is_ok() {
                4
            } else {
                word.len() + 2
            }
        };
        let sizes = self
            .variables
            .iter()
            .filter(|(name, _)| is_option(name))
            .map(|(name, value)| {
                2 + if name.starts_with("opt") {
                    value.len() / 2
                } else {
                    value.split(' ').map(word_size).sum()
                }
            });
        match self.get(UDHCPC.civic).map(|hex| hex.len() / 2) {
            Some(1..=255) => self.get("opt52").is_some() || sizes.sum::<usize>() >= NEARLY_FULL,
            Some(size) => size <= NEARLY_FULL,
            None => false,
        }
    }

    /// Every event carries the options of both families, however old, so only the family that the
    /// event is about is read. With the internal client there is no option 99 among them.
    fn network_manager(&self, action: &str) -> Option<(Leases, Option<Prompt>)> {
        let v4 = self
            .get("DHCP4_IP_ADDRESS")
            .or(self.get("DHCP4_GEOCONF_CIVIC"))
            .map(|_| {
                let reported = self.lease("DHCP4_", &DHCLIENT_V4);
                let started = self
                    .time("DHCP4_EXPIRY")
                    .zip(reported.lifetime)
                    .and_then(|(expiry, lifetime)| expiry.checked_sub(lifetime));
                Box::new(ReportedLease {
                    started,
                    ..*reported
                })
            });
        let has_v6 = self
            .get("DHCP6_DHCP6_SERVER_ID")
            .or(self.get("DHCP6_DHCP6_GEOCONF_CIVIC"))
            .is_some();
        let v6 = self
            .dhcpv6("DHCP6_", &DHCLIENT_V6, action != "up")
            .filter(|_| has_v6);
        Some(match action {
            "up" => (
                v4.map(|reported| (Family::V4, LeaseEvent::Bound(reported)))
                    .into_iter()
                    .chain(v6)
                    .collect(),
                Some(Prompt::Up),
            ),
            "dhcp4-change" => (
                vec![(
                    Family::V4,
                    v4.map_or(LeaseEvent::Ended, LeaseEvent::Renewed),
                )],
                Some(Prompt::Renewal),
            ),
            "dhcp6-change" if has_v6 => (v6.into_iter().collect(), Some(Prompt::Renewal)),
            "dhcp6-change" => (vec![(Family::V6, LeaseEvent::Ended)], Some(Prompt::Renewal)),
            "down" => (both_ended(), None),
            _ => return None,
        })
    }
}

fn both_ended() -> Leases {
    vec![
        (Family::V4, LeaseEvent::Ended),
        (Family::V6, LeaseEvent::Ended),
    ]
}

#[cfg(test)]
mod tests;
