//! A DHCPv4 server that says whatever a test wants, for the faults that real ones will not produce.

use std::net::{SocketAddr, UdpSocket};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::Host;

pub const ACK: &[u8] = &[53, 1, 5];

type Script = Box<dyn FnMut(&[u8]) -> Vec<Vec<u8>> + Send>;

pub fn option(code: u8, value: &[u8]) -> Vec<u8> {
    [&[code, u8::try_from(value.len()).unwrap()], value].concat()
}

/// The reply to `request`, with these raw option areas.
pub fn bootreply(request: &[u8], options: &[u8], file: &[u8], sname: &[u8]) -> Vec<u8> {
    let mut reply = [&request[..240], options].concat();
    reply[0] = 2;
    reply[44..44 + sname.len()].copy_from_slice(sname);
    reply[108..108 + file.len()].copy_from_slice(file);
    reply
}

struct Shared {
    script: Mutex<Script>,
    requests: Mutex<Vec<(Instant, Vec<u8>)>>,
    stop: AtomicBool,
}

pub struct Scripted {
    socket: UdpSocket,
    shared: Arc<Shared>,
    thread: Option<JoinHandle<()>>,
}

impl Scripted {
    /// Silent until it is given a script.
    pub fn start(host: &Host) -> Self {
        let socket = host.inside(|| UdpSocket::bind("0.0.0.0:67").unwrap());
        socket
            .set_read_timeout(Some(Duration::from_millis(50)))
            .unwrap();
        let shared = Arc::new(Shared {
            script: Mutex::new(Box::new(|_| Vec::new())),
            requests: Mutex::default(),
            stop: false.into(),
        });
        let (listener, state) = (socket.try_clone().unwrap(), shared.clone());
        let thread = std::thread::spawn(move || {
            let mut buffer = [0; 1500];
            while !state.stop.load(Ordering::Relaxed) {
                let Ok((size, client)) = listener.recv_from(&mut buffer) else {
                    continue;
                };
                state
                    .requests
                    .lock()
                    .unwrap()
                    .push((Instant::now(), buffer[..size].to_vec()));
                for reply in state.script.lock().unwrap()(&buffer[..size]) {
                    let _ = listener.send_to(&reply, SocketAddr::new(client.ip(), 68));
                }
            }
        });
        Self {
            socket,
            shared,
            thread: Some(thread),
        }
    }

    pub fn serving(host: &Host, payload: &[u8]) -> Self {
        let server = Self::start(host);
        server.serve(payload);
        server
    }

    pub fn script(&self, script: impl FnMut(&[u8]) -> Vec<Vec<u8>> + Send + 'static) {
        *self.shared.script.lock().unwrap() = Box::new(script);
    }

    pub fn answer(&self, options: Vec<u8>) {
        self.script(move |request| vec![bootreply(request, &options, &[], &[])]);
    }

    pub fn serve(&self, payload: &[u8]) {
        self.answer(
            ACK.iter()
                .copied()
                .chain(payload.chunks(255).flat_map(|part| option(99, part)))
                .collect(),
        );
    }

    pub fn requests(&self) -> Vec<(Instant, Vec<u8>)> {
        self.shared.requests.lock().unwrap().clone()
    }

    /// Requests, not counting retransmissions.
    pub fn exchanges(&self) -> usize {
        self.requests()
            .iter()
            .map(|(_, request)| &request[4..8])
            .collect::<std::collections::BTreeSet<_>>()
            .len()
    }

    /// Sends to the laptop of an `Office`, out of turn.
    pub fn send(&self, reply: &[u8]) {
        self.socket.send_to(reply, "192.0.2.10:68").unwrap();
    }
}

impl Drop for Scripted {
    fn drop(&mut self) {
        self.shared.stop.store(true, Ordering::Relaxed);
        let _ = self.thread.take().unwrap().join();
    }
}
