//! Parses TOML and JSON into one tree that keeps the order, the lines, and numbers as typed.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::InputError;
use crate::support::text::{Lines, printable, quoted};

#[derive(Debug)]
pub struct Node {
    pub line: Option<usize>,
    pub value: Value,
}

#[derive(Debug)]
pub enum Value {
    Null,
    Flag(bool),
    Text(String),
    /// A number or a date, as it was typed.
    Bare(String),
    /// A JSON number whose digits the parser has not kept. Room 2.10 is not room 2.1.
    Fraction,
    List(Vec<Node>),
    Table(Vec<(String, Node)>),
}

impl Node {
    pub fn error(&self, message: impl ToString) -> InputError {
        InputError::at(self.line, message)
    }

    /// A string, or a bare number read as one. `name` is what messages call it.
    pub fn text(&self, name: &str) -> Result<&str, InputError> {
        match &self.value {
            Value::Text(text) | Value::Bare(text) => Ok(text),
            _ => Err(self.error(format!("{} must be text in double quotes", printable(name)))),
        }
    }

    pub fn list(&self, name: &str) -> Result<&[Self], InputError> {
        match &self.value {
            Value::List(items) => Ok(items),
            Value::Text(text) => {
                let items: Vec<String> = text
                    .split(',')
                    .take(4)
                    .map(|item| quoted(item.trim()))
                    .collect();
                Err(self.error(format!(
                    "{name} must be a list; write {name} = [{}]",
                    items.join(", ")
                )))
            }
            _ => Err(self.error(format!("{name} must be a list in square brackets"))),
        }
    }

    pub fn table(&self, name: &str) -> Result<&[(String, Self)], InputError> {
        match &self.value {
            Value::Table(entries) => Ok(entries),
            _ => Err(self.error(format!(
                "{} must be a table of names and values",
                printable(name)
            ))),
        }
    }

    /// The entry of a table under this key, in any letter case, unless it is null.
    pub fn get(&self, key: &str) -> Option<&Self> {
        let entry = self
            .table(key)
            .ok()?
            .iter()
            .find(|(name, _)| name.trim().eq_ignore_ascii_case(key));
        entry
            .map(|(_, node)| node)
            .filter(|node| !matches!(node.value, Value::Null))
    }
}

pub fn from_toml(text: &str) -> Result<Node, InputError> {
    let lines = Lines::of(text);
    let table = DeTable::parse(text).map_err(|error| {
        let line = error.span().and_then(|span| lines.at(span.start));
        let source = line
            .and_then(|line| text.lines().nth(line - 1))
            .unwrap_or_default();
        let advice = if source.contains(['\u{201C}', '\u{201D}', '\u{201E}', '\u{2018}'])
            && !source.contains('"')
        {
            "use straight double quotes, not typographic ones"
        } else if source.contains('\u{A0}') {
            "it has a no-break space, as text pasted from a web page may; type a plain one"
        } else if error.message().contains("duplicate") {
            "keep one of the two"
        } else {
            "each line is name = value, with text in double quotes"
        };
        InputError::at(
            line,
            format!(
                "{} in {}; {advice}",
                printable(error.message()),
                quoted(source.trim())
            ),
        )
    })?;
    Ok(Node {
        line: None,
        value: toml_table(table.get_ref(), text, &lines),
    })
}

/// As [`from_toml`], but `02134`, `10027-1234` and `12A` need no quotes, any more than `8` does.
pub fn from_lenient_toml(text: &str) -> Result<Node, InputError> {
    from_toml(text).or_else(|_| {
        from_toml(
            &text
                .lines()
                .map(|line| quote_bare_number(line) + "\n")
                .collect::<String>(),
        )
    })
}

fn quote_bare_number(line: &str) -> String {
    let Some((key, rest)) = line.split_once('=') else {
        return line.to_owned();
    };
    let value = rest.split('#').next().unwrap_or_default().trim();
    let is_plain = |text: &str| {
        text.chars()
            .all(|c| c.is_ascii_alphanumeric() || " \t-_/.".contains(c))
    };
    if value.starts_with(|c: char| c.is_ascii_digit()) && is_plain(value) && is_plain(key) {
        format!("{key}= \"{value}\"")
    } else {
        line.to_owned()
    }
}

fn toml_table(table: &DeTable<'_>, text: &str, lines: &Lines) -> Value {
    let mut entries: Vec<_> = table.iter().collect();
    entries.sort_by_key(|(key, _)| key.span().start);
    Value::Table(
        entries
            .into_iter()
            .map(|(key, value)| (key.get_ref().to_string(), toml_node(value, text, lines)))
            .collect(),
    )
}

fn toml_node(node: &Spanned<DeValue<'_>>, text: &str, lines: &Lines) -> Node {
    let value = match node.get_ref() {
        DeValue::String(string) => Value::Text(string.to_string()),
        DeValue::Boolean(flag) => Value::Flag(*flag),
        DeValue::Array(items) => Value::List(
            items
                .iter()
                .map(|item| toml_node(item, text, lines))
                .collect(),
        ),
        DeValue::Table(table) => toml_table(table, text, lines),
        DeValue::Integer(_) | DeValue::Float(_) | DeValue::Datetime(_) => {
            Value::Bare(text.get(node.span()).unwrap_or_default().to_owned())
        }
    };
    Node {
        line: lines.at(node.span().start),
        value,
    }
}

pub fn from_json(text: &str) -> Result<Node, InputError> {
    serde_json::from_str(text).map_err(|error| {
        InputError::at(
            Some(error.line()),
            format!("the JSON is malformed: {error}"),
        )
    })
}

/// Unlike `serde_json::Value`, this keeps both of two entries with one name, so that they can be refused.
impl<'de> Deserialize<'de> for Node {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer
            .deserialize_any(JsonVisitor)
            .map(|value| Self { line: None, value })
    }
}

struct JsonVisitor;

impl<'de> Visitor<'de> for JsonVisitor {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("JSON")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, flag: bool) -> Result<Value, E> {
        Ok(Value::Flag(flag))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Value, E> {
        Ok(Value::Bare(number.to_string()))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Value, E> {
        Ok(Value::Bare(number.to_string()))
    }

    fn visit_f64<E>(self, _: f64) -> Result<Value, E> {
        Ok(Value::Fraction)
    }

    fn visit_str<E>(self, text: &str) -> Result<Value, E> {
        Ok(Value::Text(text.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Value, A::Error> {
        std::iter::from_fn(|| items.next_element().transpose())
            .collect::<Result<_, _>>()
            .map(Value::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Value, A::Error> {
        std::iter::from_fn(|| entries.next_entry().transpose())
            .collect::<Result<_, _>>()
            .map(Value::Table)
    }
}
