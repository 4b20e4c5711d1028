//! LLDP frames (IEEE 802.1AB) with the location of LLDP-MED (ANSI/TIA-1057).

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use crate::civic::{Address, Warning, WarningCode};
use crate::geo::{Coordinates, Precision};
use crate::mac::{Mac, colon_hex};
use crate::support::text::clean;

pub const ETHER_TYPE: u16 = 0x88cc;
/// The nearest bridge: no switch that follows the standard forwards it.
pub const GROUP: Mac = Mac([0x01, 0x80, 0xc2, 0, 0, 0x0e]);

/// The nearest bridge that is not a two-port relay, and the nearest customer bridge. Some switches
/// send to these instead.
pub const OTHER_GROUPS: [Mac; 2] = [
    Mac([0x01, 0x80, 0xc2, 0, 0, 0x03]),
    Mac([0x01, 0x80, 0xc2, 0, 0, 0]),
];

const END: u8 = 0;
const CHASSIS: u8 = 1;
const PORT: u8 = 2;
const TTL: u8 = 3;
const PORT_DESCRIPTION: u8 = 4;
const SYSTEM_NAME: u8 = 5;
const CAPABILITIES: u8 = 7;
const MANAGEMENT_ADDRESS: u8 = 8;
const ORGANISATION: u8 = 127;

const MED: [u8; 3] = [0x00, 0x12, 0xbb];
const MED_CAPABILITIES: u8 = 1;
const MED_LOCATION: u8 = 3;
const ENDPOINT: u8 = 1;
const PHONE: u8 = 3;
const NETWORK_DEVICE: u8 = 4;

const BRIDGE: u16 = 0x04;
const ROUTER: u16 = 0x10;
const TELEPHONE: u16 = 0x20;
const STATION: u16 = 0x80;

const SHORTEST_FRAME: usize = 60;

/// What kind of device a frame says that it comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    Switch,
    Phone,
    #[default]
    Host,
}

/// What one LLDP or CDP frame says. All its text is printable.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Advertisement {
    /// The frame as it was received.
    pub raw: Vec<u8>,
    pub is_cdp: bool,
    pub sender: Mac,
    pub chassis: String,
    pub port: String,
    /// Zero takes back all that the sender has said.
    pub lifetime: Duration,
    pub name: Option<String>,
    pub port_description: Option<String>,
    pub management_address: Option<IpAddr>,
    pub role: Role,
    /// Its port ID is a MAC address, as lldpd and network cards send it.
    pub port_is_mac: bool,
    /// Whether it states LLDP-MED class 4, that of a switch.
    pub has_med: bool,
    pub addresses: Vec<Arc<Address>>,
    pub coordinates: Option<Coordinates>,
    /// The number that stands for this place in an emergency call.
    pub elin: Option<String>,
    /// What could not be read. None quotes an address.
    pub faults: Vec<Warning>,
}

impl Advertisement {
    /// `None` for anything but an LLDP frame that opens as it must.
    pub fn read(frame: &[u8]) -> Option<Self> {
        let mut groups = OTHER_GROUPS.iter().chain([&GROUP]);
        let (sender, rest) = groups
            .find_map(|group| frame.strip_prefix(&group.0))?
            .split_first_chunk::<6>()?;
        let (fields, is_whole) = split(rest.strip_prefix(&ETHER_TYPE.to_be_bytes())?);
        let &[(CHASSIS, chassis), (PORT, port), (TTL, ttl), ref rest @ ..] = fields.as_slice()
        else {
            return None;
        };
        let first = |wanted: u8| {
            rest.iter()
                .find(|(kind, _)| *kind == wanted)
                .map(|(_, value)| *value)
        };
        let med = |subtype: u8| {
            let own = rest.iter().filter(|(kind, _)| *kind == ORGANISATION);
            own.filter_map(move |(_, value)| value.strip_prefix(&MED)?.strip_prefix(&[subtype]))
        };
        let class = med(MED_CAPABILITIES).find_map(|value| value.get(2).copied());
        let management = rest
            .iter()
            .filter(|(kind, _)| *kind == MANAGEMENT_ADDRESS)
            .filter_map(|(_, value)| {
                let (&length, rest) = value.split_first()?;
                ip_address(rest.get(..length.into())?)
            });
        let mut advertisement = Self {
            raw: frame.to_vec(),
            sender: Mac(*sender),
            chassis: identifier(chassis, 4, 5)?,
            port: identifier(port, 3, 4)?,
            lifetime: Duration::from_secs(u16::from_be_bytes(*ttl.first_chunk()?).into()),
            name: first(SYSTEM_NAME).and_then(text),
            port_description: first(PORT_DESCRIPTION).and_then(text),
            management_address: management.min_by_key(IpAddr::is_ipv6),
            role: role(class, first(CAPABILITIES)),
            port_is_mac: port.first() == Some(&3),
            has_med: class == Some(NETWORK_DEVICE),
            ..Self::default()
        };
        if !is_whole {
            // What is cut off may be the part of the location that matters.
            advertisement.fault("the frame", "it ends inside a field");
        } else if advertisement.has_med || (class.is_none() && advertisement.role != Role::Phone) {
            // An endpoint's location is its own guess. Some switches send theirs with no class.
            med(MED_LOCATION).for_each(|location| advertisement.locate(location));
        }
        Some(advertisement)
    }

