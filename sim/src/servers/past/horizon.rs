//! How deep into the stack the logging cache finds copies.

use super::bisect::bisect;
use super::curve::Curve;
use super::firsts::{CLASSES, First};

const MOST_SAMPLES: usize = 16_384;
/// A class of sizes has a horizon of its own if its finds are off by so many standard deviations.
const DEVIATIONS: f64 = 1.5;

/// Reuse distances. They differ by size under a policy such as GDSF.
#[derive(Clone, Copy)]
pub(super) struct Horizons {
    /// That of the LRU cache which finds as many copies.
    pub overall: f64,
    /// That of the sizes which take most space.
    pub usual: f64,
    pub by_class: [f64; CLASSES],
}

/// A first request with a drawn distance, and whether the model found a copy for it.
pub(super) struct Sounding<'a> {
    pub first: &'a First,
    pub distance: f32,
    pub is_found: bool,
}

impl Horizons {
    pub fn at(distance: f64) -> Self {
        Self { overall: distance, usual: distance, by_class: [distance; _] }
    }

    /// The nearest to these within which as many distances lie as the model has found.
    pub fn sounded<'a>(&self, soundings: impl Iterator<Item = Sounding<'a>>) -> Self {
        let (mut all, mut classes) = (Finds::default(), <[Finds; CLASSES]>::default());
        for sounding in soundings {
            classes[sounding.first.class()].add(&sounding);
            all.add(&sounding);
        }
        let overall = all.horizon_near(self.overall, 0.0);
        let by_class = classes.each_mut().map(|class| class.horizon_near(overall, DEVIATIONS));
        let mut smaller = 0.0;
        let middle = classes.iter().position(|class| {
            smaller += class.space;
            2.0 * smaller >= all.space
        });
        Self { overall, usual: middle.map_or(overall, |at| by_class[at].min(overall)), by_class }
    }
}

#[derive(Default)]
struct Finds {
    distances: Vec<f32>,
    found: usize,
    /// That of those found.
    space: f64,
}

impl Finds {
    fn add(&mut self, &Sounding { first, distance, is_found }: &Sounding<'_>) {
        self.distances.push(distance);
        self.found += usize::from(is_found);
        self.space += f64::from(first.space) * f64::from(is_found);
    }

    /// The nearest to `guess` that is off by no more than so many standard `deviations`.
    fn horizon_near(&mut self, guess: f64, deviations: f64) -> f64 {
        let (len, found) = (self.distances.len(), self.found);
        let variance = (found * (len - found)) as f64 / len.max(1) as f64;
        let slack = (deviations * variance.sqrt()) as usize;
        let mut nth = |at| f64::from(*self.distances.select_nth_unstable_by(at, f32::total_cmp).1);
        let least = found.checked_sub(slack + 1).map_or(0.0, &mut nth);
        let most = Some(found + slack).filter(|&at| at < len).map_or(f64::INFINITY, nth);
        guess.clamp(least, most)
    }
}

/// What the repeated requests alone lead one to expect of the first ones' tags.
pub(super) struct Expectation {
    curve: Curve,
    /// Of a sample: the space seen before each, and the share of distances that are longer.
    sample: Vec<[f64; 2]>,
    /// How many of those found a copy.
    pub found: f64,
}

impl Expectation {
    pub fn new<'a>(firsts: impl Iterator<Item = &'a First> + Clone, curve: Curve) -> Self {
        let sample = firsts.clone().step_by(firsts.count() / MOST_SAMPLES + 1);
        let found = sample.clone().filter(|first| first.tag.is_found()).count() as f64;
        let seen = sample.map(|first| f64::from(first.seen));
        Self { sample: seen.map(|seen| [seen, curve.share_beyond(seen)]).collect(), curve, found }
    }

    /// How many a cache with this `horizon` finds, if its past is only `depth` deep.
    pub fn finds(&self, horizon: f64, depth: f64) -> f64 {
        let missed = |seen: f64| self.curve.share_beyond(horizon.min(seen + depth));
        let within = self.sample.iter().take_while(|[seen, _]| *seen < horizon);
        within.map(|[seen, beyond]| 1.0 - missed(*seen) / beyond).sum()
    }

    /// The distance at which `finds` gives as many as the tags.
    pub fn solve(&self, finds: impl Fn(f64) -> f64) -> f64 {
        bisect([1.0, self.curve.reach], 12, |distance| finds(distance) > self.found)
    }
}
