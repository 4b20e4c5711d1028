//! Reads a switch port's name, so that `Gi1/0/7` and `GigabitEthernet1/0/7` are one port.

use std::fmt;

/// The spellings of each kind of interface. The first stands for them all, and the second is the
/// usual long form.
#[rustfmt::skip]
const KINDS: [&[&str]; 13] = [
    &["", "port"],
    &["fa", "fastethernet", "fas", "fe"],
    &["gi", "gigabitethernet", "gigabit", "gige", "gig", "ge", "g"],
    &["tw", "twogigabitethernet", "two", "2.5gigabitethernet"],
    &["fi", "fivegigabitethernet", "five", "5gigabitethernet"],
    &["te", "tengigabitethernet", "ten-gigabitethernet", "10gigabitethernet",
        "xgigabitethernet", "tengige", "tengig", "ten", "10ge", "xge"],
    &["twe", "twentyfivegige", "twentyfivegigabitethernet", "25ge"],
    &["fo", "fortygigabitethernet", "fortygige", "40gigabitethernet"],
    &["hu", "hundredgige", "hundredgigabitethernet", "100ge"],
    &["eth", "ethernet", "ether", "ethe", "et", "e"],
    &["lan"],
    &["sfp-sfpplus"],
    &["swp"],
];
/// No interface's name is longer.
const MAX_LENGTH: usize = 64;

/// A kind of interface and its numbers, such as the stack member, the slot and the port.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PortName {
    /// Empty for a port that has only numbers.
    pub kind: String,
    pub numbers: Vec<u32>,
}

impl PortName {
    /// `None` for free text such as `Desk 7`.
    pub fn parse(text: &str) -> Option<Self> {
        let text = Some(text.trim()).filter(|text| text.len() <= MAX_LENGTH)?;
        let text = text.to_ascii_lowercase();
        let text = without_bridge(&text);
        let written = text.trim_end_matches(|c: char| c.is_ascii_digit() || "/:.".contains(c));
        let mut path = text.strip_prefix(written)?;
        let kind = match spellings(written.trim_end()) {
            Some([kind, ..]) => kind,
            // Junos: `ge-0/0/7.0` is a logical unit of the port `ge-0/0/7`.
            _ if written.strip_suffix('-').is_some_and(is_word) && path.contains('/') => {
                let with_unit = path
                    .split_once('.')
                    .filter(|(_, unit)| unit.parse::<u32>().is_ok());
                path = with_unit.map_or(path, |(port, _)| port);
                written
            }
            _ if is_word(written) => written,
            _ => return None,
        };
        // Extreme writes slot:port. Elsewhere a colon marks one lane of a port.
        let is_slot = kind.is_empty() && !path.contains('/');
        let numbers = path.split(if is_slot { ':' } else { '/' });
        let numbers: Vec<u32> = numbers.map(|n| n.parse().ok()).collect::<Option<_>>()?;
        (numbers.len() <= 4).then(|| Self {
            kind: kind.to_owned(),
            numbers,
        })
    }

    /// Whether it is certainly an interface. `B2` could be a jack's label, and `7` anything.
    pub fn is_interface(&self) -> bool {
        let is_known = self.kind.ends_with('-') || spellings(&self.kind).is_some();
        is_known && !self.kind.is_empty()
    }

    /// The same numbers under another kind.
    pub fn with_kind(&self, kind: &str) -> Self {
        Self {
            kind: kind.to_owned(),
            numbers: self.numbers.clone(),
        }
    }

    /// As in `gigabitethernet1/0/7`.
    pub fn long_form(&self) -> Option<String> {
        Some(self.with_kind(spellings(&self.kind)?.get(1)?).to_string())
    }

    /// The pattern for all the ports that share its first `count` numbers, as in `gi1/0/*`.
    pub fn wildcard(&self, count: usize) -> String {
        let numbers = self.numbers.iter().take(count);
        let numbers: String = numbers.map(|number| format!("{number}/")).collect();
        format!("{}{numbers}*", self.kind)
    }
}

impl fmt::Display for PortName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.kind)?;
        for (index, number) in self.numbers.iter().enumerate() {
            write!(f, "{}{number}", if index == 0 { "" } else { "/" })?;
        }
        Ok(())
    }
}

fn spellings(kind: &str) -> Option<&'static [&'static str]> {
    KINDS.into_iter().find(|all| all.contains(&kind))
}

fn is_word(text: &str) -> bool {
    (1..=24).contains(&text.len()) && text.bytes().all(|c| c.is_ascii_lowercase())
}

/// MikroTik puts the bridge in front: `bridge1/ether5`.
fn without_bridge(text: &str) -> &str {
    let last = text.rsplit('/').next().unwrap_or(text);
    let kinds = ["ether", "sfp", "qsfp", "combo"];
    let is_physical = kinds.iter().any(|kind| last.starts_with(kind));
    if is_physical { last } else { text }
}
