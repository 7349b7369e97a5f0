//! Warnings about what a conversion left out or may have misread.

use super::batch::Entry;
use super::guess::{Guess, YEAR_1980_MS};
use super::tally::{Amount, Reason, Tally};
use crate::trace::Summary;

/// Something is worth a warning from this share of the lines or of the bytes.
const NOTABLE_PERCENT: f64 = 10.0;
/// Servers log a slow request late, so times step back by this much in any log.
const USUAL_LAG_MS: i64 = 120_000;
const CENTURY_MS: u64 = 3_155_760_000_000;
pub(super) const TUNNELS: &str = "CONNECT tunnels";

fn percent(part: u64, whole: u64) -> f64 {
    100.0 * part as f64 / whole.max(1) as f64
}

/// What a share of one log's entries shows.
#[derive(Clone, Default)]
pub(super) struct Spot {
    seen: u64,
    latest_ms: Option<i64>,
    behind: u64,
    /// The requests whose URL has no host, and those whose URL has one.
    by_host: [u64; 2],
}

impl Spot {
    pub fn add(&mut self, entries: &[Entry]) {
        for entry in entries.iter().step_by(entries.len() / 128 + 1) {
            let time_ms = entry.line.time_ms;
            let latest_ms = self.latest_ms.map_or(time_ms, |latest_ms| latest_ms.max(time_ms));
            let lag_ms = USUAL_LAG_MS + i64::from(entry.line.elapsed_ms.unwrap_or(0));
            self.behind += u64::from(latest_ms.saturating_sub(time_ms) > lag_ms);
            self.by_host[usize::from(entry.host.is_some())] += u64::from(entry.reply.is_some());
            (self.seen, self.latest_ms) = (self.seen + 1, Some(latest_ms));
        }
    }

    pub fn warnings(&self, name: &str) -> impl Iterator<Item = String> {
        let behind = percent(self.behind, self.seen);
        let disorder = (self.behind >= 3 && behind >= NOTABLE_PERCENT).then(|| {
            format!(
                "{name}: times run backwards: {behind:.0}% of the lines are minutes older than one \
                 before them. They are replayed in the file's order; sort it if that is wrong"
            )
        });
        let [without, with] = self.by_host;
        let hostless = percent(without, without + with);
        let is_mixed = without.min(with) >= 3 && hostless.min(100.0 - hostless) >= NOTABLE_PERCENT;
        disorder.into_iter().chain(is_mixed.then(|| {
            format!("{name}: {hostless:.0}% of the requests name no host and the others do, so an object can count as two")
        }))
    }
}

/// The lines and bytes that the user did not leave out, and that are or should be requests.
fn wanted(tally: &Tally) -> Amount {
    let asked =
        [Reason::TimeRange, Reason::UrlPattern, Reason::NoClient].map(|reason| tally.get(reason));
    Amount {
        lines: tally.content_lines() - asked.iter().map(|amount| amount.lines).sum::<u64>(),
        bytes: asked
            .iter()
            .fold(tally.total.bytes, |bytes, amount| bytes.saturating_sub(amount.bytes)),
    }
}

/// Says why, if less than half of a log is left.
pub(super) fn mostly_skipped(tally: &Tally, requests: u64) -> Option<String> {
    let lines = wanted(tally).lines;
    (2 * requests < lines).then(|| {
        let is_cause = |reason: &str| {
            !["blank", "header", "time-range", "url-pattern", "no-client"].contains(&reason)
        };
        let causes =
            tally.skipped().into_iter().filter(|skipped| is_cause(&skipped.reason)).take(3);
        let causes: Vec<_> =
            causes.map(|s| format!("{} {} ({})", s.lines, s.reason, s.meaning())).collect();
        format!("most lines are skipped, {} of {lines}: {}", lines - requests, causes.join(", "))
    })
}

/// Warnings about traffic that a cache might serve, but that is not among the requests.
pub(super) fn hidden_traffic(
    tally: &Tally,
    has_ranges: bool,
    bumps_tunnels: bool,
) -> impl Iterator<Item = String> {
    let mut tunnels = tally.get(Reason::Tunnel);
    tunnels.lines -= tally.bumped_tunnels;
    let kinds = [
        (
            tally.get(Reason::StrippedQuery),
            "URLs whose query Squid stripped",
            "put `strip_query_terms off` in squid.conf. Whole-log figures estimate them; all \
             others leave them out, unless --keep-stripped-queries merges their objects",
        ),
        (
            tunnels,
            TUNNELS,
            match bumps_tunnels {
                true => "Squid passed these on as they are, and no proxy can cache inside them",
                false => {
                    "no proxy can cache inside them unless it decrypts them (`ssl_bump` in squid.conf)"
                }
            },
        ),
        (
            tally.skipped_parts,
            "replies with status 206",
            match has_ranges {
                true => {
                    "--slices counts each range as an object, and --count-partial as a request for the whole"
                }
                false => "--count-partial counts those of objects that were also sent whole",
            },
        ),
    ];
    let out_of_range = tally.get(Reason::TimeRange);
    let lines = tally.content_lines() - out_of_range.lines;
    let bytes = tally.total.bytes - out_of_range.bytes;
    kinds.into_iter().filter_map(move |(hidden, what, advice)| {
        let (of_lines, of_bytes) = (percent(hidden.lines, lines), percent(hidden.bytes, bytes));
        (of_lines.max(of_bytes) >= NOTABLE_PERCENT).then(|| {
            format!(
                "{what} hide {of_lines:.0}% of the lines and {of_bytes:.0}% of the bytes: {advice}"
            )
        })
    })
}

/// Warnings about totals that no log of requests should have.
pub(super) fn odd_totals(summary: &Summary, guess: &Guess) -> impl Iterator<Item = String> {
    let is_guessed =
        guess.readings.iter().any(|reading| matches!(&*reading.format, "csv" | "json"));
    let has_query = guess.readings.iter().any(|reading| reading.fields.contains_key("query"));
    let is_all_new = summary.requests >= 30 && summary.objects == summary.requests;
    let has_dates = guess.readings.iter().any(|reading| reading.time_unit.starts_with("dates"));
    let is_web = guess.readings.iter().any(|reading| reading.fields.contains_key("status"));
    let has_times = guess.readings.iter().all(|reading| reading.time_unit != "none");
    let is_early = summary.first_time_ms < YEAR_1980_MS;
    [
        (
            has_times && is_early && (has_dates || is_web || summary.last_time_ms >= 2 * YEAR_1980_MS),
            "some times lie in the 1970s; if they are counts, --time-format s, ms, us or ns gives their unit",
        ),
        (
            summary.span_ms() > CENTURY_MS,
            "the times span more than a century; --time-format s, ms, us or ns gives their unit",
        ),
        (
            is_all_new && has_query,
            "no object is asked for twice; if queries only sign or number the requests, give --columns query=none",
        ),
        (
            is_all_new && is_guessed && !has_query,
            "no object is asked for twice; if the field read as its id only numbers the records, give --columns id=NAME",
        ),
        (
            is_guessed && summary.requests >= 30 && summary.objects == 1,
            "all requests are for one object; if another field tells them apart, give --columns id=NAME",
        ),
    ]
    .into_iter()
    .filter(|(applies, _)| *applies).map(|(_, warning)| warning.into())
}
