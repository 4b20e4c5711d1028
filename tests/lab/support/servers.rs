//! The real DHCP servers, on lan0, for 192.0.2.0/24 and 2001:db8::/64.

use super::{Host, Process};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Server {
    Dnsmasq,
    Kea,
    Isc,
    /// ISC dhcpd without `authoritative`, which ignores DHCPINFORM.
    TimidIsc,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    V4,
    V6,
}

impl Family {
    pub fn pick<T>(self, v4: T, v6: T) -> T {
        if self == Self::V4 { v4 } else { v6 }
    }
}

impl Server {
    pub const ALL: [Self; 3] = [Self::Dnsmasq, Self::Kea, Self::Isc];

    /// Configuration for raw options, written without the agent's help.
    pub fn options(self, family: Family, options: &[(u16, &[u8])]) -> String {
        let lines = options.iter().map(|(code, value)| {
            let colons = value
                .iter()
                .map(|octet| format!("{octet:02x}"))
                .collect::<Vec<_>>()
                .join(":");
            match self {
                Self::Dnsmasq => format!(
                    "dhcp-option={}{code},{colons}\n",
                    family.pick("", "option6:")
                ),
                Self::Kea => format!(
                    r#"{{"code": {code}, "csv-format": false, "data": "{}"}}"#,
                    hex::encode(value)
                ),
                Self::Isc | Self::TimidIsc => {
                    let name = format!("{}raw{code}", family.pick("", "dhcp6."));
                    format!("option {name} code {code} = string;\noption {name} {colons};\n")
                }
            }
        });
        lines
            .collect::<Vec<_>>()
            .join(if self == Self::Kea { "," } else { "" })
    }
}

impl Host {
    pub fn serve(&self, server: Server, family: Family, payload: &[u8]) -> Process {
        self.serve_options(
            server,
            family,
            &server.options(family, &[(family.pick(99, 36), payload)]),
        )
    }

    /// `options` is in the server's own syntax; for Kea, the members of `option-data`.
    pub fn serve_options(&self, server: Server, family: Family, options: &str) -> Process {
        let configuration = match (server, family) {
            (Server::Dnsmasq, Family::V4) => {
                format!("dhcp-range=192.0.2.10,192.0.2.10,255.255.255.0\n{options}")
            }
            (Server::Dnsmasq, Family::V6) => {
                format!("dhcp-range=2001:db8::10,2001:db8::20\n{options}")
            }
            (Server::Kea, Family::V4) => {
                format!(
                    r#""subnet4": [{{"id": 1, "subnet": "192.0.2.0/24"}}], "option-data": [{options}]"#
                )
            }
            (Server::Kea, Family::V6) => {
                format!(
                    r#""subnet6": [{{"id": 1, "subnet": "2001:db8::/64", "interface": "lan0"}}], "option-data": [{options}]"#
                )
            }
            (_, Family::V4) => format!(
                "{options} subnet 192.0.2.0 netmask 255.255.255.0 {{ range 192.0.2.10; option routers 192.0.2.1; }}"
            ),
            (_, Family::V6) => {
                format!("{options} subnet6 2001:db8::/64 {{ range6 2001:db8::10 2001:db8::20; }}")
            }
        };
        self.serve_configuration(server, family, &configuration)
    }

    /// Kea with Room 310 in the pool of circuit `r0`, and another building as the subnet's default.
    pub fn serve_kea_pool(&self) -> Process {
        let whole: super::Value =
            serde_json::from_str(include_str!("../../data/kea-pool.json")).unwrap();
        let [subnets, classes] =
            ["subnet4", "client-classes"].map(|key| format!("\"{key}\": {}", whole["Dhcp4"][key]));
        self.serve_configuration(Server::Kea, Family::V4, &format!("{subnets}, {classes}"))
    }

    pub fn serve_configuration(
        &self,
        server: Server,
        family: Family,
        configuration: &str,
    ) -> Process {
        self.serve_in("", server, family, configuration)
    }

    /// `release` is the prefix of another Debian's server. Newer Keas write files only where they are told to.
    pub fn serve_in(
        &self,
        release: &str,
        server: Server,
        family: Family,
        configuration: &str,
    ) -> Process {
        let version = family.pick(4, 6);
        let (file, leases) = (
            format!("/run/server{version}.conf"),
            format!("/run/server{version}.leases"),
        );
        let (contents, command, ready) = match server {
            Server::Dnsmasq => (
                format!(
                    "port=0\ninterface=lan0\nno-ping\ndhcp-authoritative\ndhcp-leasefile={leases}\n{configuration}\n"
                ),
                format!("dnsmasq --no-daemon --conf-file={file}"),
                "IP range",
            ),
            Server::Kea => (
                format!(
                    r#"{{"Dhcp{version}": {{"interfaces-config": {{"interfaces": ["lan0"]}}, {} {configuration},
                        "lease-database": {{"type": "memfile", "name": "/run/server{version}.csv"}}}}}}"#,
                    family.pick("", r#""server-id": {"type": "LL", "persist": false},"#),
                ),
                format!(
                    "env KEA_PIDFILE_DIR=/run KEA_LOCKFILE_DIR=/run KEA_DHCP_DATA_DIR=/run kea-dhcp{version} -c {file}"
                ),
                "_STARTED",
            ),
            Server::Isc | Server::TimidIsc => (
                format!(
                    "{}\nping-check false;\n{configuration}\n",
                    if server == Server::Isc {
                        "authoritative;"
                    } else {
                        ""
                    }
                ),
                format!("dhcpd -{version} -d --no-pid -cf {file} -lf {leases} lan0"),
                "Server starting service",
            ),
        };
        self.write(&file, contents);
        self.sh(&format!("touch {leases}; rm -f /run/*.pid"));
        let process = self.spawn(&format!("{release} {command}"));
        process.until_logged(ready);
        process
    }
}
