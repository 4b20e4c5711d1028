//! Reads what shows that an interface has stayed connected since an earlier moment: the kernel's boot
//! ID, the count of carrier changes, the access point and the count of suspends.

use std::io;
use std::os::unix::fs::MetadataExt;

use super::eligibility::InterfaceFilter;
use super::topology::Topology;
use super::{clock, wifi};
use crate::protocol::lease::AttachmentId;
use crate::wire::LinkId;

impl Topology {
    pub fn attachment_id(&self, id: LinkId) -> io::Result<AttachmentId> {
        let link = self
            .link(id, &InterfaceFilter::default())
            .ok_or(io::ErrorKind::NotFound)?;
        Ok(AttachmentId {
            boot: boot_id()?,
            namespace: std::fs::metadata("/proc/self/ns/net")?.ino(),
            link: id,
            mac: link.mac,
            carrier_changes: link.carrier_changes,
            access_point: link.wireless.then(|| wifi::access_point(id)).flatten(),
            active_port: link.active_port,
            slept: clock::slept(),
        })
    }

    pub fn is_current(&self, id: &AttachmentId) -> bool {
        self.attachment_id(id.link)
            .is_ok_and(|present| id.is_same_attachment(&present))
    }
}

/// systemd passes it in, because a sandbox's /proc lacks it or, in a container, shows the host's.
fn boot_id() -> io::Result<String> {
    let id = std::env::var("CIVIC_AGENT_BOOT_ID")
        .or_else(|_| std::fs::read_to_string("/proc/sys/kernel/random/boot_id"))?;
    Ok(id.trim().replace('-', ""))
}
