//! Coordinates as an RFC 5491 shape, by the mapping of RFC 6225 appendix A.

use crate::geo::{AltitudeType, Coordinates, Datum};
use crate::support::xml::Writer;

const GML: (&str, &str) = ("xmlns:gml", "http://www.opengis.net/gml");
const SHAPES: (&str, &str) = ("xmlns:gs", "http://www.opengis.net/pidflo/1.0");
const WGS84_2D: (&str, &str) = ("srsName", "urn:ogc:def:crs:EPSG::4326");
const WGS84_3D: (&str, &str) = ("srsName", "urn:ogc:def:crs:EPSG::4979");
const NAD83_2D: (&str, &str) = ("srsName", "urn:ogc:def:crs:EPSG::4269");
const METERS: (&str, &str) = ("uom", "urn:ogc:def:uom:EPSG::9001");

/// The longest that a degree is anywhere, in meters.
const DEGREE: f64 = 111_700.0;

pub fn write(xml: &mut Writer, place: &Coordinates) {
    // NAD 83 has no three-dimensional reference system to name.
    let wgs84 = place.datum == Datum::Wgs84;
    let altitude = place
        .altitude
        .filter(|_| wgs84 && place.altitude_type == Some(AltitudeType::Meters));
    let system = match altitude {
        Some(_) => WGS84_3D,
        None if wgs84 => WGS84_2D,
        None => NAD83_2D,
    };
    let (Some(latitudes), Some(longitudes)) = (place.latitude_range, place.longitude_range) else {
        let centre = position(place.latitude, place.longitude, altitude);
        return xml.element("gml:Point", &[GML, system], |xml| {
            xml.text("gml:pos", &[], &centre)
        });
    };

    let reach =
        [place.latitude_uncertainty, place.longitude_uncertainty].map(Option::unwrap_or_default);
    if reach.iter().any(|&degrees| degrees >= 1.0) {
        // Such long edges would not bound the region (appendix C), and a point would hide the doubt.
        let radius = (reach.iter().sum::<f64>().min(180.0) * DEGREE).ceil();
        return xml.element("gs:Circle", &[GML, SHAPES, WGS84_2D], |xml| {
            xml.text(
                "gml:pos",
                &[],
                &position(place.latitude, place.longitude, None),
            );
            xml.text("gs:radius", &[METERS], &decimal(radius));
        });
    }
    match place.altitude_range.filter(|_| altitude.is_some()) {
        Some([low, high]) => xml.element("gs:Prism", &[GML, SHAPES, system], |xml| {
            xml.element("gs:base", &[], |xml| {
                polygon(xml, &[], latitudes, longitudes, Some(low))
            });
            xml.text("gs:height", &[METERS], &decimal(high - low));
        }),
        None => polygon(xml, &[GML, system], latitudes, longitudes, altitude),
    }
}

fn polygon(
    xml: &mut Writer,
    attributes: &[(&str, &str)],
    [south, north]: [f64; 2],
    [west, east]: [f64; 2],
    altitude: Option<f64>,
) {
    let counterclockwise = [
        (south, west),
        (south, east),
        (north, east),
        (north, west),
        (south, west),
    ];
    let ring = counterclockwise
        .map(|(latitude, longitude)| position(latitude, longitude, altitude))
        .join(" ");
    xml.element("gml:Polygon", attributes, |xml| {
        xml.element("gml:exterior", &[], |xml| {
            xml.element("gml:LinearRing", &[], |xml| {
                xml.text("gml:posList", &[], &ring)
            })
        });
    });
}

fn position(latitude: f64, longitude: f64, altitude: Option<f64>) -> String {
    [latitude, longitude]
        .into_iter()
        .chain(altitude)
        .map(decimal)
        .collect::<Vec<_>>()
        .join(" ")
}

/// Ten places are finer than the wire format's 2^-25.
fn decimal(value: f64) -> String {
    format!("{value:.10}")
        .trim_end_matches('0')
        .trim_end_matches('.')
        .to_owned()
}
