//! Why a LoST server could not be found or asked.

use std::io;

use ureq::http::{StatusCode, Uri};

use crate::convey::lost::ResponseError;
use crate::support::text::quoted;

#[derive(Debug, thiserror::Error)]
pub enum LostError {
    #[error("{} is neither a URL nor a domain name", quoted(.0))]
    NotDomain(String),
    #[error("{} is not a URL such as https://lost.example.com/", quoted(.0))]
    NotUrl(String),
    #[error("cannot look up {0}: {1}")]
    Dns(String, io::Error),
    #[error("{0} has no NAPTR record that leads to a LoST server")]
    NoRecord(String),
    #[error("the NAPTR records of {0} hold no HTTP URL")]
    NoUrl(String),
    #[error("the NAPTR records go round in a loop, or on too long, at {0}")]
    RecordLoop(String),
    #[error("the redirects go round in a loop, or on too long, at {0}")]
    RedirectLoop(Uri),
    #[error(
        "the address would go to {0} unencrypted, so it was not sent; to allow that, give --server {0}"
    )]
    Unencrypted(Uri),
    #[error("{0}: {1}")]
    At(Uri, Box<Self>),
    #[error("no whole answer came within {0} s")]
    Timeout(u64),
    #[error("the answer is larger than the limit of 1 MiB")]
    TooLarge,
    #[error(transparent)]
    Transport(io::Error),
    #[error("the server answers with HTTP {0}")]
    Status(StatusCode),
    #[error("the answer {0}")]
    Response(ResponseError),
}
