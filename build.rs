//! Has the linker put the functions that the running daemon uses side by side.
//!
//! The kernel maps code 64 KiB at a time. Scattered among the other commands' code, those functions
//! keep most of the program resident. A list that is out of date costs only memory.

use std::env;
use std::path::Path;
use std::process::Command;

const SCRIPT: &str = "packaging/generated/hot-code.ld";
const OPT_OUT: &str = "CIVIC_AGENT_NO_HOT_CODE";

fn main() {
    println!("cargo::rerun-if-changed={SCRIPT}\ncargo::rerun-if-env-changed={OPT_OUT}");
    let argument = format!(
        "-T{}",
        Path::new(&variable("CARGO_MANIFEST_DIR"))
            .join(SCRIPT)
            .display()
    );
    if variable("PROFILE") == "release" && variable(OPT_OUT).is_empty() && can_link_with(&argument)
    {
        println!("cargo::rustc-link-arg-bins={argument}");
    }
}

/// GNU ld and LLD can. gold and mold cannot.
fn can_link_with(argument: &str) -> bool {
    let (folder, linker, flags) = (
        variable("OUT_DIR"),
        variable("RUSTC_LINKER"),
        variable("CARGO_ENCODED_RUSTFLAGS"),
    );
    let source = Path::new(&folder).join("trial.rs");
    let mut rustc = Command::new(variable("RUSTC"));
    rustc.arg(&source).args([
        "--out-dir",
        &folder,
        "--target",
        &variable("TARGET"),
        &format!("-Clink-arg={argument}"),
    ]);
    rustc
        .args(flags.split_terminator('\x1f'))
        .args((!linker.is_empty()).then(|| format!("-Clinker={linker}")));
    std::fs::write(source, "fn main() {}").is_ok()
        && rustc.output().is_ok_and(|output| output.status.success())
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_default()
}
