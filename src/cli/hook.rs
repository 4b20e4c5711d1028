//! `civic-agent hook`: passes a lease from the host's DHCP client to the agent.

use std::ffi::OsString;
use std::io;
use std::path::Path;
use std::time::{Duration, SystemTime};

use super::console::complain;
use super::failure::Done;
use crate::client;
use crate::daemon::RuntimeFiles;
use crate::hook::clients::{DhcpClient, HookRun};
use crate::hook::{Delivery, Environment};

/// The work takes a few milliseconds, unless the kernel or the disk is stuck.
const DEADLINE: Duration = Duration::from_millis(500);

/// Pass a DHCP client's lease to the agent (called by the client's hook)
///
/// It reads the client's environment, never waits for the agent, and exits with 0 even if the
/// lease could not be passed on.
#[derive(clap::Args)]
pub struct Args {
    /// The DHCP client that is calling
    client: DhcpClient,
    /// The arguments that the client gave its hook
    #[arg(value_name = "ARGS")]
    arguments: Vec<OsString>,
}

impl Args {
    pub(super) fn run(self, socket: &Path) -> Done {
        let _ = std::thread::Builder::new().spawn(|| {
            std::thread::sleep(DEADLINE);
            std::process::exit(0);
        });
        // Servers send host names in Latin-1, and clients pass them on.
        let lossy = |text: OsString| text.to_string_lossy().into_owned();
        let environment = Environment {
            variables: std::env::vars_os()
                .map(|(name, value)| (lossy(name), lossy(value)))
                .collect(),
            arguments: self.arguments.into_iter().map(lossy).collect(),
            now: SystemTime::now(),
            under_udhcpc6: self.client == DhcpClient::Udhcpc && runs_under("udhcpc6"),
        };
        if let Some(Err(error)) = self
            .client
            .read(&environment)
            .map(|run| deliver(&run, socket))
        {
            complain(&format!("the lease was not passed on: {error}"));
        }
        Ok(())
    }
}

/// The lease is saved beside the socket, for a daemon that is not running yet, and also sent, for a
/// client whose sandbox lets it write nowhere. Either is enough.
fn deliver(run: &HookRun, socket: &Path) -> io::Result<()> {
    let (delivery, runtime_files) = (Delivery::of(run)?, RuntimeFiles::beside(socket));
    let saved: Vec<io::Result<()>> = delivery
        .records
        .iter()
        .map(|record| runtime_files.save(record))
        .collect();
    client::post(socket, &delivery.into_requests()).or(saved.into_iter().collect())
}

/// Whether a near ancestor is this program, by its own name or as BusyBox's first argument.
fn runs_under(program: &str) -> bool {
    let parent = |pid: &u32| {
        let status = std::fs::read_to_string(format!("/proc/{pid}/status")).ok()?;
        status
            .lines()
            .find_map(|line| line.strip_prefix("PPid:")?.trim().parse().ok())
    };
    std::iter::successors(Some(std::os::unix::process::parent_id()), parent)
        .take(4)
        .any(|pid| {
            let command =
                std::fs::read_to_string(format!("/proc/{pid}/cmdline")).unwrap_or_default();
            command
                .split('\0')
                .take(2)
                .any(|word| word.rsplit('/').next() == Some(program))
        })
}
