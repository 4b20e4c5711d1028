#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| civic_agent::fuzz::one_line(data));
