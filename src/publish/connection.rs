//! One client of the socket: a status whenever it changes, and one reply to each request.

use std::future::{Future, pending};
use std::io;
use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use nix::sys::socket::UnixCredentials;
use serde_json::Value;
use socket2::Socket;
use tokio::time::{Instant, sleep_until};

use super::access::{Caller, Policy};
use super::agent::{Agent, Command};
use super::call;
use super::limits::Permit;
use super::snapshot::Snapshot;
use super::stream::Stream;
use crate::civic::Languages;
use crate::convey::sip::session_description;
use crate::net::sys;
use crate::protocol::lines::{
    ErrorCode, MAX_REQUEST, Refusal, Reply, Request, parse_languages, parse_request,
};

/// How long a request may stay half written.
const REQUEST_TIMEOUT: Duration = Duration::from_secs(10);

/// `None` stands for a status, which is rendered as it is written and so is never out of date.
type ReplyResult = Result<Option<Reply>, Refusal>;
type Job = Pin<Box<dyn Future<Output = (Option<Value>, ReplyResult)> + Send>>;

pub async fn serve(
    socket: Socket,
    peer: UnixCredentials,
    agent: Agent,
    _permit: Permit,
) -> io::Result<()> {
    let mut connection = Connection {
        stream: Stream::new(socket)?,
        peer,
        agent,
        admitted_by: None,
        languages: Languages::default(),
        received: Vec::new(),
        line_deadline: None,
    };
    connection.agent.catch_up().await;
    connection.write_status(None).await?;
    connection.converse().await
}

struct Connection {
    stream: Stream,
    peer: UnixCredentials,
    agent: Agent,
    admitted_by: Option<Policy>,
    languages: Languages,
    received: Vec<u8>,
    line_deadline: Option<Instant>,
}

impl Connection {
    async fn converse(&mut self) -> io::Result<()> {
        let mut job: Option<Job> = None;
        loop {
            if job.is_none() {
                match self.next_line() {
                    Ok(line) => job = line.map(|line| self.begin(&line)),
                    Err(refusal) => return self.dismiss(refusal).await,
                }
            }
            let (idle, deadline) = (job.is_none(), self.line_deadline);
            tokio::select! {
                biased;
                (id, answer) = async { match &mut job { Some(job) => job.await, None => pending().await } } => {
                    job = None;
                    match answer {
                        Ok(None) => self.write_status(id).await?,
                        Ok(Some(reply)) => self.stream.write(&reply.into_line(id)).await,
                        Err(refusal) => self.stream.write(&Reply::Error(refusal).into_line(id)).await,
                    }
                    tokio::task::yield_now().await;
                    // A stream of requests must not keep a change from its sender.
                    if self.agent.snapshots.has_changed().unwrap_or(false) {
                        self.write_status(None).await?;
                    }
                }
                changed = self.agent.snapshots.changed() => {
                    changed.map_err(io::Error::other)?;
                    self.write_status(None).await?;
                }
                received = self.stream.receive(&mut self.received), if idle => received?,
                () = async { match deadline { Some(at) => Box::pin(sleep_until(at)).await, None => pending().await } }, if idle => {
                    return self.dismiss(Refusal::bad_request("the request was not ended by a newline within 10 s")).await;
                }
            }
        }
    }

    fn next_line(&mut self) -> Result<Option<Vec<u8>>, Refusal> {
        let blank = self
            .received
            .iter()
            .take_while(|octet| octet.is_ascii_whitespace())
            .count();
        self.received.drain(..blank);
        let end = self.received.iter().position(|&octet| octet == b'\n');
        if end.unwrap_or(self.received.len()) > MAX_REQUEST {
            return Err(Refusal::new(
                ErrorCode::TooLarge,
                format!("a request may have at most {MAX_REQUEST} octets"),
            ));
        }
        if self.received.is_empty() {
            (self.received, self.line_deadline) = (Vec::new(), None);
            return Ok(None);
        }
        let Some(end) = end.or(self
            .stream
            .has_finished_writing()
            .then_some(self.received.len()))
        else {
            self.line_deadline
                .get_or_insert_with(|| Instant::now() + REQUEST_TIMEOUT);
            return Ok(None);
        };
        self.line_deadline = None;
        Ok(Some(self.received.drain(..end).collect()))
    }

