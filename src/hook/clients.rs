//! What each DHCP client tells its hooks, in its own spelling. No I/O.

use std::collections::HashMap;
use std::net::IpAddr;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use crate::input::pasted;
use crate::protocol::lease::Prompt;
use crate::wire::dhcp::{Content, Family, Octets, Options, Server, domain};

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

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReportedLease {
    pub server: Server,
    pub content: Content,
    /// The client identifier and the host name, where the lease repeats them.
    pub client_id: Option<Vec<u8>>,
    pub host_name: Option<String>,
    pub address: Option<IpAddr>,
    pub started: Option<SystemTime>,
    pub lifetime: Option<Duration>,
}

pub struct Environment {
    pub variables: HashMap<String, String>,
    pub arguments: Vec<String>,
    pub now: SystemTime,
    /// Whether udhcpc6 is among the hook's nearest ancestors. It shares udhcpc's scripts and event names.
    pub under_udhcpc6: bool,
}

/// A client's variable names for one family, without their common prefix.
struct VariableNames {
    civic: &'static str,
    /// Option 250, in which Windows Server continues an option of over 255 octets.
    continuation: &'static str,
    geoloc: &'static str,
    geoconf: &'static str,
    lost_server: &'static str,
    access_domain: &'static str,
    domain: &'static str,
    server: &'static str,
    client_id: &'static str,
    host_name: &'static str,
    address: &'static str,
    lifetime: &'static str,
}

const DHCLIENT_V4: VariableNames = VariableNames {
    civic: "geoconf_civic",
    continuation: "unknown_250",
    geoloc: "civic_geoloc",
    geoconf: "civic_geoconf",
    lost_server: "v4_lost",
    access_domain: "v4_access_domain",
    domain: "domain_name",
    server: "dhcp_server_identifier",
    client_id: "dhcp_client_identifier",
    host_name: "host_name",
    address: "ip_address",
    lifetime: "dhcp_lease_time",
};
const DHCLIENT_V6: VariableNames = VariableNames {
    civic: "dhcp6_geoconf_civic",
    continuation: "",
    geoloc: "dhcp6_civic_geoloc",
    geoconf: "",
    lost_server: "dhcp6_v6_lost",
    access_domain: "dhcp6_v6_access_domain",
    domain: "dhcp6_domain_search",
    server: "dhcp6_server_id",
    client_id: "dhcp6_client_id",
    host_name: "",
    address: "ip6_address",
    lifetime: "max_life",
};
/// dhcpcd's own `geoconf_civic` holds only `what` and the country, so it is never read.
const DHCPCD_V4: VariableNames = VariableNames {
    civic: "civic_address",
    continuation: "civic_continued",
    geoloc: "geoloc",
    geoconf: "geoconf",
    lost_server: "lost_server",
    access_domain: "access_domain",
    ..DHCLIENT_V4
};
const DHCPCD_V6: VariableNames = VariableNames {
    civic: "dhcp6_civic_address",
    geoloc: "dhcp6_geoloc",
    lost_server: "dhcp6_lost_server",
    access_domain: "dhcp6_access_domain",
    address: "dhcp6_ia_na1_ia_addr1",
    lifetime: "dhcp6_ia_na1_ia_addr1_vltime",
    ..DHCLIENT_V6
};
const UDHCPC: VariableNames = VariableNames {
    civic: "opt99",
    continuation: "opt250",
    geoloc: "opt144",
    geoconf: "opt123",
    lost_server: "opt137",
    access_domain: "opt213",
    domain: "domain",
    server: "serverid",
    client_id: "opt61",
    host_name: "hostname",
    address: "ip",
    lifetime: "lease",
};

/// BusyBox drops the DHCPv6 options that it does not know, so these matter only where it is patched.
const UDHCPC6: VariableNames = VariableNames {
    civic: "opt36",
    continuation: "",
    geoloc: "opt63",
    geoconf: "",
    lost_server: "opt51",
    access_domain: "opt57",
    domain: "search",
    client_id: "",
    host_name: "",
    address: "ipv6",
    ..UDHCPC
};

