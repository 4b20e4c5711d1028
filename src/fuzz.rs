//! What must hold for any input to each parser. The targets in tests/fuzz call these, and so does a
//! quick seeded test. This module is not in the released library.

use std::net::IpAddr;
use std::time::{Duration, UNIX_EPOCH};

use crate::call::DialPlan;
use crate::civic::draft::ParsedAddress;
use crate::civic::{Address, Country, Field, Languages};
use crate::convey::lost::{self, Response};
use crate::convey::pidf::{Document, Entity, Method};
use crate::daemon::config::Config;
use crate::geo::{Coordinates, Precision};
use crate::hook::Environment;
use crate::hook::clients::{DhcpClient, LeaseEvent};
use crate::input::{self, InputError, text};
use crate::protocol::lines::{Reply, Request, parse_languages, parse_request};
use crate::support::text::printable;
use crate::tables::{Diagnostic, Import};
use crate::wire::dhcp::testing::{self, MAC, OWN_V4, OWN_V6};
use crate::wire::dhcp::{AuthKey, Content, Family, Report, Server};
use crate::wire::lldp::Advertisement;
use crate::wire::{Checksum, Query, arp_nd, snoop};

fn assert_printable(text: &str) {
    assert_eq!(printable(text), text);
}

fn check_error(error: InputError) {
    assert_printable(&error.message);
}

/// Whatever was decoded is safe to show, survives the wire, and reads back from its own XML.
fn check_address(address: &Address) {
    let view = address.view(&"zh-TW,en,und-Latn".parse().unwrap());
    [&view.text, &view.postal, &view.language, &view.script]
        .into_iter()
        .for_each(|text| assert_printable(text));
    view.warnings
        .iter()
        .for_each(|warning| assert_printable(&warning.message));
    for shown in ["BLD", "FLR", "UNIT", "ROOM"]
        .into_iter()
        .filter_map(|name| view.civic.get(name))
    {
        assert!(view.text.contains(shown));
    }
    assert!(!address.contradicts(address));

    let Ok(payload) = address.encode() else {
        return;
    };
    let again = Address::decode(&payload).unwrap();
    assert_eq!(
        (again.what, again.country, &again.unassigned),
        (address.what, address.country, &address.unassigned)
    );
    assert!(
        again
            .elements()
            .all(|element| address.elements().any(|original| original == element))
    );

    let xml = Document::new(address, Method::Dhcp, UNIX_EPOCH).render(UNIX_EPOCH, [0; 16]);
    match input::address(&xml) {
        _ if !address.country.exists() => {}
        Ok(read) if !read.notes.is_empty() => {}
        Ok(read) => {
            assert_eq!(
                read.address.civic(&Languages::default()),
                address.civic(&Languages::default()),
                "{xml}"
            )
        }
        Err(error) if error.message.contains("nothing but commas") => {}
        Err(error) => assert!(
            xml.contains('\u{FFFD}') || error.message.contains("over the limit"),
            "{error:?}\n{xml}"
        ),
    }
}

fn check_content(family: Family, server: &Server, content: &Content) {
    let report = Report::read(family, server, content);
    report
        .addresses
        .iter()
        .for_each(|address| check_address(address));
    [
        report.detail,
        report.services.lost_server,
        report.services.access_domain,
    ]
    .iter()
    .flatten()
    .for_each(|text| assert_printable(text));
}

fn check_frame(source: impl Into<IpAddr> + Copy, family: Family, frame: &[u8]) {
    snoop(frame);
    for checksum in [Checksum::Verify, Checksum::Settled] {
        if let Some(reply) = testing::request(source).read_reply(frame, checksum) {
            check_content(family, &reply.server, &reply.content);
        }
    }
}

pub fn civic(data: &[u8]) {
    match Address::decode(data) {
        Ok(address) => check_address(&address),
        Err(error) => assert!(error.octet() <= data.len()),
    }
}

pub fn coordinates(data: &[u8]) {
    for place in [Precision::Resolution, Precision::Uncertainty]
        .map(|precision| Coordinates::decode(data, precision))
        .iter()
        .flatten()
    {
        assert!(place.latitude_range.is_none_or(|[south, north]| {
            (south..=north).contains(&place.latitude) && south >= -90.0 && north <= 90.0
        }));
        assert!(
            place
                .longitude_range
                .iter()
                .flatten()
                .all(|degrees| degrees.abs() <= 180.0)
        );
        assert_eq!(
            serde_json::from_str::<Coordinates>(&serde_json::to_string(place).unwrap()).unwrap(),
            *place
        );
        let xml =
            Document::of(None, Some(place), Method::Dhcp, UNIX_EPOCH).render(UNIX_EPOCH, [0; 16]);
        assert!(!xml.contains("NaN") && !xml.contains(" inf") && !place.contradicts(place));
    }
}

