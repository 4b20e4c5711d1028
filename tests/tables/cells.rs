use super::*;

/// A table with one cell to try, and a good row that keeps the import going.
fn with(headers: &str, before: &str, cell: &str) -> Imported {
    let good = "US,Akron,zz".to_owned() + &",".repeat(headers.split(',').count());
    let table = format!("country,city,chassis,{headers}\nUS,Dayton,{before}\"{cell}\"\n{good}");
    import(&table, &[])
}

#[track_caller]
fn assert_keys(imported: &Imported, start: &str, ends: &str) {
    let keys = ends
        .split('|')
        .map(|end| format!("{start}{end}"))
        .chain(["switch zz".to_owned()]);
    imported.gives_keys(
        &keys
            .collect::<Vec<_>>()
            .iter()
            .map(String::as_str)
            .collect::<Vec<_>>(),
    );
}

#[test]
fn lists_ranges_and_wildcards_of_ports_are_expanded() {
    let many = import_saved(&["many-keys.csv"]);
    assert_eq!(many.map.len(), 48, "{}", many.said);
    assert!(many.map.contains(&format!(
        "port 02:aa:bb:00:11:00 gi1/0/30: Floor 2, {DAYTON}"
    )));
    let three = "gi1/0/1|gi1/0/2|gi1/0/3";
    for (cell, ports) in [
        ("Gi1/0/1-3", three),
        ("Gi1/0/1 – Gi1/0/3", three),
        ("GigabitEthernet 1/0/1 to 1/0/3", three),
        ("Gi1/0/1, Gi1/0/2; Gi1/0/3", three),
        ("Gi1/0/1 Gi1/0/2\nGi1/0/3", three),
        ("Gi1/0/1,2-3", three),
        ("Gi[1-2]/0/[1,3]", "gi1/0/1|gi1/0/3|gi2/0/1|gi2/0/3"),
        ("ge-0/0/0..1", "ge-0/0/0|ge-0/0/1"),
        ("ge-0/0/0-ge-0/0/1", "ge-0/0/0|ge-0/0/1"),
        ("1-2,7", "1|2|7"),
        ("A1-A2", "a1|a2"),
        ("Gi1/0/*", "gi1/0/*"),
        ("ge-0/*", "ge-0/*"),
        ("Desk 3-114", "desk 3-114"),
        ("ether5-office", "ether5-office"),
        ("'3-14", "3-14"),
        ("7.0", "7"),
    ] {
        assert_keys(&with("port", "core,", cell), "port core ", ports);
    }
}

#[test]
fn a_port_pattern_that_is_not_understood_is_a_bad_row() {
    for cell in [
        "Gi1/0/24-1",
        "Gi1/0/1-Gi2/0/4",
        "Gi1/0/1-",
        "Gi1/0/1*",
        "Gi*/0/1",
        "Gi1/0/?",
        "Gi1/0/x",
        "Gi1/0/[1-",
        "Gi1/0/1, the rest",
        "3-114",
        "B2-14",
    ] {
        with("port", "core,", cell)
            .gives_keys(&["switch zz"])
            .says("t.csv:2: the ports");
    }
    for cell in ["Gi1/0/1-4000000000", "Gi[1-99]/[1-99]/[1-99]"] {
        with("port", "core,", cell)
            .gives_keys(&["switch zz"])
            .says("limit of 4096");
    }
    for cell in ["#REF!", "N/A"] {
        with("port", "core,", cell)
            .gives_keys(&["switch zz"])
            .says("placeholder");
    }
    with("port", "core,", "1/1/2007")
        .gives_keys(&["switch zz"])
        .says("a spreadsheet has turned");
}

#[test]
fn a_ports_own_row_counts_before_a_range_and_two_spellings_are_one_port() {
    let rows = "chassis,port,country,city\ncore,Gi1-3,US,A\ncore,Gi2,US,B\ncore,Gi7,US,C\ncore,GigabitEthernet7,US,D";
    import(rows, &[])
        .gives(&[
            "port core gi1: A, US",
            "port core gi2: B, US",
            "port core gi3: A, US",
        ])
        .says("2 bad rows");
}

#[test]
fn lists_ranges_and_wildcards_of_bssids_and_subnets_are_expanded() {
    for (cell, ends) in [
        ("02:11:22:33:44:50, 02:11:22:33:44:60", "50|60"),
        ("0211.2233.4450 0211.2233.446*", "50|6*"),
        ("02:11:22:33:44:5e-60", "5e|5f|60"),
        ("02-11-22-33-44-50 - 02-11-22-33-44-51", "50|51"),
        ("02:11:22:33:44:5x", "5*"),
        ("02:11:22:33:44:??", "*"),
    ] {
        assert_keys(&with("bssid", ",", cell), "bssid 02:11:22:33:44:", ends);
    }
    for cell in [
        "02:11:22:33:44:5f-50",
        "02:11:22:33:*:50",
        "02:11:22:33:44:50, lobby",
        "02:00:00:00:00:00-02:ff:00:00:00:00",
    ] {
        with("bssid", ",", cell)
            .gives_keys(&["switch zz"])
            .says("t.csv:2: ");
    }
    for (cell, ends) in [
        ("198.51.100.0/25,198.51.100.128/26", "0/25|128/26"),
        ("198.51.100.8-198.51.100.19", "16/30|8/29"),
        ("198.51.100.*", "0/24"),
    ] {
        assert_keys(&with("subnet", ",", cell), "subnet 198.51.100.", ends);
    }
}

