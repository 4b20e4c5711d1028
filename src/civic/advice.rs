//! What RFC 4776 advises against and other likely slips, for whoever is writing an address.

use super::{Address, Field, Key, Tag, Warning, What};

/// ISO 3166-1, and the code in use for Kosovo.
const COUNTRIES: &str = "\
    AD AE AF AG AI AL AM AO AQ AR AS AT AU AW AX AZ BA BB BD BE BF BG BH BI BJ BL BM BN BO BQ BR BS BT BV BW BY BZ \
    CA CC CD CF CG CH CI CK CL CM CN CO CR CU CV CW CX CY CZ DE DJ DK DM DO DZ EC EE EG EH ER ES ET FI FJ FK FM FO \
    FR GA GB GD GE GF GG GH GI GL GM GN GP GQ GR GS GT GU GW GY HK HM HN HR HT HU ID IE IL IM IN IO IQ IR IS IT JE \
    JM JO JP KE KG KH KI KM KN KP KR KW KY KZ LA LB LC LI LK LR LS LT LU LV LY MA MC MD ME MF MG MH MK ML MM MN MO \
    MP MQ MR MS MT MU MV MW MX MY MZ NA NC NE NF NG NI NL NO NP NR NU NZ OM PA PE PF PG PH PK PL PM PN PR PS PT PW \
    PY QA RE RO RS RU RW SA SB SC SD SE SG SH SI SJ SK SL SM SN SO SR SS ST SV SX SY SZ TC TD TF TG TH TJ TK TL TM \
    TN TO TR TT TV TW TZ UA UG UM US UY UZ VA VC VE VG VI VN VU WF WS XK YE YT ZA ZM ZW";

impl Address {
    pub(crate) fn advice(&self) -> Vec<Warning> {
        let country = self.country();
        let spelt_out = |(key, value): &(Key, String)| *key == Key::Field(Field::A1) && value.chars().count() != 2;
        let local = self.country.languages().join(" or ");
        let odd_language =
            self.groups.iter().map(|group| &group.locale.tag).find(|tag| !tag.is_well_known()).map(Tag::as_str);
        let advice = [
            (
                !self.groups.is_empty() && !self.has_local_rendition(),
                "no-local-language",
                format!(
                    "no rendition is marked as being in the local language, which emergency services read; give one with language {local}"
                ),
            ),
            (self.has_street_in_a6(), "street-in-a6", "A6 is set and RD is not; a street belongs in RD".to_owned()),
            (
                country == "US" && self.elements().any(spelt_out),
                "state-spelt-out",
                "in the US, A1 is the state's two-letter postal abbreviation, such as NJ".to_owned(),
            ),
            (
                self.what() != What::Client,
                "what-not-client",
                format!("what is {}; use anything but client only if every client is close to that place", self.what()),
            ),
            (
                self.elements().any(|(_, value)| value.contains(is_combining)),
                "decomposed",
                "a letter is followed by a separate accent, which address databases may not match; retype it, or convert the text to NFC".to_owned(),
            ),
            (
                !COUNTRIES.split(' ').any(|code| code == country),
                "unknown-country",
                format!("{country} is not an ISO 3166 country code{}", if country == "UK" { "; write GB" } else { "" }),
            ),
            (
                odd_language.is_some(),
                "unknown-language",
                format!(
                    "{} is not a well-known language; all the renditions are read as one place, so give each place its own option",
                    odd_language.unwrap_or_default()
                ),
            ),
            (
                ![Field::A3, Field::A6, Field::Rd, Field::Pc].into_iter().any(|field| self.has(field)),
                "incomplete",
                "there is no city, street or postal code, and an address is never completed from another source".to_owned(),
            ),
        ];
        advice
            .into_iter()
            .filter(|(applies, ..)| *applies)
            .map(|(_, code, message)| Warning::new(code, message))
            .collect()
    }
}

/// Accents, kana voicing marks and Hangul vowels, as Unicode's form NFD sets them apart.
fn is_combining(c: char) -> bool {
    matches!(c, '\u{300}'..='\u{36F}' | '\u{3099}' | '\u{309A}' | '\u{1160}'..='\u{11FF}')
}
