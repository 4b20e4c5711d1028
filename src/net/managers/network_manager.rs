//! NetworkManager, over a connection to the system bus that lasts for one look-up.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;
use zbus::connection::Builder;
use zbus::{Connection, DynamicType, OwnedObjectPath, OwnedVariant, Type};

use super::keyfile::{drop_ins, flag, octets, value};
use crate::tracker::{Link, ManagerReport};
use crate::wire::dhcp::{Family, Identity, NetworkNames, domain};

const NAME: &str = "org.freedesktop.NetworkManager";
const ROOT: &str = "/org/freedesktop/NetworkManager";
const DEVICE: &str = "org.freedesktop.NetworkManager.Device";
/// Of `NMDeviceState`.
const UNMANAGED: u32 = 10;
const ACTIVATING: std::ops::Range<u32> = 40..100;
/// Of `NMMetered`. NetworkManager does not show option 43, but guesses this from Android's mark in it.
const GUESSED_METERED: u32 = 3;

type Fields = HashMap<String, OwnedVariant>;

pub fn is_present() -> bool {
    Path::new("/run/NetworkManager/devices").exists()
}

/// One interface that NetworkManager manages.
struct Device {
    bus: Connection,
    owner: String,
    path: OwnedObjectPath,
    properties: Fields,
    state: u32,
}

impl Device {
    async fn find(link: &Link) -> Option<Self> {
        let bus = Builder::system().build().await.ok()?;
        // By its unique name, so that a NetworkManager that has been stopped is not started again.
        let (driver, path) = ("org.freedesktop.DBus", "/org/freedesktop/DBus");
        let owner: String = Peer {
            bus: &bus,
            name: driver,
        }
        .call(path, driver, "GetNameOwner", &NAME)
        .await?;
        let manager = Peer {
            bus: &bus,
            name: &owner,
        };
        let path: OwnedObjectPath = manager
            .call(ROOT, NAME, "GetDeviceByIpIface", &link.name.as_str())
            .await?;
        let properties = manager.properties(&path, DEVICE).await?;
        let state = properties
            .get("State")?
            .downcast_ref()
            .ok()
            .filter(|state| *state > UNMANAGED)?;
        Some(Self {
            bus,
            owner,
            path,
            properties,
            state,
        })
    }

    fn manager(&self) -> Peer<'_> {
        Peer {
            bus: &self.bus,
            name: &self.owner,
        }
    }

    /// The options of its lease.
    async fn lease(&self, family: Family) -> Option<Fields> {
        let version = if family == Family::V4 { 4 } else { 6 };
        let path = self
            .properties
            .get(&format!("Dhcp{version}Config"))?
            .try_clone()
            .ok()?;
        let (path, interface) = (
            OwnedObjectPath::try_from(path).ok()?,
            format!("{NAME}.DHCP{version}Config"),
        );
        let options = self
            .manager()
            .properties(&path, &interface)
            .await?
            .remove("Options")?;
        Fields::try_from(options)
            .ok()
            .filter(|options| !options.is_empty())
    }
}

pub async fn lease(link: &Link) -> Option<NetworkNames> {
    let device = Device::find(link).await?;
    let lease = device.lease(Family::V4).await?;
    let names = |key: &str| text(&lease, key).map(domain::from_text).unwrap_or_default();
    Some(NetworkNames {
        domain: names("domain_name").into_iter().next(),
        search: names("domain_search"),
        metered: device
            .properties
            .get("Metered")
            .and_then(|metered| metered.downcast_ref().ok())
            == Some(GUESSED_METERED),
    })
}

/// Also whether the link is still being configured. `None` if it is not NetworkManager's.
pub async fn identify(link: &Link, family: Family) -> Option<(ManagerReport, bool)> {
    let device = Device::find(link).await?;
    let manager = device.manager();
    let id = if family == Family::V4 {
        "dhcp_client_identifier"
    } else {
        "dhcp6_client_id"
    };
    let Some(lease) = device.lease(family).await else {
        return Some((ManagerReport::NoLease, ACTIVATING.contains(&device.state)));
    };

    // Before version 1.42 the identifier is not shown, and is the usual one unless it was changed.
    let mut identity = Identity::usual(family, link.mac).with_id(
        family,
        &text(&lease, id).and_then(octets).unwrap_or_default(),
    );
    if family == Family::V4 {
        let applied: Option<(HashMap<String, Fields>, u64)> = manager
            .call(&device.path, DEVICE, "GetAppliedConnection", &0u32)
            .await;
        let settings = manager
            .properties(&format!("{ROOT}/Settings"), &format!("{NAME}.Settings"))
            .await
            .unwrap_or_default();
        identity = match applied.and_then(|(mut profile, _)| profile.remove("ipv4")) {
            Some(ipv4) => named(identity, &ipv4, text(&settings, "Hostname")),
            // The name that the server sent back is at least no secret.
            None => identity.with_host_name(text(&lease, "host_name").unwrap_or_default()),
        };
    }
    Some((ManagerReport::Known(identity), false))
}

fn named(identity: Identity, ipv4: &Fields, own: Option<&str>) -> Identity {
    let identity =
        identity.with_vendor_class(text(ipv4, "dhcp-vendor-class-identifier").unwrap_or_default());
    let sends = match ipv4
        .get("dhcp-send-hostname-v2")
        .and_then(|choice| choice.downcast_ref::<i32>().ok())
    {
        Some(choice @ 0..) => choice > 0,
        _ => {
            ipv4.get("dhcp-send-hostname")
                .and_then(|sends| sends.downcast_ref().ok())
                != Some(false)
                && !is_silenced()
        }
    };
    let own = own
        .filter(|own| !own.starts_with("localhost"))
        .and_then(|own| own.split('.').next());
    match (text(ipv4, "dhcp-fqdn"), text(ipv4, "dhcp-hostname").or(own)) {
        (Some(fqdn), _) if sends => identity.with_fqdn(fqdn),
        (_, Some(name)) if sends => identity.with_host_name(name),
        _ => identity,
    }
}

/// Whether some default in NetworkManager's configuration keeps the host name back.
fn is_silenced() -> bool {
    let files = drop_ins(Path::new("NetworkManager/conf.d"))
        .into_iter()
        .chain(["/etc/NetworkManager/NetworkManager.conf".into()]);
    files
        .flat_map(fs::read_to_string)
        .any(|text| flag(value(&text, &[], "ipv4.dhcp-send-hostname")) == Some(false))
}

fn text<'a>(fields: &'a Fields, key: &str) -> Option<&'a str> {
    fields
        .get(key)?
        .downcast_ref()
        .ok()
        .filter(|text: &&str| !text.is_empty())
}

struct Peer<'a> {
    bus: &'a Connection,
    name: &'a str,
}

impl Peer<'_> {
    async fn call<R: DeserializeOwned + Type>(
        &self,
        path: &str,
        interface: &str,
        method: &str,
        argument: &(impl Serialize + DynamicType),
    ) -> Option<R> {
        let reply = self
            .bus
            .call_method(Some(self.name), path, Some(interface), method, argument)
            .await
            .ok()?;
        reply.body().deserialize().ok()
    }

    async fn properties(&self, path: &str, interface: &str) -> Option<Fields> {
        self.call(
            path,
            "org.freedesktop.DBus.Properties",
            "GetAll",
            &interface,
        )
        .await
    }
}
