//! Any log with its format left open: the patterns of known formats, containers and JSON documents.
#![no_main]

use cuttle_fuzz::{convert, flags};
use cuttle_tracetool::convert::Format;

libfuzzer_sys::fuzz_target!(|log: &[u8]| convert(log, &flags(Format::Auto, log)));
