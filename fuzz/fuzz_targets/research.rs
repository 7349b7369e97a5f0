//! The three small parsers for research traces. Each gets every input.
#![no_main]

use cuttle_fuzz::{convert, flags};
use cuttle_tracetool::convert::Format;

libfuzzer_sys::fuzz_target!(|log: &[u8]| {
    for format in [Format::Bu, Format::Tr, Format::OracleGeneral] {
        convert(log, &flags(format, log));
    }
});
