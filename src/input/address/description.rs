//! Reads an address from TOML, or from the JSON that `decode` and `status` print.

use crate::civic::draft::{Draft, DraftError};
use crate::civic::{ElementName, Locale};
use crate::input::InputError;
use crate::input::tree::{Node, Value};
use crate::support::text::quoted;

/// Keys that `decode` prints for people, and that say nothing of their own.
const DERIVED: [&str; 3] = ["text", "postal", "warnings"];
/// Keys that give the language and script of the elements in their table.
const LOCALE: [&str; 3] = ["language", "script", "script_sent"];

pub fn read(root: &Node, draft: &mut Draft) -> Result<(), InputError> {
    let root = match root
        .get("location")
        .filter(|_| root.get("state").is_some() && root.get("serial").is_some())
    {
        Some(location) => location
            .get("address")
            .ok_or_else(|| root.error("this status has no address"))?,
        None => root,
    };
    let renditions = root
        .get("renditions")
        .map(|list| list.list("renditions"))
        .transpose()?
        .unwrap_or_default();
    if renditions.is_empty() || root.get("civic").is_none() {
        return rendition(root, None, draft);
    }

    // Here `civic` and `extensions` are only the choice among the renditions.
    let mut chosen = Draft::default();
    (draft.is_copy, chosen.is_copy) = (true, true);
    for (name, node) in root.table("the address")? {
        let is_choice = ["civic", "extensions"].contains(&normal(name).as_str());
        entry(
            name,
            node,
            root,
            &Locale::default(),
            if is_choice { &mut chosen } else { &mut *draft },
        )?;
    }
    draft.absorb_choice(&chosen).map_err(|key: ElementName| {
        root.error(format!(
            "{} differs from its value in every one of the renditions; change it there too, or remove \"renditions\"",
            key.name()
        ))
    })
}

fn normal(name: &str) -> String {
    name.trim().to_ascii_lowercase()
}

/// A table of elements in one language, which the table's name may give.
fn rendition(table: &Node, name: Option<&str>, draft: &mut Draft) -> Result<(), InputError> {
    let entries = table.table("a rendition")?;
    let text = |key: &str| table.get(key).map(|node| node.text(key)).transpose();
    let was_sent = !matches!(
        table.get("script_sent"),
        Some(Node {
            value: Value::Flag(false),
            ..
        })
    );
    let language = text("language")?.or(name);
    draft.has_language |= language.is_some();
    let language = language.unwrap_or("i-default");
    let place = table
        .get("language")
        .or(table.get("script"))
        .unwrap_or(table);
    let mut locale =
        Locale::from_written(language, text("script")?).map_err(|message| place.error(message))?;
    if !was_sent {
        locale.script = None;
    }
    for key in LOCALE {
        if let Some((_, second)) = entries
            .iter()
            .filter(|(name, _)| normal(name) == key)
            .nth(1)
        {
            return Err(second.error(format!(
                "{key} is given twice; start a table such as [en] for each further language"
            )));
        }
    }
    entries
        .iter()
        .try_for_each(|(name, node)| entry(name, node, table, &locale, draft))
}

fn entry(
    name: &str,
    node: &Node,
    table: &Node,
    locale: &Locale,
    draft: &mut Draft,
) -> Result<(), InputError> {
    let here = |error: DraftError| node.error(error);
    match (normal(name).as_str(), &node.value) {
        (_, Value::Null) => Ok(()),
        (key, _)
            if LOCALE.contains(&key)
                || (DERIVED.contains(&key) && table.get("civic").is_some()) =>
        {
            Ok(())
        }
        ("what", _) if table.get("what_octet").is_some() => Ok(()),
        ("what" | "what_octet", _) => draft.set_what(node.text(name)?).map_err(here),
        ("civic", _) => node
            .table(name)?
            .iter()
            .try_for_each(|(name, value)| entry(name, value, node, locale, draft)),
        ("renditions" | "rendition", _) => node
            .list(name)?
            .iter()
            .try_for_each(|table| rendition(table, None, draft)),
        ("extensions" | "extension", _) => node.list(name)?.iter().try_for_each(|extension| {
            let [namespace, name, value] = fields(extension, ["namespace", "name", "value"])?;
            draft
                .add_extension(locale, namespace, name, value)
                .map_err(|message| extension.error(message))
        }),
        ("unknown", _) => node.list(name)?.iter().try_for_each(|element| {
            let [catype, value] = fields(element, ["type", "hex"])?;
            let parsed = catype.parse().ok().zip(hex::decode(value).ok());
            let (catype, value) = parsed.ok_or_else(|| {
                element.error("an unknown element needs a type up to 255 and a value in hex")
            })?;
            draft
                .add_unassigned(catype, value)
                .map_err(|message| element.error(message))
        }),
        (_, Value::Table(_))
            if node.get("language").is_none() && Locale::from_written(name, None).is_err() =>
        {
            Err(node.error(format!(
                "the table {} is not named for a language; write one such as [en] or [ja-Latn]",
                quoted(name)
            )))
        }
        (_, Value::Table(_)) => rendition(node, Some(name), draft),
        (key, _) => draft
            .add_named(
                locale,
                if key == "country" { key } else { name.trim() },
                node.text(name)?,
            )
            .map_err(here),
    }
}

/// The texts of a table that must have these keys and no others.
fn fields<'a, const N: usize>(
    table: &'a Node,
    keys: [&str; N],
) -> Result<[&'a str; N], InputError> {
    let wrong = || {
        table.error(format!(
            "this entry needs exactly these keys: {}",
            keys.join(", ")
        ))
    };
    let texts = keys
        .iter()
        .map(|key| table.get(key).ok_or_else(wrong)?.text(key))
        .collect::<Result<Vec<_>, _>>()?;
    texts
        .try_into()
        .ok()
        .filter(|_| table.table("").is_ok_and(|entries| entries.len() == N))
        .ok_or_else(wrong)
}
