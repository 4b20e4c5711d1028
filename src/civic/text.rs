//! Writes an address on one line, in the order that its country uses.

mod labels;

use super::choice::Choice;
use super::conventions::{Number, Town};
use super::{Address, Country, ElementName, Field, KnownExtension};
use Field::{
    A1, A2, A3, A4, A5, A6, Bld, Flr, Hno, Hns, Lmk, Loc, Nam, Pc, Pcn, PoBox, Pod, Pom, Prd, Prm,
    Rd, RdBr, RdSec, RdSubBr, Room, Seat, Sts, Unit,
};
use labels::{LABELS, is_east_asian, join, label, run_together, side_by_side};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    /// Where the place is.
    Civic,
    /// Where its mail goes (RFC 4776 section 4).
    Postal,
}

const NENA: &str = "urn:nena:xml:ns:pidf:nenaCivicAddr";

pub(super) fn line(address: &Address, choice: &Choice<'_>, form: Form) -> String {
    let country = address.country();
    let p = Parts {
        choice,
        form,
        country,
        rules: address.country,
        street_in_a6: address.has_street_in_a6(),
    };
    if p.rules.writes_largest_first() && p.is_in_east_asian_script() {
        return p.largest_first();
    }

    let convention = p.rules.convention();
    let (road, number, city, state, code) = (
        &p.road(),
        &p.number(),
        p.city(),
        p.get(A1),
        &p.postal_code(),
    );
    let street = match convention.number {
        Number::First => side_by_side(&[number, road]),
        Number::Last => side_by_side(&[road, number]),
        Number::LastAfterComma => join(", ", &[road, number]),
    };
    // The county matters where it is part of the address, or where nothing finer is known.
    let county = Some(p.get(A2))
        .filter(|county| (p.rules.names_county() || city.is_empty()) && *county != city);
    let county = county.unwrap_or_default();
    let town = match convention.town {
        Town::Unbroken => join(", ", &[county, &side_by_side(&[city, state, code])]),
        Town::CodeApart => join(", ", &[city, county, state, code]),
        Town::CodeWithState => join(", ", &[city, county, &side_by_side(&[state, code])]),
        Town::CodeFirst => join(", ", &[&side_by_side(&[code, city]), county, state]),
    };
    let (street, block) = match (p.post_box(), country) {
        (Some(post_box), _) => (post_box.to_owned(), ""),
        (None, "JP") => (side_by_side(&[&p.japanese_block(), &street]), ""),
        (None, _) => (street, p.block()),
    };
    let neighborhood = if country == "JP" { "" } else { p.get(A5) };
    let [building, floor, unit, room, seat] = p.interior();
    let inside = [
        p.get(Nam),
        &seat,
        &p.nena_seating(),
        &room,
        &unit,
        &floor,
        p.get(Loc),
        &building,
        &p.nena_site(),
        p.get(Lmk),
    ];
    let outside = [
        &street,
        &p.markers(),
        block,
        neighborhood,
        p.get(A4),
        &town,
        country,
    ];
    join(", ", &[inside.as_slice(), &outside].concat())
}

struct Parts<'a> {
    choice: &'a Choice<'a>,
    form: Form,
    country: &'a str,
    rules: Country,
    street_in_a6: bool,
}

