//! LLDP-MED.

use super::*;
use crate::site_map::{SiteId, SwitchPort};

fn without_dhcp(lldp: LldpMode) -> Sim {
    Sim::new(
        1,
        Settings {
            ask_v4: false,
            ask_v6: false,
            lldp,
            ..Settings::default()
        },
        &[ETH],
    )
}

#[test]
fn a_switchs_place_goes_at_ttl_0_at_expiry_and_with_the_carrier() {
    let ends: [fn(&mut Sim); 4] = [
        |sim| sim.advertise(1, 0, None),
        |sim| sim.advertise(1, 120, None),
        |sim| sim.pass(0.2),
        |sim| sim.carrier(ETH, true),
    ];
    for end in ends {
        let mut sim = without_dhcp(LldpMode::Listen);
        sim.advertise(1, 120, Some("Leonia"));
        sim.pass(119.9);
        assert_eq!(sim.shows(), "located Leonia");
        end(&mut sim);
        assert_eq!((sim.shows().as_str(), sim.announced.len()), ("none", 0));
    }
}

#[test]
fn two_switches_that_disagree_are_a_steady_conflict_whichever_spoke_first() {
    for order in [
        [(1, "Leonia"), (2, "Trenton")],
        [(2, "Trenton"), (1, "Leonia")],
    ] {
        let mut sim = without_dhcp(LldpMode::Listen);
        for _ in 0..5 {
            order
                .into_iter()
                .for_each(|(switch, name)| sim.advertise(switch, 120, Some(name)));
            sim.pass(30.0);
            assert_eq!(sim.shows(), "located Leonia conflict");
        }
    }
}

#[test]
fn another_switch_makes_dhcp_and_the_earlier_switch_stale() {
    let mut sim = Sim::located();
    sim.advertise(1, 120, Some("Leonia"));
    assert_eq!(
        sim.tracker.summary().claims[0].source.method,
        Method::LldpMed
    );
    sim.pass(20.0);
    sim.advertise(2, 120, Some("Trenton"));
    assert_eq!(sim.shows(), "located Trenton");
    assert!(
        sim.tracker
            .summary()
            .claims
            .last()
            .is_some_and(|dhcp| dhcp.freshness.is_stale())
    );
}

#[test]
fn a_change_in_dhcp_makes_the_switch_stale_but_a_steady_disagreement_does_not() {
    let mut sim = Sim::new(1, Settings::default(), &[ETH]);
    sim.advertise(1, 120, Some("Jack"));
    sim.pass(0.5);
    sim.answer((ETH, V4), 1, city("Leonia"));
    sim.pass(20.0);
    assert_eq!(sim.shows(), "located Jack conflict");
    sim.tell(Event::Refresh);
    sim.answer((ETH, V4), 1, city("Trenton"));
    assert_eq!(sim.shows(), "located Trenton");
}

#[test]
fn a_frame_from_before_a_resume_does_not_confirm_the_place() {
    let mut sim = without_dhcp(LldpMode::Listen);
    sim.advertise(1, 120, Some("Leonia"));
    let before = sim.listening.clone();
    sim.tell(Event::Resumed);
    let after = std::mem::replace(&mut sim.listening, before);
    sim.advertise(1, 120, Some("Leonia"));
    assert_eq!(sim.shows(), "stale Leonia");
    sim.listening = after;
    sim.advertise(1, 120, Some("Leonia"));
    assert_eq!(sim.shows(), "located Leonia");
}

#[test]
fn announcing_says_goodbye_only_at_the_start_and_defers_to_another_agent() {
    let mut sim = without_dhcp(LldpMode::Announce);
    sim.pass(40.0);
    sim.tell(Event::Resumed);
    sim.tell(Event::PortTaken(ETH));
    sim.pass(29.0);
    assert_eq!(
        sim.announced,
        [
            (100, 0),
            (100, 120),
            (101, 120),
            (102, 120),
            (103, 120),
            (133, 120),
            (140, 120)
        ]
    );
}

