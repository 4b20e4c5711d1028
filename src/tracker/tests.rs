//! The tracker in simulated time: stories first, then random days.

mod campus;
mod identity;
mod leases;
mod manual;
mod map;
mod random;
mod rank;
mod simulator;
mod switches;
mod world;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::task::Poll;
use std::time::Duration;

use fastrand::Rng;

use super::*;
use crate::civic::samples::payload;
use crate::civic::{Address, Languages};
use crate::mac::Mac;
use crate::place::Place;
use crate::protocol::lease::{AttachmentId, Lease, LeaseChange, LeaseRecord};
use crate::site_map::{MapEntry, MapQuery, MapVersion};
use crate::status::{Matched, Method, Outcome, State, Via};
use crate::support::time::Instant;
use crate::wire::dhcp::{
    Content, Family, Identity, NetworkNames, Octets, Options, Reply, Server, SnoopedRequest,
};
use crate::wire::lldp;
use crate::wire::{LinkId, Packet, Protocol, Query};
use simulator::*;

#[test]
fn whatever_ends_the_attachment_withdraws_the_address_at_once() {
    let ends: [fn(&mut Sim); 5] = [
        |sim| sim.change(ETH, |link| link.active_port = Some(9)),
        |sim| sim.carrier(ETH, false),
        |sim| sim.change(ETH, |link| link.carrier_changes += 2),
        |sim| {
            sim.change(ETH, |link| {
                link.addresses.retain(|own| own.addr().is_ipv6())
            })
        },
        |sim| sim.tell(Event::Gone(ETH)),
    ];
    for end in ends {
        let mut sim = Sim::located();
        sim.bind("Leonia");
        assert_eq!(sim.shows(), "located Leonia");
        end(&mut sim);
        let summary = sim.tracker.summary();
        assert_eq!(
            (summary.claims.len(), city_of(&summary.last_known.unwrap())),
            (0, "Leonia".to_owned())
        );
        assert_eq!(sim.forgotten, 1);
    }
}

const POSSIBLE_MOVES: [fn(&mut Sim); 7] = [
    |sim| sim.tell(Event::Resumed),
    |sim| sim.tell(Event::Roamed(ETH)),
    |sim| sim.change(ETH, |link| link.mac.0[5] += 1),
    |sim| {
        sim.change(ETH, |link| {
            link.addresses.push("198.51.100.7/24".parse().unwrap())
        })
    },
    |sim| {
        sim.change(ETH, |link| link.gateways.clear());
        sim.change(ETH, |link| {
            link.gateways.push("192.0.2.254".parse().unwrap())
        });
    },
    |sim| {
        sim.change(ETH, |link| link.gateway_mac = Some(Mac([2; 6])));
        assert_eq!(
            sim.shows(),
            "located Leonia",
            "learning the first is no move"
        );
        sim.change(ETH, |link| link.gateway_mac = Some(Mac([4; 6])));
    },
    |sim| {
        sim.change(ETH, |link| link.dormant = true);
        assert!(sim.open.is_empty());
        sim.change(ETH, |link| link.dormant = false);
    },
];

#[test]
fn a_possible_move_is_stale_until_it_is_confirmed() {
    for possible_move in POSSIBLE_MOVES {
        let mut sim = Sim::located();
        possible_move(&mut sim);
        assert_eq!(sim.shows(), "stale Leonia");
        sim.answer((ETH, V4), 1, city("Trenton"));
        assert_eq!(
            (sim.shows(), sim.tracker.summary().claims.len()),
            ("located Trenton".to_owned(), 1)
        );
    }
}

#[test]
fn a_possible_move_that_is_not_confirmed_in_ten_seconds_withdraws() {
    for possible_move in POSSIBLE_MOVES {
        let mut sim = Sim::located();
        sim.bind("Leonia");
        possible_move(&mut sim);
        sim.pass(9.9);
        assert_eq!(sim.shows(), "stale Leonia");
        sim.pass(0.2);
        assert_eq!(sim.shows(), "none");
    }
}

#[test]
fn ipv6_prefixes_that_arrive_together_are_no_move_but_a_later_one_is() {
    let mut sim = Sim::located();
    for prefix in ["2001:db8:1::10/64", "fd00::10/64"] {
        sim.change(ETH, |link| link.addresses.push(prefix.parse().unwrap()));
    }
    sim.pass(60.0);
    sim.change(ETH, |link| {
        link.addresses.push("2001:db8:1::77/128".parse().unwrap())
    });
    assert_eq!(sim.shows(), "located Leonia");
    sim.change(ETH, |link| {
        link.addresses.push("2001:db8:2::10/64".parse().unwrap())
    });
    assert_eq!(sim.shows(), "stale Leonia");
}

