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
