//! The configuration file. Every setting is optional.

mod call;
#[cfg(test)]
mod tests;
mod values;

use std::fs::File;
use std::io;
use std::net::IpAddr;
use std::path::{Path, PathBuf};

use ipnet::IpNet;

use self::values::{choice, each, flag, unknown};
use super::key::{Authentication, KeyError};
use crate::civic::Languages;
use crate::convey::pidf::Provider;
use crate::input::tree::{self, Node};
use crate::input::{InputError, pasted, text};
use crate::net::{BadPattern, InterfaceFilter};
use crate::publish::{Presentation, Readers};
use crate::support::text::quoted;
use crate::support::uri;
use crate::tracker::{LldpMode, Settings, Trusted};
use crate::wire::dhcp::AskBy;

pub const DEFAULT_PATH: &str = "/etc/civic-agent/config.toml";

const VERSION: &str = "1";
const KEYS: [&str; 12] = [
    "version",
    "languages",
    "interfaces",
    "readers",
    "ask_dhcpv4",
    "ask_dhcpv6",
    "ask_by",
    "lldp",
    "trusted_servers",
    "provided_by",
    "authentication",
    "call",
];

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Config {
    pub presentation: Presentation,
    pub interfaces: InterfaceFilter,
    pub readers: Readers,
    /// Without the saved addresses, which are not configuration.
    pub tracker: Settings,
    authentication: Option<Authentication>,
}

/// Where the configuration comes from, so that it can be read again.
#[derive(Clone)]
pub struct ConfigSource {
    /// A file that was named must exist; the default one need not.
    pub file: Option<PathBuf>,
    /// From the command line. They replace the file's.
    pub interfaces: Vec<String>,
}

#[derive(Debug, thiserror::Error)]
pub enum ConfigError {
    #[error("cannot read {0}: {1}")]
    Unreadable(PathBuf, io::Error),
    #[error("{}", .1.in_file(.0.display()))]
    Invalid(PathBuf, InputError),
    #[error("key_file {0}: {1}")]
    Key(PathBuf, KeyError),
    #[error("--interface: {0}")]
    Interface(#[from] BadPattern),
}

impl ConfigSource {
    pub fn load(&self) -> Result<Config, ConfigError> {
        let path = self.file.as_deref().unwrap_or(Path::new(DEFAULT_PATH));
        let mut config = match File::open(path).and_then(text::read_limited) {
            Ok(octets) => {
                Config::parse(&octets).map_err(|error| ConfigError::Invalid(path.into(), error))?
            }
            Err(error) if error.kind() == io::ErrorKind::NotFound && self.file.is_none() => {
                Config::default()
            }
            Err(error) => return Err(ConfigError::Unreadable(path.into(), error)),
        };
        if let Some(authentication) = &config.authentication {
            let failed = |error| ConfigError::Key(authentication.key_file.clone(), error);
            config.tracker.key = Some(authentication.key().map_err(failed)?.into());
            if authentication.exclusive {
                config.tracker = Settings {
                    exclusive: true,
                    ask_v6: false,
                    lldp: LldpMode::Off,
                    ..config.tracker
                };
            }
        }
        if !self.interfaces.is_empty() {
            config.interfaces = InterfaceFilter::default();
            self.interfaces
                .iter()
                .try_for_each(|name| config.interfaces.add(name))?;
        }
        Ok(config)
    }
}

impl Config {
    /// What would stop the packaged service, though it does not stop this user.
    pub fn caveat(&self) -> Option<String> {
        self.authentication.as_ref()?.caveat()
    }

