//! Coordinates as DHCP carries them (RFC 6225). They are never converted to or from an address.

use serde::{Deserialize, Serialize};

/// A point, and the region around it within which the computer is.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Coordinates {
    /// Degrees north of the equator.
    pub latitude: f64,
    /// Degrees east of the prime meridian.
    pub longitude: f64,
    /// In the unit that `altitude_type` names.
    pub altitude: Option<f64>,
    /// What `altitude` counts.
    pub altitude_type: Option<AltitudeType>,
    /// The reference system.
    pub datum: Datum,
    /// Degrees from `latitude` to the further end of `latitude_range`.
    pub latitude_uncertainty: Option<f64>,
    /// Degrees from `longitude` to the further end of `longitude_range`.
    pub longitude_uncertainty: Option<f64>,
    /// Meters from `altitude` to the further end of `altitude_range`.
    pub altitude_uncertainty: Option<f64>,
    /// The southern and northern bounds.
    pub latitude_range: Option<[f64; 2]>,
    /// The western and eastern bounds; the first is the greater across the 180th meridian.
    pub longitude_range: Option<[f64; 2]>,
    /// The lower and upper bounds, in meters.
    pub altitude_range: Option<[f64; 2]>,
}

/// The unit of an altitude.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum AltitudeType {
    /// Meters above the datum's zero.
    Meters,
    /// Floors above the building's ground level.
    Floors,
    /// A unit from a newer agent.
    #[serde(other)]
    Unknown,
}

/// A geodetic reference system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Datum {
    /// WGS 84, which RFC 6225 also assumes for any datum that it does not define.
    #[serde(rename = "WGS84")]
    Wgs84,
    /// NAD 83, with heights in NAVD 88.
    #[serde(rename = "NAD83+NAVD88")]
    Nad83Navd88,
    /// NAD 83, with heights above mean lower low water.
    #[serde(rename = "NAD83+MLLW")]
    Nad83Mllw,
    /// A system from a newer agent.
    #[serde(other, rename = "unknown")]
    Unknown,
}

/// What the six bits before each value mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Precision {
    /// Option 123: how many leading bits are valid.
    Resolution,
    /// Options 144 and 63: the logarithm of the distance to the bounds.
    Uncertainty,
}

/// A two's complement fixed-point format.
#[derive(Clone, Copy)]
struct FixedPoint {
    whole: i32,
    fraction: i32,
}

const DEGREES: FixedPoint = FixedPoint {
    whole: 9,
    fraction: 25,
};
const ALTITUDE: FixedPoint = FixedPoint {
    whole: 22,
    fraction: 8,
};

impl FixedPoint {
    fn value(self, bits: u128, offset: i32) -> f64 {
        let signed = ((bits << offset) as i128) >> (128 - self.whole - self.fraction);
        signed as f64 / 2f64.powi(self.fraction)
    }

    /// Appendix A.1.1. Zero and the reserved codes state no bounds.
    fn range(self, value: f64, code: i32, precision: Option<Precision>) -> Option<[f64; 2]> {
        if !(1..=self.whole + self.fraction).contains(&code) {
            return None;
        }
        let width = 2f64.powi(self.whole - code);
        let low = match precision? {
            Precision::Resolution => (value / width).floor() * width,
            Precision::Uncertainty => value - width / 2.0,
        };
        Some([low, low + width])
    }
}

/// Why a payload is no place.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Malformed {
    #[error("it has {0} octets instead of 16")]
    Length(usize),
    #[error("octet 0: the latitude is beyond 90 degrees")]
    Latitude,
    #[error("octet 5: the longitude is beyond 180 degrees")]
    Longitude,
    #[error("octet 0: latitude and longitude are both zero, which is filler")]
    Filler,
    #[error(
        "octet {octet}: a resolution of {bits} leaves no bit of the coordinate valid; it must be 1 to 34"
    )]
    Resolution { octet: i32, bits: i32 },
}