#[test]
fn placeholders_are_never_published() {
    import_saved(&["placeholder.csv"])
        .gives(&[&format!("bssid 02:11:22:33:44:50: {DAYTON}")])
        .says("placeholder.csv:3: the address is the placeholder \"#N/A\"");
    for cell in [
        "NULL", "n/a", "#REF!", "#WERT!", "—", "TBD", "(none)", "nan", "?",
    ] {
        with("room", "core,", cell)
            .gives(&["switch core: Dayton, US", "switch zz: Akron, US"])
            .says("placeholder");
    }
    // The access point's room is not the whole subnet's.
    with("subnet,bssid", ",198.51.100.0/24,", "#REF!").gives_keys(&["switch zz"]);
    import("chassis,country,city,state\ncore,IT,Napoli,NA", &[])
        .gives(&["switch core: Napoli, NA, IT"]);
}

#[test]
fn a_whole_number_loses_the_zero_that_a_spreadsheet_gave_it() {
    let headers = "chassis,country,city,street,number,zip,floor,room,elin";
    import(&format!("{headers}\na,US,Dayton,Wright St,22.0,45402.0,4.0,410.0,9375550100.0\nb,US,Dayton,,,,,2.10,"), &[]).gives(&[
        "switch a: Room 410, Floor 4, 22 Wright St, Dayton, 45402, US; ELIN 9375550100",
        "switch b: Room 2.10, Dayton, US",
    ]);
}

#[test]
fn a_bad_elin_or_coordinate_costs_only_its_cell() {
    import_saved(&["optional-cell-locations.csv", "optional-cell-ports.csv"])
        .gives(&[
            "port 02:aa:bb:00:11:00 gi1/0/7: Second floor, 22 Wright Street, Dayton, OH 45402, US",
        ])
        .says("locations.csv:2: warning: the ELIN \"WRIGHT_FL02\"");
    with("latitude,longitude", "core,397.5,", "-84.2")
        .gives(&["switch core: Dayton, US", "switch zz: Akron, US"])
        .says("warning: the latitude \"397.5\"");
}

#[test]
fn an_address_on_one_line_is_split_or_the_row_says_why_not() {
    import_saved(&["address-line.csv"])
        .gives(&["subnet 192.0.2.0/24: Suite 200, 22 Wright St, Dayton, OH 45402, US"]);
    import_saved(&["house-number.csv"])
        .gives(&["subnet 192.0.2.0/24: Haus 2, Lindenweg 14, Kassel, DE"]);
    let lines = |row: &str| {
        import(
            &format!("chassis,country,city,address 1,address 2\ncore,{row}"),
            &[],
        )
    };
    lines("PL,Kraków,ul. Długa 5/7,").gives(&["switch core: ul. Długa 5/7, Kraków, PL"]);
    assert!(!lines("PL,Kraków,ul. Długa 5/7,").said.contains("warning"));
    lines("GB,Leeds,Flat 3,14 High St").gives(&["switch core: Flat 3, 14 High St, Leeds, GB"]);
    lines("US,Dayton,22 Wright St,East wing")
        .gives(&["switch core: East wing, 22 Wright St, Dayton, US"]);
    lines("US,Dayton,\"22 Wright St, Dayton, OH\",").gives(&[&format!("switch core: {DAYTON}")]);
    lines("US,Akron,\"22 Wright St, Dayton, OH\",")
        .stops("the city is \"Akron\", but the address line has \"Dayton\"");
    lines("US,,\"22 Wright St, 14 Main St, Dayton, OH\",").stops("is not split");
}

#[test]
fn a_post_office_box_in_place_of_the_street_is_flagged() {
    for (headers, row, is_flagged) in [
        ("address", "US,\"PO Box 12, Dayton, OH 45402\"", true),
        ("city,address 1", "US,Dayton,P.O. Box 12", true),
        ("city,street", "DE,Kassel,Postfach 1000", true),
        ("city,po-box", "US,Dayton,12", true),
        ("city,street,po-box", "US,Dayton,Wright St,12", false),
        ("city,address 1", "US,Dayton,12 Box Elder Rd", false),
    ] {
        let imported = import(&format!("chassis,country,{headers}\ncore,{row}"), &[]);
        imported.gives_keys(&["switch core"]);
        let said = imported.said;
        assert_eq!(
            said.contains("post office box"),
            is_flagged,
            "{row}: {said}"
        );
    }
}

#[test]
fn a_factory_name_or_address_needs_a_second_fact() {
    import_saved(&["common-chassis.csv"])
        .stops("many switches have a name or address such as \"192.168.1.1\"");
    for name in [
        "Switch",
        "sw1",
        "router-2",
        "MikroTik",
        "HP-2530-24G",
        "switch.lan",
        "10.0.1.2",
        "169.254.0.9",
        "10.90.90.90",
    ] {
        with("port", &format!("{name},"), "7")
            .gives_keys(&["switch zz"])
            .says("1 row skipped");
    }
    for name in [
        "sw-idf2",
        "sw1.corp.example",
        "switch4a1b2c",
        "10.0.2.1",
        "us-oh-day-f2-sw1",
    ] {
        assert_keys(
            &with("port", &format!("{name},"), "7"),
            &format!("port {name} "),
            "7",
        );
    }
    let table = "chassis,port,gateway_mac,country,city\nsw1,7,02:00:00:00:00:01,US,A\nsw1,7,,US,B";
    import(table, &["--domain", "corp.example"]).gives(&[
        "port sw1 7 domain corp.example: B, US",
        "port sw1 7 gateway 02:00:00:00:00:01: A, US",
    ]);
}

#[test]
fn a_table_with_too_many_rows_is_refused() {
    import(&"a,b\n".repeat(3_000_002), &[])
        .stops("limit of 3000000")
        .says("The site map is unchanged");
}
