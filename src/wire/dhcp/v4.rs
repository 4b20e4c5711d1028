//! DHCPINFORM and DHCPDISCOVER (RFC 2131 sections 4.4.3 and 4.4.1) and their replies, with long options (RFC 3396).
//!
//! dhcproto builds the request but does not read the reply: its decoder ignores overload and loses
//! options after one that it dislikes, and its iterator joins instances that may be two addresses.

use std::io;
use std::net::Ipv4Addr;
use std::ops::Range;

use dhcproto::Encodable;
use dhcproto::v4::{DhcpOption, MAGIC, Message, MessageType};
use etherparse::PacketBuilder;

use super::identity::{Identity, SnoopedRequest};
use super::message::{Content, Family, Octets, Options, Reply, Server, is_android_metered};
use super::request::{AskBy, Request};
use super::{authentication, domain};
use crate::civic::Address;
use crate::mac::Mac;
use crate::wire::frame::Datagram;

pub const CLIENT_PORT: u16 = 68;
pub const SERVER_PORT: u16 = 67;

const PAD: u8 = 0;
const DOMAIN: u8 = 15;
const VENDOR: u8 = 43;
const OVERLOAD: u8 = 52;
const MESSAGE_TYPE: u8 = 53;
const SERVER_ID: u8 = 54;
const PARAMETERS: u8 = 55;
const CIVIC: u8 = 99;
const SEARCH: u8 = 119;
const GEOCONF: u8 = 123;
const LOST_SERVER: u8 = 137;
const GEOLOC: u8 = 144;
const ACCESS_DOMAIN: u8 = 213;
/// Windows Server continues the option before in this one (MS-DHCPE section 2.2.9).
const CONTINUATION: u8 = 250;
const END: u8 = 255;

/// Those of RFC 6881 ED-27, the domains for the site map, and Android's mark of a hotspot. No other
/// client's list starts so, which tells the agent's requests from theirs.
const REQUESTED_OPTIONS: [u8; 8] = [
    CIVIC,
    GEOLOC,
    GEOCONF,
    LOST_SERVER,
    ACCESS_DOMAIN,
    DOMAIN,
    SEARCH,
    VENDOR,
];

const DISCOVER: u8 = 1;
const OFFER: u8 = 2;
const REQUEST: u8 = 3;
const ACK: u8 = 5;
const NAK: u8 = 6;
const INFORM: u8 = 8;

/// A BOOTREPLY for a six-octet Ethernet address.
const REPLY_HEADER: [u8; 3] = [2, 1, 6];
const TRANSACTION: Range<usize> = 4..8;
const OFFERED: Range<usize> = 16..20;
const CLIENT_MAC: Range<usize> = 28..34;
const SNAME: Range<usize> = 44..108;
const FILE: Range<usize> = 108..236;
const COOKIE: Range<usize> = 236..240;

/// Relays may drop anything shorter (RFC 1542 section 2.1).
const SHORTEST_MESSAGE: usize = 300;
const IP_AND_UDP_HEADERS: u32 = 28;

