//! Why an import stops, and why a row is left out.

use crate::civic::draft::DraftError;
use crate::input::InputError;
use crate::place::REGISTERED_ID_FORM;
use crate::support::text::{printable, quoted};

/// In all the files of one import. It limits the keys too, once lists and ranges are expanded.
pub const MAX_ROWS: usize = 3_000_000;
pub const MAX_KEYS_IN_ROW: usize = 4096;

#[derive(Debug, thiserror::Error)]
pub enum ImportError {
    #[error("--domain: {0}")]
    Domain(RowError),
    #[error("--domain: many homes have the domain {} too", quoted(.0))]
    HomeDomain(String),
    #[error("--column: no table has a column {}", quoted(.0))]
    NoSuchColumn(String),
    #[error("{}", .1.in_file(printable(.0)))]
    File(String, InputError),
    #[error("{}:{}: {}", printable(.0), .1, .2)]
    Table(String, usize, TableError),
}

#[derive(Debug, thiserror::Error)]
pub enum BadOverride {
    #[error("write HEADER=MEANING, as in 'Jack=port' or 'Notes=ignore'")]
    Syntax,
    #[error("{} is no column's name; write one such as bssid, chassis, port, subnet, address, floor or location_id, or ignore", quoted(.0))]
    Meaning(String),
}

/// It stops the import.
#[derive(Debug, thiserror::Error)]
pub enum TableError {
    #[error("there is no column {}; did you mean {}? {}", quoted(.0), .1, choice(.0, .1))]
    Typo(String, &'static str),
    #[error("the columns {} and {} are the same thing; remove one, or add {}", quoted(.0), quoted(.1), flag(.1, "ignore"))]
    Twice(String, String),
    #[error(
        "there is no column for the country; add it, and the address in columns such as city, street and number. If another file has the addresses, import both, and name the ID that they share with --column HEADER=location_id"
    )]
    NoCountry,
    #[error("the column {} is not known, and without it the row has no street. {}", quoted(.0), choice(.0, .1))]
    Street(String, &'static str),
    #[error("the column {} is not known, and without it a port's row would stand for its whole switch. {}", quoted(.0), choice(.0, "port"))]
    Port(String),
    #[error("the column {} may be what the rows are found by. {}", quoted(.0), choice(.0, .1))]
    Key(String, &'static str),
    #[error("the column {} may be what the rows are found by. Add {} if it has the radios' addresses, or {} if the switches'", quoted(.0), flag(.0, "bssid"), flag(.0, "chassis"))]
    Mac(String),
    #[error("the ports have no switch; add a column chassis, switch_name or switch_address")]
    NoSwitch,
    #[error(
        "it has no bssid, chassis, port or subnet, and no other table refers to it; name a shared ID with --column HEADER=location_id"
    )]
    Unreferenced,
    #[error("the column {} may only number the rows. If it joins the tables, add {}; if another does, name that one so", quoted(.0), flag(.0, "location_id"))]
    PlainId(String),
    #[error("there are more rows than the limit of {MAX_ROWS}")]
    TooManyRows,
    #[error("with their lists and ranges, the rows have more keys than the limit of {MAX_ROWS}")]
    TooManyKeys,
}

/// As it is typed in a shell.
pub fn flag(header: &str, meaning: &str) -> String {
    let value = printable(&format!("{header}={meaning}"));
    if value
        .chars()
        .all(|c| c.is_alphanumeric() || "=_".contains(c))
    {
        format!("--column {value}")
    } else {
        format!("--column '{}'", value.replace('\'', r"'\''"))
    }
}

fn choice(header: &str, meaning: &str) -> String {
    format!(
        "Add {}, or {}",
        flag(header, meaning),
        flag(header, "ignore")
    )
}

