//! The campus, and what each of its sources says at each spot. Every source tells the truth about the
//! area that it stands for, which is not always the truth about the laptop.

use super::*;

/// An address as plain text, so that it can be compared without the agent's help.
#[derive(Clone, Debug, PartialEq)]
pub struct Text(pub Vec<(u8, String)>);

const TOWN: u8 = 3;
const BUILDING: u8 = 25;
const FLOOR: u8 = 27;
const ROOM: u8 = 28;

impl Text {
    pub fn of(address: &Address) -> Self {
        let civic = address.civic(&Languages::default());
        let names = [
            (TOWN, "A3"),
            (BUILDING, "BLD"),
            (FLOOR, "FLR"),
            (ROOM, "ROOM"),
        ];
        Self(
            names
                .into_iter()
                .filter_map(|(catype, name)| Some((catype, civic.get(name)?.clone())))
                .collect(),
        )
    }

    fn in_town(town: &str) -> Self {
        Self(vec![(TOWN, town.to_owned())])
    }

    fn with(mut self, catype: u8, value: impl ToString) -> Self {
        self.0.push((catype, value.to_string()));
        self
    }

    pub fn contradicts(&self, other: &Self) -> bool {
        self.0.iter().any(|(catype, ours)| {
            other
                .0
                .iter()
                .any(|(its, theirs)| its == catype && ours != theirs)
        })
    }

    pub fn has_room(&self) -> bool {
        self.0.iter().any(|(catype, _)| *catype == ROOM)
    }

    pub fn payload(&self, what: u8) -> Vec<u8> {
        let elements: Vec<(u8, &str)> = self
            .0
            .iter()
            .map(|(catype, value)| (*catype, value.as_str()))
            .collect();
        [&[what], &payload("US", &elements)[1..]].concat()
    }

    pub fn address(&self) -> Arc<Address> {
        Arc::new(Address::decode(&self.payload(2)).unwrap())
    }
}

/// How large an area gets the same answer from a source, the smallest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Area {
    Jack,
    /// An access point also reaches the next floor.
    Radio,
    /// DHCP, by the port's circuit ID or by a VLAN for each floor.
    Vlan,
    Closet,
    Campus,
    Everywhere,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Statement {
    pub area: Area,
    pub text: Text,
}

