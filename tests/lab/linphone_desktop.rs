//! Debian 12's unmodified graphical Linphone under Xvfb, with the plug-in's package installed.

use nix::sys::signal::Signal;

use crate::emergency::conveyed;
use crate::linphone::{
    ELIN_HEADER, TRANSFERS, agent_with, assert_slow_call_is_left_alone, carried, has_place,
    set_place, transfer,
};
use crate::support::*;

const ENTRY: &str = "/usr/share/applications/linphone.desktop";
const AUTOSTART: &str = "/run/alice/.config/autostart/linphone.desktop";
const LOG: &str = "/run/alice/.local/share/linphone/logs/linphone1.log";

/// Alice's account is the default. Bob's has a dialling prefix.
const SETTINGS: &str = r#"[sip]
sip_port=5060
sip_tcp_port=5060
sip_tls_port=0
default_proxy=0
use_ipv6=0
[proxy_0]
reg_proxy=<sip:192.0.2.1;transport=tcp>
reg_route=<sip:192.0.2.1;transport=tcp;lr>
reg_identity="Alice" <sip:alice@192.0.2.1>
reg_sendregister=1
[proxy_1]
reg_proxy=<sip:192.0.2.1;transport=tcp>
reg_route=<sip:192.0.2.1;transport=tcp;lr>
reg_identity="Bob" <sip:bob@192.0.2.1>
reg_sendregister=1
dial_prefix=1
[auth_info_0]
username=alice
passwd=sesame
[auth_info_1]
username=bob
passwd=sesame
[ui]
logs_enabled=1
"#;

/// Alice's desktop on a Debian 12 with the package.
struct Desktop<'a> {
    host: &'a Host,
    root: String,
    _session: [Process; 3],
}

impl<'a> Desktop<'a> {
    fn new(host: &'a Host, settings: &str) -> Self {
        let (root, session) = (host.release("bookworm"), host.desktop());
        host.install_plug_in(&root);
        host.write("/run/alice/.config/linphone/linphonerc", settings);
        host.sh(&format!(
            "{root} useradd --uid 1000 --home /run/alice alice; chown -R alice /run/alice"
        ));
        Self {
            host,
            root,
            _session: session,
        }
    }

    fn as_alice(&self, command: &str) -> String {
        format!(
            "{} {SESSION} QT_QUICK_BACKEND=software {command}",
            self.root
        )
    }

    /// Starts an entry as a menu does, and waits until an account is registered.
    fn launch(&self, entry: &str) -> Process {
        self.host.sh(&format!("rm -f {LOG}"));
        let linphone = self
            .host
            .spawn(&self.as_alice(&format!("gio launch {entry}")));
        self.until_logged("Open Linphone app");
        self.until_logged("to [LinphoneRegistrationOk]");
        linphone
    }

    fn log(&self) -> String {
        self.host.read(LOG)
    }

    #[track_caller]
    fn until_logged(&self, text: &str) {
        wait_until(text, || self.log().contains(text));
    }

    /// Does `work`, and waits until a call has come into this state.
    fn until_call_is(&self, state: &str, work: impl FnOnce()) {
        let count = || {
            self.log()
                .matches(&format!(" to LinphoneCall{state}"))
                .count()
        };
        let before = count();
        work();
        wait_until(state, || count() > before);
    }

    /// Dials, hangs up once the call is answered, and gives the INVITEs that the trunk got.
    fn call_by(&self, pbx: &Pbx, dial: impl FnOnce()) -> Vec<String> {
        let before = pbx.invites().len();
        self.until_call_is("StreamsRunning", dial);
        self.hang_up();
        pbx.invites().split_off(before)
    }

    fn hang_up(&self) {
        self.until_call_is("Released", || {
            self.host.sh(&self.as_alice("linphone bye"));
        });
    }

    fn call(&self, pbx: &Pbx, number: &str) -> Vec<String> {
        self.call_by(pbx, || self.open(number))
    }

    /// As a click on a sip: link does.
    fn open(&self, number: &str) {
        let open = format!("gio open sip:{number}@192.0.2.1");
        self.host.sh(&self.as_alice(&open));
    }

