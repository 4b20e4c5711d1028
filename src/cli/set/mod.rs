//! `civic-agent set`: saves a typed address for the current network.

mod dialog;
mod questions;
mod warnings;
mod whole_address;

use std::io::{self, IsTerminal};
use std::path::Path;

use super::agent::connect;
use super::console::complain;
use super::failure::{Done, Failure};
use super::{saved, status};
use crate::civic::draft::Draft;
use crate::civic::{Languages, Locale, WarningCode};
use crate::protocol::edits::{
    Edit, are_same_networks, network_name, parse_elin, parse_registered_id,
};
use crate::status::State;
use crate::support::text::quoted;
use crate::wire::dhcp::Octets;
use dialog::Dialog;

#[derive(Debug, thiserror::Error)]
enum SetError {
    #[error("nothing was saved")]
    Cancelled,
    #[error("there is neither zenity nor kdialog; leave out --form")]
    NoDialogProgram,
    #[error("there is no terminal to ask on; give the address as in country=US city=Leonia")]
    NoTerminal,
    #[error("the network has changed since you began")]
    NetworkChanged,
    #[error("{} is not NAME=VALUE; put quotes around a value with spaces, as in city=\"New York\", or around a whole address", quoted(.0))]
    NotNameValue(String),
    #[error(
        "language and script apply to the elements after them, and there are none; move them to the front"
    )]
    UnusedLanguage,
}

impl From<SetError> for Failure {
    fn from(error: SetError) -> Self {
        let exit = 1 + u8::from(matches!(error, SetError::NoTerminal));
        let message = error.to_string();
        Self { exit, message }
    }
}

/// Save an address for the network that this computer is on now
///
/// With no elements, it asks for each part. The address applies whenever the computer is on this
/// network, known by its gateway's MAC address and its subnet, and there it outranks what the
/// network says, unless another switch port or access point has a place of its own. It replaces any
/// address saved for the network, whose registered ID and ELIN are kept only if the address is the
/// same. Unless you are root, polkit asks for a password.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  civic-agent set \"1 Broad Ave, Floor 2, Leonia, NJ 07605, USA\"\n  civic-agent set --name home country=US state=NJ city=Leonia street=\"Broad Ave\" number=1"
)]
pub struct Args {
    /// An RFC 5139 name (country, A1, A3, RD, HNO, ...) or a word (state, city, street, number, zip,
    /// building, floor, unit, room, ...). After language=TAG come the elements in that language.
    /// Or the whole address on one line, as the only argument
    #[arg(value_name = "NAME=VALUE")]
    elements: Vec<String>,
    /// What to call this network, such as home
    #[arg(long, value_parser = network_name)]
    name: Option<String>,
    /// The interface whose network is meant, if several are connected
    #[arg(long, value_name = "NAME")]
    interface: Option<String>,
    /// Save it for good, though the network looks like a phone's hotspot or a virtual machine's NAT
    #[arg(long)]
    stationary: bool,
    /// The ID under which this address is registered with your emergency provider
    #[arg(long, value_name = "ID", value_parser = parse_registered_id)]
    registered_id: Option<String>,
    /// The calling number that stands for this address in an emergency call
    #[arg(long, value_name = "DIGITS", value_parser = parse_elin)]
    elin: Option<String>,
    /// Ask in a window, with zenity or kdialog
    #[arg(long, conflicts_with = "elements")]
    form: bool,
}

pub fn has_form() -> bool {
    Dialog::for_desktop().is_some()
}

impl Args {
    pub(super) fn run(self, socket: &Path) -> Done {
        if self.form {
            let dialog = Dialog::for_desktop().ok_or(SetError::NoDialogProgram)?;
            return self.ask(dialog, socket).inspect_err(|failure| {
                if failure.message != SetError::Cancelled.to_string() {
                    dialog.show(&failure.message);
                }
            });
        }
        if self.elements.is_empty() {
            if !io::stdin().is_terminal() {
                return Err(SetError::NoTerminal.into());
            }
            return self.ask(Dialog::Terminal, socket);
        }
        let draft = match self.elements.as_slice() {
            [line] if !line.contains('=') => whole_address::read(line)?,
            elements => parse_elements(elements)?,
        };
        let finished = draft.finish()?;
        let address = &finished.address;
        finished.notes.iter().for_each(|note| complain(note));
        address.check_is_more_than_country()?;
        let slips = address.likely_errors_when_typed();
        let advice = address
            .advice()
            .into_iter()
            .filter(|advice| !advice.is(WarningCode::NoLocalLanguage) && !slips.contains(advice));
        advice
            .map(|advice| advice.message)
            .chain(warnings::of(address))
            .for_each(|message| complain(&format!("warning: {message}")));
        self.save(socket, finished.payload)
    }

    fn ask(self, dialog: Dialog, socket: &Path) -> Done {
        let before = status::first(&mut connect(socket)?, None)?;
        let here = before.location.as_ref().filter(|place| {
            before.state == State::Located
                && self
                    .interface
                    .as_ref()
                    .is_none_or(|name| *name == place.source.interface)
        });
        let finished =
            questions::ask_address(dialog, here.and_then(|place| place.address.as_ref()))
                .ok_or(SetError::Cancelled)?;
        let saved = connect(socket).and_then(|mut agent| {
            if !are_same_networks(
                &before.interfaces,
                &status::first(&mut agent, None)?.interfaces,
            ) {
                return Err(SetError::NetworkChanged.into());
            }
            self.save(socket, finished.payload)
        });
        let line = finished.address.view(&Languages::default()).text;
        saved.map_err(|Failure { exit, message }| Failure {
            exit,
            message: format!("{message}. Not saved: {line}"),
        })
    }

    fn save(self, socket: &Path, payload: Vec<u8>) -> Done {
        let location = || {
            status::first(&mut connect(socket).ok()?, None)
                .ok()?
                .location
        };
        let before = location();
        saved::edit(
            socket,
            Edit::Set {
                payload: Octets(payload),
                interface: self.interface,
                name: self.name,
                stationary: self.stationary,
                registered_id: self.registered_id,
                elin: self.elin,
            },
            "Saved",
        )?;
        if let Some((before, after)) = before.and_then(|before| Some((before, location()?))) {
            warnings::lost_ids(&before, &after)
                .for_each(|message| complain(&format!("warning: {message}")));
        }
        Ok(())
    }
}

fn parse_elements(elements: &[String]) -> Result<Draft, Failure> {
    let mut draft = Draft::default();
    let (mut language, mut locale, mut unused) = ("i-default", Locale::default(), false);
    for element in elements {
        let (name, value) = element
            .split_once('=')
            .ok_or_else(|| SetError::NotNameValue(element.clone()))?;
        let name = name.trim();
        unused = name.eq_ignore_ascii_case("language")
            || name.eq_ignore_ascii_case("script")
            || (unused && name.eq_ignore_ascii_case("country"));
        match name.to_ascii_lowercase().as_str() {
            "language" => {
                (language, locale, draft.has_language) =
                    (value, Locale::from_written(value, None)?, true)
            }
            "script" => locale = Locale::from_written(language, Some(value))?,
            "what" => draft.set_what(value)?,
            _ => draft.add_named(&locale, name, value)?,
        }
    }
    if unused {
        return Err(SetError::UnusedLanguage.into());
    }
    Ok(draft)
}
