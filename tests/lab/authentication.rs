//! Authenticated DHCP (RFC 3118), against a scripted server that dhcpcd accepts.

use hmac::{Hmac, KeyInit, Mac};
use nix::sys::signal::Signal;

use crate::support::*;

const SECRET: &str = "open-sesame";

#[derive(Clone, Copy)]
struct Signer {
    secret: &'static str,
    id: u32,
    counter: u64,
}

const GOOD: Signer = Signer {
    secret: SECRET,
    id: 7,
    counter: 100,
};

impl Signer {
    /// Signs only where the request asks for it, and gives a relay its option back.
    fn reply(self, request: &[u8], server: [u8; 4], town: &str) -> Vec<u8> {
        let (mut rest, mut options) = (&request[240..], std::collections::HashMap::new());
        while let [code @ 1..=254, length, tail @ ..] = rest {
            options.insert(*code, &tail[..usize::from(*length)]);
            rest = &tail[usize::from(*length)..];
        }
        assert_eq!(options[&90][..3], [1, 1, 0]);
        let proof = [
            &[1, 1, 0][..],
            &self.counter.to_be_bytes(),
            &self.id.to_be_bytes(),
            &[0; 16],
        ]
        .concat();
        let body = [
            ACK,
            &option(54, &server),
            &option(1, &[255, 255, 255, 0]),
            &option(99, &in_city(town)),
            &option(90, &proof),
        ];
        let mut reply = bootreply(request, &body.concat(), &[], &[]);
        let mut signed = [&reply[..], &[255]].concat();
        signed[3] = 0;
        signed[24..28].fill(0);
        let code = Hmac::<md5::Md5>::new_from_slice(self.secret.as_bytes())
            .unwrap()
            .chain_update(signed)
            .finalize();
        reply.splice(reply.len() - 16.., code.into_bytes());
        reply.extend(
            options
                .get(&82)
                .map(|value| option(82, value))
                .unwrap_or_default(),
        );
        [reply, vec![255]].concat()
    }

    fn serve(mut self, dhcp: &Scripted, town: &'static str, step: u64) {
        dhcp.script(move |request| {
            self.counter += step;
            vec![self.reply(request, [192, 0, 2, 1], town)]
        });
    }
}

fn give_key(laptop: &Host, more: &str) {
    laptop.sh(&format!(
        "umask 277; echo {SECRET} >/etc/civic-agent/dhcp.key"
    ));
    laptop.configure_agent(&format!(
        "[authentication]\nkey_file = \"/etc/civic-agent/dhcp.key\"\nkey_id = 7\n{more}"
    ));
}

#[test]
#[ignore = "needs the lab"]
fn dhcpcd_accepts_the_scripted_server_with_the_right_secret_only() {
    let Office { server, laptop } = &Office::new();
    let dhcp = Scripted::start(server);
    laptop.write(
        "/run/dhcpcd.conf",
        format!("authprotocol delayed\nauthtoken 7 \"\" forever \"{SECRET}\"\n"),
    );
    for (secret, verdict) in [
        ("other", "authentication failed"),
        (SECRET, "received approval"),
    ] {
        Signer { secret, ..GOOD }.serve(&dhcp, "Leonia", 1);
        laptop.sh("rm -rf /run/dhcpcd");
        laptop
            .spawn("dhcpcd -4 -B --noarp --nodelay -f /run/dhcpcd.conf -c /bin/true --inform=192.0.2.10/24 eth0")
            .until_logged(verdict);
    }
}