impl Coordinates {
    pub(crate) fn decode(payload: &[u8], precision: Precision) -> Result<Self, Malformed> {
        let octets = payload
            .try_into()
            .map_err(|_| Malformed::Length(payload.len()))?;
        let bits = u128::from_be_bytes(octets);
        let field = |offset: i32, width: i32| ((bits << offset) >> (128 - width)) as i32;
        let (latitude, longitude) = (DEGREES.value(bits, 6), DEGREES.value(bits, 46));
        if latitude.abs() > 90.0 {
            return Err(Malformed::Latitude);
        }
        if longitude.abs() > 180.0 {
            return Err(Malformed::Longitude);
        }
        if latitude == 0.0 && longitude == 0.0 {
            return Err(Malformed::Filler);
        }
        // Section 2.3.1: bits beyond the resolution may be false on purpose. An uncertainty of 0 is only unknown.
        for (octet, bits) in [(0, field(0, 6)), (5, field(40, 6))] {
            if precision == Precision::Resolution && !(1..=34).contains(&bits) {
                return Err(Malformed::Resolution { octet, bits });
            }
        }

        let altitude_type = match (field(80, 4), field(84, 6), precision) {
            (1, 0, Precision::Resolution) => None, // section 2.4.4: not one bit of it is valid
            (1, ..) => Some(AltitudeType::Meters),
            (2, ..) => Some(AltitudeType::Floors),
            _ => None,
        };
        let altitude = altitude_type.map(|_| ALTITUDE.value(bits, 90));
        // Only version 1 defines the uncertainty fields.
        let precision = Some(precision)
            .filter(|&precision| precision == Precision::Resolution || field(120, 2) == 1);
        let latitude_range = DEGREES.range(latitude, field(0, 6), precision);
        let longitude_range = DEGREES.range(longitude, field(40, 6), precision);
        let in_meters = altitude.filter(|_| altitude_type == Some(AltitudeType::Meters));
        let altitude_range =
            in_meters.and_then(|meters| ALTITUDE.range(meters, field(84, 6), precision));
        let reach = |value: f64, range: Option<[f64; 2]>| {
            range.map(|[low, high]| (value - low).max(high - value))
        };
        let wrap = |degrees: f64| {
            if degrees.abs() > 180.0 {
                degrees - 360f64.copysign(degrees)
            } else {
                degrees
            }
        };
        Ok(Self {
            latitude,
            longitude,
            altitude,
            altitude_type,
            datum: match field(125, 3) {
                2 => Datum::Nad83Navd88,
                3 => Datum::Nad83Mllw,
                _ => Datum::Wgs84,
            },
            latitude_uncertainty: reach(latitude, latitude_range),
            longitude_uncertainty: reach(longitude, longitude_range),
            altitude_uncertainty: in_meters.and_then(|meters| reach(meters, altitude_range)),
            latitude_range: latitude_range
                .map(|range| range.map(|degrees| degrees.clamp(-90.0, 90.0))),
            longitude_range: longitude_range.map(|[west, east]| {
                if east - west >= 360.0 {
                    [-180.0, 180.0]
                } else {
                    [wrap(west), wrap(east)]
                }
            }),
            altitude_range,
        })
    }

    /// A place on the WGS 84 ellipsoid, of which nothing more is said.
    pub(crate) fn point([latitude, longitude]: [f64; 2]) -> Self {
        Self {
            latitude,
            longitude,
            altitude: None,
            altitude_type: None,
            datum: Datum::Wgs84,
            latitude_uncertainty: None,
            longitude_uncertainty: None,
            altitude_uncertainty: None,
            latitude_range: None,
            longitude_range: None,
            altitude_range: None,
        }
    }

