use super::*;

const AP: &str = "02:11:22:33:44:50";

/// A table of one access point in Dayton, with further columns.
fn with(headers: &str, cells: &str, flags: &[&str]) -> Imported {
    let table =
        format!("bssid,country,city,address,{headers}\n{AP},US,Dayton,22 Wright St,{cells}");
    import(&table, flags)
}

#[test]
fn an_inventorys_other_columns_are_left_out_and_each_reading_is_shown() {
    import_saved(&["extra-column.csv"])
        .gives(&[&format!("bssid {AP}: Floor 2, {DAYTON}")])
        .says("\"SSID\" is left out")
        .says("\"Address\" is read as address")
        .says("\"AP Name\" is not known");
    let headers = "ESSID,Count,Disk,Sort,Load,Flag,Role,Rack,Slot,Zone,IP Address,MAC Address,Last Seen,Uplink Port,State,Model";
    let cells = "Staff,3,8 GB,1,4,x,AP,R1,2,B,10.9.9.9,02:00:00:00:00:09,1/2/24,Gi1/0/48,up,MR46";
    with(headers, cells, &[]).gives(&[&format!("bssid {AP}: 22 Wright St, Dayton, US")]);
}

#[test]
fn a_misspelt_column_stops_the_import_until_it_is_named() {
    for header in ["flor", "Flor Number", "rooom"] {
        with(header, "2", &[]).stops("did you mean");
    }
    with("flor", "2", &[]).says("--column flor=floor");
    with("flor", "2", &["--column", "flor=floor"])
        .gives(&[&format!("bssid {AP}: Floor 2, 22 Wright St, Dayton, US")]);
    with("floor", "2", &["--column=FLOOR=ignore"])
        .gives(&[&format!("bssid {AP}: 22 Wright St, Dayton, US")]);
    with("floor", "2", &["--column=flr=room"]).stops("no table has a column \"flr\"");
    assert_eq!(
        with("floor", "2", &["--column=floor=flor"])
            .says("no column's name")
            .code,
        2
    );
}

#[test]
fn the_usual_spellings_need_no_flag() {
    let place = "Floor 2, 22 Wright St, Dayton, OH 45402, US";
    let expected = format!("bssid {AP}: {place}");
    import_saved(&["address-columns.csv"]).gives(&[&expected]);
    for headers in [
        "AP BSSID,Street Address 1,Floor Number,Town/City,State or Province,ZIP Code,Country/Region",
        "bssid_5ghz,address_line1,floor_name,city,state_code,zip,country_code",
        "BSSID (required),Site Address,Floor #,Site City,Site State,Site Zip,Site Country",
    ] {
        import(
            &format!("{headers}\n{AP},22 Wright St,2,Dayton,Ohio,45402,USA"),
            &[],
        )
        .gives(&[&expected]);
    }
    let lines = import(
        &format!(
            "BSSID,Street,Street2,City,State,Zip,Country\n{AP},22 Wright St,Floor 2,Dayton,OH,45402,US"
        ),
        &[],
    );
    lines
        .gives(&[&expected])
        .says("\"Street\" is read as address");
    import_saved(&["port-column.csv"]).gives_keys(&["port 02:aa:bb:00:11:00 gi1/0/2"]);
    for (headers, cells, key) in [
        (
            "SWITCH_IP,PORT_NAME",
            "10.20.0.2,Gi1/0/7",
            "port 10.20.0.2 gi1/0/7",
        ),
        (
            "Device,Name,MAC Address",
            "day-sw1,Gi1/0/7,02:00:00:00:00:07",
            "port day-sw1 gi1/0/7",
        ),
        (
            "Switch Name,Port Name,Interface",
            "day-sw1,Desk 4,Gi1/0/7",
            "port day-sw1 gi1/0/7",
        ),
        (
            "mac_address,port_prefix,port_range_from,port_range_to",
            "02aabb001100,Gi1/0/,7,7",
            "port 02:aa:bb:00:11:00 gi1/0/7",
        ),
        ("Switch,Ports", "day-sw1,48", "switch day-sw1"),
        (
            "Subnet ID,Subnet Mask",
            "198.51.100.0,255.255.255.0",
            "subnet 198.51.100.0/24",
        ),
        (
            "Prefix,Switch,Interface",
            "198.51.100.0/24,day-sw1,Vlan10",
            "subnet 198.51.100.0/24",
        ),
    ] {
        import(
            &format!("{headers},country,city,address\n{cells},US,Dayton,22 Wright St"),
            &[],
        )
        .gives_keys(&[key]);
    }
}

