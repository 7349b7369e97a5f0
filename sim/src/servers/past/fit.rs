//! Draws a past with which the model of the logging cache finds what the tags say that it did.
//!
//! The model is a black box here, so any policy and limit will do. A first history, drawn without
//! regard to each tag, shows how deep into the stack the cache reaches. The tags then put each
//! distance on one side of that horizon, and those that the model still gets wrong are moved further.

use std::sync::Arc;

use cuttle_tracetool::trace::Trace;

use super::curve::{Curve, measured};
use super::doubt::{Basis, Mark};
use super::firsts::{CLASSES, First, Firsts, Tag};
use super::ghosts::{GOLDEN, Templates};
use super::history::{History, Visit};
use super::returns::{Returns, hazards_by_size};
use crate::Result;
use crate::results::{Cause, WarmStart, ratio};
use crate::servers::fleet::Fleet;
use crate::servers::infer::Facts;
use crate::servers::model::{Model, Outcome};
use crate::servers::random::CounterRng;
use crate::servers::scenario::{Rekeying, Requests, Scenario};

/// The horizon is sought at most so often, until it moves by less than this factor.
const SOUNDINGS: usize = 4;
const SETTLED: f64 = 1.3;
/// The factors by which a wrong distance moves in each round, until this share of the lines is wrong.
const MOVES: [f32; 3] = [1.4, 3.0, 10.0];
const FEW_WRONG: f64 = 0.002;
/// How much longer a policy keeps the sizes that it favours is known too roughly to shape the curve.
const FAVOURED: f64 = 1.5;
/// So many first requests in a row get evenly spread quantiles.
const STRATUM: usize = 32;
/// No policy keeps a copy while so many times its horizon goes by.
const DEEPEST: f64 = 32.0;

/// What came before a log.
pub(crate) struct Past {
    history: History,
    /// The first requests whose tags it was fitted to, in order.
    pub(super) marks: Vec<Mark>,
    pub(super) basis: Basis,
    pub warm_start: WarmStart,
    /// The shares of the lines, and of the first requests with a copy, that no past explains.
    pub unexplained_of_lines: f64,
    pub unexplained_of_finds: f64,
    /// Whether the log is long enough to show how much the cache holds.
    pub shows_size: bool,
}

impl Past {
    pub const BYTES_PER_ENTRY: u64 = (size_of::<Visit>() + size_of::<Mark>()) as u64;
    pub const BYTES_PER_ENTRY_WHILE_FITTING: u64 = Firsts::BYTES_PER_ENTRY + 32;

    pub fn fit<S: Model>(trace: &Trace, facts: &Arc<Facts>, logging: &Arc<S>) -> Result<Self> {
        let requests = || -> Result<Requests> {
            Ok(Requests::new(Arc::clone(facts), Rekeying::new(facts, facts.key_rule.clone())?))
        };
        let firsts = Firsts::read(trace, requests()?)?;
        let templates = Arc::new(Templates::of(&firsts.all));
        let capacity = logging.capacity();
        let is_known = logging.is_given() && capacity > 0;
        let mut fit =
            Fit::new(&firsts, facts, Some(capacity).filter(|&c| is_known && c < u64::MAX));
        let history = |fit: &Fit<'_>, distances: &[f32], heeds_tags| {
            let (curve, templates) = (Arc::clone(&fit.curve), Arc::clone(&templates));
            History::new(
                &firsts,
                distances,
                curve,
                templates,
                fit.burst_share,
                &facts.semantics,
                heeds_tags,
            )
        };
        let probe = |fit: &Fit<'_>, history: &History| -> Result<Vec<bool>> {
            let (site, entry_count) = (Arc::clone(logging), facts.estimates.entry_count);
            let scenario =
                Scenario { logging: site.clone(), site, entry_count, facts: facts.clone() };
            let requests = requests()?;
            finds(trace, history.play(scenario, &requests)?, requests, fit.within_reach())
        };

        for _ in (0..SOUNDINGS).take_while(|_| is_known) {
            let distances = fit.draw(false);
            let (before, found) = (fit.horizon, probe(&fit, &history(&fit, &distances, false))?);
            fit.sound(&distances, &found);
            if (1.0 / SETTLED..SETTLED).contains(&(fit.horizon / before)) {
                break;
            }
        }
        let mut distances = fit.draw(true);
        let (mut past, mut unexplained) = (history(&fit, &distances, true), 0);
        for factor in MOVES.into_iter().take_while(|_| is_known) {
            let found = probe(&fit, &past)?;
            let [missed, invented] = fit.mend(&mut distances, &found, factor);
            unexplained = missed;
            fit.most_wrong = fit.most_wrong.max(missed + invented);
            past = history(&fit, &distances, true);
            if ratio(missed + invented, firsts.lines) <= FEW_WRONG {
                break;
            }
        }
        Ok(fit.conclude(past, &distances, unexplained, is_known.then_some(capacity)))
    }

    /// The fleet of `scenario` as the log finds it.
    pub fn play<S: Model>(&self, scenario: Scenario<S>, requests: &Requests) -> Result<Fleet> {
        self.history.play(scenario, requests)
    }

    /// How long a log would have to be to show what a cache of this `capacity` holds.
    pub fn seconds_to_fill(&self, capacity: u64) -> f64 {
        let curve = &self.history.curve;
        curve.age_s((capacity as f64).max(curve.anchor).min(curve.reach))
    }
}

