//! One laptop's day on the campus: it moves, docks, sleeps, restarts and calls, and the network answers.

use super::site::{Area, Campus, Desk, Spot, Statement, Text};
use super::*;
use crate::site_map::{SiteId, SwitchPort};

/// What is between the laptop and the wall.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Cable {
    Straight,
    Phone {
        passes_lldp: bool,
    },
    /// It keeps the carrier up, and passes on a colleague's lldpd too.
    DeskSwitch,
}

pub struct Day {
    pub sim: Sim,
    rng: Rng,
    pub campus: Campus,
    settings: Settings,
    pub spot: Spot,
    cable: Option<Cable>,
    /// The spot under the access point in use.
    radio: Option<Spot>,
    next_frame: Instant,
    delivered: usize,
    /// What has reached the agent since the laptop came to this spot.
    pub heard: Vec<Statement>,
    /// Whether the laptop came with its desk switch, so that only the sources can tell of the move.
    pub was_carried: bool,
    /// Each typed address, where it was typed, and what had been heard there.
    pub typed: Vec<(Text, Spot, Vec<Text>)>,
}

impl Day {
    pub fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(!seed);
        let map = Some(MapVersion {
            checksum: 1,
            needs_gateway: true,
        });
        let settings = Settings {
            map,
            ask_v6: false,
            ..Settings::default()
        };
        let mut sim = Sim::new(seed, settings.clone(), &[]);
        sim.links = [ETH, WIFI]
            .map(|id| {
                (
                    id,
                    Link {
                        carrier: false,
                        ..link(id)
                    },
                )
            })
            .into();
        sim.restart(settings.clone());
        Self {
            next_frame: sim.now,
            sim,
            campus: Campus::random(&mut rng),
            rng,
            settings,
            spot: Spot::Home,
            cable: None,
            radio: None,
            delivered: 0,
            heard: Vec::new(),
            was_carried: false,
            typed: Vec::new(),
        }
    }

    /// Something happens, and then the laptop stays put for a while. `check` sees every change, with
    /// how long it lasts.
    pub fn step(&mut self, check: &mut impl FnMut(&Self, Summary, Duration)) {
        let is_attached = self.cable.is_some() || self.radio.is_some();
        match self.rng.u8(..12) {
            0 | 1 if self.cable == Some(Cable::DeskSwitch) => self.carry_desk_switch(),
            2 if is_attached => {
                self.sim.restart(self.settings.clone());
                self.heard
                    .retain(|heard| [Area::Jack, Area::Closet, Area::Radio].contains(&heard.area));
            }
            3 if is_attached => self.sim.tell(Event::Refresh),
            4 if is_attached => self.sleep(),
            5 | 6 if is_attached => self.type_address(),
            _ => self.go_elsewhere(),
        }
        let end = self.sim.now + secs(f64::from(self.rng.u8(35..60)));
        while self.sim.now < end {
            self.deliver();
            let next = self
                .sim
                .tracker
                .deadline()
                .unwrap_or(end)
                .min(self.next_frame)
                .min(end);
            let summary = self.sim.tracker.summary();
            check(self, summary, next.since(self.sim.now));
            self.sim.now = next;
            self.sim.act();
        }
    }

    /// Whether any source that the laptop could hear at this spot knows its room.
    pub fn is_room_known(&self) -> bool {
        let Some((desk, cable)) = self.desk().zip(self.cable) else {
            return false;
        };
        let from_switch = [
            self.campus.lldp_med(desk),
            self.campus.row_by_switch(desk).map(|(_, row)| row),
        ];
        let from_switch = from_switch
            .into_iter()
            .filter(|_| cable != Cable::Phone { passes_lldp: false });
        from_switch
            .chain([self.campus.dhcp(self.spot, true)])
            .flatten()
            .any(|known| known.text == self.spot.truth())
    }

    fn desk(&self) -> Option<Desk> {
        if let Spot::Desk(desk) = self.spot {
            Some(desk)
        } else {
            None
        }
    }

    fn go_elsewhere(&mut self) {
        self.forget_travelling();
        [ETH, WIFI]
            .into_iter()
            .for_each(|id| self.sim.carrier(id, false));
        (self.heard, self.was_carried) = (Vec::new(), false);
        let desk = Desk::random(&mut self.rng);
        let cables = [
            Cable::Straight,
            Cable::DeskSwitch,
            Cable::Phone {
                passes_lldp: self.rng.bool(),
            },
        ];
        let (cable, floor) = (
            self.rng.choice(cables),
            if self.rng.u8(..4) == 0 {
                desk.floor % 3 + 1
            } else {
                desk.floor
            },
        );
        let (here, under) = (Spot::Desk(desk), Some(Spot::Desk(Desk { floor, ..desk })));
        let town = Spot::Hotspot(self.rng.u8(..3));
        (self.spot, self.cable, self.radio) = match self.rng.u8(..10) {
            0 => (Spot::Home, Some(Cable::Straight), None),
            1 => (town, None, Some(town)),
            2 | 3 => (here, None, under),
            4..=6 => (here, cable, None),
            _ => (here, cable, under),
        };
        self.next_frame = self.sim.now + secs(self.rng.f64() * 30.0);
        for (id, spot) in [(WIFI, self.radio), (ETH, self.cable.map(|_| self.spot))] {
            let Some(spot) = spot else { continue };
            let own = self.campus.lan(spot).own;
            let bssid = match spot {
                Spot::Desk(under) => under.device(2),
                _ => Mac([2; 6]),
            };
            if let Some(row) = self.campus.row_by_subnet(spot) {
                self.add_row(MapQuery::Subnet(own, SiteId::None), Matched::Subnet, &row);
            }
            if let (WIFI, Spot::Desk(under)) = (id, spot)
                && let Some(row) = self.campus.row_by_bssid(under)
            {
                self.add_row(MapQuery::AccessPoint(bssid), Matched::Bssid, &row);
                self.heard.push(row);
            }
            self.sim.change(id, |link| {
                (link.carrier, link.carrier_changes) = (true, link.carrier_changes + 1);
                (link.addresses, link.gateways) = (vec![own], own.hosts().take(1).collect());
                link.bssid = (id == WIFI).then_some(bssid);
            });
        }
    }

    /// To another desk of the same VLAN. Neither the carrier nor the address shows it.
    fn carry_desk_switch(&mut self) {
        let spot = Spot::Desk(Desk::random(&mut self.rng));
        if self.radio.is_none() && self.campus.lan(spot).own == self.campus.lan(self.spot).own {
            (self.spot, self.heard, self.was_carried) = (spot, Vec::new(), true);
        }
    }

    fn sleep(&mut self) {
        self.forget_travelling();
        self.sim.now = self.sim.now + secs(3000.0);
        self.next_frame = self.sim.now + secs(self.rng.f64() * 30.0);
        self.heard.retain(|heard| heard.area == Area::Radio);
        self.sim.tell(Event::Resumed);
    }

    /// As the daemon does when an attachment ends.
    fn forget_travelling(&mut self) {
        self.settings.saved.retain(|saved| !saved.is_travelling());
        self.sim.tell(Event::Settings(self.settings.clone()));
    }

    /// The user types the true address, and it is saved as the daemon saves it.
    fn type_address(&mut self) {
        let id = self.sim.tracker.identify(self.sim.now, None).unwrap();
        self.sim.act();
        let network = loop {
            self.deliver();
            match self.sim.tracker.network(id) {
                Poll::Ready(network) => break network.unwrap(),
                Poll::Pending => self.sim.pass(0.5),
            }
        };
        self.sim.tracker.stop_identifying(self.sim.now);
        if let Ok(typed) = network.bind(self.spot.truth().address(), None, false) {
            self.settings.saved.retain(|saved| !network.has(saved));
            self.settings.saved.push(typed);
            self.typed.push((
                self.spot.truth(),
                self.spot,
                self.heard.iter().map(|heard| heard.text.clone()).collect(),
            ));
        }
        self.sim.tell(Event::Settings(self.settings.clone()));
    }

    fn add_row(&mut self, query: MapQuery, matched: Matched, row: &Statement) {
        if self.sim.map.iter().all(|(known, _)| *known != query) {
            let place = Place {
                address: Some(row.text.address()),
                coordinates: None,
                elin: None,
                registered_id: None,
            };
            self.sim.map.push((
                query,
                MapEntry {
                    matched,
                    prefix_length: 24,
                    place,
                },
            ));
        }
    }

    /// Answers what has been sent, and has the switch speak if it is time.
    fn deliver(&mut self) {
        while let Some(&(_, channel @ (id, protocol), transaction)) =
            self.sim.sent.get(self.delivered)
        {
            self.delivered += 1;
            let Some(spot) = (if id == ETH {
                self.cable.map(|_| self.spot)
            } else {
                self.radio
            }) else {
                continue;
            };
            if self.sim.open.get(&channel) != Some(&transaction) {
                continue;
            }
            if protocol == Protocol::Gateway {
                let answer = Packet::Gateway(self.campus.lan(spot).gateway_mac);
                self.heard.extend(self.campus.row_by_subnet(spot));
                self.sim.tell(Event::Packet {
                    channel,
                    transaction,
                    answer,
                });
            } else {
                let place = self.campus.dhcp(spot, id == ETH);
                let from = server(1 + u8::from(self.campus.has_failover && self.rng.bool()));
                self.sim.reply(
                    channel,
                    transaction,
                    from,
                    content(Vec::from_iter(place.as_ref().map(Statement::payload)).as_slice()),
                );
                self.heard.extend(place);
            }
        }
        if self.next_frame <= self.sim.now {
            self.next_frame = self.sim.now + secs(30.0);
            self.send_frames();
            self.deliver();
        }
    }

    fn send_frames(&mut self) {
        let Some((desk, cable)) = self.desk().zip(self.cable) else {
            return;
        };
        // Each has its MAC address as its port ID. The colleague's machine has a bridge.
        let neighbour = |more: &str| {
            let frame = format!(
                "0180c200000e02ee0000000188cc02070402ee0000000104070302ee0000000106020078{more}0000"
            );
            hex::decode(frame).unwrap()
        };
        let mut frames = match cable {
            Cable::Straight => vec![],
            Cable::Phone { .. } => vec![neighbour("0e0400240024fe070012bb01000503")],
            Cable::DeskSwitch => vec![neighbour("0e04009c0004")],
        };
        if cable != (Cable::Phone { passes_lldp: false }) {
            let (chassis, port, place) = (
                desk.device(1),
                format!("g{}", desk.number),
                self.campus.lldp_med(desk),
            );
            frames.push(lldp::from_switch(
                chassis,
                &port,
                secs(120.0),
                place.as_ref().map(Statement::payload).as_deref(),
            ));
            if let Some((matched, row)) = self.campus.row_by_switch(desk) {
                let port = SwitchPort {
                    chassis: chassis.to_string(),
                    port,
                    ..SwitchPort::default()
                };
                self.add_row(MapQuery::Port(port, SiteId::None), matched, &row);
                self.heard.push(row);
            }
            self.heard.extend(place);
        }
        self.rng.shuffle(&mut frames);
        frames
            .iter()
            .for_each(|frame| self.sim.receive_frame(frame));
    }
}
