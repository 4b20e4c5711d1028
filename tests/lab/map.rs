//! The site map, from the administrator's table to a reader.

use std::fs::File;
use std::os::unix::fs::OpenOptionsExt;
use std::time::Duration;

use nix::sys::signal::Signal;

use crate::support::*;

const HEADER: &str = "chassis,port,subnet,gateway_mac,domain,country,city,street,number,room";
const STORED: &str = "/var/lib/civic-agent/site-map";

fn import(laptop: &Host, rows: &str) {
    laptop.write("/run/map.csv", format!("{HEADER}\n{rows}"));
    laptop.sh("civic-agent map import /run/map.csv");
}

#[test]
#[ignore = "needs the lab"]
fn a_ports_row_reaches_every_reader_and_the_agent_follows_each_import() {
    let Office {
        server: switch,
        laptop,
    } = &Office::new();
    let (_bus, agent) = (laptop.bus(), laptop.agent("--bus system"));
    let (_lldpd, chassis) = (
        switch.lldpd("lan0", 4, ""),
        switch.mac("lan0").replace(':', "-").to_uppercase(),
    );
    let mut reader = laptop.reader();
    reader.until(|status| interface(status, "eth0")["lldp"] == "no-option");

    import(
        laptop,
        &format!("{chassis},lan0,,,,US,Leonia,Broad,1,201\n{chassis},,,,,US,Leonia,Broad,1,Closet"),
    );
    let status = reader.until_city("Leonia");
    let source = &status["location"]["source"];
    assert_eq!(
        (room(&status), &source["method"], &source["matched"]),
        ("201", &json!("map"), &json!("port"))
    );
    assert_eq!(status["state"], "located");
    assert_contains(
        &laptop.sh("civic-agent status"),
        &["Room 201, 1 Broad, Leonia", "the site map, by port on eth0"],
    );
    agent.until_logged("on the bus");
    assert_contains(
        &laptop.sh(&format!("{BUSCTL} GetLocation as 0")),
        &["\"map\"", "Leonia"],
    );
    assert_contains(&laptop.pidf(""), &["<gp:method>Wiremap<", "<ROOM>201<"]);
    assert_contains(&laptop.sh("civic-agent sip"), &["Geolocation:", "Wiremap"]);

    import(
        laptop,
        &format!("{chassis},lan9,,,,US,Leonia,Broad,1,209\n{chassis},,,,,US,Leonia,Broad,1,Closet"),
    );
    reader.until(|status| {
        room(status) == "Closet" && status["location"]["source"]["matched"] == "switch"
    });
    laptop.sh("civic-agent map clear");
    reader.until_withdrawn();
}

#[test]
#[ignore = "needs the lab"]
fn a_home_with_the_offices_subnet_is_not_located() {
    let Office { server, laptop } = &Office::new();
    let _agent = laptop.agent("");
    let mut reader = laptop.reader();
    let join = |mac: &str, domain: &str| {
        server.sh(&format!(
            "ip link set lan0 down; ip link set lan0 address {mac}"
        ));
        laptop
            .reader()
            .until(|status| interface(status, "eth0")["attachment"]["gateway_mac"].is_null());
        let settings =
            format!("dhcp-range=192.168.1.20,192.168.1.30,255.255.255.0\ndomain={domain}");
        server.sh("ip address replace 192.168.1.1/24 dev lan0");
        let dnsmasq = server.serve_configuration(Server::Dnsmasq, Family::V4, &settings);
        server.sh("ip link set lan0 up");
        laptop
            .reader()
            .until(|status| interface(status, "eth0")["dhcpv4"] == "no-option");
        dnsmasq
    };
    laptop.sh("ip address flush eth0 scope global");
    laptop.configure("eth0", "192.168.1", 100);
    laptop.write(
        "/run/bare.csv",
        "subnet,country,city\n192.168.1.0/24,US,Leonia",
    );
    assert_contains(
        &laptop.fails(1, "civic-agent map import /run/bare.csv"),
        &["1 private subnet skipped", "--domain"],
    );

    for fact in ["02:00:00:00:00:0f,", ",corp.example.com"] {
        import(
            laptop,
            &format!(",,192.168.1.0/24,{fact},US,Leonia,Broad,1,"),
        );
        let office = join("02:00:00:00:00:0f", "corp.example.com");
        assert_eq!(
            reader.until_city("Leonia")["location"]["source"]["matched"],
            "subnet"
        );
        drop(office);
        let _home = join("02:00:00:00:00:04", "fritz.box");
        reader.until_withdrawn();
        let status = reader.until(|status| {
            assert!(status["location"].is_null(), "{status}");
            let eth0 = interface(status, "eth0");
            eth0["attachment"]["gateway_mac"] == "02:00:00:00:00:04"
                && eth0["dhcpv4"] == "no-option"
        });
        assert_eq!(
            (&status["candidates"], &laptop.refreshed()["location"]),
            (&json!([]), &Value::Null)
        );
    }
}