impl Parts<'_> {
    fn value(&self, key: &ElementName) -> &str {
        self.choice
            .elements
            .iter()
            .find(|chosen| chosen.key == key)
            .map_or("", |chosen| chosen.value)
    }

    fn get(&self, field: Field) -> &str {
        self.value(&ElementName::Field(field))
    }

    /// One of the extensions that NENA defines for North America.
    fn nena(&self, name: &str) -> &str {
        let is_it = |key: &ElementName| matches!(key, ElementName::Extension(found) if found.name() == name && found.namespace().starts_with(NENA));
        self.choice
            .elements
            .iter()
            .find(|chosen| is_it(chosen.key))
            .map_or("", |chosen| chosen.value)
    }

    fn nena_site(&self) -> String {
        let landmark = if self.get(Lmk).contains(self.nena("LMKP")) {
            ""
        } else {
            self.nena("LMKP")
        };
        join(
            ", ",
            &[
                &label(self.nena("WING"), "Wing _"),
                self.nena("SUBSITE"),
                self.nena("SITE"),
                landmark,
            ],
        )
    }

    fn nena_seating(&self) -> String {
        join(
            ", ",
            &[
                &label(self.nena("ROW"), "Row _"),
                &label(self.nena("SECTION"), "Section _"),
            ],
        )
    }

    fn postal_code(&self) -> String {
        let (code, more) = (self.get(Pc), self.nena("PCE"));
        join(
            "-",
            &[
                code,
                if code.is_empty() || code.ends_with(&format!("-{more}")) {
                    ""
                } else {
                    more
                },
            ],
        )
    }

    fn is_in_east_asian_script(&self) -> bool {
        let place_name = [A3, A2, A1, A4, Rd]
            .into_iter()
            .map(|field| self.get(field))
            .find(|name| !name.is_empty());
        place_name.map_or(
            matches!(self.choice.locale.tag.language(), "ja" | "ko" | "zh"),
            is_east_asian,
        )
    }

    fn post_box(&self) -> Option<&str> {
        Some(self.get(PoBox)).filter(|post_box| self.form == Form::Postal && !post_box.is_empty())
    }

    fn city(&self) -> &str {
        let (civic, postal) = (self.get(A3), self.get(Pcn));
        if civic.is_empty() || (self.form == Form::Postal && !postal.is_empty()) {
            postal
        } else {
            civic
        }
    }

    fn block(&self) -> &str {
        if self.street_in_a6 { "" } else { self.get(A6) }
    }

    /// The main road's words, from the first modifier to the last.
    fn main_road(&self) -> [&str; 9] {
        let name = self.get(if self.street_in_a6 { A6 } else { Rd });
        let (prefix, kind) = (
            self.value(&KnownExtension::StreetTypePrefix.key()),
            self.get(Sts),
        );
        let is_first = prefix.is_empty()
            && !kind.is_empty()
            && self
                .rules
                .puts_first(kind, self.choice.locale.tag.language());
        let (before, after) = if is_first { (kind, "") } else { (prefix, kind) };
        [
            self.get(Prm),
            self.get(Prd),
            before,
            self.nena("STPS"),
            name,
            after,
            self.get(Pod),
            self.get(Pom),
            self.nena("DT"),
        ]
    }

    /// The house number belongs to the smallest road (RFC 5139 section 3.2.1), so that is next to it.
    fn road(&self) -> String {
        let section = label(self.get(RdSec), "Section _");
        join(
            ", ",
            &[
                self.get(RdSubBr),
                self.get(RdBr),
                &section,
                &join(" ", &self.main_road()),
            ],
        )
    }

    fn number(&self) -> String {
        if self.country == "JP" {
            return String::new();
        }
        self.house_number()
    }

    fn house_number(&self) -> String {
        // NENA's complete number keeps the hyphens and zeros that its parts lose.
        if !self.nena("HNC").is_empty() {
            return self.nena("HNC").to_owned();
        }
        let prefix = self.value(&KnownExtension::NumberPrefix.key());
        let number = join(
            if prefix.ends_with(char::is_numeric) {
                " "
            } else {
                ""
            },
            &[prefix, self.get(Hno)],
        );
        let suffix = self.get(Hns);
        // "12A", but "12 1/2" and "12 bis".
        let attaches = suffix.chars().count() == 1 && !suffix.starts_with(char::is_numeric);
        join(if attaches { "" } else { " " }, &[&number, suffix])
    }

    /// District, block and house: "2-8-1" where all are bare numbers.
    fn japanese_block(&self) -> String {
        let parts = [self.get(A5), self.get(A6), &self.house_number()];
        let bare = parts
            .iter()
            .all(|part| part.is_empty() || part.ends_with(|c: char| c.is_ascii_digit()));
        if bare {
            join("-", &parts)
        } else {
            run_together(&parts)
        }
    }

    fn markers(&self) -> String {
        let milepost = label(self.value(&KnownExtension::Milepost.key()), "Milepost _");
        join(
            ", ",
            &[
                &milepost,
                self.nena("LM"),
                &label(self.value(&KnownExtension::Pole.key()), "Pole _"),
            ],
        )
    }

    fn interior(&self) -> [String; 5] {
        let locale = &self.choice.locale;
        let east_asian = self.is_in_east_asian_script();
        let traditional = locale
            .stated_script()
            .unwrap_or(locale.tag.usual_script())
            .as_str()
            == "Hant";
        let language = match (self.country, locale.tag.language()) {
            ("JP", _) if east_asian => "ja",
            ("KR", _) if east_asian => "ko",
            ("CN", _) if east_asian && !traditional => "zh",
            ("CN" | "TW" | "HK" | "MO", _) if east_asian => "zh-Hant",
            (_, "ja" | "ko" | "zh") => "en",
            (_, language) => language,
        };
        let [english, ..] = LABELS;
        let (_, [building, floor, unit, room, seat]) = LABELS
            .into_iter()
            .find(|(known, _)| *known == language)
            .unwrap_or(english);
        let [building, floor, whole, room, seat] = [
            (Bld, building),
            (Flr, floor),
            (Unit, unit),
            (Room, room),
            (Seat, seat),
        ]
        .map(|(field, pattern)| label(self.get(field), pattern));
        let (kind, value) = (self.nena("UNIT_PRETYPE"), self.nena("UNIT_VALUE"));
        let parts = if kind.is_empty() {
            label(value, unit)
        } else {
            join(" ", &[kind, value])
        };
        let is_said = !whole.is_empty() && whole.split(' ').any(|word| word == value);
        [
            building,
            floor,
            join(", ", &[&whole, if is_said { "" } else { &parts }]),
            room,
            seat,
        ]
    }

    /// Japanese, Korean and Chinese addresses run from the country down to the seat.
    fn largest_first(&self) -> String {
        let (japan, korea) = (self.country == "JP", self.country == "KR");
        let glue = |parts: &[&str]| {
            if korea {
                join(" ", parts)
            } else {
                run_together(parts)
            }
        };
        let county = if self.get(A2) == self.city() {
            ""
        } else {
            self.get(A2)
        };
        let area = glue(&[self.get(A1), county, self.city(), self.get(A4)]);
        let road = glue(&self.main_road());
        let street = match self.post_box() {
            Some(post_box) => post_box.to_owned(),
            None if japan => glue(&[
                &road,
                self.get(RdSec),
                self.get(RdBr),
                self.get(RdSubBr),
                &self.japanese_block(),
            ]),
            None => {
                let (section, number) = match self.country {
                    "KR" => ("_", "_"),
                    "CN" => ("_段", "_号"),
                    _ => ("_段", "_號"),
                };
                let (section, number) = (
                    label(self.get(RdSec), section),
                    label(&self.number(), number),
                );
                glue(&[
                    self.get(A5),
                    self.block(),
                    &road,
                    &section,
                    self.get(RdBr),
                    self.get(RdSubBr),
                    &number,
                ])
            }
        };
        let code = label(self.get(Pc), if japan { "〒_" } else { "_" });
        let [building, floor, unit, room, seat] = self.interior();
        let outside = [
            self.country,
            &code,
            &glue(&[&area, &street]),
            &self.markers(),
        ];
        let inside = [
            self.get(Lmk),
            &self.nena_site(),
            &building,
            self.get(Loc),
            &floor,
            &unit,
            &room,
            &self.nena_seating(),
            &seat,
            self.get(Nam),
        ];
        join(" ", &[outside.as_slice(), &inside].concat())
    }
}

#[cfg(test)]
mod tests;
