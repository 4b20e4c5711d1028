//! Random days in a world that knows where the machine is. Every site has the same subnet and gateway
//! address, some moves come with no signal at all, and sources fall silent and come back.

use super::*;

const SITES: usize = 4;
/// An address is saved for this site.
const HOME: usize = 0;

#[derive(Clone, Copy)]
struct Service {
    has_option: bool,
    /// Whether it answers the agent. It gives leases either way.
    answers: bool,
    /// Sites can share a server, behind relays.
    shared: bool,
}

struct Site {
    services: [Service; 2],
    gateway_answers: bool,
}

struct World {
    sim: Sim,
    rng: Rng,
    sites: Vec<Site>,
    /// The truth.
    here: usize,
    /// When the last step, which may have been a move, was taken.
    stepped_at: Instant,
    /// How many of the requests sent have had their chance of an answer.
    delivered: usize,
    /// The links on which something has answered since this was cleared.
    answered: Vec<LinkId>,
}

impl World {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(!seed);
        let mut service = || Service {
            has_option: rng.u8(..4) > 0,
            answers: rng.u8(..3) > 0,
            shared: rng.bool(),
        };
        let sites = (0..SITES)
            .map(|_| Site {
                services: [service(), service()],
                gateway_answers: true,
            })
            .collect();
        let saved = rng
            .bool()
            .then(|| saved(HOME as u8, &HOME.to_string()))
            .into_iter()
            .collect();
        let links: &[LinkId] = if rng.bool() { &[ETH] } else { &[ETH, WIFI] };
        let sim = Sim::new(
            seed,
            Settings {
                saved,
                ..Settings::default()
            },
            links,
        );
        Self {
            stepped_at: sim.now,
            sim,
            here: rng.usize(..SITES),
            rng,
            sites,
            delivered: 0,
            answered: Vec::new(),
        }
    }

    /// A shared server that has no place for either site would answer alike at both, which nobody
    /// could tell from staying put.
    fn reply(&self, family: Family) -> (Server, Content) {
        let service = self.sites[self.here].services[family as usize];
        let from = server(if service.shared && service.has_option {
            1
        } else {
            10 + self.here as u8
        });
        (
            from,
            if service.has_option {
                city(&self.here.to_string())
            } else {
                content(&[])
            },
        )
    }

    /// Answers what has been sent, in any order and a little later.
    fn deliver(&mut self) {
        while self.delivered < self.sim.sent.len() {
            let mut waiting = self.sim.sent[self.delivered..].to_vec();
            self.delivered = self.sim.sent.len();
            self.rng.shuffle(&mut waiting);
            for (_, channel, transaction) in waiting {
                self.sim.pass(self.rng.f64() / 100.0);
                let site = &self.sites[self.here];
                let answer = match channel.1 {
                    Protocol::Dhcp(family) if site.services[family as usize].answers => {
                        let (server, content) = self.reply(family);
                        Packet::Dhcp(Box::new(Reply {
                            server,
                            content,
                            proof: None,
                        }))
                    }
                    Protocol::Gateway if site.gateway_answers => {
                        Packet::Gateway(Mac([2, 0, 0, 0, 0, self.here as u8]))
                    }
                    _ => continue,
                };
                self.answered.push(channel.0);
                self.sim.tell(Event::Packet {
                    channel,
                    transaction,
                    answer,
                });
            }
        }
    }

    fn pass(&mut self, seconds: f64) {
        let end = self.sim.now + secs(seconds);
        self.deliver();
        while self.sim.now < end {
            let next = self
                .sim
                .tracker
                .deadline()
                .map_or(end, |deadline| deadline.min(end));
            self.sim.now = next;
            self.sim.act();
            self.deliver();
        }
    }

    fn take_lease(&mut self, id: LinkId) {
        let family = self.rng.choice([Family::V4, Family::V6]).unwrap();
        let (server, content) = self.reply(family);
        let lease = Lease {
            server,
            expires: None,
            ..self.sim.lease(id, content)
        };
        self.sim.report(
            id,
            family,
            self.sim.now,
            LeaseChange::Bound(Box::new(lease)),
        );
    }

    fn step(&mut self) {
        let links: Vec<LinkId> = self.sim.links.keys().copied().collect();
        let site = self.rng.usize(..SITES);
        self.stepped_at = self.sim.now;
        match self.rng.u8(..8) {
            0..=2 => self.here = site,
            3 => {
                self.here = site;
                self.sim.tell(Event::Resumed);
            }
            4 => {
                self.here = site;
                links.iter().for_each(|&id| self.sim.carrier(id, true));
            }
            5 => self.sites[self.here].services[self.rng.usize(..2)].answers ^= true,
            6 => self.sites[self.here].gateway_answers ^= true,
            _ => {}
        }
        if self.rng.u8(..3) == 0 {
            self.pass(0.05);
            let id = *self.rng.choice(&links).unwrap();
            self.take_lease(id);
        }
    }

    /// Returns whether there was anything to check.
    fn call(&mut self, seed: u64) -> bool {
        let asked = self.sim.now;
        self.answered.clear();
        self.sim.tell(Event::Refresh);
        while self.sim.now < asked + REFRESH_TIMEOUT
            && self
                .sim
                .tracker
                .refreshed_at(asked)
                .is_none_or(|at| at > self.sim.now)
        {
            self.pass(0.05);
        }
        let summary = self.sim.tracker.summary();
        let checked = summary.claims.first().filter(|winner| {
            // A refresh trusts an answer of the last second, in which only this world can change sites.
            let confirmed = winner.freshness.confirmed;
            let has_only_just_left =
                confirmed < self.stepped_at && asked.since(confirmed) <= secs(1.0);
            summary.state == State::Located
                && self.answered.contains(&winner.link)
                && !has_only_just_left
        });
        checked
            .inspect(|winner| {
                assert_eq!(
                    city_of(winner),
                    self.here.to_string(),
                    "seed {seed}: {winner:#?}"
                )
            })
            .is_some()
    }
}

#[test]
fn after_a_refresh_that_any_source_answered_a_located_place_is_the_true_one() {
    let mut checked = 0;
    // Rare days: a gateway that answers late after two moves, and a new server with no gateway.
    for seed in (0..1000).chain([1687, 2394, 3018, 3386, 3493, 4650, 4876]) {
        let mut world = World::new(seed);
        for _ in 0..12 {
            // Nobody changes buildings twice within a few seconds.
            let stay = world.rng.choice([7.0, 9.0, 20.0, 4000.0]).unwrap();
            world.pass(stay);
            world.step();
            let delay = world.rng.choice([0.0, 0.3, 2.0, 30.0]).unwrap();
            world.pass(delay);
            if world.rng.u8(..4) > 0 {
                checked += u32::from(world.call(seed));
            }
        }
    }
    assert!(checked > 2500, "only {checked} calls had a place to check");
}
