use std::time::Duration;

use fastrand::Rng;

use super::testing::*;
use super::*;
use crate::civic::samples::{munich, payload};
use crate::mac::Mac;
use crate::status::Outcome;
use crate::wire::{Checksum, Protocol, Query, schedule, snoop};

const ACK: &[u8] = &[53, 1, 5];

fn option(code: u8, value: &[u8]) -> Vec<u8> {
    [&[code, value.len() as u8], value].concat()
}

fn option6(code: u16, value: &[u8]) -> Vec<u8> {
    [
        &code.to_be_bytes()[..],
        &(value.len() as u16).to_be_bytes(),
        value,
    ]
    .concat()
}

fn read_v4(message: &[u8]) -> Option<Content> {
    request(OWN_V4)
        .read_reply(&v4_frame(message), Checksum::Verify)
        .map(|reply| reply.content)
}

fn read_v6(options: &[Vec<u8>]) -> Option<Content> {
    let message = [vec![7, 2, 3, 4], options.concat()].concat();
    request(OWN_V6)
        .read_reply(&v6_frame(&message), Checksum::Verify)
        .map(|reply| reply.content)
}

fn civic(content: Option<Content>) -> Vec<Vec<u8>> {
    let Some(Content::Options(options)) = content else {
        panic!("{content:?}")
    };
    options.civic.into_iter().map(|octets| octets.0).collect()
}

#[test]
fn the_inform_is_a_broadcast_that_asks_for_a_unicast_reply() {
    let frame = Query::Dhcp(request(OWN_V4)).frame().unwrap();
    let message = &frame[42..];
    assert_eq!(
        (&frame[..6], &frame[30..34]),
        (&[0xff; 6][..], &[0xff; 4][..])
    );
    assert_eq!(
        (message.len(), &message[8..12], &message[12..16]),
        (300, &[0, 2, 0, 0][..], &OWN_V4.octets()[..])
    );
    assert_eq!(
        message[240..257],
        [
            53, 1, 8, 55, 8, 99, 144, 123, 137, 213, 15, 119, 43, 57, 2, 5, 0xc0
        ]
    );
    assert_eq!(message[257..267], [61, 7, 1, 2, 0, 0, 0, 0, 1, 255]);
}

#[test]
fn the_information_request_carries_a_duid_of_the_mac_address() {
    let frame = Query::Dhcp(request(OWN_V6)).frame().unwrap();
    let wanted = option6(6, &[0, 32, 0, 36, 0, 51, 0, 57, 0, 63, 0, 83, 0, 24]);
    assert_eq!(
        frame[62..],
        [
            vec![11, 2, 3, 4],
            wanted,
            option6(8, &[0, 250]),
            option6(1, &[0, 3, 0, 1, 2, 0, 0, 0, 0, 1])
        ]
        .concat()
    );
}

#[test]
fn a_clients_request_gives_its_identity_and_nothing_else_and_the_agents_own_gives_none() {
    for source in [std::net::IpAddr::from(OWN_V4), OWN_V6.into()] {
        assert_eq!(snoop(&Query::Dhcp(request(source)).frame().unwrap()), None);
    }
    let mut frame = Query::Dhcp(request(OWN_V4)).frame().unwrap();
    let options = [
        &[53, 1, 3][..],
        &option(55, &[1, 99]),
        &option(12, b"desk7"),
        &option(50, &[192, 0, 2, 9]),
        &[255],
    ]
    .concat();
    frame[282..282 + options.len()].copy_from_slice(&options);
    let identity = Identity::default().with_host_name("desk7");
    assert_eq!(
        snoop(&frame),
        Some(SnoopedRequest {
            family: Family::V4,
            mac: MAC,
            identity,
            wants_place: true
        })
    );
}

#[test]
fn fragments_join_across_options_then_file_then_sname_at_any_split() {
    let whole = munich();
    for split in 1..100 {
        let options = [
            ACK,
            &option(99, &whole[..split]),
            &option(12, b"h\xf6st"),
            &option(52, &[3]),
        ]
        .concat();
        let message = v4_message(
            &options,
            &option(99, &whole[split..110]),
            &option(99, &whole[110..]),
        );
        assert_eq!(civic(read_v4(&message)), std::slice::from_ref(&whole));
    }
}

#[test]
fn option_250_continues_a_full_option_and_no_other() {
    let long = payload(
        "US",
        &[
            (22, &"x".repeat(250)),
            (23, &"y".repeat(253)),
            (3, "Leonia"),
        ],
    );
    let split = [
        option(99, &long[..255]),
        option(250, &long[255..510]),
        option(250, &long[510..]),
    ]
    .concat();
    assert_eq!(
        civic(read_v4(&v4_message(&[ACK, &split].concat(), &[], &[]))),
        [long]
    );
    let others = [
        option(99, &munich()),
        option(250, b"site"),
        option(43, &[1; 255]),
        option(250, b"more"),
    ]
    .concat();
    assert_eq!(
        civic(read_v4(&v4_message(&[ACK, &others].concat(), &[], &[]))),
        [munich()]
    );
}

#[test]
fn file_and_sname_are_not_options_without_overload() {
    let message = v4_message(
        &[ACK, &option(99, &munich())].concat(),
        b"cpxelinux.0",
        b"c",
    );
    assert_eq!(civic(read_v4(&message)), [munich()]);
}

