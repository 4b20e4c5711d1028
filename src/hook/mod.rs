//! Carries a lease from the host's DHCP client to the daemon.
//!
//! The hook saves the lease beside the socket, for a daemon that is not running yet, and also sends
//! it, for a client whose sandbox lets it write nowhere. It never waits for an answer.

pub mod clients;
mod spool;

use std::io::{self, Write};
use std::path::Path;
use std::time::{Duration, SystemTime};

use socket2::{Domain, SockAddr, Socket, Type};

use crate::civic::value::quoted;
use crate::dhcp::Family;
use crate::net::{InterfaceFilter, Stamp, Topology, clock};
use crate::publish::protocol::Request;
use crate::tracker::{Instant, Lease, LeaseChange, Link};
use clients::{Call, Happening, Told};
pub use spool::{Record, Spool};

pub fn deliver(call: &Call, socket: &Path) -> io::Result<()> {
    let topology = Topology::read()?;
    let found =
        topology.find(&call.interface).and_then(|id| Some((id, topology.link(id, &InterfaceFilter::default())?)));
    let Some((id, link)) = found else {
        let has_lease = call.leases.iter().any(|(_, happening)| *happening != Happening::Ended);
        return if has_lease {
            Err(io::Error::other(format!("there is no interface {}", quoted(&call.interface))))
        } else {
            Ok(())
        };
    };

    let (stamp, at) = (Stamp::take(&topology, id)?, clock::now());
    let spool = Spool::beside(socket);
    let mut saved = Ok(());
    let mut requests = Vec::new();
    for (family, happening) in &call.leases {
        let record = Record::new(stamp.clone(), *family, at, change(*family, happening, &link, at));
        saved = saved.and(spool.save(&record));
        requests.push(Request::Lease { record: Box::new(record) });
    }
    requests.extend(call.prompt.map(|prompt| Request::Prompt { stamp: stamp.clone(), prompt }));
    send(socket, &requests).or(saved)
}

fn change(family: Family, happening: &Happening, link: &Link, now: Instant) -> LeaseChange {
    let (Happening::Bound(told) | Happening::Renewed(told)) = happening else { return LeaseChange::Ended };
    let Told { server, content, address, started, lifetime } = told.as_ref().clone();
    // Clients give the start in whole seconds, so the lease may be a second younger than it looks.
    let age = started.and_then(|started| SystemTime::now().duration_since(started).ok()).unwrap_or_default();
    let obtained = Instant(now.0.saturating_sub(age.saturating_sub(Duration::from_secs(1))));
    let expires = lifetime.map(|lifetime| now + lifetime.saturating_sub(age));

    // A renewal is unicast. To a server on another subnet it passes the relay by, and the answer is
    // then the subnet's default address, not the switch port's.
    let is_on_link = |server| link.addresses.iter().any(|own| own.contains(&server));
    let is_remote = family == Family::V6 || server.address.is_some_and(|server| !is_on_link(server));
    if matches!(happening, Happening::Renewed(_)) && is_remote {
        return LeaseChange::Extended(expires);
    }
    let address = address.filter(|&address| link.has_address(address));
    LeaseChange::Bound(Box::new(Lease {
        server,
        content,
        address,
        obtained,
        expires,
        surroundings: link.surroundings(),
    }))
}

fn send(socket: &Path, requests: &[Request]) -> io::Result<()> {
    let mut lines = Vec::new();
    for request in requests {
        serde_json::to_writer(&mut lines, request)?;
        lines.push(b'\n');
    }
    let mut connection = Socket::new(Domain::UNIX, Type::STREAM.nonblocking(), None)?;
    connection.connect(&SockAddr::unix(socket)?)?;
    connection.write_all(&lines)
}
