//! What a table's column can mean.

use crate::civic::{ElementName, Field};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Column {
    Bssid,
    /// The switch's chassis ID, host name or management address.
    Chassis,
    SwitchName,
    SwitchAddress,
    Port,
    /// With `PortFrom` and `PortTo`, a range of ports in three cells.
    PortPrefix,
    PortFrom,
    PortTo,
    Subnet,
    /// A netmask or a prefix length for `Subnet`.
    Mask,
    /// The last address of a range that starts at `Subnet`.
    SubnetEnd,
    GatewayMac,
    Domain,
    /// Says whether `Object` is an access point, a port, a switch or a subnet.
    ObjectKind,
    Object,
    /// Joins two tables.
    LocationId,
    /// The same in Teams' file of civic addresses, which its file of locations overrides.
    DefaultLocationId,
    Latitude,
    Longitude,
    Elin,
    /// The emergency provider's ID for the address. It may join two tables as well.
    RegisteredId,
    Language,
    Country,
    /// The street with its house number, or the whole address.
    AddressLine,
    /// A further line of the address, such as a floor or a suite.
    AddressLine2,
    /// The occupant, except where a cell is a device's name.
    Name,
    /// The state, except where a cell is a sales region.
    Region,
    Element(ElementName),
    Ignored(Reason),
    Unknown,
}

/// The cells of a place that are not empty, from one row or from several that are joined.
pub type PlaceCells<'a> = Vec<(&'a Column, &'a str)>;

/// Why a column is left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    Unneeded,
    Overruled,
    DeviceName,
    SalesRegion,
    /// Another column has its meaning.
    Repeated,
    /// The rows are found by other columns.
    OtherKey,
}

pub const fn element(field: Field) -> Column {
    Column::Element(ElementName::Field(field))
}

impl Column {
    pub fn is_any(&self, fields: &[Field]) -> bool {
        matches!(self, Self::Element(ElementName::Field(field)) if fields.contains(field))
    }

    pub fn is_switch(&self) -> bool {
        matches!(self, Self::Chassis | Self::SwitchName | Self::SwitchAddress)
    }

    pub fn is_port(&self) -> bool {
        matches!(self, Self::Port | Self::PortPrefix | Self::PortFrom)
    }

    /// Whether a row can be found by it.
    pub fn is_key(&self) -> bool {
        self.is_switch()
            || self.is_port()
            || matches!(self, Self::Bssid | Self::Subnet | Self::Object)
    }

    pub fn is_id(&self) -> bool {
        matches!(self, Self::LocationId | Self::DefaultLocationId)
    }

    pub fn is_street(&self) -> bool {
        *self == Self::AddressLine || self.is_any(&[Field::Rd, Field::A6])
    }

    /// Whether it holds a part of the address other than the country.
    pub fn is_address(&self) -> bool {
        use Column::{AddressLine, AddressLine2, Element, Name, Region};
        matches!(
            self,
            AddressLine | AddressLine2 | Name | Region | Element(_)
        )
    }

    /// Whether it holds a part of the address that is inside the building.
    pub fn is_indoor(&self) -> bool {
        use Field::{Flr, Loc, Room, Seat, Unit};
        *self == Self::AddressLine2 || self.is_any(&[Flr, Room, Unit, Seat, Loc])
    }

    /// Whether the emergency provider knows the place by it.
    pub fn is_for_provider(&self) -> bool {
        matches!(self, Self::Elin | Self::RegisteredId)
    }

    pub fn is_of_place(&self) -> bool {
        use Column::{Country, Language, Latitude, Longitude};
        self.is_address()
            || self.is_for_provider()
            || matches!(self, Latitude | Longitude | Language | Country)
    }

    pub fn is_used(&self) -> bool {
        !matches!(self, Self::Ignored(_) | Self::Unknown)
    }
}
