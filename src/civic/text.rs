//! An address on one line, in the order that its country writes it.

use super::choice::Choice;
use super::street::NUMBER_FIRST;
use super::{Address, Field, Key, KnownExtension};
use Field::{
    A1, A2, A3, A4, A5, A6, Bld, Flr, Hno, Hns, Lmk, Loc, Nam, Pc, Pcn, PoBox, Pod, Pom, Prd, Prm, Rd, RdBr, RdSec,
    RdSubBr, Room, Seat, Sts, Unit,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    /// Where the place is.
    Civic,
    /// Where its mail goes (RFC 4776 section 4).
    Postal,
}

/// Patterns for a building, floor, unit, room and seat, by language. The first is the default.
const LABELS: [(&str, [&str; 5]); 10] = [
    ("en", ["Building _", "Floor _", "Unit _", "Room _", "Seat _"]),
    ("de", ["Gebäude _", "Etage _", "Einheit _", "Raum _", "Platz _"]),
    ("fr", ["Bâtiment _", "Étage _", "Unité _", "Salle _", "Place _"]),
    ("it", ["Edificio _", "Piano _", "Interno _", "Stanza _", "Posto _"]),
    ("es", ["Edificio _", "Planta _", "Puerta _", "Sala _", "Puesto _"]),
    ("nl", ["Gebouw _", "Verdieping _", "Unit _", "Kamer _", "Plaats _"]),
    ("ja", ["_棟", "_階", "_号", "_号室", "_席"]),
    ("ko", ["_동", "_층", "_호", "_호실", "_석"]),
    ("zh", ["_栋", "_层", "_单元", "_室", "_座"]),
    ("zh-Hant", ["_棟", "_樓", "_單元", "_室", "_座"]),
];

pub(super) fn line(address: &Address, choice: &Choice<'_>, form: Form) -> String {
    let country = address.country();
    let p = Parts { choice, form, country, street_in_a6: address.has_street_in_a6() };
    if matches!(country, "JP" | "KR" | "CN" | "TW" | "HK" | "MO") && p.is_in_east_asian_script() {
        return p.largest_first();
    }

    let (road, number, city, state, code) = (&p.road(), &p.number(), p.city(), p.get(A1), p.get(Pc));
    let street = match country {
        "ES" | "BR" | "PT" => join(", ", &[road, number]),
        _ if NUMBER_FIRST.split(' ').any(|known| known == country) => join(" ", &[number, road]),
        _ => join(" ", &[road, number]),
    };
    // The county matters where it is part of the address, or where nothing finer is known.
    let county = match country {
        "IT" | "ES" | "GB" | "UK" | "IE" | "IN" | "JP" | "KR" | "CN" | "TW" => p.get(A2),
        _ if city.is_empty() => p.get(A2),
        _ => "",
    };
    let county = if county == city { "" } else { county };
    let town = match country {
        "AU" => join(", ", &[county, &join(" ", &[city, state, code])]),
        "GB" | "UK" | "IE" => join(", ", &[city, county, state, code]),
        "US" | "CA" | "PR" | "NZ" | "IN" | "SG" | "ZA" | "PH" | "JP" | "KR" | "CN" | "TW" | "HK" | "MO" => {
            join(", ", &[city, county, &join(" ", &[state, code])])
        }
        _ => join(", ", &[&join(" ", &[code, city]), county, state]),
    };
    let (street, block) = match (p.post_box(), country) {
        (Some(post_box), _) => (post_box.to_owned(), ""),
        (None, "JP") => (join(" ", &[&street, &p.japanese_block()]), ""),
        (None, _) => (street, p.block()),
    };
    let neighborhood = if country == "JP" { "" } else { p.get(A5) };
    let [building, floor, unit, room, seat] = p.interior();
    let inside = [p.get(Nam), &seat, &room, &unit, &floor, p.get(Loc), &building, p.get(Lmk)];
    let outside = [&street, &p.markers(), block, neighborhood, p.get(A4), &town, country];
    join(", ", &[inside.as_slice(), &outside].concat())
}

struct Parts<'a> {
    choice: &'a Choice<'a>,
    form: Form,
    country: &'a str,
    street_in_a6: bool,
}

