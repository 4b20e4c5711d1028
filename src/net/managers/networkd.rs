//! Asks systemd-networkd about its DHCP lease: over Varlink where it can describe a link, and from its
//! state files in older versions.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::Deserialize;
use serde_json::json;

use super::keyfile::{drop_ins, flag, octets, value};
use super::varlink;
use crate::tracker::{Link, ManagerReport};
use crate::wire::LinkId;
use crate::wire::dhcp::{Family, Identity, NetworkNames, domain, is_android_metered};

const SOCKET: &str = "/run/systemd/netif/io.systemd.Network";
/// Shorter than the first request waits for a manager, so that the state files still count.
const VARLINK_TIMEOUT: Duration = Duration::from_secs(2);
const SECTIONS: &[&str] = &["DHCPv4", "DHCP"];
/// The DUID types by networkd's names, with the length of what follows the type. Version 252 prints two octets too many.
const DUIDS: [(&str, u8, usize); 4] = [
    ("DUID-LLT", 1, 12),
    ("DUID-EN/Vendor", 2, 12),
    ("DUID-LL", 3, 8),
    ("UUID", 4, 16),
];

/// The reply of `io.systemd.Network.Link.Describe`.
#[derive(Deserialize)]
struct Description {
    #[serde(rename = "Interface")]
    interface: Interface,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Interface {
    /// Only a link that networkd manages has one.
    network_file: Option<PathBuf>,
    administrative_state: Option<String>,
    #[serde(default, rename = "DHCPv4Client")]
    dhcpv4: Client,
    #[serde(default, rename = "DHCPv6Client")]
    dhcpv6: Client,
    #[serde(default)]
    search_domains: Vec<SearchDomain>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct SearchDomain {
    domain: String,
    config_source: String,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Client {
    #[serde(alias = "DUID")]
    client_identifier: Option<Vec<u8>>,
    lease: Option<Lease>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Lease {
    hostname: Option<String>,
}

impl Interface {
    async fn from_varlink(id: LinkId) -> Option<Self> {
        is_listening().then_some(())?;
        let parameters = json!({"InterfaceIndex": id});
        let call = varlink::call(SOCKET, "io.systemd.Network.Link.Describe", parameters);
        let reply: Description = tokio::time::timeout(VARLINK_TIMEOUT, call).await.ok()??;
        Some(reply.interface)
    }

    fn from_state_files(id: LinkId) -> Self {
        let (status, lease) = (state("links", id), state("leases", id));
        Self {
            network_file: value(&status, &[], "NETWORK_FILE").map(PathBuf::from),
            administrative_state: value(&status, &[], "ADMIN_STATE").map(String::from),
            dhcpv4: Client {
                client_identifier: value(&lease, &[], "CLIENTID").and_then(octets),
                lease: (!lease.is_empty()).then(|| Lease {
                    hostname: value(&lease, &[], "HOSTNAME").map(String::from),
                }),
            },
            dhcpv6: Client {
                client_identifier: value(&status, &[], "DHCP6_CLIENT_DUID").and_then(duid),
                lease: None,
            },
            search_domains: Vec::new(),
        }
    }
}

fn state(kind: &str, id: LinkId) -> String {
    fs::read_to_string(format!("/run/systemd/netif/{kind}/{id}")).unwrap_or_default()
}

/// systemd may hold the socket of a networkd that has been stopped, and connecting would start it
/// again. Each unit that runs has a link in `units`.
fn is_listening() -> bool {
    let units = Path::new("/run/systemd/units");
    let running = units.join("invocation:systemd-networkd.service");
    Path::new(SOCKET).exists() && (running.is_symlink() || !units.exists())
}

pub fn may_manage(id: LinkId) -> bool {
    is_listening() || value(&state("links", id), &[], "NETWORK_FILE").is_some()
}

/// Also whether the link is still being configured. `None` if it is not networkd's.
pub async fn identify(id: LinkId, link: &Link, family: Family) -> Option<(ManagerReport, bool)> {
    let described = Interface::from_varlink(id).await;
    let interface = described.unwrap_or_else(|| Interface::from_state_files(id));
    let file = interface.network_file?;
    // An identifier or a DUID is listed even if it was never sent.
    let leased = interface
        .dhcpv4
        .client_identifier
        .zip(interface.dhcpv4.lease);
    let identity = match family {
        Family::V4 => {
            leased.map(|(id, lease)| named(Identity::default().with_id(family, &id), &file, lease))
        }
        Family::V6 => {
            // RFC 4361: type 255, an IAID, and the DUID.
            let in_client_id =
                leased.and_then(|(id, _)| id.strip_prefix(&[255])?.get(4..).map(Vec::from));
            let has_lease = link
                .addresses
                .iter()
                .any(|address| address.prefix_len() == 128);
            let listed = interface.dhcpv6.client_identifier.filter(|_| has_lease);
            listed
                .or(in_client_id)
                .map(|duid| Identity::default().with_id(family, &duid))
        }
    };
    Some((
        identity.map_or(ManagerReport::NoLease, ManagerReport::Known),
        interface.administrative_state.as_deref() == Some("configuring"),
    ))
}

/// Varlink shows a lease's domains only with `UseDomains=yes`, and does not show option 43, so the
/// lease file is read where there is one.
pub async fn lease(id: LinkId) -> Option<NetworkNames> {
    let lease = state("leases", id);
    if lease.is_empty() {
        let interface = Interface::from_varlink(id).await?;
        let leased = interface
            .search_domains
            .iter()
            .filter(|found| found.config_source == "DHCPv4");
        let search = leased
            .flat_map(|found| domain::from_text(&found.domain))
            .collect();
        return interface.dhcpv4.lease.map(|_| NetworkNames {
            search,
            ..NetworkNames::default()
        });
    }
    let names = |key: &str| {
        value(&lease, &[], key)
            .map(domain::from_text)
            .unwrap_or_default()
    };
    Some(NetworkNames {
        domain: names("DOMAINNAME").into_iter().next(),
        search: names("DOMAIN_SEARCH_LIST"),
        metered: value(&lease, &[], "VENDOR_SPECIFIC")
            .and_then(octets)
            .is_some_and(|option| is_android_metered(&option)),
    })
}

fn duid(listed: &str) -> Option<Vec<u8>> {
    let (name, hex) = listed.split_once(':')?;
    let (_, kind, usual) = DUIDS.into_iter().find(|(known, ..)| *known == name)?;
    let data = octets(hex)?;
    let data = data
        .strip_suffix(&[0, 0])
        .filter(|rest| rest.len() == usual)
        .unwrap_or(&data);
    Some([&[0, kind], data].concat())
}

fn named(identity: Identity, file: &Path, lease: Lease) -> Identity {
    let more = drop_ins(
        &Path::new("systemd/network")
            .join(file.file_name().unwrap_or_default())
            .with_extension("network.d"),
    );
    let Ok(settings) = [file.to_owned()]
        .iter()
        .chain(&more)
        .map(fs::read_to_string)
        .collect::<Result<Vec<_>, _>>()
    else {
        // Netplan's files are private. The name that the server sent back is at least no secret.
        return identity.with_host_name(&lease.hostname.unwrap_or_default());
    };
    let settings = settings.join("\n");
    let setting = |key: &str| value(&settings, SECTIONS, key).filter(|value| !value.is_empty());
    if flag(setting("Anonymize")) == Some(true) {
        return identity;
    }
    let identity = identity.with_vendor_class(setting("VendorClassIdentifier").unwrap_or_default());
    let own = nix::unistd::gethostname().unwrap_or_default();
    match setting("Hostname").or(own
        .to_str()
        .filter(|own| !["localhost", "(none)"].contains(own)))
    {
        _ if flag(setting("SendHostname")) == Some(false) => identity,
        Some(name) if name.contains('.') => identity.with_fqdn(name),
        name => identity.with_host_name(name.unwrap_or_default()),
    }
}
