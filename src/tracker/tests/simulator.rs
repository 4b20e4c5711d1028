//! Drives a tracker as the daemon does, with a clock that only moves when told to.

use super::*;

pub const ETH: LinkId = 2;
pub const WIFI: LinkId = 3;
pub const V4: Protocol = Protocol::Dhcp(Family::V4);
pub const V6: Protocol = Protocol::Dhcp(Family::V6);

pub fn secs(seconds: f64) -> Duration {
    Duration::from_secs_f64(seconds)
}

pub fn link(id: LinkId) -> Link {
    Link {
        name: if id == WIFI { "wlan0" } else { "eth0" }.to_owned(),
        wireless: id == WIFI,
        carrier: true,
        mtu: 1500,
        addresses: vec![
            "192.0.2.10/24".parse().unwrap(),
            "fe80::10/64".parse().unwrap(),
        ],
        gateways: vec!["192.0.2.1".parse().unwrap()],
        metric: Some(100),
        ports: (id != WIFI)
            .then_some(Port {
                id,
                mac: Mac::default(),
                is_live: true,
            })
            .into_iter()
            .collect(),
        ..Link::default()
    }
}

pub fn server(last: u8) -> Server {
    Server {
        address: Some([192, 0, 2, last].into()),
        id: Vec::new(),
    }
}

pub fn content(payloads: &[Vec<u8>]) -> Content {
    Content::Options(Options {
        civic: payloads.iter().cloned().map(Octets).collect(),
        ..Options::default()
    })
}

pub fn city(name: &str) -> Content {
    content(&[payload("US", &[(3, name)])])
}

pub fn city_of(candidate: &Claim) -> String {
    candidate
        .place
        .address
        .as_ref()
        .map_or("coordinates".to_owned(), |a| {
            a.civic(&Languages::default())["A3"].clone()
        })
}

pub fn saved(gateway: u8, name: &str) -> ManualAddress {
    let network = NetworkId {
        gateway_mac: Mac([2, 0, 0, 0, 0, gateway]),
        subnet: "192.0.2.0/24".parse().unwrap(),
    };
    ManualAddress {
        network,
        name: None,
        applies_to: AppliesTo::Network,
        typed_at: None,
        registered_id: None,
        elin: None,
        gateway: [192, 0, 2, 1].into(),
        address: Arc::new(Address::decode(&payload("US", &[(3, name)])).unwrap()),
    }
}

pub struct Sim {
    pub tracker: Tracker,
    pub now: Instant,
    pub links: BTreeMap<LinkId, Link>,
    pub open: BTreeMap<Channel, u32>,
    pub sent: Vec<(Instant, Channel, u32)>,
    pub forgotten: usize,
    pub map: Vec<(MapQuery, MapEntry)>,
    pub listening: BTreeMap<Channel, u32>,
    /// The second at which each frame was sent, and its TTL.
    pub announced: Vec<(u64, u64)>,
    /// What the host's network manager says.
    pub findings: BTreeMap<Family, ManagerReport>,
    pub identities: Vec<Identity>,
    pub manager_lease: Option<NetworkNames>,
    pub saved_frames: BTreeMap<LinkId, SavedFrames>,
}

impl Sim {
    pub fn new(seed: u64, settings: Settings, ids: &[LinkId]) -> Self {
        let tracker = Tracker::new(settings, Rng::with_seed(seed));
        let (links, open, sent, findings, identities, listening, announced, map) =
            Default::default();
        let mut sim = Self {
            tracker,
            now: Instant(secs(100.0)),
            links,
            open,
            sent,
            forgotten: 0,
            manager_lease: None,
            saved_frames: BTreeMap::new(),
            findings,
            identities,
            listening,
            announced,
            map,
        };
        for &id in ids {
            sim.links.insert(id, link(id));
            sim.tell(Event::Found(id, link(id)));
        }
        sim
    }

