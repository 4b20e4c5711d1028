//! The person at home: questions, polkit, and the notifier.

use crate::support::*;

const ALICE_MAY: &str =
    "if (action.id == 'org.civicagent.manage-addresses' && subject.user == 'alice') return 'yes';";
const NO_ADDRESS: &str = "summary: 'No address for emergency calls'";

fn text(status: &Value) -> &Value {
    &status["location"]["address"]["text"]
}

#[test]
#[ignore = "needs the lab"]
fn set_asks_in_the_countrys_order_offers_the_present_address_and_saves_only_on_yes() {
    let (Office { laptop, .. }, _dnsmasq, _agent) = &Office::located();
    let amend = |last: &str| {
        let mut terminal = Terminal::open(laptop, "civic-agent set --name office");
        for (prompt, line) in [
            ("Country [DE]:", "Atlantis"),
            ("Country [Atlantis]:", "Germany"),
            ("Street [Marienplatz]:", ""),
            ("House number [8]:", "9,"),
            ("Apartment or unit:", ""),
            ("Floor:", "2"),
            ("Postal code [80331]:", ""),
            ("City [München]:", ""),
            ("State or province [Bayern]:", "-"),
            ("County [Oberbayern]:", ""),
            ("Landmark [Rathaus]:", "-"),
            ("Place type [government-building]:", ""),
            ("Po box [Postfach 1000]:", ""),
            ("[yes/no/change]", last),
        ] {
            terminal.answer(prompt, line);
        }
        (terminal.process.exit_code(), terminal.process.log())
    };
    let line = "Etage 2, Marienplatz 9, 80331 München, DE";
    let (code, screen) = amend("no");
    assert_contains(
        &screen,
        &[
            "no country \"Atlantis\"",
            line,
            "\"9,\" is now \"9\"",
            "nothing was saved",
        ],
    );
    assert_eq!(
        (code, laptop.sh("civic-agent saved")),
        (Some(1), "No address is saved.\n".into())
    );
    assert_eq!(amend("yes").0, Some(0));
    assert_eq!(text(&laptop.status()), line);
    assert_contains(&laptop.fails(2, "civic-agent set"), &["no terminal"]);
}

#[test]
#[ignore = "needs the lab"]
fn an_address_typed_on_one_network_is_not_saved_on_the_next() {
    let Office { laptop, .. } = &Office::without_asking();
    let _agent = laptop.agent("");
    let mut terminal = Terminal::open(laptop, "civic-agent set");
    for (prompt, line) in [
        ("Country:", "US"),
        ("number:", "1"),
        ("Street:", "Broad"),
        ("unit:", ""),
        ("Floor:", ""),
    ] {
        terminal.answer(prompt, line);
    }
    laptop.sh("ip address flush eth0 scope global");
    laptop.configure("eth0", "198.51.100", 100);
    for (prompt, line) in [
        ("City:", "Leonia"),
        ("province:", ""),
        ("code:", ""),
        ("change]", "y"),
    ] {
        terminal.answer(prompt, line);
    }
    assert_eq!(terminal.process.exit_code(), Some(1));
    assert_contains(
        &terminal.process.log(),
        &["network has changed", "Not saved: 1 Broad, Leonia, US"],
    );
}

#[test]
#[ignore = "needs the lab"]
fn a_fragment_keeps_its_warning_and_a_network_its_name() {
    let (Office { laptop, .. }, _dnsmasq, _agent) = &Office::located();
    laptop.sh("civic-agent set --name Home country=US floor=2");
    assert_eq!(city(&laptop.status()), "München");
    assert_contains(
        &laptop.sh("civic-agent status"),
        &["Floor 2, US", "(incomplete)"],
    );
    laptop.sh("civic-agent set country=US city=Leonia street='123 Broad Ave' zip=7605");
    assert_contains(
        &laptop.sh("civic-agent status"),
        &["(postal-code)", "(number-in-street)"],
    );
    assert_contains(
        &laptop.sh("civic-agent saved"),
        &["for Home, 192.0.2.0/24", "Leonia"],
    );
    assert_eq!(
        laptop.json("cat /var/lib/civic-agent/addresses.json")["version"],
        3
    );
    assert_contains(
        &laptop.fails(1, "civic-agent unset work"),
        &["no address is saved"],
    );
    assert_contains(&laptop.sh("civic-agent unset home"), &["Removed for Home"]);
    assert_eq!(city(&laptop.status()), "München");
}

