//! A laptop on a switch port, with a relay between it and the server.

use super::{Family, Host, Process, Server, in_city};

pub struct Campus {
    pub server: Host,
    pub switch: Host,
    pub laptop: Host,
    port: &'static str,
}

impl Campus {
    /// The laptop has no address yet. `port` is the circuit ID.
    pub fn new(port: &'static str) -> Self {
        let (server, switch, laptop) = (Host::new(), Host::new(), Host::new());
        laptop.plug("eth0", &switch, port);
        switch.plug("uplink", &server, "lan0");
        server.sh(
            "ip address add 198.51.100.1/24 dev lan0; ip route add 192.0.2.0/24 via 198.51.100.2",
        );
        switch.sh(&format!(
            "ip address add 192.0.2.1/24 dev {port}; ip address add 198.51.100.2/24 dev uplink; sysctl net.ipv4.ip_forward=1"
        ));
        Self {
            server,
            switch,
            laptop,
            port,
        }
    }

    pub fn relay(&self) -> Process {
        let relay = self.switch.spawn(&format!(
            "dhcrelay -4 -d --no-pid -a -id {} -iu uplink 198.51.100.1",
            self.port
        ));
        relay.until_logged("Socket/fallback");
        relay
    }

    /// Serves the city "Port" to this port and "Default" otherwise. `more` goes into ISC's subnet.
    pub fn serve(&self, server: Server, more: &str) -> Process {
        let circuit = self.port;
        let [default, port] =
            ["Default", "Port"].map(|name| server.options(Family::V4, &[(99, &in_city(name))]));
        let configuration = match server {
            Server::Dnsmasq => {
                let port = port.replace("=99", "=tag:port,99");
                format!("dhcp-range=192.0.2.10,192.0.2.20,255.255.255.0\ndhcp-circuitid=set:port,{circuit}\n{default}{port}")
            }
            Server::Kea => format!(
                r#""subnet4": [{{"id": 1, "subnet": "192.0.2.0/24"}}], "option-data": [{default}],
                   "client-classes": [{{"name": "port", "test": "relay4[1].hex == '{circuit}'", "option-data": [{port}]}}]"#
            ),
            _ => format!(
                "{default} subnet 198.51.100.0 netmask 255.255.255.0 {{}}
                 subnet 192.0.2.0 netmask 255.255.255.0 {{ {more} if option agent.circuit-id = \"{circuit}\" {{ {} }} }}",
                port.lines().last().unwrap()
            ),
        };
        self.server
            .serve_configuration(server, Family::V4, &configuration)
    }
}
