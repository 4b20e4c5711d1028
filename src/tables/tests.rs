use super::*;
use crate::civic::{Address, Languages};
use crate::input::text;
use crate::site_map::MapKey;

/// Each key with its place, and the messages.
fn import(files: &[&[u8]], domain: Option<&str>) -> (Vec<String>, Vec<String>, ImportedMap) {
    let mut messages = Vec::new();
    let mut report = |diagnostic| match diagnostic {
        Diagnostic::Bad(text) | Diagnostic::Warning(text) => messages.push(text),
        Diagnostic::Column(_) | Diagnostic::Progress(_) => {}
    };
    let mut import = Import::new(domain, &[], &mut report).unwrap();
    for (name, file) in ["a", "b", "c", "d", "e"].into_iter().zip(files) {
        import.read(name, file, text::encoding("cp1252")).unwrap();
    }
    let table = import.finish().unwrap();
    let line = |(key, site): &(MapKey, usize)| {
        let address = Address::decode(&table.places[*site].payload)
            .map(|address| address.view(&Languages::default()).text);
        format!("{key}: {}", address.unwrap_or_default())
    };
    (table.keys.iter().map(line).collect(), messages, table)
}

fn refusal(file: &[u8]) -> String {
    let mut ignore = drop;
    let mut import = Import::new(None, &[], &mut ignore).unwrap();
    let read = import.read("a", file, None);
    read.and_then(|()| import.finish().map(drop))
        .unwrap_err()
        .to_string()
}

