//! Configuration files, good and bad.

use super::*;

const SAMPLE: &str = include_str!("../../../packaging/config.toml");

#[test]
fn the_sample_changes_nothing_until_it_is_uncommented() {
    assert_eq!(Config::parse(SAMPLE.as_bytes()), Ok(Config::default()));
    let uncommented = SAMPLE.replace("\n#", "\n").replace("\n ", "\n# ");
    let config = Config::parse(uncommented.as_bytes()).unwrap();
    assert!(
        KEYS.iter()
            .chain(&call::KEYS)
            .all(|key| uncommented.contains(&format!("\n{key} = "))
                || uncommented.contains(&format!("{key}]\n")))
    );
    assert_eq!(
        (
            config.tracker.trusted.len(),
            config.presentation.provided_by.id.as_deref()
        ),
        (3, Some("ABC"))
    );
}

#[test]
fn a_bom_crlf_and_utf16_change_nothing() {
    let plain = "languages = [\"en_GB\", \"de\"]\nreaders = \"group\"\nask_dhcpv6 = false\n";
    let expected = Config::parse(plain.as_bytes()).unwrap();
    assert_eq!(
        expected.presentation.languages.tags().collect::<Vec<_>>(),
        ["en-GB", "de"]
    );
    assert_eq!(
        (
            expected.readers,
            expected.tracker.ask_v4,
            expected.tracker.ask_v6
        ),
        (Readers::Group, true, false)
    );
    let windows = format!("\u{FEFF}{}", plain.replace('\n', "\r\n"));
    for octets in [
        windows.clone().into_bytes(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ] {
        assert_eq!(Config::parse(&octets).unwrap(), expected);
    }
}

#[test]
fn errors_name_the_line_and_the_fix() {
    for (setting, fix) in [
        ("langauges = []", "did you mean languages?"),
        ("Readers = \"users\"", "did you mean readers?"),
        ("dhcpv4 = false", "did you mean ask_dhcpv4?"),
        ("zzz = 1", "the keys here are"),
        (
            "languages = \"en,de\"",
            "write languages = [\"en\", \"de\"]",
        ),
        ("languages = [\"English\"]", "such as en"),
        ("readers = \"user\"", "did you mean users?"),
        ("readers = users", "double quotes"),
        (
            "ask_by = \"discovery\"",
            "\"inform\" or \"discover\"; did you mean discover?",
        ),
        ("ask_dhcpv4 = \"no\"", "true or false"),
        ("interfaces = [\"eth[\"]", "\"en*\""),
        ("trusted_servers = [\"dhcp.example\"]", "192.0.2.1"),
        ("provided_by = { id = \"TOOLONG\" }", "at most 5"),
        ("version = 2", "upgrade"),
        ("numbers = [\"5555\"]", "below the line [call]"),
        ("call.number = []", "did you mean numbers?"),
        ("call.numbers = [\"5555 5556\"]", "one number in each entry"),
        ("call.outside_lines = [\"\"]", "not what a phone dials"),
        ("call.document = \"no\"", "true or false"),
        ("call.lldp = \"off\"", "move it above"),
        ("call.Geolocation = \"1\"", "below the line [call.headers]"),
        ("call.headers.document = false", "move it to [call]"),
        ("call.headers.readers = \"group\"", "move it above"),
    ] {
        let message = Config::parse(format!("# comment\n\n{setting}\n").as_bytes())
            .unwrap_err()
            .in_file("c.toml");
        assert!(
            message.starts_with("c.toml:3: ") && message.contains(fix),
            "{message}"
        );
    }
}

#[test]
fn a_bad_header_template_is_named() {
    for (name, value, fault) in [
        ("X-Id", "{registeredid}", "\"{registeredid}\" is not a"),
        ("X-Id", "{{elin}}", "is not a placeholder"),
        ("X-Id", "{elin", "is not a placeholder"),
        ("X-Id", "a\\r\\nRoute: <sip:b>", "one line"),
        ("X-Id", "a\\n", "one line"),
        ("X-Id", " ", "1 to 256"),
        ("X-Id", "<sip:{elin}@a", "pair up"),
        ("X-Id", "\\\"Desk <sip:a>", "pair up"),
        ("X-Id:", "1", "no colon"),
        ("X Id", "1", "no colon"),
        ("from", "<sip:{elin}@a>", "P-Preferred-Identity"),
        ("Content-Length", "0", "the phone writes it"),
        ("Geolocation", "<cid:{registered_id}>", "no body part"),
        ("priority", "urgent", "twice"),
    ] {
        let text = format!("[call.headers]\nPriority = \"emergency\"\n\"{name}\" = \"{value}\"\n");
        let message = Config::parse(text.as_bytes()).unwrap_err().in_file("c");
        assert!(
            message.starts_with(&format!("c:3: the header \"{name}\"")) && message.contains(fault),
            "{message}"
        );
    }
}
