//! The timer and the service that fetch the site map, under systemd and against an HTTPS server.

use crate::support::*;

const CONF: &str = "/etc/civic-agent/fetch.conf";
const TRUST: &str = "echo 'cacert = /srv/cert.pem' >/etc/civic-agent/fetch.curlrc";
const MODIFIED: &str = "stat -c %Y /var/lib/civic-agent/site-map";

/// Serves /run/www, which has a table for the laptop's subnet and one of access points.
fn serve_tables(server: &Host, city: &str) -> Process {
    server.sh("mkdir /run/www; cd /run/www
         for name in other cert; do
             openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=$name \
                 -addext subjectAltName=IP:192.0.2.1 -keyout key.pem -out $name.pem
         done");
    write_subnets(server, city);
    server.write(
        "/run/www/aps.csv",
        "bssid,country,city\n02:00:00:00:01:01,US,Akron\n02:00:00:00:01:02,US,Kent\n",
    );
    let process = server.spawn(&format!(
        "python3 {PROJECT}/tests/lab/https_server.py /run/www 192.0.2.1"
    ));
    wait_until("the HTTPS server", || {
        server.path("/run/www/ready").exists()
    });
    process
}

fn write_subnets(server: &Host, city: &str) {
    server.write(
        "/run/www/subnets.csv",
        format!("subnet,country,city,street,number\n192.0.2.0/24,US,{city},Wright St,22\n"),
    );
}

/// A machine with the agent running, and in /srv the server's certificate and another.
fn installed<'a>(Office { server, laptop }: &'a Office) -> Machine<'a> {
    let machine = Machine::start(laptop, DEBIAN_13);
    laptop.sh(&format!(
        "{PROJECT}/packaging/install DESTDIR=/proc/{}/root BINARY=/usr/bin/civic-agent",
        machine.init()
    ));
    for name in ["cert.pem", "other.pem"] {
        laptop.write(
            &format!("/run/{name}"),
            server.read(&format!("/run/www/{name}")),
        );
    }
    machine.give("/run/*.pem", "/srv");
    machine.sh("systemd-sysusers && systemctl reload dbus && systemctl enable --now civic-agent");
    wait_until("an IP address", || {
        machine.sh("ip -4 address show eth0").contains("192.0.2.")
    });
    machine
}

/// Runs the service with this configuration. Gives its exit status and what it logged.
fn fetch(machine: &Machine<'_>, configuration: &str) -> (i32, String) {
    machine.sh(&format!(
        "umask 077; cat >{CONF} <<'END'\n{configuration}\nEND"
    ));
    let log = "journalctl --sync; journalctl --output cat --identifier civic-agent-fetch";
    let before = machine.sh(log);
    let started = machine.run("systemctl reset-failed; systemctl start civic-agent-fetch");
    let mut said = String::new();
    wait_until("the service's last line", || {
        said = machine.sh(log).strip_prefix(&before).unwrap().to_owned();
        said.contains("Imported") || said.contains("unchanged")
    });
    (started.code, said)
}

fn until_city(machine: &Machine<'_>, city: &str) {
    wait_until(city, || {
        machine
            .run("/usr/local/bin/civic-agent status")
            .stdout
            .contains(city)
    });
}

#[test]
#[ignore = "needs the lab, trixie-system"]
fn the_timer_keeps_the_map_fresh_from_the_administrators_server() {
    let office = Office::unconfigured();
    let _dhcp = office.server.serve_options(Server::Dnsmasq, Family::V4, "");
    let _https = serve_tables(&office.server, "Dayton");
    let machine = installed(&office);
    assert_eq!(
        machine
            .run("systemctl is-enabled civic-agent-fetch.timer")
            .stdout,
        "disabled\n"
    );

    machine.sh(&format!(
        "{TRUST}; echo https://192.0.2.1/whole/subnets.csv >{CONF}
         mkdir /etc/systemd/system/civic-agent-fetch.timer.d
         printf '[Timer]\\nRandomizedDelaySec=0\\nAccuracySec=1ms\\n' >/etc/systemd/system/civic-agent-fetch.timer.d/lab.conf
         systemctl enable --now civic-agent-fetch.timer"
    ));
    until_city(&machine, "22 Wright St, Dayton");
    wait_until("the service's end", || {
        machine.run("systemctl is-active civic-agent-fetch").stdout == "inactive\n"
    });
    machine.sh("systemctl stop civic-agent-fetch.timer; systemd-analyze security --threshold=20 civic-agent-fetch");

    // The same table again makes an old map new.
    machine.sh("touch -d @1000 /var/lib/civic-agent/site-map");
    assert_eq!(fetch(&machine, "https://192.0.2.1/whole/subnets.csv").0, 0);
    assert_ne!(machine.sh(MODIFIED), "1000\n");

    // Several tables, a token, and flags whose values are not read as shell.
    office.server.write(
        "/run/www/subnets.csv",
        b"subnet,country,Ort $(id) *,street\n192.0.2.0/24,DE,K\xf6ln,Domplatz\n",
    );
    machine.sh("echo 'header = \"Authorization: Bearer t0ken\"' >>/etc/civic-agent/fetch.curlrc; chmod 600 /etc/civic-agent/fetch.curlrc");
    for way in ["private", "chunked", "moved"] {
        let (code, said) = fetch(
            &machine,
            &format!(
                "\u{FEFF}# Ours\r\nhttps://192.0.2.1/{way}/subnets.csv?v=2\r\n\r\n  https://192.0.2.1/{way}/aps.csv  # Wi-Fi\r\n\
                 --encoding=windows-1252\r\n--column Ort $(id) *=city"
            ),
        );
        assert_eq!(code, 0, "{said}");
        assert_contains(&said, &["2 access points", "1 subnet"]);
    }
    until_city(&machine, "Köln");
}

