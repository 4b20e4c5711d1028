//! The headers that exports and people give each kind of column.

use std::fmt;

use super::column::{Column, Reason, element};
use crate::civic::{ElementName, Field};

/// Each meaning's name for `--column`, and the other headers that leave no doubt. Headers are
/// compared by their letters and digits alone.
#[rustfmt::skip]
const NAMES: &[(Column, &str, &str)] = &[
    (Column::Bssid, "bssid", ""),
    (Column::Chassis, "chassis", "chassisid"),
    (Column::SwitchName, "switch_name", ""),
    (Column::SwitchAddress, "switch_address", ""),
    (Column::Port, "port", "portid"),
    (Column::PortPrefix, "port_prefix", ""),
    (Column::PortFrom, "port_from", ""),
    (Column::PortTo, "port_to", ""),
    (Column::Subnet, "subnet", ""),
    (Column::Mask, "mask", ""),
    (Column::SubnetEnd, "subnet_end", ""),
    (Column::GatewayMac, "gateway_mac", ""),
    (Column::Domain, "domain", ""),
    (Column::ObjectKind, "network_object_type", ""),
    (Column::Object, "network_object_identifier", ""),
    (Column::LocationId, "location_id", ""),
    (Column::DefaultLocationId, "default_location_id", ""),
    (Column::Latitude, "latitude", "lat"),
    (Column::Longitude, "longitude", "lon lng"),
    (Column::Elin, "elin", ""),
    (Column::RegisteredId, "registered_id", ""),
    (Column::Language, "language", ""),
    (Column::Country, "country", "countryorregion"),
    (Column::AddressLine, "address", "streetaddress"),
    (Column::AddressLine2, "address2", ""),
    (element(Field::A1), "state", "stateorprovince"),
    (element(Field::A2), "county", "countyordistrict"),
    (element(Field::Prd), "leading-direction", "predirectional"),
    (element(Field::Pod), "trailing-direction", "postdirectional"),
    (element(Field::Nam), "name", "companyname"),
    (element(Field::Loc), "details", "additionallocationinfo"),
];

/// Further headers, the likeliest first. Each gives way to another column of the same meaning.
#[rustfmt::skip]
const SYNONYMS: &[(Column, &str)] = &[
    (Column::Bssid, "bss"),
    (Column::Chassis, "switchchassisid chassismac chassismacaddress lldpchassisid switchmac \
        switchmacaddress networkswitchmacaddress switchchassis basemac switchid switch networkswitch"),
    (Column::SwitchName, "switchhostname switchhost switchfqdn sysname systemname switchdnsname"),
    (Column::SwitchAddress, "switchip switchipaddress switchmanagementip switchmgmtip"),
    (Column::Port, "ifname interface interfacename switchport switchportid switchinterface \
        portnumber portno portnum portidentifier networkswitchport portname switchportname \
        switchportnumber portrange ports switchports interfaces portlist intf"),
    (Column::PortFrom, "portrangefrom portstart startport firstport fromport"),
    (Column::PortTo, "portrangeto portend endport lastport toport"),
    (Column::Subnet, "subnets cidr subnetcidr ipsubnet subnetid subnetaddress networkaddress iprange \
        ipranges privateip privateips privateiprange privateipranges privatesubnet privateipsubnet \
        privateipaddress internalsubnet startip ipstart iprangestart startipaddress prefix network"),
    (Column::Mask, "subnetmask netmask prefixlength maskbits"),
    (Column::SubnetEnd, "endip ipend iprangeend endipaddress"),
    (Column::GatewayMac, "gatewaymacaddress routermac defaultgatewaymac"),
    (Column::Domain, "domainname dnsdomain dnssuffix"),
    (Column::Longitude, "long"),
    (Column::Elin, "elinnumber elin1 elins"),
    // Not `Address ID` or `Emergency Address ID`, which exports use for their own records.
    (Column::RegisteredId, "registeredaddressid registeredlocationid e911registeredid \
        provideraddressid providerlocationid"),
    (Column::Country, "countrycode countryregion countryisocode isocountry countryname land pays país"),
    (Column::AddressLine, "addressline1 address1 streetaddress1 streetaddressline1 street1 streetline1 \
        addr1 line1 addressline addr streetaddr fulladdress civicaddress formattedaddress adresse anschrift \
        dirección direccion"),
    (Column::AddressLine2, "addressline2 streetaddress2 streetaddressline2 street2 streetline2 addr2 \
        line2 addressline3 address3"),
    (element(Field::A1), "stateprovince provincestate statecode stateprovincecode stateregion stateprov \
        stateterritory stateprovinceregion stateprovinceterritory stateisocode statename"),
    (element(Field::A3), "citytown towncity cityname municipality locality suburb communityname community"),
    (element(Field::Pc), "zippostalcode postalzipcode zippostal zippostcode postalcodezip postal"),
    (element(Field::Hno), "houseno housenum streetno"),
    (element(Field::Prd), "prefixdirectional"),
    (element(Field::Nam), "company customername businessname organization organisation"),
    (element(Field::Flr), "floorlevel storey"),
    (element(Field::Room), "rm"),
    (element(Field::Bld), "bldg"),
    (element(Field::Unit), "suiteapt aptsuite apartmentsuite suiteunit unitsuite"),
    (element(Field::Seat), "cubicle"),
    (element(Field::Loc), "locationdetails portlocation floorsuite suitefloor floorroom"),
];