#[test]
fn a_table_reads_the_same_however_it_was_saved() {
    let plain = "chassis,port,country,city,street,number,latitude,longitude,elin\n\
                 02:00:00:00:00:0a,Gi1/0/7,DE,München,Marienplatz,8,48.1375,11.5755,+49 89 123\n";
    let german = plain
        .replace(',', ";")
        .replace('.', ",")
        .replace(";DE;", ";Germany;");
    for saved in [
        plain.into(),
        format!("\u{FEFF}sep=;\r\n{}", german.replace('\n', "\r\n")).into_bytes(),
        format!(
            "#TYPE Some.Class\nPorts, by building\n\n{}\n\t\t\t\n",
            plain.replace(',', "\t")
        )
        .into_bytes(),
        format!("\u{FEFF}{plain}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect(),
        plain
            .replace("02:00:00:00:00:0a,Gi", " 0200.0000.000A ,'gi")
            .replace("chassis,port", "Chassis ID,PORT_ID")
            .into_bytes(),
        plain.chars().map(|c| c as u8).collect(),
        format!("{plain}{plain}").into_bytes(),
    ] {
        let (places, messages, table) = import(&[&saved], None);
        assert_eq!(
            (places, messages),
            (
                vec!["port 02:00:00:00:00:0a gi1/0/7: Marienplatz 8, München, DE".to_owned()],
                vec![]
            )
        );
        assert_eq!(
            (table.places[0].point, table.places[0].elin.as_deref()),
            (Some([48.1375, 11.5755]), Some("4989123"))
        );
    }
}

#[test]
fn teams_exports_are_joined_in_any_order() {
    let files: [&[u8]; 5] = [
        b"Bssid,Description,LocationId\n02-00-00-00-03-2*,Lobby,AAA\n02-00-00-00-04-*,,aaa\n02-00-00-00-05-01,,gone",
        b"\"PortID\",\"ChassisID\",\"LocationId\",\"Description\"\n\"g7\",\"02-00-00-00-00-0A\",\"aaa\",\"\"",
        b"City,CompanyName,CountryOrRegion,Elin,HouseNumber,Latitude,Location,LocationId,Longitude,PostalCode,PreDirectional,StateOrProvince,StreetName,StreetSuffix,TenantId\n\
          Leonia,Acme,US,,1,0,Floor 2,aaa,0,07605,N,NJ,Broad,Ave,x",
        b"ChassisId,Description,LocationId\ncore-1,,aaa",
        b"Description,LocationId,Subnet\n,aaa,10.0.30.0\n,aaa,2001:db8::",
    ];
    let (places, messages, table) = import(&files, Some("Corp.Example.com."));
    let keys = [
        "bssid 02:00:00:00:03:2*",
        "bssid 02:00:00:00:04:*",
        "port 02:00:00:00:00:0a g7",
        "subnet 10.0.30.0 domain corp.example.com",
        "subnet 2001:db8::",
        "switch core-1",
    ];
    assert_eq!(
        places,
        keys.map(|key| format!("{key}: Acme, Floor 2, 1 N Broad Ave, Leonia, NJ 07605, US"))
    );
    assert_eq!(
        (messages, table.places[0].point),
        (vec!["a:4: there is no location \"gone\"".to_owned()], None)
    );
}

#[test]
fn a_row_with_several_identifiers_is_keyed_by_the_most_exact() {
    let survey = b"bssid,chassis,port,subnet,gateway_mac,country,city\n,core,g1,10.0.0.0/24,02:00:00:00:00:01,US,Leonia";
    assert_eq!(import(&[survey], None).0, ["port core g1: Leonia, US"]);
}

#[test]
fn a_private_subnet_needs_a_fact_that_homes_do_not_share() {
    let rows = b"subnet,gateway_mac,domain,country,city\n10.0.0.0/24,,,US,A\n10.0.1.0/24,00:00:5e:00:01:01,,US,A\n10.0.2.0/24,,lan,US,A\n\
                 0.0.0.0/0,,,US,A\nfd00::/64,,,US,A\n10.0.3.9/255.255.255.0,020000000001,,US,A\n198.51.100.0/24,,,US,A";
    let (places, _, table) = import(&[rows], None);
    assert_eq!((table.ambiguous_subnets, table.bad_rows), (5, 0));
    assert_eq!(
        places,
        [
            "subnet 10.0.3.0/24 gateway 02:00:00:00:00:01: A, US",
            "subnet 198.51.100.0/24: A, US"
        ]
    );
}

#[test]
fn one_key_with_two_places_has_neither() {
    let (places, messages, _) = import(
        &[b"chassis,country,city\ncore,US,A\nother,US,A\n\n\nCORE,US,B\nother,USA,A"],
        None,
    );
    assert_eq!(places, ["switch other: A, US"]);
    assert_eq!(
        messages,
        [(2, 6), (6, 2)].map(|(own, other)| format!(
            "a:{own}: switch core has another place at a:{other}, so neither is used"
        ))
    );
}

#[test]
fn each_bad_or_doubtful_row_is_named_with_its_line_and_cause() {
    for (row, cause, is_kept) in [
        ("02:00:00:00:00,,,US,A,,", "not a MAC address", false),
        ("02:00:00:00:*,,,US,A,,", "not a MAC address", false),
        ("2.00001E+11,,,US,A,,", "a spreadsheet has turned", false),
        (",02-00-00-00-01,,US,A,,", "not a MAC address", false),
        (",core,01-Feb,US,A,,", "a spreadsheet has turned", false),
        (",,g1,US,A,,", "has no chassis", false),
        (",,,US,A,,", "no bssid, chassis", false),
        (",core,,NJ,A,,", "no country", false),
        (",core,,,A,,", "country is missing", false),
        (",core,,US,,,", "neither an address nor coordinates", false),
        (",core,,US,A,,48.1", "longitude \"\"", true),
        (",core,,US,A,,48,1", "more cells than the header", false),
        (
            ",core,,US,\"A,,\n,core2,,US,B,,\n",
            "close its quote",
            false,
        ),
        (",core,,DE,M?nchen,,", "a letter that an export lost", true),
        (",core,,US,Leonia,7605,", "leading zero", true),
    ] {
        let (places, messages, _) = import(
            &[format!("Title\nbssid,chassis,port,country,city,zip,latitude\n\n{row}").as_bytes()],
            None,
        );
        assert!(
            matches!(messages.as_slice(), [only] if only.starts_with("a:4: ") && only.contains(cause)),
            "{row}: {messages:?}"
        );
        assert_eq!(places.len(), usize::from(is_kept), "{row}");
    }
}

#[test]
fn a_file_that_cannot_be_read_as_meant_is_refused_whole() {
    for (file, cause) in [
        (
            &b"chassis,country,city\ncore,DE,M\xfcnchen"[..],
            "--encoding windows-1252",
        ),
        (
            b"chassis,prot,country,city\n",
            "a:1: there is no column \"prot\"; did you mean port?",
        ),
        (b"chassis,country,city,A3\n", "are the same thing"),
        (b"bssid,chassis,port\n", "no column for the country"),
        (b"name,age\n", "no header was found"),
        (b"", "no header was found"),
        (b"PK\x03\x04", "not an xlsx workbook"),
    ] {
        assert!(refusal(file).contains(cause), "{}", refusal(file));
    }
}
