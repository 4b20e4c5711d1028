//! The commands that need no network and no privileges, through the built binary.

#[path = "lab/support/reference.rs"]
mod reference;

use std::io::Write;
use std::process::{Command, Stdio};

use reference::reference;
use serde_json::{Value, json};

const MUNICH: &str = include_str!("data/munich.hex");

struct Ran {
    code: i32,
    stdout: String,
    stderr: String,
}

fn run(arguments: &[&str], input: impl AsRef<[u8]>) -> Ran {
    let mut command = Command::new(env!("CARGO_BIN_EXE_civic-agent"));
    command
        .args(arguments)
        .env("CIVIC_AGENT_SOCKET", "/nonexistent/socket");
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let _ = child.stdin.take().unwrap().write_all(input.as_ref());
    let output = child.wait_with_output().unwrap();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
    Ran {
        code: output.status.code().unwrap(),
        stdout,
        stderr,
    }
}

#[track_caller]
fn assert_fails(arguments: &[&str], input: impl AsRef<[u8]>, code: i32, cause: &str) {
    let ran = run(arguments, input);
    assert!(
        ran.code == code && ran.stdout.is_empty() && ran.stderr.contains(cause),
        "{arguments:?}: {} {}",
        ran.code,
        ran.stderr
    );
}

#[test]
#[ignore = "needs CIVIC_AGENT_REFERENCE"]
fn payloads_from_other_projects_give_their_expected_results() {
    let folder = reference();
    let names = [
        (1, "A1"),
        (2, "A2"),
        (3, "A3"),
        (6, "A6"),
        (18, "STS"),
        (19, "HNO"),
        (25, "BLD"),
        (26, "UNIT"),
        (34, "RD"),
    ];
    let rows = std::fs::read_to_string(format!("{folder}/vectors/civic.jsonl")).unwrap();
    assert!(!rows.is_empty());
    for row in rows
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap())
    {
        let (arguments, expected) = (
            ["decode", "--json", row["hex"].as_str().unwrap()],
            &row["expected"],
        );
        if expected.is_null() {
            assert_fails(&arguments, "", 1, "octet");
            continue;
        }
        let mut civic = json!({"country": expected["country"]});
        for element in expected["elements"].as_array().unwrap() {
            civic[names
                .iter()
                .find(|(catype, _)| element[0] == *catype)
                .unwrap()
                .1] = element[1].clone();
        }
        let address: Value = serde_json::from_str(&run(&arguments, "").stdout).unwrap();
        assert_eq!(
            (&address["civic"], &address["unknown"]),
            (&civic, &json!([])),
            "{}",
            row["name"]
        );
        if let Some(what) = expected["what"].as_u64() {
            assert_eq!(
                address["what"],
                ["server", "network-element", "client"][what as usize]
            );
        }
    }
}

#[test]
#[ignore = "needs the lab, CIVIC_AGENT_REFERENCE"]
fn a_bare_civic_address_is_valid() {
    let folder = reference();
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(
        &file,
        run(&["decode", "--xml", "--lang", "en"], MUNICH).stdout,
    )
    .unwrap();
    let mut xmllint = Command::new("xmllint");
    let output = xmllint
        .args(["--nonet", "--noout", "--schema"])
        .arg(format!("{folder}/schemas/all.xsd"))
        .arg(file.path())
        .output()
        .expect("xmllint");
    assert!(output.status.success(), "{output:?}");
}

#[test]
fn decode_prints_the_documented_json() {
    let address: Value = serde_json::from_str(
        &run(
            &[
                "decode",
                "--json",
                "0255530002656e0301412809 75726e3a6120622063 c901ff",
            ],
            "",
        )
        .stdout,
    )
    .unwrap();
    let extensions = json!([{"namespace": "urn:a", "name": "b", "value": "c"}]);
    let expected = json!({
        "what": "client", "language": "en", "script": "Latn", "civic": {"country": "US", "A3": "A"}, "extensions": extensions,
        "unknown": [{"type": 201, "hex": "ff"}], "text": "A, US", "postal": "A, US", "warnings": [],
        "renditions": [{"language": "en", "script": "Latn", "script_sent": false, "civic": {"A3": "A"}, "extensions": extensions}],
    });
    assert_eq!(address, expected);
}

#[test]
fn decode_reads_text_in_any_encoding_and_raw_octets() {
    let expected = run(&["decode", MUNICH], "").stdout;
    assert!(
        expected.starts_with("Rathaus, Marienplatz 8, 80331 München, Bayern, DE\n")
            && expected.contains("Monaco")
    );
    let utf16: Vec<u8> = format!("\u{FEFF}{MUNICH}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for contents in [utf16, hex::decode(MUNICH.trim()).unwrap()] {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, contents).unwrap();
        assert_eq!(
            run(&["decode", "--file", file.path().to_str().unwrap()], "").stdout,
            expected
        );
    }
}

#[test]
fn decode_names_the_usual_mistakes() {
    for (pasted, cause) in [
        (format!("6399{MUNICH}"), "option code (99) and length"),
        (format!("00240099{MUNICH}"), "option code (36) and length"),
        (format!("99{MUNICH}"), "LLDP-MED"),
        ("99,02:55:53".to_owned(), "as dnsmasq writes it"),
        (MUNICH[2..].to_owned(), "`what` octet is missing"),
        ("Marienplatz 8, München".to_owned(), "plain text"),
        (hex::encode("Marienplatz 8"), "plain text"),
    ] {
        assert_fails(&["decode"], pasted, 1, cause);
    }
}

