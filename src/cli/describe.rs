//! Statuses, locations and outcomes in words, for people.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::time::{Duration, SystemTime};

use crate::civic::{Elements, Extension, Field, KnownExtension, View, Warning, What};
use crate::status::{
    Coordinates, Identifiers, Interface, Location, Matched, Method, Outcome, Services, Source,
    State, Status, Via,
};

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

pub fn status(status: &Status, postal: bool) -> String {
    let mut page = Page::default();
    page.line(&headline(status, postal));
    if let Some(location) = &status.location {
        details(&mut page, location);
    }
    page.services(&status.services);
    page.warnings(&status.warnings);
    if !status.candidates.is_empty() {
        page.heading("Other candidates, not used");
    }
    for candidate in &status.candidates {
        page.row(
            &candidate.source.interface,
            &format!(
                "{}  ({})",
                place(candidate, postal),
                source(&candidate.source)
            ),
        );
        page.warnings(
            candidate
                .warnings
                .iter()
                .filter(|_| candidate.source.method == Method::Manual),
        );
    }

    let (used, ignored): (Vec<&Interface>, Vec<&Interface>) =
        status.interfaces.iter().partition(|i| i.ignored.is_none());
    if used.is_empty() {
        page.heading("There is no eligible interface. Connect to Ethernet or Wi-Fi, or name an interface in `interfaces` in the configuration.");
    }
    for interface in used {
        // With an answer in hand, only faults are worth a reader's time.
        let all = [
            (Method::Dhcpv4, interface.dhcpv4, &interface.dhcpv4_detail),
            (Method::Dhcpv6, interface.dhcpv6, &interface.dhcpv6_detail),
            (Method::LldpMed, interface.lldp, &interface.lldp_detail),
        ];
        let shown: Vec<_> = all
            .into_iter()
            .filter(|(method, outcome, detail)| {
                let was_refused =
                    *method == Method::Dhcpv4 && *outcome == Outcome::NoReply && detail.is_some();
                status.location.is_none() || *outcome == Outcome::Invalid || was_refused
            })
            .collect();
        let Identifiers {
            chassis,
            bssid,
            domain,
            ..
        } = &interface.attachment;
        if !shown.is_empty()
            || interface.hook_detail.is_some()
            || chassis.is_some()
            || bssid.is_some()
            || domain.is_some()
        {
            page.heading(&interface.name);
        }
        page.attachment(&interface.attachment);
        shown
            .into_iter()
            .for_each(|(method, outcome, detail)| page.outcome(method, outcome, detail.as_deref()));
        interface
            .map_detail
            .iter()
            .filter(|_| status.location.is_none())
            .for_each(|detail| page.row("Site map", detail));
        interface
            .hook_detail
            .iter()
            .for_each(|detail| page.row("Hook", detail));
    }
    ignored_interfaces(&mut page, &ignored);
    if let Some(last) = &status.last_known {
        page.heading(&format!(
            "Last known, {}, and no longer current: {}",
            age(&last.confirmed),
            place(last, postal)
        ));
    }
    page.0
}

/// A host with containers has dozens that are ignored for one reason.
fn ignored_interfaces(page: &mut Page, ignored: &[&Interface]) {
    let mut by_reason: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    for interface in ignored {
        by_reason
            .entry(interface.ignored.as_deref().unwrap_or_default())
            .or_default()
            .push(&interface.name);
    }
    if !by_reason.is_empty() {
        page.heading("Ignored interfaces");
    }
    for (reason, names) in by_reason {
        match names.as_slice() {
            [first, more @ ..] if more.len() > 3 => page.row(
                first,
                &format!("{reason} (and {} more like it)", more.len()),
            ),
            names => names.iter().for_each(|name| page.row(name, reason)),
        }
    }
}

pub fn headline(status: &Status, postal: bool) -> String {
    match (&status.location, status.state) {
        (Some(location), State::Stale) => format!(
            "{}  [stale: the computer may have moved]",
            place(location, postal)
        ),
        (Some(location), _) => place(location, postal),
        (None, State::Searching) => "No location yet: asking the network.".to_owned(),
        (None, _) => "No location.".to_owned(),
    }
}

