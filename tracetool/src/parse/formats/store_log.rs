//! Squid's store.log:
//! `time action dir file key status date modified expires type length/length method URL`.

use crate::parse::record::headers::trusted_date;
use crate::parse::scan::token::{decimal, number, whole, words};
use crate::parse::scan::wrapper;

/// A line about a stored reply to a GET. Dates are in seconds since the epoch.
pub(crate) struct StoredReply<'a> {
    pub url: &'a [u8],
    /// When the reply was fetched, as nearly as the line tells.
    pub fetched_ms: i64,
    pub last_modified: Option<i64>,
    pub expires: Option<i64>,
    /// Whether it had a file, or was only ever in memory or in transit.
    pub was_on_disk: bool,
}

pub(crate) enum StoreLine<'a> {
    Reply(StoredReply<'a>),
    /// The marker of a URL whose replies have a Vary header.
    VaryMarker(&'a [u8]),
    /// A sound line that gives no dates for an object.
    Other,
    Malformed,
}

pub(crate) fn parse(line: &[u8]) -> StoreLine<'_> {
    let words: Vec<_> = words(wrapper::unwrap(line.trim_ascii())).collect();
    // A content type can hold spaces, so the last fields are counted from the right.
    let [time, action, dir, _, _, status, date, modified, expires, kind, .., _, method, url] =
        words[..]
    else {
        return StoreLine::Malformed;
    };
    let is_action = matches!(action, b"SWAPOUT" | b"RELEASE" | b"SO_FAIL" | b"SWAPIN" | b"CREATE");
    let Some(time) = whole(decimal, time).filter(|time| is_action && time.whole < 1 << 40) else {
        return StoreLine::Malformed;
    };
    if method != b"GET" || !matches!(status, b"200" | b"203") {
        return StoreLine::Other;
    }
    if kind == b"x-squid-internal/vary" {
        return StoreLine::VaryMarker(url);
    }
    let seconds = |word| whole(number, word).filter(|&seconds| seconds < 1 << 40).map(|s| s as i64);
    let logged_ms = time.times_1000() as i64;
    // An object that never reaches the disk has only a RELEASE line, written long after its fetch.
    let (date, is_late) = (seconds(date), action == b"RELEASE");
    let now = logged_ms / 1000;
    let made = if is_late { date.unwrap_or(now).min(now) } else { trusted_date(date, now) };
    let skew = date.map_or(0, |date| made - date);
    StoreLine::Reply(StoredReply {
        url,
        fetched_ms: if is_late && date.is_some() { made * 1000 } else { logged_ms },
        last_modified: seconds(modified),
        expires: seconds(expires).map(|at| at + skew),
        was_on_disk: dir != b"-1",
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_expiry_moves_with_a_date_that_squid_distrusts() {
        for (date, expires, expected) in [
            (999_990, 1_000_090, 1_000_090),
            (500_000, 500_100, 1_000_100),
            (1_000_500, 1_000_600, 1_000_100),
            (-1, 1_000_000, 1_000_000),
        ] {
            let line = format!("1000000.5 SWAPOUT 00 0 K 200 {date} -1 {expires} a/b 2/2 GET /");
            let StoreLine::Reply(reply) = parse(line.as_bytes()) else { panic!("{line}") };
            assert_eq!(reply.expires, Some(expected), "{line}");
        }
    }
}
