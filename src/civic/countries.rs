//! Countries as people write them, and what their postal codes look like.

use std::collections::HashMap;
use std::sync::LazyLock;

use isocountry::CountryCode;

/// In use for Kosovo, though ISO 3166 has not assigned it.
const KOSOVO: &str = "XK";

/// Everyday and native names, where ISO's is neither. They are compared without case, accents or punctuation.
const NAMES: &str = "\
    AE UAE|AT Österreich|AT Oesterreich|BE België|BE Belgique|BE Belgien|BN Brunei|BR Brasil|CD DR Congo|\
    CD Democratic Republic of the Congo|CG Republic of the Congo|CH Schweiz|CH Suisse|CH Svizzera|CI Ivory Coast|\
    CN 中国|CV Cape Verde|CZ Czech Republic|CZ Czechia|CZ Česko|DE Deutschland|DK Danmark|EE Eesti|ES España|FI Suomi|\
    GB UK|GB United Kingdom|GB Great Britain|GB Britain|GB England|GB Scotland|GB Wales|GB Northern Ireland|GR Ελλάδα|\
    HK Hong Kong SAR|HR Hrvatska|HU Magyarország|IE Éire|IE Republic of Ireland|IS Ísland|IT Italia|JP 日本|KP North Korea|\
    KR South Korea|KR Republic of Korea|KR 대한민국|LA Laos|LT Lietuva|LU Luxemburg|LV Latvija|MK North Macedonia|MO Macau|\
    MX México|NL The Netherlands|NL Holland|NL Nederland|NO Norge|PL Polska|RO România|RU Russia|RU Россия|SE Sverige|\
    SI Slovenija|SK Slovensko|SY Syria|SZ Eswatini|TR Türkiye|TR Turkey|TW 台灣|UA Україна|US United States|VA Vatican City|\
    VG British Virgin Islands|VI US Virgin Islands|VN Vietnam|XK Kosovo|XK XKX";

/// Codes by folded name.
static BY_NAME: LazyLock<HashMap<String, &str>> = LazyLock::new(|| {
    // "Bolivia (Plurinational State of)" is also Bolivia, but "Korea" is two countries.
    let mut short: HashMap<String, Option<&str>> = HashMap::new();
    for known in CountryCode::iter() {
        let name = fold(known.name().split(['(', ',']).next().unwrap_or_default());
        short
            .entry(name)
            .and_modify(|code| *code = None)
            .or_insert(Some(known.alpha2()));
    }
    let short = short
        .into_iter()
        .filter_map(|(name, code)| Some((name, code?)));
    let official = CountryCode::iter().map(|known| (fold(known.name()), known.alpha2()));
    let everyday = NAMES
        .split('|')
        .filter_map(|entry| entry.split_once(' '))
        .map(|(code, name)| (fold(name), code));
    short.chain(official).chain(everyday).collect()
});

/// `9` is a digit and `A` a letter. Spaces and hyphens do not count.
const POSTAL_CODES: &[(&str, &str)] = &[
    ("US PR GU VI AS MP", "99999|99999-9999"),
    (
        "DE FR IT ES FI MX KR TR MY TH ID UA HR EE MC RE GP MQ GF YT",
        "99999",
    ),
    ("SE CZ SK GR", "999 99"),
    ("AT AU BE CH DK NO NZ HU ZA LI PH BG SI", "9999"),
    ("IN CN SG RO RU", "999999"),
    ("CA", "A9A 9A9"),
    ("NL", "9999 AA"),
    ("JP", "999-9999"),
    ("PL", "99-999"),
    ("PT", "9999-999"),
    ("BR", "99999-999"),
    ("GB", "AA9 9AA|A9 9AA|A99 9AA|AA99 9AA|A9A 9AA|AA9A 9AA"),
];

/// Two capital ASCII letters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Country([u8; 2]);

impl Country {
    pub fn new(letters: &[u8]) -> Option<Self> {
        let letters: [u8; 2] = letters.try_into().ok()?;
        letters
            .iter()
            .all(u8::is_ascii_alphabetic)
            .then(|| Self(letters.map(|letter| letter.to_ascii_uppercase())))
    }

