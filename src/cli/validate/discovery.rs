//! From a domain name to its LoST server's URL, by NAPTR records (RFC 4848; RFC 5222 section 4).

use std::io::{self, Read, Write};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, TcpStream, UdpSocket};
use std::time::Duration;

use hickory_proto::op::{Message, MessageType, OpCode, Query, ResponseCode};
use hickory_proto::rr::rdata::NAPTR;
use hickory_proto::rr::{Name, RData, Record, RecordType};

use super::error::LostError;
use crate::support::text::printable;

const TIMEOUT: Duration = Duration::from_secs(2);
const TOTAL_TIMEOUT: Duration = Duration::from_secs(10);
const MAX_LOOK_UPS: usize = 8;

/// The URLs, the best first.
pub fn urls(domain: &str) -> Result<Vec<String>, LostError> {
    let mut name = Name::from_utf8(domain).map_err(|_| LostError::NotDomain(domain.into()))?;
    name.set_fqdn(true);
    // On a thread, so that no server can stretch the wait. One that is left behind ends with the command.
    let (done, result) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        let mut found = Vec::new();
        done.send(follow(name, &mut Vec::new(), &mut found).map(|()| found))
    });
    let late = |_| {
        LostError::Dns(
            domain.into(),
            io::Error::other("the name servers take too long"),
        )
    };
    let found = result.recv_timeout(TOTAL_TIMEOUT).map_err(late)??;
    Some(found)
        .filter(|found| !found.is_empty())
        .ok_or_else(|| LostError::NoRecord(domain.into()))
}

fn follow(name: Name, asked: &mut Vec<Name>, found: &mut Vec<String>) -> Result<(), LostError> {
    if asked.contains(&name) || asked.len() == MAX_LOOK_UPS {
        return Err(LostError::RecordLoop(name.to_string()));
    }
    asked.push(name.clone());
    let mut records = look_up(&name).map_err(|error| LostError::Dns(name.to_string(), error))?;
    let is_lost = |tag: &[u8]| tag.eq_ignore_ascii_case(b"LoST");
    records.retain(|record| record.services.split(|&c| c == b':').take(1).any(is_lost));
    records.sort_by_key(|record| (record.order, record.preference));
    let mut fault = Ok(());
    for record in records {
        if record.flags.is_empty() {
            fault = fault.and(follow(record.replacement, asked, found));
        } else if record.flags.eq_ignore_ascii_case(b"u") {
            let rule = String::from_utf8_lossy(&record.regexp);
            found.extend(
                rule.strip_prefix("!.*!")
                    .and_then(|rest| rest.strip_suffix('!'))
                    .map(printable),
            );
        }
    }
    // One dead branch does not spoil another.
    fault.or_else(|fault| if found.is_empty() { Err(fault) } else { Ok(()) })
}

fn look_up(name: &Name) -> io::Result<Vec<NAPTR>> {
    let settings = std::fs::read("/etc/resolv.conf").unwrap_or_default();
    let (settings, _) = resolv_conf::Config::parse_with_errors(&settings);
    let mut question = Message::new(fastrand::u16(..), MessageType::Query, OpCode::Query);
    question.metadata.recursion_desired = true;
    question.add_query(Query::query(name.clone(), RecordType::NAPTR));
    let servers = settings.get_nameservers_or_local();
    let servers = servers.iter().take(3).map(IpAddr::from);
    let mut last = io::Error::other("there is no name server");
    // Each twice, since a datagram may be lost.
    for server in servers.clone().chain(servers).take(4) {
        match exchange(SocketAddr::new(server, 53), &question) {
            Ok(answer) => {
                let code = answer.metadata.response_code;
                if matches!(code, ResponseCode::NoError | ResponseCode::NXDomain) {
                    let naptr = |record: Record| match record.data {
                        RData::NAPTR(naptr) => Some(naptr),
                        _ => None,
                    };
                    return Ok(answer.answers.into_iter().filter_map(naptr).collect());
                }
                last = io::Error::other(format!("{server} says: {code}"));
            }
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                last = io::Error::other(format!("{server} does not answer"))
            }
            Err(error) => last = error,
        }
    }
    Err(last)
}

fn exchange(server: SocketAddr, question: &Message) -> io::Result<Message> {
    let read = |octets: &[u8]| {
        let answer = Message::from_vec(octets).map_err(io::Error::other)?;
        let is_ours =
            answer.metadata.id == question.metadata.id && answer.queries == question.queries;
        is_ours
            .then_some(answer)
            .ok_or_else(|| io::Error::other("the name server answered another question"))
    };
    let octets = question.to_vec().map_err(io::Error::other)?;
    let mut buffer = vec![0; 1 << 16];
    let any: IpAddr = if server.is_ipv4() {
        Ipv4Addr::UNSPECIFIED.into()
    } else {
        Ipv6Addr::UNSPECIFIED.into()
    };
    let socket = UdpSocket::bind((any, 0))?;
    socket.connect(server)?;
    socket.set_read_timeout(Some(TIMEOUT))?;
    socket.send(&octets)?;
    let size = socket.recv(&mut buffer)?;
    let answer = read(buffer.get(..size).unwrap_or_default())?;
    if !answer.metadata.truncation {
        return Ok(answer);
    }
    let (mut stream, mut length) = (TcpStream::connect_timeout(&server, TIMEOUT)?, [0; 2]);
    stream.set_read_timeout(Some(TIMEOUT))?;
    stream.write_all(&[&(octets.len() as u16).to_be_bytes()[..], &octets].concat())?;
    stream.read_exact(&mut length)?;
    buffer.truncate(u16::from_be_bytes(length).into());
    stream.read_exact(&mut buffer)?;
    read(&buffer)
}