#[test]
fn encode_reads_back_what_decode_prints() {
    assert_eq!(run(&["encode", "examples/munich.toml"], "").stdout, MUNICH);
    assert_eq!(
        run(&["encode"], run(&["decode", "--json"], MUNICH).stdout).stdout,
        MUNICH
    );
    let again = run(
        &["decode", "--xml"],
        run(&["encode"], run(&["decode", "--xml"], MUNICH).stdout).stdout,
    );
    assert!(
        again.stdout.contains("<A3>München</A3>")
            && again.stdout == run(&["decode", "--xml"], MUNICH).stdout
    );
}

#[test]
fn encode_warns_of_what_the_rfc_advises_against_and_only_of_that() {
    for (toml, code) in [
        ("country = 'DE'\n[en]\ncity = 'Munich'", "no-local-language"),
        ("country = 'US'\nA6 = 'Broad'", "street-in-a6"),
        (
            "country = 'US'\nzip = '07605'\nstate = 'Jersey'",
            "state-spelt-out",
        ),
        (
            "country = 'US'\nzip = '07605'\nwhat = 'server'",
            "what-not-client",
        ),
        ("country = 'US'\nroom = 101", "incomplete"),
        ("country = 'US'\nzip = 7605", "postal-code"),
        (
            "country = 'US'\ncity = 'Leonia'\n[hq]\nfloor = 1",
            "unknown-language",
        ),
        ("country = 'US'\ncity = 'San Jose\u{301}'", "NFC"),
        (
            "country = 'US'\nstreet = '123 Broad Ave'",
            "number=123 and street=\"Broad Ave\"",
        ),
    ] {
        let ran = run(&["encode"], toml);
        assert!(
            ran.code == 0 && ran.stderr.lines().count() == 1 && ran.stderr.contains(code),
            "{}",
            ran.stderr
        );
    }
    assert_eq!(
        run(
            &["encode"],
            "country = 'US'\nstate = 'NJ'\nstreet = 'Broad'"
        )
        .stderr,
        ""
    );
}

#[test]
fn what_others_write_gives_the_line_that_they_meant() {
    let file = |name: &str| std::fs::read(format!("tests/data/written/{name}")).unwrap();
    for (name, line, warning) in [
        (
            "nena.xml",
            "Apartment 12, 172-03 50th Avenue, Queens, NY, US",
            "",
        ),
        (
            "namespace-space.xml",
            "Floor 2, 5 Elm St, Plano, TX, US",
            "street-in-a6",
        ),
        (
            "vendor-element.xml",
            "4 RUE DES LILAS, 44000 NANTES, FR",
            "CITYCODE",
        ),
        ("switch-word-2.toml", "5 N Elm, Plano, TX, US", ""),
        ("pasted-invite.txt", "5 Elm, Plano, TX, US", ""),
    ] {
        let encoded = run(&["encode"], file(name));
        assert!(
            encoded.stderr.contains(warning) && encoded.stderr.is_empty() == warning.is_empty(),
            "{}",
            encoded.stderr
        );
        assert_eq!(
            run(&["decode"], encoded.stdout).stdout.lines().next(),
            Some(line)
        );
    }
    assert_eq!(
        run(&["decode"], file("pasted-decimal.txt"))
            .stdout
            .lines()
            .next(),
        Some("22 Wright, Dayton, OH, US")
    );
    assert!(
        run(&["decode", "2,68,69,3,1,88"], "")
            .stdout
            .starts_with("X, DE")
    );
    assert_fails(
        &["encode"],
        file("two-places.xml"),
        1,
        "\"410 Cedar Everett US\" and \"7 Oak Salem US\"",
    );
}

#[test]
fn oversized_and_legacy_input_is_refused_with_the_cause() {
    for command in ["encode", "decode"] {
        assert_fails(&[command], vec![b'0'; (1 << 20) + 2], 1, "limit of 1 MiB");
        assert_fails(
            &[command],
            b"country = 'DE'\ncity = 'M\xfcnchen'",
            1,
            "standard input:2: the text is not UTF-8",
        );
    }
    assert_fails(&["decode", "--file", "/dev/zero"], "", 1, "limit of 1 MiB");
}

#[test]
fn exit_statuses_tell_bad_input_from_usage_from_an_absent_agent() {
    assert_fails(
        &["set", "country=US", "stret=Broad"],
        "",
        1,
        "did you mean street?",
    );
    assert_fails(
        &["set", "country=US", "city=New", "York"],
        "",
        1,
        "put quotes around",
    );
    assert_fails(
        &["set", "country=SW", "city=Stockholm"],
        "",
        1,
        "there is no country",
    );
    assert_fails(&["set", "city=Leonia"], "", 1, "country is missing");
    assert_fails(&["decode", "tests/data/munich.hex"], "", 1, "--file");
    assert_fails(&["encode"], "[{}]", 1, "one address");
    assert_fails(
        &["sip", "--sdp", "-"],
        "hello",
        1,
        "not a session description",
    );
    assert_fails(&["status", "--lang", "<b>"], "", 2, "not a language tag");
    assert_fails(&["status", "--wait", "soon"], "", 2, "number of seconds");
    for command in [
        "status", "watch", "refresh", "pidf", "sip", "saved", "unset",
    ] {
        assert_fails(&[command], "", 4, "/nonexistent/socket");
    }
}