    fn quit(&self, linphone: Process) {
        drop(linphone);
        let names = format!("{SESSION} busctl --user list --acquired");
        wait_until("Linphone to leave the bus", || {
            !self.host.sh(&names).contains("linphone")
        });
    }

    fn type_in_the_search_bar(&self, number: &str) {
        let window = self.host.window("--name '^Linphone$'");
        self.host.sh(&format!(
            "{SESSION} xdotool windowfocus --sync {window} mousemove --window {window} 500 30 click 1 type {number}
             {SESSION} xdotool key Return"
        ));
    }
}

fn office() -> (Office, Process, Process, Pbx) {
    let office = Office::new();
    let room = payload(
        "US",
        &[
            (1, "OH"),
            (3, "Dayton"),
            (34, "Main"),
            (19, "8"),
            (23, "Smith & Sons"),
            (28, "204"),
        ],
    );
    let dhcp = office.server.serve(Server::Dnsmasq, Family::V4, &room);
    let (agent, pbx) = (
        office.laptop.agent_with_priority(),
        Pbx::start(&office.server),
    );
    office.laptop.reader().until_city("Dayton");
    (office, dhcp, agent, pbx)
}

#[test]
#[ignore = "needs the lab, bookworm, bullseye"]
fn the_room_reaches_the_trunk_and_no_refusal_or_state_of_the_agent_loses_the_call() {
    let (Office { server, laptop }, _dhcp, agent, pbx) = office();
    let desktop = Desktop::new(&laptop, SETTINGS);
    let _linphone = desktop.launch(ENTRY);

    let invites = desktop.call_by(&pbx, || desktop.type_in_the_search_bar("911"));
    assert_eq!(has_place(&invites), [true]);
    assert_contains(
        &invites[0],
        &["INVITE sip:911@", "ROOM>204<", "Smith &amp; Sons"],
    );
    assert_eq!(has_place(&desktop.call(&pbx, "2025550199")), [false]);

    let pbx = pbx.refusing(&server, 415, "multipart/mixed");
    assert_eq!(has_place(&desktop.call(&pbx, "911")), [true, false]);

    agent.signal(Signal::SIGSTOP);
    assert_eq!(has_place(&desktop.call(&pbx, "911")), [false]);
    desktop.until_logged("civic-agent: no location is sent: the agent does not answer");
    drop(agent);
    assert_eq!(has_place(&desktop.call(&pbx, "911")), [false]);
    desktop.until_logged("civic-agent: no location is sent: the agent is not running");
    let _agent = agent_with(&laptop, "readers = 'group'");
    assert_eq!(has_place(&desktop.call(&pbx, "911")), [false]);
    desktop.until_logged("civic-agent: no location is sent: the agent refuses this user");
}

#[test]
#[ignore = "needs the lab, bookworm, bullseye"]
fn the_second_account_places_both_attempts_once_it_is_chosen() {
    let (Office { server, laptop }, _dhcp, _agent, pbx) = office();
    let pbx = pbx.refusing(&server, 415, "multipart/mixed");
    let settings = SETTINGS.replace("default_proxy=0", "default_proxy=1");
    let desktop = Desktop::new(&laptop, &settings);
    let _linphone = desktop.launch(ENTRY);
    let invites = desktop.call_by(&pbx, || desktop.type_in_the_search_bar("911"));
    assert_eq!(has_place(&invites), [true, false]);
    for invite in &invites {
        assert_contains(invite, &["INVITE sip:911@", "<sip:2025550102@"]);
    }
    assert_contains(
        &desktop.log(),
        &["INVITE sip:+1911@", "entity=\"sip:bob@192.0.2.1\""],
    );
}

#[test]
#[ignore = "needs the lab, bookworm, bullseye"]
fn a_bare_id_and_the_elin_as_caller_id_reach_the_trunk() {
    let Office { server, laptop } = &Office::new();
    let headers = format!("{ELIN_HEADER}Geolocation = '{{registered_id}}'");
    let (_agent, pbx) = (agent_with(laptop, &headers), Pbx::start(server));
    set_place(laptop, "204", "A1", "2025550140");
    let desktop = Desktop::new(laptop, SETTINGS);
    let _linphone = desktop.launch(ENTRY);
    let invites = desktop.call(&pbx, "911");
    assert_contains(
        &invites[0],
        &["\r\nGeolocation: A1\r\n", "<sip:2025550140@"],
    );
    assert!(!invites[0].contains("multipart"));
}

