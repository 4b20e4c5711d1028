//! Detects that lldpd runs on a port of this computer, before it has sent a frame.

use std::fs;

use crate::wire::LinkId;

/// lldpd holds a packet socket for all protocols on each port, and joins the LLDP group of customer
/// bridges, which the agent does not. Agents that only listen, as systemd-networkd's does, do not
/// do both.
pub fn uses_port(port: LinkId) -> bool {
    const CUSTOMER_BRIDGES: &str = "0180c2000000";
    const ALL_PROTOCOLS: &str = "0003";
    let port = port.to_string();
    let any_row = |table: &str, is_it: &dyn Fn(&[&str]) -> bool| {
        let table = fs::read_to_string(format!("/proc/self/net/{table}")).unwrap_or_default();
        table
            .lines()
            .any(|row| is_it(&row.split_whitespace().collect::<Vec<_>>()))
    };
    let is_own = |inode: &str| {
        let mut own = fs::read_dir("/proc/self/fd")
            .into_iter()
            .flatten()
            .flatten();
        own.any(|fd| {
            fs::read_link(fd.path())
                .is_ok_and(|target| target.as_os_str() == &*format!("socket:[{inode}]"))
        })
    };
    any_row(
        "dev_mcast",
        &|row| matches!(row, [index, .., CUSTOMER_BRIDGES] if *index == port),
    ) && any_row(
        "packet",
        &|row| matches!(row, [_, _, _, ALL_PROTOCOLS, index, .., inode] if *index == port && !is_own(inode)),
    )
}
