//! Prompts and messages for the user: on the terminal, or in zenity or kdialog windows.

use std::io::{self, Write};
use std::process::{Command, Stdio};

use crate::support::{text::printable, xml};

const TITLE: &str = "Address for emergency calls";
/// Separates the values in zenity's output. It cannot be typed into a field.
const SEPARATOR: &str = "\x1f";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialog {
    Terminal,
    Zenity,
    Kdialog,
}

/// Each prompt returns `None` if the user cancels it.
impl Dialog {
    /// The installed dialog program. With both, kdialog on KDE and zenity elsewhere.
    pub fn for_desktop() -> Option<Self> {
        let path = std::env::var_os("PATH")?;
        let is_kde =
            std::env::var("XDG_CURRENT_DESKTOP").is_ok_and(|desktop| desktop.contains("KDE"));
        let order = if is_kde {
            [Self::Kdialog, Self::Zenity]
        } else {
            [Self::Zenity, Self::Kdialog]
        };
        order.into_iter().find(|dialog| {
            std::env::split_paths(&path).any(|folder| folder.join(dialog.program()).is_file())
        })
    }

    fn program(self) -> &'static str {
        match self {
            Self::Kdialog => "kdialog",
            _ => "zenity",
        }
    }

    /// Asks for all the values in one window. Only zenity can do this.
    pub fn form(self, labels: &[String]) -> Option<Vec<String>> {
        let separator = format!("--separator={SEPARATOR}");
        let entries: Vec<_> = labels.iter().map(|l| format!("--add-entry={l}")).collect();
        let mut arguments = vec!["--forms", "--text=Where is this network?", &separator];
        arguments.extend(entries.iter().map(String::as_str));
        let output = self.output(&arguments)?;
        let values = output.split(SEPARATOR);
        Some(values.map(|value| value.trim().to_owned()).collect())
    }

    /// Asks for one value. The answer `-` clears the default.
    pub fn ask(self, label: &str, default: &str) -> Option<String> {
        let answer = match self {
            Self::Terminal if default.is_empty() => read_line(&format!("{label}: "))?,
            Self::Terminal => match read_line(&format!("{label} [{default}]: "))? {
                typed if typed.is_empty() => default.to_owned(),
                typed => typed,
            },
            Self::Zenity => self.output(&[
                "--entry",
                &format!("--text={label}"),
                &format!("--entry-text={default}"),
            ])?,
            Self::Kdialog => self.output(&["--inputbox", label, "--", default])?,
        };
        let answer = answer.trim();
        Some(if answer == "-" { "" } else { answer }.to_owned())
    }

    pub fn show(self, text: &str) {
        match self {
            Self::Terminal => drop(writeln!(io::stderr(), "{}", printable(text))),
            Self::Zenity => drop(self.run(&["--info", "--width=420", &self.markup(text)])),
            Self::Kdialog => drop(self.run(&["--msgbox", &self.markup(text)])),
        }
    }

    /// Shows the lines and asks whether to save. False means that the user wants to edit first.
    pub fn confirm(self, lines: &[String]) -> Option<bool> {
        let text = self.markup(&lines.join("\n\n"));
        match self {
            Self::Terminal => {
                lines.iter().for_each(|line| self.show(line));
                loop {
                    let answer = read_line("Save it for this network? [yes/no/change] ")?;
                    match answer.to_lowercase().as_str() {
                        "y" | "yes" => return Some(true),
                        "c" | "change" => return Some(false),
                        "n" | "no" => return None,
                        _ => {}
                    }
                }
            }
            Self::Zenity => {
                let (code, pressed) = self.run(&[
                    "--question",
                    "--width=420",
                    "--ok-label=Save",
                    "--cancel-label=Cancel",
                    "--extra-button=Change",
                    &text,
                ])?;
                (code == 0 || pressed == "Change").then_some(code == 0)
            }
            Self::Kdialog => {
                let buttons = ["--yes-label", "Save", "--no-label", "Change"];
                let (code, _) = self.run(&[&buttons[..], &["--yesnocancel", &text]].concat())?;
                (code < 2).then_some(code == 0)
            }
        }
    }

    /// The argument that shows `text` as it is. Both programs interpret markup and backslashes.
    fn markup(self, text: &str) -> String {
        let escape = |line| xml::escape(line).replace('\\', "&#92;");
        let lines: Vec<_> = text.split('\n').map(escape).collect();
        match self {
            Self::Kdialog => format!("<p>{}</p>", lines.join("<br>")),
            _ => format!("--text={}", lines.join("\n")),
        }
    }

    /// What the program printed, if the user pressed OK.
    fn output(self, arguments: &[&str]) -> Option<String> {
        let (code, output) = self.run(arguments)?;
        (code == 0).then_some(output)
    }

    /// The program's exit status and what it printed.
    fn run(self, arguments: &[&str]) -> Option<(i32, String)> {
        let output = Command::new(self.program())
            .args(["--title", TITLE])
            .args(arguments)
            .stderr(Stdio::null())
            .output()
            .ok()?;
        let text = String::from_utf8_lossy(&output.stdout);
        Some((output.status.code()?, text.trim_end_matches('\n').into()))
    }
}

fn read_line(prompt: &str) -> Option<String> {
    let _ = write!(io::stderr(), "{}", printable(prompt));
    let mut line = Vec::new();
    io::BufRead::read_until(&mut io::stdin().lock(), b'\n', &mut line)
        .ok()
        .filter(|size| *size > 0)?;
    Some(String::from_utf8_lossy(&line).trim().to_owned())
}
