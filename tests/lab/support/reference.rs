//! Other projects' schemas and vectors, which are not in this repository.

/// Their folder. Without it, says what is skipped.
pub fn reference(what: &str) -> Option<String> {
    let folder = std::env::var("CIVIC_AGENT_REFERENCE").ok();
    if folder.is_none() {
        skipped("CIVIC_AGENT_REFERENCE is not set", what);
    }
    folder
}

/// Says it past the test harness.
pub fn skipped(cause: &str, what: &str) {
    std::io::Write::write_all(
        &mut std::io::stderr(),
        format!("SKIPPED, as {cause}: {what}\n").as_bytes(),
    )
    .unwrap();
}
