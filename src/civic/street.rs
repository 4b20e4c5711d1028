//! Finds the house number in a line that has the street too.

use super::Country;
use super::conventions::Number;

/// The number and the street. "5th Avenue", "Route 66" and "17. Juni" have none.
pub(crate) fn split(country: Country, line: &str) -> Option<(&str, &str)> {
    let is_number = |word: &str| {
        let letters = word.trim_start_matches(|c: char| c.is_ascii_digit() || c == '-' || c == '/');
        word.starts_with(|c: char| c.is_ascii_digit())
            && letters.len() <= 1
            && letters.chars().all(char::is_alphabetic)
    };
    line.find(|c: char| c.is_ascii_digit())?;
    let first = line.split_once(' ');
    let last = line
        .rsplit_once(' ')
        .map(|(street, number)| (number, street));
    let (number, street) = if country.convention().number == Number::First {
        first
    } else {
        last
    }?;
    Some((
        number.trim_end_matches(','),
        street.trim_end_matches(',').trim(),
    ))
    .filter(|(number, _)| is_number(number))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_number_is_where_the_country_writes_it() {
        for (country, line, expected) in [
            ("US", "8 City Boulevard", Some(("8", "City Boulevard"))),
            ("US", "172-03 50th Avenue", Some(("172-03", "50th Avenue"))),
            ("FR", "8, rue des Filaos", Some(("8", "rue des Filaos"))),
            ("DE", "Hauptstraße 5a", Some(("5a", "Hauptstraße"))),
            ("US", "5th Avenue", None),
            ("US", "Route 66", None),
            ("DE", "Straße des 17. Juni", None),
        ] {
            assert_eq!(
                split(Country::new(country.as_bytes()).unwrap(), line),
                expected,
                "{line}"
            );
        }
    }
}
