//! A blocking client of the agent's socket.
//!
//! ```no_run
//! use civic_agent::client::Client;
//!
//! let mut agent = Client::connect_default()?;
//! if let Some(address) = agent.refresh()?.location.and_then(|location| location.address) {
//!     println!("{}", address.text);
//! }
//! # Ok::<(), civic_agent::client::Error>(())
//! ```

use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde::Serialize;
use socket2::{Domain, SockAddr, Socket, Type};

use crate::civic::Languages;
use crate::convey::sip::{Conveyance, PreparedCall};
use crate::protocol::lines::{CallRequest, DocumentRequest, Line, Reply, Request};
pub use crate::protocol::lines::{ErrorCode, Refusal};
use crate::status::Status;

/// Where the agent listens unless it is told otherwise.
pub const DEFAULT_SOCKET: &str = "/run/civic-agent/socket";

/// An agent that says nothing for this long is taken to be hung.
const TIMEOUT: Duration = Duration::from_secs(2);

/// Why there is no answer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The agent is not running, is hung, or has gone.
    #[error("the agent is not running or does not answer: {0}")]
    Unreachable(#[from] io::Error),
    /// The agent said no.
    #[error("{0}")]
    Refused(Refusal),
    /// The agent said something that this client does not understand.
    #[error("the agent's answer cannot be read: {0}")]
    Protocol(String),
}

/// What to put in a PIDF-LO document. The default is anonymous, in the local language.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DocumentOptions {
    /// The URI of whoever is at the place.
    pub entity: Option<String>,
    /// Languages to prefer to the local one.
    pub languages: Languages,
    /// Whether to add a `civicAddress` for each further language.
    pub all_languages: bool,
    /// Whether to leave out the coordinates, which some far ends cannot read beside an address.
    pub civic_only: bool,
}

/// The rest of what [`Client::call`] can say. The default suits an anonymous caller's first INVITE.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CallOptions {
    /// The caller's URI. With none, or one that is not sound, the document is anonymous.
    pub entity: Option<String>,
    /// How long the agent may wait for the network. The default is 200 ms.
    pub within: Option<Duration>,
    /// Whether it is an emergency whatever was dialled: the phone has numbers of its own, or is
    /// updating an emergency call.
    pub emergency: bool,
}

/// One connection to the agent.
#[derive(Debug)]
pub struct Client {
    stream: BufReader<Socket>,
    /// The start of a line whose end had not come when a wait ran out.
    partial: Vec<u8>,
    /// The newest status that the caller has not been given.
    unseen: Option<Status>,
    last_id: u64,
}

impl Client {
    /// Connects to `$CIVIC_AGENT_SOCKET`, or else to [`DEFAULT_SOCKET`].
    pub fn connect_default() -> Result<Self, Error> {
        Self::connect(
            std::env::var_os("CIVIC_AGENT_SOCKET")
                .map_or_else(|| DEFAULT_SOCKET.into(), PathBuf::from),
        )
    }

    /// Connects, and fails here if this user may not read the location.
    pub fn connect(path: impl AsRef<Path>) -> Result<Self, Error> {
        let socket = Socket::new(Domain::UNIX, Type::STREAM, None)?;
        socket.set_write_timeout(Some(TIMEOUT))?; // which also bounds `connect`
        socket.connect(&SockAddr::unix(path)?)?;
        let mut client = Self {
            stream: BufReader::new(socket),
            partial: Vec::new(),
            unseen: None,
            last_id: 0,
        };
        client.unseen = Some(client.next_status(Some(TIMEOUT))?.ok_or_else(timed_out)?);
        Ok(client)
    }

    /// The first call gives the status at the time of connecting, and each later one waits for a
    /// change. `None` means that `timeout` passed without one.
    pub fn next_status(&mut self, timeout: Option<Duration>) -> Result<Option<Status>, Error> {
        let deadline = timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        while self.unseen.is_none() {
            match self.read(deadline)? {
                Some(line) => self.note(line.reply)?,
                None => break,
            }
        }
        Ok(self.unseen.take())
    }

    /// The present status. Later ones use these languages too; none means the agent's own choice.
    pub fn status(&mut self, languages: &Languages) -> Result<Status, Error> {
        self.ask_for_status(&Request::Status {
            languages: Some(tags(languages)),
        })
    }

    /// Asks the network again, and gives the status when it has answered or after 3 s.
    pub fn refresh(&mut self) -> Result<Status, Error> {
        self.ask_for_status(&Request::Refresh {
            languages: None,
            within_ms: None,
        })
    }

    /// The same, but the agent waits no longer than `limit` for the network.
    pub fn refresh_within(&mut self, limit: Duration) -> Result<Status, Error> {
        self.ask_for_status(&Request::Refresh {
            languages: None,
            within_ms: Some(milliseconds(limit)),
        })
    }

