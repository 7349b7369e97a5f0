//! Finds the few lines of an orderly log whose time cannot be right, and gives them their
//! neighbour's.
//!
//! A cache's clock never goes back, so one line from the future would stop it for the rest of the log.

use super::batch::Entry;

/// Times that differ by less are not told apart.
const JUMP_MS: i64 = 60_000;
const DAY_MS: i64 = 86_400_000;
/// A slow request is logged late under the time of its start, but not so late.
const LONGEST_LAG_MS: i64 = 7 * DAY_MS;
/// The most stray lines in a row. More are a change of the clock.
const LONGEST_RUN: usize = 32;
/// So many lines in order must come before and after them.
const ORDERLY_LINES: usize = 8;
/// A shorter log says too little of its own pace.
const LEAST_LINES: usize = 100;
/// At either end of a log a stray looks like a pause, so it takes more to be one.
const LONGEST_END_RUN: usize = 2;
const END_SPANS: i64 = 10;

#[derive(Default)]
pub(super) struct Strays {
    first_ms: i64,
    previous_ms: Option<i64>,
    seen: usize,
    /// The lines since the time last went back.
    in_order: usize,
    mended: u64,
    /// How far off the first was.
    example_ms: i64,
}

impl Strays {
    /// Whether the end of a batch cannot be judged without the start of the next.
    pub fn needs_next(&self, entries: &[Entry]) -> bool {
        let tail = &entries[entries.len().saturating_sub(LONGEST_RUN + ORDERLY_LINES + 1)..];
        let before = self.previous_ms.filter(|_| tail.len() == entries.len());
        let times: Vec<_> = before.into_iter().chain(times(tail)).collect();
        times.array_windows().any(|[a, b]| b.abs_diff(*a) > JUMP_MS as u64)
    }

    /// Mends a log's next batch. `next` is what follows, if [that is needed](Self::needs_next).
    pub fn mend(&mut self, entries: &mut [Entry], next: &[Entry]) {
        let is_long = self.seen + entries.len() >= LEAST_LINES;
        for at in 0..entries.len() {
            let time_ms = entries[at].line.time_ms;
            let is_jump = self.previous_ms.is_none_or(|ms| ms.abs_diff(time_ms) > JUMP_MS as u64);
            if is_jump && is_long && entries[at].is_served {
                let coming = times(&entries[at..]).chain(times(next));
                let coming: Vec<_> = coming.take(LONGEST_RUN + ORDERLY_LINES).collect();
                if let Some(right_ms) = self.right_time(&coming) {
                    if self.mended == 0 {
                        self.example_ms = time_ms.saturating_sub(right_ms);
                    }
                    (entries[at].line.time_ms, self.mended) = (right_ms, self.mended + 1);
                }
            }
            let time_ms = entries[at].line.time_ms;
            let previous_ms = self.previous_ms.replace(time_ms);
            self.first_ms = previous_ms.map_or(time_ms, |_| self.first_ms);
            let goes_back = previous_ms.is_some_and(|ms| ms.saturating_sub(time_ms) > JUMP_MS);
            self.in_order = if goes_back { 0 } else { self.in_order + 1 };
        }
        self.seen += entries.len();
    }

    /// The time for the first of `coming`, if it is a stray.
    fn right_time(&self, coming: &[i64]) -> Option<i64> {
        let ahead_of = |other: i64| coming[0].saturating_sub(other);
        let Some(previous_ms) = self.previous_ms else {
            let is_apart = |&ms: &i64| !(-365 * DAY_MS..=JUMP_MS).contains(&ahead_of(ms));
            return resumption(coming, LONGEST_END_RUN, is_apart);
        };
        if self.in_order < ORDERLY_LINES.min(self.seen.max(1)) {
            return None;
        }
        let jump_ms = ahead_of(previous_ms);
        let is_stray = if coming.len() <= LONGEST_END_RUN {
            let span_ms = previous_ms.saturating_sub(self.first_ms);
            !(-LONGEST_LAG_MS..=span_ms.saturating_mul(END_SPANS).max(DAY_MS)).contains(&jump_ms)
        } else {
            let is_apart = |&ms: &i64| match jump_ms > 0 {
                true => ahead_of(ms) > JUMP_MS,
                false => jump_ms.max(ahead_of(ms)) < -LONGEST_LAG_MS,
            };
            resumption(coming, LONGEST_RUN, is_apart)
                .is_some_and(|ms| previous_ms.saturating_sub(ms) <= JUMP_MS)
        };
        is_stray.then_some(previous_ms)
    }

    pub fn warning(&self, name: &str) -> Option<String> {
        let hours = self.example_ms.unsigned_abs() as f64 / 3_600_000.0;
        let distance = if hours < 48.0 {
            format!("{hours:.2} hours")
        } else {
            format!("{:.0} days", hours / 24.0)
        };
        let side = if self.example_ms > 0 { "after" } else { "before" };
        let lines = if self.mended == 1 {
            "1 line has".into()
        } else {
            format!("{} lines have", self.mended)
        };
        (self.mended > 0).then(|| {
            format!(
                "{name}: {lines} a stray time, such as {distance} {side} the lines around it; the \
                 time of a neighbour is used"
            )
        })
    }
}

fn times(entries: &[Entry]) -> impl Iterator<Item = i64> {
    entries.iter().map(|entry| entry.line.time_ms)
}

/// The time at which the log goes on in order, and `is_apart` from its first line, after at most
/// `longest` lines.
fn resumption(coming: &[i64], longest: usize, is_apart: impl Fn(&i64) -> bool) -> Option<i64> {
    let run = coming.iter().take(longest + 1).position(&is_apart)?;
    let after = &coming[run..coming.len().min(run + ORDERLY_LINES)];
    let is_orderly = after.array_windows().all(|[a, b]| a.saturating_sub(*b) <= JUMP_MS);
    (is_orderly && after.len() > 1 && after.iter().all(is_apart)).then(|| after[0])
}