/// It costs the row.
#[derive(Debug, thiserror::Error)]
pub enum RowError {
    #[error(
        "the row has more cells than the header; put quotes around a cell that has the separator in it"
    )]
    TooManyCells,
    #[error("the spreadsheet has a date in the column {}; format it as text and enter it again", quoted(.0))]
    Date(String),
    #[error("the cell {} runs over {} lines; close its quote", quoted(.0), .0.lines().count())]
    OpenQuote(String),
    #[error("the row has no bssid, chassis, port or subnet")]
    NoKey,
    #[error("the port {} is not written as chassis;port", quoted(.0))]
    ObjectPort(String),
    #[error("{} is not Subnet, Switch, Port or WirelessAccessPoint", quoted(.0))]
    ObjectKind(String),
    #[error("the port {} has no chassis; give the switch's chassis ID too", quoted(.0))]
    PortAlone(String),
    #[error("a spreadsheet has turned the {} into {}; format the column as text and enter it again", .0, quoted(.1))]
    Converted(&'static str, String),
    #[error("the {} {} is longer than 255 octets, or has a control character", .0, quoted(.1))]
    Identifier(&'static str, String),
    #[error("the chassis {} is not a MAC address, which has 12 hex digits", quoted(.0))]
    Chassis(String),
    #[error("the bssid {} is not a MAC address, of which only the last one or two digits may be a *", quoted(.0))]
    Bssid(String),
    #[error("the subnet {} is not one such as 192.0.2.0/24 or 2001:db8::/64", quoted(.0))]
    Subnet(String),
    #[error("the gateway_mac {} is not a MAC address", quoted(.0))]
    GatewayMac(String),
    #[error("the domain {} is not a name such as corp.example.com", quoted(.0))]
    Domain(String),
    #[error("the row has neither an address nor coordinates")]
    NoPlace,
    #[error("the country is missing")]
    NoCountry,
    #[error("the {} {} is not a number of degrees from -{} to {}", .0, quoted(.1), .2, .2)]
    Degrees(&'static str, String, f64),
    #[error("the ELIN {} is not a telephone number of up to 25 digits", quoted(.0))]
    Elin(String),
    #[error("the registered ID {} is not {REGISTERED_ID_FORM}", quoted(.0))]
    RegisteredId(String),
    #[error("the registered ID {} is a number that a spreadsheet has rounded (format the column as text)", quoted(.0))]
    RoundedId(String),
    #[error("the {} is the placeholder {}", .0, quoted(.1))]
    Placeholder(String, String),
    #[error("the port is the placeholder {}; leave it empty to mean the whole switch", quoted(.0))]
    PortPlaceholder(String),
    #[error("the ports {} are not a list, range or wildcard such as Gi1/0/1-24,48 or Gi1/0/*; if that is one port's ID, put an apostrophe before it", quoted(.0))]
    PortPattern(String),
    #[error("the switch {} has a wildcard; give each switch a row", quoted(.0))]
    SwitchPattern(String),
    #[error("{} stands for more than the limit of {MAX_KEYS_IN_ROW} keys in a row", quoted(.0))]
    TooManyKeys(String),
    #[error("the address {} is not split, since {}", quoted(.0), .1)]
    AddressLine(String, String),
    #[error("the {} is {}, but the address line has {}", .0, quoted(.1), quoted(.2))]
    Contradiction(&'static str, String, String),
    #[error("the {} is {}, but the row's location has {}", .0, quoted(.1), quoted(.2))]
    OtherAddress(String, String, String),
    #[error("the row names no location")]
    NoId,
    #[error(
        "it names a location; import the file of locations with it, such as that of Get-CsOnlineLisLocation"
    )]
    NoLocations,
    #[error("there is no location {}", quoted(.0))]
    NoSuchLocation(String),
    #[error("its location {} is a bad row", quoted(.0))]
    BadLocation(String),
    #[error("rows with different places have its location's ID {}, so none is used", quoted(.0))]
    IdTwice(String),
    #[error(transparent)]
    Address(#[from] DraftError),
}