#[test]
#[ignore = "needs the lab, trixie-system"]
fn a_failed_fetch_says_why_and_leaves_the_earlier_map_in_force() {
    let office = Office::unconfigured();
    let _dhcp = office.server.serve_options(Server::Dnsmasq, Family::V4, "");
    let _https = serve_tables(&office.server, "Dayton");
    let machine = installed(&office);
    let subnets = "https://192.0.2.1/whole/subnets.csv";
    machine.sh(TRUST);
    assert_eq!(fetch(&machine, subnets).0, 0);
    machine.sh("touch -d @1000 /var/lib/civic-agent/site-map");
    write_subnets(&office.server, "Toledo");
    office
        .server
        .write("/run/www/notes.csv", "These tables have moved.\n");

    let assert_fails = |configuration: &str, cause: &str| {
        let (code, said) = fetch(&machine, configuration);
        assert_ne!(code, 0, "{configuration}: {said}");
        assert_contains(&said, &[cause, "The site map is unchanged"]);
        assert!(!said.contains("s3cret"), "{said}");
        assert_eq!(machine.sh(MODIFIED), "1000\n", "{configuration}");
    };
    // The first table is good each time, and must not be imported alone.
    for (path, cause) in [
        ("error/aps.csv?key=s3cret", "status 503"),
        ("private/aps.csv", "status 401"),
        ("partial/aps.csv", "status 206"),
        ("to-http/aps.csv", "Protocol \"http\""),
        ("cut/aps.csv", "curl: (18)"),
        ("cut-chunked/aps.csv", "curl: (18)"),
        ("cut-unmeasured/aps.csv", "may be cut off"),
        ("moved-and-cut/aps.csv", "may be cut off"),
        ("empty/aps.csv", "is empty"),
        ("portal/aps.csv", "is a web page"),
        ("portal-as-text/aps.csv", "is a web page"),
        ("whole/notes.csv", "notes.csv"),
    ] {
        assert_fails(
            &format!("{subnets}\nhttps://me:s3cret@192.0.2.1/{path}"),
            cause,
        );
    }
    assert_fails("https://192.0.2.1:444/whole/subnets.csv", "curl: (7)");
    assert_fails("http://192.0.2.1/whole/subnets.csv", "line 1");
    assert_fails(&format!("{subnets}\n--check"), "line 2");
    assert_fails("# Nothing yet", "names no https:// URL");
    // An unknown certificate, also where the administrator has told curl not to mind.
    for setting in ["cacert = /srv/other.pem", "insecure"] {
        machine.sh(&format!("echo '{setting}' >>/etc/civic-agent/fetch.curlrc"));
        assert_fails(subnets, "curl: (60)");
    }
    until_city(&machine, "Dayton");

    machine.sh(TRUST);
    assert_eq!(fetch(&machine, subnets).0, 0);
    until_city(&machine, "Toledo");
}

#[test]
#[ignore = "needs the lab, the package"]
fn the_package_leaves_the_timer_off_and_takes_it_away_again() {
    let Office { laptop, .. } = &Office::unconfigured();
    let machine = Machine::start(laptop, DEBIAN_12);
    machine.install(&deb(), "");
    let state = "systemctl is-enabled civic-agent-fetch.timer || :
                 systemctl is-active civic-agent-fetch.timer || :";
    assert_eq!(machine.sh(state), "disabled\ninactive\n");

    // This machine has no curl.
    let (code, said) = fetch(&machine, "https://192.0.2.1/whole/subnets.csv");
    assert_ne!(code, 0);
    assert_contains(&said, &["curl is not installed"]);

    machine.sh("systemctl enable --now civic-agent-fetch.timer");
    assert_eq!(machine.sh(state), "enabled\nactive\n");
    machine.sh("dpkg --purge civic-agent");
    assert!(machine.sh(state).ends_with("inactive\n"));
    assert_eq!(machine.sh("find /etc/systemd -name 'civic-agent*'"), "");
}
