//! How often clients forbid a cached reply, in a log that does not tag it.
//!
//! The model: a miss on a copy that is too young to have been evicted is a reload, and those are
//! binomial. The usual rate has a beta prior at zero.

use super::evidence::Evidence;

struct Priors {
    /// How many trials a prior counts for.
    trials: f64,
    /// Fewer misses than this share are stray evictions.
    least_rate: f32,
}

const PRIORS: Priors = Priors { trials: 10.0, least_rate: 0.002 };

/// Some of many, where a handful does not make a rate.
#[derive(Clone, Copy, Default)]
pub(super) struct Proportion {
    some: f64,
    all: f64,
}

impl Proportion {
    pub fn add(&mut self, some: impl Into<f64>, all: impl Into<f64>) {
        (self.some, self.all) = (self.some + some.into(), self.all + all.into());
    }

    /// The posterior mean, for a prior at `usual`.
    pub fn near(self, usual: f64) -> f32 {
        ((self.some + PRIORS.trials * usual) / (self.all + PRIORS.trials)) as f32
    }
}

pub(super) fn young_miss_rate<'a>(objects: impl Iterator<Item = &'a Evidence>) -> f32 {
    let mut misses = Proportion::default();
    objects.for_each(|evidence| misses.add(evidence.young_misses, evidence.young_requests));
    misses.near(0.0)
}

/// `None` if there are no reloads. Requests for older copies cannot have been reloads more often
/// than they missed.
pub(super) fn usual_rate(young_miss_rate: f32, old_miss_rate: f32) -> Option<f32> {
    (young_miss_rate >= PRIORS.least_rate).then(|| young_miss_rate.min(old_miss_rate))
}

/// An object's reloads were seen wherever its copy was young, and are at the `usual` rate elsewhere.
pub(super) fn own_rate(evidence: &Evidence, whole_replies: u32, usual: f32) -> f32 {
    let requests = whole_replies.max(evidence.young_requests.into()).max(1) as f32;
    usual
        + (f32::from(evidence.young_misses) - usual * f32::from(evidence.young_requests)) / requests
}