#[test]
fn a_late_reply_from_before_a_move_is_dropped() {
    let mut sim = Sim::new(1, Settings::default(), &[ETH]);
    let transaction = sim.open[&(ETH, V4)];
    sim.tell(Event::Roamed(ETH));
    sim.pass(1.5);
    sim.reply((ETH, V4), transaction, server(1), city("Old"));
    assert_eq!(sim.shows(), "searching");
}

#[test]
fn a_server_outage_is_not_a_move() {
    let mut sim = Sim::located();
    assert_eq!(
        (sim.refresh(|_| ()), sim.shows().as_str()),
        (3.0, "located Leonia unconfirmed")
    );
    sim.pass(3600.0 * 24.0);
    assert_eq!(sim.shows(), "located Leonia unconfirmed");
    sim.tell(Event::Refresh);
    sim.pass(1.0);
    sim.answer((ETH, V4), 1, city("Leonia"));
    assert_eq!(sim.shows(), "located Leonia");
}

#[test]
fn a_reply_without_the_option_or_with_a_bad_one_withdraws() {
    for (reply, outcome) in [
        (content(&[]), Outcome::NoOption),
        (content(&[vec![2]]), Outcome::Invalid),
        (Content::Refused, Outcome::NoOption),
    ] {
        let mut sim = Sim::located();
        sim.tell(Event::Refresh);
        sim.answer((ETH, V4), 1, reply);
        assert_eq!(
            (sim.shows(), sim.tracker.summary().interfaces[0].dhcpv4),
            ("none".to_owned(), outcome)
        );
    }
}

#[test]
fn a_server_with_the_option_beats_one_without_in_either_order() {
    let mut sim = Sim::located();
    for order in [[9, 1], [1, 9]] {
        sim.tell(Event::Refresh);
        for from in order {
            sim.answer(
                (ETH, V4),
                from,
                if from == 1 {
                    city("Leonia")
                } else {
                    content(&[])
                },
            );
            assert_eq!(sim.shows(), "located Leonia");
        }
        sim.pass(2.0);
        assert_eq!(sim.shows(), "located Leonia");
    }
    sim.tell(Event::Refresh);
    sim.answer((ETH, V4), 9, content(&[]));
    sim.pass(6.0);
    assert_eq!(
        sim.shows(),
        "located Leonia unconfirmed",
        "the server with the option is out"
    );
    sim.answer((ETH, V4), 8, content(&[]));
    sim.pass(1.1);
    assert_eq!(
        sim.shows(),
        "none",
        "only a stranger answered, so this may be another network"
    );
}

#[test]
fn a_silent_network_is_none_after_five_seconds_and_then_asked_ever_less() {
    let mut sim = Sim::new(1, Settings::default(), &[ETH]);
    sim.pass(4.9);
    assert_eq!(sim.shows(), "searching");
    sim.pass(0.2);
    assert_eq!(sim.shows(), "none");
    sim.pass(3600.0 * 12.0);
    for protocol in [V4, V6] {
        let sends = sim.sends(protocol);
        assert!(
            sends.len() > 20
                && sends
                    .windows(2)
                    .skip(15)
                    .all(|pair| pair[1] - pair[0] >= 3600.0),
            "{sends:?}"
        );
    }
}

#[test]
fn once_located_nothing_happens_for_an_hour_and_no_socket_is_open() {
    let sim = Sim::located();
    assert!(sim.open.is_empty());
    assert!(
        (3570.0..3600.0).contains(&sim.tracker.deadline().unwrap().since(sim.now).as_secs_f64())
    );
}

#[test]
fn the_dhcpv6_refresh_time_is_honoured() {
    let mut sim = Sim::new(
        1,
        Settings {
            ask_v4: false,
            ..Settings::default()
        },
        &[ETH],
    );
    sim.pass(1.0);
    let Content::Options(options) = city("Leonia") else {
        unreachable!()
    };
    sim.answer(
        (ETH, V6),
        1,
        Content::Options(Options {
            refresh_time: Some(900),
            ..options
        }),
    );
    sim.pass(902.0);
    assert!(
        sim.sends(V4).is_empty() && (1002.0..=1003.0).contains(sim.sends(V6).last().unwrap()),
        "{:?}",
        sim.sends(V6)
    );
}

#[test]
fn an_inf_max_rt_below_an_hour_is_honoured() {
    let mut sim = Sim::new(
        1,
        Settings {
            ask_v4: false,
            ..Settings::default()
        },
        &[ETH],
    );
    sim.pass(1.0);
    let Content::Options(options) = city("Leonia") else {
        unreachable!()
    };
    sim.answer(
        (ETH, V6),
        1,
        Content::Options(Options {
            longest_retry: Some(120),
            ..options
        }),
    );
    sim.pass(3600.0 * 3.0);
    let sends = sim.sends(V6);
    assert!(
        (120.0..=132.0).contains(&(sends[sends.len() - 1] - sends[sends.len() - 2])),
        "{sends:?}"
    );
}

