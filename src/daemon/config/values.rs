//! Reads the kinds of value that settings have, with errors that say what to write.

use crate::input::InputError;
use crate::input::tree::{Node, Value};
use crate::support::spelling;
use crate::support::text::quoted;

pub fn unknown(node: &Node, key: &str, known: &[&str]) -> InputError {
    let family = [("4", "ask_dhcpv4"), ("6", "ask_dhcpv6")]
        .into_iter()
        .find(|(digit, meant)| key.contains(digit) && known.contains(meant));
    let advice = family
        .map(|(_, meant)| format!("did you mean {meant}?"))
        .or_else(|| spelling::suggestion(key, known.iter().copied()));
    let advice = advice.unwrap_or_else(|| format!("the keys here are {}", known.join(", ")));
    node.error(format!("unknown key {}; {advice}", quoted(key)))
}

pub fn each<'a, T, E: ToString>(
    node: &'a Node,
    key: &str,
    mut read: impl FnMut(&'a str) -> Result<T, E>,
) -> Result<Vec<T>, InputError> {
    let items = node.list(key)?.iter();
    items
        .map(|item| {
            read(item.text(&format!("each entry of {key}"))?.trim())
                .map_err(|error| item.error(error.to_string()))
        })
        .collect()
}

pub fn flag(node: &Node, key: &str) -> Result<bool, InputError> {
    match node.value {
        Value::Flag(flag) => Ok(flag),
        _ => Err(node.error(format!("{key} must be true or false, without quotes"))),
    }
}

pub fn choice<T: Copy>(node: &Node, key: &str, choices: &[(&str, T)]) -> Result<T, InputError> {
    let word = node.text(key).unwrap_or_default().trim();
    choices
        .iter()
        .find(|(name, _)| word.eq_ignore_ascii_case(name))
        .map(|(_, chosen)| *chosen)
        .ok_or_else(|| {
            let mut names: Vec<String> = choices.iter().map(|(name, _)| quoted(name)).collect();
            let last = names.pop().unwrap_or_default();
            let advice = spelling::suggestion(word, choices.iter().map(|(name, _)| *name));
            let advice = advice
                .map(|advice| format!("; {advice}"))
                .unwrap_or_default();
            node.error(format!(
                "{key} must be {} or {last}{advice}",
                names.join(", ")
            ))
        })
}
