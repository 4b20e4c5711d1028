//! systemd-networkd, from its state files. It shows the client identifier nowhere else.

use std::fs;
use std::path::Path;

use super::keyfile::{drop_ins, flag, octets, value};
use crate::tracker::{Link, ManagerReport};
use crate::wire::LinkId;
use crate::wire::dhcp::{Family, Identity};

const SECTIONS: &[&str] = &["DHCPv4", "DHCP"];
/// The DUID types by networkd's names, with the length of what follows the type. Version 252 prints two octets too many.
const DUIDS: [(&str, u8, usize); 4] = [
    ("DUID-LLT", 1, 12),
    ("DUID-EN/Vendor", 2, 12),
    ("DUID-LL", 3, 8),
    ("UUID", 4, 16),
];

fn state(kind: &str, id: LinkId) -> String {
    fs::read_to_string(format!("/run/systemd/netif/{kind}/{id}")).unwrap_or_default()
}

pub fn manages(id: LinkId) -> bool {
    value(&state("links", id), &[], "NETWORK_FILE").is_some()
}

/// Also whether the link is still being configured. `None` if it is not networkd's.
pub fn identify(id: LinkId, link: &Link, family: Family) -> Option<(ManagerReport, bool)> {
    let (status, lease) = (state("links", id), state("leases", id));
    let file = Path::new(value(&status, &[], "NETWORK_FILE")?);
    let client_id = value(&lease, &[], "CLIENTID").and_then(octets);
    let identity = match family {
        Family::V4 => {
            client_id.map(|id| named(Identity::default().with_id(family, &id), file, &lease))
        }
        Family::V6 => {
            // RFC 4361: type 255, an IAID, and the DUID.
            let in_client_id = client_id
                .as_deref()
                .and_then(|id| id.strip_prefix(&[255])?.get(4..))
                .map(Vec::from);
            // The DUID is listed even if it was never sent.
            let has_lease = link
                .addresses
                .iter()
                .any(|address| address.prefix_len() == 128);
            let listed = value(&status, &[], "DHCP6_CLIENT_DUID")
                .and_then(duid)
                .filter(|_| has_lease);
            listed
                .or(in_client_id)
                .map(|duid| Identity::default().with_id(family, &duid))
        }
    };
    Some((
        identity.map_or(ManagerReport::NoLease, ManagerReport::Known),
        value(&status, &[], "ADMIN_STATE") == Some("configuring"),
    ))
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

fn named(identity: Identity, file: &Path, lease: &str) -> Identity {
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
        return identity.with_host_name(value(lease, &[], "HOSTNAME").unwrap_or_default());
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
