//! The `civic-agentd` service.

fn main() -> std::process::ExitCode {
    civic_agent::daemon_main()
}
