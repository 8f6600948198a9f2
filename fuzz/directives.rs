#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| mixlab::fuzz_targets::directives(bytes));
