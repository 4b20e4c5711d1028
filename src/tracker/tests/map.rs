//! The site map.

use super::*;
use crate::site_map::{SiteId, SwitchPort};

pub fn mapped(link: LinkId, entries: &[(MapQuery, Matched, &str)]) -> Sim {
    let mut sim = Sim::new(1, Settings::default(), &[link]);
    for (map_query, matched, name) in entries.iter().cloned() {
        let place = Place {
            address: Some(saved(0, name).address),
            coordinates: None,
            elin: None,
            registered_id: None,
        };
        sim.map.push((
            map_query,
            MapEntry {
                matched,
                prefix_length: 24,
                place,
            },
        ));
    }
    sim.tell(Event::Settings(Settings {
        map: Some(MapVersion {
            checksum: 1,
            needs_gateway: true,
        }),
        ..Settings::default()
    }));
    sim
}

fn port(switch: u8) -> MapQuery {
    MapQuery::Port(
        SwitchPort {
            chassis: format!("02:00:00:00:01:0{switch}"),
            port: "g1".to_owned(),
            ..SwitchPort::default()
        },
        SiteId::None,
    )
}

fn subnet(own: &str, fact: SiteId) -> MapQuery {
    MapQuery::Subnet(own.parse().unwrap(), fact)
}

#[test]
fn the_map_goes_before_the_switch_by_port_before_dhcp_by_switch_and_last_by_subnet() {
    let methods = |sim: &mut Sim| {
        sim.tracker
            .summary()
            .claims
            .iter()
            .map(|claim| claim.source.method)
            .collect::<Vec<_>>()
    };
    for (matched, order) in [
        (
            Matched::Port,
            [Method::Map, Method::LldpMed, Method::Dhcpv4],
        ),
        (
            Matched::Switch,
            [Method::LldpMed, Method::Map, Method::Dhcpv4],
        ),
    ] {
        let mut sim = mapped(
            ETH,
            &[
                (port(1), matched, "Jack"),
                (
                    subnet("192.0.2.10/24", SiteId::None),
                    Matched::Subnet,
                    "Campus",
                ),
            ],
        );
        sim.answer_arp(7);
        assert_eq!(sim.shows(), "located Campus");
        sim.answer((ETH, V4), 1, city("Leonia"));
        assert_eq!(sim.shows(), "located Leonia conflict");
        sim.advertise(1, 120, Some("Leonia"));
        assert_eq!(methods(&mut sim), order);
    }
}

#[test]
fn an_address_that_outlasts_the_cable_does_not_locate_until_the_network_confirms_it() {
    let mut sim = mapped(
        ETH,
        &[(
            subnet("192.0.2.10/24", SiteId::None),
            Matched::Subnet,
            "Leonia",
        )],
    );
    sim.answer_arp(7);
    sim.carrier(ETH, true);
    sim.pass(60.0);
    assert_eq!(sim.shows(), "none");

    let mut sim = mapped(
        ETH,
        &[(
            subnet("2001:db8::/64", SiteId::None),
            Matched::Subnet,
            "Leonia",
        )],
    );
    sim.change(ETH, |link| {
        link.addresses.push("2001:db8::10/64".parse().unwrap())
    });
    assert_eq!(sim.shows(), "located Leonia");
    sim.carrier(ETH, true);
    assert_eq!(sim.shows(), "searching");
    sim.tell(Event::Advertised(ETH, "2001:db8::10/64".parse().unwrap()));
    assert_eq!(sim.shows(), "located Leonia");
}

#[test]
fn an_access_point_is_stale_after_a_resume_until_it_has_lasted_and_follows_a_roam_at_once() {
    let [lobby, attic] = [Mac([2; 6]), Mac([4; 6])];
    let mut sim = mapped(
        WIFI,
        &[
            (MapQuery::AccessPoint(lobby), Matched::Bssid, "Lobby"),
            (MapQuery::AccessPoint(attic), Matched::Bssid, "Attic"),
        ],
    );
    sim.change(WIFI, |link| link.bssid = Some(lobby));
    sim.tell(Event::Resumed);
    assert_eq!(sim.shows(), "stale Lobby");
    sim.pass(5.0);
    assert_eq!(sim.shows(), "located Lobby");
    sim.change(WIFI, |link| link.bssid = Some(attic));
    sim.tell(Event::Roamed(WIFI));
    assert_eq!(sim.shows(), "located Attic");
}

#[test]
fn under_multi_link_operation_any_links_bssid_finds_the_access_point() {
    let mut sim = mapped(
        WIFI,
        &[(MapQuery::AccessPoint(Mac([6; 6])), Matched::Bssid, "Lobby")],
    );
    sim.change(WIFI, |link| {
        (link.bssid, link.link_bssids) = (Some(Mac([2; 6])), vec![Mac([4; 6]), Mac([6; 6])])
    });
    assert_eq!(sim.shows(), "located Lobby");
}
