//! `validate`, against the scripted LoST server that Kamailio's `lost` module accepts in far_ends.rs.

use crate::support::*;

const EXTENSIONS: &str = "urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr:ext";
const ADDRESS: &str =
    "country = 'US'\ncity = 'Leonia'\nstreet = 'B&O <Rd>'\nnumber = 1\npole = 9\nmilepost = 2";
const PLAIN: &str = "civic-agent validate --server http://192.0.2.1:8080";

/// The prefixes are not the request's, and `ca` is a decoy.
fn verdict(invalid: &str) -> Vec<u8> {
    let lists = format!(
        r#"<locationValidation xmlns:x="urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr" xmlns:ca="{EXTENSIONS}">
           <valid>country x:A3 ca:PN</valid><invalid>{invalid}</invalid><unchecked>MP</unchecked></locationValidation>"#
    );
    http_reply("200 OK", &lost_mapping(&lists))
}

fn lost(root: &str, rest: &str) -> String {
    format!(r#"<{root} xmlns="urn:ietf:params:xml:ns:lost1" source="lost.example.com" {rest}"#)
}

#[test]
#[ignore = "needs the lab"]
fn the_verdict_names_each_element_by_its_namespace() {
    let Office { server, laptop } = &Office::new();
    let lost = Lost::scripted(server, |_, _| verdict("x:HNO"));
    laptop.write("/run/address", ADDRESS);
    let ran = laptop.run(&format!("{PLAIN} --json address"));
    let report: Value = serde_json::from_str(&ran.stdout).unwrap();
    assert_eq!(
        (ran.code, ran.stderr.as_str()),
        (
            5,
            "civic-agent: sending the address to http://192.0.2.1:8080/\n"
        )
    );
    for (key, expected) in [
        (
            "valid",
            json!(["country", "A3", format!("{{{EXTENSIONS}}}PN")]),
        ),
        ("invalid", json!(["HNO"])),
        ("unchecked", json!([format!("{{{EXTENSIONS}}}MP"), "RD"])),
        ("uris", json!(["sip:psap@example.com"])),
        ("service_number", json!("911")),
        ("warnings", json!([])),
    ] {
        assert_eq!(report[key], expected, "{key}");
    }
    assert_contains(
        &laptop.fails(5, &format!("{PLAIN} address")),
        &["HNO=1", "PN=9", "County dispatch, sip:psap@", "911"],
    );
    assert_contains(
        &lost.requests()[0],
        &[
            "validateLocation=\"true\"",
            "B&amp;O &lt;Rd&gt;",
            EXTENSIONS,
            "PN>9<",
        ],
    );
}

#[test]
#[ignore = "needs the lab, CIVIC_AGENT_REFERENCE"]
fn the_request_fits_the_schema() {
    let Office { server, laptop } = &Office::new();
    let lost = Lost::scripted(server, |_, _| verdict("x:HNO"));
    laptop.write("/run/address", ADDRESS);
    laptop.fails(5, &format!("{PLAIN} address"));
    laptop.write("/run/request.xml", &lost.requests()[0]);
    laptop.sh(&format!(
        "xmllint --nonet --noout --relaxng {}/schemas/lost1.rng request.xml",
        reference()
    ));
}

#[test]
#[ignore = "needs the lab"]
fn the_server_is_found_from_dhcp_by_naptr_and_must_prove_its_name() {
    let Office { server, laptop } = &Office::new();
    let name = b"\x04site\x07example\x00";
    let options = Server::Dnsmasq.options(Family::V4, &[(99, &munich()), (137, name)]);
    let _running = (
        server.serve_options(Server::Dnsmasq, Family::V4, &options),
        laptop.agent(""),
    );
    let records = "no-resolv\nlocal=/example/\nhost-record=lost.example,192.0.2.1
        naptr-record=site.example,10,10,,LoST:https,,county.example
        naptr-record=county.example,5,10,u,SIP+D2U,!.*!https://sip.example/!
        naptr-record=county.example,10,10,u,LoST:https,!.*!https://lost.example/first!
        naptr-record=state.example,10,10,u,LoST:https,!.*!https://lost.example/second!
        naptr-record=plain.example,10,10,u,LoST:http,!.*!http://lost.example:8080/!
        naptr-record=round.example,10,10,,LoST:https,,round.example";
    server.write("/run/dns.conf", records);
    let dns = server.spawn("dnsmasq --no-daemon --conf-file=/run/dns.conf");
    server.sh("openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=lost.example \
        -addext subjectAltName=DNS:lost.example -addext basicConstraints=CA:false -keyout key.pem -out cert.pem");
    let _tls =
        server.spawn("socat OPENSSL-LISTEN:443,fork,reuseaddr,verify=0,cert=cert.pem,key=key.pem TCP:127.0.0.1:8080");
    let posted = Lost::scripted(server, |path, _| match path {
        "/first" => http_reply("200 OK", &lost("redirect", r#"target="state.example"/>"#)),
        _ => verdict(""),
    });
    dns.until_logged("started");
    wait_until("socat", || {
        server.sh("ss --tcp --listening --numeric").contains(":443")
    });
    laptop.write("/etc/resolv.conf", "nameserver 192.0.2.1\n");
    laptop.write("/run/cert.pem", server.read("/run/cert.pem"));
    laptop.reader().until_city("München");

    for (flags, cause) in [
        ("", "certificate"),
        (
            "--server plain.example",
            "give --server http://lost.example:8080/",
        ),
        ("--server round.example", "loop"),
        ("--server none.example", "no NAPTR record"),
    ] {
        assert_contains(
            &laptop.fails(1, &format!("civic-agent validate {flags}")),
            &[cause],
        );
    }
    assert_eq!(posted.requests().len(), 0);
    let ran = laptop.run(&format!(
        "{ALICE} env SSL_CERT_FILE=/run/cert.pem civic-agent validate"
    ));
    assert_contains(
        &ran.stderr,
        &[
            "to https://lost.example/first",
            "to https://lost.example/second",
        ],
    );
    assert_contains(&ran.stdout, &["A3=München", "sip:psap@example.com"]);
    assert_eq!((ran.code, posted.requests().len()), (0, 2));
}

#[test]
#[ignore = "needs the lab"]
fn each_way_that_a_server_fails_ends_in_its_cause() {
    let Office { server, laptop } = &Office::new();
    let moved = |target: &str| {
        format!("HTTP/1.1 307 Moved\r\nLocation: {target}\r\nConnection: close\r\nContent-Length: 0\r\n\r\n")
            .into_bytes()
    };
    let _lost = Lost::scripted(server, move |path, _| match path {
        "/error" => http_reply(
            "404 Not Found",
            &lost("errors", "><notFound message='no&#x9b;such'/></errors>"),
        ),
        "/http" => http_reply("503 Service Unavailable", "<html/>"),
        "/html" => http_reply("200 OK", "<html/>"),
        "/broken" => http_reply("200 OK", "<a><b></a>"),
        "/doctype" => http_reply("200 OK", "<!DOCTYPE a [<!ENTITY x 'y'>]><a/>"),
        "/deep" => http_reply("200 OK", &"<a>".repeat(200_000)),
        "/huge" => http_reply("200 OK", &" ".repeat(2 << 20)),
        "/round" => moved("round"),
        "/away" => moved("http://192.0.2.1:8081/"),
        "/silent" => Vec::new(),
        _ => b"hello\r\n\r\n".to_vec(),
    });
    laptop.write("/run/address", ADDRESS);
    for (path, cause) in [
        ("error", "(notFound)"),
        ("http", "HTTP 503"),
        ("html", "not LoST"),
        ("broken", "not sound XML"),
        ("doctype", "DTD"),
        ("deep", "limit"),
        ("huge", "limit of 1 MiB"),
        ("round", "loop"),
        ("away", "unencrypted"),
        ("babble", "protocol"),
        ("silent", "within 8 s"),
    ] {
        let said = laptop.fails(1, &format!("{PLAIN}/{path} address"));
        assert!(
            said.contains(cause) && !said.contains('\u{9b}'),
            "{path}: {said}"
        );
    }
}

#[test]
#[ignore = "needs the lab"]
fn each_distinct_address_of_the_map_is_asked_about_once() {
    let Office { server, laptop } = &Office::new();
    let posted = Lost::scripted(server, |_, body| match body {
        _ if body.contains("Atlantis") => {
            http_reply("200 OK", &lost("errors", "><notFound/></errors>"))
        }
        _ => verdict(if body.contains("Newark") { "A3" } else { "" }),
    });
    laptop.write(
        "/run/map.csv",
        "chassis,country,city\na,US,Atlantis\nb,US,Leonia\nc,US,Newark\nd,US,Leonia",
    );
    let ran = laptop.run(&format!(
        "civic-agent map import map.csv >&2; {PLAIN} --map --json"
    ));
    let reports: Vec<Value> = ran
        .stdout
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    assert_eq!(
        (ran.code, reports.len(), posted.requests().len()),
        (5, 3, 3)
    );
    assert_eq!(
        (&reports[0]["errors"][0]["code"], &reports[2]["invalid"]),
        (&json!("notFound"), &json!(["A3"]))
    );
    assert_contains(
        &ran.stderr,
        &["1 of 3 checked", "3 of 3 checked: 1 invalid, 1 refused"],
    );
}

#[test]
#[ignore = "needs the lab, CIVIC_AGENT_REFERENCE"]
fn other_peoples_responses_are_read() {
    let reference = reference();
    let Office { server, laptop } = &Office::new();
    let file = move |name: &str| {
        std::fs::read_to_string(format!("{reference}/vectors/lost{name}.xml")).unwrap()
    };
    let _lost = Lost::scripted(server, move |path, _| http_reply("200 OK", &file(path)));
    laptop.write(
        "/run/address",
        "country = 'DE'\nA1 = 'Bavaria'\nA3 = 'Munich'\nA6 = 'Ring'\nHNO = 6\nPC = 81675",
    );
    laptop.write("/etc/resolv.conf", "nameserver 192.0.2.1\n");
    for (name, code, parts) in [
        (
            "rfc5222-04-findServiceResponse",
            0,
            ["sip:munich-police@example.com", "110", "not-validated"],
        ),
        (
            "rfc5222-06-findServiceResponse",
            5,
            [
                "Invalid       PC=81675",
                "Unchecked     HNO=6",
                "Muenchen Polizei-Abteilung",
            ],
        ),
        (
            "rfc5222-17-errors",
            1,
            ["refuses", "Software bug.", "internalError"],
        ),
        (
            "rfc5222-18-findServiceResponse",
            0,
            [
                "sip:nypd@example.com",
                "location; using default PSAP",
                "defaultMappingReturned",
            ],
        ),
        (
            "rfc5222-19-redirect",
            1,
            ["cannot look up", "eastpsap.example", "refused"],
        ),
        (
            "tamu-lost-response",
            0,
            [
                "sip:nypd@example.com, xmpp:nypd@example.com",
                "911",
                "not-validated",
            ],
        ),
    ] {
        let ran = laptop.run(&format!("{PLAIN}/{name} address"));
        assert_contains(&(ran.stdout + &ran.stderr), &parts);
        assert_eq!(ran.code, code, "{name}");
    }
}

#[test]
#[ignore = "needs the lab"]
fn a_name_server_that_drips_its_answer_is_given_up_on() {
    use std::io::Write;
    let Office { server, laptop } = &Office::new();
    let (udp, tcp) = server.inside(|| {
        (
            std::net::UdpSocket::bind("192.0.2.1:53").unwrap(),
            std::net::TcpListener::bind("192.0.2.1:53").unwrap(),
        )
    });
    std::thread::spawn(move || {
        let mut message = [0; 512];
        let (size, client) = udp.recv_from(&mut message).unwrap();
        message[2] |= 0x82; // an answer, truncated
        udp.send_to(&message[..size], client).unwrap();
        let mut stream = tcp.accept().unwrap().0;
        while stream.write_all(&[0xff]).is_ok() {
            std::thread::sleep(std::time::Duration::from_millis(200));
        }
    });
    laptop.write("/run/address", ADDRESS);
    laptop.sh("rm -f /etc/resolv.conf; echo nameserver 192.0.2.1 >/etc/resolv.conf");
    assert_contains(
        &laptop.fails(
            1,
            "timeout 40 civic-agent validate --server example.com address",
        ),
        &["take too long"],
    );
}
