//! The column with the emergency provider's ID for an address.

use super::joins::join;
use super::*;

const HEADERS: &str = "country,state,city,address";
const CELLS: &str = "US,OH,Dayton,22 Wright St";

fn with(header: &str, id: &str) -> Imported {
    import(
        &format!("chassis,{HEADERS},{header}\ncore,{CELLS},{id}"),
        &[],
    )
}

#[test]
fn its_usual_spellings_are_read_and_an_exports_own_ids_are_not() {
    for header in [
        "registered_id",
        "Registered ID",
        "RegisteredAddressId",
        "Provider Location ID",
    ] {
        with(header, "Ab-7").gives(&[&format!("switch core: {DAYTON}; registered ID Ab-7")]);
    }
    for header in ["LocationId", "ERL ID", "Emergency Address ID", "Registered"] {
        with(header, "Ab-7").gives(&[&format!("switch core: {DAYTON}")]);
    }
    with("registerd_id", "Ab-7").stops("did you mean");
}

#[test]
fn it_is_stored_beside_an_elin_and_coordinates_and_without_a_spreadsheets_marks() {
    for (cell, id) in [("4711.0", "4711"), ("'007", "007"), ("12e4", "12e4")] {
        with("elin,registered_id", &format!("937-555-0100,{cell}")).gives(&[&format!(
            "switch core: {DAYTON}; ELIN 9375550100; registered ID {id}"
        )]);
    }
    let listed = import("chassis,lat,lon,registered_id\ncore,39.75,-84.25,a1", &[]).map;
    assert!(
        listed[0].contains("39.75") && listed[0].ends_with("; registered ID a1"),
        "{listed:?}"
    );
}

#[test]
fn a_bad_one_or_a_placeholder_costs_only_its_cell() {
    for (cell, cause) in [
        (
            "a b",
            "t.csv:2: warning: the registered ID \"a b\" is not 1 to 128",
        ),
        ("\"a\r\nVia: x\"", "is not 1 to 128"),
        ("a>", "is not 1 to 128"),
        (&"x".repeat(129), "is not 1 to 128"),
        ("1.29338E+18", "a spreadsheet has rounded"),
        ("NULL", "is a placeholder"),
        ("TBD", "is a placeholder"),
        ("-", "is a placeholder"),
    ] {
        with("registered_id", cell)
            .gives(&[&format!("switch core: {DAYTON}")])
            .says(cause);
    }
}

#[test]
fn a_number_that_is_too_long_for_a_workbook_is_left_out() {
    import_saved(&["long-id.xlsx"])
        .gives(&[
            "switch a: Dayton, US",
            "switch b: Dayton, US; registered ID 1293384261075731499",
            "switch c: Dayton, US; registered ID 129338426107573",
        ])
        .says("a spreadsheet has rounded");
}

#[test]
fn a_joining_column_is_the_id_only_when_named_so_and_still_joins() {
    for header in ["LocationId", "ERL ID"] {
        let keys = format!("chassis,{header}\ncore,ab-7\nlost,zz");
        let places = format!("{header},{HEADERS}\nAB-7,{CELLS}\nAB-8,US,OH,Akron,1 Main St");
        let files = [("keys.csv", keys.as_str()), ("places.csv", &places)];
        join(&files, &[]).gives(&[&format!("switch core: {DAYTON}")]);
        for (file, id) in [("", "AB-7"), ("places.csv:", "AB-7"), ("keys.csv:", "ab-7")] {
            join(&files, &[&format!("--column={file}{header}=registered_id")])
                .gives(&[&format!("switch core: {DAYTON}; registered ID {id}")])
                .says("joins places.csv")
                .says("keys.csv:3: there is no location \"zz\"");
        }
    }
}

#[test]
fn teams_locations_still_go_before_its_civic_addresses() {
    let locations = format!("LocationId,floor,{HEADERS}\na,2,{CELLS}");
    let addresses = format!("DefaultLocationId,{HEADERS}\na,{CELLS}\nb,{CELLS}");
    let files = [
        ("addresses.csv", addresses.as_str()),
        ("locations.csv", &locations),
        ("switches.csv", "ChassisId,LocationId\none,a\ntwo,b"),
    ];
    join(&files, &["--column=LocationId=registered_id"]).gives(&[
        &format!("switch one: Floor 2, {DAYTON}; registered ID a"),
        &format!("switch two: {DAYTON}; registered ID b"),
    ]);
}

#[test]
fn a_row_keeps_its_sites_id_unless_it_has_its_own_or_is_on_another_floor() {
    let sites =
        format!("id,registered_id,floor,{HEADERS}\nhq,whole,,{CELLS}\nlobby,first,1,{CELLS}");
    let keys =
        "chassis,site_id,floor,registered_id\na,hq,3,\nb,hq,3,third\nc,lobby,3,\nd,lobby,1,first";
    join(&[("sites.csv", &sites), ("keys.csv", keys)], &[])
        .gives(&[
            &format!("switch a: Floor 3, {DAYTON}; registered ID whole"),
            &format!("switch b: Floor 3, {DAYTON}; registered ID third"),
            &format!("switch c: Floor 3, {DAYTON}"),
            &format!("switch d: Floor 1, {DAYTON}; registered ID first"),
        ])
        .says("keys.csv:4: warning: the registered_id \"first\" is that of another floor");
}

#[test]
fn a_port_gets_the_id_of_its_switchs_building_but_not_of_its_closet() {
    let sites =
        format!("site_id,registered_id,room,{HEADERS}\nhq,whole,,{CELLS}\nidf,closet,IDF,{CELLS}");
    let files = [
        ("sites.csv", sites.as_str()),
        (
            "switches.csv",
            "chassis,site_id,registered_id\na,hq,rack\nb,idf,",
        ),
        ("ports.csv", "chassis,port\na,g1\nb,g1"),
    ];
    join(&files, &[]).gives(&[
        &format!("port a g1: {DAYTON}; registered ID whole"),
        &format!("port b g1: {DAYTON}"),
        &format!("switch a: {DAYTON}; registered ID rack"),
        &format!("switch b: Room IDF, {DAYTON}; registered ID closet"),
    ]);
}
