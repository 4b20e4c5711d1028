//! Which of several places wins.

use super::*;

#[test]
fn candidates_rank_as_documented() {
    let mut sim = Sim::new(1, Settings::default(), &[ETH, WIFI]);
    sim.pass(1.0);
    let of_the_server = |name: &str| [&[0], &payload("US", &[(3, name)])[1..]].concat();
    sim.answer(
        (ETH, V4),
        1,
        content(&[of_the_server("server"), payload("US", &[(3, "wired v4")])]),
    );
    sim.answer((ETH, V4), 2, content(&[]));
    sim.answer((ETH, V6), 1, city("wired v6"));
    sim.answer((WIFI, V4), 1, city("wireless"));
    let geoloc = Some(Octets(hex::decode(crate::geo::tests::SYDNEY).unwrap()));
    sim.answer(
        (WIFI, V6),
        1,
        Content::Options(Options {
            geoloc,
            ..Options::default()
        }),
    );
    sim.hook(LeaseChange::Bound(Box::new(Lease {
        server: server(2),
        ..sim.lease(ETH, city("hook"))
    })));
    let order = |sim: &mut Sim| {
        sim.tracker
            .summary()
            .claims
            .iter()
            .map(city_of)
            .collect::<Vec<_>>()
    };
    assert_eq!(
        order(&mut sim),
        [
            "wired v4",
            "hook",
            "wired v6",
            "wireless",
            "server",
            "coordinates"
        ]
    );
    assert_eq!(sim.shows(), "located wired v4 conflict");

    sim.tell(Event::Roamed(ETH));
    assert_eq!(sim.shows(), "located wireless", "confirmed before stale");
    sim.carrier(ETH, false);
    assert_eq!(order(&mut sim), ["wireless", "coordinates"]);
}

#[test]
fn a_fragment_does_not_displace_a_whole_address_even_if_it_is_manual() {
    let address = Arc::new(Address::decode(&payload("US", &[(27, "2")])).unwrap());
    let mut sim = Sim::new(
        1,
        Settings {
            saved: vec![ManualAddress {
                address,
                ..saved(7, "x")
            }],
            ..Settings::default()
        },
        &[ETH],
    );
    sim.answer_arp(7);
    sim.answer((ETH, V4), 1, city("Leonia"));
    assert_eq!(
        sim.tracker.summary().claims[0].source.method,
        Method::Dhcpv4
    );
}

#[test]
fn a_confirmed_place_goes_before_an_unconfirmed_one() {
    let mut sim = Sim::new(
        1,
        Settings {
            ask_v6: false,
            ..Settings::default()
        },
        &[ETH, WIFI],
    );
    sim.answer((ETH, V4), 1, city("Leonia"));
    sim.answer((WIFI, V4), 1, city("Trenton"));
    sim.pass(5.0);
    sim.tell(Event::Refresh);
    sim.answer((WIFI, V4), 1, city("Trenton"));
    sim.pass(3.0);
    assert_eq!(sim.shows(), "located Trenton conflict");
}

#[test]
fn the_winner_gives_way_to_one_that_adds_the_callers_room() {
    let with_room =
        |what: u8, name| [&[what], &payload("US", &[(3, name), (28, "310")])[1..]].concat();
    for (other, winner) in [
        (with_room(2, "Leonia"), Method::Dhcpv6),
        (with_room(1, "Leonia"), Method::Dhcpv6),
        (with_room(0, "Leonia"), Method::Dhcpv4),
        (with_room(1, "Trenton"), Method::Dhcpv4),
        (payload("US", &[(3, "LEONIA")]), Method::Dhcpv4),
    ] {
        let mut sim = Sim::new(1, Settings::default(), &[ETH]);
        sim.pass(1.0);
        sim.answer((ETH, V4), 1, city("Leonia"));
        sim.answer((ETH, V6), 1, content(&[other]));
        assert_eq!(sim.tracker.summary().claims[0].source.method, winner);
    }
}

/// The registered ID that is published where DHCP gives `heard`, and the subnet's row `listed` with an ID.
fn id_beside(heard: &[(u8, &str)], listed: &[(u8, &str)]) -> Option<String> {
    let place = |elements, id: Option<&str>| Place {
        address: Some(Arc::new(Address::decode(&payload("US", elements)).unwrap())),
        coordinates: None,
        elin: None,
        registered_id: id.map(str::to_owned),
    };
    let mut sim = Sim::new(1, Settings::default(), &[ETH]);
    sim.answer((ETH, V4), 1, content(&[payload("US", heard)]));
    let winner = sim.tracker.summary().claims[0].clone();
    let mut row = winner.clone();
    (row.place, row.is_fallback) = (place(listed, Some("a1")), true);
    row.scope = crate::tracker::claims::Scope::Network;
    let ranked = crate::tracker::rank::decide(vec![row, winner]);
    assert_eq!(ranked[0].place.address, place(heard, None).address);
    ranked[0].place.registered_id.clone()
}

#[test]
fn the_winner_inherits_the_id_of_its_own_building_or_floor_and_of_no_other_place() {
    let (town, street, number) = ((3, "Dayton"), (34, "Wright St"), (19, "22"));
    let with = |more: &[(u8, &'static str)]| [&[town, street, number], more].concat();
    let (floor, room, zip) = ((27, "2"), (28, "214"), (24, "45402"));
    for (heard, listed) in [
        (with(&[]), with(&[])),
        (vec![town], vec![town]),
        (with(&[floor]), with(&[])),
        (with(&[floor, room]), with(&[floor, zip])),
    ] {
        assert_eq!(
            id_beside(&heard, &listed).as_deref(),
            Some("a1"),
            "{heard:?}"
        );
    }
    for (heard, listed) in [
        (vec![town, street, (19, "24")], with(&[])),
        (with(&[]), vec![town]),
        (with(&[]), vec![town, street]),
        (with(&[(20, "A")]), with(&[])),
        (with(&[(25, "Annex")]), with(&[])),
        (with(&[floor]), with(&[(27, "3")])),
        (with(&[floor]), with(&[room])),
        (with(&[floor]), with(&[(22, "East wing")])),
    ] {
        assert_eq!(id_beside(&heard, &listed), None, "{heard:?} in {listed:?}");
    }
}

#[test]
fn a_country_alone_does_not_displace_an_address() {
    let mut sim = Sim::new(1, Settings::default(), &[ETH]);
    sim.pass(1.0);
    sim.answer((ETH, V6), 1, city("Leonia"));
    sim.answer((ETH, V4), 1, content(&[payload("US", &[])]));
    assert_eq!(sim.shows(), "located Leonia");
}

#[test]
fn two_servers_that_disagree_are_a_steady_conflict() {
    let mut sim = Sim::new(1, Settings::default(), &[ETH]);
    sim.answer((ETH, V4), 1, city("Leonia"));
    assert_eq!(sim.shows(), "located Leonia");
    sim.answer((ETH, V4), 2, city("Trenton"));
    sim.pass(2.0);
    sim.tell(Event::Refresh);
    for (from, name) in [(2, "Trenton"), (1, "Leonia")] {
        sim.answer((ETH, V4), from, city(name));
        assert_eq!(sim.shows(), "located Leonia conflict");
    }
    sim.pass(2.0);
    sim.tell(Event::Refresh);
    sim.answer((ETH, V4), 1, city("Leonia"));
    sim.pass(2.0);
    assert_eq!(sim.shows(), "located Leonia");
}
