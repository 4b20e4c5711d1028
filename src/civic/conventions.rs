//! How each country orders an address.

use super::Country;

/// Where the house number stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Number {
    /// 1 Broad Ave
    First,
    /// Marienplatz 8
    Last,
    /// Calle de Alcalá, 42
    LastAfterComma,
}

/// Where "Street" or "Rue" stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum StreetType {
    Before,
    After,
}

/// How the town, the state and the postal code are put together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Town {
    /// 80331 München, Bayern
    CodeFirst,
    /// Leonia, NJ 07605
    CodeWithState,
    /// London, NW1 6XE
    CodeApart,
    /// Wollongong NSW 2500
    Unbroken,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Convention {
    pub number: Number,
    pub(super) street_type: StreetType,
    pub town: Town,
}

use Number::{First, Last, LastAfterComma};
use StreetType::{After, Before};
use Town::{CodeApart, CodeFirst, CodeWithState, Unbroken};

/// Every ISO 3166 country and Kosovo, as written in a Western script.
const TABLE: [(Number, StreetType, Town, &str); 15] = [
    (
        First,
        After,
        CodeWithState,
        "AE AG AS BB BD BH BM BZ CA CK CN DM EG FJ FM GH GM GU GY HK IN IQ JM JP KE KH KN KR KY LB LK LS MH MM MP MS \
         MV MW NA NG NR NU NZ PG PH PK PR RW SA SC SG SL TK TO TT TV TW UG UM US VG VI YE ZA ZW",
    ),
    (First, After, CodeApart, "FK GB GG GI GS IE IM IO JE SH TC"),
    (First, After, Unbroken, "AU CC CX HM NF"),
    (First, After, CodeFirst, "AM AZ LU OM TM TZ ZM"),
    (First, Before, CodeWithState, "BN MT MU TH VN XK"),
    (
        First,
        Before,
        CodeFirst,
        "AD BF BJ BL CD CG CI DJ DZ FR GA GF GN GP LA MA MC MF MG MQ MR MY NC NE PF PM RE SN TF TG TN WF YT",
    ),
    (
        Last,
        After,
        CodeFirst,
        "AT AW AX BA BE BQ BV CH CW CZ DE DK EE ER ET FI FO GE GL HR HU IS KP LI LR LT ME MK MN NL NO PW RS SD SE SI SJ \
         SK SR SX TJ TR",
    ),
    (
        Last,
        After,
        CodeWithState,
        "AF AI AQ BS BW CM GD KI LC LV NP PN QA SB SO SS SZ UZ VC VU WS",
    ),
    (
        Last,
        Before,
        CodeFirst,
        "AL AR BI BO CF CL CO CV CY EC EH GQ GR GT GW HN HT IL IT JO KM KW LY ML MX NI PA PL PS PY RO SM ST SV TD TL UY VA",
    ),
    (Last, Before, CodeWithState, "AO BG CR CU DO ID IR MO PE VE"),
    (LastAfterComma, Before, CodeFirst, "BY ES KG KZ MD MZ PT SY"),
    (LastAfterComma, Before, CodeWithState, "BR"),
    (LastAfterComma, Before, CodeApart, "RU UA"),
    (LastAfterComma, After, CodeWithState, "BT"),
    // No country, but what some servers send for GB.
    (First, After, CodeApart, "UK"),
];

impl Country {
    pub fn convention(&self) -> Convention {
        let row = TABLE
            .iter()
            .find(|(.., countries)| countries.contains(self.as_str()));
        let (number, street_type, town) =
            row.map_or((Last, After, CodeFirst), |row| (row.0, row.1, row.2));
        Convention {
            number,
            street_type,
            town,
        }
    }

    /// Whether the county or province is part of every address.
    pub(super) fn names_county(&self) -> bool {
        matches!(
            self.as_str(),
            "IT" | "ES" | "GB" | "UK" | "IE" | "IN" | "JP" | "KR" | "CN" | "TW"
        )
    }

    /// Whether its own script runs from the country down to the seat.
    pub fn writes_largest_first(&self) -> bool {
        matches!(self.as_str(), "JP" | "KR" | "CN" | "TW" | "HK" | "MO")
    }

    /// The word decides where it can, since a name may be translated and a country have several languages.
    pub(super) fn puts_first(&self, street_type: &str, language: &str) -> bool {
        const AFTER: &str =
            "street st road rd drive lane way highway straße strasse straat laan weg";
        const BEFORE: &str = "rue chemin route place impasse allée quai via viale piazza corso calle avenida carrer rua";
        let word = street_type.trim_end_matches('.').to_lowercase();
        let is_in = |list: &str| list.split(' ').any(|known| known == word);
        let is_romance = |language: &str| matches!(language, "fr" | "it" | "es" | "pt" | "ca");
        let is_unmarked = matches!(language, "und" | "en")
            && is_in(BEFORE)
            && !matches!(word.as_str(), "place" | "route");
        !is_in(AFTER)
            && (self.convention().street_type == Before
                || is_romance(language)
                || (is_unmarked && self.languages().iter().any(|spoken| is_romance(spoken))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_country_has_one_row() {
        for country in isocountry::CountryCode::iter()
            .map(|country| country.alpha2())
            .chain(["XK"])
        {
            let rows = TABLE
                .iter()
                .flat_map(|row| row.3.split(' '))
                .filter(|code| *code == country);
            assert_eq!(rows.count(), 1, "{country}");
        }
    }
}
