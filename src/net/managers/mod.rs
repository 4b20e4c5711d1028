//! Asks NetworkManager or systemd-networkd about the host's DHCP lease: its client identifier, if the
//! agent did not see the request, and its domain, if the server does not answer the agent.

mod keyfile;
mod network_manager;
mod networkd;
mod varlink;

use std::time::Duration;

use crate::tracker::{Link, ManagerReport};
use crate::wire::LinkId;
use crate::wire::dhcp::{Family, NetworkNames};

/// A manager sets an address a moment before it publishes the lease.
const RETRIES_MS: [u64; 6] = [20, 40, 80, 160, 400, 1000];
const TIMEOUT: Duration = Duration::from_secs(10);
/// `set` waits for this.
const LEASE_TIMEOUT: Duration = Duration::from_secs(3);

/// Whether there is a manager to ask. This is quick enough to come before every first request.
pub fn may_manage(id: LinkId) -> bool {
    network_manager::is_present() || networkd::may_manage(id)
}

pub async fn identify(id: LinkId, link: &Link, family: Family) -> ManagerReport {
    let mut retries = RETRIES_MS.into_iter().filter(|_| family == Family::V4);
    loop {
        let (finding, is_configuring) = match networkd::identify(id, link, family).await {
            Some(found) => found,
            None => {
                match tokio::time::timeout(TIMEOUT, network_manager::identify(link, family)).await {
                    Ok(Some(found)) => found,
                    _ => return ManagerReport::Unmanaged,
                }
            }
        };
        match retries
            .next()
            .filter(|_| is_configuring && finding == ManagerReport::NoLease)
        {
            Some(wait) => tokio::time::sleep(Duration::from_millis(wait)).await,
            None => return finding,
        }
    }
}

/// `None` if no manager has a DHCPv4 lease on the link.
pub async fn lease(id: LinkId, link: &Link) -> Option<NetworkNames> {
    let ask = async {
        match networkd::lease(id).await {
            Some(names) => Some(names),
            None => network_manager::lease(link).await,
        }
    };
    tokio::time::timeout(LEASE_TIMEOUT, ask).await.ok()?
}
