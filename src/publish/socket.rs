//! Owns the Unix socket and lets clients in.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::os::unix::fs::{FileTypeExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::time::Duration;

use nix::sys::socket::{getsockopt, sockopt};
use socket2::{Domain, SockAddr, Socket, Type};
use tokio::io::Interest;

use super::agent::Agent;
use super::connection;
use super::limits::ConnectionLimits;
use crate::net::sys::{Polled, polled};
use crate::protocol::lines::{ErrorCode, Refusal, Reply};
use crate::support::{files, log};

pub struct Listener {
    socket: Polled<Socket>,
    path: PathBuf,
    /// Its lock goes with the process, however that ends, which the socket file does not.
    lock: File,
}

#[derive(Debug, thiserror::Error)]
pub enum BindError {
    #[error("another civic-agent is already running on {0}")]
    Taken(PathBuf),
    #[error("{0} exists and is not a socket; move it away or name another path")]
    Obstructed(PathBuf),
    #[error("cannot listen on {0}: {1}; run as root, or name another path with --socket")]
    Denied(PathBuf, io::Error),
    #[error("cannot listen on {0}: {1}")]
    Failed(PathBuf, io::Error),
}

impl Listener {
    pub fn bind(path: &Path) -> Result<Self, BindError> {
        let failed = |error: io::Error| match error.kind() {
            io::ErrorKind::PermissionDenied => BindError::Denied(path.into(), error),
            _ => BindError::Failed(path.into(), error),
        };
        files::make_directory(files::directory_of(path), 0o755).map_err(failed)?;
        let mut lock_path = path.as_os_str().to_owned();
        lock_path.push(".lock");
        let lock = File::options()
            .append(true)
            .create(true)
            .mode(0o600)
            .custom_flags(libc::O_NOFOLLOW)
            .open(lock_path)
            .map_err(failed)?;
        match lock.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => return Err(BindError::Taken(path.into())),
            Err(TryLockError::Error(error)) => return Err(failed(error)),
        }
        match fs::symlink_metadata(path) {
            Ok(found) if found.file_type().is_socket() => fs::remove_file(path).map_err(failed)?,
            Ok(_) => return Err(BindError::Obstructed(path.into())),
            Err(_) => {}
        }
        let listen = || {
            let socket = Socket::new(Domain::UNIX, Type::STREAM.nonblocking(), None)?;
            socket.bind(&SockAddr::unix(path)?)?;
            socket.listen(libc::SOMAXCONN)?;
            // Anyone may connect: the policy goes by credentials, and tells the refused why.
            fs::set_permissions(path, fs::Permissions::from_mode(0o666))?;
            polled(socket, Interest::READABLE)
        };
        Ok(Self {
            socket: listen().map_err(failed)?,
            path: path.to_owned(),
            lock,
        })
    }

    pub async fn serve(self, agent: Agent) {
        let limits = ConnectionLimits::within_descriptor_limit();
        let mut spare = self.lock.try_clone().ok();
        loop {
            let error = match self
                .socket
                .async_io(Interest::READABLE, |listener| accept(listener))
                .await
            {
                Ok(client) => {
                    welcome(client, &agent, &limits);
                    continue;
                }
                Err(error) => error,
            };
            log::routine(&format!("cannot accept a client: {error}"));
            // Out of descriptors, the spare one still gives each client the status and a reason.
            agent.catch_up().await;
            drop(spare.take());
            let served = std::iter::from_fn(|| accept(self.socket.get_ref()).ok())
                .take(64)
                .map(|client| serve_once(&client, &agent))
                .count();
            spare = self.lock.try_clone().ok();
            tokio::time::sleep(Duration::from_millis(if served == 0 { 50 } else { 1 })).await;
        }
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}

fn accept(listener: &Socket) -> io::Result<Socket> {
    listener
        .accept4(libc::SOCK_NONBLOCK | libc::SOCK_CLOEXEC)
        .map(|(client, _)| client)
}

fn welcome(client: Socket, agent: &Agent, limits: &ConnectionLimits) {
    let Ok(credentials) = getsockopt(&client, sockopt::PeerCredentials) else {
        return;
    };
    match limits.take(credentials.uid()) {
        Ok(permit) => drop(tokio::spawn(connection::serve(
            client,
            credentials,
            agent.clone(),
            permit,
        ))),
        Err(refusal) => {
            log::routine(&refusal.message);
            let _ = (&client).write_all(&Reply::Error(refusal).into_line(None));
        }
    }
}

fn serve_once(mut client: &Socket, agent: &Agent) {
    let snapshot = agent.snapshot();
    if getsockopt(client, sockopt::PeerCredentials)
        .is_ok_and(|peer| snapshot.state.policy.admits_at_once(peer.uid()))
    {
        let _ = client.write_all(snapshot.line());
    }
    let refusal = Refusal::new(
        ErrorCode::Busy,
        "the agent is out of file descriptors and cannot keep this connection",
    );
    let _ = client.write_all(&Reply::Error(refusal).into_line(None));
}
