//! The states and provinces that addresses give by a code.

use std::collections::HashMap;
use std::sync::LazyLock;

use super::Country;
use super::countries::fold;

const US: &str = "\
    AL Alabama|AK Alaska|AZ Arizona|AR Arkansas|CA California|CO Colorado|CT Connecticut|DE Delaware|FL Florida|\
    GA Georgia|HI Hawaii|ID Idaho|IL Illinois|IN Indiana|IA Iowa|KS Kansas|KY Kentucky|LA Louisiana|ME Maine|\
    MD Maryland|MA Massachusetts|MI Michigan|MN Minnesota|MS Mississippi|MO Missouri|MT Montana|NE Nebraska|NV Nevada|\
    NH New Hampshire|NJ New Jersey|NM New Mexico|NY New York|NC North Carolina|ND North Dakota|OH Ohio|OK Oklahoma|\
    OR Oregon|PA Pennsylvania|RI Rhode Island|SC South Carolina|SD South Dakota|TN Tennessee|TX Texas|UT Utah|\
    VT Vermont|VA Virginia|WA Washington|WV West Virginia|WI Wisconsin|WY Wyoming|DC District of Columbia|\
    DC Washington DC|AS American Samoa|GU Guam|MP Northern Mariana Islands|PR Puerto Rico|VI US Virgin Islands";
const CANADA: &str = "\
    AB Alberta|BC British Columbia|BC Colombie-Britannique|MB Manitoba|NB New Brunswick|NB Nouveau-Brunswick|\
    NL Newfoundland and Labrador|NL Newfoundland|NL Terre-Neuve-et-Labrador|NS Nova Scotia|NS Nouvelle-Écosse|\
    NT Northwest Territories|NT Territoires du Nord-Ouest|NU Nunavut|ON Ontario|PE Prince Edward Island|PE PEI|\
    PE Île-du-Prince-Édouard|QC Quebec|SK Saskatchewan|YT Yukon";
const AUSTRALIA: &str = "\
    ACT Australian Capital Territory|NSW New South Wales|NT Northern Territory|QLD Queensland|SA South Australia|\
    TAS Tasmania|VIC Victoria|WA Western Australia";

/// Codes by the country followed by a folded code or name.
static CODES: LazyLock<HashMap<String, &str>> = LazyLock::new(|| {
    let mut codes = HashMap::new();
    for (country, states) in [("US", US), ("CA", CANADA), ("AU", AUSTRALIA)] {
        for (code, name) in states.split('|').filter_map(|entry| entry.split_once(' ')) {
            codes.extend([code, name].map(|written| (country.to_owned() + &fold(written), code)));
        }
    }
    codes
});

impl Country {
    /// For a state's name, or its code in another spelling.
    pub(crate) fn state_code(&self, written: &str) -> Option<&'static str> {
        CODES
            .get(&(self.as_str().to_owned() + &fold(written)))
            .copied()
    }
}
