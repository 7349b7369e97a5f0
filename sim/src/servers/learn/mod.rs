//! Learns from a log's tags what is true of its objects under any configuration.
//!
//! `survey` gathers each key's evidence in one pass, and `conclude` draws its traits from that and
//! from what its neighbours show. `visits` then turns lines into requests that have no tags.

mod borrow;
mod chance;
mod conclude;
mod cuts;
mod evidence;
mod family;
mod keys;
mod lifetimes;
mod slot;
mod survey;
mod survival;
mod totals;
mod variants;
mod visits;

use std::ops::Range;
use std::sync::Arc;

use cuttle_tracetool::trace::{Catalog, Columns, Summary, Trace, Verdict};

pub(crate) use chance::Chance;
pub(crate) use visits::Visits;

use super::interface::{Server, Witness};
use crate::Result;
use crate::results::ratio;
use conclude::Traits;
use cuts::CutDownloads;
use evidence::Evidence;
use keys::Keys;
use slot::Slot;
use survey::Survey;
use totals::Totals;
use variants::Spellings;

/// From this share of the hits on, those on what was cached before the log are worth a warning.
const NOTABLE_WARM_SHARE: f64 = 0.02;
const NOTABLE_LATE_SHARE: f64 = 0.1;

/// All that was learnt from one trace.
pub(crate) struct Lessons {
    pub catalog: Arc<Catalog>,
    pub key_count: usize,
    pub has_tags: bool,
    has_whole_log: bool,
    keys: Keys<Traits>,
    witness: Witness,
    cuts: CutDownloads,
    ms_per_byte: f32,
    spellings: Spellings,
    totals: Totals,
    seed: u64,
}

impl Lessons {
    /// A key, and the catalog's entry.
    pub const BYTES_PER_URL: u64 = size_of::<Slot<Traits>>() as u64 + 16;
    /// Evidence with room to grow, and each key's group and traits.
    pub const BYTES_PER_URL_WHILE_LEARNING: u64 = 2 * size_of::<Slot<Evidence>>() as u64 + 24;

    /// Learns from the tags of the requests in `range`, in a log that `logging` wrote.
    pub fn learn(
        trace: &Trace,
        catalog: Arc<Catalog>,
        logging: &dyn Server,
        range: Range<u64>,
        seed: u64,
    ) -> Result<Self> {
        let summary = trace.summary();
        let mut witness = logging.witness(&catalog);
        // nginx wrote a log that is to predict Varnish. Its lifetimes lack the grace.
        let mut unshown_s = 0;
        if witness.expiry_is_silent && shows_expiry(trace)? {
            unshown_s = witness.extra_lifetime_s.saturating_sub(1);
            (witness.expiry_is_silent, witness.extra_lifetime_s) = (false, 1);
        }
        let has_tags = summary.columns.contains(Columns::VERDICT);
        let has_whole_log = summary.whole_log.is_some();
        // Sizes show variants only where they are the logged ones, or where tags back them.
        let keys = Keys::new(&catalog, witness.header_bytes, has_tags || has_whole_log);
        let cuts = witness.aborts_are_unmarked.then(|| CutDownloads::find(trace, &catalog));
        let cuts = cuts.transpose()?.unwrap_or_default();
        let survey = Survey::take(trace, &catalog, keys, &witness, &cuts, range)?;
        let totals = survey.totals;
        let conclusion = conclude::conclude(survey, &catalog, &witness, seed)?;
        let conclude::Conclusion { mut keys, key_count, spellings } = conclusion;
        for slot in keys.slots.iter_mut().filter(|_| unshown_s > 0) {
            slot.facts.lifetime_s = slot.facts.lifetime_s.saturating_add(unshown_s);
        }
        let ms_per_byte = totals.ms_per_byte();
        Ok(Self {
            catalog,
            key_count,
            has_tags,
            has_whole_log,
            keys,
            witness,
            cuts,
            ms_per_byte,
            spellings,
            totals,
            seed,
        })
    }

    pub fn caveats(&self, trace: &Summary) -> Vec<String> {
        let hits = self.totals.hits;
        let skipped =
            trace.source.as_ref().map_or(0, |log| log.lines.saturating_sub(trace.requests));
        let mut caveats = Vec::new();
        if trace.whole_log.is_none() && (skipped > 0 || self.has_tags) {
            caveats.push(format!(
                "the trace lacks its log's statuses, logged sizes and {skipped} skipped lines, so \
                 the whole-log figures cover only its requests; convert the server's own log anew"
            ));
        }
        if hits == 0 {
            let lack = if self.has_tags { "shows no hit" } else { "has no cache status" };
            caveats.push(format!(
                "the log {lack}, so replies are taken to be storable and to stay fresh unless \
                 logged headers say otherwise: the prediction is a ceiling"
            ));
        } else if let Some(share) = self.unfetched_share() {
            caveats.push(format!(
                "{:.0}% of the log's hits are on objects that were cached before it began, and \
                 the model starts empty, so it predicts too few; --warmup leaves the start out",
                100.0 * share
            ));
        }
        caveats.extend(self.disorder());
        caveats
    }

    /// The share of the hits whose object the log does not show being fetched, if it is notable.
    pub fn unfetched_share(&self) -> Option<f64> {
        Some(ratio(self.totals.warm_hits, self.totals.hits))
            .filter(|&share| share >= NOTABLE_WARM_SHARE)
    }

    /// A sentence on times that are out of order, if many are.
    pub fn disorder(&self) -> Option<String> {
        let share = ratio(self.totals.late_lines, self.totals.lines);
        (share >= NOTABLE_LATE_SHARE).then(|| {
            format!(
                "{:.0}% of the lines are minutes older than one before them, and the model's clock \
                 cannot go back; sort the log, or leave out wrong times with --until",
                100.0 * share
            )
        })
    }

    /// The first URL with the cache key of `url`, in the server that wrote the log.
    pub fn first_with_key_of(&self, url: u32) -> u32 {
        self.witness.same_as.get(url as usize).copied().unwrap_or(url)
    }
}

fn shows_expiry(trace: &Trace) -> Result<bool> {
    let mut reader = trace.reader(Columns::VERDICT);
    let is_refresh =
        |verdict: &Verdict| matches!(verdict, Verdict::RefreshHit | Verdict::RefreshMiss);
    while let Some(block) = reader.next_block()? {
        if block.verdicts().iter().any(is_refresh) {
            return Ok(true);
        }
    }
    Ok(false)
}
