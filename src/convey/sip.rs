//! Location in a SIP request (RFC 6442).

use serde::{Deserialize, Serialize};

/// A header's name and value.
pub type Header = (String, String);

/// What to add to an INVITE or UPDATE so that it carries the location.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Conveyance {
    /// `Geolocation` and `Geolocation-Routing`, for the request itself.
    pub headers: Vec<Header>,
    /// The body part that `Geolocation` points to.
    pub part: Part,
}

/// What to add to the INVITE of one call. For an ordinary call that is nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PreparedCall {
    /// Whether it is an emergency call.
    pub emergency: bool,
    /// Headers for the request. Beside a `part`, those whose names start with `Geolocation` belong
    /// to it, and an attempt without the part leaves them out.
    pub headers: Vec<Header>,
    /// The PIDF-LO document, to go beside the SDP in a `multipart/mixed` body.
    pub part: Option<Part>,
    /// Why an emergency call gets no location, as a sentence for the log.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

/// One part of a multipart body.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Part {
    /// `Content-Type` and `Content-ID`.
    pub headers: Vec<Header>,
    /// The PIDF-LO document, with CRLF line ends.
    pub body: String,
}

/// A whole message body, and all the headers that go with it.
pub(crate) struct WholeBody {
    pub headers: Vec<Header>,
    pub body: String,
}

fn header(name: &str, value: impl Into<String>) -> Header {
    (name.to_owned(), value.into())
}

/// Headers as they stand in a message, with the blank line that ends them.
pub(crate) fn header_block(headers: &[Header]) -> String {
    headers
        .iter()
        .map(|(name, value)| format!("{name}: {value}\r\n"))
        .chain(["\r\n".to_owned()])
        .collect()
}

#[derive(Debug, thiserror::Error)]
#[error("is not a session description, which starts with v=0")]
pub(crate) struct NotSdp;

pub(crate) fn session_description(text: &str) -> Result<&str, NotSdp> {
    let sdp = text.trim_start();
    sdp.starts_with("v=").then_some(sdp).ok_or(NotSdp)
}

fn with_crlf(text: &str) -> String {
    text.trim_end_matches(['\r', '\n'])
        .replace("\r\n", "\n")
        .split(['\r', '\n'])
        .flat_map(|line| [line, "\r\n"])
        .collect()
}

impl Conveyance {
    /// `unique` makes the Content-ID, which names no host.
    pub(crate) fn new(document: &str, unique: u128) -> Self {
        let id = format!("{unique:032x}@civic-agent.invalid");
        Self {
            // Without the second, a proxy may not route the call by the location (section 4.2).
            headers: vec![
                header("Geolocation", format!("<cid:{id}>")),
                header("Geolocation-Routing", "yes"),
            ],
            part: Part {
                headers: vec![
                    header("Content-Type", "application/pidf+xml"),
                    header("Content-ID", format!("<{id}>")),
                ],
                body: with_crlf(document),
            },
        }
    }

    pub(crate) fn with_sdp(&self, sdp: &str, unique: impl FnMut() -> u128) -> WholeBody {
        self.part.beside_sdp(&self.headers, sdp, unique)
    }
}

impl PreparedCall {
    pub(crate) fn has_header(&self, wanted: &str) -> bool {
        let mut headers = self.headers.iter();
        headers.any(|(name, _)| name.eq_ignore_ascii_case(wanted))
    }

    /// Without a document, the body is the session description alone.
    pub(crate) fn with_sdp(&self, sdp: &str, unique: impl FnMut() -> u128) -> WholeBody {
        match &self.part {
            Some(part) => part.beside_sdp(&self.headers, sdp, unique),
            None => WholeBody::new(&self.headers, "application/sdp", with_crlf(sdp)),
        }
    }
}

impl WholeBody {
    fn new(headers: &[Header], content_type: &str, body: String) -> Self {
        let mut headers = headers.to_vec();
        headers.push(header("Content-Type", content_type));
        headers.push(header("Content-Length", body.len().to_string()));
        Self { headers, body }
    }
}

impl Part {
    /// The session description and this part as multipart/mixed (RFC 2046 section 5.1).
    fn beside_sdp(
        &self,
        headers: &[Header],
        sdp: &str,
        mut unique: impl FnMut() -> u128,
    ) -> WholeBody {
        let parts = [
            header_block(&[header("Content-Type", "application/sdp")]) + &with_crlf(sdp),
            header_block(&self.headers) + &self.body,
        ];
        let boundary = loop {
            let boundary = format!("civic-{:032x}", unique());
            if !parts.iter().any(|part| part.contains(&boundary)) {
                break boundary;
            }
        };
        // The line end before a boundary belongs to the boundary, so each part keeps its own.
        let body = parts
            .iter()
            .map(|part| format!("--{boundary}\r\n{part}\r\n"))
            .collect::<String>()
            + &format!("--{boundary}--\r\n");
        WholeBody::new(
            headers,
            &format!("multipart/mixed; boundary={boundary}"),
            body,
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_geolocation_header_points_to_the_part() {
        let sip = Conveyance::new("<a/>\n", 0xab);
        assert_eq!(sip.headers[0].1.replace("cid:", ""), sip.part.headers[1].1);
        assert_eq!(sip.headers[1], header("Geolocation-Routing", "yes"));
    }

    #[test]
    fn a_boundary_that_occurs_in_the_content_is_passed_over() {
        let mut next = 0..;
        let sdp = format!("v=0\ns=--civic-{:032x}\rt=Büro", 0);
        let message = Conveyance::new("<a/>\n", 1).with_sdp(&sdp, || next.next().unwrap());
        let boundary = format!("civic-{:032x}", 1);
        assert_eq!(
            message.headers[2].1,
            format!("multipart/mixed; boundary={boundary}")
        );
        assert_eq!(message.headers[3].1, message.body.len().to_string());
        assert_eq!(message.body.matches(&boundary).count(), 3);
        assert!(
            message.body.contains("application/sdp\r\n\r\nv=0\r\ns=")
                && message.body.contains("t=Büro\r\n\r\n--")
        );
        assert!(!message.body.replace("\r\n", "").contains(['\r', '\n']));
    }
}