impl Statement {
    /// RFC 4776's `what`, as an honest administrator sets it.
    pub fn payload(&self) -> Vec<u8> {
        self.text.payload(match self.area {
            Area::Everywhere => 0,
            Area::Closet => 1,
            _ => 2,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Desk {
    pub building: u8,
    pub floor: u8,
    pub number: u8,
}

impl Desk {
    pub fn random(rng: &mut Rng) -> Self {
        Self {
            building: rng.u8(..2),
            floor: rng.u8(1..4),
            number: rng.u8(..3),
        }
    }

    fn on_floor(self) -> Text {
        Text::in_town("Dayton")
            .with(BUILDING, self.building)
            .with(FLOOR, self.floor)
    }

    /// Each floor has one switch, and one access point.
    pub fn device(self, kind: u8) -> Mac {
        Mac([2, 0, 0, kind, self.building, self.floor])
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Spot {
    Desk(Desk),
    Home,
    /// On a phone's hotspot, in the town with this number.
    Hotspot(u8),
}

impl Spot {
    pub fn truth(self) -> Text {
        match self {
            Self::Desk(desk) => desk
                .on_floor()
                .with(ROOM, format!("{}0{}", desk.floor, desk.number)),
            Self::Home => Text::in_town("Xenia"),
            Self::Hotspot(town) => Text::in_town(&format!("Town {town}")),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum DhcpGives {
    Nothing,
    ItsOwnPlace,
    MainBuilding,
    Floor,
    Room,
}

/// How one administrator has set things up.
#[derive(Debug)]
pub struct Campus {
    dhcp: DhcpGives,
    /// What LLDP-MED gives in each building.
    med: [Option<Area>; 2],
    /// Which rows the site map has for each building.
    port_rows: [bool; 2],
    switch_rows: [bool; 2],
    bssid_rows: [bool; 2],
    subnet_row: bool,
    has_vrrp: bool,
    pub has_failover: bool,
    /// The home is on the campus's VLAN, through a teleworker's bridge.
    home_is_bridged: bool,
}

/// The network as the laptop finds it.
pub struct Lan {
    pub own: ipnet::IpNet,
    pub gateway_mac: Mac,
    pub is_campus: bool,
}

impl Campus {
    pub fn random(rng: &mut Rng) -> Self {
        use DhcpGives::*;
        let mut pair = || [rng.u8(..3) == 0, rng.u8(..3) == 0];
        let (port_rows, switch_rows, bssid_rows) = (pair(), pair(), pair());
        Self {
            dhcp: rng
                .choice([Nothing, ItsOwnPlace, MainBuilding, Floor, Room])
                .unwrap(),
            med: [(); 2].map(|()| {
                rng.choice([None, Some(Area::Jack), Some(Area::Closet)])
                    .unwrap()
            }),
            port_rows,
            switch_rows,
            bssid_rows,
            subnet_row: rng.bool(),
            has_vrrp: rng.u8(..3) == 0,
            has_failover: rng.bool(),
            home_is_bridged: rng.u8(..3) == 0,
        }
    }

    /// One VLAN spans both buildings, unless DHCP needs one for each floor.
    pub fn lan(&self, spot: Spot) -> Lan {
        let lan = |own: &str, last, is_campus| Lan {
            own: own.parse().unwrap(),
            gateway_mac: Mac([2, 0, 0, 0, 0, last]),
            is_campus,
        };
        let vlan = match spot {
            Spot::Hotspot(_) => return lan("172.20.10.2/28", 200, false),
            Spot::Home if !self.home_is_bridged => return lan("192.168.1.10/24", 201, false),
            Spot::Desk(desk) if self.dhcp == DhcpGives::Floor => 10 * desk.building + desk.floor,
            _ => 0,
        };
        let lan = lan(&format!("198.18.{vlan}.10/24"), vlan, true);
        let vrrp = Mac([0, 0, 0x5e, 0, 1, 1]);
        Lan {
            gateway_mac: if self.has_vrrp { vrrp } else { lan.gateway_mac },
            ..lan
        }
    }

    fn main_building() -> Statement {
        Statement {
            area: Area::Campus,
            text: Text::in_town("Dayton").with(BUILDING, 0),
        }
    }

    /// Over Wi-Fi, `spot` is under the access point.
    pub fn dhcp(&self, spot: Spot, is_wired: bool) -> Option<Statement> {
        let vlan = |text| {
            Some(Statement {
                area: Area::Vlan,
                text,
            })
        };
        match (self.dhcp, spot) {
            _ if !self.lan(spot).is_campus => None,
            (DhcpGives::Nothing, _) => None,
            (DhcpGives::ItsOwnPlace, _) => Some(Statement {
                area: Area::Everywhere,
                text: Text::in_town("Reno"),
            }),
            (DhcpGives::Floor, Spot::Desk(desk)) => vlan(desk.on_floor()),
            (DhcpGives::Room, Spot::Desk(_)) if is_wired => vlan(spot.truth()),
            _ => Some(Self::main_building()),
        }
    }

    pub fn lldp_med(&self, desk: Desk) -> Option<Statement> {
        let area = self.med[usize::from(desk.building)]?;
        let text = if area == Area::Jack {
            Spot::Desk(desk).truth()
        } else {
            desk.on_floor().with(ROOM, "closet")
        };
        Some(Statement { area, text })
    }

    pub fn row_by_switch(&self, desk: Desk) -> Option<(Matched, Statement)> {
        let building = usize::from(desk.building);
        let port = (
            Matched::Port,
            Statement {
                area: Area::Jack,
                text: Spot::Desk(desk).truth(),
            },
        );
        let switch = (
            Matched::Switch,
            Statement {
                area: Area::Closet,
                text: desk.on_floor(),
            },
        );
        self.port_rows[building]
            .then_some(port)
            .or(self.switch_rows[building].then_some(switch))
    }

    pub fn row_by_bssid(&self, under: Desk) -> Option<Statement> {
        self.bssid_rows[usize::from(under.building)].then(|| Statement {
            area: Area::Radio,
            text: under.on_floor(),
        })
    }

    pub fn row_by_subnet(&self, spot: Spot) -> Option<Statement> {
        (self.subnet_row && self.lan(spot).is_campus).then(Self::main_building)
    }
}
