//! Information-request (RFC 8415 section 18.2.6) and its reply.
//!
//! The reply is walked flat: none of the wanted options nests, and nesting is how a sender would
//! exhaust a recursive decoder's stack.

use std::io;
use std::net::Ipv6Addr;

use dhcproto::Encodable;
use dhcproto::v6::{DhcpOption, Message, MessageType, ORO};
use etherparse::PacketBuilder;

use super::domain;
use super::identity::{Identity, SnoopedRequest};
use super::message::{Content, Family, Octets, Options, Reply, Server};
use super::request::Request;
use crate::wire::frame::Datagram;

pub const CLIENT_PORT: u16 = 546;
pub const SERVER_PORT: u16 = 547;
const ALL_SERVERS: Ipv6Addr = Ipv6Addr::new(0xff02, 0, 0, 0, 0, 0, 1, 2);
const ALL_SERVERS_MAC: [u8; 6] = [0x33, 0x33, 0, 1, 0, 2];

const REPLY: u8 = 7;
const INFORMATION_REQUEST: u8 = 11;
const UNSPECIFIED_FAILURE: [u8; 2] = [0, 1];
const LONGEST_DUID: usize = 130;

const CLIENT_ID: u16 = 1;
const SERVER_ID: u16 = 2;
const OPTION_REQUEST: u16 = 6;
const STATUS: u16 = 13;
const DOMAINS: u16 = 24;
const REFRESH_TIME: u16 = 32;
const CIVIC: u16 = 36;
const LOST_SERVER: u16 = 51;
const ACCESS_DOMAIN: u16 = 57;
const GEOLOC: u16 = 63;
const INF_MAX_RT: u16 = 83;

/// No other client's list starts so, which tells the agent's requests from theirs.
const REQUESTED_OPTIONS: [u16; 7] = [
    REFRESH_TIME,
    CIVIC,
    LOST_SERVER,
    ACCESS_DOMAIN,
    GEOLOC,
    INF_MAX_RT,
    DOMAINS,
];

fn transaction(request: &Request) -> [u8; 3] {
    let [_, low @ ..] = request.transaction.to_be_bytes();
    low
}

pub fn request(request: &Request, source: Ipv6Addr) -> io::Result<Vec<u8>> {
    let mut message = Message::new_with_id(MessageType::InformationRequest, transaction(request));
    let hundredths = (request.elapsed.as_millis() / 10)
        .try_into()
        .unwrap_or(u16::MAX);
    message.opts_mut().insert(DhcpOption::ORO(ORO {
        opts: REQUESTED_OPTIONS.map(Into::into).to_vec(),
    }));
    message
        .opts_mut()
        .insert(DhcpOption::ElapsedTime(hundredths));
    let payload = [
        message.to_vec().map_err(io::Error::other)?,
        request.identity.encode(Family::V6),
    ]
    .concat();

    let mut frame = Vec::new();
    PacketBuilder::ethernet2(request.mac.0, ALL_SERVERS_MAC)
        .ipv6(source.octets(), ALL_SERVERS.octets(), 1)
        .udp(CLIENT_PORT, SERVER_PORT)
        .write(&mut frame, &payload)
        .map_err(io::Error::other)?;
    Ok(frame)
}

/// The source is not checked: some servers answer from a global address.
pub fn read(request: &Request, datagram: &Datagram<'_>) -> Option<Reply> {
    let mut rest = datagram
        .payload
        .strip_prefix(&[REPLY])?
        .strip_prefix(&transaction(request))?;
    if datagram.port != CLIENT_PORT
        || (datagram.recipient, datagram.destination) != (request.mac, request.source)
    {
        return None;
    }

    let mut server = Server {
        address: Some(datagram.source),
        id: Vec::new(),
    };
    let mut options = Options::default();
    let mut fault = None;
    while !rest.is_empty() {
        let Some((code, value, tail)) = split_option(rest) else {
            let octet = datagram.payload.len() - rest.len();
            fault = Some(Content::Broken(format!(
                "the option at octet {octet} of the reply is truncated"
            )));
            break;
        };
        let octets = || Octets(value.to_vec());
        let seconds = || value.try_into().ok().map(u32::from_be_bytes);
        match code {
            CLIENT_ID if request.identity.duid() != Some(value) => return None, // section 16.10: someone else's
            SERVER_ID if value.len() <= LONGEST_DUID => server.id = value.to_vec(),
            // Section 18.2.10: the server could not process the request, which is an outage.
            STATUS if value.starts_with(&UNSPECIFIED_FAILURE) => return None,
            STATUS if !value.starts_with(&[0, 0]) => fault = Some(Content::Refused),
            CIVIC => options.civic.push(octets()),
            GEOLOC => options.geoloc = Some(octets()),
            LOST_SERVER => options.lost_server = Some(octets()),
            ACCESS_DOMAIN => options.access_domain = Some(octets()),
            DOMAINS => options.search = domain::search_list(value),
            REFRESH_TIME => options.refresh_time = seconds(),
            INF_MAX_RT => options.longest_retry = seconds(),
            _ => {}
        }
        rest = tail;
    }
    let content = match fault {
        _ if datagram.fragmented => Content::fragmented(),
        Some(fault) => fault,
        None if server.id.is_empty() => return None, // section 16.10
        None => Content::Options(options),
    };
    Some(Reply {
        server,
        content,
        proof: None,
    })
}

pub fn snoop(datagram: &Datagram<'_>) -> Option<SnoopedRequest> {
    let (&[kind, ..], options) = datagram.payload.split_first_chunk::<4>()?;
    let options = std::iter::successors(split_option(options), |(.., rest)| split_option(rest));
    let options: Vec<(u16, &[u8])> = options.map(|(code, value, _)| (code, value)).collect();
    let list = options
        .iter()
        .filter(|(code, _)| *code == OPTION_REQUEST)
        .flat_map(|(_, list)| list.as_chunks().0);
    let wanted: Vec<u16> = list.copied().map(u16::from_be_bytes).collect();
    // Solicit, Request, Confirm, Renew and Rebind.
    let is_a_clients = datagram.port == SERVER_PORT
        && matches!(kind, 1 | 3..=6 | INFORMATION_REQUEST)
        && !wanted.starts_with(&REQUESTED_OPTIONS);
    is_a_clients.then(|| SnoopedRequest {
        family: Family::V6,
        mac: datagram.sender,
        identity: Identity::among(Family::V6, options.into_iter()),
        wants_place: wanted.contains(&CIVIC),
    })
}

fn split_option(octets: &[u8]) -> Option<(u16, &[u8], &[u8])> {
    let (code, rest) = octets.split_first_chunk()?;
    let (length, rest) = rest.split_first_chunk()?;
    let (value, rest) = rest.split_at_checked(u16::from_be_bytes(*length).into())?;
    Some((u16::from_be_bytes(*code), value, rest))
}
