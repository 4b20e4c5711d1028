//! What a softphone does at call time, with the library's client: `cargo run --example locate [NUMBER]`.
//! It places no call.

use std::process::ExitCode;

use civic_agent::client::{CallOptions, Client, Error};

fn main() -> ExitCode {
    let dialled = std::env::args().nth(1);
    // Whatever comes of it, a softphone places the call.
    locate(dialled.as_deref().unwrap_or("112")).unwrap_or_else(|error| {
        eprintln!("{error}");
        ExitCode::FAILURE
    })
}

fn locate(dialled: &str) -> Result<ExitCode, Error> {
    let mut agent = Client::connect_default()?;
    let mut options = CallOptions::default();
    options.entity = Some("sip:alice@example.com".to_owned());
    let call = agent.call(dialled, &options)?;
    if !call.emergency {
        println!("an ordinary call, which carries nothing");
        return Ok(ExitCode::SUCCESS);
    }

    let status = agent.status(&Default::default())?;
    if let Some(address) = status.location.and_then(|location| location.address) {
        println!("{}: {}\n", status.state, address.text);
    }
    let part_headers = call.part.iter().flat_map(|part| &part.headers);
    for (name, value) in call.headers.iter().chain(part_headers) {
        println!("{name}: {value}");
    }
    if let Some(part) = call.part {
        println!("\n{}", part.body);
    }
    Ok(call.reason.map_or(ExitCode::SUCCESS, |reason| {
        eprintln!("no-location: {reason}");
        ExitCode::FAILURE
    }))
}
