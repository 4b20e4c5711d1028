//! Carries out `set`, `unset` and `saved`: identifies the network where needed, then edits the store.

use std::net::IpAddr;
use std::sync::Arc;
use std::task::Poll;

use tokio::sync::oneshot;

use super::store::{Store, StoreError};
use crate::civic::{Address, Warning, WarningCode};
use crate::net::clock;
use crate::protocol::edits::{Edit, network_name};
use crate::protocol::lines::{ErrorCode, Refusal};
use crate::support::log;
use crate::tracker::{ManualAddress, NetworkId, Tracker};
use crate::wire::LinkId;

type EditResult = Result<Vec<ManualAddress>, Refusal>;

struct Job {
    edit: Edit,
    /// The interface whose network is being identified, if the edit needs one.
    link: Option<LinkId>,
    done: oneshot::Sender<EditResult>,
}

pub struct ManualAddresses {
    store: Store,
    contents: Result<Vec<ManualAddress>, StoreError>,
    job: Option<Job>,
    finished: Option<(oneshot::Sender<EditResult>, EditResult)>,
}

impl ManualAddresses {
    pub fn open(store: Store) -> Self {
        let mut manual = Self {
            store,
            contents: Ok(Vec::new()),
            job: None,
            finished: None,
        };
        manual.reload();
        manual
    }

    pub fn reload(&mut self) {
        self.contents = self
            .store
            .load()
            .inspect_err(|error| log::always(&error.to_string()));
    }

    pub fn saved(&self) -> &[ManualAddress] {
        self.contents.as_deref().unwrap_or_default()
    }

    pub fn warning(&self) -> Option<Warning> {
        self.contents
            .as_ref()
            .err()
            .map(|error| Warning::new(WarningCode::StoreUnreadable, error.to_string()))
    }

    pub fn begin(&mut self, edit: Edit, done: oneshot::Sender<EditResult>, tracker: &mut Tracker) {
        let link = match &edit {
            _ if self.job.is_some() => Err(Refusal::new(
                ErrorCode::Busy,
                "another change to the saved addresses is under way",
            )),
            Edit::Set { interface, .. } | Edit::Unset { interface } => self
                .store
                .load()
                .map_err(Refusal::from)
                .and_then(|_| {
                    tracker
                        .identify(clock::now(), interface.as_deref())
                        .map_err(Refusal::bad_request)
                })
                .map(Some),
            Edit::Remove { .. } | Edit::RemoveNamed { .. } | Edit::Clear | Edit::List => Ok(None),
        };
        match link {
            Ok(link) => self.job = Some(Job { edit, link, done }),
            Err(refusal) => drop(done.send(Err(refusal))),
        }
    }

    pub fn is_ready(&self, tracker: &Tracker) -> bool {
        self.job
            .as_ref()
            .is_some_and(|job| job.link.is_none_or(|link| tracker.network(link).is_ready()))
    }

    /// Finishes the edit once its network is known. True if it did.
    pub fn proceed(&mut self, tracker: &Tracker) -> bool {
        let Some(Job { edit, link, done }) = self.job.take() else {
            return false;
        };
        let network = match link.map(|link| tracker.network(link)) {
            Some(Poll::Pending) => {
                self.job = Some(Job { edit, link, done });
                return false;
            }
            Some(Poll::Ready(network)) => network.map(Some).map_err(Refusal::bad_request),
            None => Ok(None),
        };
        let outcome = network.and_then(|network| match edit {
            Edit::List => Ok(self.store.load()?),
            edit => self.store.update(|saved| apply(edit, network, saved)),
        });
        self.reload();
        self.finished = Some((done, outcome));
        true
    }

    pub fn answer(&mut self) {
        if let Some((done, outcome)) = self.finished.take() {
            let _ = done.send(outcome);
        }
    }
}

impl From<StoreError> for Refusal {
    fn from(error: StoreError) -> Self {
        Self::bad_request(error)
    }
}

fn is_named(entry: &ManualAddress, name: &str) -> bool {
    entry
        .name
        .as_ref()
        .is_some_and(|own| own.to_lowercase() == name.trim().to_lowercase())
}

/// Returns the addresses that were added or removed.
fn apply(
    edit: Edit,
    network: Option<(NetworkId, IpAddr)>,
    saved: &mut Vec<ManualAddress>,
) -> EditResult {
    let is_meant = |entry: &mut ManualAddress| match &edit {
        Edit::Set { .. } | Edit::Unset { .. } => {
            network.is_some_and(|(network, _)| network == entry.network)
        }
        Edit::Remove { gateway_mac } => entry.network.gateway_mac == *gateway_mac,
        Edit::RemoveNamed { name } => is_named(entry, name),
        Edit::Clear => true,
        Edit::List => false,
    };
    let removed: Vec<ManualAddress> = saved.extract_if(.., is_meant).collect();
    match (edit, network) {
        (Edit::Set { payload, name, .. }, Some((network, gateway))) => {
            let address = Address::decode(&payload.0).map_err(Refusal::bad_request)?;
            address
                .check_is_more_than_country()
                .map_err(Refusal::bad_request)?;
            let name = name
                .as_deref()
                .map(network_name)
                .transpose()
                .map_err(Refusal::bad_request)?;
            if let Some(name) = name
                .as_ref()
                .filter(|name| saved.iter().any(|other| is_named(other, name)))
            {
                return Err(Refusal::bad_request(format!(
                    "another network is named {name}; unset that, or choose another name"
                )));
            }
            let name = name.or_else(|| removed.into_iter().find_map(|replaced| replaced.name));
            let entry = ManualAddress {
                network,
                gateway,
                address: Arc::new(address),
                name,
            };
            saved.push(entry.clone());
            Ok(vec![entry])
        }
        (Edit::Unset { .. } | Edit::Remove { .. } | Edit::RemoveNamed { .. }, _)
            if removed.is_empty() =>
        {
            Err(Refusal::bad_request(
                "no address is saved for that network; `civic-agent saved` lists those that are",
            ))
        }
        _ => Ok(removed),
    }
}
