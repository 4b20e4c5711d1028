//! Thousands of random days. Every place is named for the stay during which it was asked for, so
//! the name alone shows whether it belongs to the present one.

use super::*;

/// What only the world knows about one interface.
#[derive(Default)]
struct Truth {
    /// Goes up with every event after which the computer could be somewhere else.
    stay: u32,
    /// The stay with which the carrier last came.
    attached: u32,
    /// The gateway that answered ARP during this stay.
    gateway: Option<u8>,
    /// Or anything else that may have caused doubt.
    last_move: Instant,
}

struct Day {
    sim: Sim,
    rng: Rng,
    truth: BTreeMap<LinkId, Truth>,
    /// Requests that could still be answered, however late, and the stay in which each was sent.
    asked: Vec<(Channel, u32, u32)>,
}

impl Day {
    fn moved(&mut self, id: LinkId, detached: bool) {
        let truth = self.truth.get_mut(&id).unwrap();
        (truth.stay, truth.gateway, truth.last_move) = (truth.stay + 1, None, self.sim.now);
        if detached {
            truth.attached = truth.stay;
        }
    }

    fn step(&mut self) {
        let id = self.rng.choice([ETH, WIFI]).unwrap();
        let already_sent = self.sim.sent.len();
        let link = self.sim.links[&id].clone();
        match self.rng.u8(..24) {
            0 => {
                self.moved(id, true);
                self.sim.carrier(id, !link.carrier || self.rng.bool());
            }
            1 => {
                [ETH, WIFI].into_iter().for_each(|id| self.moved(id, false));
                self.sim.now = self.sim.now + secs(self.rng.f64() * 9000.0);
                self.truth
                    .values_mut()
                    .for_each(|truth| truth.last_move = self.sim.now);
                self.sim.tell(Event::Resumed);
            }
            2 => {
                self.moved(id, false);
                self.sim.tell(Event::Roamed(id));
            }
            3 => {
                self.moved(id, false);
                self.sim.change(id, |link| link.mac.0[5] += 1);
            }
            4 => {
                self.moved(id, false);
                let last = if link.gateways[0] == server(1).address.unwrap() {
                    254
                } else {
                    1
                };
                self.sim
                    .change(id, |link| link.gateways = vec![[192, 0, 2, last].into()]);
            }
            5 => {
                if !link.dormant {
                    self.moved(id, false);
                }
                self.sim.change(id, |link| link.dormant = !link.dormant);
            }
            6 => {
                self.moved(id, true);
                self.sim.change(id, |link| link.addresses.clear());
                self.sim.change(id, |now| now.addresses = link.addresses);
            }
            7 => self.sim.tell(
                self.rng
                    .choice([Event::Refresh, Event::Renewed(id), Event::Prompted(id)])
                    .unwrap(),
            ),
            8 => {
                self.truth.get_mut(&id).unwrap().last_move = self.sim.now;
                let lease = self.sim.lease(id, city(&self.truth[&id].stay.to_string()));
                let change = self.rng.choice([
                    LeaseChange::Bound(Box::new(lease)),
                    LeaseChange::Extended(None),
                    LeaseChange::Ended,
                ]);
                self.sim
                    .report(id, Family::V4, self.sim.now, change.unwrap());
            }
            9 => self.sim.tell(Event::Settings(Settings {
                ask_v4: self.rng.u8(..4) > 0,
                ask_v6: self.rng.u8(..4) > 0,
                ..settings()
            })),
            10..=14 => self.sim.pass(
                self.rng
                    .choice([0.01, 0.4, 1.0, 3.0, 12.0, 4000.0])
                    .unwrap(),
            ),
            _ => self.reply(),
        }
        let sent = self.sim.sent[already_sent..].iter();
        self.asked.extend(
            sent.map(|&(_, channel, transaction)| {
                (channel, transaction, self.truth[&channel.0].stay)
            }),
        );
    }

