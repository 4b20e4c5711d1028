//! Sends a LoST request over HTTP, and follows redirects.

use std::collections::HashSet;
use std::time::Duration;

use ureq::http::Uri;
use ureq::tls::{RootCerts, TlsConfig};

use super::discovery;
use super::error::LostError;
use crate::civic::{Address, Warning};
use crate::cli::console::complain;
use crate::convey::lost::{self, Response, ResponseError, Validation};
use crate::input::text;

const TIMEOUT: Duration = Duration::from_secs(8);
const MAX_REDIRECTS: usize = 5;

pub struct Server {
    http: ureq::Agent,
    first: Uri,
    /// The URLs that have been named to the user.
    named: HashSet<Uri>,
}

enum Step {
    Done(Result<Validation, Vec<Warning>>),
    Elsewhere(Uri),
}

impl Server {
    /// From a URL that the user gave, or a domain name.
    pub fn find(given: &str) -> Result<Self, LostError> {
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
    ) -> Result<Result<Validation, Vec<Warning>>, LostError> {
        let (mut url, mut visited) = (self.first.clone(), Vec::new());
        loop {
            if url.scheme_str() != Some("https")
                && (url.scheme(), url.authority()) != (self.first.scheme(), self.first.authority())
            {
                return Err(LostError::Unencrypted(url));
            }
            if visited.contains(&url) || visited.len() > MAX_REDIRECTS {
                return Err(LostError::RedirectLoop(url));
            }
            if self.named.insert(url.clone()) {
                complain(&format!("sending the address to {url}"));
            }
            let step = self.ask(&url, address);
            match step.map_err(|cause| LostError::At(url.clone(), cause.into()))? {
                Step::Done(verdict) => return Ok(verdict),
                Step::Elsewhere(next) => visited.push(std::mem::replace(&mut url, next)),
            }
        }
    }

    fn ask(&self, url: &Uri, address: &Address) -> Result<Step, LostError> {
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
        let text = text::decode_as_declared(&body).map_err(|_| ResponseError::NotText);
        // Some servers send LoST's errors under one of HTTP's.
        match text.and_then(|text| lost::response(&text, address)) {
            Ok(Response::Errors(errors)) => Ok(Step::Done(Err(errors))),
            _ if !status.is_success() => Err(LostError::Status(status)),
            Ok(Response::Validation(validation)) => Ok(Step::Done(Ok(validation))),
            Ok(Response::Redirect(domain)) => discover(&domain).map(Step::Elsewhere),
            Err(fault) => Err(LostError::Response(fault)),
        }
    }
}

fn parse(text: &str) -> Result<Uri, LostError> {
    let is_http = |url: &Uri| matches!(url.scheme_str(), Some("http" | "https"));
    let url = text.parse().ok().filter(is_http);
    url.ok_or_else(|| LostError::NotUrl(text.into()))
}

/// A redirect's target, which may be relative.
fn beside(url: &Uri, target: &str) -> Result<Uri, LostError> {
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

fn discover(domain: &str) -> Result<Uri, LostError> {
    let records = discovery::urls(domain)?;
    let urls = records.iter().filter_map(|url| parse(url).ok());
    match urls.min_by_key(|url| url.scheme_str() != Some("https")) {
        Some(url) if url.scheme_str() == Some("https") => Ok(url),
        Some(url) => Err(LostError::Unencrypted(url)),
        None => Err(LostError::NoUrl(domain.into())),
    }
}

fn explain(error: ureq::Error) -> LostError {
    match error {
        ureq::Error::Timeout(_) => LostError::Timeout(TIMEOUT.as_secs()),
        ureq::Error::BodyExceedsLimit(_) => LostError::TooLarge,
        error => LostError::Transport(error.into_io()),
    }
}