impl Parts<'_> {
    fn value(&self, key: &Key) -> &str {
        self.choice.elements.iter().find(|chosen| chosen.key == key).map_or("", |chosen| chosen.value)
    }

    fn get(&self, field: Field) -> &str {
        self.value(&Key::Field(field))
    }

    fn is_in_east_asian_script(&self) -> bool {
        let place_name = [A3, A2, A1, A4, Rd].into_iter().map(|field| self.get(field)).find(|name| !name.is_empty());
        place_name.map_or(matches!(self.choice.locale.tag.language(), "ja" | "ko" | "zh"), is_east_asian)
    }

    fn post_box(&self) -> Option<&str> {
        Some(self.get(PoBox)).filter(|post_box| self.form == Form::Postal && !post_box.is_empty())
    }

    fn city(&self) -> &str {
        let (civic, postal) = (self.get(A3), self.get(Pcn));
        if civic.is_empty() || (self.form == Form::Postal && !postal.is_empty()) { postal } else { civic }
    }

    fn block(&self) -> &str {
        if self.street_in_a6 { "" } else { self.get(A6) }
    }

    /// The main road's words, from the first modifier to the last.
    fn main_road(&self) -> [&str; 7] {
        let name = self.get(if self.street_in_a6 { A6 } else { Rd });
        let prefix = self.value(&KnownExtension::StreetTypePrefix.key());
        let (before, after) = match self.country {
            "FR" | "IT" | "ES" | "PT" | "BR" | "MX" if prefix.is_empty() => (self.get(Sts), ""),
            "CA" | "BE" | "CH" | "LU"
                if prefix.is_empty() && matches!(self.choice.locale.tag.language(), "fr" | "it") =>
            {
                (self.get(Sts), "")
            }
            _ => (prefix, self.get(Sts)),
        };
        [self.get(Prm), self.get(Prd), before, name, after, self.get(Pod), self.get(Pom)]
    }

    /// The house number belongs to the smallest road (RFC 5139 section 3.2.1), so that is next to it.
    fn road(&self) -> String {
        let section = label(self.get(RdSec), "Section _");
        join(", ", &[self.get(RdSubBr), self.get(RdBr), &section, &join(" ", &self.main_road())])
    }

    fn number(&self) -> String {
        if self.country == "JP" {
            return String::new();
        }
        self.house_number()
    }

    fn house_number(&self) -> String {
        let number = join("", &[self.value(&KnownExtension::NumberPrefix.key()), self.get(Hno)]);
        let suffix = self.get(Hns);
        // "12A", but "12 1/2" and "12 bis".
        let attaches = suffix.chars().count() == 1 && !suffix.starts_with(char::is_numeric);
        join(if attaches { "" } else { " " }, &[&number, suffix])
    }

    /// District, block and house: "2-8-1" where all are bare numbers.
    fn japanese_block(&self) -> String {
        let parts = [self.get(A5), self.get(A6), &self.house_number()];
        let bare = parts.iter().all(|part| part.is_empty() || part.ends_with(|c: char| c.is_ascii_digit()));
        if bare { join("-", &parts) } else { run_together(&parts) }
    }

    fn markers(&self) -> String {
        let milepost = label(self.value(&KnownExtension::Milepost.key()), "Milepost _");
        join(", ", &[&milepost, &label(self.value(&KnownExtension::Pole.key()), "Pole _")])
    }

    fn interior(&self) -> [String; 5] {
        let locale = &self.choice.locale;
        let east_asian = self.is_in_east_asian_script();
        let traditional = locale.stated_script().unwrap_or(locale.tag.usual_script()).as_str() == "Hant";
        let language = match (self.country, locale.tag.language()) {
            ("JP", _) if east_asian => "ja",
            ("KR", _) if east_asian => "ko",
            ("CN", _) if east_asian && !traditional => "zh",
            ("CN" | "TW" | "HK" | "MO", _) if east_asian => "zh-Hant",
            (_, "ja" | "ko" | "zh") => "en",
            (_, language) => language,
        };
        let [english, ..] = LABELS;
        let (_, [building, floor, unit, room, seat]) =
            LABELS.into_iter().find(|(known, _)| *known == language).unwrap_or(english);
        [(Bld, building), (Flr, floor), (Unit, unit), (Room, room), (Seat, seat)]
            .map(|(field, pattern)| label(self.get(field), pattern))
    }

    /// Japanese, Korean and Chinese addresses run from the country down to the seat.
    fn largest_first(&self) -> String {
        let (japan, korea) = (self.country == "JP", self.country == "KR");
        let glue = |parts: &[&str]| if korea { join(" ", parts) } else { run_together(parts) };
        let county = if self.get(A2) == self.city() { "" } else { self.get(A2) };
        let area = glue(&[self.get(A1), county, self.city(), self.get(A4)]);
        let road = glue(&self.main_road());
        let street = match self.post_box() {
            Some(post_box) => post_box.to_owned(),
            None if japan => glue(&[&road, self.get(RdSec), self.get(RdBr), self.get(RdSubBr), &self.japanese_block()]),
            None => {
                let (section, number) = match self.country {
                    "KR" => ("_", "_"),
                    "CN" => ("_段", "_号"),
                    _ => ("_段", "_號"),
                };
                let (section, number) = (label(self.get(RdSec), section), label(&self.number(), number));
                glue(&[self.get(A5), self.block(), &road, &section, self.get(RdBr), self.get(RdSubBr), &number])
            }
        };
        let code = label(self.get(Pc), if japan { "〒_" } else { "_" });
        let [building, floor, unit, room, seat] = self.interior();
        let outside = [self.country, &code, &glue(&[&area, &street]), &self.markers()];
        let inside = [self.get(Lmk), &building, self.get(Loc), &floor, &unit, &room, &seat, self.get(Nam)];
        join(" ", &[outside.as_slice(), &inside].concat())
    }
}

