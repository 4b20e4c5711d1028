//! The Linphone plug-in's package, and Debian 13's linphonec.

use std::sync::OnceLock;

use super::{Host, PROJECT, Process, wait_until};

/// One account at 192.0.2.1, over UDP. `{port}` is the phone's own.
const SETTINGS: &str = r#"[sip]
sip_port={port}
sip_tcp_port=0
sip_tls_port=0
default_proxy=0
use_ipv6=0
ping_with_options=0
[proxy_0]
reg_proxy=<sip:192.0.2.1;transport=udp>
reg_route=<sip:192.0.2.1;lr>
reg_identity="Alice" <sip:alice@192.0.2.1>
reg_sendregister=0
[auth_info_0]
username=alice
passwd=sesame
realm=lab
[rtp]
nortp_timeout=0
"#;

impl Host {
    /// Builds the plug-in's package in a root that `release` gave.
    pub fn build_plug_in(&self, root: &str) -> Vec<u8> {
        self.sh(&format!(
            "CFLAGS=-Werror {root} {PROJECT}/plugins/linphone/build-deb /run
             mv /run/civic-agent-linphone_*.deb /run/built.deb"
        ));
        std::fs::read(self.path("/run/built.deb")).unwrap()
    }

    /// Every test gets the same package, built on Debian 12, so each needs `bookworm`.
    pub fn install_plug_in(&self, root: &str) {
        static PACKAGE: OnceLock<Vec<u8>> = OnceLock::new();
        let package = PACKAGE.get_or_init(|| {
            let builder = Host::new();
            builder.build_plug_in(&builder.release("bookworm"))
        });
        self.write("/run/plug-in.deb", package);
        self.sh(&format!("{root} dpkg --install /run/plug-in.deb"));
    }

    /// The plug-in gives the agent 280 ms, so on a busy machine the agent must not have to queue for a processor.
    pub fn agent_with_priority(&self) -> Process {
        let agent = self.agent("");
        self.run(&format!("renice --priority -20 --pid {}", agent.id()));
        agent
    }
}

pub struct Linphonec<'a> {
    host: &'a Host,
    home: String,
    pub process: Process,
}

impl<'a> Linphonec<'a> {
    /// With the plug-in, on port 5060. `settings` are added to linphonerc.
    pub fn start(host: &'a Host, settings: &str) -> Self {
        let trixie = host.release("trixie");
        host.install_plug_in(&trixie);
        Self::start_in(host, &trixie, 5060, settings)
    }

    pub fn start_in(host: &'a Host, root: &str, port: u16, settings: &str) -> Self {
        let home = format!("/run/phone-{port}");
        host.write(&format!("{home}/.local/share/linphone/.keep"), "");
        host.write(
            &format!("{home}/linphonerc"),
            SETTINGS.replace("{port}", &port.to_string()) + settings,
        );
        host.sh(&format!("mkfifo {home}/keys"));
        let process = host.spawn(&format!(
            "{root} env HOME={home} stdbuf -oL linphonec -c {home}/linphonerc -d 3 -l {home}/log <>{home}/keys"
        ));
        let phone = Self {
            host,
            home,
            process,
        };
        phone.type_until("soundcard use files", "Using wav files");
        phone
    }

    pub fn type_line(&self, command: &str) {
        let keys = format!("{}/keys", self.home);
        self.host.write(&keys, format!("{command}\n"));
    }

    pub fn type_until(&self, command: &str, shown: &str) {
        let before = self.process.log().matches(shown).count();
        self.type_line(command);
        wait_until(shown, || self.process.log().matches(shown).count() > before);
    }

    /// liblinphone's log, which the plug-in writes to.
    pub fn log(&self) -> String {
        self.host.read(&format!("{}/log", self.home))
    }

    #[track_caller]
    pub fn until_logged(&self, text: &str) {
        wait_until(text, || self.log().contains(text));
    }
}