#[test]
fn a_switchs_place_outlasts_a_restart_with_no_goodbye_unless_it_was_stale_or_the_network_changed() {
    type Change = fn(&mut Sim);
    let cases: [(Change, &str); 4] = [
        (|_| (), "located Leonia"),
        (|sim| sim.tell(Event::Resumed), "none"),
        (|sim| sim.now = sim.now + secs(120.0), "none"),
        (
            |sim| sim.links.get_mut(&ETH).unwrap().gateways = vec![[192, 0, 2, 9].into()],
            "none",
        ),
    ];
    for (meanwhile, expected) in cases {
        let mut sim = without_dhcp(LldpMode::Listen);
        sim.advertise(1, 120, Some("Leonia"));
        meanwhile(&mut sim);
        sim.restart(Settings {
            ask_v4: false,
            ask_v6: false,
            lldp: LldpMode::Announce,
            ..Settings::default()
        });
        assert_eq!(sim.shows(), expected);
        assert_eq!(sim.announced[0].1 == 0, expected == "none");
    }
}

#[test]
fn after_a_possible_move_the_switch_has_its_interval_but_after_a_resume_ten_seconds() {
    for (after, event, lasts) in [
        (5.0, Event::Roamed(ETH), 30.0),
        (29.0, Event::Roamed(ETH), 10.0),
        (5.0, Event::Resumed, 10.0),
    ] {
        let mut sim = without_dhcp(LldpMode::Listen);
        sim.advertise(1, 120, Some("Leonia"));
        sim.pass(after);
        sim.tell(event);
        sim.pass(lasts - 0.1);
        assert_eq!(sim.shows(), "stale Leonia");
        sim.pass(0.2);
        assert_eq!(sim.shows(), "none");
    }
}

/// From port g1 of "sw", which is the switch that `Sim::advertise` calls number 1.
fn cdp() -> Vec<u8> {
    let frame = "01000ccccccc 020000000101 0020 aaaa0300000c2000 02b40000 000100067377 000300066731 0004000800000028";
    hex::decode(frame.replace(' ', "")).unwrap()
}

fn with_row_for_cdp() -> Sim {
    let port = SwitchPort {
        chassis: "sw".into(),
        name: Some("sw".into()),
        port: "g1".into(),
        port_rows_only: true,
        ..SwitchPort::default()
    };
    super::map::mapped(
        ETH,
        &[(MapQuery::Port(port, SiteId::None), Matched::Port, "Leonia")],
    )
}

#[test]
fn a_new_port_by_lldp_also_ends_what_that_switch_said_by_cdp() {
    let mut sim = with_row_for_cdp();
    sim.advertise(1, 120, None);
    sim.receive_frame(&cdp());
    assert_eq!(sim.shows(), "located Leonia");
    sim.receive_frame(&lldp::from_switch(
        Mac([2, 0, 0, 0, 1, 1]),
        "g2",
        secs(120.0),
        None,
    ));
    assert!(sim.tracker.summary().claims.is_empty());
}

#[test]
fn a_hosts_lldpd_does_not_hide_a_switch_that_speaks_only_cdp() {
    let mut sim = with_row_for_cdp();
    sim.receive_frame(&cdp());
    let host =
        "0180c200000e02ee0000000188cc02070402ee0000000104070302ee00000001060200780e04009c00040000";
    sim.receive_frame(&hex::decode(host).unwrap());
    assert_eq!(sim.shows(), "located Leonia");
}

#[test]
fn a_closet_that_is_heard_later_does_not_end_a_leases_room() {
    let mut sim = without_dhcp(LldpMode::Listen);
    let room = |number| payload("US", &[(3, "Leonia"), (28, number)]);
    sim.hook(LeaseChange::Bound(Box::new(
        sim.lease(ETH, content(&[room("201")])),
    )));
    sim.pass(20.0);
    let closet = [&[1], &room("100")[1..]].concat();
    sim.receive_frame(&lldp::from_switch(
        Mac([2; 6]),
        "g1",
        secs(120.0),
        Some(&closet),
    ));
    sim.pass(20.0);
    assert_eq!(sim.tracker.summary().claims[0].source.via, Via::Hook);
}

#[test]
fn another_switch_just_after_a_regular_frame_makes_the_first_stale() {
    let mut sim = without_dhcp(LldpMode::Listen);
    for wait in [30.0, 1.0] {
        sim.advertise(1, 120, Some("Leonia"));
        sim.pass(wait);
    }
    sim.advertise(2, 120, None);
    assert_eq!(sim.shows(), "stale Leonia");
}