/// The input is tried as a whole frame, and as the message in a sound one.
pub fn dhcpv4(data: &[u8]) {
    assert!(
        AuthKey {
            id: 1,
            secret: b"no input has it"[..].into()
        }
        .verify(data)
        .is_err()
    );
    Query::Gateway(arp_nd::Request::Arp {
        mac: MAC,
        source: OWN_V4,
        gateway: [192, 0, 2, 1].into(),
    })
    .read_answer(data, Checksum::Verify);
    for frame in [data, &testing::v4_frame(&data[..data.len().min(60_000)])] {
        check_frame(OWN_V4, Family::V4, frame);
    }
}

pub fn dhcpv6(data: &[u8]) {
    let [source, gateway] =
        [0x10, 1].map(|last| std::net::Ipv6Addr::new(0xfe80, 0, 0, 0, 0, 0, 0, last));
    Query::Gateway(arp_nd::Request::Nd {
        mac: Default::default(),
        source,
        gateway,
    })
    .read_answer(data, Checksum::Settled);
    for frame in [data, &testing::v6_frame(&data[..data.len().min(60_000)])] {
        check_frame(OWN_V6, Family::V6, frame);
    }
}

pub fn lldp(data: &[u8]) {
    Advertisement::read(data)
        .into_iter()
        .for_each(check_advertisement);
}

pub fn cdp(data: &[u8]) {
    crate::wire::cdp::read(data)
        .into_iter()
        .for_each(check_advertisement);
}

fn check_advertisement(said: Advertisement) {
    said.addresses
        .iter()
        .for_each(|address| check_address(address));
    let texts = [said.name, said.port_description, said.elin]
        .into_iter()
        .flatten()
        .chain([said.chassis, said.port]);
    texts
        .chain(said.faults.into_iter().map(|fault| fault.message))
        .for_each(|text| assert_printable(&text));
    assert!(
        said.role != crate::wire::lldp::Role::Phone
            || (said.addresses.is_empty() && said.coordinates.is_none())
    );
}

pub fn pasted(data: &[u8]) {
    match text::decode(data).and_then(|text| input::pasted::octets(&text)) {
        Ok(octets) => assert_eq!(input::pasted::octets(&hex::encode(&octets)), Ok(octets)),
        Err(error) => check_error(error),
    }
}

/// The first line is the arguments, and each further one a variable.
pub fn hook(data: &[u8]) {
    let text = String::from_utf8_lossy(data);
    let environment = Environment {
        arguments: text
            .lines()
            .take(1)
            .flat_map(|line| line.split(' '))
            .map(str::to_owned)
            .collect(),
        variables: text
            .lines()
            .filter_map(|line| line.split_once('='))
            .map(|(name, value)| (name.to_owned(), value.to_owned()))
            .collect(),
        now: UNIX_EPOCH + Duration::from_secs(1000),
        under_udhcpc6: false,
    };
    let calls = [
        DhcpClient::Dhclient,
        DhcpClient::Dhcpcd,
        DhcpClient::Udhcpc,
        DhcpClient::Udhcpc6,
        DhcpClient::Networkmanager,
    ]
    .map(|client| client.read(&environment));
    for (family, happening) in calls.into_iter().flatten().flat_map(|call| call.leases) {
        if let LeaseEvent::Bound(told) | LeaseEvent::Renewed(told) = happening {
            check_content(family, &told.server, &told.content);
        }
    }
}

pub fn request(data: &[u8]) {
    let (id, request) = parse_request(data);
    let document = |entity: Entity| {
        let address = Address::decode(b"\x02DE").unwrap();
        let xml = Document::new(&address, Method::Dhcp, UNIX_EPOCH)
            .entity(entity)
            .render(UNIX_EPOCH, [0; 16]);
        assert_eq!(input::address(&xml).unwrap().address, address);
    };
    let outcome = request.and_then(|request| match request {
        Request::Status { languages } | Request::Refresh { languages, .. } => {
            parse_languages(&languages.unwrap_or_default())
                .map(|languages| languages.tags().for_each(assert_printable))
        }
        Request::Pidf(request) | Request::Sip(request) => request.entity().map(document),
        Request::Call(request) => {
            let is_emergency = |country| {
                DialPlan::default()
                    .is_emergency(request.dialled.as_deref().unwrap_or_default(), country)
            };
            // Not knowing the country never rules a number out.
            assert!(is_emergency(None) || !is_emergency(Some("US")));
            Ok(())
        }
        _ => Ok(()),
    });
    let line = outcome
        .map_or_else(Reply::Error, |()| Reply::Done)
        .into_line(id);
    assert_eq!(
        line.iter().position(|&octet| octet == b'\n'),
        Some(line.len() - 1)
    );
}

pub fn description(data: &[u8]) {
    match input::address_in_file(data) {
        Ok(ParsedAddress {
            address,
            payload,
            notes,
            ..
        }) => {
            assert_eq!(address.encode(), Ok(payload));
            notes.iter().for_each(|note| assert_printable(note));
            check_address(&address);
        }
        Err(error) => check_error(error),
    }
}