    /// A new agent on the same attachments, with what the old one saved.
    pub fn restart(&mut self, settings: Settings) {
        self.tracker = Tracker::new(settings, Rng::with_seed(self.now.0.as_secs()));
        self.open.clear();
        let found = self
            .links
            .iter()
            .map(|(&id, link)| Event::Found(id, link.clone()));
        let saved = self
            .saved_frames
            .iter()
            .map(|(&id, saved)| Event::Restored(id, saved.clone()));
        found
            .chain(saved)
            .for_each(|event| self.tracker.handle(self.now, event));
        self.act();
    }

    /// Ethernet, located in Leonia over DHCPv4, with the exchange over.
    pub fn located() -> Self {
        let mut sim = Self::new(1, Settings::default(), &[ETH]);
        sim.answer((ETH, V4), 1, city("Leonia"));
        sim.pass(20.0);
        sim
    }

    pub fn tell(&mut self, event: Event) {
        self.tracker.handle(self.now, event);
        self.act();
    }

    pub fn act(&mut self) {
        let mut found = Vec::new();
        for action in self.tracker.advance(self.now) {
            match action {
                Action::Send {
                    channel,
                    transaction,
                    query,
                    ..
                } => {
                    if let Query::Dhcp(request) = query {
                        self.identities.push(request.identity);
                    }
                    let before = self.open.insert(channel, transaction);
                    assert!(
                        before.is_none_or(|open| open == transaction),
                        "the socket filters for another transaction"
                    );
                    self.sent.push((self.now, channel, transaction));
                }
                Action::Identify { link, address, .. } => {
                    let finding = self
                        .findings
                        .get(&Family::of(address))
                        .cloned()
                        .unwrap_or(ManagerReport::Unmanaged);
                    found.push(Event::Identified(link, address, finding));
                }
                Action::Listen {
                    channel,
                    transaction,
                    ..
                } => drop(self.listening.insert(channel, transaction)),
                Action::LookUp { link, map_query } => {
                    let entries = self.map.iter().filter(|(key, _)| *key == map_query);
                    found.extend(entries.map(|(_, entry)| {
                        Event::Mapped(
                            link,
                            map_query.clone(),
                            Box::new(MapResult {
                                entry: Some(entry.clone()),
                                has_port_rows: false,
                            }),
                        )
                    }));
                }
                Action::Announce { lifetime, .. } => self
                    .announced
                    .push((self.now.0.as_secs(), lifetime.as_secs())),
                Action::Snoop(_)
                | Action::Close((_, Protocol::Snooping | Protocol::Lldp(_) | Protocol::Cdp(_)))
                | Action::Remember { .. } => {}
                Action::Close(channel) => assert!(self.open.remove(&channel).is_some()),
                Action::SaveFrames(link, saved) => drop(self.saved_frames.insert(link, saved)),
                Action::ReadManagerLease(link) => {
                    found.push(Event::ManagerLease(link, self.manager_lease.clone()))
                }
                Action::ForgetLease { .. } => self.forgotten += 1,
            }
        }
        found.into_iter().for_each(|event| self.tell(event));
        assert!(
            self.tracker
                .deadline()
                .is_none_or(|deadline| deadline > self.now),
            "the caller would spin"
        );
    }

    pub fn pass(&mut self, seconds: f64) {
        let end = self.now + secs(seconds);
        while let Some(deadline) = self.tracker.deadline().filter(|&deadline| deadline <= end) {
            self.now = deadline;
            self.act();
        }
        self.now = end;
    }

    /// Returns the seconds that the caller waits.
    pub fn refresh(&mut self, network: impl FnOnce(&mut Self)) -> f64 {
        let asked = self.now;
        self.tell(Event::Refresh);
        network(self);
        while self.now < asked + REFRESH_TIMEOUT
            && self
                .tracker
                .refreshed_at(asked)
                .is_none_or(|at| at > self.now)
        {
            self.pass(0.01);
        }
        self.now.since(asked).as_secs_f64()
    }

