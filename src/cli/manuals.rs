//! Keeps the generated man pages and shell completions in packaging/ equal to the command line.
//! After changing a command: `UPDATE_MANUALS=1 cargo test --lib manuals`.

use std::fs;
use std::path::Path;

use clap::CommandFactory;
use clap_complete::Shell;

use super::Cli;
use crate::daemon::command::CommandLine;

#[test]
fn the_shipped_man_pages_and_completions_are_current() {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    let mut files = Vec::new();
    let nested = command
        .get_subcommands()
        .flat_map(clap::Command::get_subcommands);
    for page in nested.chain(command.get_subcommands()).chain([&command]) {
        let man = clap_mangen::Man::new(page.clone()).source("civic-agent");
        let mut roff = Vec::new();
        man.render(&mut roff).unwrap();
        files.push((format!("man/{}", man.get_filename()), roff));
    }
    let daemon = clap_mangen::Man::new(CommandLine::command())
        .section("8")
        .source("civic-agent");
    let mut roff = Vec::new();
    daemon.render(&mut roff).unwrap();
    files.push((format!("man/{}", daemon.get_filename()), roff));
    for (shell, name) in [
        (Shell::Bash, "civic-agent"),
        (Shell::Zsh, "_civic-agent"),
        (Shell::Fish, "civic-agent.fish"),
    ] {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut command, "civic-agent", &mut script);
        files.push((format!("completions/{name}"), script));
    }

    for (name, generated) in files {
        let path = Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("packaging/generated")
            .join(&name);
        if std::env::var_os("UPDATE_MANUALS").is_some() {
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(&path, &generated).unwrap();
        }
        assert!(
            fs::read(&path).is_ok_and(|shipped| shipped == generated),
            "{name} is out of date"
        );
    }
}
