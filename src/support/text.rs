//! Makes text from outside safe for a terminal, a log and XML.

/// Text after repair, and what had to be repaired.
pub(crate) struct Cleaned {
    pub text: String,
    pub invalid_utf8: bool,
    pub control: bool,
    pub white_space: bool,
}

/// Drops a terminating NUL, replaces what is not text with U+FFFD and collapses white space.
pub(crate) fn clean(octets: &[u8]) -> Cleaned {
    // An import cleans every cell twice, and nearly all are plain ASCII already.
    let is_word = |word: &[u8]| !word.is_empty() && word.iter().all(u8::is_ascii_graphic);
    if octets.split(|&octet| octet == b' ').all(is_word) {
        let text = str::from_utf8(octets).unwrap_or_default().to_owned();
        return Cleaned {
            text,
            invalid_utf8: false,
            control: false,
            white_space: false,
        };
    }
    let lossy = String::from_utf8_lossy(octets);
    let invalid_utf8 = matches!(lossy, std::borrow::Cow::Owned(_));
    let sent = lossy.trim_end_matches('\0');
    let mut collapsed = String::with_capacity(sent.len());
    for word in sent.split(is_collapsible).filter(|word| !word.is_empty()) {
        collapsed.extend((!collapsed.is_empty()).then_some(' '));
        collapsed.push_str(word);
    }
    let control = collapsed.contains(is_forbidden);
    Cleaned {
        invalid_utf8,
        control,
        white_space: collapsed != sent,
        text: if control {
            collapsed.replace(is_forbidden, "\u{FFFD}")
        } else {
            collapsed
        },
    }
}

/// Any text, fit to be shown on one line.
pub(crate) fn printable(text: &str) -> String {
    text.replace(
        |c| is_forbidden(c) || (is_collapsible(c) && c != ' '),
        "\u{FFFD}",
    )
}

/// A user's word as a message repeats it: quoted, printable and short.
pub(crate) fn quoted(text: &str) -> String {
    const LONGEST: usize = 60;
    let start: String = text.chars().take(LONGEST).collect();
    let cut = if start.len() < text.len() { "..." } else { "" };
    format!("\"{}{cut}\"", printable(&start))
}

/// XML's white space and the Unicode line breaks. No-break and ideographic spaces are content.
fn is_collapsible(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\r' | '\n' | '\u{2028}' | '\u{2029}')
}

/// Controls, what XML forbids, and the overrides that reorder the text around them.
fn is_forbidden(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{FFFE}' | '\u{FFFF}' | '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// Finds the line of an offset in a text.
pub struct Lines(Vec<usize>);

impl Lines {
    pub fn of(text: &str) -> Self {
        Self(text.match_indices('\n').map(|(offset, _)| offset).collect())
    }

    pub fn at(&self, offset: usize) -> Option<usize> {
        Some(1 + self.0.partition_point(|&end| end < offset))
    }
}
