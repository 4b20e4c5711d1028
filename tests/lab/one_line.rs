//! `set` with a whole address on one line, and its warnings.

use crate::support::*;

#[test]
#[ignore = "needs the lab"]
fn a_line_is_split_shown_and_saved_and_an_uncertain_one_is_not() {
    let Office { laptop, .. } = &Office::without_asking();
    let _agent = laptop.agent("");
    assert_contains(
        &laptop.sh("civic-agent set '22 Wright St Apt 4B, Dayton, OH 45402-1234, USA' 2>&1"),
        &[
            "understood as country=US state=OH city=Dayton street='Wright St' number=22 \
             postal-code=45402-1234 unit=4B\n",
            "Unit 4B, 22 Wright St, Dayton, OH 45402-1234, US",
        ],
    );
    assert_contains(
        &laptop.fails(1, "civic-agent set '9 Main St West Chester PA 19380'"),
        &["cannot be split with certainty", "put a comma"],
    );
    assert_contains(
        &laptop.pidf(""),
        &["<HNO>22<", "<RD>Wright St<", "<UNIT>4B<", "<A3>Dayton<"],
    );
}

#[test]
#[ignore = "needs the lab"]
fn set_warns_of_a_missing_street_and_of_a_post_office_box() {
    let Office { laptop, .. } = &Office::without_asking();
    let _agent = laptop.agent("");
    for (address, lacks_street, has_box) in [
        (
            "country=US state=OH city=Dayton number=22 zip=45402",
            true,
            false,
        ),
        ("'Dayton, OH 45402'", true, false),
        ("'PO Box 12, Dayton, OH 45402'", true, true),
        ("country=US city=Dayton street='P.O. Box 12'", false, true),
        ("country=US city=Dayton street=Elm po-box=12", false, true),
        ("country=US city=Dayton street='Box Elder Rd'", false, false),
        (
            "country=JP A1=Tokyo A3=Shinjuku A6=8 number=1",
            false,
            false,
        ),
    ] {
        let said = laptop.sh(&format!("civic-agent set {address} 2>&1"));
        assert_contains(&said, &["Saved"]);
        assert_eq!(said.contains("there is no street"), lacks_street, "{said}");
        assert_eq!(said.contains("post office box"), has_box, "{said}");
    }
}
