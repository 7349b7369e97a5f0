//! Draws a past with which the model of the logging cache finds what the tags say that it did.
//!
//! The model is a black box here, so any policy and limit will do. A first history, drawn without
//! regard to each tag, shows how deep into the stack the cache reaches. The tags then put each
//! distance on one side of that horizon, and those that the model still gets wrong are moved further.

use std::sync::Arc;

use cuttle_tracetool::trace::Trace;

use super::curve::measured;
use super::distances::{Distances, Drawn, Reuse, Wrong};
use super::doubt::{Basis, FirstTally, Mark};
use super::firsts::{First, Firsts, Tag};
use super::ghosts::Templates;
use super::history::{History, Visit};
use crate::Result;
use crate::results::{Cause, WarmStart, ratio};
use crate::servers::fleet::Fleet;
use crate::servers::infer::Facts;
use crate::servers::model::{Model, Outcome};
use crate::servers::scenario::{Rekeying, Requests, Scenario};

/// The horizon is sought at most so often, until it moves by less than this factor.
const SOUNDINGS: usize = 4;
const SETTLED: f64 = 1.3;
/// The factors by which a wrong distance moves in each round, until this share of the lines is wrong.
const MOVES: [f32; 3] = [1.4, 3.0, 10.0];
const FEW_WRONG: f64 = 0.002;

