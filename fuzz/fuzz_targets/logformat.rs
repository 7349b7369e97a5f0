//! The compilers of format strings, and their matcher. The format is the first line, or a
//! squid.conf before a form feed.
#![no_main]

use cuttle_fuzz::{convert, flags, side_file_and_log};
use cuttle_tracetool::convert::Format;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut args = flags(Format::Auto, input);
    if let Some((conf, log)) = side_file_and_log(input) {
        // An include would have the fuzzer read files that are not its own.
        let directives = std::fs::read(&conf).expect("the file was just written");
        if directives.is_ascii() && !directives.contains(&0) && !may_include(&directives) {
            args.squid_conf = Some(conf.path().into());
            convert(log, &args);
        }
    } else if let Some(end) = input.iter().position(|&byte| byte == b'\n') {
        args.logformat = Some(String::from_utf8_lossy(&input[..end]).into());
        convert(&input[end + 1..], &args);
    }
});

/// Continued lines can split the word anywhere, so this looks for its letters in order.
fn may_include(conf: &[u8]) -> bool {
    let mut rest = conf.iter();
    b"include".iter().all(|letter| rest.any(|byte| byte == letter))
}