#[test]
#[ignore = "needs the lab, bookworm, bullseye"]
fn a_move_that_the_pbx_never_answers_does_not_end_the_call() {
    let Office { server, laptop } = &Office::new();
    let (_agent, pbx) = (agent_with(laptop, ""), Pbx::start(server));
    set_place(laptop, "204", "A1", "2025550140");
    let desktop = Desktop::new(laptop, SETTINGS);
    let _linphone = desktop.launch(ENTRY);
    desktop.until_call_is("StreamsRunning", || desktop.open("911"));
    set_place(laptop, "310", "A1", "2025550140");
    desktop.until_logged("<ROOM>310<");
    wait_until("the INFO to time out", || {
        desktop.log().contains("Client INFO transaction")
    });

    // The call is still up, and can be hung up while another INFO is open.
    set_place(laptop, "412", "A1", "2025550140");
    desktop.until_logged("<ROOM>412<");
    assert!(!desktop.log().contains("BYE sip:"));
    desktop.hang_up();
    pbx.asterisk.until_logged("exited non-zero on 'PJSIP/alice");
}

#[test]
#[ignore = "needs the lab, bookworm"]
fn a_transfer_to_911_carries_the_place_only_within_the_accounts_domain() {
    for (target, expected) in TRANSFERS {
        let Office { server, laptop } = &Office::new();
        let _running = (agent_with(laptop, ""), Lost::start(server));
        set_place(laptop, "204", "A1", "2025550140");
        let provider = server.kamailio("", 0);
        let desktop = Desktop::new(laptop, &SETTINGS.replace("transport=tcp", "transport=udp"));
        let _linphone = desktop.launch(ENTRY);
        desktop.until_call_is("StreamsRunning", || desktop.open("2025550199"));
        let invite = transfer(server, &provider, &desktop.log(), target);
        assert_eq!(has_place(&[invite]), [expected], "{target}");
    }
}

#[test]
#[ignore = "needs the lab, bookworm"]
fn a_lost_invite_is_sent_again_smaller_and_a_slow_call_is_left_alone() {
    let Office { server, laptop } = &Office::new();
    let _agent = agent_with(laptop, ELIN_HEADER);
    set_place(laptop, "204", "A1", "2025550140");
    let provider = server.kamailio("", 0);
    let desktop = Desktop::new(laptop, &SETTINGS.replace("transport=tcp", "transport=udp"));
    let _linphone = desktop.launch(ENTRY);
    server.drop_fragments();
    desktop.until_call_is("StreamsRunning", || desktop.open("112"));
    assert_eq!(carried(&received(&provider, "INVITE")), ["elin"]);
    desktop.hang_up();

    server.sh("nft flush ruleset");
    desktop.open("9112");
    assert_slow_call_is_left_alone(&provider);
}

/// With no account chosen, liblinphone takes the one of the domain that is called.
#[test]
#[ignore = "needs the lab, bookworm"]
fn an_account_that_is_not_the_default_lends_its_prefix_and_is_told_of_a_move() {
    let Office { server, laptop } = &Office::new();
    let _running = (agent_with(laptop, ELIN_HEADER), Lost::start(server));
    set_place(laptop, "204", "A1", "2025550140");
    let provider = server.kamailio("", 0);
    let settings = SETTINGS
        .replace("default_proxy=0", "default_proxy=-1")
        .replace("alice@192.0.2.1", "alice@example.com")
        .replace("dial_prefix=1", "dial_prefix=41")
        .replace("transport=tcp", "transport=udp");
    let desktop = Desktop::new(laptop, &settings);
    let _linphone = desktop.launch(ENTRY);
    desktop.until_call_is("StreamsRunning", || desktop.open("+41110"));
    let invite = received(&provider, "INVITE").remove(0);
    assert_contains(
        &conveyed(server, &invite),
        &["entity=\"sip:bob@192.0.2.1\"", "<ROOM>204<"],
    );
    provider.until_logged("lost: 200 sip:psap@example.com");

    set_place(laptop, "310", "A1", "2025550141");
    let info = wait_for("the INFO", || received(&provider, "INFO").pop());
    assert_contains(&info, &["Content-ID: <", "<ROOM>310<", "sip:2025550141@"]);
    for header in ["Content-Type:", "Content-Length:"] {
        assert_eq!(info.matches(header).count(), 1, "{info}");
    }
    assert_eq!(carried(&[info]), ["document cid elin"]);
}

