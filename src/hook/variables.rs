//! Reads a lease from the environment variables that each DHCP client gives its hook. No I/O.

use std::collections::HashMap;
use std::net::IpAddr;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use crate::input::pasted;
use crate::wire::dhcp::{Content, Octets, Options, Server, domain, is_android_metered};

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
pub struct VariableNames {
    pub civic: &'static str,
    /// Option 250, in which Windows Server continues an option of over 255 octets.
    continuation: &'static str,
    geoloc: &'static str,
    geoconf: &'static str,
    lost_server: &'static str,
    access_domain: &'static str,
    domain: &'static str,
    search: &'static str,
    vendor: &'static str,
    server: &'static str,
    client_id: &'static str,
    host_name: &'static str,
    address: &'static str,
    lifetime: &'static str,
}

pub const DHCLIENT_V4: VariableNames = VariableNames {
    civic: "geoconf_civic",
    continuation: "unknown_250",
    geoloc: "civic_geoloc",
    geoconf: "civic_geoconf",
    lost_server: "v4_lost",
    access_domain: "v4_access_domain",
    domain: "domain_name",
    search: "domain_search",
    vendor: "vendor_encapsulated_options",
    server: "dhcp_server_identifier",
    client_id: "dhcp_client_identifier",
    host_name: "host_name",
    address: "ip_address",
    lifetime: "dhcp_lease_time",
};
pub const DHCLIENT_V6: VariableNames = VariableNames {
    civic: "dhcp6_geoconf_civic",
    continuation: "",
    geoloc: "dhcp6_civic_geoloc",
    geoconf: "",
    lost_server: "dhcp6_v6_lost",
    access_domain: "dhcp6_v6_access_domain",
    domain: "",
    search: "dhcp6_domain_search",
    vendor: "",
    server: "dhcp6_server_id",
    client_id: "dhcp6_client_id",
    host_name: "",
    address: "ip6_address",
    lifetime: "max_life",
};
/// dhcpcd's own `geoconf_civic` holds only `what` and the country, so it is never read.
pub const DHCPCD_V4: VariableNames = VariableNames {
    civic: "civic_address",
    continuation: "civic_continued",
    geoloc: "geoloc",
    geoconf: "geoconf",
    lost_server: "lost_server",
    access_domain: "access_domain",
    ..DHCLIENT_V4
};
pub const DHCPCD_V6: VariableNames = VariableNames {
    civic: "dhcp6_civic_address",
    geoloc: "dhcp6_geoloc",
    lost_server: "dhcp6_lost_server",
    access_domain: "dhcp6_access_domain",
    address: "dhcp6_ia_na1_ia_addr1",
    lifetime: "dhcp6_ia_na1_ia_addr1_vltime",
    ..DHCLIENT_V6
};
pub const UDHCPC: VariableNames = VariableNames {
    civic: "opt99",
    continuation: "opt250",
    geoloc: "opt144",
    geoconf: "opt123",
    lost_server: "opt137",
    access_domain: "opt213",
    domain: "domain",
    search: "search",
    vendor: "opt43",
    server: "serverid",
    client_id: "opt61",
    host_name: "hostname",
    address: "ip",
    lifetime: "lease",
};

/// BusyBox drops the DHCPv6 options that it does not know, so these matter only where it is patched.
pub const UDHCPC6: VariableNames = VariableNames {
    civic: "opt36",
    continuation: "",
    geoloc: "opt63",
    geoconf: "",
    lost_server: "opt51",
    access_domain: "opt57",
    domain: "",
    vendor: "",
    client_id: "",
    host_name: "",
    address: "ipv6",
    ..UDHCPC
};

impl Environment {
    pub fn get(&self, name: &str) -> Option<&str> {
        self.variables
            .get(name)
            .map(|value| value.trim())
            .filter(|value| !value.is_empty())
    }

    pub fn time(&self, name: &str) -> Option<SystemTime> {
        UNIX_EPOCH.checked_add(Duration::from_secs(self.get(name)?.parse().ok()?))
    }

    pub fn lease(&self, prefix: &str, names: &VariableNames) -> Box<ReportedLease> {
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
            domain: get(names.domain).and_then(|text| domain::from_text(text).into_iter().next()),
            search: get(names.search).map(domain::from_text).unwrap_or_default(),
            // dhclient gives it as text if it is printable, and the others in hex.
            metered: get(names.vendor).is_some_and(|text| {
                is_android_metered(&pasted::octets(text).unwrap_or_else(|_| text.into()))
            }),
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
pub fn variable(prefix: &str, name: &str) -> String {
    let name = format!("{prefix}{name}");
    if prefix.starts_with(char::is_uppercase) {
        name.to_uppercase()
    } else {
        name
    }
}
