//! The configuration that advice starts from: the given one, or else one that fits the log's tags.

use cuttle_tracetool::trace::{Columns, Trace, Verdict};
use serde::Serialize;

use super::agreement::{Agreement, Trust};
use super::ladder::{MEGABYTE, space_for_everything};
use super::question::Question;
use super::trials::{Training, Trials};
use crate::Result;
use crate::replay::{Cuts, for_each_batch};
use crate::servers::tuning::Tunable;

/// A guess is good to one part in this many.
const PRECISION: u64 = 50;

/// How the configuration that served a log is known.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Basis {
    /// It was read from a squid.conf.
    SquidConf,
    /// The server's defaults are assumed, and the log does not speak against them.
    Defaults,
    /// The server's defaults are assumed, but with the sizes that match the log's tags.
    Guessed,
    /// It was given, for another server than Squid.
    Given,
    /// No server is modelled, so all figures are the log's own.
    #[default]
    Log,
}

pub(super) struct Start<'a, S> {
    pub config: S,
    pub basis: Basis,
    pub agreement: Option<Agreement>,
    /// With `config` as the server that wrote the log.
    pub trials: Trials<'a, S>,
}

impl<'a, S: Tunable> Start<'a, S> {
    pub(super) fn find(question: Question<'a>, logging: &S) -> Result<Self> {
        let (trace, given) = (question.trace, &logging.prepared(question.trace, question.room)?);
        let check = |config: S, basis| {
            let mut trials = Trials::new(question, &config);
            let agreement = trials.agreement(Training::FirstHalf, &config)?;
            trials.misfit = agreement.as_ref().map(Agreement::misfit).unwrap_or_default();
            Result::Ok(Self { config, basis, agreement, trials })
        };
        if given.is_given() {
            return check(given.clone(), Basis::Given);
        }
        let (start, tiers) = (check(given.clone(), Basis::Defaults)?, Tiers::that_hit(trace)?);
        let is_close = start.agreement.is_some_and(|agreement| agreement.trust == Trust::Close);
        if !(tiers.memory || tiers.main) || is_close && (given.size() > 0 || !tiers.main) {
            return Ok(start);
        }
        let widest =
            given.resized(if tiers.main { space_for_everything(trace.summary()) } else { 0 });
        let mut start =
            check(guess_sizes(Trials::new(question, &widest), given, tiers)?, Basis::Guessed)?;
        for agreement in start.agreement.iter_mut().filter(|found| found.trust == Trust::Close) {
            agreement.trust = Trust::Rough;
        }
        Ok(start)
    }
}

/// Which parts of a cache the log has hits from.
#[derive(Clone, Copy, Default)]
struct Tiers {
    memory: bool,
    main: bool,
}

impl Tiers {
    fn that_hit(trace: &Trace) -> Result<Self> {
        let mut tiers = Self::default();
        if trace.summary().columns.contains(Columns::VERDICT) {
            for_each_batch(trace, Columns::VERDICT, Cuts::default(), |batch| {
                tiers.memory |= batch.verdicts().contains(&Verdict::MemoryHit);
                tiers.main |= batch.verdicts().contains(&Verdict::Hit);
            })?;
        }
        Ok(tiers)
    }
}

/// `defaults` with the space and memory that match the tags.
fn guess_sizes<S: Tunable>(mut trials: Trials<'_, S>, defaults: &S, tiers: Tiers) -> Result<S> {
    let most = space_for_everything(trials.summary());
    let sized = |size, memory| defaults.resized(size).with_memory(memory);
    let mut excess = |config, of: fn(Agreement) -> f64| {
        Ok(trials.agreement(Training::WholeLog, &config)?.map_or(0.0, of))
    };
    // The tiers overlap, so the main one alone decides the number of hits.
    let hits = |found: Agreement| found.whole_model.hit_ratio - found.whole_log.hit_ratio;
    let size = tiers.main.then(|| fitting_size(most, |size| excess(sized(size, 0), hits)));
    let size = size.transpose()?.unwrap_or(0);
    let memory_hits = |found: Agreement| found.model_memory_hit_ratio - found.log_memory_hit_ratio;
    let memory = (tiers.memory && defaults.memory().is_some())
        .then(|| fitting_size(most, |memory| excess(sized(size, memory), memory_hits)));
    Ok(sized(size, memory.transpose()?.unwrap_or(0)))
}

/// The whole megabytes, up to `most` bytes, at which a rising `excess` is nearest to zero.
fn fitting_size(most: u64, mut excess: impl FnMut(u64) -> Result<f64>) -> Result<u64> {
    let (mut too_few, mut enough) = (0u64, most / MEGABYTE);
    let (mut shortfall, mut surplus) = (f64::INFINITY, 0.0);
    while enough - too_few > (enough / PRECISION).max(1) {
        let middle = too_few.saturating_mul(enough).isqrt().max(too_few + 1);
        match excess(middle * MEGABYTE)? {
            over @ 0.0.. => (enough, surplus) = (middle, over),
            under => (too_few, shortfall) = (middle, -under),
        }
    }
    Ok(if shortfall < surplus { too_few } else { enough } * MEGABYTE)
}