/// Bookkeeping in Teams' exports.
const UNNEEDED: &str = "description networkdescription cityalias civicaddressid companytaxid \
    confidence isdefault numberoftelephonenumbers numberofvoiceusers partnerid tenantid \
    skipmapslookup entryhash warning runspaceid pscomputername psshowcomputername";
/// A header with one of these words is about the equipment or the record, and not the place.
const UNNEEDED_WORDS: &str = "note notes comment comments ssid ssids essid band channel model serial \
    vlan status firmware version uptime speed duplex poe count total uplink date seen created updated \
    modified tags type role tenant public email url manufacturer vendor mtu shipping billing mailing";
/// These may stand before a part of an address, as in `Site City`.
const QUALIFIERS: &str = "site emergency address location physical erl e911 office building ap";

impl Column {
    /// The meaning of a header, and how far it is from a name that leaves no doubt, which is 0.
    pub fn of_header(header: &str) -> (Self, usize) {
        // As in `Floor (optional)`.
        let plain = header.split(['(', '[']).next().unwrap_or(header);
        let (words, folded) = (words(plain), fold(header));
        let ends_in_key = words
            .last()
            .is_some_and(|word| has_word("bssid bssids subnet", word));
        let may_matter = words
            .last()
            .is_some_and(|word| has_word("port interface address street", word));
        let is_about_equipment =
            |word: &String| has_word(UNNEEDED_WORDS, word) && (!ends_in_key || word == "public");
        let is_unneeded = folded.is_empty()
            || has_word(UNNEEDED, &folded)
            || (!may_matter && words.iter().any(is_about_equipment));
        let inexact = || Self::of_words(&words).map(|column| (column, usize::MAX));
        match Self::of_folded(&folded) {
            Some(found) => found,
            None if is_unneeded => (Self::Ignored(Reason::Unneeded), 0),
            None => inexact().unwrap_or((Self::Unknown, 0)),
        }
    }

    /// The meaning in `--column HEADER=MEANING`.
    pub fn of_meaning(name: &str) -> Option<Self> {
        match fold(name).as_str() {
            "ignore" => Some(Self::Ignored(Reason::Overruled)),
            "name" => Some(element(Field::Nam)),
            "region" => Some(element(Field::A1)),
            folded => Self::of_folded(folded).map(|(column, _)| column),
        }
    }