#[test]
#[ignore = "needs the lab, bookworm, bullseye"]
fn on_a_liblinphone_that_it_does_not_know_it_says_so_and_linphone_calls_as_ever() {
    let (Office { laptop, .. }, _dhcp, _agent, pbx) = &office();
    let desktop = Desktop::new(laptop, SETTINGS);
    laptop.sh(r"sed -i 's/5\.1\.65/9.9.65/g' /run/bookworm/usr/lib/*/liblinphone.so.10");
    let linphone = desktop.launch(ENTRY);
    linphone.until_logged(
        "civic-agent: emergency calls will carry no location: this is liblinphone 9.9.65",
    );
    assert_eq!(has_place(&desktop.call(pbx, "911")), [false]);
}

#[test]
#[ignore = "needs the lab, bookworm"]
fn a_start_at_login_has_the_plug_in_and_still_works_once_the_package_is_removed() {
    let Office { server, laptop } = &Office::new();
    let _provider = server.kamailio("", 0);
    let desktop = Desktop::new(laptop, &SETTINGS.replace("transport=tcp", "transport=udp"));
    let has_plug_in = || desktop.log().contains("civic-agent: following the calls");

    // The file as Linphone writes it when the setting is switched on.
    let written = "[Desktop Entry]\nName=Linphone\nType=Application\nExec=/usr/bin/linphone --iconified\nTerminal=false\n";
    let linphone = desktop.launch(ENTRY);
    laptop.sh(&format!(
        "{ALICE} sh -c 'mkdir -p $(dirname {AUTOSTART}); printf \"{written}\" >{AUTOSTART}'"
    ));
    wait_until("the new command", || {
        laptop.read(AUTOSTART).contains("civic-agent-linphone")
    });
    assert!(laptop.read(AUTOSTART).ends_with("\nTerminal=false\n"));
    desktop.quit(linphone);

    let linphone = desktop.launch(AUTOSTART);
    assert!(has_plug_in());
    desktop.quit(linphone);

    laptop.sh(&format!(
        "{} dpkg --remove civic-agent-linphone",
        desktop.root
    ));
    let _linphone = desktop.launch(AUTOSTART);
    assert!(!has_plug_in());
}

#[test]
#[ignore = "needs the lab, bookworm, trixie"]
fn the_package_changes_none_of_linphones_files_and_leaves_nothing_behind() {
    let host = Host::new();
    let bookworm = host.release("bookworm");
    let inside = |script: &str| host.sh(&format!("{bookworm} sh -ec '{script}'"));
    let entries = || inside("cd /usr/share/applications; tail -n +1 *; dpkg-divert --list");
    let before = entries();

    // The second is an upgrade, to a package that was built on Debian 13.
    host.install_plug_in(&bookworm);
    host.build_plug_in(&host.release("trixie"));
    inside("dpkg --install /run/built.deb");
    assert_eq!(inside("dpkg --verify linphone-desktop"), "");
    assert_eq!(inside(&format!("desktop-file-validate {ENTRY}")), "");
    for scheme in ["sip", "sips", "tel", "callto"] {
        let handlers = inside(&format!("gio mime x-scheme-handler/{scheme}"));
        assert_contains(handlers.lines().next().unwrap(), &[": linphone.desktop"]);
    }

    // A stand-in for Linphone shows what the programs that it starts would inherit.
    host.sh("cd /run/bookworm/usr/bin; mv linphone linphone.real; printf '#!/bin/sh\necho \"[${LD_PRELOAD-unset}] $1\"' >linphone; chmod +x linphone");
    assert_eq!(inside("civic-agent-linphone \"a b\""), "[unset] a b\n");
    assert_eq!(
        inside("LD_PRELOAD=libm.so.6 civic-agent-linphone x"),
        "[libm.so.6] x\n"
    );

    inside("dpkg --remove civic-agent-linphone");
    assert_eq!(entries(), before);
}
