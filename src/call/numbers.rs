//! Every country's emergency numbers, and the prefixes behind which phones send them.
//!
//! In doubt a number is an emergency number: an address that goes to a colleague's extension costs
//! less than one that is withheld from a dispatcher.

use super::dialled::{Dialled, without_separators};
use crate::support::text::quoted;

/// Written by packaging/emergency-numbers.py.
const TABLE: &str = include_str!("numbers.txt");
/// 933 is North America's number for testing. Its PBXs take both of theirs behind a 1, too.
const EVERYWHERE: [&str; 5] = ["112", "911", "933", "1911", "1933"];

/// A row of the table. Its lists have commas, and in them `x` is any digit.
struct Country {
    /// As in ISO 3166.
    name: &'static str,
    calling_code: &'static str,
    trunk_prefixes: &'static str,
    international_prefixes: &'static str,
    numbers: &'static str,
}

fn countries() -> Vec<Country> {
    let row = |line: &'static str| {
        let mut fields = line.split(' ');
        Some(Country {
            name: fields.next()?,
            calling_code: fields.next()?,
            trunk_prefixes: fields.next()?,
            international_prefixes: fields.next()?,
            numbers: fields.next()?,
        })
    };
    let lines = TABLE.lines().filter(|line| !line.starts_with('#'));
    lines.filter_map(row).collect()
}

/// What is left of the number after each entry of the table's list that it starts with.
fn after<'a>(list: &'a str, number: &'a str) -> impl Iterator<Item = &'a str> {
    list.split(',').filter_map(|pattern| {
        let (start, rest) = number.split_at_checked(pattern.len())?;
        let fits = |(wanted, digit): (u8, u8)| {
            wanted == digit || (wanted == b'x' && digit.is_ascii_digit())
        };
        pattern.bytes().zip(start.bytes()).all(fits).then_some(rest)
    })
}

/// What a site adds to the table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DialPlan {
    /// Further emergency numbers.
    pub numbers: Vec<String>,
    /// What is dialled for an outside line.
    pub outside_lines: Vec<String>,
}

impl Default for DialPlan {
    fn default() -> Self {
        Self {
            numbers: Vec::new(),
            outside_lines: vec!["0".to_owned(), "9".to_owned()],
        }
    }
}

#[derive(Debug, thiserror::Error)]
#[error("{0} is not what a phone dials; give one number in each entry, without spaces")]
pub struct BadNumber(String);

impl DialPlan {
    /// An entry of either list, in the form in which it is compared.
    pub fn entry(text: &str) -> Result<String, BadNumber> {
        // A space or a comma may stand between two numbers, which must not become one.
        let is_allowed = |c: char| c.is_alphanumeric() || "+*#-._()".contains(c);
        Some(without_separators(text.trim_end_matches('#')))
            .filter(|number| !number.is_empty() && text.chars().all(is_allowed))
            .ok_or_else(|| BadNumber(quoted(text)))
    }

    /// Whether this reaches emergency services from that country. Without a country, or with one
    /// that is not in the table, every country's numbers count.
    pub fn is_emergency(&self, dialled: &str, country: Option<&str>) -> bool {
        let Dialled::Number(number) = Dialled::parse(dialled) else {
            return true;
        };
        let all = countries();
        let here = match all.iter().find(|row| Some(row.name) == country) {
            Some(row) => std::slice::from_ref(row),
            None => &all,
        };
        self.outside(&number).any(|number| {
            self.is_national(number, here) || self.is_international(number, here, &all)
        })
    }

    /// The number as it is, and without each outside-line prefix that it has.
    fn outside<'a>(&'a self, number: &'a str) -> impl Iterator<Item = &'a str> {
        let lines = self.outside_lines.iter();
        lines
            .filter_map(|line| number.strip_prefix(line.as_str()))
            .chain([number])
    }

    fn is_number_of(&self, country: &Country, number: &str) -> bool {
        EVERYWHERE.contains(&number)
            || self.numbers.iter().any(|own| own == number)
            || after(country.numbers, number).any(str::is_empty)
    }

    /// As in 112, 8112 with Russia's trunk prefix, and 44999 with the country code.
    fn is_national(&self, number: &str, here: &[Country]) -> bool {
        here.iter().any(|country| {
            after(country.trunk_prefixes, number)
                .chain(after(country.calling_code, number))
                .chain([number])
                .any(|number| self.is_number_of(country, number))
        })
    }