/// Whether the fleet has a copy for each of `firsts`.
fn finds(
    trace: &Trace,
    mut fleet: Fleet,
    mut requests: Requests,
    firsts: &[First],
) -> Result<Vec<bool>> {
    let (facts, mut found) = (Arc::clone(&requests.facts), Vec::with_capacity(firsts.len()));
    let mut log = trace.lines(&facts.catalog);
    while found.len() < firsts.len()
        && let Some(lines) = log.next_lines()?
    {
        for line in lines.iter().filter(|line| line.is_client_request()) {
            let next = firsts.get(found.len()).map(|first| first.subject.position);
            let is_first = next == Some(requests.position);
            let request = fleet.receive(line, &mut requests)?;
            let is_held = is_first && fleet.cache.size_if_held(request.key.variant).is_some();
            let is_found = match fleet.cache.serve(&request) {
                Outcome::Hit { .. } => true,
                Outcome::Miss { cause: None | Some(Cause::Idle | Cause::KeysFull), .. } => false,
                Outcome::Miss { .. } => is_held,
            };
            found.extend(is_first.then_some(is_found));
        }
    }
    Ok(found)
}

struct Fit<'a> {
    firsts: &'a Firsts,
    expiry_is_silent: bool,
    /// Where each first request's distance lies among those that are possible for it.
    quantiles: Vec<f32>,
    /// The distance up to which the logging cache finds a copy: of a usual size, and of each class.
    horizon: f64,
    horizons: [f64; CLASSES],
    curve: Arc<Curve>,
    /// The most first requests that the model has got wrong with their distances on the right side.
    most_wrong: u64,
    burst_share: f32,
    /// By class, as multiples of the curve's.
    hazards: [f32; CLASSES],
}

impl<'a> Fit<'a> {
    /// Without a `capacity`, the horizon is where the repeated requests' curve gives the tags.
    fn new(firsts: &'a Firsts, facts: &Facts, capacity: Option<u64>) -> Self {
        let Firsts { all, footprint, span_s, .. } = firsts;
        let mut sightings = firsts.others.clone();
        all.iter()
            .for_each(|first| sightings.add_beyond(first.seen.into(), (first.space > 0.0).into()));
        let curve = Arc::new(Curve::fit(&sightings, 0.0, *footprint, *span_s));
        let horizon = capacity.map_or_else(|| implied_horizon(all, &curve), |bytes| bytes as f64);
        let (expiry_is_silent, quantiles) = (facts.semantics.expiry_is_silent, quantiles(all));
        let horizons = [horizon; CLASSES];
        let mut fit = Self {
            firsts,
            expiry_is_silent,
            quantiles,
            horizon,
            horizons,
            curve,
            most_wrong: 0,
            burst_share: 0.0,
            hazards: hazards_by_size(all),
        };
        fit.refit();
        fit
    }

    /// Whether only a lack of room can make the request miss.
    fn tests_room(&self, first: &First) -> bool {
        first.tag != Tag::Unknown && !(self.expiry_is_silent && first.ttl_s.is_some())
    }

