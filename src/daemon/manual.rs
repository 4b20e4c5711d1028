//! Carries out `set`, `unset` and `saved` on the addresses that a person has typed in, which the status
//! calls manual: identifies the network where needed, then edits the store.

use std::sync::Arc;
use std::task::Poll;
use std::time::Duration;

use tokio::sync::oneshot;

use super::runtime_files::{RecentAddress, RuntimeFiles};
use super::store::{Store, StoreError};
use crate::civic::{Address, Warning, WarningCode};
use crate::net::{Topology, clock};
use crate::protocol::edits::{Edit, network_name, parse_elin, parse_registered_id};
use crate::protocol::lines::{ErrorCode, Refusal};
use crate::support::log;
use crate::tracker::{ManualAddress, Network, Tracker};
use crate::wire::LinkId;

/// A switch that is first heard within this time of `set` is the one at which the address was typed.
/// CDP comes every 60 s, and one frame may be lost.
const SWITCH_WAIT: Duration = Duration::from_secs(125);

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
    runtime_files: RuntimeFiles,
    /// At most one for each interface.
    recent: Vec<RecentAddress>,
    job: Option<Job>,
    finished: Option<(oneshot::Sender<EditResult>, EditResult)>,
}

impl ManualAddresses {
    pub fn open(store: Store, runtime_files: RuntimeFiles, topology: &Topology) -> Self {
        let mut manual = Self {
            store,
            contents: Ok(Vec::new()),
            recent: runtime_files.load_typed(topology),
            runtime_files,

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

    pub fn saved(&self) -> Vec<ManualAddress> {
        let stored = self.contents.iter().flatten();
        let travelling = self
            .recent
            .iter()
            .map(|recent| &recent.address)
            .filter(|address| address.is_travelling());
        stored.chain(travelling).cloned().collect()
    }

    /// Ends the travelling addresses whose attachment has ended, and saves the port of a switch that
    /// has spoken only since `set`. True if any address may have changed.
    pub fn follow(&mut self, tracker: &Tracker, topology: &Topology) -> bool {
        let has_ended = self.drop_recent(|recent| {
            !topology.is_current(&recent.attachment)
                || recent
                    .awaits_switch
                    .is_some_and(|until| until < clock::now())
        });
        let heard = self
            .recent
            .iter()
            .filter(|recent| recent.awaits_switch.is_some())
            .find_map(|recent| {
                let (link, mut recent) = (recent.attachment.link, recent.clone());
                let (heard, is_final) = (tracker.typed_at(link), !tracker.awaits_switch(link));
                let typed_at = recent.address.typed_at.as_mut()?;
                (is_final || (typed_at.points.is_empty() && !heard.points.is_empty()))
                    .then_some(())?;
                typed_at.points = heard.points;
                typed_at.replaced.extend(heard.replaced);
                Some((recent, is_final))
            });
        let Some((recent, is_final)) = heard else {
            return has_ended;
        };
        let completed = self.store.update::<_, StoreError>(|saved| {
            let same = saved.iter_mut().rfind(|saved| {
                (saved.network, saved.address.encode())
                    == (recent.address.network, recent.address.address.encode())
            });
            same.into_iter()
                .for_each(|saved| saved.typed_at = recent.address.typed_at.clone());
            Ok(())
        });
        completed.unwrap_or_else(|error| log::always(&error.to_string()));
        self.reload();
        self.drop_recent(|old| old.attachment.link == recent.attachment.link);
        if !is_final {
            self.keep_recent(recent);
        }
        true
    }

    fn keep_recent(&mut self, recent: RecentAddress) {
        if let Err(error) = self.runtime_files.save_typed(&recent) {
            log::routine(&format!(
                "cannot note a typed address for a restart: {error}"
            ));
        }
        self.recent.push(recent);
    }

    /// True if there was any.
    fn drop_recent(&mut self, is_over: impl Fn(&RecentAddress) -> bool) -> bool {
        let ended: Vec<RecentAddress> = self
            .recent
            .extract_if(.., |recent| is_over(recent))
            .collect();
        for recent in &ended {
            let _ = self.runtime_files.remove_typed(recent.attachment.clone());
        }
        !ended.is_empty()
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
    pub fn proceed(&mut self, tracker: &Tracker, topology: &Topology) -> bool {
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
        let outcome =
            network.and_then(|network| self.carry_out(edit, network.as_ref(), tracker, topology));
        self.finished = Some((done, outcome));
        true
    }

    fn carry_out(
        &mut self,
        edit: Edit,
        network: Option<&Network>,
        tracker: &Tracker,
        topology: &Topology,
    ) -> EditResult {
        let loaded = self.store.load();
        self.reload();
        let (before, mut all) = (loaded?, self.saved());
        let typed_on = network
            .filter(|_| matches!(edit, Edit::Set { .. }))
            .map(|network| topology.attachment_id(network.link));
        let typed_on = typed_on.transpose().map_err(Refusal::bad_request)?;
        let changed = apply(edit, network, &mut all)?;

        let (travelling, stored): (Vec<_>, Vec<_>) =
            all.into_iter().partition(ManualAddress::is_travelling);
        if stored != before {
            self.store
                .update::<_, StoreError>(|saved| Ok(std::mem::replace(saved, stored)))?;
            self.reload();
        }
        self.drop_recent(|recent| {
            recent.address.is_travelling() && !travelling.contains(&recent.address)
        });
        if let Some((attachment, address)) = typed_on.zip(changed.first().cloned()) {
            self.drop_recent(|recent| recent.attachment.link == attachment.link);
            if address.is_travelling() || tracker.awaits_switch(attachment.link) {
                let awaits_switch = (!address.is_travelling()).then(|| clock::now() + SWITCH_WAIT);
                self.keep_recent(RecentAddress {
                    attachment,
                    address,
                    awaits_switch,
                });
            }
        }
        Ok(changed)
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

/// Returns the addresses that were added, removed or listed.
fn apply(edit: Edit, network: Option<&Network>, saved: &mut Vec<ManualAddress>) -> EditResult {
    let is_meant = |entry: &mut ManualAddress| match &edit {
        Edit::Set { .. } | Edit::Unset { .. } => network.is_some_and(|network| network.has(entry)),
        Edit::Remove { gateway_mac } => entry.network.gateway_mac == *gateway_mac,
        Edit::RemoveNamed { name } => is_named(entry, name),
        Edit::Clear => true,
        Edit::List => false,
    };
    let removed: Vec<ManualAddress> = saved.extract_if(.., is_meant).collect();
    match (edit, network) {
        (Edit::List, _) => Ok(saved.clone()),
        (
            Edit::Set {
                payload,
                name,
                stationary,
                registered_id,
                elin,
                ..
            },
            Some(network),
        ) => {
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
            let registered_id = registered_id
                .as_deref()
                .map(parse_registered_id)
                .transpose()
                .map_err(Refusal::bad_request)?;
            let elin = elin
                .as_deref()
                .map(parse_elin)
                .transpose()
                .map_err(Refusal::bad_request)?;
            let name = name.or_else(|| removed.iter().find_map(|old| old.name.clone()));
            // The old address's IDs would send help to the old address.
            let unchanged = removed
                .iter()
                .find(|old| old.address.covers(&address) && address.covers(&old.address));
            let entry = ManualAddress {
                registered_id: registered_id.or_else(|| unchanged?.registered_id.clone()),
                elin: elin.or_else(|| unchanged?.elin.clone()),
                ..network
                    .bind(Arc::new(address), name, stationary)
                    .map_err(Refusal::bad_request)?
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