    fn locate(&mut self, location: &[u8]) {
        match location {
            [1, payload @ ..] => {
                // The last octet has the version, and version 0 is that of DHCP's option 123.
                let is_first = payload.last().is_some_and(|last| last >> 6 == 0);
                match Coordinates::decode(
                    payload,
                    if is_first {
                        Precision::Resolution
                    } else {
                        Precision::Uncertainty
                    },
                ) {
                    Ok(coordinates) => self.coordinates = Some(coordinates),
                    Err(error) => self.fault("the coordinates", error),
                }
            }
            // Switches pad the field beyond the length that it states.
            [2, length, rest @ ..] => match rest.get(..usize::from(*length)).map(Address::decode) {
                Some(Ok(address)) => self.addresses.push(Arc::new(address)),
                Some(Err(error)) => self.fault("the civic address", error),
                None => self.fault(
                    "the civic address",
                    format!("it claims {length} octets, but {} remain", rest.len()),
                ),
            },
            [3, digits @ ..] => {
                let is_number =
                    |elin: &String| elin.len() <= 25 && elin.bytes().all(|c| c.is_ascii_digit());
                match text(digits) {
                    Some(elin) if !is_number(&elin) => {
                        self.fault("the ELIN", "it is not up to 25 digits")
                    }
                    elin => self.elin = elin,
                }
            }
            _ => {}
        }
    }

    fn fault(&mut self, part: &str, cause: impl std::fmt::Display) {
        self.faults.push(Warning::new(
            WarningCode::InvalidOption,
            format!("{part} from the switch cannot be read: {cause}"),
        ));
    }
}

/// The fields up to the end mark, and whether they are whole.
fn split(mut rest: &[u8]) -> (Vec<(u8, &[u8])>, bool) {
    let mut fields = Vec::new();
    while let Some((&[high, low], tail)) = rest
        .split_first_chunk()
        .filter(|([high, _], _)| high >> 1 != END)
    {
        let Some((value, tail)) = tail.split_at_checked(u16::from_be_bytes([high & 1, low]).into())
        else {
            return (fields, false);
        };
        fields.push((high >> 1, value));
        rest = tail;
    }
    (fields, true)
}

/// Phones bridge too, and hosts may route. Some switches state no capabilities, and lldpd as a switch
/// states those of a host, so a MED class decides where there is one.
fn role(class: Option<u8>, capabilities: Option<&[u8]>) -> Role {
    let (has, enabled) = match capabilities {
        Some(&[a, b, c, d, ..]) => (u16::from_be_bytes([a, b]), u16::from_be_bytes([c, d])),
        _ => (BRIDGE, BRIDGE),
    };
    match class {
        Some(NETWORK_DEVICE) => Role::Switch,

        _ if class == Some(PHONE) || has & TELEPHONE != 0 => Role::Phone,
        None if enabled & BRIDGE != 0 || (enabled & ROUTER != 0 && has & STATION == 0) => {
            Role::Switch
        }
        _ => Role::Host,
    }
}

/// An address after the IANA number of its family.
fn ip_address(value: &[u8]) -> Option<IpAddr> {
    match value {
        [1, v4 @ ..] => <[u8; 4]>::try_from(v4).ok().map(IpAddr::from),
        [2, v6 @ ..] => <[u8; 16]>::try_from(v6).ok().map(IpAddr::from),
        _ => None,
    }
}

/// A chassis or port ID as people write it. The two number their subtypes differently.
fn identifier(field: &[u8], mac_subtype: u8, address_subtype: u8) -> Option<String> {
    let (&subtype, value) = field
        .split_first()
        .filter(|(_, value)| (1..=255).contains(&value.len()))?;

    let cleaned = clean(value);
    Some(match ip_address(value) {
        Some(address) if subtype == address_subtype => address.to_string(),
        _ if (subtype == mac_subtype && value.len() == 6)
            || cleaned.invalid_utf8
            || cleaned.control =>
        {
            colon_hex(value)
        }
        _ if cleaned.text.is_empty() => colon_hex(value),
        _ => cleaned.text,
    })
}

pub(super) fn text(value: &[u8]) -> Option<String> {
    Some(clean(value).text).filter(|text| !text.is_empty())
}

/// The agent's own frame, for switches that give a location only to a MED endpoint. It is of class 1,
/// with nothing that a switch would reconfigure a port for: no policy, power, inventory, telephone
/// capability or name.
pub fn announcement(mac: Mac, lifetime: Duration) -> Vec<u8> {
    let port = [&[3], &mac.0[..]].concat();
    // It knows of capabilities and of location.
    let med = [&MED[..], &[MED_CAPABILITIES, 0, 0x05, ENDPOINT]].concat();
    frame(
        mac,
        &port,
        lifetime,
        &if lifetime.is_zero() {
            Vec::new()
        } else {
            vec![med]
        },
    )
}