impl DhcpClient {
    /// `None` for the many events that say nothing about the place.
    pub fn read(self, environment: &Environment) -> Option<HookRun> {
        let argument = |index: usize| environment.arguments.get(index).map(String::as_str);
        let (interface, leases, prompt) = match self {
            Self::Dhclient => (
                environment.get("interface"),
                vec![environment.dhclient()?],
                None,
            ),
            Self::Dhcpcd => (environment.get("interface"), environment.dhcpcd()?, None),
            Self::Udhcpc if !environment.is_udhcpc6() => (
                environment.get("interface"),
                vec![(Family::V4, environment.udhcpc(argument(0)?)?)],
                None,
            ),
            Self::Udhcpc | Self::Udhcpc6 => {
                let event = environment.udhcpc6(argument(0)?)?;
                let prompt = (event != LeaseEvent::Ended).then_some(Prompt::Renewal);
                (
                    environment.get("interface"),
                    vec![(Family::V6, event)],
                    prompt,
                )
            }
            Self::Networkmanager => {
                let action = argument(1).or(environment.get("NM_DISPATCHER_ACTION"))?;
                let (leases, prompt) = environment.network_manager(action)?;
                (
                    environment
                        .get("DEVICE_IP_IFACE")
                        .or(argument(0))
                        .or(environment.get("DEVICE_IFACE")),
                    leases,
                    prompt,
                )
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
    fn get(&self, name: &str) -> Option<&str> {
        self.variables
            .get(name)
            .map(|value| value.trim())
            .filter(|value| !value.is_empty())
    }

    fn time(&self, name: &str) -> Option<SystemTime> {
        UNIX_EPOCH.checked_add(Duration::from_secs(self.get(name)?.parse().ok()?))
    }

    /// TIMEOUT is left out: it offers a lease from the client's file, from wherever that was.
    fn dhclient(&self) -> Option<(Family, LeaseEvent)> {
        Some(match self.get("reason")? {
            "BOUND" | "REBOOT" | "REBIND" => (
                Family::V4,
                LeaseEvent::Bound(self.lease("new_", &DHCLIENT_V4)),
            ),
            "RENEW" => (
                Family::V4,
                LeaseEvent::Renewed(self.lease("new_", &DHCLIENT_V4)),
            ),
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
        Some(match self.get("reason")? {
            "BOUND" | "REBOOT" | "REBIND" | "INFORM" => {
                vec![(
                    Family::V4,
                    LeaseEvent::Bound(self.lease("new_", &DHCPCD_V4)),
                )]
            }
            "RENEW" => vec![(
                Family::V4,
                LeaseEvent::Renewed(self.lease("new_", &DHCPCD_V4)),
            )],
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

    fn lease(&self, prefix: &str, names: &VariableNames) -> Box<ReportedLease> {
        let get = |name: &str| self.get(&variable(prefix, name));
        let mut fault = None;
        let mut octets = |name: &str| {
            let parsed = pasted::octets(get(name)?);
            parsed
                .map_err(|_| {
                    fault = Some(format!("the client's variable {prefix}{name} is not hex"))
                })
                .ok()
                .map(Octets)
        };
        // A name comes in hex from a client that does not know the option, and else as text.
        let name = |name: &str| {
            get(name).map(|text| Octets(hex::decode(text).unwrap_or_else(|_| domain::encode(text))))
        };
        let mut civic = octets(names.civic);
        if let Some(Octets(start)) = civic.as_mut().filter(|Octets(start)| start.len() == 255) {
            start.extend(
                octets(names.continuation)
                    .into_iter()
                    .flat_map(|Octets(rest)| rest),
            );
        }
        let options = Options {
            civic: civic.into_iter().collect(),
            geoloc: octets(names.geoloc),
            geoconf: octets(names.geoconf),
            lost_server: name(names.lost_server),
            access_domain: name(names.access_domain),
            domain: get(names.domain).and_then(domain::from_text),
            ..Options::default()
        };
        let server = get(names.server).map(|text| match text.parse() {
            Ok(address) => Server {
                address: Some(IpAddr::V4(address)),
                id: Vec::new(),
            },
            Err(_) => Server {
                address: None,
                id: pasted::octets(text)
                    .ok()
                    .filter(|duid| duid.len() <= 130)
                    .unwrap_or_default(),
            },
        });
        let seconds = get(names.lifetime).and_then(|seconds| seconds.parse::<u32>().ok());
        Box::new(ReportedLease {
            server: server.unwrap_or_default(),
            content: fault.map_or(Content::Options(options), Content::Broken),
            // dhclient prints an identifier that is all text as it is.
            client_id: get(names.client_id)
                .map(|id| pasted::octets(id).unwrap_or_else(|_| id.into())),
            host_name: get(names.host_name)
                .filter(|name| name.is_ascii())
                .map(str::to_owned),
            address: get(names.address).and_then(|address| address.parse().ok()),
            started: None,
            lifetime: seconds
                .filter(|&seconds| seconds != u32::MAX)
                .map(|seconds| Duration::from_secs(seconds.into())),
        })
    }
}

/// NetworkManager writes dhclient's names in capitals, as it does their prefix.
fn variable(prefix: &str, name: &str) -> String {
    let name = format!("{prefix}{name}");
    if prefix.starts_with(char::is_uppercase) {
        name.to_uppercase()
    } else {
        name
    }
}

fn both_ended() -> Leases {
    vec![
        (Family::V4, LeaseEvent::Ended),
        (Family::V6, LeaseEvent::Ended),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn run(client: DhcpClient, arguments: &str, variables: &str) -> Option<HookRun> {
        let pairs = variables
            .split(' ')
            .chain(["interface=eth0"])
            .filter_map(|pair| pair.split_once('='));
        client.read(&Environment {
            variables: pairs
                .map(|(name, value)| (name.to_owned(), value.to_owned()))
                .collect(),
            arguments: arguments.split_whitespace().map(str::to_owned).collect(),
            now: UNIX_EPOCH + Duration::from_secs(1000),
            under_udhcpc6: false,
        })
    }

    fn content(run: Option<HookRun>) -> Content {
        match run.unwrap().leases.remove(0).1 {
            LeaseEvent::Bound(reported) | LeaseEvent::Renewed(reported) => reported.content,
            LeaseEvent::Ended => panic!("ended"),
        }
    }

    #[test]
    fn each_client_spells_the_same_payload_its_own_way() {
        let expected = Content::Options(Options {
            civic: vec![Octets(b"\x02DE\x00".to_vec())],
            ..Options::default()
        });
        for (client, arguments, variables) in [
            (
                DhcpClient::Dhclient,
                "",
                "reason=BOUND new_geoconf_civic=2:44:45:0",
            ),
            (
                DhcpClient::Dhclient,
                "",
                "reason=BOUND6 new_life_starts=999 new_dhcp6_geoconf_civic=2:44:45:0",
            ),
            (
                DhcpClient::Dhcpcd,
                "",
                "reason=REBOOT new_civic_address=02444500",
            ),
            (
                DhcpClient::Dhcpcd,
                "",
                "reason=INFORM6 new_dhcp6_civic_address=02444500",
            ),
            (DhcpClient::Udhcpc, "renew", "opt99=02444500"),
            (
                DhcpClient::Networkmanager,
                "eth0 up",
                "DHCP4_GEOCONF_CIVIC=2:44:45:0",
            ),
        ] {
            assert_eq!(
                content(run(client, arguments, variables)),
                expected,
                "{variables}"
            );
        }
    }

    #[test]
    fn a_lease_from_the_clients_own_file_is_not_passed_on() {
        for (client, arguments, variables) in [
            (
                DhcpClient::Dhclient,
                "",
                "reason=TIMEOUT new_geoconf_civic=2:44:45",
            ),
            (
                DhcpClient::Dhclient,
                "",
                "reason=BOUND6 new_life_starts=900 new_dhcp6_geoconf_civic=2:44:45",
            ),
            (
                DhcpClient::Dhclient,
                "",
                "reason=BOUND6 new_starts=9000 new_dhcp6_geoconf_civic=2:44:45",
            ),
            (
                DhcpClient::Networkmanager,
                "eth0 dhcp6-change",
                "DHCP6_LIFE_STARTS=900 DHCP6_DHCP6_GEOCONF_CIVIC=2:44:45",
            ),
            (
                DhcpClient::Dhcpcd,
                "",
                "reason=REBOOT6 new_dhcp6_civic_address=024445",
            ),
            (
                DhcpClient::Networkmanager,
                "eth0 reapply",
                "DHCP4_GEOCONF_CIVIC=2:44:45",
            ),
        ] {
            assert!(
                run(client, arguments, variables).is_none_or(|run| run.leases.is_empty()),
                "{variables}"
            );
        }
    }

    #[test]
    fn a_dhcpv6_renewal_is_doubted_only_if_it_may_have_been_unicast() {
        let event = |variables| {
            run(DhcpClient::Dhclient, "", variables)
                .unwrap()
                .leases
                .remove(0)
                .1
        };
        assert!(matches!(event("reason=RENEW6"), LeaseEvent::Bound(_)));
        assert!(matches!(
            event("reason=REBIND6 new_dhcp6_unicast=2001:db8::1"),
            LeaseEvent::Bound(_)
        ));
        assert!(matches!(
            event("reason=RENEW6 new_dhcp6_unicast=2001:db8::1"),
            LeaseEvent::Renewed(_)
        ));
    }

    #[test]
    fn part_of_an_address_is_not_passed_on() {
        assert_eq!(
            content(run(
                DhcpClient::Dhcpcd,
                "",
                "reason=BOUND new_geoconf_civic=024445"
            )),
            Content::Options(Options::default())
        );
        for (octets, others, cut) in [
            (3, "opt52=01".to_owned(), true),
            (274, String::new(), true),
            (200, format!("search={}", "x".repeat(100)), true),
            (255, "lease=60".to_owned(), false),
        ] {
            let found = content(run(
                DhcpClient::Udhcpc,
                "bound",
                &format!("{others} opt99={}", "02".repeat(octets)),
            ));
            assert_eq!(matches!(found, Content::Broken(_)), cut, "{octets}");
        }
        assert!(matches!(
            content(run(
                DhcpClient::Dhclient,
                "",
                "reason=BOUND new_geoconf_civic=Main"
            )),
            Content::Broken(_)
        ));
    }
}