fn details(page: &mut Page, location: &Location) {
    page.row("Source", &source(&location.source));
    page.row(
        "Confirmed",
        &format!("{} ({})", age(&location.confirmed), location.confirmed),
    );
    location.elin.iter().for_each(|elin| page.row("ELIN", elin));
    if let Some(view) = &location.address {
        if view.what != What::Client {
            page.row("Place of", whose(view.what));
        }
        location
            .coordinates
            .iter()
            .for_each(|place| page.row("Coordinates", &coordinates(place)));
        // The registered ones are in the line of text.
        let private = view
            .extensions
            .iter()
            .filter(|extension| KnownExtension::of(extension).is_none());
        private.for_each(|extension| page.row(&extension.name, &extension.value));
        for other in view
            .renditions
            .iter()
            .filter(|other| (&other.language, &other.script) != (&view.language, &view.script))
        {
            let differing = other
                .civic
                .iter()
                .filter(|(name, value)| view.civic.get(name) != Some(value))
                .map(|(_, value)| value);
            let script = if other.script == view.script {
                String::new()
            } else {
                format!(" ({})", other.script)
            };
            let values = differing.collect::<Vec<_>>().join(", ");
            page.row(
                &format!("In {}{script}", other.language),
                if values.is_empty() {
                    "the same"
                } else {
                    &values
                },
            );
        }
    }
    page.warnings(
        location
            .warnings
            .iter()
            .chain(location.address.iter().flat_map(|view| &view.warnings)),
    );
}

fn place(location: &Location, postal: bool) -> String {
    match &location.address {
        Some(view) => if postal { &view.postal } else { &view.text }.clone(),
        None => location
            .coordinates
            .as_ref()
            .map(coordinates)
            .unwrap_or_default(),
    }
}

pub fn coordinates(place: &Coordinates) -> String {
    const METERS_PER_DEGREE: f64 = 111_320.0;
    let mut text = format!("{:.6}, {:.6}", place.latitude, place.longitude);
    if let (Some(north), Some(east)) = (place.latitude_uncertainty, place.longitude_uncertainty) {
        let cosine = place.latitude.to_radians().cos();
        let meters = north.max(east * cosine) * METERS_PER_DEGREE;
        let _ = write!(text, " ± {:.0} m", meters.ceil());
    }
    if let (Some(altitude), Some(unit)) = (place.altitude, place.altitude_type) {
        let _ = write!(
            text,
            ", altitude {} {unit}",
            (altitude * 100.0).round() / 100.0
        );
    }
    format!("{text} ({})", place.datum)
}

pub fn source(source: &Source) -> String {
    let Source {
        method, interface, ..
    } = source;
    let server = source
        .server
        .as_ref()
        .map(|server| format!(" {server}"))
        .unwrap_or_default();
    match source.via {
        Via::User => format!("manual, saved for the network on {interface}"),
        Via::Advertisement => format!("LLDP-MED from switch{server} on {interface}"),
        Via::Administrator => format!(
            "the site map, by {} on {interface}",
            source.matched.unwrap_or(Matched::Unknown)
        ),
        _ if source.authenticated => format!(
            "{} server{server} on {interface}, authenticated",
            method.label()
        ),
        Via::Hook => format!(
            "{} server{server} on {interface}, through the DHCP client's hook",
            method.label()
        ),
        _ => format!("{} server{server} on {interface}", method.label()),
    }
}

fn whose(what: What) -> &'static str {
    match what {
        What::Client => "the client",
        What::NetworkElement => "the network element nearest to the client",
        What::Server => "the DHCP server, which may be far from the client",
        What::Unknown => "unknown",
    }
}

fn age(time: &str) -> String {
    let elapsed = humantime::parse_rfc3339(time)
        .ok()
        .and_then(|time| SystemTime::now().duration_since(time).ok());
    let seconds = elapsed.unwrap_or_default().as_secs();
    let rounded = if seconds < 60 {
        seconds
    } else {
        seconds - seconds % 60
    };
    format!(
        "{} ago",
        humantime::format_duration(Duration::from_secs(rounded))
    )
}
