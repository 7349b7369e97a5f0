//! Finds the moments after which copies that should have been there were gone.
//!
//! Each repeated request is a trial that spans the time since its URL's last. A moment is supported
//! by the trials across it that missed, as far as each was sure of a copy, and refuted by any finds.

/// A moment needs so many surprising misses that no earlier one explains.
const OWN_MISSES: f32 = 5.0;

#[derive(Clone, Copy)]
pub(super) struct Trial {
    /// The position after its URL's last request.
    pub since: u64,
    /// That it finds a copy, or 0 if it cannot be sure of one.
    pub probability: f32,
    pub is_found: bool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Moment {
    /// That of the first line after it.
    pub position: u64,
    pub time_ms: i64,
    /// The finds that the sure trials across it should have had, and those that they had.
    pub expected: f32,
    pub found: f32,
    /// The finds of all trials across it.
    pub survivors: f32,
    /// The expected finds of the misses that span no earlier moment.
    own_misses: f32,
}

impl Moment {
    pub fn at(position: u64, time_ms: i64) -> Self {
        Self { position, time_ms, ..Self::default() }
    }
}

/// Candidates, in order.
#[derive(Default)]
pub(super) struct Moments(Vec<Moment>);

impl Moments {
    pub fn propose(&mut self, moment: Moment) {
        if self.0.last().is_none_or(|last| last.position < moment.position) {
            self.0.push(moment);
        }
    }

    #[inline(always)]
    pub fn weigh(&mut self, trial: Trial, is_refuted: impl Fn(&Moment) -> bool) {
        let tells = trial.is_found || trial.probability > 0.0;
        if !tells || self.0.last().is_none_or(|last| last.position < trial.since) {
            return;
        }
        let first = self.0.partition_point(|moment| moment.position < trial.since);
        self.0[first].own_misses += if trial.is_found { 0.0 } else { trial.probability };
        let refuted = self.0.extract_if(first.., |moment| {
            moment.expected += trial.probability;
            moment.found += f32::from(trial.is_found && trial.probability > 0.0);
            moment.survivors += f32::from(trial.is_found);
            is_refuted(moment)
        });
        refuted.for_each(drop);
    }

    /// The best of each run of candidates that share their evidence.
    pub fn strongest(&self, score: impl Fn(&Moment) -> f32) -> impl Iterator<Item = Moment> {
        let runs = self.0.chunk_by(|_, next| next.own_misses < OWN_MISSES);
        runs.filter_map(move |run| run.iter().copied().max_by(|a, b| score(a).total_cmp(&score(b))))
    }
}
