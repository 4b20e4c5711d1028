//! The text line against OpenCage's table of how each territory orders an address.

#[path = "lab/support/reference.rs"]
mod reference;

use civic_agent::civic::{Address, Languages};
use yaml_rust2::YamlLoader;

#[test]
#[ignore = "needs CIVIC_AGENT_REFERENCE"]
fn the_number_and_the_postal_code_stand_where_each_country_has_them() {
    let folder = reference::reference();
    let table = std::fs::read_to_string(format!("{folder}/vectors/address-formats.yaml")).unwrap();
    let table = &YamlLoader::load_from_str(&table).unwrap()[0];
    let (mut wrong, mut checked) = (Vec::new(), 0);
    for country in isocountry::CountryCode::iter().map(|country| country.alpha2()) {
        let follows = table[country]["use_country"].as_str().unwrap_or(country);
        // The line is asked for in Latin letters, which East Asia writes in the Western order.
        let western = ["CN", "HK", "JP", "KR", "TW"]
            .contains(&country)
            .then(|| format!("{country}_en"));
        let template = table[western.as_deref().unwrap_or(follows)]["address_template"]
            .as_str()
            .unwrap();
        let mut payload = [b"\x02", country.as_bytes()].concat();
        for (catype, value) in [
            (3, "city"),
            (34, "road"),
            (19, "house_number"),
            (24, "postcode"),
        ] {
            payload.extend([&[catype, value.len() as u8], value.as_bytes()].concat());
        }
        let line = Address::decode(&payload)
            .unwrap()
            .view(&Languages::default())
            .text;
        for [one, other] in [["house_number", "road"], ["postcode", "city"]] {
            let place = |name: &str| template.find(&format!("{{{name}}}"));
            if let (Some(first), Some(second)) = (place(one), place(other)) {
                checked += 1;
                if (first < second) != (line.find(one).unwrap() < line.find(other).unwrap()) {
                    wrong.push(line.clone());
                }
            }
        }
    }
    assert!(
        wrong.is_empty() && checked > 400,
        "of {checked}: {wrong:#?}"
    );
}
