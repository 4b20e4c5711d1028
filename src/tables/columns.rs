//! Tells the kinds of table apart by their headers: the project's own, Teams' exports, and the
//! one-file form of the TeamsE911Automation module.

use super::error::HeaderError;
use crate::civic::{ElementName, Field};
use crate::support::text::quoted;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Column {
    Bssid,
    Chassis,
    Port,
    Subnet,
    GatewayMac,
    Domain,
    /// Says which of the first four `Object` is.
    ObjectKind,
    Object,
    /// Joins Teams' files.
    LocationId,
    /// The same in the file of civic addresses, which a file of locations overrides.
    DefaultLocationId,
    Latitude,
    Longitude,
    Elin,
    Language,
    Country,
    /// The street with its house number.
    StreetLine,
    Element(ElementName),
    Ignored,
}

const OWN: [&str; 11] = [
    "bssid",
    "chassis",
    "port",
    "subnet",
    "gateway_mac",
    "domain",
    "latitude",
    "longitude",
    "elin",
    "language",
    "country",
];
/// Bookkeeping in the exports, and what people add for themselves.
const IGNORED: &str = "description networkdescription cityalias civicaddressid companytaxid confidence isdefault \
    numberoftelephonenumbers numberofvoiceusers partnerid tenantid validationstatus skipmapslookup entryhash warning \
    runspaceid pscomputername psshowcomputername note notes comment comments";

impl Column {
    fn named(name: &str) -> Option<Self> {
        let folded: String = name
            .chars()
            .filter(|c| c.is_alphanumeric())
            .flat_map(char::to_lowercase)
            .collect();
        let element = |field| Self::Element(ElementName::Field(field));
        Some(match folded.as_str() {
            "bssid" => Self::Bssid,
            "chassis" | "chassisid" => Self::Chassis,
            "port" | "portid" => Self::Port,
            "subnet" => Self::Subnet,
            "gatewaymac" => Self::GatewayMac,
            "domain" => Self::Domain,
            "networkobjecttype" => Self::ObjectKind,
            "networkobjectidentifier" => Self::Object,
            "locationid" => Self::LocationId,
            "defaultlocationid" => Self::DefaultLocationId,
            "latitude" | "lat" => Self::Latitude,
            "longitude" | "lon" | "lng" => Self::Longitude,
            "elin" => Self::Elin,
            "language" => Self::Language,
            "country" | "countryorregion" => Self::Country,
            "address" | "streetaddress" => Self::StreetLine,
            "stateorprovince" => element(Field::A1),
            "countyordistrict" => element(Field::A2),
            "streetname" => element(Field::Rd),
            "predirectional" => element(Field::Prd),
            "postdirectional" => element(Field::Pod),
            "companyname" => element(Field::Nam),
            "additionallocationinfo" => element(Field::Loc),
            word if word.is_empty() || IGNORED.split(' ').any(|known| known == word) => {
                Self::Ignored
            }
            word => Self::Element(ElementName::from_word(word)?),
        })
    }

    fn is_key(&self) -> bool {
        matches!(
            self,
            Self::Bssid | Self::Chassis | Self::Port | Self::Subnet | Self::Object
        )
    }

    fn is_id(&self) -> bool {
        matches!(self, Self::LocationId | Self::DefaultLocationId)
    }

    pub fn is_of_place(&self) -> bool {
        matches!(
            self,
            Self::Latitude
                | Self::Longitude
                | Self::Elin
                | Self::Language
                | Self::Country
                | Self::StreetLine
                | Self::Element(_)
        )
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TableKind {
    /// Each row has a key and its place.
    Whole,
    /// Each row has a key and names a place in another table.
    Keys,
    Places,
}

pub struct Layout {
    pub kind: TableKind,
    pub columns: Vec<Column>,
    pub names: Vec<String>,
}

/// Whether a row is the header, and not a title above it.
pub fn is_header(cells: &[&str]) -> bool {
    let known: Vec<Column> = cells
        .iter()
        .filter_map(|cell| Column::named(cell))
        .filter(|c| *c != Column::Ignored)
        .collect();
    known.len() >= 2 && known.iter().any(|column| column.is_key() || column.is_id())
}

impl Layout {
    /// Also gives the names of the columns that it does not know.
    pub fn of(header: &[&str]) -> Result<(Self, Vec<String>), HeaderError> {
        let (mut columns, mut unknown): (Vec<Column>, Vec<String>) = Default::default();
        for name in header {
            let column = Column::named(name);
            // Without a misspelt port or floor, every row would be a wrong place.
            if let (None, Some(meant)) = (&column, ElementName::typo_of(name, &OWN)) {
                return Err(HeaderError::Typo((*name).into(), meant));
            }
            unknown.extend(column.is_none().then(|| quoted(name)));
            let column = column.unwrap_or(Column::Ignored);
            if let Some((first, _)) = header
                .iter()
                .zip(&columns)
                .find(|(_, held)| **held == column && column != Column::Ignored)
            {
                return Err(HeaderError::Twice((*first).into(), (*name).into()));
            }
            columns.push(column);
        }
        let has = |is_it: fn(&Column) -> bool| columns.iter().any(is_it);
        let kind = match (
            has(Column::is_key),
            has(|column| matches!(column, Column::Country | Column::Latitude)),
        ) {
            (true, true) => TableKind::Whole,
            (true, false) if has(Column::is_id) => TableKind::Keys,
            (false, true) => TableKind::Places,
            _ => return Err(HeaderError::NoCountry),
        };
        Ok((
            Self {
                kind,
                columns,
                names: header.iter().map(|&name| name.to_owned()).collect(),
            },
            unknown,
        ))
    }

    /// The cell in this column, or nothing.
    pub fn cell<'a>(&self, cells: &[&'a str], wanted: &Column) -> &'a str {
        self.columns
            .iter()
            .zip(cells)
            .find(|(column, _)| *column == wanted)
            .map_or("", |(_, cell)| cell)
    }
}