    fn of_folded(folded: &str) -> Option<(Self, usize)> {
        let is_named = |(_, name, others): &&(_, &str, &str)| {
            name.replace(['_', '-'], "") == folded || has_word(others, folded)
        };
        let exact = match folded {
            "" => return None,
            "name" => Some(Self::Name),
            "region" => Some(Self::Region),
            _ => NAMES
                .iter()
                .find(is_named)
                .map(|(column, ..)| column.clone()),
        };
        let exact = exact.or_else(|| ElementName::from_word(folded).map(Self::Element));
        exact.map(|column| (column, 0)).or_else(|| {
            SYNONYMS.iter().find_map(|(column, headers)| {
                let position = headers.split(' ').position(|header| header == folded)?;
                Some((column.clone(), 1 + position))
            })
        })
    }

    /// For `BSSID 5 GHz`, `Floor Number` and `Site Address`.
    fn of_words(words: &[String]) -> Option<Self> {
        use Field::{A1, A3, Bld, Flr, Pc, Rd, Room, Seat, Unit};
        let whole = |words: &[String]| Self::of_folded(&words.concat()).map(|(column, _)| column);
        let (first, rest) = words.split_first()?;
        let (last, start) = words.split_last()?;
        let is_bssid =
            |word: &String| has_word("bssid bssids", word.trim_end_matches(char::is_numeric));
        let numbered = || {
            let is_suffix = has_word("number no nr num name", last);
            whole(start).filter(|column| is_suffix && column.is_any(&[Flr, Room, Unit, Seat, Bld]))
        };
        let qualified = || {
            let column = has_word(QUALIFIERS, first).then(|| Self::of_words(rest))??;
            let is_line = matches!(column, Self::AddressLine | Self::AddressLine2);
            let is_part = matches!(column, Self::Country | Self::Latitude | Self::Longitude);
            (is_line || is_part || column.is_any(&[A1, A3, Pc, Rd, Flr, Room])).then_some(column)
        };
        let bssid = || words.iter().any(is_bssid).then_some(Self::Bssid);
        let subnet = || (last == "subnet").then_some(Self::Subnet);
        whole(words)
            .or_else(bssid)
            .or_else(subnet)
            .or_else(numbered)
            .or_else(qualified)
    }
}

/// Its name for `--column`.
impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let named = NAMES.iter().find(|(column, ..)| column == self);
        f.write_str(match self {
            Self::Name => "name",
            Self::Region => "state",
            Self::Element(ElementName::Field(field)) => field.label(),
            Self::Element(extension) => extension.name(),
            _ => named.map_or("ignore", |(_, name, _)| name),
        })
    }
}

/// The names that a header can be a typing error for, besides those of the address's elements.
pub fn names() -> Vec<&'static str> {
    let own = NAMES
        .iter()
        .filter(|(column, ..)| !matches!(column, Column::Element(_)));
    let own = own
        .map(|(_, name, _)| *name)
        .filter(|name| *name != "address2");
    own.chain(["switch", "interface"]).collect()
}

/// Only the letters and digits, in lower case.
pub fn fold(header: &str) -> String {
    let kept = header.chars().filter(|c| c.is_alphanumeric());
    kept.flat_map(char::to_lowercase).collect()
}

/// In lower case. `FloorNumber` and `floor_number` have two each.
pub fn words(text: &str) -> Vec<String> {
    let (mut spaced, mut previous) = (String::new(), ' ');
    for c in text.chars() {
        if c.is_uppercase() && previous.is_lowercase() {
            spaced.push(' ');
        }
        spaced.extend(c.to_lowercase());
        previous = c;
    }
    let words = spaced.split(|c: char| !c.is_alphanumeric());
    words
        .filter(|word| !word.is_empty())
        .map(str::to_owned)
        .collect()
}

/// Whether the word is in a list that spaces separate.
pub fn has_word(list: &str, word: &str) -> bool {
    !word.is_empty() && list.split(' ').any(|known| known == word)
}
