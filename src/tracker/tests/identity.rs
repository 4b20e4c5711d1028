//! Asking as the host.

use super::*;

fn snoop(sim: &mut Sim, family: Family, wants_place: bool) -> Identity {
    let identity = Identity::default().with_id(family, b"desk7");
    sim.tell(Event::SnoopedRequest(
        ETH,
        SnoopedRequest {
            family,
            mac: Mac::default(),
            identity: identity.clone(),
            wants_place,
        },
    ));
    identity
}

fn without_addresses(settings: Settings) -> Sim {
    let mut sim = Sim::new(1, settings, &[]);
    sim.links.insert(
        ETH,
        Link {
            addresses: Vec::new(),
            ..link(ETH)
        },
    );
    sim.change(ETH, |_| ());
    sim
}

fn configure(sim: &mut Sim) {
    sim.change(ETH, |now| now.addresses = link(ETH).addresses);
}

#[test]
fn an_identity_lasts_as_long_as_its_address_and_the_mac_address() {
    let ends: [fn(&mut Sim); 2] = [
        |sim| sim.change(ETH, |link| link.mac.0[5] = 9),
        |sim| {
            sim.change(ETH, |link| link.addresses.clear());
            configure(sim);
        },
    ];
    for end in ends {
        let mut sim = without_addresses(Settings {
            ask_v6: false,
            ..Settings::default()
        });
        let desk = snoop(&mut sim, Family::V4, false);
        configure(&mut sim);
        sim.pass(30.0);
        sim.carrier(ETH, true);
        sim.pass(30.0);
        assert!(sim.identities.len() > 2 && sim.identities.iter().all(|sent| *sent == desk));
        end(&mut sim);
        sim.pass(2.0);
        assert_eq!(
            sim.identities.last(),
            Some(&Identity::usual(Family::V4, sim.links[&ETH].mac))
        );
    }
}

#[test]
fn an_answer_to_another_name_is_stale_once_the_hosts_is_known() {
    let mut sim = Sim::located();
    let desk = snoop(&mut sim, Family::V4, false);
    assert_eq!(
        (sim.shows().as_str(), sim.identities.contains(&desk)),
        ("stale Leonia", true)
    );
}

#[test]
fn a_client_that_asks_for_the_place_is_given_three_seconds_to_bring_it() {
    for brings in [true, false] {
        let mut sim = without_addresses(Settings {
            ask_v6: false,
            ..Settings::default()
        });
        snoop(&mut sim, Family::V4, true);
        configure(&mut sim);
        sim.pass(1.0);
        if brings {
            sim.bind("Room");
        }
        sim.pass(2.1);
        assert_eq!(sim.sends(V4)[0].round(), if brings { 101.0 } else { 103.0 });
    }
}

#[test]
fn on_a_managed_link_dhcpv6_waits_for_the_hosts_client_to_speak() {
    let mut sim = without_addresses(Settings {
        ask_v4: false,
        ..Settings::default()
    });
    sim.findings.insert(Family::V6, ManagerReport::NoLease);
    configure(&mut sim);
    sim.pass(2.0);
    let desk = snoop(&mut sim, Family::V6, false);
    assert_eq!(
        (sim.identities, sim.sent[0].0),
        (vec![desk], Instant(secs(102.0)))
    );
}

#[test]
fn a_duid_does_not_follow_the_cable_without_its_lease() {
    let mut sim = Sim::new(
        1,
        Settings {
            ask_v4: false,
            ..Settings::default()
        },
        &[ETH],
    );
    snoop(&mut sim, Family::V6, false);
    sim.pass(30.0);
    sim.carrier(ETH, true);
    sim.pass(2.0);
    assert_eq!(
        sim.identities.last(),
        Some(&Identity::usual(Family::V6, Mac::default()))
    );
}