/// A form feed separates the files.
pub fn sitemap(data: &[u8]) {
    let mut remark = |remark| match remark {
        Diagnostic::Column(text) | Diagnostic::Bad(text) | Diagnostic::Warning(text) => {
            assert_printable(&text)
        }
        Diagnostic::Progress(_) => {}
    };
    let mut import = Import::new(None, &[], &mut remark).unwrap();
    let is_workbook = data.starts_with(b"PK");
    for file in data.split(|&octet| octet == 0x0c && !is_workbook) {
        if let Err(error) = import.read("file", file, None) {
            return assert_printable(&error.to_string());
        }
    }
    let table = match import.finish() {
        Ok(table) => table,
        Err(error) => return assert_printable(&error.to_string()),
    };
    assert!(
        table
            .keys
            .is_sorted_by(|one, other| one.0.as_str() < other.0.as_str())
    );
    for (key, site) in &table.keys {
        assert_printable(&key.to_string());
        assert!(!key.as_str().contains('\n'));
        let site = &table.places[*site];
        assert!(
            site.point
                .is_none_or(|[north, east]| north.abs() <= 90.0 && east.abs() <= 180.0)
        );
        assert!(
            Address::decode(&site.payload)
                .inspect(check_address)
                .is_ok()
                || site.point.is_some()
        );
    }
}

pub fn lost(data: &[u8]) {
    let address = Address::decode(b"\x02US\x03\x01X\x28\x0aurn:x PN 9").unwrap();
    let texts: Vec<String> = match lost::response(&String::from_utf8_lossy(data), &address) {
        Ok(Response::Validation(found)) => {
            let lists = [found.valid, found.invalid, found.unchecked].concat();
            assert!(
                lost::sent(&address).iter().all(|(name, _)| lists
                    .iter()
                    .filter(|listed| *listed == name)
                    .count()
                    == 1)
            );
            let warnings = found
                .warnings
                .into_iter()
                .flat_map(|warning| [warning.code, warning.message]);
            lists
                .into_iter()
                .chain(found.uris)
                .chain(found.service_number)
                .chain(found.display_name)
                .chain(warnings)
                .collect()
        }
        Ok(Response::Errors(errors)) => errors
            .into_iter()
            .flat_map(|error| [error.code, error.message])
            .collect(),
        Ok(Response::Redirect(text)) => vec![text],
        Err(error) => vec![error.to_string()],
    };
    texts.iter().for_each(|text| assert_printable(text));
}

pub fn configuration(data: &[u8]) {
    match Config::parse(data) {
        Ok(config) => {
            let templates = config.presentation.call.headers.iter();
            for (name, value) in templates.filter_map(|template| template.fill(None)) {
                assert!(!name.contains([':', ' ']));
                assert_printable(&(name + &value));
            }
        }
        Err(error) => check_error(error),
    }
}

/// The house number of a split line is in the line, and a refusal is safe to show.
pub fn one_line(data: &[u8]) {
    let line = String::from_utf8_lossy(data);
    let digits = |text: &str| text.replace(|c: char| !c.is_ascii_digit(), "");
    for country in ["", "US", "CA", "GB", "AU", "DE", "FR", "ES"] {
        match crate::civic::one_line::parse(&line, Country::new(country.as_bytes())) {
            Ok(split) => {
                for (field, value) in &split.elements {
                    assert!(*field != Field::Hno || digits(&line).contains(&digits(value)));
                    assert!(*field != Field::Hno || split.has(Field::Rd));
                }
            }
            Err(cause) => assert_printable(&cause.to_string()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    type Target = fn(&[u8]);

    const TARGETS: [(&str, Target); 14] = [
        ("cdp", cdp),
        ("civic", civic),
        ("coordinates", coordinates),
        ("dhcpv4", dhcpv4),
        ("dhcpv6", dhcpv6),
        ("lldp", lldp),
        ("pasted", pasted),
        ("hook", hook),
        ("request", request),
        ("description", description),
        ("sitemap", sitemap),
        ("lost", lost),
        ("one_line", one_line),
        ("configuration", configuration),
    ];

    #[test]
    fn the_kept_inputs_and_seeded_mutations_of_them_hold() {
        for (name, target) in TARGETS {
            let folder = format!("{}/tests/fuzz/inputs/{name}", env!("CARGO_MANIFEST_DIR"));
            for file in std::fs::read_dir(folder).unwrap() {
                let input = std::fs::read(file.unwrap().path()).unwrap();
                target(&input);
                let mut rng = fastrand::Rng::with_seed(1);
                for _ in 0..300 {
                    let mut mutant = input.clone();
                    let place = rng.usize(..mutant.len());
                    match rng.u8(..4) {
                        0 => mutant.truncate(place),
                        1 => mutant.insert(place, *rng.choice(&input).unwrap()),
                        _ => mutant[place] = rng.u8(..),
                    }
                    target(&mutant);
                }
            }
        }
    }
}