    pub fn as_str(&self) -> &str {
        str::from_utf8(&self.0).unwrap_or_default()
    }

    /// From a code of two or three letters, or a name.
    pub fn from_written(text: &str) -> Option<Self> {
        let code = |code: &str| Self::new(code.as_bytes());
        if let Some(country) = code(text).filter(Self::exists) {
            return Some(country);
        }
        let wanted = fold(text);
        if let Ok(found) = CountryCode::for_alpha2_caseless(&wanted)
            .or_else(|_| CountryCode::for_alpha3_caseless(&wanted))
        {
            return code(found.alpha2());
        }
        BY_NAME.get(&wanted).copied().and_then(code)
    }

    pub fn exists(&self) -> bool {
        self.as_str() == KOSOVO || CountryCode::for_alpha2(self.as_str()).is_ok()
    }

    /// What is wrong with a postal code, where the country's are known.
    pub fn postal_code_fault(&self, code: &str) -> Option<String> {
        let (_, shapes) = POSTAL_CODES
            .iter()
            .find(|(countries, _)| countries.split(' ').any(|known| known == self.as_str()))?;
        fn shape(text: &str) -> impl Iterator<Item = u8> {
            text.bytes()
                .filter(|c| !matches!(c, b' ' | b'-'))
                .map(|c| match c {
                    b'0'..=b'9' => b'9',
                    b'a'..=b'z' | b'A'..=b'Z' => b'A',
                    other => other,
                })
        }
        let fits = |code: &str| shapes.split('|').any(|known| shape(known).eq(shape(code)));
        if fits(code) {
            return None;
        }
        Some(
            match ["0", "00"]
                .map(|zeros| format!("{zeros}{code}"))
                .into_iter()
                .find(|padded| fits(padded))
            {
                Some(padded) => format!(
                    "the postal code {code} is too short, and may have lost a leading zero ({padded})"
                ),
                None => format!(
                    "the postal code {code} is not of the usual shape in {}, {}",
                    self.as_str(),
                    shapes.split('|').next()?
                ),
            },
        )
    }
}

pub(super) fn fold(name: &str) -> String {
    let plain = |c: char| {
        "àáâãåa äa çc čc èéêëe ìíîïi ñn òóôõöo ùúûüu"
            .split(' ')
            .find(|group| group.contains(c))
            .and_then(|group| group.chars().last())
    };
    let name = name.replace('&', "and").to_lowercase();
    name.chars()
        .filter(|c| c.is_alphanumeric())
        .map(|c| {
            if c.is_ascii() {
                c
            } else {
                plain(c).unwrap_or(c)
            }
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_country_is_known_by_its_codes_and_names() {
        for (written, code) in [
            ("us", Some("US")),
            ("USA", Some("US")),
            ("U.S.A.", Some("US")),
            ("united states", Some("US")),
            ("UK", Some("GB")),
            ("Germany", Some("DE")),
            ("Osterreich", Some("AT")),
            ("Bolivia", Some("BO")),
            ("Trinidad & Tobago", Some("TT")),
            ("Reunion", Some("RE")),
            ("XK", Some("XK")),
            ("NJ", None),
            ("Korea", None),
            ("", None),
        ] {
            assert_eq!(
                Country::from_written(written).as_ref().map(Country::as_str),
                code,
                "{written}"
            );
        }
    }

    #[test]
    fn a_postal_code_of_the_wrong_shape_is_named() {
        for (country, code, fault) in [
            ("US", "07605-1234", None),
            ("US", "7605", Some("leading zero (07605)")),
            ("PR", "901", Some("leading zero (00901)")),
            ("DE", "D-80331", Some("usual shape in DE, 99999")),
            ("CA", "h2y1c6", None),
            ("GB", "SW1A 1AA", None),
            ("AQ", "anything", None),
        ] {
            let found = Country::new(country.as_bytes())
                .unwrap()
                .postal_code_fault(code);
            assert_eq!(found.is_some(), fault.is_some(), "{code}");
            assert!(
                found
                    .unwrap_or_default()
                    .contains(fault.unwrap_or_default()),
                "{code}"
            );
        }
    }
}
