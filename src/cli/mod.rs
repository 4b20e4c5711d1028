//! The command line: one module for each command.

mod agent;
mod authorised;
mod console;
mod decode;
mod demo;
mod describe;
mod encode;
mod failure;
mod hook;
mod lldpd;
#[cfg(test)]
mod manuals;
mod map;
mod notify;
mod page;
mod pidf;
mod probe;
mod refresh;

mod saved;
mod set;
mod sip;
mod status;
mod unset;
mod validate;
mod watch;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::daemon::command::{self as run, SocketArg};
use console::complain;
use failure::Failure;

const EXIT_STATUS: &str = "Exit status: 0 done, 1 error or bad input, 2 usage, 3 no location, 4 agent unreachable, 5 invalid address.";

/// Learn this computer's street address from the network, and publish it for emergency calls
#[derive(Parser)]
#[command(name = "civic-agent", version, after_help = EXIT_STATUS)]
struct Cli {
    #[command(flatten)]
    socket: SocketArg,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Status(status::Args),
    Watch(watch::Args),
    Refresh(refresh::Args),
    Set(set::Args),
    Unset(unset::Args),
    Saved(saved::Args),
    Map(map::Args),
    Pidf(pidf::Args),
    Sip(sip::Args),
    Decode(decode::Args),
    Encode(encode::Args),
    Probe(probe::Args),
    Validate(validate::Args),
    Run(run::Args),
    Notify(notify::Args),
    Hook(hook::Args),
    Demo(demo::Args),
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let Cli {
        socket: SocketArg { socket },
        command,
    } = Cli::parse();
    let done = match command {
        Command::Status(args) => args.run(&socket),
        Command::Watch(args) => args.run(&socket),
        Command::Refresh(args) => args.run(&socket),
        Command::Set(args) => args.run(&socket),
        Command::Unset(args) => args.run(&socket),
        Command::Saved(args) => args.run(&socket),
        Command::Map(args) => args.run(&socket),
        Command::Pidf(args) => args.run(&socket),
        Command::Sip(args) => args.run(&socket),
        Command::Decode(args) => args.run(),
        Command::Encode(args) => args.run(),
        Command::Probe(args) => args.run(&socket),
        Command::Validate(args) => args.run(&socket),
        Command::Run(args) => args.run(socket).map_err(Failure::of),
        Command::Hook(args) => args.run(&socket),
        Command::Notify(args) => args.run(&socket),
        Command::Demo(args) => args.run(),
    };
    let Err(Failure { exit, message }) = done else {
        return ExitCode::SUCCESS;
    };
    if !message.is_empty() {
        complain(&message);
    }
    exit.into()
}
