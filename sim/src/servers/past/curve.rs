//! The distribution of reuse distances: the bytes of other objects between two requests for one.
//!
//! An LRU cache misses the requests whose distance is above its size, so the survival function is
//! the miss ratio curve. A repeated request shows its distance. A first request's is censored: its
//! tag puts it on one side of the cache's size.
//!
//! The model is of the hazard per unit of log distance, which is the slope of the miss ratio curve
//! on logarithmic axes. Near the longest distances that the log shows it is Weibull's, fitted by
//! local likelihood, with expectation maximisation for the censored ones. Beyond them it drifts.

use std::collections::BTreeMap;
use std::f64::consts::LN_2;

const BINS_PER_OCTAVE: usize = 8;
const LEAST_LOG2: usize = 8;
const BINS: usize = 48 * BINS_PER_OCTAVE;
/// Of a bin, in natural logarithms.
const WIDTH: f64 = LN_2 / BINS_PER_OCTAVE as f64;
/// Half an octave has its own level.
const BINS_PER_LEVEL: usize = BINS_PER_OCTAVE / 2;
const ROUNDS: usize = 15;
/// No copy is older.
const LONGEST_S: f64 = 3e8;

/// Fitted on warm logs made from real and synthetic traces; `docs/warm-start.md` names them.
struct Priors {
    /// The log measures distances up to this share of its objects' space.
    measured_share: f64,
    /// The fit weighs the bins less by a factor of e for so many octaves below the anchor.
    bandwidth: f64,
    /// Requests come in bursts, so no more reuses count than these.
    most_events: f64,
    /// The usual hazard, which counts for half a reuse, and the limits beyond the anchor.
    hazard: f64,
    least_hazard: f64,
    most_hazard: f64,
    /// The usual exponent of the hazard's growth with distance, and its standard deviation.
    growth: f64,
    growth_deviation: f64,
    /// Beyond the anchor the exponent changes by this, and by so many times the hazard: a curve that
    /// is steep already is running out of objects, and gets steeper.
    drift: f64,
    steepening: f64,
    /// From an octave beyond the anchor on, it falls by this for each further one: in the end, the
    /// objects that are left are new.
    damping: f64,
    /// How many reuses the fitted hazard counts for against a level's own.
    level_events: f64,
    /// The past reaches so many times as deep as the anchor.
    reach: f64,
}

const PRIORS: Priors = Priors {
    measured_share: 0.58,
    bandwidth: 1.05,
    most_events: 800.0,
    hazard: 0.2,
    least_hazard: 0.02,
    most_hazard: 2.5,
    growth: 0.14,
    growth_deviation: 0.18,
    drift: -0.04,
    steepening: 1.3,
    damping: 0.5,
    level_events: 50.0,
    reach: 64.0,
};

/// Where a distance lies among the bins.
#[inline(always)]
fn place_of(distance: f64) -> f64 {
    let octaves = f64::from((distance as f32).max(1.0).log2()) - LEAST_LOG2 as f64;
    (octaves * BINS_PER_OCTAVE as f64).clamp(0.0, BINS as f64 - 1e-6)
}

#[inline(always)]
fn distance_at(place: f64) -> f64 {
    (place / BINS_PER_OCTAVE as f64 + LEAST_LOG2 as f64).exp2()
}

/// Shares a distance between the edges of its bin. The slope hangs on the cache's exact size.
#[inline(always)]
fn edges_around(distance: f64) -> [(usize, f64); 2] {
    let place = place_of(distance);
    [(place as usize, 1.0 - place.fract()), (place as usize + 1, place.fract())]
}

/// The longest distance that a log shows well, whose objects take this much space.
pub(super) fn measured(footprint: f64) -> f64 {
    PRIORS.measured_share * footprint
}

/// What requests show of their distances.
#[derive(Clone)]
pub(super) struct Sightings {
    /// By bin.
    exact: Vec<f64>,
    /// By the edge of a bin: those that are longer, and those between two.
    beyond: Vec<f64>,
    between: BTreeMap<[usize; 2], f64>,
}

impl Default for Sightings {
    fn default() -> Self {
        Self { exact: vec![0.0; BINS], beyond: vec![0.0; BINS + 1], between: BTreeMap::new() }
    }
}

impl Sightings {
    #[inline(always)]
    pub fn add_exact(&mut self, distance: f64) {
        self.exact[place_of(distance) as usize] += 1.0;
    }

    #[inline(always)]
    pub fn add_beyond(&mut self, least: f64) {
        for (edge, share) in edges_around(least) {
            self.beyond[edge] += share;
        }
    }

    pub fn add_between(&mut self, least: f64, most: f64) {
        for (to, share) in edges_around(most).map(|(edge, share)| (edge.max(1), share)) {
            let from = (place_of(least).round() as usize).min(to - 1);
            *self.between.entry([from, to]).or_default() += share;
        }
    }

