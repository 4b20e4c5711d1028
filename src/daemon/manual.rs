//! Carries out `set`, `unset` and `saved`: identifies the network where needed, then edits the store.

use std::sync::Arc;
use std::task::Poll;
use std::time::Duration;

use tokio::sync::oneshot;

use super::runtime_files::RuntimeFiles;
use super::store::{Store, StoreError};
use crate::civic::{Address, Warning, WarningCode};
use crate::net::{Topology, clock};
use crate::protocol::edits::{Edit, network_name};
use crate::protocol::lease::AttachmentId;
use crate::protocol::lines::{ErrorCode, Refusal};
use crate::support::log;
use crate::support::time::Instant;
use crate::tracker::{Binding, ManualAddress, Network, Tracker};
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
    /// Each lasts as long as the attachment on which it was typed.
    travelling: Vec<(AttachmentId, ManualAddress)>,
    /// The address that was last typed, if no switch had been heard yet, and until when one may be.
    awaiting_switch: Option<(AttachmentId, ManualAddress, Instant)>,
    job: Option<Job>,
    finished: Option<(oneshot::Sender<EditResult>, EditResult)>,
}

impl ManualAddresses {
    pub fn open(store: Store, runtime_files: RuntimeFiles, topology: &Topology) -> Self {
        let mut manual = Self {
            store,
            contents: Ok(Vec::new()),
            travelling: runtime_files.load_travelling(topology),
            runtime_files,
            awaiting_switch: None,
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
        stored
            .chain(self.travelling.iter().map(|(_, typed)| typed))
            .cloned()
            .collect()
    }

    /// Ends the travelling addresses whose attachment has ended, and saves the port of a switch that
    /// has spoken only since `set`. True if any address has changed.
    pub fn follow(&mut self, tracker: &Tracker, topology: &Topology) -> bool {
        let ended = self
            .travelling
            .extract_if(.., |(attachment, _)| !topology.is_current(attachment));
        let has_ended = ended
            .map(|(attachment, _)| self.runtime_files.save_travelling(attachment, None))
            .count()
            > 0;

        self.awaiting_switch.take_if(|(attachment, _, until)| {
            *until < clock::now() || !topology.is_current(attachment)
        });
        let heard = self
            .awaiting_switch
            .as_ref()
            .map(|(attachment, ..)| tracker.typed_at(attachment.link));
        let Some(heard) = heard.filter(|heard| !heard.points.is_empty()) else {
            return has_ended;
        };
        let awaiting = self.awaiting_switch.take().map(|(_, typed, _)| typed);
        let completed = self.store.update::<_, StoreError>(|saved| {
            let typed = saved
                .iter_mut()
                .find(|saved| Some(&**saved) == awaiting.as_ref());
            if let Some(typed_at) = typed.and_then(|typed| typed.typed_at.as_mut()) {
                typed_at.points = heard.points;
                typed_at.replaced.extend(heard.replaced);
            }
            Ok(())
        });
        completed.unwrap_or_else(|error| log::always(&error.to_string()));
        self.reload();
        true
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
        let outcome = network.and_then(|network| self.carry_out(edit, network.as_ref(), topology));
        self.finished = Some((done, outcome));
        true
    }

    fn carry_out(
        &mut self,
        edit: Edit,
        network: Option<&Network>,
        topology: &Topology,
    ) -> EditResult {
        let stored = self.store.load();
        self.reload();
        let mut all = stored.map(|_| self.saved())?;
        let attachment = network
            .map(|network| topology.attachment_id(network.link))
            .transpose()
            .map_err(Refusal::bad_request)?;
        let is_set = matches!(edit, Edit::Set { .. });
        let changed = apply(edit, network, &mut all)?;

        let (travelling, stored): (Vec<_>, Vec<_>) =
            all.into_iter().partition(ManualAddress::is_travelling);
        if self.contents.as_ref().is_ok_and(|before| *before != stored) {
            self.store
                .update::<_, StoreError>(|saved| Ok(std::mem::replace(saved, stored)))?;
            self.reload();
        }
        for (attachment, _) in self.travelling.extract_if(.., |(_, typed)| {
            is_set && changed.contains(typed) || !travelling.contains(typed)
        }) {
            let _ = self.runtime_files.save_travelling(attachment, None);
        }
        match (attachment, changed.first().filter(|_| is_set)) {
            (Some(attachment), Some(typed)) if typed.is_travelling() => {
                if let Err(error) = self
                    .runtime_files
                    .save_travelling(attachment.clone(), Some(typed))
                {
                    log::routine(&format!(
                        "cannot save a typed address, so it will not outlast a restart: {error}"
                    ));
                }
                self.travelling.push((attachment, typed.clone()));
            }
            (Some(attachment), Some(typed))
                if typed.binding == Binding::Network && typed.points().is_empty() =>
            {
                // As it reads back, so that it can be found again.
                let typed = self.contents.iter().flatten().last().cloned();
                self.awaiting_switch =
                    typed.map(|typed| (attachment, typed, clock::now() + SWITCH_WAIT));
            }
            _ => {}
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
            let name = name.or_else(|| removed.into_iter().find_map(|replaced| replaced.name));
            let entry = network
                .bind(Arc::new(address), name, stationary)
                .map_err(Refusal::bad_request)?;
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
