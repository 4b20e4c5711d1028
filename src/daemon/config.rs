//! The configuration file. Every setting is optional.

use std::fs::File;
use std::io;
use std::net::IpAddr;
use std::path::{Path, PathBuf};

use ipnet::IpNet;

use super::key::{Authentication, KeyError};
use crate::civic::Languages;
use crate::convey::pidf::Provider;
use crate::input::tree::{self, Node, Value};
use crate::input::{InputError, pasted, text};
use crate::net::{BadPattern, InterfaceFilter};
use crate::publish::{Presentation, Readers};
use crate::support::text::quoted;
use crate::support::{spelling, uri};
use crate::tracker::{LldpMode, Settings, Trusted};
use crate::wire::dhcp::AskBy;

pub const DEFAULT_PATH: &str = "/etc/civic-agent/config.toml";

const VERSION: &str = "1";
const KEYS: [&str; 11] = [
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
                _ => return Err(unknown(node, key, &KEYS)),
            }
        }
        Ok(config)
    }
}

fn unknown(node: &Node, key: &str, known: &[&str]) -> InputError {
    let family = [("4", "ask_dhcpv4"), ("6", "ask_dhcpv6")]
        .into_iter()
        .find(|(digit, meant)| key.contains(digit) && known.contains(meant));
    let advice = family
        .map(|(_, meant)| format!("did you mean {meant}?"))
        .or_else(|| spelling::suggestion(key, known.iter().copied()));
    let advice = advice.unwrap_or_else(|| format!("the keys here are {}", known.join(", ")));
    node.error(format!("unknown key {}; {advice}", quoted(key)))
}

fn each<'a, T, E: ToString>(
    node: &'a Node,
    key: &str,
    mut read: impl FnMut(&'a str) -> Result<T, E>,
) -> Result<Vec<T>, InputError> {
    let items = node.list(key)?.iter();
    items
        .map(|item| {
            read(item.text(&format!("each entry of {key}"))?.trim())
                .map_err(|error| item.error(error.to_string()))
        })
        .collect()
}

fn flag(node: &Node, key: &str) -> Result<bool, InputError> {
    match node.value {
        Value::Flag(flag) => Ok(flag),
        _ => Err(node.error(format!("{key} must be true or false, without quotes"))),
    }
}

fn choice<T: Copy>(node: &Node, key: &str, choices: &[(&str, T)]) -> Result<T, InputError> {
    let word = node.text(key).unwrap_or_default().trim();
    choices
        .iter()
        .find(|(name, _)| word.eq_ignore_ascii_case(name))
        .map(|(_, chosen)| *chosen)
        .ok_or_else(|| {
            let mut names: Vec<String> = choices.iter().map(|(name, _)| quoted(name)).collect();
            let last = names.pop().unwrap_or_default();
            let advice = spelling::suggestion(word, choices.iter().map(|(name, _)| *name));
            let advice = advice
                .map(|advice| format!("; {advice}"))
                .unwrap_or_default();
            node.error(format!(
                "{key} must be {} or {last}{advice}",
                names.join(", ")
            ))
        })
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

#[cfg(test)]
mod tests {
    use super::*;

    const SAMPLE: &str = include_str!("../../packaging/config.toml");

    #[test]
    fn the_sample_changes_nothing_until_it_is_uncommented() {
        assert_eq!(Config::parse(SAMPLE.as_bytes()), Ok(Config::default()));
        let uncommented = SAMPLE.replace("\n#", "\n").replace("\n ", "\n# ");
        let config = Config::parse(uncommented.as_bytes()).unwrap();
        assert!(
            KEYS.iter()
                .all(|key| uncommented.contains(&format!("\n{key} = ")))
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
}