    pub fn parse(octets: &[u8]) -> Result<Self, InputError> {
        let text = text::decode(octets)?;
        let table = text.lines().position(|line| {
            line.trim_start_matches([' ', '['])
                .starts_with("authentication")
        });
        // The usual message quotes the line, and here someone may have put the secret in it.
        let root = tree::from_toml(&text).map_err(|error| match error.line.zip(table) {
            Some((line, table)) if line > table => InputError::at(
                Some(line),
                "each line is name = value, with text in double quotes",
            ),
            _ => error,
        })?;
        let mut config = Self::default();
        for (key, node) in root.table("the configuration")? {
            match key.as_str() {
                "version" if node.text(key)? == VERSION => {}
                "version" => {
                    return Err(node.error(format!(
                        "this civic-agent reads version {VERSION} of the configuration; upgrade it"
                    )));
                }
                "languages" => {
                    let tags = each(node, key, |tag| Languages::new([tag]).map(|_| tag))?;
                    config.presentation.languages =
                        Languages::new(tags).map_err(|error| node.error(error.to_string()))?;
                }
                "interfaces" => drop(each(node, key, |entry| config.interfaces.add(entry))?),
                "readers" => {
                    let choices = [
                        ("users", Readers::Users),
                        ("group", Readers::Group),
                        ("everyone", Readers::Everyone),
                    ];
                    config.readers = choice(node, key, &choices)?;
                }
                "ask_by" => {
                    config.tracker.ask_by = choice(
                        node,
                        key,
                        &[("inform", AskBy::Inform), ("discover", AskBy::Discover)],
                    )?
                }
                "lldp" => {
                    let choices = [
                        ("listen", LldpMode::Listen),
                        ("announce", LldpMode::Announce),
                        ("off", LldpMode::Off),
                    ];
                    config.tracker.lldp = choice(node, key, &choices)?;
                }
                "ask_dhcpv4" => config.tracker.ask_v4 = flag(node, key)?,
                "ask_dhcpv6" => config.tracker.ask_v6 = flag(node, key)?,
                "trusted_servers" => config.tracker.trusted = each(node, key, trusted)?,
                "provided_by" => config.presentation.provided_by = provider(node)?,
                "authentication" => config.authentication = Some(authentication(node)?),
                "call" => config.presentation.call = call::read(node, &KEYS)?,
                _ if call::KEYS.contains(&key.as_str()) => {
                    return Err(node.error(format!("{key} belongs below the line [call]")));
                }
                _ => return Err(unknown(node, key, &KEYS)),
            }
        }
        Ok(config)
    }
}

#[derive(Debug, thiserror::Error)]
#[error(
    "{0} is not a server; write one such as \"192.0.2.1\", \"fe80::/10\" or \"duid:00:01:00:01:2a:...\""
)]
struct BadServer(String);

fn trusted(entry: &str) -> Result<Trusted, BadServer> {
    // A DUID of eight octets reads as an IPv6 address too, hence the prefix.
    let parsed = match entry.strip_prefix("duid:") {
        Some(duid) => pasted::octets(duid).ok().map(Trusted::Duid),
        None => entry
            .parse::<IpAddr>()
            .map(IpNet::from)
            .ok()
            .or_else(|| entry.parse().ok())
            .map(Trusted::Addresses),
    };
    parsed.ok_or_else(|| BadServer(quoted(entry)))
}

fn authentication(table: &Node) -> Result<Authentication, InputError> {
    let (mut key_file, mut key_id, mut exclusive) = (None, None, false);
    for (key, node) in table.table("authentication")? {
        match key.as_str() {
            "key_file" => {
                key_file =
                    Some(PathBuf::from(node.text(key)?.trim())).filter(|path| path.is_absolute())
            }
            "key_id" => {
                key_id = Some(
                    node.text(key)?
                        .parse()
                        .map_err(|_| node.error("key_id must be a whole number below 2^32"))?,
                )
            }
            "exclusive" => exclusive = flag(node, key)?,
            "key" | "secret" => {
                return Err(node.error(
                    "everyone can read this file; put the secret in one of its own, and name that in key_file",
                ));
            }
            _ if KEYS.contains(&key.as_str()) => {
                return Err(node.error(format!(
                    "{key} is inside [authentication]; move it above that line"
                )));
            }
            _ => return Err(unknown(node, key, &["key_file", "key_id", "exclusive"])),
        }
    }
    let missing = || {
        table.error("[authentication] needs key_file, an absolute path, and key_id, the number by which the server knows the key")
    };
    key_file
        .zip(key_id)
        .map(|(key_file, key_id)| Authentication {
            key_file,
            key_id,
            exclusive,
        })
        .ok_or_else(missing)
}

/// The limits are those of the schema in RFC 4119 appendix A.
fn provider(table: &Node) -> Result<Provider, InputError> {
    let mut provider = Provider::default();
    let entries = table.table("provided_by").map_err(|_| {
        table.error(
            "provided_by must be a table; write provided_by = { url = \"https://example.com\" }",
        )
    })?;
    for (key, node) in entries {
        let (slot, is_valid, rule): (_, fn(&str) -> bool, _) = match key.as_str() {
            "id" => (
                &mut provider.id,
                |id| matches!(id.len(), 1..=5) && id.bytes().all(|c| c.is_ascii_graphic()),
                "a NENA company ID of at most 5 characters",
            ),
            "tel" => (
                &mut provider.tel,
                |tel| tel.starts_with("tel:") && uri::is_absolute(tel),
                "a URI such as \"tel:+1-201-555-0123\"",
            ),
            "url" => (
                &mut provider.url,
                uri::is_absolute,
                "a URI such as \"https://example.com\"",
            ),
            _ if KEYS.contains(&key.as_str()) => {
                return Err(node.error(format!(
                    "{key} is inside [provided_by]; move it above that line"
                )));
            }
            _ => return Err(unknown(node, key, &["id", "tel", "url"])),
        };
        let value = node.text(key)?.trim();
        if !is_valid(value) {
            return Err(node.error(format!("{key} must be {rule}")));
        }
        *slot = Some(value.to_owned());
    }
    Ok(provider)
}
