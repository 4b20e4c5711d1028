//! Lines and their elements, for each country and each kind of doubt.

use super::*;

/// Each line is `given country | line | result`. The result is the elements or the refusal.
const CASES: &str = include_str!("../../../tests/data/one-line-addresses.txt");

fn outcome(line: &str, country: &str) -> String {
    match parse(line, Country::new(country.as_bytes())) {
        Ok(SplitAddress { country, elements }) => {
            let elements = elements.iter();
            let elements = elements.map(|(field, value)| format!("; {}={value}", field.name()));
            country.as_str().to_owned() + &elements.collect::<String>()
        }
        Err(cause) => format!("refused: {cause}"),
    }
}

#[test]
fn each_line_gives_its_elements_or_is_refused_for_its_cause() {
    let cases = CASES
        .lines()
        .filter(|case| !case.is_empty() && !case.starts_with("//"));
    let mut failures = String::new();
    for case in cases {
        let [country, line, expected] = case.split('|').map(str::trim).collect::<Vec<_>>()[..]
        else {
            panic!("{case} does not have three columns");
        };
        let found = outcome(line, country);
        let sorted = |text: &str| {
            let mut elements: Vec<String> = text.split("; ").map(str::to_owned).collect();
            elements.sort();
            elements
        };
        let agrees = match expected.strip_prefix("refused: ") {
            Some(cause) => found.starts_with("refused: ") && found.contains(cause),
            None => sorted(&found) == sorted(expected),
        };
        if !agrees {
            failures += &format!("\n{line}\n  expected {expected}\n  found    {found}");
        }
    }
    assert!(failures.is_empty(), "{failures}");
}

#[test]
fn line_breaks_count_as_commas() {
    assert_eq!(
        outcome("22 Broadway\r\nWest Chester\nPA 19380\n", ""),
        "US; A1=PA; A3=West Chester; RD=Broadway; HNO=22; PC=19380"
    );
}

#[test]
fn invisible_marks_in_a_pasted_line_are_dropped() {
    assert_eq!(
        outcome(
            "\u{FEFF}22\u{A0}Elm St, Dayton, OH \u{200E}45402\u{200B}",
            ""
        ),
        "US; A1=OH; A3=Dayton; RD=Elm St; HNO=22; PC=45402"
    );
}

#[test]
fn an_empty_or_endless_line_is_refused() {
    let country = Country::new(b"US");
    assert_eq!(parse(" , ", country).unwrap_err(), Uncertain::Empty);
    let endless = "1 Main St ".repeat(51);
    assert_eq!(parse(&endless, country).unwrap_err(), Uncertain::TooLong);
}
