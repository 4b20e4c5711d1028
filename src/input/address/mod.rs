//! Reads an address from TOML, JSON, XML or a SIP message, whichever the text is.

mod description;
mod sip_message;
mod xml;

use super::{InputError, text, tree};
use crate::civic::draft::{Draft, ParsedAddress};

/// An address from a file, in any form of Unicode or the encoding that its XML declares.
pub fn address_in_file(octets: &[u8]) -> Result<ParsedAddress, InputError> {
    address(&text::decode_as_declared(octets)?)
}

/// An address from TOML, JSON, XML or a SIP message.
pub fn address(text: &str) -> Result<ParsedAddress, InputError> {
    let mut draft = Draft::default();
    match text.trim_start().chars().next() {
        None => {
            return Err("the input is empty; give an address as TOML, JSON or XML".into());
        }
        Some('<') if !text.trim_start().starts_with("<-") => xml::read(text, &mut draft)?,
        Some('{') => description::read(&tree::from_json(text)?, &mut draft)?,
        Some('[')
            if text
                .trim_start()
                .trim_start_matches(['[', ' ', '\n'])
                .starts_with('{') =>
        {
            return Err("this is a JSON list; give one address".into());
        }
        Some(_) if sip_message::is_message(text) => {
            xml::read(&sip_message::documents(text)?, &mut draft)?
        }
        Some(_) => description::read(&tree::from_lenient_toml(text)?, &mut draft)?,
    }
    Ok(draft.finish()?)
}
