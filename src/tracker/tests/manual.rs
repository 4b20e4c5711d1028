//! Addresses that a person has typed in.

use super::*;

#[test]
fn a_manual_address_applies_only_behind_its_own_gateway() {
    let mut sim = Sim::new(
        1,
        Settings {
            saved: vec![saved(7, "Home")],
            ..Settings::default()
        },
        &[ETH],
    );
    sim.answer((ETH, V4), 1, city("Exchange"));
    assert_eq!(
        sim.shows(),
        "searching",
        "the address that was overridden is not shown first"
    );
    sim.answer_arp(7);
    assert_eq!(sim.shows(), "located Home conflict");
    assert_eq!(
        sim.tracker.summary().claims[0].source.method,
        Method::Manual
    );

    sim.pass(20.0);
    sim.tell(Event::Resumed);
    assert_eq!(sim.shows(), "stale Home conflict");
    sim.answer_arp(8);
    sim.answer((ETH, V4), 1, content(&[]));
    assert!(sim.tracker.summary().claims.is_empty());
}

#[test]
fn the_networks_place_is_held_back_for_three_seconds_while_a_saved_address_could_apply() {
    let without_ipv4 = || {
        let mut sim = Sim::new(
            1,
            Settings {
                saved: vec![saved(7, "Home")],
                ..Settings::default()
            },
            &[],
        );
        sim.links.insert(
            ETH,
            Link {
                addresses: link(ETH).addresses[1..].to_vec(),
                ..link(ETH)
            },
        );
        sim.change(ETH, |_| ());
        sim.pass(1.0);
        sim.answer((ETH, V6), 1, city("Exchange"));
        sim.pass(1.9);
        assert_eq!(sim.shows(), "searching");
        sim
    };
    let mut sim = without_ipv4();
    sim.change(ETH, |link| {
        link.addresses.push("198.51.100.10/24".parse().unwrap())
    });
    assert_eq!(
        sim.shows(),
        "located Exchange",
        "nothing is saved for this subnet"
    );

    let mut sim = without_ipv4();
    sim.pass(0.2);
    sim.change(ETH, |now| now.addresses = link(ETH).addresses);
    assert_eq!(sim.shows(), "located Exchange manual-pending");
    sim.answer_arp(8);
    assert_eq!(sim.shows(), "located Exchange");
}

#[test]
fn a_manual_address_needs_no_default_route() {
    let mut sim = Sim::new(
        1,
        Settings {
            saved: vec![saved(7, "Home")],
            ..Settings::default()
        },
        &[],
    );
    sim.links.insert(
        ETH,
        Link {
            gateways: Vec::new(),
            ..link(ETH)
        },
    );
    sim.change(ETH, |_| ());
    sim.answer((ETH, V4), 1, city("Exchange"));
    assert_eq!(
        sim.shows(),
        "searching",
        "the client has yet to add the route"
    );
    sim.answer_arp(7);
    for gateways in [link(ETH).gateways, Vec::new()] {
        sim.change(ETH, |link| link.gateways = gateways);
        assert_eq!(
            sim.shows(),
            "located Home conflict",
            "a VPN takes the route, but not the place"
        );
    }
}

#[test]
fn a_network_that_cannot_be_told_from_others_is_refused() {
    let identity = |gateways: &[u8]| {
        let mut sim = Sim::located();
        sim.tracker.identify(sim.now, None).unwrap();
        sim.act();
        gateways.iter().for_each(|&gateway| sim.answer_arp(gateway));
        assert!(sim.tracker.network(ETH).is_pending());
        for _ in 0..12 {
            sim.tell(Event::Refresh);
            sim.pass(0.5);
        }
        let Poll::Ready(identity) = sim.tracker.network(ETH) else {
            panic!("pending")
        };
        let typed = identity.and_then(|network| network.bind(saved(7, "x").address, None, false));
        typed.map(|typed| (typed.network, typed.gateway))
    };
    assert_eq!(
        identity(&[7]),
        Ok((saved(7, "x").network, [192, 0, 2, 1].into()))
    );
    assert!(
        identity(&[])
            .unwrap_err()
            .to_string()
            .contains("does not answer")
    );
    assert!(
        identity(&[7, 8])
            .unwrap_err()
            .to_string()
            .contains("several machines")
    );
}
