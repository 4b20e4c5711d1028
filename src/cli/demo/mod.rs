//! `civic-agent demo`: runs the agent in throwaway network namespaces, and shows what it finds.

mod dhcp_server;
mod network;

use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use super::agent::connect;
use super::console::print;
use super::failure::{Done, Failure};
use super::{describe, watch};
use crate::civic::Languages;
use crate::client::{Client, DEFAULT_SOCKET};
use crate::net::sys;
use crate::site_map;
use crate::status::{State, Status};
use crate::tables::Import;
use dhcp_server::DhcpServer;
use network::DemoNetwork;

const MUNICH: &str = include_str!("../../../examples/munich.toml");
const LEONIA: &str = "country = 'US'\nA1 = 'NJ'\nA3 = 'Leonia'\nRD = 'Broad'\nSTS = 'Ave'\nHNO = 1\nFLR = 2\nROOM = 204";
const ROSEVILLE: &str =
    "country = 'US'\nA1 = 'CA'\nA3 = 'Roseville'\nRD = 'Foothills'\nHNO = 8000\nROOM = 12";
const STATE_DIR: &str = "/run/state";
const LLDP_INTERVAL: Duration = Duration::from_millis(200);
const TIMEOUT: Duration = Duration::from_secs(20);

/// Show the agent at work in a throwaway network, without touching this computer's
#[derive(clap::Args)]
pub struct Args {}

struct AgentProcess(Child);

impl Drop for AgentProcess {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

impl Args {
    pub(super) fn run(self) -> Done {
        let (network, socket) = DemoNetwork::build().map_err(|error| {
            format!(
                "the demo needs user and network namespaces and a veth pair, and could not make them ({error}). This system may forbid \
                 user namespaces to ordinary users (see the sysctls user.max_user_namespaces, kernel.unprivileged_userns_clone and \
                 kernel.apparmor_restrict_unprivileged_userns); then run the demo with sudo. The host's network was not touched"
            )
        })?;
        let dhcp_server = DhcpServer::start(socket, payload(MUNICH)?);
        print(
            "In throwaway namespaces, eth0 is plugged into a network whose DHCP server gives the example address of RFC 4776.\n",
        )?;

        // /run is the demo's own here, so the default socket is too.
        let mut command = Command::new("/proc/self/exe");
        command.args(["run", "--bus", "none", "--config", "/dev/null"]);
        command.args(["--state-dir", STATE_DIR, "--socket", DEFAULT_SOCKET]);
        command
            .env_clear()
            .stdin(Stdio::null())
            .stderr(Stdio::null());
        let _agent = AgentProcess(
            sys::die_with_parent(&mut command)
                .spawn()
                .map_err(|error| format!("cannot start the agent: {error}"))?,
        );
        let deadline = Instant::now() + TIMEOUT;
        let mut agent = loop {
            match connect(Path::new(DEFAULT_SOCKET)) {
                Err(_) if Instant::now() < deadline => {
                    std::thread::sleep(Duration::from_millis(10))
                }
                connected => break connected?,
            }
        };

        let located = follow(&mut agent, State::Located, |_| Ok(()))?;
        print(&format!(
            "\n$ civic-agent status\n{}",
            describe::status(&located, false)
        ))?;
        let english = agent.status(&Languages::new(["en"]).unwrap_or_default())?;
        print(&format!(
            "\n$ civic-agent status --lang en\n{}",
            describe::status(&english, false)
        ))?;

        print(&format!(
            "\n$ civic-agent watch --lang en\n{}\n",
            watch::line(&english)
        ))?;
        let mut shown = watch::line(&english);
        let mut show = |status: &Status| {
            let previous = std::mem::replace(&mut shown, watch::line(status));
            if previous == shown {
                Ok(())
            } else {
                print(&format!("{shown}\n"))
            }
        };
        let cable = |plugged: bool| {
            network
                .plug(plugged)
                .map_err(|error| format!("cannot move the cable: {error}"))
        };
        print("  (the cable is pulled)\n")?;
        cable(false)?;
        follow(&mut agent, State::None, &mut show)?;
        print("  (and plugged in somewhere else)\n")?;
        dhcp_server.serve(payload(LEONIA)?);
        cable(true)?;
        follow(&mut agent, State::Located, &mut show)?;

        let mut next_jack = |story: &str, port: &str, place: Option<&[u8]>| {
            print(story)?;
            cable(false)?;
            follow(&mut agent, State::None, &mut show)?;
            dhcp_server.serve(Vec::new());
            cable(true)?;
            // A switch repeats itself, since its first frame may come before the link is ready.
            for _ in 0..TIMEOUT.as_millis() / LLDP_INTERVAL.as_millis() {
                let _ = network.advertise(port, place);
                while let Some(status) = agent.next_status(Some(LLDP_INTERVAL))? {
                    if status.state == State::Located {
                        return show(&status);
                    }
                }
            }
            Err("the agent did not hear the switch".to_owned().into())
        };
        next_jack(
            "  (and then where DHCP has no address, but the switch sends one by LLDP-MED)\n",
            "g7",
            Some(&payload(ROSEVILLE)?),
        )?;
        import(&format!(
            "chassis,port,country,city,street,number,room\n{},g8,CA,Ottawa,Elgin,110,3",
            network::SWITCH_MAC
        ))?;
        next_jack(
            "  (and then where the switch only names its port, which is in the site map)\n",
            "g8",
            None,
        )
    }
}

fn import(rows: &str) -> Done {
    let mut report = drop;
    let mut import = Import::new(None, &[], &mut report).map_err(Failure::of)?;
    import
        .read("demo", rows.as_bytes(), None)
        .map_err(Failure::of)?;
    let table = import.finish().map_err(Failure::of)?;
    site_map::store(Path::new(STATE_DIR), &table.keys, &table.places).map_err(Failure::of)
}

fn payload(toml: &str) -> Result<Vec<u8>, Failure> {
    let read = crate::input::address(toml).map_err(|error| error.message)?;
    Ok(read.payload)
}

fn follow(
    agent: &mut Client,
    wanted: State,
    mut each: impl FnMut(&Status) -> Done,
) -> Result<Status, Failure> {
    loop {
        let status = agent
            .next_status(Some(TIMEOUT))?
            .ok_or_else(|| format!("the agent did not reach the state `{wanted}`"))?;
        each(&status)?;
        if status.state == wanted {
            return Ok(status);
        }
    }
}
