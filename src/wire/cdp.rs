//! Reads Cisco Discovery Protocol frames, for the name of the switch and its port. CDP carries no
//! location, and the agent never sends it.

use std::net::IpAddr;
use std::time::Duration;

use super::lldp::{Advertisement, Role, text};
use crate::mac::Mac;

/// VTP, DTP and UDLD use the same group.
pub const GROUP: Mac = Mac([0x01, 0x00, 0x0c, 0xcc, 0xcc, 0xcc]);
/// The LLC and SNAP headers: Cisco's OUI, and CDP's protocol number.
const SNAP: [u8; 8] = [0xaa, 0xaa, 0x03, 0x00, 0x00, 0x0c, 0x20, 0x00];

const DEVICE_ID: u16 = 1;
const ADDRESSES: u16 = 2;
const PORT_ID: u16 = 3;
const CAPABILITIES: u16 = 4;
const MANAGEMENT_ADDRESSES: u16 = 0x16;

const ROUTER: u8 = 0x01;
/// A transparent bridge, a source-route bridge or a switch.
const BRIDGE: u8 = 0x0e;
const HOST: u8 = 0x10;
const PHONE: u8 = 0x80;

/// `None` for anything but a whole CDP frame that names a device and a port. The checksum is not
/// verified: Cisco's differs from the standard one for odd lengths, and Ethernet has its own.
pub fn read(frame: &[u8]) -> Option<Advertisement> {
    let (sender, rest) = frame.strip_prefix(&GROUP.0)?.split_first_chunk::<6>()?;
    let (length, rest) = rest.split_first_chunk()?;
    let packet = rest
        .get(..u16::from_be_bytes(*length).into())?
        .strip_prefix(&SNAP)?;
    let (&[1 | 2, lifetime, _, _], mut rest) = packet.split_first_chunk()? else {
        return None;
    };

    let mut fields = Vec::new();
    while let Some((&[a, b, c, d], tail)) = rest.split_first_chunk() {
        let (value, tail) =
            tail.split_at_checked(u16::from_be_bytes([c, d]).checked_sub(4)?.into())?;
        fields.push((u16::from_be_bytes([a, b]), value));
        rest = tail;
    }
    let field = |wanted: u16| {
        fields
            .iter()
            .find(|(kind, _)| *kind == wanted)
            .map(|(_, value)| *value)
    };

    let device = text(field(DEVICE_ID)?)?;
    // NX-OS adds the serial number, as in "core1(FOC1234X5YZ)".
    let name = device
        .split('(')
        .next()
        .and_then(|name| text(name.as_bytes()));
    Some(Advertisement {
        raw: frame.to_vec(),
        is_cdp: true,
        sender: Mac(*sender),
        name,
        chassis: device,
        port: text(field(PORT_ID)?)?,
        lifetime: Duration::from_secs(lifetime.into()),
        management_address: [MANAGEMENT_ADDRESSES, ADDRESSES]
            .into_iter()
            .find_map(|kind| ipv4_address(field(kind)?)),
        role: match field(CAPABILITIES) {
            Some([_, _, _, bits]) if bits & PHONE != 0 => Role::Phone,
            Some([_, _, _, bits]) if bits & BRIDGE == 0 && bits & (ROUTER | HOST) != ROUTER => {
                Role::Host
            }
            _ => Role::Switch,
        },
        ..Advertisement::default()
    })
}

/// The first in a list: a count, and then for each a protocol and an address, both with lengths.
fn ipv4_address(list: &[u8]) -> Option<IpAddr> {
    let mut rest = list.get(4..)?;
    loop {
        let (&[_, length], tail) = rest.split_first_chunk()?;
        let (protocol, tail) = tail.split_at_checked(length.into())?;
        let (length, tail) = tail.split_first_chunk()?;
        let (address, tail) = tail.split_at_checked(u16::from_be_bytes(*length).into())?;
        if let ([0xcc], Ok(address)) = (protocol, <[u8; 4]>::try_from(address)) {
            return Some(address.into());
        }
        rest = tail;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From device "sw1(X9)", port "Gi0/7", with these further fields in hex.
    fn frame(fields: &str) -> Vec<u8> {
        let packet =
            format!("aaaa0300000c2000 02b40000 0001000b73773128583929 000300094769302f37 {fields}")
                .replace(' ', "");
        hex::decode(format!(
            "01000ccccccc020000000001{:04x}{packet}0000",
            packet.len() / 2
        ))
        .unwrap()
    }

    #[test]
    fn the_name_the_port_and_the_address_are_read() {
        let ipv6 = "0208aaaa0300000086dd 0010 20010db8000000000000000000000001";
        let found = read(&frame(&format!(
            "0002002d 00000002 {ipv6} 0101cc 0004 c0000207"
        )))
        .unwrap();
        assert_eq!(
            (
                found.name.as_deref(),
                found.port.as_str(),
                found.lifetime.as_secs()
            ),
            (Some("sw1"), "Gi0/7", 180)
        );
        assert_eq!(found.management_address, Some([192, 0, 2, 7].into()));
    }

    #[test]
    fn phones_and_hosts_are_no_switches() {
        for (bits, role) in [
            ("0028", Role::Switch),
            ("0018", Role::Switch),
            ("0001", Role::Switch),
            ("0011", Role::Host),
            ("0490", Role::Phone),
            ("0498", Role::Phone),
        ] {
            assert_eq!(
                read(&frame(&format!("000400080000{bits}"))).unwrap().role,
                role,
                "{bits}"
            );
        }
    }

    #[test]
    fn a_field_with_a_wrong_length_spoils_the_frame() {
        for fields in ["00040000", "00040003", "0004000900000028"] {
            assert_eq!(read(&frame(fields)), None, "{fields}");
        }
    }
}