#[test]
#[ignore = "needs the lab"]
fn a_surveyed_row_locates_its_jack_whatever_the_switch_calls_it() {
    let Office {
        server: switch,
        laptop,
    } = &Office::new();
    let (tap, _agent) = (Tap::on(switch, "lan0"), laptop.agent(""));
    tap.send(&switch_frame(1, b"=cmd|' /c calc'!A1,\"x\"", None));
    let mut reader = laptop.reader();
    reader.until(|status| interface(status, "eth0")["lldp"] == "no-option");
    let survey = laptop.sh(&format!("{ALICE} civic-agent map here"));
    let row = format!(
        r#",02:00:00:00:00:01,"'=cmd|' /c calc'!A1,""x""",192.0.2.0/24,{},,,,"#,
        switch.mac("lan0")
    );
    let header =
        "bssid,chassis,port,subnet,gateway_mac,switch_name,switch_address,port_description,domain";
    assert_eq!(survey, format!("{header}\n{row}\n"));

    laptop.write(
        "/run/survey.csv",
        format!("{header},country,city\n{row},US,Leonia"),
    );
    laptop.sh("civic-agent map import - </run/survey.csv");
    assert_eq!(
        reader.until_city("Leonia")["location"]["source"]["matched"],
        "port"
    );
}

#[test]
#[ignore = "needs the lab"]
fn only_a_finished_import_replaces_the_map_and_only_its_owner_reads_it() {
    let laptop = &Host::new();
    laptop.sh("install -d -m 700 -o nobody /var/lib/civic-agent");
    import(laptop, "core,g1,,,,US,Leonia,Broad,1,201");
    let listed = "port core g1: Room 201, 1 Broad, Leonia, US\n";
    assert_eq!(
        laptop.sh(&format!("stat -c '%a %U' {STORED}")),
        "600 nobody\n"
    );
    for command in ["list", "clear", "import /run/map.csv"] {
        assert_contains(
            &laptop.fails(1, &format!("{ALICE} civic-agent map {command}")),
            &["use sudo"],
        );
    }

    let rows = |count: usize| {
        (0..count)
            .map(|port| format!("core,{port},,,,US,Newark,Broad,1,{port}\n"))
            .collect::<String>()
    };
    laptop.write("/run/good.csv", format!("{HEADER}\n{}", rows(9000)));
    laptop.write(
        "/run/bad.csv",
        format!("{HEADER}\ncore,g1,,,,Atlantis,Newark,,,"),
    );
    laptop.write(
        "/run/legacy.csv",
        b"chassis,country,city\ncore,DE,M\xfcnchen",
    );
    laptop.sh("truncate -s 2G /run/huge.csv");
    for (files, causes) in [
        ("bad.csv", ["bad.csv:2: ", "Atlantis"]),
        ("good.csv legacy.csv", ["legacy.csv:2: ", "--encoding"]),
        ("good.csv absent.csv", ["absent.csv", "No such file"]),
        ("huge.csv", ["huge.csv", "limit of 1 GiB"]),
    ] {
        let said = laptop.fails(1, &format!("civic-agent map import {files}"));
        assert_contains(&said, &[causes[0], causes[1], "The site map is unchanged"]);
    }
    assert_contains(
        &laptop.sh("civic-agent map import --check good.csv"),
        &["Would import", "9000 ports"],
    );
    // Killed while it writes, and while it reads.
    assert_ne!(
        laptop
            .run("ulimit -f 8; civic-agent map import good.csv")
            .code,
        0
    );
    laptop.sh("mkfifo /run/endless.csv");
    let mut reading = laptop.spawn("civic-agent map import good.csv endless.csv");
    // A pipe opens for writing only once its reader has opened it.
    let _writer = wait_for("the import to reach its second file", || {
        File::options()
            .write(true)
            .custom_flags(nix::libc::O_NONBLOCK)
            .open(laptop.path("/run/endless.csv"))
            .ok()
    });
    reading.signal(Signal::SIGINT);
    assert_ne!(reading.exit_code(), Some(0));
    assert_eq!(laptop.sh("civic-agent map list"), listed);

    laptop.sh("civic-agent map import --encoding windows-1252 legacy.csv");
    assert_eq!(
        laptop.sh("civic-agent map list; ls /var/lib/civic-agent"),
        "switch core: München, DE\nsite-map\n"
    );
}