    /// Each bin's reuses and exposure, with the censored ones spread as `survival` has it.
    fn expected(&self, survival: &[f64]) -> Vec<Bin> {
        let mut steps = vec![0.0; BINS + 1];
        for (&[from, to], count) in &self.between {
            let density = count / (survival[from] - survival[to]).max(1e-12);
            (steps[from], steps[to]) = (steps[from] + density, steps[to] - density);
        }
        let mut density = 0.0;
        let mut bins: Vec<Bin> = (0..BINS)
            .map(|at| {
                density += steps[at];
                let spread = density * (survival[at] - survival[at + 1]);
                Bin { events: self.exact[at] + spread.max(0.0), exposure: 0.0 }
            })
            .collect();
        let mut further = 0.0;
        for (bin, beyond) in bins.iter_mut().zip(&self.beyond[1..]).rev() {
            further += beyond;
            bin.exposure = WIDTH * (further + bin.events / 2.0);
            further += bin.events;
        }
        bins
    }
}

#[derive(Clone, Copy)]
struct Bin {
    events: f64,
    exposure: f64,
}

/// A hazard of e^(`level` + `growth` x), where x is the log distance from the anchor.
#[derive(Clone, Copy)]
struct Weibull {
    level: f64,
    growth: f64,
}

impl Weibull {
    fn at(self, x: f64) -> f64 {
        (self.level + self.growth * x.max(-5.0)).exp().min(8.0)
    }

    /// One step of Newton's method for a Poisson regression with normal priors.
    fn improve(&mut self, weighed: impl Iterator<Item = (f64, Bin)>) {
        let precision = PRIORS.growth_deviation.powi(-2);
        let mut slopes =
            [0.5 * (PRIORS.hazard.ln() - self.level), precision * (PRIORS.growth - self.growth)];
        let [mut a, mut b, mut d] = [0.5, 0.0, precision];
        for (x, Bin { events, exposure }) in weighed {
            let expected = exposure * self.at(x);
            slopes = [slopes[0] + events - expected, slopes[1] + (events - expected) * x];
            [a, b, d] = [a + expected, b + expected * x, d + expected * x * x];
        }
        let determinant = a * d - b * b;
        self.level += ((d * slopes[0] - b * slopes[1]) / determinant).clamp(-1.0, 1.0);
        self.growth += ((a * slopes[1] - b * slopes[0]) / determinant).clamp(-0.5, 0.5);
    }
}

#[derive(Clone)]
pub(super) struct Curve {
    /// The share of requests whose distance is beyond each edge.
    survival: Vec<f64>,
    /// How long objects of so much space take to be asked for, at each edge.
    ages_s: Vec<f64>,
    /// Where measurement ends, and where the past does.
    pub anchor: f64,
    pub reach: f64,
    /// How many reuses the slope at the anchor rests on.
    pub events: f64,
    footprint: f64,
    span_s: f64,
}

impl Curve {
    /// The tags tell distances up to `horizon`. The log's objects take `footprint` in `span_s`.
    pub fn fit(sightings: &Sightings, horizon: f64, footprint: f64, span_s: f64) -> Self {
        let anchor = horizon
            .max(measured(footprint))
            .clamp(distance_at(1.0), distance_at(BINS as f64) / PRIORS.reach);
        let xs: Vec<f64> =
            (0..BINS).map(|at| (at as f64 + 0.5 - place_of(anchor)) * WIDTH).collect();
        let kernel: Vec<f64> =
            xs.iter().map(|x| (x / LN_2 / PRIORS.bandwidth).exp().min(1.0)).collect();
        let mut fit = Weibull { level: PRIORS.hazard.ln(), growth: PRIORS.growth };
        let (mut hazards, mut events) = (vec![PRIORS.hazard; BINS], 0.0);
        for _ in 0..ROUNDS {
            let bins = sightings.expected(&survival(&hazards));
            events = bins.iter().zip(&kernel).map(|(bin, weight)| bin.events * weight).sum();
            let temper = (PRIORS.most_events / events).min(1.0);
            let weigh = |at: usize| {
                let (Bin { events, exposure }, weight) = (bins[at], temper * kernel[at]);
                (xs[at], Bin { events: weight * events, exposure: weight * exposure })
            };
            for _ in 0..2 {
                fit.improve((0..BINS).filter(|&at| bins[at].exposure > 0.0).map(weigh));
            }
            hazards = hazards_of(fit, &xs, &bins);
        }
        let survival = survival(&hazards);
        let ages_s = ages(&survival, footprint, span_s);
        Self { survival, ages_s, anchor, reach: PRIORS.reach * anchor, events, footprint, span_s }
    }