    fn reply(&mut self) {
        let recent = &self.asked[self.asked.len().saturating_sub(8)..];
        let Some(&(channel, transaction, stay)) = self.rng.choice(recent) else {
            return;
        };
        let from = server(self.rng.u8(1..3));
        let truth = self.truth.get_mut(&channel.0).unwrap();
        truth.last_move = self.sim.now;
        if channel.1 == Protocol::Gateway {
            let gateway = 7 + (stay % 2) as u8;
            truth.gateway = truth
                .gateway
                .or(Some(gateway).filter(|_| stay == truth.stay));
            let answer = Packet::Gateway(Mac([2, 0, 0, 0, 0, gateway]));
            return self.sim.tell(Event::Packet {
                channel,
                transaction,
                answer,
            });
        }
        let content = if self.rng.u8(..5) == 0 {
            content(&[])
        } else {
            city(&stay.to_string())
        };
        self.sim.reply(channel, transaction, from, content);
    }

    /// Returns whether there was a confirmed place to check.
    fn check(&mut self, seed: u64) -> bool {
        let summary = self.sim.tracker.summary();
        for candidate in &summary.claims {
            let (id, name) = (candidate.link, city_of(candidate));
            let truth = &self.truth[&id];
            assert!(
                self.sim.links[&id].carrier,
                "seed {seed}: a place without a carrier"
            );
            match (name.parse::<u32>(), candidate.freshness.is_stale()) {
                (Ok(stay), false) => assert_eq!(
                    stay, truth.stay,
                    "seed {seed}: confirmed before the last move"
                ),
                (Ok(stay), true) => assert!(
                    stay >= truth.attached,
                    "seed {seed}: from an earlier attachment"
                ),
                (Err(_), false) => {
                    assert_eq!(
                        truth.gateway,
                        Some(7),
                        "seed {seed}: the manual address on another network"
                    )
                }
                (Err(_), true) => {}
            }
            let is_new_lease = candidate.source.via == Via::Hook && name == truth.stay.to_string();
            // A gateway's silence is a cause of doubt too.
            let is_gateway_awaited = self
                .sim
                .sent
                .iter()
                .rev()
                .take_while(|(at, ..)| self.sim.now.since(*at) < secs(12.0))
                .any(|(_, channel, _)| *channel == (id, Protocol::Gateway));
            assert!(
                !candidate.freshness.is_stale()
                    || is_new_lease
                    || is_gateway_awaited
                    || self.sim.now.since(truth.last_move) < secs(12.0),
                "seed {seed}: stale for too long"
            );
        }
        let located = summary
            .claims
            .first()
            .is_some_and(|winner| !winner.freshness.is_stale());
        assert_eq!(summary.state == State::Located, located, "seed {seed}");
        located
    }
}

fn settings() -> Settings {
    Settings {
        saved: vec![saved(7, "Home")],
        ..Settings::default()
    }
}

#[test]
fn a_located_place_was_always_confirmed_on_the_present_attachment() {
    let mut located = 0;
    for seed in 0..3000 {
        let sim = Sim::new(seed, settings(), &[ETH, WIFI]);
        let asked = sim
            .sent
            .iter()
            .map(|&(_, channel, transaction)| (channel, transaction, 0))
            .collect();
        let mut day = Day {
            sim,
            rng: Rng::with_seed(!seed),
            truth: [ETH, WIFI].map(|id| (id, Truth::default())).into(),
            asked,
        };
        for _ in 0..80 {
            day.step();
            located += u32::from(day.check(seed));
        }

        let mut starts: BTreeMap<Channel, (Instant, u32)> = BTreeMap::new();
        for &(at, channel, transaction) in &day.sim.sent {
            let previous = starts
                .insert(channel, (at, transaction))
                .filter(|(_, previous)| *previous != transaction);
            assert!(
                previous
                    .is_none_or(|(then, _)| at.since(then)
                        >= secs(if channel.0 == WIFI { 0.25 } else { 1.0 })),
                "seed {seed}: two exchanges too close together"
            );
        }
    }
    assert!(
        located > 30_000,
        "only {located} steps had a place to check"
    );
}
