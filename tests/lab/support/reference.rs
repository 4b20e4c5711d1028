//! Other projects' schemas and vectors, which are not in this repository.

/// Their folder. A test that calls this is marked `#[ignore = "needs CIVIC_AGENT_REFERENCE"]`, and
/// fails if it is run without them.
pub fn reference() -> String {
    std::env::var("CIVIC_AGENT_REFERENCE").expect("this test needs CIVIC_AGENT_REFERENCE")
}
