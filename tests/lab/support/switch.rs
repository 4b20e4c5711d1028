//! lldpd as a switch, and raw frames for what it will not send.

use std::io::Read;
use std::time::Duration;

use socket2::{Domain, Protocol, SockAddr, SockAddrStorage, Socket, Type};

use super::{Host, Process};

const LLDP: u16 = 0x88cc;

impl Host {
    /// lldpd of this MED class on one port, speaking every second, after these commands.
    pub fn lldpd(&self, port: &str, class: u8, commands: &str) -> Process {
        let common = "configure lldp tx-interval 1\nconfigure lldp tx-hold 60\nconfigure lldp portidsubtype ifname";
        self.write("/etc/lldpd.d/lab.conf", format!("{common}\n{commands}\n"));
        let class = if class == 0 {
            String::new()
        } else {
            format!("-M {class}")
        };
        let lldpd = self.spawn(&format!("lldpd -d {class} -I {port} -C {port}"));
        lldpd.until_logged("resume operations");
        lldpd
    }

    pub fn mac(&self, name: &str) -> String {
        self.read(&format!("/sys/class/net/{name}/address"))
            .trim()
            .to_owned()
    }
}

/// Sends and receives LLDP frames on one port.
pub struct Tap(Socket);

impl Tap {
    pub fn on(host: &Host, port: &str) -> Self {
        let socket = host
            .inside(|| Socket::new(Domain::PACKET, Type::RAW, Some(Protocol::from(0))).unwrap());
        let mut storage = SockAddrStorage::zeroed();
        // SAFETY: `sockaddr_ll` is a socket address, for which zeros are valid, and it is then filled in.
        let address = unsafe {
            let link = storage.view_as::<nix::libc::sockaddr_ll>();
            (link.sll_family, link.sll_protocol) = (nix::libc::AF_PACKET as u16, LLDP.to_be());
            link.sll_ifindex = host
                .read(&format!("/sys/class/net/{port}/ifindex"))
                .trim()
                .parse()
                .unwrap();
            SockAddr::new(storage, size_of::<nix::libc::sockaddr_ll>() as u32)
        };
        socket.bind(&address).unwrap();
        Self(socket)
    }

    pub fn send(&self, frame: &[u8]) {
        self.0.send(frame).unwrap();
    }

    pub fn receive(&self, patience: Duration) -> Option<Vec<u8>> {
        self.0.set_read_timeout(Some(patience)).unwrap();
        let mut frame = vec![0; 1600];
        let size = (&self.0).read(&mut frame).ok()?;
        Some(frame[..size].to_vec())
    }
}

/// A bridge's frame from chassis 02:00:00:00:`switch`, written without the agent's help. With an
/// address it is of MED class 4.
pub fn switch_frame(switch: u16, port: &[u8], address: Option<&[u8]>) -> Vec<u8> {
    let field = |kind: u16, parts: &[&[u8]]| {
        let value = parts.concat();
        [&(kind << 9 | value.len() as u16).to_be_bytes()[..], &value].concat()
    };
    let mac = [&[2, 0, 0, 0][..], &switch.to_be_bytes()].concat();
    let mut frame = [&[1, 0x80, 0xc2, 0, 0, 0x0e][..], &mac, &LLDP.to_be_bytes()].concat();
    frame.extend(
        [
            field(1, &[&[4], &mac]),
            field(2, &[&[5], port]),
            field(3, &[&[0, 120]]),
            field(7, &[&[0, 4, 0, 4]]),
        ]
        .concat(),
    );
    if let Some(address) = address {
        frame.extend(field(127, &[&[0, 0x12, 0xbb, 1, 0, 5, 4]]));
        frame.extend(field(
            127,
            &[&[0, 0x12, 0xbb, 3, 2, address.len() as u8], address],
        ));
    }
    [frame, vec![0, 0]].concat()
}