/// A switch's frame, for the demo and the tests. `payload` is an RFC 4776 address.
pub fn from_switch(mac: Mac, port: &str, lifetime: Duration, payload: Option<&[u8]>) -> Vec<u8> {
    let class = [&MED[..], &[MED_CAPABILITIES, 0, 0x05, NETWORK_DEVICE]].concat();
    let location = payload
        .map(|payload| [&MED[..], &[MED_LOCATION, 2, payload.len() as u8], payload].concat());
    frame(
        mac,
        &[&[5], port.as_bytes()].concat(),
        lifetime,
        &[class].into_iter().chain(location).collect::<Vec<_>>(),
    )
}

fn frame(mac: Mac, port: &[u8], lifetime: Duration, med: &[Vec<u8>]) -> Vec<u8> {
    let (chassis, ttl) = (
        [&[4], &mac.0[..]].concat(),
        u16::try_from(lifetime.as_secs())
            .unwrap_or(u16::MAX)
            .to_be_bytes(),
    );
    let fields = [(CHASSIS, &chassis[..]), (PORT, port), (TTL, &ttl)].into_iter();
    let mut frame = [&GROUP.0[..], &mac.0, &ETHER_TYPE.to_be_bytes()].concat();
    for (kind, value) in fields
        .chain(med.iter().map(|value| (ORGANISATION, &value[..])))
        .chain([(END, &[][..])])
    {
        frame.extend(
            (u16::from(kind) << 9 | value.len() as u16)
                .to_be_bytes()
                .iter()
                .chain(value),
        );
    }
    frame.resize(frame.len().max(SHORTEST_FRAME), 0);
    frame
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::civic::samples::payload;

    const MAC: Mac = Mac([2, 0, 0, 0, 0, 1]);

    /// With these fields, in hex, after the three that every frame has.
    fn read(fields: &str) -> Advertisement {
        let frame = format!(
            "0180c200000e 020000000001 88cc 020704020000000001 0403056731 06020078 {fields}"
        );
        Advertisement::read(&hex::decode(frame.replace(' ', "")).unwrap()).unwrap()
    }

    #[test]
    fn the_announcement_says_no_more_than_that_it_is_an_endpoint() {
        let expected = "0180c200000e 020000000001 88cc 020704020000000001 040703020000000001 06020078 fe070012bb01000501";
        let expected = format!("{:0<120}", expected.replace(' ', ""));
        assert_eq!(
            hex::encode(announcement(MAC, Duration::from_secs(120))),
            expected
        );
    }

    #[test]
    fn the_class_or_else_the_capabilities_tell_the_role_and_no_endpoint_gives_a_location() {
        let location = "fe0c0012bb03 02 06 025553 030158";
        for (fields, role, addresses) in [
            ("fe070012bb01000504 0e04009c0080", Role::Switch, 1),
            ("fe070012bb01000503 0e0400240024", Role::Phone, 0),
            ("fe070012bb01000501 0e0400140004", Role::Host, 0),
            ("0e0400140004", Role::Switch, 1),
            ("0e0400240004", Role::Phone, 0),
            ("0e04009c0010", Role::Host, 1),
            ("", Role::Switch, 1),
        ] {
            let found = read(&format!("{fields} {location} 0000"));
            assert_eq!(
                (found.role, found.addresses.len()),
                (role, addresses),
                "{fields}"
            );
        }
    }

    #[test]
    fn the_management_address_is_the_ipv4_one_where_there_are_both() {
        let v6 = "1018 1102 20010db8000000000000000000000001 02 00000001 00";
        let found = read(&format!("{v6} 100c 0501 c0000207 02 00000001 00 0000"));
        assert_eq!(found.management_address, Some([192, 0, 2, 7].into()));
    }

    #[test]
    fn a_frame_or_an_address_that_is_cut_short_gives_no_part_of_a_place() {
        let whole = from_switch(
            MAC,
            "g1",
            Duration::from_secs(120),
            Some(&payload("US", &[(3, "Leonia"), (28, "310")])),
        );
        assert_eq!(Advertisement::read(&whole).unwrap().addresses.len(), 1);
        for length in 0..whole.len() - 2 {
            assert!(
                Advertisement::read(&whole[..length])
                    .is_none_or(|found| found.addresses.is_empty()),
                "{length}"
            );
        }
        let overstated =
            read("fe070012bb01000504 fe0c0012bb030209025553030158 fe080012bb0303393141");
        assert_eq!(
            (
                overstated.addresses.len(),
                overstated.elin,
                overstated.faults.len()
            ),
            (0, None, 2)
        );
    }

    #[test]
    fn identifiers_read_as_people_write_them() {
        for (field, written) in [
            (&b"\x05\x01\xc0\x00\x02\x01"[..], "192.0.2.1"),
            (b"\x07core 1\0", "core 1"),
            (b"\x07\x1b[2J", "1b:5b:32:4a"),
            (b"\x04ABCDEF", "41:42:43:44:45:46"),
        ] {
            assert_eq!(identifier(field, 4, 5).unwrap(), written);
        }
    }
}
