//! The checks that the fuzz targets share.

use std::io::Cursor;

use cuttle_tracetool::convert::{Conversion, Filter, Format, InputArgs};
use cuttle_tracetool::trace::Trace;
use tempfile::NamedTempFile;

/// Flags for reading a log as `format`. The last byte of the input chooses among them, so that a
/// plain log is a good seed.
pub fn flags(format: Format, input: &[u8]) -> InputArgs {
    let choices = input.last().copied().unwrap_or(0);
    let is_set = |bit: u8| choices >> bit & 1 == 1;
    let filters = [Filter::Static, Filter::All, Filter::Cacheable, Filter::StaticHits];
    let mut args = InputArgs::default();
    args.filter = Some(filters[usize::from(choices) % filters.len()]);
    args.count_partial = is_set(2);
    args.keep_urls = is_set(3);
    args.format = if is_set(4) { Format::Auto } else { format };
    args.slices = is_set(6) && !args.count_partial;
    args.time_zone = is_set(5).then(|| "+05:30".into());
    args
}

/// Converts a log. That may fail, but a success must account for every line, give a sound trace,
/// and have warnings and a guess that are safe to print.
pub fn convert(log: &[u8], args: &InputArgs) {
    let mut bytes = Vec::new();
    let conversion = Conversion::from_reader("log", Cursor::new(log.to_vec()), args);
    let Ok(report) = conversion.and_then(|conversion| conversion.write(&mut bytes, |_, _| {}))
    else {
        return;
    };
    let skipped: u64 = report.source.skipped.iter().map(|skipped| skipped.lines).sum();
    assert_eq!(report.summary.requests + skipped, report.source.lines);
    let guess = report.guess.lines();
    assert!(report.warnings().iter().chain(&guess).all(|line| !line.contains(char::is_control)));

    let trace = Trace::from_bytes(bytes).expect("a converted trace opens");
    trace.verify(|_, _| {}).expect("a converted trace is sound");
    assert_eq!(*trace.summary(), report.summary);
}

/// Splits an input at its first form feed: a file that a flag names, and then the log.
pub fn side_file_and_log(input: &[u8]) -> Option<(NamedTempFile, &[u8])> {
    let at = input.iter().position(|&byte| byte == b'\x0c')?;
    let file = NamedTempFile::new().expect("a temporary file can be made");
    std::fs::write(&file, &input[..at]).expect("a temporary file can be written");
    Some((file, &input[at + 1..]))
}