    /// The location as a PIDF-LO document.
    pub fn pidf(&mut self, options: &DocumentOptions) -> Result<String, Error> {
        match self.ask(&Request::Pidf(options.request()))? {
            Reply::Pidf { document } => Ok(document),
            _ => Err(unexpected()),
        }
    }

    /// The location as the headers and the body part of a SIP request.
    pub fn sip(&mut self, options: &DocumentOptions) -> Result<Conveyance, Error> {
        match self.ask(&Request::Sip(options.request()))? {
            Reply::Sip { conveyance, .. } => Ok(conveyance),
            _ => Err(unexpected()),
        }
    }

    /// What to add to the INVITE of a call to `dialled`, a number as it was typed or a URI. For an
    /// emergency the agent asks the network first; any other call gets nothing, at once.
    ///
    /// A hung agent is an error only after 2 s, so a softphone asks from a thread and does not wait
    /// for it beyond its own limit.
    pub fn call(&mut self, dialled: &str, options: &CallOptions) -> Result<PreparedCall, Error> {
        match self.ask(&Request::Call(CallRequest {
            dialled: Some(dialled.to_owned()),
            entity: options.entity.clone(),
            within_ms: options.within.map(milliseconds),
            emergency: Some(options.emergency),
        }))? {
            Reply::Call(call) => Ok(call),
            _ => Err(unexpected()),
        }
    }

    fn ask_for_status(&mut self, request: &Request) -> Result<Status, Error> {
        let Reply::Status(status) = self.ask(request)? else {
            return Err(unexpected());
        };
        self.unseen = None;
        Ok(*status)
    }

    pub(crate) fn ask(&mut self, request: &Request) -> Result<Reply, Error> {
        #[derive(Serialize)]
        struct Numbered<'a> {
            id: u64,
            #[serde(flatten)]
            request: &'a Request,
        }

        self.last_id += 1;
        let line = serde_json::to_string(&Numbered {
            id: self.last_id,
            request,
        })
        .map_err(io::Error::from)?
            + "\n";
        // If the agent has closed the connection, the reason is waiting to be read.
        let _ = self
            .stream
            .get_ref()
            .send_with_flags(line.as_bytes(), libc::MSG_NOSIGNAL);
        let deadline = Instant::now() + request.longest_wait() + TIMEOUT;
        loop {
            match self.read(Some(deadline))?.ok_or_else(timed_out)? {
                Line { id: None, reply } => self.note(reply)?,
                Line { id: Some(id), .. } if id != self.last_id => {}
                Line {
                    reply: Reply::Error(refusal),
                    ..
                } => return Err(Error::Refused(refusal)),
                Line { reply, .. } => return Ok(reply),
            }
        }
    }

    fn note(&mut self, reply: Reply) -> Result<(), Error> {
        match reply {
            Reply::Status(status) => self.unseen = Some(*status),
            Reply::Error(refusal) => return Err(Error::Refused(refusal)),
            _ => {}
        }
        Ok(())
    }

    fn read(&mut self, deadline: Option<Instant>) -> Result<Option<Line>, Error> {
        // A timeout of zero would mean none at all.
        let left = deadline.map(|deadline| {
            deadline
                .saturating_duration_since(Instant::now())
                .max(Duration::from_micros(1))
        });
        self.stream.get_ref().set_read_timeout(left)?;
        match self.stream.read_until(b'\n', &mut self.partial) {
            Ok(_) if self.partial.ends_with(b"\n") => {
                serde_json::from_slice(&std::mem::take(&mut self.partial))
                    .map_err(|error| Error::Protocol(error.to_string()))
            }
            Ok(_) => {
                Err(io::Error::new(io::ErrorKind::UnexpectedEof, "it closed the connection").into())
            }
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => Ok(None),
            Err(error) => Err(error.into()),
        }
    }
}

impl DocumentOptions {
    fn request(&self) -> DocumentRequest {
        DocumentRequest {
            entity: self.entity.clone(),
            languages: Some(tags(&self.languages)),
            all_languages: Some(self.all_languages),
            civic_only: Some(self.civic_only),
            sdp: None,
        }
    }
}

/// Leaves requests with the agent, and waits for nothing: not for an answer, nor for a full queue.
pub(crate) fn post(socket: &Path, requests: &[Request]) -> io::Result<()> {
    let mut lines = Vec::new();
    for request in requests {
        serde_json::to_writer(&mut lines, request)?;
        lines.push(b'\n');
    }
    let mut connection = Socket::new(Domain::UNIX, Type::STREAM.nonblocking(), None)?;
    connection.connect(&SockAddr::unix(socket)?)?;
    connection.write_all(&lines)
}

fn tags(languages: &Languages) -> Vec<String> {
    languages.tags().map(str::to_owned).collect()
}

fn milliseconds(time: Duration) -> u64 {
    time.as_millis().try_into().unwrap_or(u64::MAX)
}

fn timed_out() -> Error {
    io::Error::from(io::ErrorKind::TimedOut).into()
}

pub(crate) fn unexpected() -> Error {
    Error::Protocol("it is of another type than was asked for".to_owned())
}
