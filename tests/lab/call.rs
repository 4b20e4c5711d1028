//! The `call` request: which numbers are emergencies, and what the configuration has them carry.

use nix::sys::signal::Signal;

use crate::emergency::conveyed;
use crate::support::*;

const HEADERS: &str = r#"[call.headers]
X-Location-ID = "{registered_id}"
P-Preferred-Identity = "<sip:{elin}@pbx.example.com>"
"#;
const SET: &str = "civic-agent set country=US state=NJ city=Leonia street=Broad number=1";
/// Long enough for any server in the lab, however busy the machine is.
const WITHIN_MS: u32 = 3000;

#[track_caller]
fn dial(laptop: &Host, number: &str) -> Value {
    let request = json!({"request": "call", "dialled": number, "within_ms": WITHIN_MS});
    let mut reply = laptop.reader().ask(request);
    reply.as_object_mut().unwrap().remove("id");
    reply
}

fn nothing(is_emergency: bool) -> Value {
    json!({"type": "call", "emergency": is_emergency, "headers": [], "part": null})
}

fn document(reply: &Value) -> &str {
    reply["part"]["body"].as_str().unwrap_or_default()
}

fn header_names(reply: &Value) -> Vec<&str> {
    let headers = reply["headers"].as_array().unwrap().iter();
    headers.map(|header| header[0].as_str().unwrap()).collect()
}

#[test]
#[ignore = "needs the lab"]
fn only_an_emergency_number_asks_the_network_and_no_number_is_logged_or_kept() {
    let (Office { server, laptop }, dnsmasq, agent) = Office::located();
    drop(dnsmasq);
    let dnsmasq = server.serve(Server::Dnsmasq, Family::V4, &in_city("Leonia"));
    laptop.until_quiet();

    // 999 is an emergency number elsewhere. These are more than the limit on refreshes.
    for number in ["999", "+49 89 5550147", "sip:5550147@example.com"].repeat(8) {
        assert_eq!(dial(&laptop, number), nothing(false));
    }
    assert!(!dnsmasq.log().contains("DHCPINFORM"));
    assert_eq!(city(&laptop.status()), "München");

    let reply = dial(&laptop, "tel:+1-911");
    assert_eq!(header_names(&reply), ["Geolocation", "Geolocation-Routing"]);
    assert_contains(laptop.valid(document(&reply)), &["<A3>Leonia</A3>"]);
    assert!(dnsmasq.log().contains("DHCPINFORM"));

    assert!(!agent.log().contains("5550147"));
    laptop.fails(
        1,
        "grep -r -D skip 5550147 /run/civic-agent /var/lib/civic-agent",
    );
}

#[test]
#[ignore = "needs the lab"]
fn while_the_country_is_unknown_the_answer_is_decided_after_the_refresh() {
    for (country, is_emergency) in [("SD", true), ("US", false)] {
        let Office { server, laptop } = &Office::new();
        let empty = server.serve_options(Server::Dnsmasq, Family::V4, "");
        let _agent = laptop.agent("");
        laptop.reader().until_state("none");
        assert_eq!(dial(laptop, "4321"), nothing(false));
        let unlocated = dial(laptop, "999");
        assert_eq!(
            (&unlocated["emergency"], &unlocated["part"]),
            (&json!(true), &Value::Null)
        );
        assert_contains(unlocated["reason"].as_str().unwrap(), &["no location"]);

        drop(empty);
        let place = payload(country, &[(3, "Somewhere")]);
        let _dnsmasq = server.serve(Server::Dnsmasq, Family::V4, &place);
        laptop.until_quiet();
        assert_eq!(laptop.status()["state"], "none");
        let reply = dial(laptop, "999");
        assert_eq!(reply["emergency"], is_emergency, "{reply}");
        assert_eq!(document(&reply).contains("Somewhere"), is_emergency);
    }
}

#[test]
#[ignore = "needs the lab"]
fn an_emergency_is_answered_past_the_refresh_limit_and_whatever_the_entity() {
    let (Office { laptop, .. }, _dnsmasq, _agent) = &Office::located();
    let mut reader = laptop.reader();
    wait_until("the limit", || reader.refresh()["code"] == "busy");
    // The limit lets one more through every 3 s, so one call could pass by luck.
    for _ in 0..3 {
        let reply = reader.ask(json!({"request": "call", "dialled": "110", "entity": "Alice <>"}));
        assert_contains(document(&reply), &["München", "anonymous"]);
    }

    let own_number = json!({"request": "call", "emergency": true, "entity": "sip:a@example.com"});
    assert_contains(
        document(&reader.ask(own_number)),
        &["München", "entity=\"sip:a@example.com\""],
    );
    assert_eq!(
        reader.ask(json!({"request": "call"}))["code"],
        "bad-request"
    );
}

