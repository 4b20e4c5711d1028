//! Debian 11's Asterisk with the files of examples/asterisk, and Kamailio as the provider behind its trunk.
//!
//! Asterisk listens on 192.0.2.1:5060, over UDP and TCP. Its accounts are `alice` (caller ID 2025550101) and `bob`
//! (2025550102), with the password `sesame`, and `open` (2025550103), which needs none. The site's ELINs are
//! 2025550140 to 2025550149. Any number that is no emergency number goes to the trunk as an ordinary call.

use super::{Host, PROJECT, Process, received, wait_for, wait_until};

const OPEN_ACCOUNT: &str = "\n[open](phone)\ncallerid = Open <2025550103>\n";

pub struct Pbx {
    pub asterisk: Process,
    trunk: Process,
}

impl Pbx {
    /// The trunk answers every call. A test that uses this needs `bullseye`.
    pub fn start(server: &Host) -> Self {
        let bullseye = server.release("bullseye");
        let trunk = start_trunk(server, 0, "nothing");
        server.sh(&format!(
            "cd /run/bullseye/etc/asterisk
             cp {PROJECT}/examples/asterisk/*.conf .
             sed -i 's/CHANGE-ME/sesame/; s/sip.provider.example/192.0.2.1:5070/' pjsip.conf
             printf '{OPEN_ACCOUNT}' >>pjsip.conf
             sed -i '/^autoload/a noload = chan_sip.so' modules.conf"
        ));
        let asterisk = server.spawn(&format!("{bullseye} stdbuf -oL asterisk -f -n -vvv"));
        asterisk.until_logged("Asterisk Ready");
        Self { asterisk, trunk }
    }

    /// Starts the trunk anew, with no INVITEs. It gives `code` to those in which the regular expression `refused`
    /// is found, such as `multipart/mixed` or `^Geolocation`, and answers the others.
    pub fn refusing(self, server: &Host, code: u16, refused: &str) -> Self {
        let Self { asterisk, trunk } = self;
        drop(trunk);
        let trunk = start_trunk(server, code, refused);
        Self { asterisk, trunk }
    }

    /// The INVITEs that began a call on the trunk, whether it was answered or refused.
    pub fn invites(&self) -> Vec<String> {
        received(&self.trunk, "INVITE")
    }

    /// Waits for one of them. The first is 0.
    #[track_caller]
    pub fn invite(&self, index: usize) -> String {
        wait_for("an INVITE on the trunk", || {
            self.invites().into_iter().nth(index)
        })
    }
}

fn start_trunk(server: &Host, code: u16, refused: &str) -> Process {
    let listens = || {
        server
            .sh("ss --tcp --listening --numeric")
            .contains("192.0.2.1:5070")
    };
    wait_until("the last trunk to go", || !listens());
    let trunk = server.spawn(&format!(
        "kamailio -DD -E -Y /run -A REFUSAL={code} -A 'REFUSED=\"{refused}\"' -f {PROJECT}/tests/data/trunk.cfg"
    ));
    wait_until("the trunk", listens);
    trunk
}
