//! Changes the saved addresses for a user who is not root: over D-Bus, where the agent asks polkit.

use std::io::{self, IsTerminal, Read};
use std::process::{Child, Command, Stdio};

use futures_util::StreamExt;
use zbus::message::{Flags, Message, Type};
use zbus::{Connection, MessageStream};

use super::console::has_desktop;
use super::failure::Failure;
use crate::net::sys;
use crate::protocol::edits::{Dictionary, Edit, SavedAddress};
use crate::publish::{NAME, PATH};

/// `None` if the agent is not on the system bus.
pub fn edit(edit: &Edit) -> Option<Result<Vec<SavedAddress>, Failure>> {
    let _prompter = PolkitTtyAgent::start();
    let reply = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .ok()?
        .block_on(call(edit))?;
    if let Some(error) = reply.header().error_name() {
        let cause = reply
            .body()
            .deserialize::<String>()
            .unwrap_or_else(|_| error.to_string());
        return match error.rsplit('.').next() {
            Some("AccessDenied") => Some(Err(format!("denied: {cause}").into())),
            Some("InvalidArgs" | "LimitsExceeded" | "NoReply") => Some(Err(cause.into())),
            _ => None,
        };
    }
    let addresses: Vec<Dictionary> = reply.body().deserialize().ok()?;
    addresses
        .into_iter()
        .map(SavedAddress::from_dictionary)
        .collect::<Option<_>>()
        .map(Ok)
}

async fn call(edit: &Edit) -> Option<Message> {
    let bus = Connection::system().await.ok()?;
    let flags = Flags::ALLOW_INTERACTIVE_AUTH | Flags::NO_AUTO_START;
    let method = |name| {
        Message::method_call(PATH, name)
            .destination(NAME)
            .interface(NAME)
            .with_flags(flags)
    };
    let call = match edit {
        Edit::Set { .. } => method("SetAddress").build(&(Dictionary::new(), edit.options())),
        Edit::List => method("ListAddresses").build(&()),
        _ => method("UnsetAddress").build(&(edit.options(),)),
    };
    let (call, mut messages) = (call.ok()?, MessageStream::from(&bus));
    bus.send(&call).await.ok()?;
    loop {
        let message = messages.next().await?.ok()?;
        let is_reply = matches!(message.message_type(), Type::MethodReturn | Type::Error);
        if is_reply && message.header().reply_serial() == Some(call.primary_header().serial_num()) {
            return Some(message);
        }
    }
}

/// Asks for the password on the terminal, where the desktop has no prompt of its own.
struct PolkitTtyAgent(Child);

impl PolkitTtyAgent {
    fn start() -> Option<Self> {
        io::stdin().is_terminal().then_some(())?;
        let mut command = Command::new("pkttyagent");
        command
            .args(["--notify-fd", "2"])
            .args(has_desktop().then_some("--fallback"))
            .stderr(Stdio::piped());
        let mut prompter = Self(sys::die_with_parent(&mut command).spawn().ok()?);
        // It closes the pipe when it is ready.
        let _ = prompter.0.stderr.take()?.read_to_end(&mut Vec::new());
        Some(prompter)
    }
}

impl Drop for PolkitTtyAgent {
    fn drop(&mut self) {
        // Unlike SIGKILL, this lets it turn the terminal's echo on again.
        let _ = nix::sys::signal::kill(
            nix::unistd::Pid::from_raw(self.0.id().cast_signed()),
            nix::sys::signal::SIGTERM,
        );
        let _ = self.0.wait();
    }
}