fn is_east_asian(text: &str) -> bool {
    text.chars().any(|c| matches!(c, '\u{3040}'..='\u{9FFF}' | '\u{AC00}'..='\u{D7AF}' | '\u{20000}'..='\u{3134F}'))
}

/// Says what a bare value is ("Floor 4"), and leaves alone one that says so itself ("Apt 42").
fn label(value: &str, pattern: &str) -> String {
    let word = pattern.replace('_', "").trim().to_lowercase();
    let is_phrase =
        value.contains(' ') && value.split(' ').any(|w| w.chars().filter(|c| c.is_alphabetic()).count() >= 3);
    if value.is_empty() || is_phrase || is_east_asian(value) || value.to_lowercase().contains(&word) {
        value.to_owned()
    } else {
        pattern.replace('_', value)
    }
}

fn join(separator: &str, parts: &[&str]) -> String {
    parts.iter().copied().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(separator)
}

/// Joins without spaces, except where two numbers or Latin words would merge into one.
fn run_together(parts: &[&str]) -> String {
    let is_open = |c: char| c.is_alphanumeric() && !is_east_asian(c.encode_utf8(&mut [0; 4]));
    let mut text = String::new();
    for part in parts {
        if text.ends_with(is_open) && part.starts_with(is_open) {
            text.push(' ');
        }
        text.push_str(part);
    }
    text
}

#[cfg(test)]
mod tests {
    use super::super::samples::{munich, payload};
    use super::super::{Languages, View};
    use super::*;

    /// Elements written as `NAME=value|NAME=value`.
    fn view(country: &str, language: &str, elements: &str) -> View {
        let mut sent = vec![(0, language.to_owned())];
        for (name, value) in elements.split('|').map(|pair| pair.split_once('=').unwrap()) {
            sent.push(match Key::from_word(name).unwrap() {
                Key::Field(field) => (field.catype(), value.to_owned()),
                Key::Extension(extension) => (40, format!("{} {name} {value}", extension.namespace())),
            });
        }
        let sent: Vec<_> = sent.iter().map(|(catype, value)| (*catype, value.as_str())).collect();
        Address::decode(&payload(country, &sent)).unwrap().view(&Languages::default())
    }