/// Always a broadcast: a unicast passes the relay by, and the server then answers with the subnet's
/// default instead of the switch port's address. The broadcast flag stays clear, so that the reply
/// is not shown to the whole LAN.
pub fn request(request: &Request, own: Ipv4Addr) -> io::Result<Vec<u8>> {
    let none = Ipv4Addr::UNSPECIFIED;
    let (kind, source) = match request.ask_by {
        AskBy::Inform => (MessageType::Inform, own),
        AskBy::Discover => (MessageType::Discover, none),
    };
    let mut message = Message::new_with_id(
        request.transaction,
        source,
        none,
        none,
        none,
        &request.mac.0,
    );
    message.set_secs(request.elapsed.as_secs().try_into().unwrap_or(u16::MAX));
    // Servers differ on whether this counts the headers, so it leaves room for them.
    let largest = request
        .mtu
        .saturating_sub(IP_AND_UDP_HEADERS)
        .max(576)
        .try_into()
        .unwrap_or(u16::MAX);
    let options = message.opts_mut();
    options.insert(DhcpOption::MessageType(kind));
    if request.ask_by == AskBy::Discover {
        options.insert(DhcpOption::RequestedIpAddress(own));
    }
    options.insert(DhcpOption::MaxMessageSize(largest));
    options.insert(DhcpOption::ParameterRequestList(
        REQUESTED_OPTIONS.map(Into::into).to_vec(),
    ));
    let mut payload = message.to_vec().map_err(io::Error::other)?;
    // The client's options go back in as they were sent, whether or not the library would accept them.
    payload.pop();
    payload.extend(request.identity.encode(Family::V4));
    payload.extend(
        request
            .key
            .iter()
            .flat_map(|_| authentication::REQUEST)
            .chain([END]),
    );
    payload.resize(payload.len().max(SHORTEST_MESSAGE), PAD);

    let mut frame = Vec::new();
    PacketBuilder::ethernet2(request.mac.0, Mac::BROADCAST.0)
        .ipv4(source.octets(), Ipv4Addr::BROADCAST.octets(), 64)
        .udp(CLIENT_PORT, SERVER_PORT)
        .write(&mut frame, &payload)
        .map_err(io::Error::other)?;
    Ok(frame)
}

/// Neither destination is checked: dnsmasq's relayed replies are addressed to 0.0.0.0, and a reply may
/// come to the MAC address of another of the host's links.
pub fn read(request: &Request, datagram: &Datagram<'_>) -> Option<Reply> {
    let message = datagram.payload;
    let is_ours = datagram.source.is_ipv4()
        && datagram.port == CLIENT_PORT
        && message.starts_with(&REPLY_HEADER)
        && message.get(TRANSACTION)? == request.transaction.to_be_bytes()
        && message.get(CLIENT_MAC)? == request.mac.0
        && message.get(COOKIE)? == MAGIC;
    if !is_ours {
        return None;
    }

    let mut found = Instances::default();
    let framing = found.collect(message);
    // dnsmasq has sent the server identifier twice, so instances of these two are not joined.
    let identifier = found
        .of(SERVER_ID)
        .find_map(|value| value.first_chunk::<4>())
        .map(|&octets| octets.into());
    let kind = found
        .of(MESSAGE_TYPE)
        .find_map(|value| value.first().copied());
    let expected = if request.ask_by == AskBy::Discover {
        OFFER
    } else {
        ACK
    };
    let offered = Ipv4Addr::from(*message.get(OFFERED)?.first_chunk::<4>()?);
    let content = match (kind, framing) {
        (Some(NAK), _) => Content::Refused,
        (Some(kind), _) if kind != expected => return None,
        // Its options are those of another address, which may be in another pool.
        (Some(OFFER), _) if offered != request.source => Content::OtherOffer(offered),
        _ if datagram.fragmented => Content::fragmented(),
        (_, Err(reason)) => Content::Broken(reason.to_string()),
        (Some(_), Ok(())) => Content::Options(Options {
            civic: found.addresses(),
            geoloc: found.joined(GEOLOC),
            geoconf: found.joined(GEOCONF),
            lost_server: found.joined(LOST_SERVER),
            access_domain: found.joined(ACCESS_DOMAIN),
            domain: found.joined(DOMAIN).and_then(|Octets(name)| {
                domain::from_text(&String::from_utf8_lossy(&name))
                    .into_iter()
                    .next()
            }),
            search: found
                .joined(SEARCH)
                .map(|Octets(list)| domain::search_list(&list))
                .unwrap_or_default(),
            metered: found
                .joined(VENDOR)
                .is_some_and(|Octets(value)| is_android_metered(&value)),
            ..Options::default()
        }),
        (None, Ok(())) => return None,
    };
    let proof = request.key.as_ref().map(|key| match datagram.fragmented {
        true => Err(authentication::AuthError::Fragmented),
        false => key.verify(message),
    });
    Some(Reply {
        server: Server {
            address: identifier.or(Some(datagram.source)),
            id: Vec::new(),
        },
        content,
        proof,
    })
}

