//! W3C extended logs.
#![no_main]

use cuttle_fuzz::{convert, flags};
use cuttle_tracetool::convert::Format;

libfuzzer_sys::fuzz_target!(|log: &[u8]| convert(log, &flags(Format::W3c, log)));
