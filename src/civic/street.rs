//! Finds the house number in a line that has the street too.

use super::Country;
use super::conventions::Number;

/// The number and the street. "5th Avenue", "Route 66" and "17. Juni" have none, and neither
/// has a line with further parts, whose number may be a floor's or a building's.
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
    let (number, street) = (
        number.trim_end_matches(','),
        street.trim_end_matches(',').trim(),
    );
    let has_other_number =
        country.convention().number != Number::First && street.split(' ').any(is_number);
    (is_number(number) && !street.contains(',') && !has_other_number).then_some((number, street))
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
            (
                "DE",
                "Straße des 17. Juni 5",
                Some(("5", "Straße des 17. Juni")),
            ),
            ("DE", "Lindenweg 14, Haus 2", None),
            ("DE", "Lindenweg 14 Haus 2", None),
            ("DE", "Lindenweg, Haus 2", None),
            ("US", "2 Floor, 22 Wright St", None),
        ] {
            assert_eq!(
                split(Country::new(country.as_bytes()).unwrap(), line),
                expected,
                "{line}"
            );
        }
    }
}
