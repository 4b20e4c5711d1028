use super::*;

pub fn join(files: &[(&str, &str)], flags: &[&str]) -> Imported {
    let files: Vec<_> = files
        .iter()
        .map(|(name, text)| (*name, text.as_bytes()))
        .collect();
    import_files(&files, flags)
}

#[test]
fn files_are_joined_by_the_id_that_they_share() {
    let expected = "subnet 198.51.100.0/24: Second floor, 22 Wright Street, Dayton, OH 45402, US";
    import_saved(&["join-erls.csv", "join-subnets.csv"])
        .gives(&[expected])
        .says("joins join-erls.csv");
    import_saved(&["join-subnets.csv", "join-erls.csv"]).gives(&[expected]);
    for (ours, theirs, id) in [
        ("ERL Name", "ERL Name", "day"),
        ("Standort", "Standort", "day"),
        ("Site", "Name", "Dayton HQ"),
        ("site_id", "id", "7"),
        ("ID", "ID", "a7"),
    ] {
        let keys = format!("{ours},Switch\n{id},core");
        let sites = format!(
            "{theirs},country,state,city,address\n{id},US,OH,Dayton,22 Wright St\n9,US,OH,Akron,1 Main St"
        );
        join(&[("keys.csv", &keys), ("sites.csv", &sites)], &[])
            .gives(&[&format!("switch core: {DAYTON}")]);
    }
}

#[test]
fn a_port_keeps_its_own_location_and_a_state_with_its_postal_code_shows_the_country() {
    let erls = "ERL Name,House Number,Street Name,Street Suffix,Community Name,State,Zip Code\n\
                main,22,Wright,St,Dayton,OH,45402\nannex,1,Main,St,Dayton,OH,45402";
    let files = [
        ("erls.csv", erls),
        ("switches.csv", "Switch IP Address,ERL Name\n10.20.0.2,main"),
        (
            "ports.csv",
            "Switch IP Address,IfName,Location,ERL Name\n10.20.0.2,Gi1/0/7,Lab,annex",
        ),
    ];
    join(&files, &[]).gives(&[
        "port 10.20.0.2 gi1/0/7: Lab, 1 Main St, Dayton, OH 45402, US",
        "switch 10.20.0.2: 22 Wright St, Dayton, OH 45402, US",
    ]);
}

#[test]
fn a_workbooks_sheets_are_joined_too() {
    import_saved(&["sheets.xlsx"])
        .gives(&[&format!("bssid 02:11:22:33:44:50: Room 410, {DAYTON}")])
        .says("joins sheets.xlsx[Sites]")
        .says("[Access points]:3: warning: the floor \"#N/A\" is a placeholder");
}

#[test]
fn a_rows_own_floor_is_added_to_the_place_that_it_names() {
    let sites = (
        "sites.csv",
        "site_id,country,state,city,address,floor\n1,US,OH,Dayton,22 Wright St,1",
    );
    let keys = "chassis,site_id,floor,city\na,1,3,\nb,1,,Dayton\nc,1,,Akron\nd,2,,";
    join(&[sites, ("keys.csv", keys)], &[])
        .gives(&[
            &format!("switch a: Floor 3, {DAYTON}"),
            &format!("switch b: Floor 1, {DAYTON}"),
        ])
        .says("keys.csv:4: the city is \"Akron\"")
        .says("keys.csv:5: there is no location \"2\"");
}

#[test]
fn ports_get_their_switchs_site_but_not_its_closet() {
    let files = [
        (
            "interfaces.csv",
            "ID,Device,Name,Room\n1,day-sw1,Gi1/0/7,214\n2,day-sw1,Gi1/0/8,",
        ),
        ("devices.csv", "ID,Name,Site,Room\n1,day-sw1,Dayton HQ,IDF"),
        (
            "sites.csv",
            "ID,Name,Physical Address\n1,Akron,\"1 Main St, Akron, OH 44308\"\n2,Dayton HQ,\"22 Wright St\nDayton, OH 45402\"",
        ),
    ];
    let place = "22 Wright St, Dayton, OH 45402, US";
    join(&files, &["--column", "devices.csv:Name=switch_name"]).gives(&[
        &format!("port day-sw1 gi1/0/7: Room 214, {place}"),
        &format!("port day-sw1 gi1/0/8: {place}"),
        &format!("switch day-sw1: Room IDF, {place}"),
    ]);
}

#[test]
fn an_id_that_may_only_number_the_rows_or_has_two_places_joins_nothing() {
    let sites = ("sites.csv", "ID,country,city\n1,US,Dayton\n2,US,Akron");
    let files = [sites, ("keys.csv", "ID,chassis\n1,a\n2,b")];
    join(&files, &[]).stops("--column ID=location_id");
    join(&files, &["--column=ID=location_id"])
        .gives(&["switch a: Dayton, US", "switch b: Akron, US"]);

    let files = [
        ("sites.csv", "erl,country,city\nx,US,Dayton"),
        ("keys.csv", "erl,chassis\ny,a"),
    ];
    join(&files, &[]).stops("keys.csv:2: there is no location \"y\"");

    let sites = (
        "sites.csv",
        "erl,country,city\nx,US,Dayton\nx,US,Akron\ny,US,Kent\ny,US,Kent",
    );
    join(&[sites, ("keys.csv", "erl,chassis\nx,a\ny,b")], &[])
        .gives(&["switch b: Kent, US"])
        .says("keys.csv:2: rows with different places");
}

#[test]
fn a_file_that_no_row_can_be_found_by_stops_the_import_of_the_others() {
    let good = ("good.csv", "chassis,country,city\ncore,US,Dayton");
    let places = ("places.csv", "Colour,country,city\nred,US,Akron");
    join(&[good, places], &[]).stops("places.csv:1: it has no bssid, chassis, port or subnet");
}
