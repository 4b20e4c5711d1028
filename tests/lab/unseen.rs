//! Moves with no link event, which only the sources' own answers give away.

use crate::clients::DHCLIENT;
use crate::support::*;

#[test]
#[ignore = "needs the lab"]
fn an_old_lease_does_not_outlive_its_servers_answer() {
    let Office { server, laptop } = &Office::unconfigured();
    let isc = server.serve(Server::Isc, Family::V4, &in_city("Leonia"));
    laptop.sh(DHCLIENT);
    let _running = (laptop.agent(""), laptop.spawn("dhclient -d eth0"));
    laptop
        .reader()
        .until(|status| status["candidates"] != json!([]));

    drop(isc);
    let _isc = server.serve_options(Server::Isc, Family::V4, "");
    assert_ne!(laptop.refreshed()["state"], "located");
    laptop.reader().until_withdrawn();
}

#[test]
#[ignore = "needs the lab"]
fn an_unanswered_dhcpv4_claim_gives_way_to_dhcpv6() {
    for v6_was_served in [false, true] {
        let Office { server, laptop } = &Office::new();
        let v4 = server.serve(Server::Isc, Family::V4, &in_city("Leonia"));
        let v6 = v6_was_served.then(|| server.serve(Server::Isc, Family::V6, &in_city("Leonia")));
        let _agent = laptop.agent("");
        laptop.reader().until(|status| {
            city(status) == "Leonia" && interface(status, "eth0")["dhcpv6"] != "asking"
        });

        drop((v4, v6));
        let _v6 = server.serve(Server::Isc, Family::V6, &in_city("Trenton"));
        let status = laptop.refreshed();
        assert_eq!(
            (&status["state"], city(&status), warnings(&status)),
            (&json!("located"), "Trenton", vec![])
        );
    }
}

#[test]
#[ignore = "needs the lab"]
fn an_unanswered_claim_gives_way_to_a_lease_from_another_server() {
    let Office { server, laptop } = &Office::new();
    let isc = server.serve(Server::Isc, Family::V4, &in_city("Leonia"));
    let _agent = laptop.agent("");
    let mut reader = laptop.reader();
    reader.until_city("Leonia");

    drop(isc);
    let options = Server::Isc.options(Family::V4, &[(99, &in_city("Trenton"))])
        + "server-identifier 192.0.2.2;";
    let _isc = server.serve_options(Server::TimidIsc, Family::V4, &options);
    laptop.sh(DHCLIENT);
    // The address stays, as it does when the next network leases the same one.
    laptop.write(
        "/run/script",
        "#!/bin/sh\n[ $reason != BOUND ] || { civic-agent hook dhclient; touch /run/bound; }",
    );
    laptop.sh("chmod +x /run/script");
    let _client = laptop.spawn("dhclient -d -sf /run/script eth0");
    wait_until("the lease", || laptop.path("/run/bound").exists());
    let status = reader.until(|status| status["candidates"] != json!([]));
    assert_eq!((city(&status), warnings(&status)), ("Trenton", vec![]));
}