    /// As in +911, +1911 and 001161000. A phone puts its account's country code before whatever is
    /// dialled, an outside line too (+19911), and that country need not be the one that it is in.
    fn is_international(&self, number: &str, here: &[Country], all: &[Country]) -> bool {
        let is_listed = |number, dialled_country: Option<&Country>| {
            self.outside(number).any(|number| {
                let mut countries = here.iter().chain(dialled_country);
                countries.any(|country| self.is_number_of(country, number))
            })
        };
        let local_prefixes = here.iter().map(|country| country.international_prefixes);
        let mut abroad: Vec<&str> = Vec::new();
        for rest in local_prefixes
            .chain(["+,00"])
            .flat_map(|list| after(list, number))
        {
            if !abroad.contains(&rest) {
                abroad.push(rest);
            }
        }
        abroad.iter().any(|number| is_listed(number, None))
            || all.iter().any(|country| {
                after(country.international_prefixes, number)
                    .chain(abroad.iter().copied())
                    .flat_map(|number| after(country.calling_code, number))
                    .any(|number| is_listed(number, Some(country)))
            })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn check(plan: &DialPlan, country: Option<&str>, is_emergency: bool, forms: &[&str]) {
        for form in forms {
            assert_eq!(
                plan.is_emergency(form, country),
                is_emergency,
                "{form} in {country:?}"
            );
        }
    }

    #[test]
    fn every_row_of_the_table_is_read() {
        let rows = TABLE.lines().filter(|line| !line.starts_with('#')).count();
        assert!(rows > 230 && countries().len() == rows);
        for country in countries() {
            let lists = [
                country.calling_code,
                country.trunk_prefixes,
                country.international_prefixes,
                country.numbers,
            ];
            let is_entry = |entry: &str| {
                !entry.is_empty() && entry.chars().all(|c| c.is_ascii_digit() || c == 'x')
            };
            let is_list = |list: &&str| *list == "-" || list.split(',').all(is_entry);
            assert!(lists.iter().all(is_list), "{}", country.name);
        }
    }

    #[test]
    fn a_national_number_counts_in_its_country_and_while_the_country_is_unknown() {
        let plan = DialPlan::default();
        for (country, number) in [
            ("GB", "999"),
            ("SD", "999"),
            ("MD", "903"),
            ("DE", "110"),
            ("FR", "15"),
            ("AU", "000"),
            ("ZA", "10111"),
            ("GA", "1342"),
        ] {
            for country in [Some(country), None, Some("ZZ")] {
                check(&plan, country, true, &[number, "112", "911", "933"]);
            }
            check(&plan, Some("US"), false, &[number]);
        }
    }

    #[test]
    fn prefixes_are_seen_through() {
        let plan = DialPlan::default();
        for (country, forms) in [
            (
                "US",
                "9911 1911 91911 +1911 +911 +19911 0111911 90111911 011911 +112 1933 +49110",
            ),
            ("AU", "0000 +61000 001161000 0001161000 61000 +610000"),
            ("DE", "0110 00110 +49110 0049112 49112 +1110 0111911 1911"),
            ("RU", "8112 98103 8107112"),
            ("BR", "002155190"),
        ] {
            let forms: Vec<&str> = forms.split(' ').collect();
            check(&plan, Some(country), true, &forms);
            check(&plan, None, true, &forms);
        }
    }

    #[test]
    fn separators_and_uris_are_seen_through() {
        let forms = [
            " 9-1-1 ",
            "9,911",
            "+1 (911)",
            "9.1.1",
            "911#",
            "\u{202A}9\u{2011}1\u{A0}1\u{202C}",
            "\u{FF19}\u{FF11}\u{FF11}",
            "\u{661}\u{661}\u{662}",
            "tel:911",
            "TEL:+1-911;phone-context=+1",
            "sip:911@example.com",
            "911@example.com",
            "sip:911",
            "sips:911:secret@example.com:5061;user=phone?Subject=x",
            "sip:911;phone-context=example.com@192.0.2.1",
            "sip:tel%3a911@example.com",
            "sip:%2B1%20911@[2001:db8::1]",
            "\"A <B>\" <sip:911@example.com>;tag=1",
            "urn:service:sos",
            "URN:Service:SOS.police",
            "urn:service:test.sos.fire",
            "<urn:service:sos>",
            "sip:urn%3Aservice%3Asos@example.com",
            "sip:sos@example.com",
        ];
        check(&DialPlan::default(), Some("US"), true, &forms);
    }

    #[test]
    fn an_ordinary_number_is_no_emergency_anywhere() {
        let forms = [
            "",
            "+",
            "%",
            "%\u{E9}\u{E9}",
            "9",
            "4321",
            "911 0123",
            "555 0911",
            "+1 201 555 0911",
            "+49 911 123456",
            "0911 123456",
            "*97911",
            "sip:alice@911",
            "sip:room911@example.com",
            "sip:sosa@example.com",
            "sip:9.1.1.2",
            "\"911\" <sip:alice@example.com>",
            "urn:service:counseling",
            "urn:service:sosx",
        ];
        for country in [Some("US"), Some("DE"), None] {
            check(&DialPlan::default(), country, false, &forms);
        }
        let extensions = ["100", "2911", "8911", "9110", "9112x", "44999"];
        check(&DialPlan::default(), Some("US"), false, &extensions);
    }

    #[test]
    fn a_site_adds_numbers_and_replaces_the_outside_lines() {
        let entries = |list: &[&str]| list.iter().map(|n| DialPlan::entry(n).unwrap()).collect();
        let plan = DialPlan {
            numbers: entries(&["55-55", "Security", "*77#"]),
            outside_lines: entries(&["8", "*0"]),
        };
        let emergencies = ["5555", "+15555", "sip:security@a", "*77", "8911", "*0911"];
        check(&plan, Some("US"), true, &emergencies);
        check(&plan, Some("US"), false, &["555", "55555", "9911", "77"]);
    }
}
