//! Draws the reuse distance of each first request, on the side of the horizon that its tag says.

use std::sync::Arc;

use super::curve::{Curve, measured};
use super::firsts::{CLASSES, First, Firsts, Tag};
use super::horizon::{Expectation, Horizons, Sounding};
use super::quantiles::quantiles;
use super::returns::{Returns, hazards_by_size};

/// How much longer a policy keeps the sizes that it favours is known too roughly to shape the curve.
const FAVOURED: f64 = 1.5;
/// No policy keeps a copy while so many times its horizon goes by.
const DEEPEST: f64 = 32.0;
/// A cache had only just started if it has less than this share of the expected finds, and they fall
/// short by so many standard deviations.
const YOUNG_SHARE: f64 = 0.4;
const YOUNG_DEVIATIONS: f64 = 6.0;

pub(super) struct Distances<'a> {
    firsts: &'a Firsts,
    expiry_is_silent: bool,
    quantiles: Vec<f32>,
    /// By class, as multiples of the curve's.
    hazards: [f32; CLASSES],
    expectation: Expectation,
    /// That of the LRU cache which the tags imply, by the repeated requests alone.
    pub implied_horizon: f64,
    pub horizons: Horizons,
    pub reuse: Reuse,
}

/// How the traffic comes back to its objects.
#[derive(Clone)]
pub(super) struct Reuse {
    pub curve: Arc<Curve>,
    pub burst_share: f32,
    /// Where the stack ends, if the cache had only just started.
    pub bottom: Option<f64>,
}

/// What is drawn for a first request.
#[derive(Clone, Copy)]
pub(super) struct Drawn {
    /// It is endless for an object that had never been asked for.
    pub distance: f32,
    /// Its object's count was at least this, as far as a model needs that to keep it.
    pub least_uses: u8,
}

impl Drawn {
    pub const NEW: Self = Self { distance: f32::INFINITY, least_uses: 1 };
}

/// The first requests that a model has got wrong.
#[derive(Clone, Copy, Default)]
pub(super) struct Wrong {
    pub missed: u64,
    pub invented: u64,
}

/// Whether only a lack of room can make the request miss.
fn tests_room(first: &First, expiry_is_silent: bool) -> bool {
    first.tag != Tag::Unknown && !(expiry_is_silent && first.ttl_s.is_some())
}

impl<'a> Distances<'a> {
    /// The horizon is at first the `capacity`, or else the implied one.
    pub fn new(firsts: &'a Firsts, expiry_is_silent: bool, capacity: Option<u64>) -> Self {
        let Firsts { all, footprint, span_s, .. } = firsts;
        let mut sightings = firsts.others.clone();
        let stored = all.iter().filter(|first| first.space > 0.0);
        stored.for_each(|first| sightings.add_beyond(first.seen.into()));
        let curve = Curve::fit(&sightings, 0.0, *footprint, *span_s);
        let tests = all.iter().filter(|first| tests_room(first, expiry_is_silent));
        let expectation = Expectation::new(tests, curve.clone());
        let implied_horizon = expectation.solve(|horizon| expectation.finds(horizon, horizon));
        let mut distances = Self {
            firsts,
            expiry_is_silent,
            quantiles: quantiles(all),
            hazards: hazards_by_size(all),
            expectation,
            implied_horizon,
            horizons: Horizons::at(capacity.map_or(implied_horizon, |bytes| bytes as f64)),
            reuse: Reuse { curve: Arc::new(curve), burst_share: 0.0, bottom: None },
        };
        distances.refit();
        distances
    }

    /// Whether the log is long enough to show how much the cache holds.
    pub fn shows_size(&self) -> bool {
        self.horizons.usual <= measured(self.firsts.footprint)
    }

    /// The least and the most that a first request's tag leaves its distance.
    #[inline(always)]
    fn bounds(&self, first: &First) -> [f64; 2] {
        let (seen, mut horizon) = (f64::from(first.seen), self.horizons.by_class[first.class()]);
        if let Some(ttl_s) = first.ttl_s.filter(|_| self.expiry_is_silent) {
            horizon = horizon.min(self.reuse.curve.depth_at(ttl_s.into()));
        }
        match first.tag {
            Tag::Unknown => [seen, f64::INFINITY],
            Tag::Absent => [seen.max(horizon), f64::INFINITY],
            _ => [seen, horizon.min(seen + self.reuse.bottom.unwrap_or(horizon)).max(seen)],
        }
    }

