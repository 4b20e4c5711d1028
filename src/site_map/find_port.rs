//! Finds the site map's row for what a switch says of itself and of the port.

use std::io;

use super::index::KeyIndex;
use super::key::{MapKey, SiteId, SwitchKey, port_meaning};
use super::port_name::PortName;
use super::query::SwitchPort;
use super::switch_name::{host_label, is_common_switch};
use crate::mac;
use crate::status::Matched;

impl KeyIndex {
    /// The port's row under any of the switch's names, or else the switch's own row.
    pub(super) fn find_port(
        &self,
        heard: &SwitchPort,
        site: &SiteId,
    ) -> io::Result<Option<(u64, Matched)>> {
        let switches = self.switch_keys(heard, site)?;
        for port in self.port_keys(heard) {
            for switch in &switches {
                let found = if self.is_version_1 {
                    self.find(MapKey::port_in_version_1(switch, &port).as_str())?
                } else {
                    let prefix = MapKey::port_prefix(switch, Some(&port));
                    self.find_prefix(&prefix)?.map(|(_, offset)| offset)
                };
                if let Some(offset) = found {
                    return Ok(Some((offset, Matched::Port)));
                }
            }
        }
        for switch in switches.iter().filter(|_| !heard.port_rows_only) {
            if let Some(offset) = self.find(MapKey::switch(switch).as_str())? {
                return Ok(Some((offset, Matched::Switch)));
            }
        }
        Ok(None)
    }

    pub(super) fn lists_ports_of(&self, heard: &SwitchPort, site: &SiteId) -> io::Result<bool> {
        for switch in self.switch_keys(heard, site)? {
            if self
                .find_prefix(&MapKey::port_prefix(&switch, None))?
                .is_some()
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The keys that this switch's rows may be under, the surest first.
    fn switch_keys(&self, heard: &SwitchPort, site: &SiteId) -> io::Result<Vec<SwitchKey>> {
        let mut ids = Vec::new();
        for name in [&heard.chassis].into_iter().chain(&heard.name) {
            let whole = name.split('(').next().unwrap_or(name);
            ids.extend([name, whole.trim_end_matches(['.', ' '])].map(str::to_owned));
            ids.extend(host_label(name).map(str::to_owned));
        }
        ids.extend(heard.address.map(|address| address.to_string()));
        // Version 1 has no second facts for switches, and its chassis IDs match without one.
        ids.retain(|id| match site {
            SiteId::None => !is_common_switch(id) || (self.is_version_1 && *id == heard.chassis),
            _ => is_common_switch(id),
        });

        let mut keys: Vec<_> = ids.iter().map(|id| SwitchKey::new(id, site)).collect();
        let without_domain = [&heard.chassis].into_iter().chain(&heard.name);
        let without_domain = without_domain.filter(|name| !name.contains('.'));
        let any_domain = without_domain.map(|name| SwitchKey::in_some_domain(name, site));
        let has_mac = mac::parse(&heard.chassis).is_some();
        for alias in keys.clone().into_iter().chain(any_domain) {
            if let Some((key, _)) = self.find_prefix(&MapKey::alias_prefix(&alias))? {
                // A switch with the row's name but another MAC address is another switch.
                let key = SwitchKey::from_stored(&key);
                keys.extend((!has_mac || !key.is_mac()).then_some(key));
            }
        }
        Ok(without_repeats(keys))
    }

    /// The ports that this one's row may be for, the most exact first.
    fn port_keys(&self, heard: &SwitchPort) -> Vec<String> {
        let (id, is_mac) = (
            PortName::parse(&heard.port),
            mac::parse(&heard.port).is_some(),
        );
        // A bare number in a description is a desk's or a VLAN's, and another interface's name is
        // the far end of the cable. Version 1 matches by any description.
        let names_this_port = |text: &&String| {
            let is_interface = |name: Option<&PortName>| name.is_some_and(PortName::is_interface);
            let is_number = text.bytes().all(|c| c.is_ascii_digit());
            let is_other =
                is_interface(id.as_ref()) && is_interface(PortName::parse(text).as_ref());
            self.is_version_1 || is_mac || !(is_number || is_other)
        };
        let texts = [&heard.port].into_iter();
        let texts = texts.chain(heard.description.iter().filter(names_this_port));
        let names: Vec<_> = texts
            .clone()
            .filter_map(|text| PortName::parse(text))
            .collect();

        let mut keys = Vec::new();
        if self.is_version_1 {
            keys.extend(texts.clone().cloned());
            keys.extend(names.iter().filter_map(PortName::long_form));
        }
        keys.extend(texts.map(|text| port_meaning(text)));
        let loose: Vec<_> = names
            .iter()
            .flat_map(|name| loose_forms(name, is_mac))
            .collect();
        keys.extend(loose.iter().map(PortName::to_string));
        // Only the port's own name may fall under a wildcard: the ID, unless that is a mere index.
        let own = names
            .iter()
            .find(|name| name.is_interface() || name.numbers.len() > 1);
        if let Some(own) = own.or(names.first()) {
            let forms = [vec![own.clone()], loose_forms(own, is_mac)].concat();
            for count in (0..own.numbers.len()).rev() {
                keys.extend(forms.iter().map(|name| name.wildcard(count)));
            }
        }
        without_repeats(keys)
    }
}

/// Brocade describes `ethernet 1/1/7` as `GigabitEthernet1/1/7`, and people write `1/0/7` for
/// `Gi1/0/7`. With fewer numbers the kind matters, since `Fa0/1` and `Gi0/1` are two ports.
fn loose_forms(name: &PortName, id_is_mac: bool) -> Vec<PortName> {
    let kinds: &[&str] = match name.numbers.as_slice() {
        [_, _, _] if name.kind.is_empty() => &["eth", "gi"],
        // Brocade counts its slots from 1.
        [_, slot, _] if *slot > 0 => &["", "eth"],
        [_, _, _] => &[""],
        [_, _] if id_is_mac => &["", "eth"],
        _ => &[],
    };
    kinds.iter().map(|kind| name.with_kind(kind)).collect()
}

fn without_repeats<T: PartialEq>(items: Vec<T>) -> Vec<T> {
    items.into_iter().fold(Vec::new(), |mut kept, item| {
        if !kept.contains(&item) {
            kept.push(item);
        }
        kept
    })
}
