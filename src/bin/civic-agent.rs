//! The `civic-agent` command.

fn main() -> std::process::ExitCode {
    civic_agent::main()
}