#[test]
#[ignore = "needs the lab"]
fn polkit_allows_one_user_refuses_another_and_by_default_wants_an_administrators_password() {
    let Office { laptop, .. } = &Office::without_asking();
    laptop.sh("useradd --uid 1001 bob; echo root:sesame | chpasswd");
    let bob = "setpriv --reuid bob --regid bob --init-groups";
    let _running = laptop.with_polkit(ALICE_MAY);
    assert_contains(
        &laptop.sh(&format!(
            "{ALICE} civic-agent set --name home country=US city=Leonia"
        )),
        &["for home,"],
    );
    for command in [
        "set country=US city=Newark",
        "unset",
        "unset --all",
        "saved",
    ] {
        assert_contains(
            &laptop.fails(1, &format!("{bob} civic-agent {command}")),
            &["denied", "password", "sudo"],
        );
    }
    assert_eq!(city(&laptop.status()), "Leonia");
    assert_contains(
        &laptop.sh(&format!("{ALICE} civic-agent saved")),
        &["for home,", "Leonia"],
    );

    let set = format!("{ALICE} {BUSCTL} SetAddress 'a{{ss}}a{{ss}}' 2 country USA A3 Trenton");
    assert_contains(
        &laptop.fails(1, &format!("{set} 1 netwrok x")),
        &["no option \"netwrok\""],
    );
    assert_contains(
        &laptop.sh(&format!("{set} 0")),
        &[r#""text":"Trenton, US""#, r#""name":"home""#],
    );
    laptop.sh(&format!("{ALICE} civic-agent unset home"));
    assert_eq!(laptop.status()["state"], "none");

    for (password, code, town) in [("wrong", 1, ""), ("sesame", 0, "Newark")] {
        let mut terminal = Terminal::open(
            laptop,
            &format!("{bob} civic-agent set country=US city=Newark"),
        );
        terminal.answer("Password:", password);
        assert_eq!(
            (terminal.process.exit_code(), city(&laptop.status())),
            (Some(code), town)
        );
    }
}

#[test]
#[ignore = "needs the lab"]
fn a_notification_a_click_and_the_form_locate_the_laptop() {
    let Office { server, laptop } = &Office::new();
    laptop.configure_agent("lldp = \"off\"");
    let (_dnsmasq, desktop) = (
        server.serve_options(Server::Dnsmasq, Family::V4, ""),
        laptop.desktop(),
    );
    // Before the agent, as at a fast boot.
    let notifier = laptop.spawn(&format!("{SESSION} civic-agent notify"));
    let _running = laptop.with_polkit(ALICE_MAY);
    desktop[0].until_logged(NO_ADDRESS);
    laptop.click_action("Set address");

    let form = laptop.window("--name 'Address for emergency calls'");
    let keys = format!("{SESSION} xdotool");
    laptop.sh(&format!(
        "{keys} windowfocus --sync {form} type '1\tBroad <b>Ave\t\t\tLeonia\tNew Jersey\t7605\tUSA'"
    ));
    laptop.sh(&format!("{keys} key Tab Tab Return"));
    let asks = || {
        laptop
            .run(&format!("pgrep -g {} -f zenity.*--question", notifier.id()))
            .code
            == 0
    };
    wait_until("the question", asks);
    let question = laptop.window("--name emergency");
    assert_eq!(laptop.status()["state"], "none");
    laptop.sh(&format!("{keys} windowfocus --sync {question} key Return"));
    assert_eq!(
        text(&laptop.reader().until_state("located")),
        "1 Broad <b>Ave, Leonia, NJ 7605, US"
    );
    assert!(!desktop[0].log().contains("Leonia"));
}

#[test]
#[ignore = "needs the lab"]
fn the_notifier_tells_each_thing_once_and_nothing_where_it_was_asked_not_to() {
    let Office { server, laptop } = &Office::new();
    let (dhcp, desktop) = (
        Scripted::serving(server, &in_city("Leonia")),
        laptop.desktop(),
    );
    let _agent = laptop.agent("");
    let start = || {
        laptop.spawn(&format!(
            "{SESSION} PATH=/nonexistent /usr/bin/civic-agent notify"
        ))
    };
    let told = || desktop[0].log().matches("summary: ").count();
    let join = |gateway: u8, switch: Option<&str>| {
        server.sh(&format!(
            "ip link set lan0 down; ip link set lan0 address 02:00:00:00:00:0{gateway}"
        ));
        laptop
            .reader()
            .until(|status| interface(status, "eth0")["lldp"] == "idle");
        server.sh("ip link set lan0 up");
        laptop
            .reader()
            .until(|status| interface(status, "eth0")["lldp"] == "no-reply");
        Tap::on(server, "lan0").send(&switch_frame(1, b"g1", switch.map(in_city).as_deref()));
    };
    let notifier = start();
    join(1, Some("Newark"));
    desktop[0].until_logged("may be wrong");
    laptop.click_action("Don't ask here");
    wait_until("the choice on disk", || {
        laptop
            .read("/run/alice/.local/state/civic-agent/notified.json")
            .contains("no-address")
    });

    dhcp.answer(ACK.to_vec());
    join(2, None);
    desktop[0].until_logged(NO_ADDRESS);
    laptop.click_action("Set address");
    desktop[0].until_logged("type: civic-agent set");
    drop(notifier);
    let notifier = start();
    for gateway in [1, 2] {
        join(gateway, None);
        // Twice the time that it lets a network settle.
        std::thread::sleep(std::time::Duration::from_secs(4));
    }
    assert_eq!(told(), 3);
    join(3, None);
    wait_until("a notice for the new network", || told() == 4);
    assert!(!desktop[0].log().contains("Leonia") && !desktop[0].log().contains("Newark"));
    wait_until("three seconds without a wake-up", || {
        let before = notifier.figure("voluntary_ctxt_switches");
        std::thread::sleep(std::time::Duration::from_secs(3));
        notifier.figure("voluntary_ctxt_switches") == before
    });

    for without in [
        "DISPLAY=",
        "DBUS_SESSION_BUS_ADDRESS=unix:path=/nonexistent",
    ] {
        let ran = laptop.run(&format!("{SESSION} {without} civic-agent notify"));
        assert_eq!((ran.code, ran.stdout + &ran.stderr), (0, String::new()));
    }
}