    fn begin(&mut self, line: &[u8]) -> Job {
        let (id, request) = parse_request(line);
        let request = request.and_then(|request| {
            if let Request::Status {
                languages: Some(languages),
            }
            | Request::Refresh {
                languages: Some(languages),
                ..
            } = &request
            {
                self.languages = parse_languages(languages)?;
            }
            Ok(request)
        });
        let (agent, uid, admitted_by, caller) = (
            self.agent.clone(),
            self.peer.uid(),
            self.admitted_by.clone(),
            self.caller(),
        );
        Box::pin(async move {
            let answer = async {
                let snapshot = agent.snapshot();
                if admitted_by.as_ref() != Some(&snapshot.state.policy) {
                    snapshot.state.policy.check(&caller).await?;
                }
                agent.catch_up().await;
                answer(&agent, &agent.snapshot(), uid, request?).await
            };
            (id, answer.await)
        })
    }

    fn caller(&self) -> Caller {
        let mut groups = sys::peer_groups(self.stream.socket()).unwrap_or_default();
        groups.push(self.peer.gid());
        Caller {
            uid: self.peer.uid(),
            groups,
        }
    }

    /// Ends the connection if the client may not, or may no longer, read.
    async fn write_status(&mut self, id: Option<Value>) -> io::Result<()> {
        loop {
            let snapshot: Arc<Snapshot> = self.agent.snapshots.borrow_and_update().clone();
            let policy = &snapshot.state.policy;
            if self.admitted_by.as_ref() != Some(policy) {
                if let Err(refusal) = Box::pin(policy.check(&self.caller())).await {
                    return self.dismiss(refusal).await;
                }
                // The check may have taken long enough for the place to change.
                self.admitted_by = Some(policy.clone());
                continue;
            }
            if id.is_none() && self.languages.is_empty() {
                self.stream.write(snapshot.line()).await;
            } else {
                self.stream
                    .write(&snapshot.status(&self.languages, id))
                    .await;
            }
            return Ok(());
        }
    }

    async fn dismiss(&mut self, refusal: Refusal) -> io::Result<()> {
        self.stream
            .write(&Reply::Error(refusal).into_line(None))
            .await;
        // Closing with input unread would show the client a reset instead of the end of the stream.
        self.stream.socket().shutdown(std::net::Shutdown::Read)?;
        io::copy(&mut self.stream.socket(), &mut io::sink())?;
        Err(io::ErrorKind::ConnectionAborted.into())
    }
}

async fn answer(agent: &Agent, snapshot: &Snapshot, uid: u32, request: Request) -> ReplyResult {
    Ok(Some(match request {
        Request::Status { .. } => return Ok(None),
        Request::Refresh { within_ms, .. } => {
            return agent
                .refresh(uid, within_ms.map(Duration::from_millis))
                .await
                .map(|()| None);
        }
        Request::Pidf(request) => Reply::Pidf {
            document: snapshot.pidf(&request)?,
        },
        Request::Sip(request) => {
            let sdp = request.sdp.as_deref().map(session_description).transpose();
            let sdp = sdp.map_err(|fault| Refusal::bad_request(format!("`sdp` {fault}")))?;
            Reply::sip(snapshot.sip(&request)?, sdp)
        }
        Request::Call(request) => Reply::Call(call::prepare(agent, uid, &request).await?),
        _ if !snapshot.state.policy.may_supply(uid) => {
            return Err(Refusal::new(
                ErrorCode::Denied,
                "only root and the agent's own user may supply or list saved locations; use sudo",
            ));
        }
        Request::Lease { record } => agent
            .send(Command::Lease(record))
            .await
            .map(|()| Reply::Done)?,
        Request::Prompt { stamp, prompt } => agent
            .send(Command::Prompt(stamp, prompt))
            .await
            .map(|()| Reply::Done)?,
        Request::Edit { edit } => {
            let (saved, languages) = (
                agent.edit(edit).await?,
                &snapshot.state.presentation.languages,
            );
            Reply::Saved {
                addresses: saved.iter().map(|saved| saved.view(languages)).collect(),
            }
        }
    }))
}