#[test]
#[ignore = "needs the lab"]
fn an_import_that_lasts_over_a_second_shows_its_progress() {
    let laptop = &Host::new();
    let bad = "core,g1,,,,Atlantis,Newark,,,\n".repeat(5000);
    laptop.write("/run/bad.csv", format!("{HEADER}\n{bad}"));
    // The complaints fill the pipe, which holds the import up for a second however fast the machine is.
    let said =
        laptop.sh("civic-agent map import --check bad.csv 2>&1 | { read -r first; sleep 1; cat; }");
    assert_contains(&said, &["4096 of 5000 rows read"]);
}

#[test]
#[ignore = "needs the lab"]
fn a_damaged_map_locates_nothing_and_status_says_so() {
    let Office {
        server: switch,
        laptop,
    } = &Office::new();
    import(laptop, "02:00:00:00:00:01,g1,,,,US,Leonia,Broad,1,201");
    laptop.sh(&format!("sed -i s/201/901/ {STORED}"));
    let (tap, _agent) = (Tap::on(switch, "lan0"), laptop.agent(""));
    tap.send(&switch_frame(1, b"g1", None));
    let mut reader = laptop.reader();
    assert_eq!(
        reader.until(|status| interface(status, "eth0")["lldp"] == "no-option")["location"],
        Value::Null
    );
    assert_contains(
        &laptop.fails(3, "civic-agent status"),
        &["site-map is damaged", "import it again"],
    );
    laptop.sh("civic-agent map import /run/map.csv");
    assert_eq!(room(&reader.until_city("Leonia")), "201");
    assert!(!laptop.sh("civic-agent status").contains("damaged"));
    assert_eq!(tap.receive(Duration::from_millis(1)), None);
}

#[test]
#[ignore = "needs the lab"]
fn a_workbook_is_read_and_what_the_spreadsheet_spoilt_is_flagged() {
    let laptop = &Host::new();
    laptop.write("/run/ports.xlsx", include_bytes!("../data/site-map.xlsx"));
    let ran = laptop.run("civic-agent map import ports.xlsx");
    assert_contains(&ran.stderr, &[":5: ", "leading zero", ":6: ", "date"]);
    assert_contains(
        &laptop.sh("civic-agent map list"),
        &[
            "port core-1 7: Room 201, 1 Broad, Leonia, NJ 07605, US; 40.8615",
            "port core-1 8: Room 202",
        ],
    );
}

#[test]
#[ignore = "needs the lab, CIVIC_AGENT_REFERENCE"]
fn the_sample_of_teams_e911_automation_is_read() {
    let reference = reference();
    let laptop = &Host::new();
    let ran = laptop.run(&format!(
        "civic-agent map import --domain corp.example.com {reference}/vectors/teams-e911-automation.csv"
    ));
    assert_contains(&ran.stdout, &["4 ports, 2 switches"]);
    assert_contains(&ran.stderr, &["10.0.21.0", "10.0.2.0"]);
    let listed = laptop.sh("civic-agent map list");
    assert_contains(
        &listed,
        &[
            "port 10:da:43:02:f9:ff g7/2: Chicago, Floor 5, 200 East Randolph Street, Chicago, IL 60601",
        ],
    );
    // Its two rows name floors 1 and 5.
    assert!(
        !listed
            .lines()
            .any(|line| line.contains("10.0.21.0") && line.contains("Floor")),
        "{listed}"
    );
}
