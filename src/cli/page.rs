//! Lays out text for a terminal: labelled rows for a street address, for the switch or access point in
//! use, and for what DHCP and LLDP answered.

use std::fmt::Write;

use crate::civic::{Elements, Extension, Field, KnownExtension, View, Warning, What};
use crate::status::{Identifiers, Method, Outcome, Services};

/// Labelled lines under a heading, with the values in one column.
#[derive(Default)]
pub struct Page(pub String);

impl Page {
    pub fn line(&mut self, text: &str) {
        self.0.extend([text, "\n"]);
    }

    pub fn heading(&mut self, text: &str) {
        self.0.extend(["\n", text, "\n"]);
    }

    pub fn row(&mut self, label: &str, value: &str) {
        let _ = writeln!(self.0, "  {label:<13} {value}");
    }

    pub fn warnings<'a>(&mut self, warnings: impl IntoIterator<Item = &'a Warning>) {
        warnings.into_iter().for_each(|warning| {
            self.row(
                "Warning",
                &format!("{} ({})", warning.message, warning.code),
            )
        });
    }

    pub fn services(&mut self, services: &Services) {
        services
            .lost_server
            .iter()
            .for_each(|name| self.row("LoST server", name));
        services
            .access_domain
            .iter()
            .for_each(|name| self.row("Access domain", name));
    }

    pub fn attachment(&mut self, attachment: &Identifiers) {
        attachment
            .bssid
            .iter()
            .for_each(|bssid| self.row("Access point", bssid));
        if let Some(chassis) = &attachment.chassis {
            let port = attachment
                .port
                .as_deref()
                .unwrap_or("unclear: several are heard");
            self.row("Switch", &format!("{chassis}, port {port}"));
        }
        let name = attachment
            .switch_name
            .as_ref()
            .filter(|name| Some(*name) != attachment.chassis.as_ref());
        for (label, value) in [
            ("Switch name", name),
            ("Switch IP", attachment.switch_address.as_ref()),
            ("Port label", attachment.port_description.as_ref()),
            ("Domain", attachment.domain.as_ref()),
        ] {
            value.iter().for_each(|value| self.row(label, value));
        }
    }

    /// Everything in an address but its line of text.
    pub fn address(&mut self, view: &View) {
        self.row("Postal", &view.postal);
        self.row("Place of", whose(view.what));
        self.row("Language", &format!("{} ({})", view.language, view.script));
        self.warnings(&view.warnings);
        self.heading("Elements");
        self.elements(&view.civic, &view.extensions);
        view.unknown.iter().for_each(|element| {
            self.row(
                &format!("CAtype {}", element.catype),
                &format!("{} (unassigned, in hex)", element.hex),
            )
        });
        for rendition in view.renditions.iter().filter(|_| view.renditions.len() > 1) {
            self.heading(&format!(
                "As sent in {} ({})",
                rendition.language, rendition.script
            ));
            self.elements(&rendition.civic, &rendition.extensions);
        }
    }

    fn elements(&mut self, civic: &Elements, extensions: &[Extension]) {
        for (name, value) in civic.iter() {
            self.row(
                name,
                &Field::from_name(name).map_or_else(
                    || value.to_owned(),
                    |field| format!("{value}  ({})", field.label()),
                ),
            );
        }
        for extension in extensions {
            let meaning = KnownExtension::of(extension)
                .map_or(extension.namespace.as_str(), |known| known.label());
            self.row(
                &extension.name,
                &format!("{}  ({meaning})", extension.value),
            );
        }
    }

    /// What came of asking one source, and what to do about it.
    pub fn outcome(&mut self, method: Method, outcome: Outcome, detail: Option<&str>) {
        let v4 = method == Method::Dhcpv4;
        let (what, advice) = match outcome {
            Outcome::Answered => ("answered", None),
            Outcome::Asking => ("asking", None),
            Outcome::NoReply if method == Method::LldpMed => ("no switch heard", detail.is_none().then_some("Switches speak every 30 s, if LLDP is on. Some network cards keep it to themselves (ethtool's disable-fw-lldp).")),
            Outcome::NoOption if method == Method::LldpMed => ("no location", None),
            Outcome::NoReply if detail.is_some() => ("no reply", None),
            Outcome::NoReply if v4 => (
                "no reply",
                Some(
                    "Check that the server answers DHCPINFORM (ISC dhcpd needs `authoritative;`), try `sudo civic-agent probe --discover`, or set up your DHCP client's hook.",
                ),
            ),
            Outcome::NoReply => ("no reply", Some("That is usual on a network without a DHCPv6 server.")),
            Outcome::NoOption => (
                "no option",
                Some(
                    "Ask the network's administrator to serve it (`civic-agent encode`), or type the address in (`civic-agent set`).",
                ),
            ),
            Outcome::Invalid => (
                "invalid",
                Some("Ask the network's administrator to correct it; `civic-agent probe` shows the octets."),
            ),
            Outcome::Idle if method == Method::LldpMed => ("not listening", None),
            Outcome::Idle | Outcome::Unknown => ("not asked", None),
        };
        self.row(
            method.label(),
            &detail.map_or_else(|| what.to_owned(), |detail| format!("{what}: {detail}")),
        );
        advice.iter().for_each(|advice| self.row("", advice));
    }
}

pub fn whose(what: What) -> &'static str {
    match what {
        What::Client => "the client",
        What::NetworkElement => "the network element nearest to the client",
        What::Server => "the DHCP server, which may be far from the client",
        What::Unknown => "unknown",
    }
}
