//! Finds the word that someone probably meant.

/// "did you mean ...?", if one of the known words is close.
pub(crate) fn suggestion<'a>(
    word: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    let word: String = word.to_lowercase().chars().take(64).collect();
    let scored = known
        .into_iter()
        .map(|known| (strsim::jaro_winkler(&word, &known.to_lowercase()), known));
    let (score, best) = scored.max_by(|a, b| a.0.total_cmp(&b.0))?;
    (score > 0.8).then(|| format!("did you mean {best}?"))
}

/// Whether the two differ by one slip of the fingers.
pub(crate) fn is_typo(word: &str, known: &str) -> bool {
    let fold = |word: &str| {
        word.chars()
            .filter(|c| c.is_alphanumeric())
            .take(64)
            .collect::<String>()
            .to_lowercase()
    };
    let word = fold(word);
    // One letter is too much of a short word to tell a slip from another word.
    word.len() >= 3 && known.len() >= 4 && strsim::osa_distance(&word, &fold(known)) == 1
}