#[test]
#[ignore = "needs the lab"]
fn only_a_fresh_reply_with_the_right_hmac_counts_and_status_says_why_not() {
    let Office { server, laptop } = &Office::new();
    give_key(laptop, "");
    let (dhcp, agent) = (Scripted::start(server), laptop.agent(""));
    GOOD.serve(&dhcp, "Leonia", 1);
    let status = laptop.reader().until_city("Leonia");
    assert_eq!(
        (
            &status["location"]["source"]["authenticated"],
            &status["warnings"][0]["code"]
        ),
        (&json!(true), &json!("unauthenticated-sources"))
    );

    let refused = |cause: &str| {
        laptop.until_quiet();
        assert_eq!(city(&laptop.refreshed()), "Leonia");
        let detail = |status: &Value| {
            interface(status, "eth0")["dhcpv4_detail"]
                .as_str()
                .is_some_and(|detail| detail.contains(cause))
        };
        laptop
            .reader()
            .until(|status| detail(status) && interface(status, "eth0")["dhcpv4"] == "no-reply");
        assert_contains(
            &laptop.sh("civic-agent status"),
            &["Leonia", ", authenticated", cause],
        );
    };
    dhcp.serve(&in_city("Forged"));
    refused("is not authenticated");
    Signer {
        secret: "guess",
        counter: 900,
        ..GOOD
    }
    .serve(&dhcp, "Forged", 1);
    refused("wrong HMAC");
    Signer {
        id: 8,
        counter: 900,
        ..GOOD
    }
    .serve(&dhcp, "Forged", 1);
    refused("signed with key 8");
    GOOD.serve(&dhcp, "Forged", 0);
    refused("replay");
    Signer {
        counter: 200,
        ..GOOD
    }
    .serve(&dhcp, "Newark", 1);
    laptop.refreshed();
    assert!(!format!("{}{}", laptop.reader().until_city("Newark"), agent.log()).contains(SECRET));
}

#[test]
#[ignore = "needs the lab"]
fn a_reply_counts_after_a_real_relay_has_rewritten_it() {
    let campus = Campus::new("port7");
    let (socket, _relay) = (
        campus
            .server
            .inside(|| std::net::UdpSocket::bind("0.0.0.0:67").unwrap()),
        campus.relay(),
    );
    campus.laptop.configure("eth0", "192.0.2", 100);
    give_key(&campus.laptop, "");
    let (_agent, mut request) = (campus.laptop.agent(""), [0; 1500]);
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    let size = socket.recv(&mut request).unwrap();
    let reply = GOOD.reply(&request[..size], [198, 51, 100, 1], "Leonia");
    assert!(reply[24..28] == [192, 0, 2, 1] && reply.windows(5).any(|octets| octets == b"port7"));
    socket.send_to(&reply, "192.0.2.1:67").unwrap();
    assert_eq!(
        campus.laptop.reader().until_city("Leonia")["location"]["source"]["authenticated"],
        true
    );
}

#[test]
#[ignore = "needs the lab"]
fn other_sources_are_marked_and_exclusive_leaves_only_the_users_own() {
    let Office { server, laptop } = &Office::new();
    give_key(laptop, "");
    laptop.write(
        "/run/map.csv",
        "chassis,country,city\n02:00:00:00:00:01,US,Mapped",
    );
    laptop.sh("civic-agent map import map.csv");
    let (tap, _v6, agent) = (
        Tap::on(server, "lan0"),
        server.serve(Server::Dnsmasq, Family::V6, &in_city("Six")),
        laptop.agent(""),
    );
    tap.send(&switch_frame(1, b"g1", Some(&in_city("Switch"))));
    laptop.sh(&format!(
        "reason=BOUND interface=eth0 new_geoconf_civic={} civic-agent hook dhclient",
        hex::encode(in_city("Hook"))
    ));
    let mut reader = laptop.reader();
    let status = reader.until(|status| status["candidates"].as_array().unwrap().len() == 3);
    assert!(warnings(&status).contains(&"unauthenticated"));

    give_key(laptop, "exclusive = true");
    agent.signal(Signal::SIGHUP);
    assert_eq!(
        reader.until(|status| status["warnings"] == json!([]) && status["location"].is_null())["candidates"],
        json!([])
    );
    laptop.sh("civic-agent set country=US city=Leonia");
    assert_eq!(warnings(&reader.until_city("Leonia")), [""; 0]);
}

#[test]
#[ignore = "needs the lab"]
fn a_key_that_others_can_read_stops_the_agent_and_no_error_shows_it() {
    let laptop = &Host::new();
    for (more, change, cause) in [
        (String::new(), "chmod 440", "others can read"),
        (String::new(), "chown alice", "others can read"),
        (String::new(), "sed -i s/^/0x/", "not hex"),
        (String::new(), "rm", "No such file"),
        (format!("key = \"{SECRET}\""), "true", "key_file"),
        (format!("key = {SECRET}"), "true", "config.toml:4"),
        (SECRET.to_owned(), "true", "config.toml:4"),
    ] {
        laptop.sh("rm -f /etc/civic-agent/dhcp.key");
        give_key(laptop, &more);
        let said = laptop.fails(
            1,
            &format!("{change} /etc/civic-agent/dhcp.key; timeout 20 civic-agent run --bus none"),
        );
        assert!(said.contains(cause) && !said.contains("sesame"), "{said}");
    }
}
