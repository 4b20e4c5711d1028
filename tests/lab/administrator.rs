//! The administrator's tools against the real servers.

use crate::support::*;

fn target_name(server: Server) -> String {
    format!("{server:?}").to_lowercase()
}

/// An address of exactly this many octets, as TOML.
fn sized(octets: usize) -> String {
    let mut toml = "country = 'US'\n".to_owned();
    let mut left = octets - 3;
    for name in ["A2", "A3", "A4", "A5", "RD", "LOC", "NAM"] {
        let length = if left > 257 {
            200
        } else {
            left.saturating_sub(2)
        };
        if length > 0 {
            toml += &format!("{name} = '{}'\n", "x".repeat(length));
            left -= length + 2;
        }
    }
    toml
}

#[test]
#[ignore = "needs the lab"]
fn each_snippet_is_loaded_by_its_server_and_comes_back_unchanged_up_to_the_largest() {
    for (server, family) in Server::ALL
        .into_iter()
        .flat_map(|server| [(server, Family::V4), (server, Family::V6)])
    {
        let Office {
            server: host,
            laptop,
        } = &Office::new();
        let _agent = laptop.agent("");
        let encode = format!(
            "civic-agent encode --for {} {} /run/address",
            target_name(server),
            family.pick("", "--v6")
        );
        let largest = if server == Server::Dnsmasq {
            family.pick(255, 333)
        } else {
            family.pick(1120, 1344)
        };
        for address in [
            include_str!("../../examples/munich.toml").to_owned(),
            sized(8),
            sized(largest),
        ] {
            host.write("/run/address", &address);
            let _server = host.serve_options(server, family, &host.sh(&encode));
            let expected = host
                .json("civic-agent encode --v6 /run/address | civic-agent decode --json")["civic"]
                .take();
            laptop.refreshed();
            laptop
                .reader()
                .until(|status| status["location"]["address"]["civic"] == expected);
        }
        host.write("/run/address", sized(largest + 1));
        assert_contains(
            &host.fails(1, &encode),
            &[&format!("takes {} octets", largest + 1)],
        );
    }
}

#[test]
#[ignore = "needs the lab"]
fn wireshark_reads_a_captured_reply_the_same_way() {
    let Office { server, laptop } = &Office::new();
    server.write(
        "/run/address",
        "country = 'US'\nstate = 'NJ'\ncity = 'Leonia'\nstreet = 'Broad'\nnumber = 1\nroom = '204'",
    );
    let _dnsmasq = server.serve_options(
        Server::Dnsmasq,
        Family::V4,
        &server.sh("civic-agent encode --for dnsmasq /run/address"),
    );
    let fields = ["what", "country", "ca_type", "ca_value"]
        .map(|field| format!("-e dhcp.option.civic_location.{field}"))
        .join(" ");
    let capture = server.spawn(&format!(
        "tshark -i lan0 -l -f 'udp src port 67' -T fields {fields}"
    ));
    capture.until_logged("Capture started");
    let civic =
        &laptop.json("civic-agent probe eth0 --json")["replies"][0]["addresses"][0]["civic"];
    assert_eq!(
        *civic,
        json!({"country": "US", "A1": "NJ", "A3": "Leonia", "HNO": "1", "ROOM": "204", "RD": "Broad"})
    );
    capture.until_logged("2\tUS\t0,1,3,19,28,34\ten,NJ,Leonia,1,204,Broad\n");
}

#[test]
#[ignore = "needs the lab"]
fn probe_shows_who_answered_or_what_to_check() {
    let Office { server, laptop } = &Office::new();
    assert_contains(
        &laptop.fails(3, "civic-agent probe eth0"),
        &["no reply", "`authoritative;`"],
    );
    assert_contains(
        &laptop.fails(1, "civic-agent probe eth9"),
        &["no interface \"eth9\"", "there are eth0"],
    );

    let isc = (
        server.serve(Server::Isc, Family::V4, &munich()),
        server.serve(Server::Isc, Family::V6, &in_city("Leonia")),
    );
    let shown = laptop.sh("civic-agent probe eth0");
    assert_contains(
        &shown,
        &[
            "DHCPv4 server 192.0.2.1 answered in ",
            " ms",
            &hex::encode(munich()),
            "Marienplatz 8",
            "Leonia",
            "(conflict)",
        ],
    );
    drop(isc);

    let with_header = [&[99, 153], &munich()[..]].concat();
    let _isc = (
        server.serve(Server::Isc, Family::V4, &with_header),
        server.serve_options(Server::Isc, Family::V6, ""),
    );
    let shown = laptop.fails(3, "civic-agent probe eth0");
    assert_contains(
        &shown,
        &[
            &hex::encode(with_header),
            "remove the first 2 octets",
            "without option 36",
        ],
    );

    server.sh("ip link set lan0 down");
    assert_contains(
        &laptop.fails(3, "civic-agent probe eth0"),
        &["check the cable"],
    );
}