    /// True if the two regions are apart. A bare point is taken to be good to about 50 m.
    pub(crate) fn contradicts(&self, other: &Self) -> bool {
        const POINT: f64 = 0.0005;
        let apart = |distance: f64, a: Option<f64>, b: Option<f64>| {
            distance > a.unwrap_or(POINT) + b.unwrap_or(POINT)
        };
        let east = (self.longitude - other.longitude).abs();
        apart(
            (self.latitude - other.latitude).abs(),
            self.latitude_uncertainty,
            other.latitude_uncertainty,
        ) || apart(
            east.min(360.0 - east),
            self.longitude_uncertainty,
            other.longitude_uncertainty,
        )
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;

    pub fn white_house() -> Coordinates {
        Coordinates::decode(
            &hex::decode("484dcb98634765ed42c41440000f0001").unwrap(),
            Precision::Resolution,
        )
        .unwrap()
    }

    pub const SYDNEY: &str = "4bbc49360d492e6e2ec313c00021b341";

    pub fn sydney() -> Coordinates {
        Coordinates::decode(&hex::decode(SYDNEY).unwrap(), Precision::Uncertainty).unwrap()
    }

    /// Packs `(precision, value)` for each axis, the altitude type and the last octet.
    pub fn pack(axes: [(u128, f64); 3], altitude_type: u128, last: u128) -> [u8; 16] {
        let fixed = |value: f64, fraction: i32, width: u32| {
            ((value * 2f64.powi(fraction)).round() as i128 as u128) & ((1 << width) - 1)
        };
        let [latitude, longitude, altitude] = axes;
        let bits = latitude.0 << 122
            | fixed(latitude.1, 25, 34) << 88
            | longitude.0 << 82
            | fixed(longitude.1, 25, 34) << 48
            | altitude_type << 44
            | altitude.0 << 38
            | fixed(altitude.1, 8, 30) << 8
            | last;
        bits.to_be_bytes()
    }

    fn assert_near(found: [f64; 2], expected: [f64; 2], within: f64) {
        assert!(
            found
                .iter()
                .zip(expected)
                .all(|(a, b)| (a - b).abs() <= within),
            "{found:?} is not {expected:?}"
        );
    }

    #[test]
    fn the_white_house_of_appendix_b() {
        let place = white_house();
        assert_near(
            [place.latitude, place.longitude],
            [38.897647, -77.0366],
            1e-7,
        );
        assert_near(
            place.latitude_range.unwrap(),
            [38.8964844, 38.8984375],
            1e-7,
        );
        assert_near(
            place.longitude_range.unwrap(),
            [-77.0390625, -77.0351563],
            1e-7,
        );
        assert_eq!(
            (place.altitude, place.altitude_range, place.datum),
            (Some(15.0), Some([0.0, 32.0]), Datum::Wgs84)
        );
    }

    #[test]
    fn the_sears_tower_of_appendix_b() {
        let sent = pack([(18, 41.87884), (18, -87.63602), (30, 103.0)], 2, 1);
        let place = Coordinates::decode(&sent, Precision::Resolution).unwrap();
        assert_near(
            place.latitude_range.unwrap(),
            [41.8769531, 41.8789062],
            1e-7,
        );
        assert_near(
            place.longitude_range.unwrap(),
            [-87.6367188, -87.6347657],
            1e-7,
        );
        assert_eq!(
            (place.altitude, place.altitude_type, place.altitude_range),
            (Some(103.0), Some(AltitudeType::Floors), None)
        );
    }

    #[test]
    fn the_sydney_opera_house_of_appendix_c() {
        let place = sydney();
        assert_near(
            [place.latitude, place.longitude],
            [-33.8570095003, 151.2152005136],
            1e-10,
        );
        assert_near(
            place.latitude_range.unwrap(),
            [-33.8579860628, -33.8560329378],
            1e-10,
        );
        assert_near(
            place.longitude_range.unwrap(),
            [151.2142239511, 151.2161770761],
            1e-10,
        );
        assert_eq!(
            (place.latitude_uncertainty, place.altitude_uncertainty),
            (Some(0.0009765625), Some(64.0))
        );
        assert_eq!(
            (place.altitude, place.altitude_range),
            (Some(33.69921875), Some([-30.30078125, 97.69921875]))
        );
    }

    #[test]
    fn bounds_stop_at_the_poles_and_wrap_at_the_date_line() {
        let place = Coordinates::decode(
            &pack([(9, 89.75), (9, 179.75), (0, 0.0)], 0, 0x42),
            Precision::Uncertainty,
        )
        .unwrap();
        assert_eq!(
            (place.latitude_range, place.longitude_range),
            (Some([89.25, 90.0]), Some([179.25, -179.75]))
        );
        assert_eq!((place.altitude, place.datum), (None, Datum::Nad83Navd88));
    }

    #[test]
    fn another_version_or_a_reserved_code_states_no_bounds() {
        for (code, last) in [(18, 0x81), (35, 0x41), (0, 0x47)] {
            let place = Coordinates::decode(
                &pack([(code, 1.0), (code, 2.0), (0, 0.0)], 0, last),
                Precision::Uncertainty,
            )
            .unwrap();
            assert_eq!(
                (place.latitude_range, place.longitude_range, place.datum),
                (None, None, Datum::Wgs84)
            );
        }
    }

    #[test]
    fn impossible_coordinates_are_refused() {
        let at = |latitude, longitude| {
            pack([(18, latitude), (18, longitude), (0, 0.0)], 0, 0x41).to_vec()
        };
        for (sent, cause) in [
            (at(91.0, 1.0), "latitude"),
            (at(1.0, -181.0), "longitude"),
            (vec![0; 16], "filler"),
            (vec![1; 15], "15 octets"),
        ] {
            assert!(
                Coordinates::decode(&sent, Precision::Uncertainty)
                    .unwrap_err()
                    .to_string()
                    .contains(cause)
            );
        }
    }

    #[test]
    fn a_resolution_of_no_bits_or_a_reserved_one_is_no_place() {
        for (north, east, octet, bits) in [(0, 18, 0, 0), (18, 0, 5, 0), (35, 34, 0, 35)] {
            let sent = pack([(north, 38.9), (east, -77.0), (0, 0.0)], 0, 1);
            assert_eq!(
                Coordinates::decode(&sent, Precision::Resolution),
                Err(Malformed::Resolution { octet, bits })
            );
        }
    }

    #[test]
    fn only_regions_that_are_apart_contradict() {
        assert!(sydney().contradicts(&white_house()));
        assert!(!sydney().contradicts(&sydney()));
    }
}
