//! The D-Bus interface on a real dbus-daemon.

use crate::support::*;

const NAME: &str = "org.civicagent.Location1";

/// An interface's members, one line each.
fn members(xml: &str) -> Vec<String> {
    let options = roxmltree::ParsingOptions {
        allow_dtd: true,
        ..Default::default()
    };
    let document = roxmltree::Document::parse_with_options(xml, options).unwrap();
    let interface = document
        .descendants()
        .find(|node| node.attribute("name") == Some(NAME))
        .unwrap();
    let describe = |node: roxmltree::Node<'_, '_>| {
        let attributes = ["name", "type", "direction", "access", "value"]
            .map(|name| node.attribute(name).unwrap_or_default());
        format!("{} {}", node.tag_name().name(), attributes.join(" "))
    };
    interface
        .descendants()
        .filter(roxmltree::Node::is_element)
        .map(describe)
        .collect()
}

#[test]
#[ignore = "needs the lab"]
fn the_shipped_introspection_is_the_live_interface() {
    let host = Host::new();
    let (_bus, agent) = (host.bus(), host.agent("--bus system"));
    agent.until_logged("on the bus");
    let live = host.sh(&format!(
        "{NOBODY} gdbus introspect --system --xml -d {NAME} -o /org/civicagent/Location1"
    ));
    assert_eq!(
        members(&live),
        members(include_str!("../../dbus/org.civicagent.Location1.xml"))
    );
    assert_eq!(members(&live).len(), 38);
}

#[test]
#[ignore = "needs the lab"]
fn methods_give_the_place_and_signals_give_only_the_state() {
    let Office { server, laptop } = &Office::new();
    let (_bus, agent) = (laptop.bus(), laptop.agent("--bus system"));
    agent.until_logged("on the bus");
    assert_contains(
        &laptop.fails(1, &format!("{GDBUS}.GetAddress []")),
        &["org.civicagent.Location1.Error.NoLocation"],
    );
    let monitor = laptop.spawn(&format!("{NOBODY} gdbus monitor --system -d {NAME}"));
    monitor.until_logged("is owned by");

    let _dnsmasq = server.serve(Server::Dnsmasq, Family::V4, &munich());
    laptop.sh(&format!("{BUSCTL} Refresh; civic-agent status --wait 30"));
    let location = &laptop.json(&format!("{BUSCTL} GetLocation as 1 it"))["data"][0];
    assert_eq!(location["state"], json!({"type": "s", "data": "located"}));
    let civic = &location["address"]["data"]["civic"];
    assert_eq!(
        (&civic["type"], &civic["data"]["A3"]),
        (&json!("a{ss}"), &json!("Monaco"))
    );
    assert_eq!(location["source"]["data"]["interface"]["data"], "eth0");
    let pidf = laptop.json(&format!("{BUSCTL} GetPidf sas sip:a@example.com 0"));
    assert_contains(
        laptop.valid(pidf["data"][0].as_str().unwrap()),
        &["<A3>München</A3>"],
    );
    assert_contains(
        &laptop.fails(1, &format!("{GDBUS}.GetPidf nonsense []")),
        &["InvalidArgs"],
    );
    assert_contains(
        &laptop.sh(&format!(
            "{NOBODY} busctl get-property {NAME} /org/civicagent/Location1 {NAME} State"
        )),
        &["located"],
    );

    server.sh("ip link set lan0 down");
    monitor.until_logged("'State': <'none'>");
    assert_contains(
        &monitor.log(),
        &["'State': <'located'>", "'Serial': <uint64"],
    );
    assert!(!monitor.log().contains("Marienplatz"));
}

#[test]
#[ignore = "needs the lab"]
fn the_agent_joins_a_bus_that_is_late_or_restarted() {
    let Office { server, laptop } = &Office::new();
    let (_dnsmasq, agent) = (
        server.serve(Server::Dnsmasq, Family::V4, &munich()),
        laptop.agent("--bus system"),
    );
    agent.until_logged("not on D-Bus");
    laptop.reader().until_city("München");
    for _ in 0..3 {
        let _bus = laptop.bus();
        wait_until("the agent on the bus", || {
            laptop
                .run(&format!("{BUSCTL} GetAddress as 0"))
                .stdout
                .contains("München")
        });
    }
    assert_eq!(city(&laptop.status()), "München");
}

#[test]
#[ignore = "needs the lab"]
fn another_agent_cannot_take_the_name() {
    let host = Host::new();
    let (_bus, first) = (host.bus(), host.agent("--bus system"));
    first.until_logged("on the bus");
    let second = host.agent("--bus system --socket /run/other/socket");
    second.until_logged("not on D-Bus");
    let owner = host
        .sh(&format!("busctl call org.freedesktop.DBus / org.freedesktop.DBus GetConnectionUnixProcessID s {NAME}"));
    assert_eq!(owner, format!("u {}\n", first.id()));
}

#[test]
#[ignore = "needs the lab"]
fn the_session_bus_serves_too() {
    let host = Host::new();
    let bus =
        host.spawn("dbus-daemon --session --nofork --print-address --address unix:path=/run/bus");
    bus.until_logged("unix:path=");
    let agent =
        host.spawn("env DBUS_SESSION_BUS_ADDRESS=unix:path=/run/bus civic-agent run --bus session");
    agent.until_logged("on the bus");
    assert_contains(
        &host.sh(&format!(
            "busctl --address unix:path=/run/bus get-property {NAME} /org/civicagent/Location1 {NAME} State"
        )),
        &["none"],
    );
}