    /// The same with `factor` times the hazard beyond the anchor.
    pub fn flattened(&self, factor: f64) -> Self {
        let at_anchor = self.share_beyond(self.anchor);
        let flatten = |&share: &f64| {
            share.max(at_anchor * (share / at_anchor).powf(factor)).min(share.max(at_anchor))
        };
        let survival: Vec<f64> = self.survival.iter().map(flatten).collect();
        Self { ages_s: ages(&survival, self.footprint, self.span_s), survival, ..*self }
    }

    /// The power of its age by which the share of longer gaps falls, at the anchor.
    #[expect(clippy::manual_clamp, reason = "clamp would pass a NaN on")]
    pub fn age_exponent(&self) -> f64 {
        let [near, far] = [self.anchor, 2.0 * self.anchor];
        let fall = self.share_beyond(near) / self.share_beyond(far);
        (fall.ln() / (self.age_s(far) / self.age_s(near)).ln()).max(0.05).min(1.0)
    }

    /// The share of requests whose distance is beyond this one.
    #[inline(always)]
    pub fn share_beyond(&self, distance: f64) -> f64 {
        if distance.is_infinite() { 0.0 } else { interpolate(&self.survival, place_of(distance)) }
    }

    /// The distance at the `quantile` of those between two. It is endless beyond the reach.
    #[inline(always)]
    pub fn draw(&self, least: f64, most: f64, quantile: f64) -> f64 {
        let [from, to] = [least, most].map(|end| self.share_beyond(end));
        let share = from - quantile * (from - to);
        let distance = distance_at(invert(&self.survival, share, |beyond| beyond > share));
        Some(distance.min(most).max(least)).filter(|&d| d <= self.reach).unwrap_or(f64::INFINITY)
    }

    /// How long ago the object at this depth of the stack was asked for.
    #[inline(always)]
    pub fn age_s(&self, depth: f64) -> f64 {
        interpolate(&self.ages_s, place_of(depth))
    }

    pub fn depth_at(&self, age_s: f64) -> f64 {
        distance_at(invert(&self.ages_s, age_s, |age| age < age_s))
    }
}

fn hazards_of(fit: Weibull, xs: &[f64], bins: &[Bin]) -> Vec<f64> {
    let mut hazard = 0.0;
    let mut hazards: Vec<f64> = (xs.iter())
        .map(|&x| {
            let growth = fit.growth + PRIORS.drift + PRIORS.steepening * hazard
                - PRIORS.damping * (x / LN_2 - 1.0).max(0.0);
            hazard = match x > WIDTH {
                true => {
                    (hazard * (growth * WIDTH).exp()).clamp(PRIORS.least_hazard, PRIORS.most_hazard)
                }
                false => fit.at(x),
            };
            hazard
        })
        .collect();
    for (hazards, bins) in hazards.chunks_mut(BINS_PER_LEVEL).zip(bins.chunks(BINS_PER_LEVEL)) {
        let events: f64 = bins.iter().map(|bin| bin.events).sum();
        let expected: f64 = bins.iter().zip(&*hazards).map(|(bin, own)| bin.exposure * own).sum();
        let factor = (events + PRIORS.level_events) / (expected + PRIORS.level_events);
        hazards.iter_mut().for_each(|hazard| *hazard *= factor);
    }
    hazards
}

fn survival(hazards: &[f64]) -> Vec<f64> {
    let steps = hazards.iter().scan(1.0, |share, hazard| {
        *share *= (-hazard * WIDTH).exp();
        Some(*share)
    });
    std::iter::once(1.0).chain(steps).collect()
}

/// The stack grows at the rate of the requests that lie deeper, and by `footprint` in `span_s`.
fn ages(survival: &[f64], footprint: f64, span_s: f64) -> Vec<f64> {
    // Where hardly any do, the curve says too little of their rate.
    let least = interpolate(survival, place_of(footprint)) / 100.0 + f64::MIN_POSITIVE;
    let (mut age, mut depth) = (0.0, 0.0);
    let ages: Vec<f64> = (survival.iter().enumerate())
        .map(|(edge, share)| {
            let deeper = distance_at(edge as f64);
            (age, depth) = (age + (deeper - depth) / share.max(least), deeper);
            age
        })
        .collect();
    let scale = span_s / interpolate(&ages, place_of(footprint));
    ages.iter().map(|age| (age * scale).min(LONGEST_S)).collect()
}

#[inline(always)]
fn interpolate(edges: &[f64], place: f64) -> f64 {
    let at = place as usize;
    edges[at] + (place - at as f64) * (edges[at + 1] - edges[at])
}

/// The place at which `edges` have `value`. `is_before` holds for those up to there.
#[inline(always)]
fn invert(edges: &[f64], value: f64, is_before: impl Fn(f64) -> bool) -> f64 {
    let at = edges.partition_point(|&edge| is_before(edge)).clamp(1, BINS) - 1;
    let fraction = (value - edges[at]) / (edges[at + 1] - edges[at]);
    at as f64 + if fraction.is_nan() { 0.0 } else { fraction.clamp(0.0, 1.0) }
}
