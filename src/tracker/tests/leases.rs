//! A hook's lease beside the agent's own requests.

use super::*;

#[test]
fn a_lease_outranks_its_servers_other_answer_until_that_changes() {
    let pool = || {
        let mut sim = Sim::located();
        sim.bind("Room");
        for _ in 0..2 {
            assert_eq!(sim.shows(), "located Room conflict");
            sim.tell(Event::Refresh);
            sim.answer((ETH, V4), 1, city("Leonia"));
            sim.pass(30.0);
        }
        sim
    };
    let mut sim = pool();
    sim.tell(Event::Refresh);
    sim.answer((ETH, V4), 1, city("Trenton"));
    assert_eq!(sim.shows(), "located Trenton");

    let mut sim = pool();
    sim.tell(Event::Resumed);
    sim.answer((ETH, V4), 1, city("Leonia"));
    sim.pass(30.0);
    assert_eq!(sim.shows(), "located Leonia subnet-default");
}

#[test]
fn a_lease_that_outlasts_a_new_prefix_is_doubted_by_whoever_answers_next() {
    let renumber = |sim: &mut Sim| {
        sim.change(ETH, |link| {
            link.addresses.push("2001:db8:1::10/64".parse().unwrap())
        });
        sim.bind("Leonia");
        sim.pass(60.0);
        sim.change(ETH, |link| {
            link.addresses.push("2001:db8:2::10/64".parse().unwrap())
        });
        sim.pass(1.0);
    };
    let mut sim = Sim::new(1, Settings::default(), &[ETH]);
    renumber(&mut sim);
    sim.answer((ETH, V4), 2, content(&[]));
    assert_eq!(sim.shows(), "stale Leonia");

    let mut sim = Sim::located();
    renumber(&mut sim);
    sim.answer((ETH, V6), 2, city("Trenton"));
    assert_eq!(sim.shows(), "located Trenton");
}

#[test]
fn a_lease_is_as_unconfirmed_as_its_server_and_another_links_answer_does_not_vouch_for_it() {
    let two_links = |wired: Option<Content>, wireless: Content| {
        let mut sim = Sim::new(
            1,
            Settings {
                ask_v6: false,
                ..Settings::default()
            },
            &[ETH, WIFI],
        );
        wired
            .into_iter()
            .for_each(|reply| sim.answer((ETH, V4), 1, reply));
        sim.answer((WIFI, V4), 1, wireless.clone());
        sim.bind("Leonia");
        sim.pass(60.0);
        (
            sim.refresh(|sim| sim.answer((WIFI, V4), 1, wireless)),
            sim.shows(),
        )
    };
    assert_eq!(
        two_links(Some(city("Leonia")), city("Trenton")),
        (3.0, "located Trenton conflict".to_owned())
    );
    assert_eq!(
        two_links(None, content(&[])),
        (0.2, "located Leonia".to_owned())
    );
}

#[test]
fn one_lost_packet_does_not_lose_a_challenge() {
    let mut sim = Sim::located();
    sim.bind("Room");
    sim.answer((ETH, V4), 1, city("Leonia"));
    sim.pass(60.0);
    sim.tell(Event::Refresh);
    sim.pass(0.001);
    sim.answer((ETH, V6), 1, content(&[]));
    sim.pass(0.3);
    sim.answer((ETH, V4), 1, city("Leonia"));
    assert_eq!(
        (sim.shows().as_str(), sim.forgotten),
        ("located Room conflict", 0)
    );
}

#[test]
fn a_lease_lasts_until_it_expires_unless_it_is_extended() {
    let mut sim = Sim::new(
        1,
        Settings {
            ask_v4: false,
            ask_v6: false,
            ..Settings::default()
        },
        &[ETH],
    );
    sim.bind("Leonia");
    sim.pass(500.0);
    sim.hook(LeaseChange::Extended(Some(sim.now + secs(600.0))));
    sim.pass(599.0);
    assert_eq!(sim.shows(), "located Leonia");
    sim.pass(2.0);
    assert_eq!((sim.shows(), sim.identities.len()), ("none".to_owned(), 0));
}

#[test]
fn a_lease_from_another_time_or_network_is_refused() {
    let mut sim = Sim::new(1, Settings::default(), &[ETH]);
    let early = sim.lease(ETH, city("Old"));
    sim.pass(30.0);
    sim.carrier(ETH, false);
    sim.carrier(ETH, true);
    let elsewhere = Link {
        gateways: vec!["192.0.2.254".parse().unwrap()],
        ..link(ETH)
    }
    .fingerprint();
    let now = sim.lease(ETH, city("Old"));
    for lease in [
        early,
        Lease {
            surroundings: elsewhere,
            ..now.clone()
        },
        Lease {
            address: Some([192, 0, 2, 11].into()),
            ..now.clone()
        },
    ] {
        sim.hook(LeaseChange::Bound(Box::new(lease)));
        assert_eq!(sim.shows(), "searching");
    }
    let at = sim.now;
    sim.pass(1.0);
    sim.hook(LeaseChange::Ended);
    sim.report(ETH, Family::V4, at, LeaseChange::Bound(Box::new(now)));
    assert_eq!(
        sim.shows(),
        "searching",
        "a report that was overtaken by the release"
    );
}

#[test]
fn a_lease_from_before_a_resume_is_refused_and_a_bare_renewal_says_why_it_is_no_help() {
    let mut sim = Sim::new(1, Settings::default(), &[ETH]);
    let queued = sim.lease(ETH, city("Old"));
    sim.pass(30.0);
    sim.tell(Event::Resumed);
    sim.hook(LeaseChange::Bound(Box::new(queued)));
    sim.hook(LeaseChange::Extended(None));
    assert_eq!(sim.shows(), "searching");
    assert!(
        sim.tracker.summary().interfaces[0]
            .hook_detail
            .as_ref()
            .unwrap()
            .contains("only renewed")
    );
}

#[test]
fn a_lease_goes_when_the_gateway_falls_silent_and_is_not_kept_for_a_restart() {
    let mut sim = Sim::new(1, Settings::default(), &[ETH]);
    sim.bind("Leonia");
    sim.answer_arp(7);
    sim.pass(20.0);
    sim.refresh(|_| ());
    assert_eq!((sim.shows().as_str(), sim.forgotten), ("stale Leonia", 1));
    sim.pass(10.0);
    assert_eq!(sim.shows(), "none");
    sim.tell(Event::Refresh);
    sim.pass(0.2);
    sim.answer_arp(7);
    assert_eq!(sim.shows(), "located Leonia");
}

#[test]
fn another_server_behind_a_gateway_that_never_answered_is_a_move() {
    let mut sim = Sim::new(1, Settings::default(), &[ETH]);
    sim.pass(1.0);
    sim.answer((ETH, V4), 1, city("Leonia"));
    sim.answer((ETH, V6), 1, content(&[]));
    sim.pass(20.0);
    sim.tell(Event::Refresh);
    assert_eq!(sim.shows(), "located Leonia");
    sim.answer((ETH, V6), 2, content(&[]));
    assert_eq!(sim.shows(), "stale Leonia");
}