    pub fn change(&mut self, id: LinkId, change: impl FnOnce(&mut Link)) {
        change(self.links.get_mut(&id).unwrap());
        self.tell(Event::Changed(id, self.links[&id].clone()));
    }

    pub fn carrier(&mut self, id: LinkId, carrier: bool) {
        self.change(id, |link| {
            (link.carrier, link.carrier_changes) = (carrier, link.carrier_changes + 1)
        });
    }

    pub fn reply(&mut self, channel: Channel, transaction: u32, server: Server, content: Content) {
        self.tell(Event::Packet {
            channel,
            transaction,
            answer: Packet::Dhcp(Box::new(Reply {
                server,
                content,
                proof: None,
            })),
        });
    }

    pub fn answer(&mut self, channel: Channel, from: u8, content: Content) {
        self.reply(channel, self.open[&channel], server(from), content);
    }

    pub fn answer_arp(&mut self, gateway: u8) {
        let (channel, answer) = (
            (ETH, Protocol::Gateway),
            Packet::Gateway(Mac([2, 0, 0, 0, 0, gateway])),
        );
        self.tell(Event::Packet {
            channel,
            transaction: self.open[&channel],
            answer,
        });
    }

    /// A frame from port g1 of a switch, with a place in this city.
    pub fn advertise(&mut self, switch: u8, seconds: u64, name: Option<&str>) {
        let place = name.map(|name| payload("US", &[(3, name)]));
        let frame = lldp::from_switch(
            Mac([2, 0, 0, 0, 1, switch]),
            "g1",
            Duration::from_secs(seconds),
            place.as_deref(),
        );
        self.receive_frame(&frame);
    }

    pub fn receive_frame(&mut self, frame: &[u8]) {
        let (channel, answer) = (
            (ETH, Protocol::Lldp(ETH)),
            Packet::Advertisement(Box::new(crate::wire::read_advertisement(frame).unwrap())),
        );
        self.tell(Event::Packet {
            channel,
            transaction: self.listening[&channel],
            answer,
        });
    }

    pub fn report(&mut self, link: LinkId, family: Family, at: Instant, change: LeaseChange) {
        let present = AttachmentId {
            link,
            ..AttachmentId::default()
        };
        self.tell(Event::Lease {
            record: Box::new(LeaseRecord::new(present.clone(), family, at, change)),
            present,
        });
    }

    pub fn lease(&self, id: LinkId, content: Content) -> Lease {
        let (address, surroundings) = (Some([192, 0, 2, 10].into()), self.links[&id].fingerprint());
        Lease {
            server: server(1),
            content,
            address,
            obtained: self.now,
            identity: None,
            handed_over: None,
            expires: Some(self.now + secs(600.0)),
            surroundings,
        }
    }

    pub fn hook(&mut self, change: LeaseChange) {
        self.pass(0.001);
        self.report(ETH, Family::V4, self.now, change);
    }

    pub fn bind(&mut self, name: &str) {
        self.hook(LeaseChange::Bound(Box::new(self.lease(ETH, city(name)))));
    }

    /// The state, the city and the warnings.
    pub fn shows(&mut self) -> String {
        let summary = self.tracker.summary();
        let mut words = vec![summary.state.to_string()];
        if let Some(winner) = summary.claims.first() {
            words.push(city_of(winner));
            words.extend(
                winner
                    .warnings
                    .iter()
                    .map(|warning| warning.code.clone())
                    .filter(|code| code != "stale"),
            );
        }
        words.join(" ")
    }

    pub fn exchanges(&self, protocol: Protocol) -> usize {
        let sent = self
            .sent
            .iter()
            .filter(|(_, channel, _)| channel.1 == protocol);
        sent.map(|(.., transaction)| transaction)
            .collect::<std::collections::BTreeSet<_>>()
            .len()
    }

    pub fn sends(&self, protocol: Protocol) -> Vec<f64> {
        self.sent
            .iter()
            .filter(|(_, channel, _)| channel.1 == protocol)
            .map(|(at, ..)| at.0.as_secs_f64())
            .collect()
    }
}