    #[test]
    fn each_country_has_its_own_order() {
        for (country, language, elements, expected) in [
            (
                "US",
                "en",
                "A1=NY|A3=New York|PRD=W|RD=120th|STS=St|HNO=500|PC=10027|FLR=4|UNIT=Apt 42",
                "Apt 42, Floor 4, 500 W 120th St, New York, NY 10027, US",
            ),
            (
                "US",
                "en",
                "A1=CA|A2=Kern|STP=Boulevard|RD=Colorado|HNP=Z|HNO=123|HNS=1/2|MP=237.5|PN=9",
                "Z123 1/2 Boulevard Colorado, Milepost 237.5, Pole 9, Kern, CA, US",
            ),
            (
                "CA",
                "fr",
                "A1=QC|A3=Montréal|RD=Notre-Dame|STS=rue|POD=Est|HNO=275|PC=H2Y 1C6",
                "275 rue Notre-Dame Est, Montréal, QC H2Y 1C6, CA",
            ),
            (
                "GB",
                "en",
                "A3=London|RD=Baker|STS=Street|HNO=221|HNS=B|PC=NW1 6XE",
                "221B Baker Street, London, NW1 6XE, GB",
            ),
            (
                "DE",
                "de",
                "A3=Berlin|RD=Marienthaler|STS=Straße|HNO=5|PC=12359|ROOM=12",
                "Raum 12, Marienthaler Straße 5, 12359 Berlin, DE",
            ),
            (
                "FR",
                "fr",
                "A3=Paris|RD=de Rivoli|STS=Rue|HNO=99|HNS=bis|PC=75001|FLR=2",
                "Étage 2, 99 bis Rue de Rivoli, 75001 Paris, FR",
            ),
            ("IT", "it", "A2=RM|A3=Roma|RD=del Corso|STS=Via|HNO=1|PC=00186", "Via del Corso 1, 00186 Roma, RM, IT"),
            (
                "ES",
                "es",
                "A2=Madrid|A3=Madrid|RD=de Alcalá|STS=Calle|HNO=42|PC=28014",
                "Calle de Alcalá, 42, 28014 Madrid, ES",
            ),
            ("NL", "nl", "A3=Amsterdam|RD=Amstel|HNO=1|PC=1011 PN", "Amstel 1, 1011 PN Amsterdam, NL"),
            (
                "AU",
                "en",
                "A1=NSW|A3=Wollongong|RD=Flinders|STS=Street|HNO=2|PC=2500",
                "2 Flinders Street, Wollongong NSW 2500, AU",
            ),
            (
                "JP",
                "ja",
                "A1=東京都|A3=新宿区|A4=西新宿|A5=2|A6=8|HNO=1|PC=163-8001|FLR=45",
                "JP 〒163-8001 東京都新宿区西新宿2-8-1 45階",
            ),
            ("JP", "ja", "A1=東京都|A3=新宿区|A4=西新宿|A5=二丁目|A6=8|HNO=1", "JP 東京都新宿区西新宿二丁目8 1"),
            (
                "JP",
                "en",
                "A1=Tokyo|A3=Shinjuku|A4=Nishi-Shinjuku|A5=2|A6=8|HNO=1|PC=163-8001",
                "2-8-1, Nishi-Shinjuku, Shinjuku, Tokyo 163-8001, JP",
            ),
            (
                "KR",
                "ko",
                "A1=서울특별시|A4=중구|RD=세종대로|HNO=110|PC=04524|FLR=3",
                "KR 04524 서울특별시 중구 세종대로 110 3층",
            ),
            (
                "CN",
                "zh",
                "A1=上海市|A4=黄浦区|RD=人民大道|HNO=200|PC=200003|ROOM=5",
                "CN 200003 上海市黄浦区人民大道200号 5室",
            ),
            (
                "TW",
                "zh",
                "A3=臺北市|A4=大安區|RD=和平東路|RDSEC=2|RDBR=7巷|RDSUBBR=8弄|HNO=9|FLR=3",
                "TW 臺北市大安區和平東路2段7巷8弄9號 3樓",
            ),
            (
                "TW",
                "en",
                "A3=Taipei|RD=Heping East|STS=Road|RDSEC=2|RDBR=Lane 7|HNO=9",
                "9 Lane 7, Section 2, Heping East Road, Taipei, TW",
            ),
            (
                "SE",
                "sv",
                "A3=Stockholm|RD=Hantverkargatan|HNO=1|PC=111 52|BLD=C",
                "Building C, Hantverkargatan 1, 111 52 Stockholm, SE",
            ),
        ] {
            assert_eq!(view(country, language, elements).text, expected);
        }
    }

    #[test]
    fn no_form_leaves_out_the_building_floor_unit_or_room() {
        for country in ["US", "CA", "GB", "DE", "FR", "IT", "ES", "NL", "AU", "JP", "KR", "CN", "TW", "ZZ"] {
            for city in ["City", "都市"] {
                let view = view(
                    country,
                    "en",
                    &format!("A3={city}|RD=Way|HNO=70|BLD=71|FLR=72|UNIT=73|ROOM=74|SEAT=75|POBOX=Box"),
                );
                for value in ["71", "72", "73", "74", "75"] {
                    assert!(view.text.contains(value) && view.postal.contains(value), "{view:?}");
                }
                assert!(
                    view.text.contains("Way") && view.text.contains("70") && !view.text.contains("Box"),
                    "{view:?}"
                );
                assert!(
                    !view.postal.contains("Way") && !view.postal.contains("70") && view.postal.contains("Box"),
                    "{view:?}"
                );
            }
        }
    }

    #[test]
    fn a6_stands_in_for_a_missing_street_without_moving() {
        let view = Address::decode(&munich()).unwrap().view(&Languages::default());
        assert_eq!(view.text, "Rathaus, Marienplatz 8, 80331 München, Bayern, DE");
        assert_eq!(view.postal, "Rathaus, Postfach 1000, 80331 München, Bayern, DE");
        assert_eq!((view.civic.get("A6"), view.civic.get("RD")), (Some("Marienplatz"), None));
        assert_eq!(view.warnings[0].code, "street-in-a6");
    }

    #[test]
    fn a6_is_the_block_in_japan() {
        assert!(view("JP", "ja", "A6=8").warnings.is_empty());
    }

    #[test]
    fn the_postal_community_replaces_the_city_only_for_mail() {
        let view = view("US", "en", "A1=NJ|A3=Fort Lee|PCN=Leonia|RD=Broad|HNO=1");
        assert_eq!(
            (view.text.as_str(), view.postal.as_str()),
            ("1 Broad, Fort Lee, NJ, US", "1 Broad, Leonia, NJ, US")
        );
    }
}
