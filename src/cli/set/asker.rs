//! Puts questions to a person: on the terminal, or in zenity's or kdialog's windows.

use std::io::{self, Write};
use std::process::{Command, Stdio};

use crate::support::text::printable;

const TITLE: &str = "Address for emergency calls";
/// Between a form's answers. Nobody can type it.
const SEPARATOR: &str = "\x1f";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Asker {
    Terminal,
    Zenity,
    Kdialog,
}

/// A method that gives `None` was cancelled.
impl Asker {
    /// The desktop's own, or else the one that is installed.
    pub fn for_desktop() -> Option<Self> {
        let path = std::env::var_os("PATH")?;
        let is_kde =
            std::env::var("XDG_CURRENT_DESKTOP").is_ok_and(|desktop| desktop.contains("KDE"));
        let order = if is_kde {
            [Self::Kdialog, Self::Zenity]
        } else {
            [Self::Zenity, Self::Kdialog]
        };
        order.into_iter().find(|asker| {
            std::env::split_paths(&path).any(|folder| folder.join(asker.program()).is_file())
        })
    }

    fn program(self) -> &'static str {
        if self == Self::Kdialog {
            "kdialog"
        } else {
            "zenity"
        }
    }

    /// Only zenity has forms.
    pub fn form(self, labels: &[&str]) -> Option<Vec<String>> {
        let entries = labels.iter().map(|label| format!("--add-entry={label}"));
        let head = [
            "--forms".to_owned(),
            "--text=Where is this network?".into(),
            format!("--separator={SEPARATOR}"),
        ];
        let answers = self.window(&head.into_iter().chain(entries).collect::<Vec<_>>())?;
        Some(
            answers
                .split(SEPARATOR)
                .map(|answer| answer.trim().to_owned())
                .collect(),
        )
    }

    pub fn ask(self, label: &str, offered: &str) -> Option<String> {
        let answer = match self {
            Self::Terminal if offered.is_empty() => read_line(&format!("{label}: "))?,
            Self::Terminal => match read_line(&format!("{label} [{offered}]: "))? {
                typed if typed.is_empty() => offered.to_owned(),
                typed => typed,
            },
            Self::Zenity => self.window(&[
                "--entry".into(),
                format!("--text={label}"),
                format!("--entry-text={offered}"),
            ])?,
            Self::Kdialog => self.window(&[
                "--inputbox".into(),
                label.into(),
                "--".into(),
                offered.into(),
            ])?,
        };
        Some(if answer.trim() == "-" {
            String::new()
        } else {
            answer.trim().to_owned()
        })
    }

    pub fn tell(self, text: &str) {
        match self {
            Self::Terminal => drop(writeln!(io::stderr(), "{}", printable(text))),
            Self::Zenity => {
                drop(self.window(&["--info".into(), "--width=420".into(), self.text(text)]))
            }
            Self::Kdialog => drop(self.window(&["--msgbox".into(), self.text(text)])),
        }
    }

    /// True to save, and false to change something.
    pub fn confirm(self, lines: &[String]) -> Option<bool> {
        let text = lines.join("\n\n");
        match self {
            Self::Terminal => {
                lines.iter().for_each(|line| self.tell(line));
                loop {
                    match read_line("Save it for this network? [yes/no/change] ")?
                        .to_lowercase()
                        .as_str()
                    {
                        "y" | "yes" => return Some(true),
                        "c" | "change" => return Some(false),
                        "n" | "no" => return None,
                        _ => {}
                    }
                }
            }
            Self::Zenity => {
                let buttons = [
                    "--question",
                    "--width=420",
                    "--ok-label=Save",
                    "--cancel-label=Cancel",
                    "--extra-button=Change",
                ];
                let (code, pressed) = self
                    .run(&[buttons.map(str::to_owned).as_slice(), &[self.text(&text)]].concat())?;
                (code == 0 || pressed == "Change").then_some(code == 0)
            }
            Self::Kdialog => {
                let buttons = [
                    "--yes-label",
                    "Save",
                    "--no-label",
                    "Change",
                    "--yesnocancel",
                ]
                .map(str::to_owned);
                let (code, _) = self.run(&[buttons.as_slice(), &[self.text(&text)]].concat())?;
                (code < 2).then_some(code == 0)
            }
        }
    }

    /// Both read markup, and backslash escapes.
    fn text(self, text: &str) -> String {
        let text = quick_xml::escape::partial_escape(text).replace('\\', "&#92;");
        if self == Self::Kdialog {
            format!("<p>{}</p>", text.replace('\n', "<br>"))
        } else {
            format!("--text={text}")
        }
    }

    fn window(self, arguments: &[String]) -> Option<String> {
        self.run(arguments)
            .filter(|(code, _)| *code == 0)
            .map(|(_, answer)| answer)
    }

    fn run(self, arguments: &[String]) -> Option<(i32, String)> {
        let output = Command::new(self.program())
            .args(["--title", TITLE])
            .args(arguments)
            .stderr(Stdio::null())
            .output()
            .ok()?;
        Some((
            output.status.code()?,
            String::from_utf8_lossy(&output.stdout)
                .trim_end_matches('\n')
                .to_owned(),
        ))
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
