//! Connects a command to the daemon's socket, and explains a failure.

use std::io;
use std::path::Path;

use super::failure::Failure;
use crate::client::{self, Client};

pub fn connect(socket: &Path) -> Result<Client, Failure> {
    Client::connect(socket).map_err(|error| match error {
        client::Error::Unreachable(cause) => {
            let is_shut_out = Path::new("/.flatpak-info").exists() && !socket.parent().is_some_and(Path::exists);
            let (socket, absent) = (socket.display(), matches!(cause.kind(), io::ErrorKind::NotFound | io::ErrorKind::ConnectionRefused));
            let message = if is_shut_out {
                format!("this Flatpak cannot see {socket}; it needs the permission --filesystem=/run/civic-agent:ro (see `flatpak override`)")
            } else if absent {
                format!("the agent is not running (nothing listens on {socket}); start it with `sudo systemctl start civic-agent`")
            } else {
                format!("the agent does not answer on {socket} ({cause}); see `systemctl status civic-agent`")
            };
            Failure { exit: 4, message }
        }
        error => error.into(),
    })
}
