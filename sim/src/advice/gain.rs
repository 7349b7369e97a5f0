//! What one configuration gains over another, and how sure that is.

use serde::Serialize;

use super::agreement::Misfit;
use super::forecast::Figure;
use crate::results::{Interval, MODEL_SHARE, SERVER_NOISE, ratio};
use crate::{Counts, Row};

const DAY_SECONDS: f64 = 86_400.0;
/// The share of the hits from memory that the model may be off by.
const MEMORY_SHARE: f64 = 0.25;

/// A predicted difference, and the range in which the real one is expected.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The prediction.
    pub value: f64,
    /// The least to expect.
    pub low: f64,
    /// The most to expect.
    pub high: f64,
}

/// Differences in the shares of the whole log, each with its range.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimates {
    /// In hit ratio.
    pub hit_ratio: Estimate,
    /// In byte hit ratio.
    pub byte_hit_ratio: Estimate,
    /// In the share of requests served from memory, for Squid.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub memory_hit_ratio: Option<Estimate>,
    /// In the share of fetch time saved, where the goal is latency.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_saved_ratio: Option<Estimate>,
    /// The predicted requests a day at the log's pace, unless the log spans no time.
    pub requests_per_day: Option<f64>,
    /// Bytes a day, likewise.
    pub bytes_per_day: Option<f64>,
}

/// How much more one configuration serves from the cache than another. A loss is negative.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Gain {
    /// The differences that the operator's own tools would show.
    pub whole_log: Estimates,
    /// The difference in hit ratio, over the requests that the filter keeps.
    pub hit_ratio: f64,
    /// The difference in byte hit ratio, likewise.
    pub byte_hit_ratio: f64,
    /// Those requests a day at the log's pace, unless the log spans no time.
    pub requests_per_day: Option<f64>,
    /// Bytes a day, likewise.
    pub bytes_per_day: Option<f64>,
    /// Seconds of waiting for origins a day, where the goal is latency.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fetch_seconds_per_day: Option<f64>,
}

/// The results of two configurations, with the same things learnt from the log.
#[derive(Clone, Copy)]
pub(super) struct Pair<'a> {
    pub before: &'a Row,
    pub after: &'a Row,
}

/// All that is known of one difference.
pub(super) struct Comparison<'a> {
    /// Having learnt from the whole log. These rows have windows.
    pub main: Pair<'a>,
    /// Having learnt from each half alone.
    pub others: Vec<Pair<'a>>,
    /// How far the model missed the log's own hits, out of sample.
    pub misfit: Misfit,
    /// What the log leaves to win. `None` if it has no tags.
    pub winnable: Option<Winnable>,
    /// How much less and more it may be after a warm start, since the two count uses otherwise.
    pub of_uses: [f64; 2],
}

/// Logged misses, as the hits of [`Counts`] over the whole log.
#[derive(Clone, Copy)]
pub(super) struct Winnable {
    /// Those that the model can see the change win.
    pub likely: Counts,
    /// Those that it could win at all, with a warm cache or another key.
    pub most: Counts,
}

impl Gain {
    /// Every ratio is NaN.
    pub(super) fn unknown() -> Self {
        let (nan, mut gain) = (f64::NAN, Self::default());
        let estimate = Estimate { value: nan, low: nan, high: nan };
        (gain.whole_log.hit_ratio, gain.whole_log.byte_hit_ratio) = (estimate, estimate);
        Self { hit_ratio: nan, byte_hit_ratio: nan, ..gain }
    }

    /// The same where it hangs on something that the log does not show, so that none of it is sure.
    pub(super) fn unsure(mut self) -> Self {
        let Estimates { hit_ratio, byte_hit_ratio, memory_hit_ratio, time_saved_ratio, .. } =
            &mut self.whole_log;
        let all =
            [hit_ratio, byte_hit_ratio].into_iter().chain(memory_hit_ratio).chain(time_saved_ratio);
        all.for_each(|estimate| estimate.low = estimate.low.min(0.0));
        self
    }
}

