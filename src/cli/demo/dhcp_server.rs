//! The demo's DHCP server. It answers DHCPINFORM with one option, and only ever hears the demo's agent.

use std::net::UdpSocket;
use std::sync::{Arc, Mutex, PoisonError};

use super::network::SERVER_ADDRESS;
use crate::wire::dhcp::V4_CLIENT_PORT;

/// A reply repeats the request's fixed header and magic cookie.
const HEADER: usize = 240;

pub struct DhcpServer {
    payload: Arc<Mutex<Vec<u8>>>,
}

impl DhcpServer {
    pub fn start(socket: UdpSocket, payload: Vec<u8>) -> Self {
        let payload = Arc::new(Mutex::new(payload));
        let served = payload.clone();
        std::thread::spawn(move || {
            let mut header = [0; HEADER];
            while let Ok((_, client)) = socket.recv_from(&mut header) {
                header[0] = 2; // BOOTREPLY
                let mut reply =
                    [&header[..], &[53, 1, 5], &[54, 4], &SERVER_ADDRESS.octets()].concat();
                for fragment in served
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .chunks(255)
                {
                    reply.extend([99, fragment.len() as u8].iter().chain(fragment));
                }
                reply.push(255);
                let _ = socket.send_to(&reply, (client.ip(), V4_CLIENT_PORT));
            }
        });
        Self { payload }
    }

    pub fn serve(&self, payload: Vec<u8>) {
        *self.payload.lock().unwrap_or_else(PoisonError::into_inner) = payload;
    }
}
