//! `civic-agent set`.

use std::path::Path;

use super::{Done, complain, saved};
use crate::civic::Locale;
use crate::civic::draft::{Draft, Finished};
use crate::protocol::lines::Edit;
use crate::support::text::quoted;
use crate::wire::dhcp::Octets;

/// Save an address for the network that this computer is on now (as root)
///
/// The address applies whenever the computer is on this network, known by its gateway's MAC address
/// and its subnet, and there it outranks what DHCP says. It replaces any address saved for the network.
#[derive(clap::Args)]
#[command(after_help = "Example: sudo civic-agent set country=US state=NJ city=Leonia street=Broad STS=Ave number=1")]
pub struct Args {
    /// An RFC 5139 name (country, A1, A3, RD, HNO, ...) or a word (state, city, street, number, zip,
    /// building, floor, unit, room, ...). After language=TAG come the elements in that language
    #[arg(required = true, value_name = "NAME=VALUE")]
    elements: Vec<String>,
    /// The interface whose network is meant, if several are connected
    #[arg(long, value_name = "NAME")]
    interface: Option<String>,
}

impl Args {
    pub(super) fn run(self, socket: &Path) -> Done {
        let Finished { address, payload, notes, .. } = draft(&self.elements)?.finish()?;
        notes.iter().for_each(|note| complain(note));
        if address.elements().next().is_none() {
            return Err("a country alone is not an address; add at least the city, and the street and number"
                .to_owned()
                .into());
        }
        address
            .advice()
            .iter()
            .filter(|advice| advice.code != "no-local-language")
            .for_each(|advice| complain(&format!("warning: {}", advice.message)));
        saved::edit(socket, Edit::Set { payload: Octets(payload), interface: self.interface }, "Saved")
    }
}

fn draft(elements: &[String]) -> Result<Draft, String> {
    let pairs = elements.iter().map(|element| {
        let pair = element.split_once('=').map(|(name, value)| (name.trim(), value));
        pair.ok_or_else(|| {
            format!(
                "{} is not NAME=VALUE; put quotes around a value with spaces, as in city=\"New York\"",
                quoted(element)
            )
        })
    });
    let mut draft = Draft::default();
    let (mut language, mut locale, mut unused) = ("i-default", Locale::default(), false);
    for pair in pairs {
        let (name, value) = pair?;
        unused = name.eq_ignore_ascii_case("language")
            || name.eq_ignore_ascii_case("script")
            || (unused && name.eq_ignore_ascii_case("country"));
        match name.to_ascii_lowercase().as_str() {
            "language" => (language, locale, draft.has_language) = (value, Locale::from_written(value, None)?, true),
            "script" => locale = Locale::from_written(language, Some(value))?,
            "what" => draft.set_what(value)?,
            _ => draft.add_named(&locale, name, value)?,
        }
    }
    if unused {
        return Err("language and script apply to the elements after them, and there are none; move them to the front"
            .to_owned());
    }
    Ok(draft)
}
