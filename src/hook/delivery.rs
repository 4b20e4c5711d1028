//! Adds the time and the link's state to a hook's leases, and makes the daemon's requests.

use std::io;
use std::time::{Duration, SystemTime};

use super::clients::{HookRun, LeaseEvent};
use super::variables::ReportedLease;
use crate::net::{InterfaceFilter, Topology, clock};
use crate::protocol::lease::{AttachmentId, Lease, LeaseChange, LeaseRecord, Prompt};
use crate::protocol::lines::Request;
use crate::support::text::quoted;
use crate::support::time::Instant;
use crate::tracker::Link;
use crate::wire::dhcp::{Family, Identity};

#[derive(Default)]
pub struct Delivery {
    pub records: Vec<LeaseRecord>,
    prompt: Option<(AttachmentId, Prompt)>,
}

impl Delivery {
    pub fn of(run: &HookRun) -> io::Result<Self> {
        let topology = Topology::read()?;
        let found = topology
            .find(&run.interface)
            .and_then(|id| Some((id, topology.link(id, &InterfaceFilter::default())?)));
        let Some((id, link)) = found else {
            let has_lease = run
                .leases
                .iter()
                .any(|(_, event)| *event != LeaseEvent::Ended);
            return if has_lease {
                Err(io::Error::other(format!(
                    "there is no interface {}",
                    quoted(&run.interface)
                )))
            } else {
                Ok(Self::default())
            };
        };

        let (stamp, now) = (topology.attachment_id(id)?, clock::now());
        let records = run.leases.iter().map(|(family, event)| {
            let change = match event {
                LeaseEvent::Bound(reported) => {
                    LeaseChange::Bound(lease(*family, reported, &link, now))
                }
                LeaseEvent::Renewed(reported) => LeaseChange::renewal(
                    *family,
                    lease(*family, reported, &link, now),
                    &link.addresses,
                ),
                LeaseEvent::Ended => LeaseChange::Ended,
            };
            LeaseRecord::new(stamp.clone(), *family, now, change)
        });
        Ok(Self {
            records: records.collect(),
            prompt: run.prompt.map(|prompt| (stamp, prompt)),
        })
    }

    pub fn into_requests(self) -> Vec<Request> {
        let leases = self.records.into_iter().map(|record| Request::Lease {
            record: Box::new(record),
        });
        leases
            .chain(
                self.prompt
                    .map(|(stamp, prompt)| Request::Prompt { stamp, prompt }),
            )
            .collect()
    }
}

fn lease(family: Family, reported: &ReportedLease, link: &Link, now: Instant) -> Box<Lease> {
    // Clients give the start in whole seconds, so the lease may be a second younger than it looks.
    let age = reported
        .started
        .and_then(|started| SystemTime::now().duration_since(started).ok())
        .unwrap_or_default();
    let (client_id, host_name) = (reported.client_id.clone(), reported.host_name.clone());
    let identity = (client_id.is_some() || host_name.is_some()).then(|| {
        let usual = Identity::usual(family, link.mac);
        usual
            .with_id(family, &client_id.unwrap_or_default())
            .with_host_name(&host_name.unwrap_or_default())
    });
    Box::new(Lease {
        server: reported.server.clone(),
        content: reported.content.clone(),
        identity,
        address: reported
            .address
            .filter(|&address| link.has_address(address)),
        obtained: now.before(age.saturating_sub(Duration::from_secs(1))),
        handed_over: None,
        expires: reported
            .lifetime
            .map(|lifetime| now + lifetime.saturating_sub(age)),
        surroundings: link.fingerprint(),
    })
}