#[test]
fn whole_addresses_are_separate_candidates() {
    let other = payload("US", &[(3, "Leonia")]);
    let message = v4_message(
        &[ACK, &option(99, &munich()), &option(99, &other)].concat(),
        &[],
        &[],
    );
    assert_eq!(civic(read_v4(&message)), [munich(), other.clone()]);
    assert_eq!(
        civic(read_v6(&[
            option6(2, b"id"),
            option6(36, &munich()),
            option6(36, &other)
        ])),
        [munich(), other]
    );
}

#[test]
fn a_truncated_option_spoils_the_whole_reply() {
    let message = v4_message(
        &[ACK, &option(99, &munich()), &[99, 9, 1]].concat(),
        &[],
        &[],
    );
    assert!(
        matches!(read_v4(&message), Some(Content::Broken(reason)) if reason.contains("octet 398"))
    );
    assert!(matches!(
        read_v6(&[option6(36, &munich()), vec![0, 36, 0, 9, 1]]),
        Some(Content::Broken(_))
    ));
}

#[test]
fn a_refusal_carries_no_address() {
    assert_eq!(
        read_v4(&v4_message(
            &[&[53, 1, 6], &option(99, &munich())[..]].concat(),
            &[],
            &[]
        )),
        Some(Content::Refused)
    );
    assert_eq!(
        read_v6(&[
            option6(2, b"id"),
            option6(13, &[0, 4]),
            option6(36, &munich())
        ]),
        Some(Content::Refused)
    );
    assert_eq!(
        read_v6(&[
            option6(2, b"id"),
            option6(13, &[0, 1]),
            option6(36, &munich())
        ]),
        None
    );
}

#[test]
fn replies_to_others_are_not_replies() {
    let good = v4_message(&[ACK, &option(99, &munich())].concat(), &[], &[]);
    for (octet, field) in [
        (0, "op"),
        (2, "hlen"),
        (7, "xid"),
        (33, "chaddr"),
        (236, "cookie"),
        (242, "type"),
    ] {
        let mut message = good.clone();
        message[octet] ^= 0x10;
        assert_eq!(read_v4(&message), None, "{field}");
    }
    let elsewhere = Request {
        mac: Mac([2, 9, 9, 9, 9, 9]),
        ..request(OWN_V6)
    };
    let frame = v6_frame(&[vec![7, 2, 3, 4], option6(2, b"id")].concat());
    assert!(
        request(OWN_V6)
            .read_reply(&frame, Checksum::Verify)
            .is_some()
    );
    assert_eq!(elsewhere.read_reply(&frame, Checksum::Verify), None);
    assert_eq!(
        Request {
            transaction: 5,
            ..request(OWN_V6)
        }
        .read_reply(&frame, Checksum::Verify),
        None
    );
    assert_eq!(
        read_v6(&[option6(36, &munich())]),
        None,
        "no server identifier"
    );
    assert_eq!(read_v6(&[option6(1, b"someone"), option6(2, b"id")]), None);
}

#[test]
fn a_damaged_datagram_fails_its_checksum_unless_the_kernel_vouches() {
    let mut frame = v4_frame(&v4_message(
        &[ACK, &option(99, &munich())].concat(),
        &[],
        &[],
    ));
    *frame.last_mut().unwrap() ^= 1;
    assert_eq!(request(OWN_V4).read_reply(&frame, Checksum::Verify), None);
    assert!(
        request(OWN_V4)
            .read_reply(&frame, Checksum::Settled)
            .is_some()
    );
}

#[test]
fn one_bad_option_does_not_cost_the_others() {
    let options = Options {
        civic: vec![Octets(vec![2, b'D'])],
        geoloc: Some(Octets(hex::decode(crate::geo::tests::SYDNEY).unwrap())),
        lost_server: Some(Octets(domain::encode("lost.example.com."))),
        access_domain: Some(Octets(domain::encode("$(reboot).example"))),
        ..Options::default()
    };
    let report = Report::read(Family::V4, &Server::default(), &Content::Options(options));
    assert_eq!(
        (report.outcome, report.addresses.len(), report.faults.len()),
        (Outcome::Answered, 0, 2)
    );
    assert_eq!(
        (
            report.services.lost_server.as_deref(),
            report.services.access_domain
        ),
        (Some("lost.example.com"), None)
    );
}

#[test]
fn retries_double_and_end_at_one_an_hour() {
    let mut rng = Rng::with_seed(1);
    let mut wait = |family, sent| {
        schedule::retry_after(Protocol::Dhcp(family), sent, schedule::HOUR, &mut rng).as_secs_f64()
    };
    for _ in 0..100 {
        assert!(
            (0.225..=0.275).contains(&wait(Family::V4, 1))
                && (3.6..=4.4).contains(&wait(Family::V4, 5))
        );
        assert!(
            (0.9..=1.1).contains(&wait(Family::V6, 1))
                && (3.6..=4.4).contains(&wait(Family::V6, 3))
        );
        assert!(
            (3600.0..=3960.0).contains(&wait(Family::V4, 16))
                && (3600.0..=3960.0).contains(&wait(Family::V6, u32::MAX))
        );
    }
    let told = |seconds| Options {
        refresh_time: Some(seconds),
        ..Options::default()
    };
    assert_eq!(
        [1, 900, u32::MAX].map(|s| schedule::refresh_after(&told(s))),
        [600, 900, 3600].map(Duration::from_secs)
    );
}