#[test]
#[ignore = "needs the lab"]
fn coordinates_go_only_where_there_is_no_address_and_a_country_alone_is_not_sent() {
    let Office { server, laptop } = &Office::new();
    let white_house = hex::decode("484dcb98634765ed42c41440000f0001").unwrap();
    let (country, town) = (payload("US", &[]), in_city("Leonia"));
    let _agent = laptop.agent("");
    let call_with = |options: &[(u16, &[u8])]| {
        let options = Server::Isc.options(Family::V4, options);
        let _isc = server.serve_options(Server::Isc, Family::V4, &options);
        laptop.refreshed();
        laptop.reader().until_state("located");
        dial(laptop, "911")
    };
    let both = call_with(&[(99, &town), (123, &white_house)]);
    assert!(document(&both).contains("Leonia") && !document(&both).contains("Prism"));
    assert_contains(&laptop.pidf(""), &["Leonia", "Prism"]);

    let coordinates = call_with(&[(99, &country), (123, &white_house)]);
    assert_contains(document(&coordinates), &["Prism"]);

    let mut expected = nothing(true);
    expected["reason"] = "the network gives only a country".into();
    assert_eq!(call_with(&[(99, &country)]), expected);
}

#[test]
#[ignore = "needs the lab"]
fn the_call_table_says_what_is_an_emergency_and_what_it_carries() {
    let Office { laptop, .. } = &Office::new();
    let agent = laptop.agent("");
    let configure = |settings: &str| {
        let reloads = agent.log().matches("is reloaded").count();
        laptop.configure_agent(settings);
        agent.signal(Signal::SIGHUP);
        wait_until("the reload", || {
            agent.log().matches("is reloaded").count() > reloads
        });
    };
    laptop.sh(&format!("{SET} --registered-id L-17 --elin 2015550123"));
    let id = json!(["X-Location-ID", "L-17"]);
    let elin = json!(["P-Preferred-Identity", "<sip:2015550123@pbx.example.com>"]);

    configure(&format!(
        "[call]\nnumbers = [5555]\noutside_lines = [\"8\"]\n{HEADERS}"
    ));
    for number in ["5555", "8911"] {
        let reply = dial(laptop, number);
        assert_eq!([&reply["headers"][2], &reply["headers"][3]], [&id, &elin]);
        assert_contains(document(&reply), &["Leonia"]);
    }
    assert_eq!(dial(laptop, "9911"), nothing(false));

    configure(&format!("[call]\ndocument = false\n{HEADERS}"));
    let mut expected = nothing(true);
    expected["headers"] = json!([id, elin]);
    assert_eq!(dial(laptop, "911"), expected);

    configure(
        "[call.headers]\ngeolocation = \"<https://lis.example.com/{registered_id}>\"\nGeolocation-Routing = \"no\"",
    );
    let routing = json!(["Geolocation-Routing", "no"]);
    expected["headers"] = json!([["geolocation", "<https://lis.example.com/L-17>"], routing]);
    assert_eq!(dial(laptop, "911"), expected);
    assert_contains(
        &laptop.sh("civic-agent sip"),
        &["Geolocation: <cid:", "Geolocation-Routing: yes", "Leonia"],
    );

    // Another address has no ID, so the reference is left out and the document is back.
    laptop.sh(&SET.replace("Broad", "Fort"));
    let reply = dial(laptop, "911");
    assert_eq!(header_names(&reply), ["Geolocation", "Geolocation-Routing"]);
    assert_eq!(reply["headers"][1], routing);
    assert_contains(document(&reply), &["Leonia"]);

    configure(&format!("[call]\ndocument = false\n{HEADERS}"));
    assert_contains(
        &laptop.fails(3, "civic-agent sip --dialled 911"),
        &["`document` is false"],
    );
    laptop.configure_agent("[call.headers]\nX-Id = \"{id}\"");
    assert_contains(
        &laptop.fails(1, "civic-agent run --check"),
        &["config.toml:2: the header \"X-Id\"", "{registered_id}"],
    );
}