    /// The least and the most that a first request's tag leaves its distance.
    #[inline(always)]
    fn bounds(&self, first: &First) -> [f64; 2] {
        let (seen, mut horizon) = (f64::from(first.seen), self.horizons[first.class()]);
        if let Some(ttl_s) = first.ttl_s.filter(|_| self.expiry_is_silent) {
            horizon = horizon.min(self.curve.depth_at(ttl_s.into()));
        }
        match first.tag {
            Tag::Unknown => [seen, f64::INFINITY],
            Tag::Absent => [seen.max(horizon), f64::INFINITY],
            _ => [seen, horizon.max(seen)],
        }
    }

    fn refit(&mut self) {
        let Firsts { all, others, footprint, span_s, .. } = self.firsts;
        let mut sightings = others.clone();
        for first in all.iter().filter(|first| first.space > 0.0) {
            match self.bounds(first) {
                _ if self.horizons[first.class()] > FAVOURED * self.horizon => {
                    sightings.add_beyond(first.seen.into(), 1.0);
                }
                [least, most] if most.is_finite() && least < most => {
                    sightings.add_between(least, most)
                }
                [least, _] => sightings.add_beyond(least, 1.0),
            }
        }
        self.curve = Arc::new(Curve::fit(&sightings, self.horizon, *footprint, *span_s));
        let returns = Returns::measure(self.firsts, &self.curve, self.horizon);
        self.curve = Arc::new(self.curve.flattened(returns.tail_factor));
        self.burst_share = returns.burst_share;
    }

    fn draw(&self, heeds_tags: bool) -> Vec<f32> {
        let draw = |(first, &quantile): (&First, &f32)| {
            let [least, most] =
                if heeds_tags { self.bounds(first) } else { [first.seen.into(), f64::INFINITY] };
            let stretch = if most.is_finite() { 1.0 } else { self.hazards[first.class()].recip() };
            self.curve.draw(least, most, (1.0 - (1.0 - quantile).powf(stretch)).into()) as f32
        };
        self.firsts.all.iter().zip(&self.quantiles).map(draw).collect()
    }

    /// The first requests up to the last that can find a copy from before the log.
    fn within_reach(&self) -> &'a [First] {
        let (all, deepest) = (&self.firsts.all, DEEPEST * self.horizon);
        let last = all.iter().rposition(|one| one.tag.is_found() || f64::from(one.seen) < deepest);
        &all[..last.map_or(0, |last| last + 1)]
    }

    /// Moves the horizons to where as many `distances` lie within them as the model has `found`.
    fn sound(&mut self, distances: &[f32], found: &[bool]) {
        let mut classes: [Sounding; CLASSES] = Default::default();
        let mut all = Sounding::default();
        for ((first, &distance), &is_found) in self.firsts.all.iter().zip(distances).zip(found) {
            if self.tests_room(first) && distance.is_finite() {
                classes[first.class()].add(first, distance, is_found);
                all.add(first, distance, is_found);
            }
        }
        let overall = all.horizon_near(self.horizon, 0.0);
        self.horizons = classes.each_mut().map(|class| class.horizon_near(overall, 1.5));
        let mut smaller = 0.0;
        let middle = classes.iter().position(|class| {
            smaller += class.space;
            2.0 * smaller >= all.space
        });
        self.horizon = middle.map_or(overall, |class| self.horizons[class].min(overall));
        self.refit();
    }

    /// Moves the `distances` at which the model has not `found` what the tags say. Gives the number
    /// of copies that it missed, and of those that it should not have had.
    fn mend(&self, distances: &mut [f32], found: &[bool], factor: f32) -> [u64; 2] {
        let mut wrong = [0; 2];
        for ((first, distance), &is_found) in self.firsts.all.iter().zip(distances).zip(found) {
            if first.tag != Tag::Unknown && first.tag.is_found() != is_found {
                wrong[usize::from(is_found)] += 1;
                let depth = distance.min(self.curve.reach as f32) - first.seen;
                *distance = if is_found { *distance * factor } else { first.seen + depth / factor };
            }
        }
        wrong
    }

    fn conclude(
        &self,
        history: History,
        distances: &[f32],
        missed: u64,
        capacity: Option<u64>,
    ) -> Past {
        let Firsts { all, footprint, lines, span_s, .. } = self.firsts;
        let mut is_doubtful = vec![false; all.len()];
        for Visit { place, freshness, .. } in &history.visits {
            is_doubtful[place.first as usize] = freshness.is_doubtful;
        }
        let mark = |((first, distance), is_doubtful): ((&First, &f32), bool)| Mark {
            position: first.subject.position,
            octaves: (f64::from(*distance).min(self.curve.reach) / self.curve.anchor)
                .log2()
                .max(0.0) as f32,
            is_fitted: first.tag != Tag::Unknown,
            is_doubtful,
        };
        let marks: Vec<Mark> = all.iter().zip(distances).zip(is_doubtful).map(mark).collect();
        let found = all.iter().filter(|first| first.tag.is_found()).count() as u64;
        let held = capacity.filter(|&bytes| bytes < u64::MAX).unwrap_or(0);
        Past {
            warm_start: WarmStart {
                found_share: ratio(found, all.len() as u64),
                measured_up_to: held.max(measured(*footprint) as u64),
            },
            basis: Basis {
                events: self.curve.events,
                bridge: (self.horizon / measured(*footprint)).log2().max(0.0),
                blur: ratio(self.most_wrong, found).min(1.0),
                is_anchored: capacity.is_some(),
                span_s: *span_s,
            },
            history,
            marks,
            unexplained_of_lines: ratio(missed, *lines),
            unexplained_of_finds: ratio(missed, found),
            shows_size: self.horizon <= measured(*footprint),
        }
    }
}

