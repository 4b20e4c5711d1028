//! Asks a LoST server over HTTP, and follows where it points.

use std::collections::HashSet;
use std::time::Duration;

use ureq::http::Uri;
use ureq::tls::{RootCerts, TlsConfig};

use super::discovery;
use crate::civic::{Address, Warning};
use crate::cli::console::complain;
use crate::convey::lost::{self, Response, Validation};
use crate::input::text;
use crate::support::text::quoted;

const TIMEOUT: Duration = Duration::from_secs(8);
const MAX_REDIRECTS: usize = 5;

pub struct Server {
    http: ureq::Agent,
    first: Uri,
    /// Those that the user has been told of.
    named: HashSet<Uri>,
}

enum Step {
    Done(Result<Validation, Vec<Warning>>),
    Elsewhere(Uri),
}

impl Server {
    /// From a URL that the user gave, or a domain name.
    pub fn find(given: &str) -> Result<Self, String> {
        let first = if given.contains("://") {
            parse(given)?
        } else {
            discover(given)?
        };
        let tls = TlsConfig::builder()
            .root_certs(RootCerts::PlatformVerifier)
            .build();
        let settings = ureq::Agent::config_builder()
            .tls_config(tls)
            .timeout_global(Some(TIMEOUT));
        let http = settings
            .http_status_as_error(false)
            .max_redirects(0)
            .user_agent("civic-agent")
            .build()
            .into();
        Ok(Self {
            http,
            first,
            named: HashSet::new(),
        })
    }

    /// The inner error is the server's verdict on this address, and the outer one a failure to get any.
    pub fn validate(
        &mut self,
        address: &Address,
    ) -> Result<Result<Validation, Vec<Warning>>, String> {
        let (mut url, mut visited) = (self.first.clone(), Vec::new());
        loop {
            if url.scheme_str() != Some("https")
                && (url.scheme(), url.authority()) != (self.first.scheme(), self.first.authority())
            {
                return Err(in_the_clear(&url));
            }
            if visited.contains(&url) || visited.len() > MAX_REDIRECTS {
                return Err(format!(
                    "the redirects go round in a loop, or on too long, at {url}"
                ));
            }
            if self.named.insert(url.clone()) {
                complain(&format!("sending the address to {url}"));
            }
            match self
                .ask(&url, address)
                .map_err(|cause| format!("{url}: {cause}"))?
            {
                Step::Done(verdict) => return Ok(verdict),
                Step::Elsewhere(next) => visited.push(std::mem::replace(&mut url, next)),
            }
        }
    }

    fn ask(&self, url: &Uri, address: &Address) -> Result<Step, String> {
        let post = self
            .http
            .post(url)
            .content_type("application/lost+xml; charset=utf-8");
        let post = post
            .header("Accept", "application/lost+xml")
            .header("Cache-Control", "no-cache");
        let mut reply = post.send(lost::request(address)).map_err(explain)?;
        let status = reply.status();
        if let Some(target) = reply
            .headers()
            .get("Location")
            .filter(|_| status.is_redirection())
        {
            return beside(url, &String::from_utf8_lossy(target.as_bytes())).map(Step::Elsewhere);
        }
        let body = reply
            .body_mut()
            .with_config()
            .limit(text::MAX_FILE as u64)
            .read_to_vec()
            .map_err(explain)?;
        let text = text::decode_as_declared(&body).map_err(|_| "is not text".to_owned());
        // Some servers send LoST's errors under one of HTTP's.
        match text.and_then(|text| lost::response(&text, address)) {
            Ok(Response::Errors(errors)) => Ok(Step::Done(Err(errors))),
            _ if !status.is_success() => Err(format!("the server answers with HTTP {status}")),
            Ok(Response::Validation(validation)) => Ok(Step::Done(Ok(validation))),
            Ok(Response::Redirect(domain)) => discover(&domain).map(Step::Elsewhere),
            Err(fault) => Err(format!("the answer {fault}")),
        }
    }
}

fn parse(text: &str) -> Result<Uri, String> {
    let url = text
        .parse::<Uri>()
        .ok()
        .filter(|url| matches!(url.scheme_str(), Some("http" | "https")));
    url.ok_or_else(|| {
        format!(
            "{} is not a URL such as https://lost.example.com/",
            quoted(text)
        )
    })
}

/// A redirect's target, which may be relative.
fn beside(url: &Uri, target: &str) -> Result<Uri, String> {
    let (scheme, host) = (
        url.scheme_str().unwrap_or_default(),
        url.authority().map_or("", |host| host.as_str()),
    );
    let folder = url.path().rsplit_once('/').map_or("", |(folder, _)| folder);
    parse(&match target {
        _ if target.contains("://") => target.to_owned(),
        _ if target.starts_with("//") => format!("{scheme}:{target}"),
        _ if target.starts_with('/') => format!("{scheme}://{host}{target}"),
        _ => format!("{scheme}://{host}{folder}/{target}"),
    })
}

fn discover(domain: &str) -> Result<Uri, String> {
    let urls: Vec<Uri> = discovery::urls(domain)?
        .iter()
        .filter_map(|url| parse(url).ok())
        .collect();
    let secure = urls
        .iter()
        .find(|url| url.scheme_str() == Some("https"))
        .cloned();
    secure.ok_or_else(|| {
        urls.first().map_or_else(
            || format!("the NAPTR records of {domain} hold no HTTP URL"),
            in_the_clear,
        )
    })
}

fn in_the_clear(url: &Uri) -> String {
    format!(
        "the address would go to {url} unencrypted, so it was not sent; to allow that, give --server {url}"
    )
}

fn explain(error: ureq::Error) -> String {
    match error {
        ureq::Error::Timeout(_) => format!("no whole answer came within {} s", TIMEOUT.as_secs()),
        ureq::Error::BodyExceedsLimit(_) => {
            "the answer is larger than the limit of 1 MiB".to_owned()
        }
        ureq::Error::Io(error) => error.to_string(),
        error => error.to_string(),
    }
}