#[test]
fn renewals_prompt_at_most_one_request_a_minute() {
    let mut sim = Sim::located();
    for _ in 0..100 {
        sim.tell(Event::Renewed(ETH));
        if sim.sends(V4).last() == Some(&sim.now.0.as_secs_f64()) {
            sim.answer((ETH, V4), 1, city("Leonia"));
        }
        sim.pass(2.0);
        assert_eq!(sim.shows(), "located Leonia");
    }
    assert_eq!(sim.sends(V4), [100.0, 120.0, 180.0, 240.0, 300.0]);
}

#[test]
fn a_flapping_link_is_asked_once_a_second_and_ends_right() {
    let mut sim = Sim::located();
    for _ in 0..500 {
        sim.carrier(ETH, false);
        sim.carrier(ETH, true);
        sim.pass(0.01);
    }
    sim.pass(1.0);
    assert_eq!(sim.exchanges(V4), 7);
    sim.answer((ETH, V4), 1, city("Trenton"));
    assert_eq!(sim.shows(), "located Trenton");
}

#[test]
fn after_a_roam_whose_first_requests_are_lost_the_next_comes_within_a_second() {
    let mut sim = Sim::new(1, Settings::default(), &[WIFI]);
    sim.answer((WIFI, V4), 1, city("Leonia"));
    sim.pass(100.0);
    sim.carrier(WIFI, false);
    sim.carrier(WIFI, true);
    sim.tell(Event::Roamed(WIFI));
    sim.pass(0.6);
    assert_eq!(sim.sends(V4).iter().filter(|at| **at >= 200.0).count(), 3);
}

#[test]
fn an_ignored_link_is_neither_asked_nor_believed() {
    let mut sim = Sim::located();
    sim.change(ETH, |link| link.ignored = Some("a tunnel".to_owned()));
    sim.bind("Elsewhere");
    sim.tell(Event::Refresh);
    assert_eq!((sim.shows(), sim.open.len()), ("none".to_owned(), 0));
}

#[test]
fn untrusted_servers_are_not_believed_even_after_the_fact() {
    let mut sim = Sim::located();
    sim.bind("Leonia");
    sim.tell(Event::Settings(Settings {
        trusted: vec![Trusted::Addresses("192.0.2.2/32".parse().unwrap())],
        ..Settings::default()
    }));
    sim.answer((ETH, V4), 1, city("Leonia"));
    assert_eq!(sim.shows(), "searching");
    sim.answer((ETH, V4), 2, city("Trenton"));
    assert_eq!(sim.shows(), "located Trenton");
}

#[test]
fn a_silent_family_is_tried_again_when_the_other_stops_giving_the_address() {
    let mut sim = Sim::new(
        1,
        Settings {
            ask_v4: false,
            ..Settings::default()
        },
        &[ETH],
    );
    sim.bind("Leonia");
    sim.pass(100.0);
    let before = sim.sends(V6).len();
    sim.hook(LeaseChange::Ended);
    assert_eq!((before, sim.sends(V6).len()), (3, 4));
}

#[test]
fn a_refresh_waits_only_for_a_source_that_has_answered_here() {
    let answering = |reply: Content| move |sim: &mut Sim| sim.answer((ETH, V4), 1, reply);
    let mut sim = Sim::located();
    assert_eq!(
        sim.refresh(answering(city("Leonia"))),
        0.0,
        "DHCPv6 has never answered"
    );
    sim.pass(0.9);
    assert_eq!(sim.refresh(|_| ()), 0.0, "confirmed in the last second");
    sim.pass(0.2);
    sim.answer((ETH, V4), 1, city("Leonia"));
    sim.pass(2.0);
    assert_eq!(sim.refresh(|_| ()), 3.0, "an outage");
    sim.pass(60.0);
    assert_eq!(
        sim.refresh(answering(content(&[]))),
        0.2,
        "no option, but a second server could have it"
    );
    assert_eq!(sim.refresh(|_| ()), 0.0);

    let mut sim = Sim::new(1, Settings::default(), &[ETH]);
    for wait in [0.0, 60.0] {
        sim.pass(wait);
        assert_eq!(sim.refresh(|_| ()), 0.2, "a silent network");
    }
    sim.bind("Leonia");
    sim.pass(60.0);
    assert_eq!(sim.refresh(|_| ()), 0.2, "a hook's address");

    let mut sim = Sim::located();
    sim.tell(Event::Resumed);
    assert_eq!(
        (sim.refresh(|_| ()), sim.shows().as_str()),
        (3.0, "stale Leonia")
    );
}