/// The distances of some first requests, and how many of them the model found.
#[derive(Default)]
struct Sounding {
    distances: Vec<f32>,
    found: usize,
    /// That of those found.
    space: f64,
}

impl Sounding {
    fn add(&mut self, first: &First, distance: f32, is_found: bool) {
        self.space += f64::from(first.space) * f64::from(is_found);
        self.distances.push(distance);
        self.found += usize::from(is_found);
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

/// The size of the LRU cache that would find as many copies as the tags show.
fn implied_horizon(firsts: &[First], curve: &Curve) -> f64 {
    let tagged = || firsts.iter().filter(|first| first.tag != Tag::Unknown);
    let sample = || tagged().step_by(firsts.len() / 100_000 + 1);
    let found = sample().filter(|first| first.tag.is_found()).count() as f64;
    let shares: Vec<f64> = sample().map(|first| curve.share_beyond(first.seen.into())).collect();
    let mut ends = [1.0, curve.reach];
    for _ in 0..14 {
        let (middle, beyond) = (f64::sqrt(ends[0] * ends[1]), |d| curve.share_beyond(d));
        let missed = beyond(middle);
        let expected: f64 = shares.iter().map(|share| (1.0 - missed / share).max(0.0)).sum();
        ends[usize::from(expected > found)] = middle;
    }
    ends[1]
}

/// Evenly spread over each run of like requests, so that chance adds little to the counts. The more
/// popular an object is, and the fresher its copy, the more recently it tends to have been asked for.
fn quantiles(firsts: &[First]) -> Vec<f32> {
    let (rng, mut quantiles) = (CounterRng::new("distances"), vec![0.0; firsts.len()]);
    let kind = |first: &First| [first.tag.is_found(), first.tag == Tag::Absent, first.space > 0.0];
    let wait = |at: usize| {
        let staleness = if matches!(firsts[at].tag, Tag::Stale | Tag::Changed) { 4.0 } else { 1.0 };
        -staleness * (-rng.uniform(at as u64)).ln_1p() / f32::from(firsts[at].requests)
    };
    let mut kinds: Vec<[bool; 3]> = firsts.iter().map(kind).collect();
    kinds.sort_unstable();
    kinds.dedup();
    for own in kinds {
        let alike = (0..firsts.len()).filter(|&at| kind(&firsts[at]) == own);
        let mut members: Vec<(f32, usize)> = alike.map(|at| (wait(at), at)).collect();
        for (number, stratum) in members.chunks_mut(STRATUM).enumerate() {
            stratum.sort_unstable_by(|one, other| one.0.total_cmp(&other.0));
            let offset = (0.5 + number as f64 * GOLDEN).fract() as f32;
            for (rank, &(_, at)) in stratum.iter().enumerate() {
                quantiles[at] = (rank as f32 + offset) / stratum.len() as f32;
            }
        }
    }
    quantiles
}
