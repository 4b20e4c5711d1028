//! `civic-agent map import`: reads the files, reports on them, and stores the site map.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Read, Write};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use encoding_rs::Encoding;

use crate::cli::console::{complain, print};
use crate::cli::failure::{Done, Failure};
use crate::input::text;
use crate::site_map::{self, MapError};
use crate::support::text::quoted;
use crate::tables::{
    ColumnOverride, Diagnostic, Import, ImportedMap, MAX_OCTETS, MAX_ROWS, rows_at_most,
};

const PROGRESS_INTERVAL: Duration = Duration::from_secs(1);

/// Replace the map with the rows of these files (as root)
///
/// It reads CSV and xlsx, in the project's own columns or as inventories and telephony services export
/// them, joins them by the ID that they share, and says how it read each column. Bad rows are reported
/// and left out. A running agent follows by itself.
#[derive(clap::Args)]
pub struct Args {
    /// The tables (- for standard input)
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Only report what would be imported
    #[arg(long)]
    check: bool,
    /// Read the column HEADER (or FILE:HEADER) as MEANING: a column's name such as port, address or location_id, or ignore
    #[arg(long = "column", value_name = "HEADER=MEANING")]
    columns: Vec<ColumnOverride>,
    /// The domain that your DHCP servers name, which tells your private subnets and factory-named switches from anyone else's
    #[arg(long, value_name = "NAME")]
    domain: Option<String>,
    /// The legacy code page of files that are not Unicode, such as windows-1252
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    encoding: Option<&'static Encoding>,
}

fn encoding(name: &str) -> Result<&'static Encoding, &'static str> {
    text::encoding(name).ok_or("name one such as windows-1252, iso-8859-2 or Shift_JIS")
}

impl Args {
    pub(super) fn run(self, directory: &Path) -> Done {
        let kept = |message: String| format!("{message}. The site map is unchanged");
        let table = self.read().map_err(|failure| kept(failure.message))?;
        summarise(&table);
        if table.keys.is_empty() {
            return Err(kept(
                "no row gives an access point, port, switch or subnet a place".to_owned(),
            )
            .into());
        }
        if table.bad_rows * 2 > table.rows {
            return Err(kept(format!(
                "most rows are bad: {} of {}",
                table.bad_rows, table.rows
            ))
            .into());
        }
        if !self.check {
            site_map::store(directory, &table.keys, &table.places).map_err(with_advice)?;
        }
        let kinds = [
            ("bssid", "access point"),
            ("port", "port"),
            ("switch", "switch"),
            ("subnet", "subnet"),
        ];
        let counts = kinds.map(|(kind, name)| {
            counted(
                table
                    .keys
                    .iter()
                    .filter(|(key, _)| key.kind() == kind)
                    .count(),
                name,
            )
        });
        let verb = if self.check {
            "Would import"
        } else {
            "Imported"
        };
        let left_out = if table.bad_rows > 0 {
            format!(" {} left out.", counted(table.bad_rows, "bad row"))
        } else {
            String::new()
        };
        print(&format!("{verb} {}.{left_out}\n", counts.join(", ")))
    }

    fn read(&self) -> Result<ImportedMap, Failure> {
        let (mut files, mut room, mut lines) = (Vec::new(), MAX_OCTETS, 0);
        for path in &self.files {
            let octets = read_within(path, room)
                .map_err(|error| format!("cannot read {}: {error}", path.display()))?;
            (room, lines) = (
                room - octets.len() as u64,
                lines + rows_at_most(&octets).saturating_sub(1),
            );
            if lines > MAX_ROWS {
                return Err(format!(
                    "{}: there are more rows than the limit of {MAX_ROWS}",
                    path.display()
                )
                .into());
            }
            files.push((path.display().to_string(), octets));
        }

        let (mut out, mut shown) = (BufWriter::new(io::stderr()), Instant::now());
        // On a terminal, whatever comes next overwrites the count.
        let (erase, end) = if io::stderr().is_terminal() {
            ("\x1b[K", '\r')
        } else {
            ("", '\n')
        };
        let mut report = |diagnostic| match diagnostic {
            Diagnostic::Column(text) | Diagnostic::Bad(text) | Diagnostic::Warning(text) => {
                drop(writeln!(out, "{erase}{text}"))
            }
            Diagnostic::Progress(rows) if shown.elapsed() >= PROGRESS_INTERVAL => {
                let total = if lines >= rows {
                    format!(" of {lines}")
                } else {
                    String::new()
                };
                let _ = write!(out, "{rows}{total} rows read{end}").and_then(|()| out.flush());
                shown = Instant::now();
            }
            Diagnostic::Progress(_) => {}
        };
        let mut import =
            Import::new(self.domain.as_deref(), &self.columns, &mut report).map_err(Failure::of)?;
        for (name, octets) in files {
            import
                .read(&name, &octets, self.encoding)
                .map_err(Failure::of)?;
        }
        let table = import.finish().map_err(Failure::of)?;
        let _ = write!(out, "{erase}");
        Ok(table)
    }
}

/// Says what was changed or skipped in many rows alike.
fn summarise(map: &ImportedMap) {
    const SECOND_FACT: &str = "Give the domain that your DHCP servers name with --domain, or add a column \
        gateway_mac or domain. A virtual router's MAC address or a domain such as lan will not do";
    for (note, count) in &map.notes {
        complain(&format!("{note} ({})", counted(*count, "place")));
    }
    if map.rows_with_unused_keys > 0 {
        let rows = counted(map.rows_with_unused_keys, "row");
        complain(&format!(
            "a row with several of access point, switch and subnet is found only by the first of them ({rows})"
        ));
    }
    if map.ambiguous_subnets > 0 {
        let subnets = counted(map.ambiguous_subnets, "private subnet");
        complain(&format!(
            "{subnets} skipped, since a home can have the same range. {SECOND_FACT}"
        ));
    }
    if let Some((count, name)) = &map.ambiguous_switches {
        let (rows, name) = (counted(*count, "row"), quoted(name));
        complain(&format!(
            "{rows} skipped, since many switches have a name or address such as {name}. {SECOND_FACT}"
        ));
    }
}

fn read_within(path: &Path, room: u64) -> io::Result<Vec<u8>> {
    let too_large = || {
        io::Error::new(
            io::ErrorKind::FileTooLarge,
            "the files are larger than the limit of 1 GiB",
        )
    };
    let file = if path.as_os_str() == "-" {
        io::stdin().as_fd().try_clone_to_owned()?.into()
    } else {
        File::open(path)?
    };
    let size = Some(file.metadata()?.len())
        .filter(|size| *size <= room)
        .ok_or_else(too_large)?;
    let mut octets = Vec::with_capacity(size as usize);
    file.take(room + 1).read_to_end(&mut octets)?;
    Some(octets)
        .filter(|octets| octets.len() as u64 <= room)
        .ok_or_else(too_large)
}

fn counted(count: usize, noun: &str) -> String {
    let plural = if noun.ends_with("ch") { "es" } else { "s" };
    format!("{count} {noun}{}", if count == 1 { "" } else { plural })
}

pub(super) fn with_advice(error: MapError) -> Failure {
    match &error {
        MapError::Unreadable(_, cause) | MapError::Unwritable(_, cause)
            if cause.kind() == io::ErrorKind::PermissionDenied =>
        {
            format!("{error}; use sudo").into()
        }
        _ => Failure::of(error),
    }
}
