//! What a softphone does at call time, with the library's client: `cargo run --example locate`.

use std::process::ExitCode;

use civic_agent::client::{Client, DocumentOptions, Error, ErrorCode};

fn main() -> ExitCode {
    match locate() {
        Ok(()) => ExitCode::SUCCESS,
        // A softphone places the call all the same.
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

fn locate() -> Result<(), Error> {
    let mut agent = Client::connect_default()?;
    let status = match agent.refresh() {
        Err(Error::Refused(refusal)) if refusal.code == ErrorCode::Busy => {
            agent.status(&Default::default())?
        }
        status => status?,
    };
    if let Some(address) = status.location.and_then(|location| location.address) {
        println!("{}: {}\n", status.state, address.text);
    }

    let mut options = DocumentOptions::default();
    options.entity = Some("sip:alice@example.com".to_owned());
    let sip = agent.sip(&options)?;
    for (name, value) in sip.headers.iter().chain(&sip.part.headers) {
        println!("{name}: {value}");
    }
    println!("\n{}", sip.part.body);
    Ok(())
}
