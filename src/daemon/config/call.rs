//! Reads the configuration's `[call]` table.

use super::values::{each, flag, unknown};
use crate::call::{CallSettings, DialPlan, HeaderTemplate};
use crate::input::InputError;
use crate::input::tree::Node;
use crate::support::text::quoted;

pub const KEYS: [&str; 4] = ["numbers", "outside_lines", "document", "headers"];

/// `outer_keys` are the settings that belong above every table.
pub fn read(table: &Node, outer_keys: &[&str]) -> Result<CallSettings, InputError> {
    let mut call = CallSettings::default();
    for (key, node) in table.table("call")? {
        match key.as_str() {
            "numbers" => call.dial_plan.numbers = each(node, key, DialPlan::entry)?,
            "outside_lines" => call.dial_plan.outside_lines = each(node, key, DialPlan::entry)?,
            "document" => call.document = flag(node, key)?,
            "headers" => call.headers = headers(node, outer_keys)?,
            _ if outer_keys.contains(&key.as_str()) => {
                return Err(node.error(format!("{key} is inside [call]; move it above that line")));
            }
            _ if key.contains('-') || key.eq_ignore_ascii_case("Geolocation") => {
                return Err(node.error(format!(
                    "unknown key {}; a header goes below the line [call.headers]",
                    quoted(key)
                )));
            }
            _ => return Err(unknown(node, key, &KEYS)),
        }
    }
    Ok(call)
}

fn headers(table: &Node, outer_keys: &[&str]) -> Result<Vec<HeaderTemplate>, InputError> {
    let mut templates: Vec<HeaderTemplate> = Vec::new();
    for (name, node) in table.table("call.headers")? {
        // A setting that was added at the end of the file must not be sent as a header.
        if KEYS.contains(&name.as_str()) {
            return Err(node.error(format!(
                "{name} is inside [call.headers]; move it to [call]"
            )));
        }
        if outer_keys.contains(&name.as_str()) {
            return Err(node.error(format!(
                "{name} is inside [call.headers]; move it above every line in square brackets"
            )));
        }
        let header = format!("the header {}", quoted(name));
        if templates.iter().any(|earlier| earlier.is_named(name)) {
            return Err(node.error(format!("{header} is given twice; keep one of the two")));
        }
        let template = HeaderTemplate::new(name, node.text(&header)?);
        templates.push(template.map_err(|fault| node.error(format!("{header}: {fault}")))?);
    }
    Ok(templates)
}
