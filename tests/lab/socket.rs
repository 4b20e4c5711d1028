//! The socket's protocol, and the commands that speak it.

use std::net::Shutdown;

use crate::support::*;

#[test]
#[ignore = "needs the lab"]
fn each_request_gets_one_reply_with_its_id_and_languages_stick() {
    let (office, _dnsmasq, _agent) = Office::located();
    let mut reader = office.laptop.reader();
    assert_eq!(
        city(&reader.ask(json!({"request": "status", "languages": ["it"]}))),
        "Monaco"
    );
    assert_eq!(city(&reader.refresh()), "Monaco");
    let pidf = reader.ask(json!({"request": "pidf", "entity": "sip:a@example.com"}));
    assert_contains(
        office.laptop.valid(pidf["document"].as_str().unwrap()),
        &["<A3>München</A3>", "entity=\"sip:a@example.com\""],
    );

    reader.write("\r\nnot json\n[]\n{\"id\": \"a\", \"request\": \"dance\"}\r\n{\"id\": [1], \"request\": \"status\", \"languages\": [\"<\"]}\n");
    reader.write("{\"id\": 9, \"request\": \"sip\", \"entity\": \"sip:a\\r\\nX: y\"}\n");
    for id in [Value::Null, Value::Null, json!("a"), json!([1]), json!(9)] {
        let reply = reader.until(|line| line["type"] != "status");
        assert_eq!((&reply["id"], &reply["code"]), (&id, &json!("bad-request")));
    }

    office.server.sh("ip link set lan0 down");
    assert_eq!(
        reader.until_withdrawn()["last_known"]["address"]["civic"]["A3"],
        "Monaco"
    );
    assert_eq!(reader.ask(json!({"request": "sip"}))["code"], "no-location");
    assert_contains(
        &office.laptop.fails(3, "civic-agent pidf"),
        &["no-location"],
    );
}

#[test]
#[ignore = "needs the lab"]
fn a_client_that_has_finished_writing_is_answered_and_stays_subscribed() {
    let (office, _dnsmasq, _agent) = Office::located();
    let mut reader = office.laptop.reader();
    reader.write(r#"{"id": 1, "request": "status", "languages": ["en"]}"#);
    reader.stream.get_ref().shutdown(Shutdown::Write).unwrap();
    assert_eq!(city(&reader.until(|reply| reply["id"] == 1)), "Munich");
    office.laptop.sh("ip address del 192.0.2.10/24 dev eth0");
    reader.until_withdrawn();
}

#[test]
#[ignore = "needs the lab"]
fn watch_follows_changes_and_ends_when_the_agent_does() {
    let (Office { server, laptop }, _dnsmasq, agent) = Office::located();
    assert_contains(
        &laptop.sh("civic-agent status --postal --lang en_GB.UTF-8"),
        &["Rathaus, Postfach 1000, 80331 Munich"],
    );
    let (mut plain, json) = (
        laptop.spawn("civic-agent watch --lang en"),
        laptop.spawn("civic-agent watch --json"),
    );
    plain.until_logged("located    Rathaus, Marienplatz 8, 80331 Munich");
    json.until_logged("\"state\":\"located\"");
    server.sh("ip link set lan0 down");
    plain.until_logged("none       No location.");
    json.until_logged("\"state\":\"none\"");
    drop(agent);
    assert_eq!(plain.exit_code(), Some(4));
}

#[test]
#[ignore = "needs the lab"]
fn a_refresh_does_not_wait_for_what_it_need_not() {
    // The order of events shows it, with no clock: a refresh that waited out a silent source would find it `no-reply`.
    let Office { server, laptop } = &Office::new();
    let (server, _agent) = (Scripted::serving(server, &munich()), laptop.agent(""));
    let mut reader = laptop.reader();
    reader.until_city("München");
    laptop.until_quiet();
    server.script(|_| Vec::new());
    let hurried = reader.ask(json!({"request": "refresh", "within_ms": 50}));
    assert_eq!((city(&hurried), warnings(&hurried)), ("München", vec![]));
    assert_eq!(warnings(&reader.refresh()), ["unconfirmed"]);

    let Office { laptop, .. } = &Office::new();
    let _agent = laptop.agent("");
    let mut reader = laptop.reader();
    // Two waits of 3 s would outlast the 5 s of the search.
    let states: Vec<Value> = (0..2).map(|_| reader.refresh()["state"].clone()).collect();
    assert_eq!(states, ["searching", "searching"]);
}

#[test]
#[ignore = "needs the lab"]
fn the_line_has_the_fields_of_the_librarys_status_and_no_others() {
    let Office { server, laptop } = &Office::new();
    let options = |family, address| crate::clients::every_option(Server::Dnsmasq, family, address);
    let (munich, leonia) = (munich(), in_city("Leonia"));
    let _servers = [(Family::V4, &munich), (Family::V6, &leonia)].map(|(family, address)| {
        server.serve_options(Server::Dnsmasq, family, &options(family, address))
    });
    let _agent = laptop.agent("");
    let mut line = laptop
        .reader()
        .until(|status| status["candidates"] != json!([]));
    assert_eq!(
        (
            city(&line),
            &line["candidates"][0]["address"]["civic"]["A3"]
        ),
        ("München", &json!("Leonia"))
    );
    assert_eq!(
        line.as_object_mut().unwrap().remove("type").unwrap(),
        "status"
    );
    assert_eq!(
        json!(serde_json::from_value::<civic_agent::status::Status>(line.clone()).unwrap()),
        line
    );
}