impl Pair<'_> {
    fn difference(self, figure: Figure) -> f64 {
        figure.of(self.after) - figure.of(self.before)
    }

    /// How much less and how much more the difference may be, for what came before the log. Both
    /// rows have the same past, so they are off to the same side.
    fn doubt(self, figure: Figure) -> [f64; 2] {
        let strays = |row: &Row| {
            let (Some(range), whole) = (row.range, row.headline()) else { return [0.0; 2] };
            let (Interval { low, high }, value) = match figure {
                Figure::Bytes => (range.byte_hit_ratio, whole.byte_hit_ratio),
                Figure::Hits | Figure::TimeSaved => (range.hit_ratio, whole.hit_ratio),
                Figure::MemoryHits => return [0.0; 2],
            };
            [low - value, high - value]
        };
        let (before, after) = (strays(self.before), strays(self.after));
        let [low, high] = [0, 1].map(|side| after[side] - before[side]);
        [-low.min(high).min(0.0), low.max(high).max(0.0)]
    }

    /// The standard error that the chance order of requests gives the difference.
    ///
    /// It is taken from the steps between neighbouring windows, so that a steady trend, as when a
    /// cache fills, does not count as chance.
    fn standard_error(self, figure: Figure) -> f64 {
        let pick = |counts: &Counts| match figure {
            Figure::Bytes => (counts.hit_bytes as f64, counts.bytes as f64),
            _ => (counts.hits as f64, counts.requests as f64),
        };
        let windows = self.after.windows.iter().zip(&self.before.windows);
        let running =
            windows.map(|(after, before)| pick(&after.running).0 - pick(&before.running).0);
        let running: Vec<f64> = std::iter::once(0.0).chain(running).collect();
        let squares = running.array_windows().map(|[a, b, c]| ((c - b) - (b - a)).powi(2));
        (squares.sum::<f64>() / 2.0).sqrt() / pick(self.after.headline()).1.max(1.0)
    }
}

impl Comparison<'_> {
    pub(super) fn estimate(&self, figure: Figure) -> Estimate {
        let Pair { before, after } = self.main;
        if std::ptr::eq(before, after) {
            return Estimate::default();
        }
        let value = self.main.difference(figure);
        let strays = self.others.iter().map(|pair| (pair.difference(figure) - value).abs());
        let learning = strays.fold(0.0, f64::max);
        let model = match figure {
            Figure::MemoryHits => MEMORY_SHARE * figure.of(before).max(figure.of(after)),
            Figure::Bytes => (MODEL_SHARE + self.misfit.hits.max(self.misfit.bytes)) * value.abs(),
            _ => (MODEL_SHARE + self.misfit.hits) * value.abs(),
        };
        let chance = 2.0 * self.main.standard_error(figure);
        // A row's own range has the model's share and its uses in it already.
        let of_rows = self.main.doubt(figure);
        let [down, up] = [0, 1].map(|side| {
            let of_model = model.max(of_rows[side]).max(self.of_uses[side]);
            SERVER_NOISE + chance.hypot(learning).hypot(of_model)
        });
        // No share leaves 0 to 1.
        let start = figure.of(before);
        let [likely, most] = match (self.winnable, figure) {
            (Some(Winnable { likely, most }), Figure::Hits) => [likely.hit_ratio, most.hit_ratio],
            (Some(Winnable { likely, most }), Figure::Bytes) => {
                [likely.byte_hit_ratio, most.byte_hit_ratio]
            }
            _ => [f64::INFINITY; 2],
        };
        let value = value.min(likely);
        Estimate {
            value,
            low: (value - down).max(-start),
            high: (value + up).min(1.0 - start).min(most),
        }
    }

    /// `seconds` is the time that the log spans.
    pub(super) fn gain(&self, seconds: f64) -> Gain {
        let Pair { before, after } = self.main;
        let per_day = |amount: f64| (seconds > 0.0).then(|| amount * DAY_SECONDS / seconds);
        let optional = |figure: Figure| figure.is_in(after).then(|| self.estimate(figure));
        let (whole, kept) = (*after.headline(), after.counts);
        let most = self.winnable.map_or(whole, |winnable| winnable.most);
        let at_most = |part, whole| self.winnable.map_or(1.0, |_| ratio(part, whole));
        let hit_ratio =
            (kept.hit_ratio - before.counts.hit_ratio).min(at_most(most.hits, kept.requests));
        let byte_hit_ratio = (kept.byte_hit_ratio - before.counts.byte_hit_ratio)
            .min(at_most(most.hit_bytes, kept.bytes));
        let [hits, bytes] = [Figure::Hits, Figure::Bytes].map(|figure| self.estimate(figure));
        let whole_log = Estimates {
            hit_ratio: hits,
            byte_hit_ratio: bytes,
            memory_hit_ratio: optional(Figure::MemoryHits),
            time_saved_ratio: optional(Figure::TimeSaved),
            requests_per_day: per_day(hits.value * whole.requests as f64),
            bytes_per_day: per_day(bytes.value * whole.bytes as f64),
        };
        let saved_ms = after.fetch_ms_saved.zip(before.fetch_ms_saved);
        Gain {
            whole_log,
            hit_ratio,
            byte_hit_ratio,
            requests_per_day: per_day(hit_ratio * kept.requests as f64),
            bytes_per_day: per_day(byte_hit_ratio * kept.bytes as f64),
            fetch_seconds_per_day: saved_ms
                .and_then(|(after, before)| per_day((after as f64 - before as f64) / 1000.0)),
        }
    }
}
