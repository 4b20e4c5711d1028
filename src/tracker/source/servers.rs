//! One family's DHCP servers, heard in two ways: by the agent's own request, and through the host's lease.

use std::net::IpAddr;

use super::Source;
use super::dhcp::{Dhcp, Voice};
use super::host::Host;
use super::lease::Hook;
use crate::civic::{Warning, WarningCode};
use crate::place::Place;
use crate::protocol::lease::{Record, Stamp};
use crate::support::time::Instant;
use crate::tracker::claims::{Claim, Standing};
use crate::tracker::event::{Context, Finding};
use crate::tracker::link::Link;
use crate::tracker::news::{Kind, News};
use crate::tracker::refresh::Pace;
use crate::tracker::settings::Settings;
use crate::wire::LinkId;
use crate::wire::dhcp::{Family, Overheard};

pub struct Servers {
    pub asked: Dhcp,
    pub lease: Hook,
    host: Host,
    /// What the lease's server answered when it was asked, where that was not what the lease says.
    overruled: Vec<Place>,
}

impl Servers {
    pub fn new(id: LinkId, family: Family) -> Self {
        Self {
            asked: Dhcp::new(id, family),
            lease: Hook::new(id, family),
            host: Host::new(id, family),
            overruled: Vec::new(),
        }
    }

    pub fn take_lease(
        &mut self,
        context: &mut Context<'_>,
        record: Record,
        present: &Stamp,
        link: &Link,
        attached: Option<Instant>,
    ) {
        if let Some(identity) =
            self.lease
                .receive(context, record, present, link, attached, &self.asked)
        {
            self.host.leased(identity);
            self.follow_host(context);
        }
    }

    pub fn overhear(&mut self, context: &mut Context<'_>, request: Overheard) {
        self.host.overhear(context, request);
        self.follow_host(context);
    }

    pub fn identified(&mut self, context: &mut Context<'_>, address: IpAddr, finding: Finding) {
        self.host.identified(address, finding);
        self.follow_host(context);
    }

    /// As the servers name the network.
    pub fn domains(&self, settings: &Settings) -> impl Iterator<Item = (&str, Standing)> {
        let voices = self.asked.voices().chain(self.lease.trusted(settings));
        voices.filter_map(|voice| Some((voice.report.domain.as_deref()?, voice.standing)))
    }

    pub fn look_up(&self, context: &mut Context<'_>) {
        if self.asked.source().is_some() {
            self.host.look_up(context);
        }
    }

    fn follow_host(&mut self, context: &mut Context<'_>) {
        self.asked.ask_as(
            context,
            self.host.identity(),
            self.host.waits_until().is_some(),
        );
    }

    /// A server chooses a lease's options by all that it knows of the host, and by its pool. To a
    /// mere request for information it may give the subnet's default. If that answer changes, it is news.
    fn compare(&mut self, settings: &Settings) {
        let Some(lease) = self
            .lease
            .trusted(settings)
            .filter(|_| !settings.discovers(self.asked.family))
        else {
            self.overruled
                .retain(|_| self.lease.has_lapsed() && !settings.discovers(self.asked.family));
            return;
        };
        if !lease.standing.is_stale() {
            let differs = |voice: &&Voice| {
                lease.has_place() && voice.server.may_be(&lease.server) && !voice.repeats(lease)
            };
            self.overruled = self
                .asked
                .voices()
                .filter(differs)
                .flat_map(Voice::places)
                .collect();
        }
    }
}

impl Source for Servers {
    fn follow(&mut self, context: &mut Context<'_>, link: &Link) {
        let before = self.asked.source();
        self.asked.follow(context, link);
        self.host.follow(
            context,
            link,
            self.asked
                .source()
                .is_some_and(|source| before != Some(source)),
        );
        self.follow_host(context);
        self.lease.follow(context, link);
    }

    fn detach(&mut self, context: &mut Context<'_>) {
        self.host.detach();
        self.asked.detach(context);
        self.lease.detach(context);
    }

    fn may_have_moved(&mut self, context: &mut Context<'_>) {
        self.asked.may_have_moved(context);
        self.lease.may_have_moved(context);
    }

    fn hear(&mut self, context: &mut Context<'_>, news: &News) {
        // A server that can be asked stands for its lease: it is challenged, and its silence is a change.
        let is_vouched_for = self
            .asked
            .voices()
            .any(|voice| voice.standing.heard < news.since && !voice.standing.is_stale());
        let is_own_first_word = news.kind == Kind::FirstWord
            && self.asked.voices().any(|voice| !voice.standing.is_stale());
        if news.kind == Kind::Change || !(is_vouched_for || is_own_first_word) {
            self.lease.hear(context, news);
        }
        self.asked.hear(context, news);
    }

    fn ask_again(&mut self, now: Instant) {
        self.asked.ask_again(now);
    }

    fn pace(&self) -> Pace {
        self.asked.pace()
    }

    fn advance(&mut self, context: &mut Context<'_>, link: &Link) {
        if self.host.advance(context.now) {
            self.follow_host(context);
        }
        self.asked.advance(context, link);
        self.lease.advance(context, link);
        self.compare(context.settings);
    }

    fn deadline(&self) -> Option<Instant> {
        self.asked
            .deadline()
            .into_iter()
            .chain(self.lease.deadline())
            .chain(self.host.waits_until())
            .min()
    }

    fn is_searching(&self) -> bool {
        self.asked.is_searching()
    }

    fn claims(&self, settings: &Settings, link: &Link) -> Vec<Claim> {
        let mut claims = self.asked.claims(settings, link);
        for claim in claims
            .iter_mut()
            .filter(|claim| self.overruled.contains(&claim.place))
        {
            let message = "this server gave the host's lease another place, so this one may be the subnet's default";
            claim.overruled = true;
            claim
                .warnings
                .push(Warning::new(WarningCode::SubnetDefault, message));
        }
        // A lease cannot be asked, so its server's silence is its own.
        let lease = self.lease.trusted(settings);
        let is_missing =
            lease.is_some_and(|lease| self.asked.is_missing(&lease.server, lease.standing.heard));
        claims.extend(self.lease.claims(settings, link).into_iter().map(|claim| {
            if is_missing {
                claim.unanswered()
            } else {
                claim
            }
        }));
        claims
    }
}
