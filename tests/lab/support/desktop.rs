//! polkit, a terminal, and a desktop with a notification service.

use super::{ALICE, Host, Process, wait_for, wait_until};

/// Alice's session.
pub const SESSION: &str = "setpriv --reuid alice --regid alice --init-groups env HOME=/run/alice DISPLAY=:0 \
    NO_AT_BRIDGE=1 GTK_A11Y=none DBUS_SESSION_BUS_ADDRESS=unix:path=/run/alice/bus";

impl Host {
    /// The bus, polkit with this rule, and the agent as its own user.
    pub fn with_polkit(&self, rule: &str) -> [Process; 3] {
        self.write(
            "/etc/polkit-1/rules.d/10-lab.rules",
            format!("polkit.addRule(function(action, subject) {{ {rule} }});"),
        );
        let (bus, polkit) = (self.bus(), self.spawn("/usr/lib/polkit-1/polkitd"));
        polkit.until_logged("Acquired the name");
        self.sh("install -d -o civic-agent /run/civic-agent /var/lib/civic-agent");
        let agent = self.spawn(
            "setpriv --reuid civic-agent --regid civic-agent --clear-groups --inh-caps +net_raw --ambient-caps +net_raw civic-agentd",
        );
        agent.until_logged("on the bus");
        [agent, polkit, bus]
    }

    /// Xvfb, a session bus and dunst, whose log has each notification.
    pub fn desktop(&self) -> [Process; 3] {
        self.sh("install -d -o alice /run/alice");
        let screen =
            self.spawn("Xvfb :0 -nolock -nolisten unix -ac -screen 0 800x600x24 -displayfd 1");
        screen.until_logged("0\n");
        let bus = self.spawn(&format!(
            "{ALICE} dbus-daemon --session --nofork --address unix:path=/run/alice/bus --print-address"
        ));
        bus.until_logged("unix:path=");
        self.write(
            "/run/dunstrc",
            "[global]\nwidth = 400\ndmenu = /bin/sh /run/menu\nmouse_left_click = context\n",
        );
        let dunst = self.spawn(&format!(
            "{SESSION} stdbuf -oL dunst -print -config /run/dunstrc"
        ));
        wait_until("dunst", || {
            self.sh(&format!("{SESSION} busctl --user list --acquired"))
                .contains("Notifications")
        });
        [dunst, bus, screen]
    }

    /// Clicks dunst's notification, and picks this action from its menu.
    pub fn click_action(&self, label: &str) {
        self.write("/run/menu", format!("grep -F \"{label}\"\n"));
        let window = self.window("--class Dunst");
        self.sh(&format!(
            "{SESSION} xdotool mousemove --window {window} 100 20 click 1"
        ));
    }

    pub fn window(&self, search: &str) -> String {
        wait_for(search, || {
            self.run(&format!("{SESSION} xdotool search --onlyvisible {search}"))
                .stdout
                .lines()
                .last()
                .map(str::to_owned)
        })
    }
}

/// A command on a pseudo-terminal.
pub struct Terminal<'a> {
    host: &'a Host,
    pub process: Process,
    answered: usize,
}

impl<'a> Terminal<'a> {
    pub fn open(host: &'a Host, command: &str) -> Self {
        host.sh("rm -f /run/keys; mkfifo /run/keys");
        Self {
            host,
            process: host.spawn(&format!("script -qfec '{command}' /dev/null <>/run/keys")),
            answered: 0,
        }
    }

    /// Waits until the next thing on the screen ends in `prompt`.
    pub fn answer(&mut self, prompt: &str, line: &str) {
        let asked = || {
            Some(self.process.log())
                .filter(|log| log.len() > self.answered && log.trim_end().ends_with(prompt))
        };
        self.answered = wait_for(prompt, asked).len();
        self.host.write("/run/keys", format!("{line}\n"));
    }
}
