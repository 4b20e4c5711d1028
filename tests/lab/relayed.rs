//! A real client's lease from behind a relay, where only the hook knows the switch port's address.

use crate::clients::DHCLIENT;
use crate::support::*;

/// Shows a process the clocks of 70 s from now.
const LATER: &str = "unshare --time --fork --boottime 70 --monotonic 70";

/// dhclient, renewing every 2 s. Its hook runs under `renewals` for all but the first lease.
fn leased(campus: &Campus, renewals: &str) -> [Process; 3] {
    let laptop = &campus.laptop;
    let scope = "range 192.0.2.10; option routers 192.0.2.1; option dhcp-renewal-time 2;";
    let (isc, relay) = (campus.serve(Server::TimidIsc, scope), campus.relay());
    let script = format!(
        "#!/bin/sh\nif [ $reason = RENEW ]; then {renewals} dhclient-script; else dhclient-script; fi; echo $reason >>/run/reasons"
    );
    laptop.write("/run/script", script);
    laptop.sh(&format!("{DHCLIENT}; chmod +x /run/script"));
    let client = laptop.spawn("dhclient -d -sf /run/script eth0");
    wait_until("the lease", || {
        laptop.read("/run/reasons").contains("BOUND")
    });
    [isc, relay, client]
}

fn until_renewed(laptop: &Host) {
    let renewals = || laptop.read("/run/reasons").matches("RENEW").count();
    let before = renewals();
    wait_until("two renewals", || renewals() >= before + 2);
}

#[test]
#[ignore = "needs the lab"]
fn a_renewal_after_the_first_minute_keeps_the_lease_also_across_a_restart() {
    let campus @ Campus { laptop, .. } = &Campus::new("port7");
    let _running = leased(campus, LATER);
    for _ in 0..2 {
        let agent = laptop.spawn(&format!("{LATER} civic-agent run --bus none"));
        agent.until_logged("is listening");
        until_renewed(laptop);
        assert_eq!(city(&laptop.status()), "Port");
        drop(agent);
        wait_until("the agent to end", || {
            laptop.run("civic-agent status").code == 4
        });
    }
}

#[test]
#[ignore = "needs the lab"]
fn a_new_ipv6_prefix_alone_leaves_the_dhcpv4_lease_but_a_new_router_does_not() {
    let campus @ Campus { laptop, .. } = &Campus::new("port7");
    laptop.sh("ip address add 2001:db8:1::10/64 dev eth0 nodad; ip route add default via fe80::1 dev eth0");
    let _running = leased(campus, "");
    let agent = laptop.agent("");
    laptop.reader().until_city("Port");
    laptop.sh("ip address add 2001:db8:2::10/64 dev eth0 nodad");
    until_renewed(laptop);
    assert_eq!(laptop.status()["state"], "located");
    drop(agent);

    let _agent = laptop.agent("");
    let mut reader = laptop.reader();
    assert_eq!(city(&reader.next()), "Port");
    laptop.sh("ip route replace default via fe80::2 dev eth0");
    reader.until_state("stale");
}