pub fn snoop(datagram: &Datagram<'_>) -> Option<SnoopedRequest> {
    let (message, mut found) = (datagram.payload, Instances::default());
    found.collect(message).ok()?;
    let Octets(wanted) = found.joined(PARAMETERS).unwrap_or(Octets(Vec::new()));
    let is_a_clients = datagram.port == SERVER_PORT
        && message.get(COOKIE)? == MAGIC
        && matches!(
            found.of(MESSAGE_TYPE).next()?,
            [DISCOVER | REQUEST | INFORM]
        )
        && !wanted.starts_with(&REQUESTED_OPTIONS);
    is_a_clients.then_some(SnoopedRequest {
        family: Family::V4,
        mac: Mac::from_octets(message.get(CLIENT_MAC)?)?,
        identity: Identity::among(
            Family::V4,
            found
                .0
                .iter()
                .map(|(code, value)| ((*code).into(), value.as_slice())),
        ),
        wants_place: wanted.contains(&CIVIC),
    })
}

#[derive(thiserror::Error, Debug)]
enum FramingError {
    #[error("option {0} at octet {1} of the reply is cut off before its length")]
    NoLength(u8, usize),
    #[error(
        "option {0} at octet {1} of the reply is truncated: it claims {2} octets, but {3} remain"
    )]
    Truncated(u8, usize, u8, usize),
}

/// Every option instance, in the order in which RFC 3396 joins them.
#[derive(Default)]
struct Instances(Vec<(u8, Vec<u8>)>);

impl Instances {
    fn collect(&mut self, message: &[u8]) -> Result<(), FramingError> {
        self.walk(message, COOKIE.end..message.len())?;
        let overload = self
            .of(OVERLOAD)
            .find_map(|value| value.first().copied())
            .unwrap_or(0);
        for (bit, area) in [(1, FILE), (2, SNAME)] {
            if overload & bit != 0 {
                self.walk(message, area)?;
            }
        }
        Ok(())
    }

    /// An overrun anywhere spoils the whole reply: a later part of the address may be what is lost.
    fn walk(&mut self, message: &[u8], area: Range<usize>) -> Result<(), FramingError> {
        let end = area.end;
        let mut rest = message.get(area).unwrap_or_default();
        loop {
            let octet = end - rest.len();
            rest = match rest {
                [] | [END, ..] => return Ok(()),
                [PAD, tail @ ..] => tail,
                [code] => {
                    return Err(FramingError::NoLength(*code, octet));
                }
                [code, length, tail @ ..] => {
                    let (value, tail) = tail
                        .split_at_checked(usize::from(*length))
                        .ok_or(FramingError::Truncated(*code, octet, *length, tail.len()))?;
                    match self.0.last_mut() {
                        // Elsewhere 250 is a site's own option, so only a full instance is continued.
                        Some((_, start))
                            if *code == CONTINUATION
                                && !start.is_empty()
                                && start.len() % 255 == 0 =>
                        {
                            start.extend(value);
                        }
                        _ => self.0.push((*code, value.to_vec())),
                    }
                    tail
                }
            };
        }
    }

    fn of(&self, wanted: u8) -> impl Iterator<Item = &[u8]> {
        self.0
            .iter()
            .filter(move |(code, _)| *code == wanted)
            .map(|(_, value)| value.as_slice())
    }

    fn joined(&self, code: u8) -> Option<Octets> {
        self.of(code)
            .next()
            .map(|_| Octets(self.of(code).flatten().copied().collect()))
    }

    /// Instances are fragments of one address, unless each is a whole address by itself.
    fn addresses(&self) -> Vec<Octets> {
        if self.of(CIVIC).count() > 1
            && self
                .of(CIVIC)
                .all(|instance| Address::decode(instance).is_ok())
        {
            self.of(CIVIC)
                .map(|instance| Octets(instance.to_vec()))
                .collect()
        } else {
            self.joined(CIVIC).into_iter().collect()
        }
    }
}
