//! The status and its locations in words, as `civic-agent status` prints them.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::time::{Duration, SystemTime};

use super::page::{Page, whose};
use crate::civic::{KnownExtension, What};
use crate::status::{
    Coordinates, Interface, Location, Matched, Method, Outcome, Source, State, Status, Via,
};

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
        outcomes(&mut page, interface, status.location.is_some());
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

/// What one interface is plugged into, and what came of each source.
fn outcomes(page: &mut Page, interface: &Interface, has_location: bool) {
    let mut rows = Page::default();
    rows.attachment(&interface.attachment);
    let switch_wait = interface.switch_expected_by.as_deref().and_then(|time| {
        humantime::parse_rfc3339(time)
            .ok()?
            .duration_since(SystemTime::now())
            .ok()
    });
    for (method, outcome, detail) in [
        (Method::Dhcpv4, interface.dhcpv4, &interface.dhcpv4_detail),
        (Method::Dhcpv6, interface.dhcpv6, &interface.dhcpv6_detail),
        (Method::LldpMed, interface.lldp, &interface.lldp_detail),
    ] {
        // With an answer in hand, only faults are worth a reader's time.
        let is_blocked =
            method != Method::Dhcpv6 && outcome == Outcome::NoReply && detail.is_some();
        match switch_wait.filter(|_| method == Method::LldpMed && detail.is_none()) {
            Some(wait) => rows.row(method.label(), &format!("no switch heard yet. Switches speak every 30 s (by CDP, 60 s), so that can take {} s more.", wait.as_secs().clamp(1, 60))),
            None if !has_location || outcome == Outcome::Invalid || is_blocked => rows.outcome(method, outcome, detail.as_deref()),
            None => {}
        }
    }
    interface
        .map_detail
        .iter()
        .filter(|_| !has_location)
        .for_each(|detail| rows.row("Site map", detail));
    interface
        .hook_detail
        .iter()
        .for_each(|detail| rows.row("Hook", detail));
    if !rows.0.is_empty() {
        page.heading(&interface.name);
        page.0 += &rows.0;
    }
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
    if let Some(imported) = &location.source.imported {
        page.row(
            "Site map",
            &format!("imported {} ({imported})", age(imported)),
        );
    }
    location.elin.iter().for_each(|elin| page.row("ELIN", elin));
    if let Some(id) = &location.registered_id {
        page.row("Registered ID", id);
    }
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
