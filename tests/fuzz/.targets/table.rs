#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| whilec_fuzz::table(bytes));
