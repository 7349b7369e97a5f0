//! Tells apart, by the start of a file, formats whose lines have the same shape.

use std::collections::HashSet;

use crate::parse::scan::token::{number, whole, words};

fn top_lines(start: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    let lines = start.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
    lines.filter(|line| !line.is_empty() && !line.starts_with(b"#")).take(2000)
}

/// Whether any of the texts occurs.
pub(crate) fn has(start: &[u8], texts: &[&str]) -> bool {
    texts.iter().any(|text| memchr::memmem::find(start, text.as_bytes()).is_some())
}

/// Squid has had no `ERR_` tags since version 1, which padded the elapsed time.
pub(crate) fn is_traffic_server(start: &[u8]) -> bool {
    has(start, &[" ERR_"]) && !has(start, &["HIER_", "  "])
}

/// Four numbers of which the third, where `time id size` has its size, is always 0.
pub(crate) fn is_arc(start: &[u8]) -> bool {
    top_lines(start).all(|line| words(line).nth(2) == Some(b"0"))
}

/// Numbers, or else words of which some come again.
pub(crate) fn is_id_list(start: &[u8]) -> bool {
    let lines = top_lines(start);
    let is_id =
        |line: &[u8]| line.iter().all(|b| b.is_ascii_graphic() && !b",;|\"{}<>".contains(b));
    let count = lines.clone().count();
    let distinct = lines.clone().collect::<HashSet<_>>().len();
    let numbers = lines.clone().filter(|line| whole(number, line).is_some()).count();
    10 * lines.filter(|line| is_id(line)).count() > 9 * count
        && (2 * numbers > count || (2..count).contains(&distinct))
}
