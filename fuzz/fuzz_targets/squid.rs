//! Native Squid logs, with a store.log before a form feed.
#![no_main]

use cuttle_fuzz::{convert, flags, side_file_and_log};
use cuttle_tracetool::convert::Format;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut args = flags(Format::Squid, input);
    match side_file_and_log(input) {
        Some((store_log, log)) => {
            args.store_log = vec![store_log.path().into()];
            convert(log, &args);
        }
        None => convert(input, &args),
    }
});
