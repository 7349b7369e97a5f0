//! Says what a file is, when no reader takes it.

use crate::parse::formats::{clf, squid, store_log};
use crate::parse::scan::token::lines;
use crate::parse::scan::wrapper;
use crate::text::excerpt;

fn content_lines(sample: &[u8]) -> impl Iterator<Item = &[u8]> {
    lines(sample).map(<[u8]>::trim_ascii).filter(|line| !line.is_empty())
}

pub(crate) fn first_line(sample: &[u8]) -> String {
    excerpt(content_lines(sample).next().unwrap_or_default())
}

/// Names a kind of log that is known, but cannot drive a simulation as it is.
pub(crate) fn known_kind(sample: &[u8]) -> Option<&'static str> {
    let top: Vec<_> = content_lines(sample).map(wrapper::unwrap).take(50).collect();
    let mostly = |is: fn(&[u8]) -> bool| 2 * top.iter().filter(|l| is(l)).count() > top.len();
    Some(if mostly(squid::is_referrer_line) {
        "it is a Squid referrer log, which has no sizes and no status; use the access log"
    } else if mostly(clf::is_useragent_line) {
        "it is a Squid useragent log, which has no URLs and no sizes; use the access log"
    } else if mostly(|line| !matches!(store_log::parse(line), store_log::StoreLine::Malformed)) {
        "it is Squid's store.log, which has no hits; give it as --store-log beside the access log"
    } else {
        return None;
    })
}