#[test]
#[ignore = "needs the lab"]
fn the_bus_and_the_command_give_what_the_socket_gives() {
    let Office { server, laptop } = &Office::new();
    let _dnsmasq = server.serve(Server::Dnsmasq, Family::V4, &munich());
    let (_bus, agent) = (laptop.bus(), laptop.agent("--bus system"));
    agent.until_logged("on the bus");
    laptop.reader().until_city("München");

    let prepare = |arguments: &str| {
        laptop.json(&format!("{BUSCTL} PrepareCall 'ssa{{sv}}' {arguments}"))["data"].clone()
    };
    assert_eq!(prepare("4321 '' 0"), json!([false, [], [], ""]));
    for arguments in [
        "0110 sip:a@example.com 0",
        "4321 sip:a@example.com 2 emergency b true within_ms u 0",
    ] {
        let reply = prepare(arguments);
        let reference = reply[1][0][1].as_str().unwrap().replace("cid:", "");
        assert_eq!(
            (&reply[0], &reply[2][1]),
            (&json!(true), &json!(["Content-ID", reference]))
        );
        assert_contains(
            reply[3].as_str().unwrap(),
            &["München", "sip:a@example.com"],
        );
    }
    for (caller, options, error) in [
        ("", "{'emergncy': <true>}", "InvalidArgs"),
        (NOBODY, "{}", "AccessDenied"),
    ] {
        let call = format!("{caller} {GDBUS}.PrepareCall \"'112'\" '' \"{options}\"");
        assert_contains(&laptop.fails(1, &call), &[error]);
    }

    laptop.write("/run/offer.sdp", "v=0\ns=-\n");
    let message = laptop.sh("civic-agent sip --dialled 110 --sdp /run/offer.sdp");
    assert_contains(&conveyed(laptop, &message), &["München"]);
    assert_eq!(
        laptop.sh("civic-agent sip --dialled 4321 --sdp /run/offer.sdp"),
        "Content-Type: application/sdp\r\nContent-Length: 10\r\n\r\nv=0\r\ns=-\r\n"
    );
    assert_eq!(laptop.sh("civic-agent sip --dialled 4321"), "");
    assert_eq!(
        laptop.json("civic-agent sip --dialled 4321 --json"),
        nothing(false)
    );
    assert_contains(
        &laptop.fails(1, "civic-agent sip --dialled 112 --entity Alice"),
        &["not a URI"],
    );
}

#[test]
#[ignore = "needs the lab"]
fn the_softphone_drops_the_document_before_the_headers() {
    let Office { server, laptop } = &Office::new();
    let _lost = Lost::start(server);
    let reference = "Geolocation = \"<https://lis.example.com/{registered_id}>\"";
    let (document, id) = ("Geolocation", "X-Location-ID");
    for (more, number, (code, refused), attempts) in [
        ("", "4321", (415, id), &["-"][..]),
        ("", "911", (415, document), &["document", "headers"]),
        ("", "911", (500, id), &["document", "headers", "-"]),
        (reference, "911", (400, id), &["headers", "-"]),
        (reference, "911", (500, id), &["headers", "headers", "-"]),
    ] {
        laptop.configure_agent(&format!("{HEADERS}{more}"));
        let _agent = laptop.agent("");
        laptop.sh(&format!("{SET} --registered-id L-17"));
        let provider = server.kamailio_refusing("", code, refused);
        let phone = laptop.spawn(&format!(
            "/opt/softphone/bin/python {PROJECT}/examples/softphone.py --caller sip:open@example.com sip:{number}@192.0.2.1"
        ));
        phone.until_logged("answered");
        let carried: Vec<&str> = received(&provider, "INVITE")
            .iter()
            .map(
                |invite| match (invite.contains("Leonia"), invite.contains("ID: L-17\r\n")) {
                    (true, true) => "document",
                    (false, true) => "headers",
                    (false, false) => "-",
                    (true, false) => panic!("{invite}"),
                },
            )
            .collect();
        assert_eq!(carried, attempts, "{}", phone.log());
    }
}

#[test]
#[ignore = "needs the lab"]
fn the_softphones_update_obeys_the_call_table() {
    let Office { server, laptop } = &Office::new();
    laptop.configure_agent(&format!("[call]\ndocument = false\n{HEADERS}"));
    let _agent = laptop.agent("");
    laptop.sh(&format!("{SET} --registered-id L-17"));
    let provider = server.kamailio("", 0);
    let phone = laptop.spawn(&format!(
        "/opt/softphone/bin/python {PROJECT}/examples/softphone.py --caller sip:open@example.com sip:911@192.0.2.1"
    ));
    phone.until_logged("answered");
    laptop.sh(&format!("{SET} --registered-id L-18"));
    let update = wait_for("the update", || {
        let mut invites = received(&provider, "INVITE").into_iter();
        invites.find(|invite| invite.contains("X-Location-ID: L-18\r\n"))
    });
    assert!(!update.contains("Leonia") && !update.contains("Geolocation"));
}
