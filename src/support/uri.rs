//! URI syntax (RFC 3986), as strict as XML namespaces and `xs:anyURI` validators are.

/// A URI with a scheme and something after it.
pub(crate) fn is_absolute(text: &str) -> bool {
    is_reference(text) && split_scheme(text).is_some_and(|(_, rest)| !rest.is_empty())
}

/// A URI or a relative reference, not empty. IP literals in brackets are not accepted.
pub(crate) fn is_reference(text: &str) -> bool {
    let allowed = |c: char| c.is_ascii_alphanumeric() || "-._~:/?#@!$&'()*+,;=%".contains(c);
    let escapes_are_whole = text.split('%').skip(1).all(|rest| {
        rest.get(..2)
            .is_some_and(|pair| pair.bytes().all(|b| b.is_ascii_hexdigit()))
    });
    let rest = match split_scheme(text) {
        Some((scheme, rest)) if is_scheme(scheme) => rest,
        Some(_) => return false,
        None => text,
    };
    !text.is_empty()
        && text.chars().all(allowed)
        && escapes_are_whole
        && text.matches('#').count() <= 1
        && rest.strip_prefix("//").is_none_or(has_sound_authority)
}

fn split_scheme(text: &str) -> Option<(&str, &str)> {
    text.split_once(':')
        .filter(|(scheme, _)| !scheme.contains(['/', '?', '#']))
}

fn is_scheme(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c))
}

fn has_sound_authority(rest: &str) -> bool {
    let authority = rest.split(['/', '?', '#']).next().unwrap_or_default();
    let host = authority
        .split_once('@')
        .map_or(authority, |(_, host)| host);
    let is_port = |port: &str| !port.starts_with('+') && port.parse::<u16>().is_ok();
    !host.contains('@') && host.split_once(':').is_none_or(|(_, port)| is_port(port))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn common_forms_are_accepted() {
        for uri in [
            "sip:a@example.com;x=y?a=b&c=d",
            "tel:+1-555",
            "urn:a:b",
            "http://h:80/%20#f",
        ] {
            assert!(is_absolute(uri), "{uri}");
        }
        assert!(is_reference("example.com/ns") && !is_absolute("example.com/ns"));
    }

    #[test]
    fn what_a_validator_refuses_is_refused() {
        for uri in [
            "",
            "a b",
            "a:\r\n",
            "a:<b>",
            "a:\"",
            "a:%z1",
            "a:#b#",
            "1:b",
            "http://h:x/",
            "a:é",
        ] {
            assert!(!is_reference(uri), "{uri}");
        }
    }
}
