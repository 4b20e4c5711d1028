//! Groups an address's elements by language and script, each element once in a group.

use std::collections::HashMap;

use super::{ElementName, Field, Group, Locale};

/// The usual address, of one language and numbered elements, is gathered without hashing.
#[derive(Default)]
pub(super) struct Groups {
    groups: Vec<Group>,
    /// Of every group but perhaps the last.
    index_of: HashMap<Locale, usize>,
    /// For each group, where each field is among its elements.
    fields: Vec<[Option<u32>; Field::ALL.len()]>,
    extensions: HashMap<(usize, ElementName), u32>,
}

impl Groups {
    /// If the rendition has the key with another value, that value stays, and the error has it and the refused one.
    pub fn add(
        &mut self,
        locale: &Locale,
        key: ElementName,
        value: String,
    ) -> Result<(), (&str, String)> {
        let index = self.index(locale);
        let (Some(group), Some(fields)) = (self.groups.get_mut(index), self.fields.get_mut(index))
        else {
            return Ok(());
        };
        let next = group.elements.len() as u32;
        let position = match fields.get_mut(key.schema_position()) {
            Some(slot) => *slot.get_or_insert(next),
            None => *self.extensions.entry((index, key.clone())).or_insert(next),
        };
        if position == next {
            group.elements.push((key, value));
            return Ok(());
        }
        let other = group
            .elements
            .get(position as usize)
            .filter(|(_, first)| *first != value);
        other.map_or(Ok(()), |(_, first)| Err((first, value)))
    }

    fn index(&mut self, locale: &Locale) -> usize {
        if let Some((last, before)) = self.groups.split_last() {
            if last.locale == *locale {
                return before.len();
            }
            self.index_of.insert(last.locale.clone(), before.len());
        }
        self.index_of.get(locale).copied().unwrap_or_else(|| {
            self.groups.push(Group {
                locale: locale.clone(),
                elements: Vec::with_capacity(8),
            });
            self.fields.push([None; _]);
            self.groups.len() - 1
        })
    }

    pub fn elements(&self) -> impl Iterator<Item = &(ElementName, String)> {
        self.groups.iter().flat_map(|group| &group.elements)
    }

    pub fn finish(self) -> Vec<Group> {
        self.groups
    }
}
