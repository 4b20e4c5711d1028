use super::super::samples::{munich, payload};
use super::super::{Languages, View};
use super::*;

/// Elements written as `NAME=value|NAME=value`.
fn view(country: &str, language: &str, elements: &str) -> View {
    let mut sent = vec![(0, language.to_owned())];
    for (name, value) in elements
        .split('|')
        .map(|pair| pair.split_once('=').unwrap())
    {
        sent.push(match ElementName::from_word(name).unwrap() {
            ElementName::Field(field) => (field.catype(), value.to_owned()),
            ElementName::Extension(extension) => {
                (40, format!("{} {name} {value}", extension.namespace()))
            }
        });
    }
    let sent: Vec<_> = sent
        .iter()
        .map(|(catype, value)| (*catype, value.as_str()))
        .collect();
    Address::decode(&payload(country, &sent))
        .unwrap()
        .view(&Languages::default())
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
        (
            "IT",
            "it",
            "A2=RM|A3=Roma|RD=del Corso|STS=Via|HNO=1|PC=00186",
            "Via del Corso 1, 00186 Roma, RM, IT",
        ),
        (
            "ES",
            "es",
            "A2=Madrid|A3=Madrid|RD=de Alcalá|STS=Calle|HNO=42|PC=28014",
            "Calle de Alcalá, 42, 28014 Madrid, ES",
        ),
        (
            "RE",
            "fr",
            "A3=Le Port|RD=des Filaos|STS=Rue|HNO=8|PC=97420",
            "8 Rue des Filaos, 97420 Le Port, RE",
        ),
        (
            "GU",
            "en",
            "A3=Tamuning|RD=Route 1|HNO=640|PC=96913",
            "640 Route 1, Tamuning, 96913, GU",
        ),
        (
            "CO",
            "es",
            "A3=Bogotá|RD=26|STS=Calle|HNO=59-51",
            "Calle 26, 59-51, Bogotá, CO",
        ),
        (
            "PL",
            "pl",
            "A3=Warszawa|RD=Wiejska|STS=ul.|HNO=4|PC=00-902",
            "ul. Wiejska 4, 00-902 Warszawa, PL",
        ),
        (
            "PL",
            "en",
            "A3=Warsaw|RD=Wiejska|STS=Street|HNO=4",
            "Wiejska Street 4, Warsaw, PL",
        ),
        (
            "RO",
            "ro",
            "A3=București|RD=Izvor|STS=Strada|HNO=2",
            "Strada Izvor 2, București, RO",
        ),
        (
            "BE",
            "en",
            "A3=Liège|RD=Neuve|STS=Rue|HNO=2",
            "Rue Neuve 2, Liège, BE",
        ),
        (
            "CA",
            "en",
            "A3=Ottawa|RD=Elgin|STS=Place|HNO=2",
            "2 Elgin Place, Ottawa, CA",
        ),
        (
            "US",
            "en",
            "A3=Novi|RD=10 Mile|STS=Rd|HNP=17|HNO=3",
            "17 3, 10 Mile Rd, Novi, US",
        ),
        (
            "NL",
            "nl",
            "A3=Amsterdam|RD=Amstel|HNO=1|PC=1011 PN",
            "Amstel 1, 1011 PN Amsterdam, NL",
        ),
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
        (
            "JP",
            "ja",
            "A1=東京都|A3=新宿区|A4=西新宿|A5=二丁目|A6=8|HNO=1",
            "JP 東京都新宿区西新宿二丁目8 1",
        ),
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
    for country in [
        "US", "CA", "GB", "DE", "FR", "IT", "ES", "NL", "AU", "JP", "KR", "CN", "TW", "ZZ",
    ] {
        for city in ["City", "都市"] {
            let view = view(
                country,
                "en",
                &format!("A3={city}|RD=Way|HNO=70|BLD=71|FLR=72|UNIT=73|ROOM=74|SEAT=75|POBOX=Box"),
            );
            for value in ["71", "72", "73", "74", "75"] {
                assert!(
                    view.text.contains(value) && view.postal.contains(value),
                    "{view:?}"
                );
            }
            assert!(
                view.text.contains("Way") && view.text.contains("70") && !view.text.contains("Box"),
                "{view:?}"
            );
            assert!(
                !view.postal.contains("Way")
                    && !view.postal.contains("70")
                    && view.postal.contains("Box"),
                "{view:?}"
            );
        }
    }
}

#[test]
fn a6_stands_in_for_a_missing_street_without_moving() {
    let view = Address::decode(&munich())
        .unwrap()
        .view(&Languages::default());
    assert_eq!(
        view.text,
        "Rathaus, Marienplatz 8, 80331 München, Bayern, DE"
    );
    assert_eq!(
        view.postal,
        "Rathaus, Postfach 1000, 80331 München, Bayern, DE"
    );
    assert_eq!(
        (view.civic.get("A6"), view.civic.get("RD")),
        (Some("Marienplatz"), None)
    );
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