/// What came before a log.
pub(crate) struct Past {
    history: History,
    marks: Arc<[Mark]>,
    pub basis: Basis,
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
        let firsts = Firsts::read(trace, requests(facts)?)?;
        let templates = Arc::new(Templates::of(&firsts.all));
        let is_known = logging.is_given() && logging.capacity() > 0;
        let capacity = Some(logging.capacity()).filter(|&bytes| is_known && bytes < u64::MAX);
        let mut fit = Distances::new(&firsts, facts.semantics.expiry_is_silent, capacity);
        let history = |fit: &Distances<'_>, drawn: &[Drawn], heeds_tags| {
            History::new(
                &firsts,
                &fit.reuse,
                drawn,
                Arc::clone(&templates),
                &facts.semantics,
                heeds_tags,
            )
        };
        let probe = |fit: &Distances<'_>, history: &History| -> Result<Vec<bool>> {
            let (site, entry_count) = (Arc::clone(logging), facts.estimates.entry_count);
            let scenario =
                Scenario { logging: site.clone(), site, entry_count, facts: facts.clone() };
            let requests = requests(facts)?;
            finds(trace, history.play(scenario, &requests)?, requests, fit.within_reach())
        };

        if is_known {
            for _ in 0..SOUNDINGS {
                let (before, drawn) = (fit.horizons.usual, fit.draw(false));
                fit.sound(&drawn, &probe(&fit, &history(&fit, &drawn, false))?);
                if (1.0 / SETTLED..SETTLED).contains(&(fit.horizons.usual / before)) {
                    break;
                }
            }
            fit.allow_for_youth();
        }
        let (mut drawn, mut rounds) = (fit.draw(true), Vec::new());
        for factor in MOVES.into_iter().take_while(|_| is_known) {
            let found = probe(&fit, &history(&fit, &drawn, true))?;
            let wrong = fit.mend(&mut drawn, &found, factor);
            rounds.push(wrong);
            if ratio(wrong.missed + wrong.invented, firsts.lines) <= FEW_WRONG {
                break;
            }
        }
        let history = history(&fit, &drawn, true);
        let marks = marks(&firsts.all, &drawn, &history);
        Ok(Self::new(&firsts, &fit, history, marks, &rounds, capacity))
    }

    /// The same distances, with all else as other `facts` of the same log have it.
    pub fn under(&self, trace: &Trace, facts: &Arc<Facts>) -> Result<Self> {
        let firsts = Firsts::read(trace, requests(facts)?)?;
        let mut known = self.marks.iter().peekable();
        let drawn = |first: &First| {
            let position = first.subject.position;
            while known.next_if(|mark| mark.position < position).is_some() {}
            let same = known.next_if(|mark| mark.position == position);
            same.map_or(Drawn::NEW, |mark| mark.drawn)
        };
        let drawn: Vec<_> = firsts.all.iter().map(drawn).collect();
        let (reuse, templates) = (&self.history.reuse, Arc::new(Templates::of(&firsts.all)));
        let history = History::new(&firsts, reuse, &drawn, templates, &facts.semantics, true);
        Ok(Self { marks: marks(&firsts.all, &drawn, &history), history, ..*self })
    }

    /// `rounds` has what the model got wrong in each. There are none if it is unknown.
    fn new(
        firsts: &Firsts,
        fit: &Distances<'_>,
        history: History,
        marks: Arc<[Mark]>,
        rounds: &[Wrong],
        capacity: Option<u64>,
    ) -> Self {
        let count =
            |test: fn(&First) -> bool| firsts.all.iter().filter(|one| test(one)).count() as u64;
        let (found, measured) = (count(|first| first.tag.is_found()), measured(firsts.footprint));
        let absent = count(|first| first.tag == Tag::Absent);
        let Reuse { curve, bottom, .. } = &fit.reuse;
        let [first, last] =
            [rounds.first(), rounds.last()].map(|one| one.copied().unwrap_or_default());
        Self {
            warm_start: WarmStart {
                found_share: ratio(found, firsts.all.len() as u64),
                measured_up_to: capacity.unwrap_or(0).max(measured as u64),
                running_seconds: bottom.map(|depth| curve.age_s(depth).ceil() as u64),
            },
            basis: Basis {
                events: curve.events,
                anchor: curve.anchor as f32,
                reach: curve.reach as f32,
                bridge: (fit.horizons.usual / measured).log2().max(0.0),
                // A cache that hardly misses may hold the whole site in a part of its space.
                fullness: f64::from(100 * absent > found) * fit.implied_horizon
                    / fit.horizons.overall,
                blur: ratio(first.missed + first.invented, found).min(1.0),
                is_anchored: !rounds.is_empty(),
                first_share: ratio(
                    count(|first| first.space > 0.0 && first.is_usable),
                    firsts.lines,
                ),
                span_s: firsts.span_s,
            },
            history,
            marks,
            unexplained_of_lines: ratio(last.missed, firsts.lines),
            unexplained_of_finds: ratio(last.missed, found),
            shows_size: fit.shows_size(),
        }
    }

    /// The fleet of `scenario` as the log finds it.
    pub fn play<S: Model>(&self, scenario: Scenario<S>, requests: &Requests) -> Result<Fleet> {
        self.history.play(scenario, requests)
    }

    /// For a replay of `scenario`.
    pub fn tally<S: Model>(&self, scenario: &Scenario<S>) -> FirstTally {
        let fill_s = self.seconds_to_fill(scenario.site.capacity());
        FirstTally::new(Arc::clone(&self.marks), self.basis, fill_s, scenario)
    }

    /// How long a log would have to be to show what a cache of this `capacity` holds.
    pub fn seconds_to_fill(&self, capacity: u64) -> f64 {
        let curve = &self.history.reuse.curve;
        curve.age_s((capacity as f64).max(curve.anchor).min(curve.reach))
    }
}

fn requests(facts: &Arc<Facts>) -> Result<Requests> {
    Ok(Requests::new(Arc::clone(facts), Rekeying::new(facts, facts.key_rule.clone())?))
}

fn marks(firsts: &[First], drawn: &[Drawn], history: &History) -> Arc<[Mark]> {
    let mark = |(first, &drawn): (&First, &Drawn)| Mark {
        position: first.subject.position,
        drawn,
        is_fitted: first.tag != Tag::Unknown,
        is_doubtful: false,
    };
    let mut marks: Vec<Mark> = firsts.iter().zip(drawn).map(mark).collect();
    for Visit { place, freshness, .. } in &history.visits {
        marks[place.first as usize].is_doubtful = freshness.is_doubtful;
    }
    marks.into()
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
