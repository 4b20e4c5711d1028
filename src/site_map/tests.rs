mod switches;

use std::fs;

use super::*;
use crate::civic::Languages;
use crate::mac::Mac;
use crate::tables::Import;

fn stored(csv: &str) -> tempfile::TempDir {
    let (directory, mut ignore) = (tempfile::tempdir().unwrap(), drop);
    let mut import = Import::new(None, &[], &mut ignore).unwrap();
    import.read("map", csv.as_bytes(), None).unwrap();
    let table = import.finish().unwrap();
    store(directory.path(), &table.keys, &table.places).unwrap();
    directory
}

fn city(map: &SiteMap, map_query: MapQuery) -> Option<String> {
    map.look_up(&map_query)
        .unwrap()
        .map(|entry| entry.place.address.unwrap().civic(&Languages::default())["A3"].clone())
}

fn port(chassis: &str, port: &str, description: Option<&str>) -> MapQuery {
    MapQuery::Port(
        SwitchPort {
            chassis: chassis.into(),
            port: port.into(),
            description: description.map(Into::into),
            ..SwitchPort::default()
        },
        SiteId::None,
    )
}

#[test]
fn every_key_is_found_and_no_other_at_any_size() {
    for size in [1, 2, 3, 100] {
        let name = |n: usize| format!("{n}{}", "x".repeat(n * 37 % 250));
        let rows: String = (0..size)
            .map(|n| format!("core{0},{0},US,c{n}\n", name(2 * n + 1)))
            .collect();
        let map = SiteMap::open(stored(&format!("chassis,port,country,city\n{rows}")).path())
            .unwrap()
            .unwrap();
        for n in 0..=2 * size {
            assert_eq!(
                city(&map, port(&format!("core{}", name(n)), &name(n), None)),
                (n % 2 == 1).then(|| format!("c{}", n / 2))
            );
        }
        assert_eq!(map.entries().unwrap().map(Result::unwrap).count(), size);
    }
}

#[test]
fn the_most_exact_entry_is_the_one() {
    let rows = "bssid,chassis,port,subnet,country,city\n02:00:00:00:01:2a,,,,US,Exact\n02:00:00:00:01:2*,,,,US,Radio\n02:00:00:00:01:*,,,,US,Unit\n\
                    ,core,Gi0/13,,US,Jack\n,core,,,US,Closet\n,,,203.0.0.0/16,US,Campus\n,,,203.0.113.0,US,Bare\n,,,203.0.113.8/29,US,Bench";
    let map = SiteMap::open(stored(rows).path()).unwrap().unwrap();
    let radio = |last| MapQuery::AccessPoint(Mac([2, 0, 0, 0, 1, last]));
    let own = |address: &str| MapQuery::Subnet(address.parse().unwrap(), SiteId::None);
    for (map_query, expected) in [
        (radio(0x2a), "Exact"),
        (radio(0x2b), "Radio"),
        (radio(0x3a), "Unit"),
        (port("CORE", "Uplink to S1", Some("gi0/13")), "Jack"),
        (port("core", "Gi0/14", None), "Closet"),
        (own("203.0.113.10/24"), "Bench"),
        (own("203.0.113.99/24"), "Bare"),
        (own("203.0.113.99/23"), "Campus"),
    ] {
        assert_eq!(city(&map, map_query).as_deref(), Some(expected));
    }
}

#[test]
fn format_1_opens_and_any_damage_to_it_is_noticed() {
    let (directory, whole) = (
        tempfile::tempdir().unwrap(),
        include_bytes!("../../tests/data/site-map-v1"),
    );
    let open = |contents: &[u8]| {
        fs::write(path(directory.path()), contents).unwrap();
        SiteMap::open(directory.path())
    };
    let entry = open(whole)
        .unwrap()
        .unwrap()
        .look_up(&port("02:00:00:00:00:01", "g1", None))
        .unwrap()
        .unwrap()
        .place;
    assert_eq!(
        (
            entry.coordinates.unwrap().latitude,
            entry.elin.unwrap().as_str()
        ),
        (40.8615, "2015550123")
    );
    for octet in 0..whole.len() {
        let mut flipped = *whole;
        flipped[octet] ^= 0x40;
        assert!(
            matches!(
                (open(&flipped), open(&whole[..octet])),
                (Err(MapError::Damaged(_)), Err(MapError::Damaged(_)))
            ),
            "{octet}"
        );
    }
    assert!(matches!(
        open(b"civic-agent site map 3 x\n"),
        Err(MapError::Newer(_))
    ));
}
