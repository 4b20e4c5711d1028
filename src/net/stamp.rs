//! Names one attachment of one interface, so that a lease can be shown to belong to it.

use std::io;
use std::os::unix::fs::MetadataExt;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{InterfaceFilter, Topology, clock, wifi};
use crate::dhcp::Mac;
use crate::tracker::LinkId;

/// Everything here can be read by any process, so it holds while the daemon is down, too.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Stamp {
    boot: String,
    /// `ip netns exec` shares /run with the host, and the interface indexes repeat.
    namespace: u64,
    pub link: LinkId,
    mac: Mac,
    carrier_changes: u64,
    access_point: Option<Mac>,
    suspended: Duration,
}

impl Stamp {
    pub fn take(topology: &Topology, id: LinkId) -> io::Result<Self> {
        let link = topology.link(id, &InterfaceFilter::default()).ok_or(io::ErrorKind::NotFound)?;
        Ok(Self {
            boot: boot_id()?,
            namespace: std::fs::metadata("/proc/self/ns/net")?.ino(),
            link: id,
            mac: link.mac,
            carrier_changes: link.carrier_changes,
            access_point: link.wireless.then(|| wifi::access_point(id)).flatten(),
            suspended: clock::time_suspended(),
        })
    }

    pub fn is_same_boot(&self, other: &Self) -> bool {
        self.boot == other.boot
    }

    /// Tells the saved leases of different interfaces apart.
    pub fn interface_key(&self) -> String {
        format!("{}-{}", self.namespace, self.link)
    }

    pub fn is_same_attachment(&self, other: &Self) -> bool {
        let marks = |stamp: &Self| (stamp.namespace, stamp.link, stamp.mac, stamp.carrier_changes, stamp.access_point);
        self.is_same_boot(other)
            && marks(self) == marks(other)
            && !clock::slept_between(self.suspended, other.suspended)
    }

    pub fn is_current(&self, topology: &Topology) -> bool {
        Self::take(topology, self.link).is_ok_and(|present| self.is_same_attachment(&present))
    }
}

/// systemd passes it in, because a sandbox's /proc lacks it or, in a container, shows the host's.
fn boot_id() -> io::Result<String> {
    let id =
        std::env::var("CIVIC_AGENT_BOOT_ID").or_else(|_| std::fs::read_to_string("/proc/sys/kernel/random/boot_id"))?;
    Ok(id.trim().replace('-', ""))
}
