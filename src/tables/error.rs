//! Why a table's header or one of its rows cannot be used.

use crate::civic::draft::DraftError;
use crate::support::text::quoted;

/// It stops the import.
#[derive(Debug, thiserror::Error)]
pub enum HeaderError {
    #[error("there is no column {}; did you mean {}?", quoted(.0), .1)]
    Typo(String, &'static str),
    #[error("the columns {} and {} are the same thing; remove one", quoted(.0), quoted(.1))]
    Twice(String, String),
    #[error(
        "there is no column for the country; add it, and the address in columns such as city, street and number"
    )]
    NoCountry,
}

/// It costs the row.
#[derive(Debug, thiserror::Error)]
pub enum RowError {
    #[error(
        "the row has more cells than the header; put quotes around a cell that has the separator in it"
    )]
    TooManyCells,
    #[error("the spreadsheet has {} in the column {}; format it as text and enter it again", .0, quoted(.1))]
    NotText(String, String),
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
    #[error("the row has no LocationId")]
    NoId,
    #[error("an earlier row has this LocationId with another place, so neither is used")]
    IdTwice,
    #[error(transparent)]
    Address(#[from] DraftError),
}
