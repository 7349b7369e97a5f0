//! All that is inferred from one trace.

use std::ops::Range;
use std::sync::Arc;

use cuttle_tracetool::trace::{Catalog, Columns, Summary, Trace, Verdict};

use super::estimate::{Estimates, ObjectFacts, estimate};
use super::evidence::Evidence;
use super::gather::Gathering;
use super::removals::Removals;
use super::semantics::LogSemantics;
use super::survey::Survey;
use super::totals::Totals;
use crate::Result;
use crate::results::ratio;
use crate::servers::key::{KeyRule, Object, Objects};

const NOTABLE_PURGE_SHARE: f64 = 0.002;
const NOTABLE_LATE_SHARE: f64 = 0.1;

pub(crate) struct Facts {
    pub catalog: Arc<Catalog>,
    /// That of the site that wrote the log, under which the objects were found.
    pub key_rule: KeyRule,
    pub estimates: Estimates,
    pub survey: Arc<Survey>,
    /// Whether the cache is taken to have held objects when the log began.
    pub is_warm: bool,
    pub semantics: LogSemantics,
    /// The requests whose tags may be learnt from.
    pub range: Range<u64>,
    pub totals: Totals,
}

impl Facts {
    /// An object, and the catalog's entry.
    pub const BYTES_PER_URL: u64 = size_of::<Object<ObjectFacts>>() as u64 + 16;
    /// Evidence with room to grow, and each object's group and estimates.
    pub const BYTES_PER_URL_WHILE_INFERRING: u64 = 2 * size_of::<Object<Evidence>>() as u64 + 24;

    /// Goes by the tags of the requests in `range`.
    pub fn infer(
        trace: &Trace,
        catalog: Arc<Catalog>,
        key_rule: KeyRule,
        mut semantics: LogSemantics,
        survey: Arc<Survey>,
        is_warm: bool,
        range: Range<u64>,
    ) -> Result<Self> {
        // nginx wrote a log that is to predict Varnish. Its TTLs lack the grace.
        let mut unshown_s = 0;
        if semantics.expiry_is_silent && shows_expiry(trace)? {
            unshown_s = semantics.extra_ttl_s.saturating_sub(1);
            (semantics.expiry_is_silent, semantics.extra_ttl_s) = (false, 1);
        }
        let totals = Totals::of(trace.summary());
        // Sizes show variants only where they are the logged ones, or where tags back them.
        let splits_by_size = totals.has_tags || totals.has_whole_log;
        let objects = Objects::new(&catalog, semantics.header_bytes, splits_by_size);
        let mut gathered = Gathering::new(objects, &semantics, &survey, totals, is_warm);
        gathered.read(trace.lines(&catalog), &key_rule, range.clone())?;
        let (totals, mut estimates) = (gathered.totals, estimate(gathered, &catalog)?);
        for object in estimates.objects.all.iter_mut().filter(|_| unshown_s > 0) {
            object.data.ttl_s = object.data.ttl_s.saturating_add(unshown_s);
        }
        Ok(Self { catalog, key_rule, estimates, survey, is_warm, semantics, range, totals })
    }

    /// What the trace leaves a model unsure of, a sentence each.
    pub fn caveats(&self, trace: &Summary) -> Vec<String> {
        let hits = self.totals.hits;
        let skipped =
            trace.source.as_ref().map_or(0, |log| log.lines.saturating_sub(trace.requests));
        let mut caveats = Vec::new();
        if trace.whole_log.is_none() && (skipped > 0 || self.totals.has_tags) {
            caveats.push(format!(
                "the trace lacks its log's statuses, logged sizes and {skipped} skipped lines, so \
                 the whole-log figures cover only its requests; convert the server's own log anew"
            ));
        }
        if hits == 0 {
            let lack = if self.totals.has_tags { "shows no hit" } else { "has no cache status" };
            caveats.push(format!(
                "the log {lack}, so replies are taken to be storable and to stay fresh unless \
                 logged headers say otherwise: the prediction is a ceiling"
            ));
        }
        let Removals { unexplained_misses, unplaced_bans, .. } = self.survey.removals;
        let lost = 100.0 * ratio(unexplained_misses, self.totals.lines);
        if lost >= 100.0 * NOTABLE_PURGE_SHARE {
            caveats.push(format!(
                "{lost:.1}% of the requests miss after a POST or the like for their URL, which \
                 removes some copies and not others. The model keeps them all, so it predicts too \
                 many hits"
            ));
        }
        if unplaced_bans > 0 {
            caveats.push(format!(
                "the log does not show what {unplaced_bans} of its bans removed. The model keeps \
                 those copies, so it may predict too many hits"
            ));
        }
        caveats.extend(self.disorder());
        caveats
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
