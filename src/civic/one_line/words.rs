//! Cuts a line into words, and tells the kinds of number apart.

use super::vocabulary::{NUMBER_SUFFIXES, WordList};
use crate::civic::countries::fold;

#[derive(Clone, Debug)]
pub(super) struct Word {
    pub text: String,
    /// Lower case, without accents or punctuation.
    pub key: String,
    /// A comma or another separator follows.
    pub ends_part: bool,
}

impl Word {
    pub fn new(text: &str) -> Self {
        Self {
            text: text.to_owned(),
            key: fold(text),
            ends_part: false,
        }
    }

    pub fn is(&self, list: &WordList) -> bool {
        list.contains(&self.key)
    }

    pub fn has_digit(&self) -> bool {
        self.text.contains(char::is_numeric)
    }

    pub fn is_digits(&self) -> bool {
        is_digits(&self.text)
    }

    pub fn is_letter(&self) -> bool {
        matches!(self.key.as_bytes(), [b'a'..=b'z'])
    }

    /// The digits of `2nd`, `2.`, `2e` or `2º`.
    pub fn ordinal(&self) -> Option<&str> {
        const ENDINGS: [&str; 18] = [
            "st", "nd", "rd", "th", "", "e", "er", "re", "ère", "ème", "eme", "ième", "º", "ª",
            "°", "o", "a", "d",
        ];
        let (digits, ending) = leading_digits(&self.text);
        let bare = ending.trim_matches('.').to_lowercase();
        (!digits.is_empty() && !ending.is_empty() && ENDINGS.contains(&bare.as_str()))
            .then_some(digits)
    }

    /// `22`, `221b`, `12bis`, or two of those joined by `-` or `/`.
    pub fn is_house_number(&self) -> bool {
        let is_one = |text: &str| {
            let (digits, letter) = leading_digits(text);
            let letter = letter.strip_prefix('-').unwrap_or(letter);
            (1..=6).contains(&digits.len())
                && (matches!(letter.as_bytes(), [] | [b'a'..=b'z' | b'A'..=b'Z'])
                    || NUMBER_SUFFIXES.contains(&letter.to_lowercase()))
        };
        let pair = self.text.split_once(['-', '/']);
        is_one(&self.text) || pair.is_some_and(|(first, second)| is_one(first) && is_one(second))
    }
}

pub(super) fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|c| c.is_ascii_digit())
}

/// The digits that `text` starts with, and the rest.
pub(super) fn leading_digits(text: &str) -> (&str, &str) {
    let rest = text.trim_start_matches(|c: char| c.is_ascii_digit());
    (text.strip_suffix(rest).unwrap_or_default(), rest)
}

pub(super) fn split(line: &str) -> Vec<Word> {
    let mut words = Vec::new();
    let line = line.replace(['–', '—', '‑'], "-").replace("//", ",");
    // Pasted text brings invisible marks with it.
    let line = line.replace(['\u{FEFF}', '\u{200B}', '\u{200E}', '\u{200F}'], "");
    for part in line.split([',', ';', '\n', '\r', '|', '·', '•']) {
        let mut pieces = part.split_whitespace().peekable();
        while let Some(piece) = pieces.next() {
            let before_dash = piece
                .strip_suffix('-')
                .filter(|text| text.is_empty() || is_digits(text));
            let (label, rest) = split_label(before_dash.unwrap_or(piece));
            let texts = [label, rest].into_iter().filter(|text| !text.is_empty());
            words.extend(texts.map(Word::new));
            if let (Some(_), Some(last)) = (before_dash, words.last_mut()) {
                // "12 - 14" is one number. Any other dash stands for a comma.
                let is_range = |next: &&str| is_digits(next) && next.len() < 5;
                match pieces.next_if(|next| last.is_digits() && !last.ends_part && is_range(next)) {
                    Some(next) => *last = Word::new(&format!("{}-{next}", last.text)),
                    None => last.ends_part = true,
                }
            }
        }
        if let Some(last) = words.last_mut() {
            last.ends_part = true;
        }
    }
    words
}

/// Separates what is often typed without a space: `#4`, `Apt4`, `Hauptstr.5`, `nº5`, `C/Mayor`.
fn split_label(piece: &str) -> (&str, &str) {
    let letters = piece
        .split(|c: char| c.is_ascii_digit())
        .next()
        .unwrap_or_default();
    if ["apt", "ste", "unit", "suite", "flat"]
        .iter()
        .any(|label| label.eq_ignore_ascii_case(letters))
    {
        return piece.split_at(letters.len());
    }
    let label = piece.split_inclusive(['#', '.', 'º', '°', '/']).next();
    let label = label.unwrap_or_default();
    let rest = piece.strip_prefix(label).unwrap_or_default();
    let is_before_number = rest.starts_with(|c: char| c.is_ascii_digit())
        && !label.contains(|c: char| c.is_ascii_digit() || c == '/');
    if label == "#" || is_before_number || (label.eq_ignore_ascii_case("c/") && rest.len() > 1) {
        (label, rest)
    } else {
        (piece, "")
    }
}

/// The words as they were written, with a comma between parts.
pub(super) fn join(words: &[Word]) -> String {
    let part = |part: &[Word]| {
        let texts: Vec<&str> = part.iter().map(|word| word.text.as_str()).collect();
        texts.join(" ")
    };
    parts(words).map(part).collect::<Vec<_>>().join(", ")
}

/// The runs of words between commas.
pub(super) fn parts(words: &[Word]) -> impl DoubleEndedIterator<Item = &[Word]> {
    words.split_inclusive(|word| word.ends_part)
}

/// All but the last part, and the last part.
pub(super) fn split_last_part(words: &[Word]) -> (&[Word], &[Word]) {
    let length = parts(words).next_back().map_or(0, <[Word]>::len);
    split_end(words, length).unwrap_or((words, &[]))
}

/// All but the last `count` words, and those words.
pub(super) fn split_end(words: &[Word], count: usize) -> Option<(&[Word], &[Word])> {
    words.split_at_checked(words.len().checked_sub(count)?)
}

/// Whether the word after these starts a part.
pub(super) fn is_boundary(before: &[Word]) -> bool {
    before.last().is_none_or(|word| word.ends_part)
}

/// The keys run together, to look up a name of several words.
pub(super) fn key(words: &[Word]) -> String {
    words.iter().map(|word| word.key.as_str()).collect()
}