#[test]
fn a_devices_name_and_a_sales_region_are_left_out_but_an_occupant_and_a_state_stay() {
    import_saved(&["name-column.csv"])
        .gives(&[&format!("bssid {AP}: {DAYTON}")])
        .says("names of devices");
    let plain = format!("bssid {AP}: 22 Wright St, Dayton, US");
    for name in ["Lobby AP", "day2fl03", "MR46-2E", "02:11:22:33:44:50"] {
        with("Name,Region", &format!("{name},Midwest"), &[])
            .gives(&[&plain])
            .says("sales regions");
    }
    for name in ["Acme Corp", "3M", "7-Eleven", "Coca-Cola"] {
        with("name,region", &format!("{name},Ohio"), &[])
            .gives(&[&format!("bssid {AP}: {name}, {DAYTON}")]);
    }
    with("Region,State", "AMER,OH", &[]).gives(&[&format!("bssid {AP}: {DAYTON}")]);
    with("Name", "SW Bakery", &["--column=Name=name"])
        .gives(&[&format!("bssid {AP}: SW Bakery, 22 Wright St, Dayton, US")]);
    for (region, end) in [("EMEA", "Kassel, DE"), ("Hessen", "Kassel, Hessen, DE")] {
        import(
            &format!("bssid,country,city,region\n{AP},DE,Kassel,{region}"),
            &[],
        )
        .gives(&[&format!("bssid {AP}: {end}")]);
    }
}

#[test]
fn a_column_that_is_not_understood_never_costs_the_street_or_the_port() {
    let street = format!("bssid,country,state,city,Where it's at\n{AP},US,OH,Dayton,22 Wright St");
    import(&street, &[]).stops(r"--column 'Where it'\''s at=address'");
    import(&street, &["--column", "Where it's at=address"])
        .gives(&[&format!("bssid {AP}: {DAYTON}")]);
    import(
        &format!("bssid,country,city,Colour\n{AP},US,Dayton,red"),
        &[],
    )
    .gives_keys(&[&format!("bssid {AP}")]);

    let ports = |header: &str, rows: &str| format!("chassis,{header},room,country,city\n{rows}");
    for (header, rows) in [
        ("Patched", "day-sw1,Gi1/0/2,101,US,Dayton"),
        ("VLAN_Port", "day-sw1,2,101,US,Dayton"),
        ("Anschluss", "day-sw1,2,101,US,Dayton"),
        ("Nr", "day-sw1,2,101,US,Dayton\nday-sw1,3,102,US,Dayton"),
    ] {
        let flag = format!("{header}=port");
        import(&ports(header, rows), &[]).stops(&format!("--column {flag}"));
        let named = import(&ports(header, rows), &["--column", &flag]);
        assert!(named.map[0].starts_with("port day-sw1 "), "{}", named.said);
    }
    import("Box,port,country,city\nday-sw1,7,US,Dayton", &[]).stops("--column Box=chassis");
}

#[test]
fn a_mac_address_is_a_bssid_only_on_the_administrators_word() {
    let table = format!(
        "Name,MAC address,Model,Address\nAP-2F,{AP},MR46,\"22 Wright St, Dayton, OH 45402\""
    );
    import(&table, &[]).stops("--column 'MAC address=bssid'");
    import(&table, &["--column", "MAC address=bssid"])
        .gives(&[&format!("bssid {AP}: 22 Wright St, Dayton, OH 45402, US")]);
}

#[test]
fn a_survey_may_go_on_under_a_header_with_other_columns() {
    let table = "chassis,port,country,city\nday-sw1,1,US,Dayton\nchassis,port,switch_name,country,city\nday-sw2,2,two,US,Akron";
    import(table, &[]).gives(&["port day-sw1 1: Dayton, US", "port day-sw2 2: Akron, US"]);
}