    fn refit(&mut self) {
        let Firsts { all, others, footprint, span_s, .. } = self.firsts;
        let (mut sightings, Horizons { usual, by_class, .. }) = (others.clone(), self.horizons);
        for first in all.iter().filter(|first| first.space > 0.0) {
            match self.bounds(first) {
                _ if by_class[first.class()] > FAVOURED * usual => {
                    sightings.add_beyond(first.seen.into())
                }
                [least, most] if most.is_finite() && least < most => {
                    sightings.add_between(least, most)
                }
                [least, _] => sightings.add_beyond(least),
            }
        }
        let curve = Curve::fit(&sightings, usual, *footprint, *span_s);
        let Returns { burst_share, tail_factor } = Returns::measure(self.firsts, &curve, usual);
        let curve = Arc::new(curve.flattened(tail_factor));
        self.reuse = Reuse { curve, burst_share, ..self.reuse };
    }

    /// One for each first request.
    pub fn draw(&self, heeds_tags: bool) -> Vec<Drawn> {
        let draw = |(first, &quantile): (&First, &f32)| {
            let seen = f64::from(first.seen);
            let [least, most] = if heeds_tags { self.bounds(first) } else { [seen, f64::INFINITY] };
            let stretch = if most.is_finite() { 1.0 } else { self.hazards[first.class()].recip() };
            let distance =
                self.reuse.curve.draw(least, most, (1.0 - (1.0 - quantile).powf(stretch)).into());
            let is_older = self.reuse.bottom.is_some_and(|bottom| distance > seen + bottom);
            if is_older { Drawn::NEW } else { Drawn { distance: distance as f32, ..Drawn::NEW } }
        };
        self.firsts.all.iter().zip(&self.quantiles).map(draw).collect()
    }

    /// The first requests up to the last that can find a copy from before the log.
    pub fn within_reach(&self) -> &'a [First] {
        let (all, deepest) = (&self.firsts.all, DEEPEST * self.horizons.usual);
        let last = all.iter().rposition(|one| one.tag.is_found() || f64::from(one.seen) < deepest);
        &all[..last.map_or(0, |last| last + 1)]
    }

    /// Moves the horizons to where the model has `found` copies for what was `drawn`.
    pub fn sound(&mut self, drawn: &[Drawn], found: &[bool]) {
        let all = self.firsts.all.iter().zip(drawn).zip(found);
        let soundings = all.map(|((first, &Drawn { distance, .. }), &is_found)| Sounding {
            first,
            distance,
            is_found,
        });
        let tells = |one: &Sounding<'_>| {
            one.distance.is_finite() && tests_room(one.first, self.expiry_is_silent)
        };
        self.horizons = self.horizons.sounded(soundings.filter(tells));
        self.refit();
    }

    /// Ends the stack early, if far fewer first requests find a copy than a full cache would have.
    pub fn allow_for_youth(&mut self) {
        let (horizon, expectation) = (self.horizons.overall, &self.expectation);
        let (expected, found) = (expectation.finds(horizon, horizon), expectation.found);
        let is_young = self.shows_size()
            && found < YOUNG_SHARE * expected
            && expected - found > YOUNG_DEVIATIONS * expected.sqrt();
        self.reuse.bottom =
            is_young.then(|| expectation.solve(|depth| expectation.finds(horizon, depth)));
    }

    /// Moves what was `drawn` by a `factor`, where the model has not `found` what the tags say.
    pub fn mend(&self, drawn: &mut [Drawn], found: &[bool], factor: f32) -> Wrong {
        let mut wrong = Wrong::default();
        for ((first, drawn), &is_found) in self.firsts.all.iter().zip(drawn).zip(found) {
            let Drawn { distance, least_uses } = drawn;
            if first.tag == Tag::Absent && is_found {
                (*distance, wrong.invented) = (*distance * factor, wrong.invented + 1);
            } else if first.tag.is_found() && !is_found {
                let depth = distance.min(self.reuse.curve.reach as f32) - first.seen;
                (*distance, wrong.missed) = (first.seen + depth / factor, wrong.missed + 1);
                *least_uses = (f32::from(*least_uses) * factor) as u8;
            }
        }
        wrong
    }
}
