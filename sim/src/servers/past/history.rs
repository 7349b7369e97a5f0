//! Each object's last request before the log, and a fleet that has had them.

use std::sync::Arc;

use super::bisect::bisect;
use super::distances::{Drawn, Reuse};
use super::firsts::Firsts;
use super::freshness::{Freshness, Inherited, LongTtls};
use super::ghosts::{Ghost, Templates};
use super::stack::{Place, stack};
use super::uses::{Pace, Popularity};
use crate::Result;
use crate::replay::dense::{LOOKAHEAD, prefetch};
use crate::servers::fleet::Fleet;
use crate::servers::infer::LogSemantics;
use crate::servers::key::{CacheKey, EntryId, PrimaryKey};
use crate::servers::model::Model;
use crate::servers::random::CounterRng;
use crate::servers::scenario::{Request, Requests, Scenario, Subject, Tenure};

/// A cache is given a stack of so many times its size, since a policy that prefers small objects
/// keeps those from far down. For an LRU list the second depth will do, if it overflows.
const DEPTH_IN_CAPACITIES: f64 = 16.0;
const LRU_DEPTH_IN_CAPACITIES: f64 = 1.5;

/// The miss of an object from deeper than so many times what the log shows counts as a first request.
const KNOWN_DEPTH: f64 = 4.0;

/// A policy that counts uses forgets an object after this share of the time that LRU would keep it.
const MEMORY: f64 = 0.6;
/// How long a cache that admits only some objects keeps them is estimated from so many.
const MOST_SAMPLES: usize = 1024;

#[derive(Clone, Copy)]
pub(super) struct Visit {
    pub subject: Subject,
    pub place: Place,
    /// Before the log's start.
    before_s: f32,
    pace: Pace,
    pub freshness: Freshness,
    /// The logging cache is known to have had it, which took so many uses. 0 if it is not.
    least_uses: u8,
}

pub(super) struct History {
    /// The latest first.
    pub visits: Vec<Visit>,
    pub reuse: Reuse,
    templates: Arc<Templates>,
    popularity: Popularity,
    start_ms: i64,
    span_s: f64,
}

impl History {
    /// With what was `drawn` for the first requests. Unless it `heeds_tags`, nothing but
    /// freshness is made to agree with them.
    pub fn new(
        firsts: &Firsts,
        reuse: &Reuse,
        drawn: &[Drawn],
        templates: Arc<Templates>,
        semantics: &LogSemantics,
        heeds_tags: bool,
    ) -> Self {
        let (curve, burst_share) = (&reuse.curve, reuse.burst_share);
        let (places, span_s) = (stack(&firsts.all, drawn, curve.reach), firsts.span_s);
        let first_of = |place: &Place| &firsts.all[place.first as usize];
        let before_s = |place: &Place| curve.age_s(place.depth.into());
        let found = places.iter().filter(|place| first_of(place).tag.is_found());
        let gap_s = |place| before_s(place) + f64::from(first_of(place).after_s);
        let copies = found.map(|place| Inherited { first: first_of(place), gap_s: gap_s(place) });
        let ttls = LongTtls::fit(copies, semantics, span_s);
        let rng = CounterRng::new("uses");
        let popularity = Popularity { shape: curve.age_exponent(), burst_share, rng };
        let visit = |place: &Place| {
            let (first, before_s) = (first_of(place), before_s(place));
            let (gap_s, draw) = (before_s + f64::from(first.after_s), first.subject.position);
            let is_found = heeds_tags && first.tag.is_found();
            Visit {
                subject: first.subject,
                place: *place,
                before_s: before_s as f32,
                pace: popularity.pace(first.requests, span_s + before_s, gap_s, draw),
                freshness: ttls.draw(first, gap_s),
                least_uses: u8::from(is_found)
                    * semantics.min_uses.max(drawn[place.first as usize].least_uses),
            }
        };
        let visits = places.iter().map(visit).collect();
        Self {
            visits,
            reuse: reuse.clone(),
            templates,
            popularity,
            start_ms: firsts.start_ms,
            span_s,
        }
    }

    /// The fleet of `scenario` as the log finds it.
    pub fn play<S: Model>(&self, scenario: Scenario<S>, requests: &Requests) -> Result<Fleet> {
        let [shallow, deep] = [LRU_DEPTH_IN_CAPACITIES, DEPTH_IN_CAPACITIES]
            .map(|depth| (depth * scenario.site.capacity() as f64).min(self.reuse.curve.reach));
        let saves_time = 4 * self.down_to(shallow).len() < 3 * self.down_to(deep).len();
        if saves_time && scenario.site.is_one_lru_list() {
            let mut fleet = self.play_from(shallow, scenario.clone(), requests)?;
            if fleet.take_evictions() > 0 {
                return Ok(fleet);
            }
        }
        let mut fleet = self.play_from(deep, scenario, requests)?;
        fleet.take_evictions();
        Ok(fleet)
    }

    fn down_to(&self, depth: f64) -> &[Visit] {
        &self.visits[..self.visits.partition_point(|one| f64::from(one.place.depth) <= depth)]
    }

    fn play_from<S: Model>(
        &self,
        bottom: f64,
        mut scenario: Scenario<S>,
        requests: &Requests,
    ) -> Result<Fleet> {
        let capacity = scenario.site.capacity() as f64;
        let deepest = self.reuse.bottom.map_or(bottom, |young| young.min(bottom));
        let ghosts = self.templates.ghosts(capacity, deepest, |above| self.depth_below(above));
        let first_ghost = EntryId::allocate(&mut scenario.entry_count, ghosts.len() as u32)?;
        let visits = self.down_to(bottom);
        let memory_s = match scenario.site.min_uses() {
            _ if scenario.site.is_one_lru_list() => None,
            ..=1 => Some(MEMORY * self.reuse.curve.age_s(capacity.min(bottom))),
            min_uses => Some(self.key_lifetime_s(visits, &ghosts, min_uses, [capacity, bottom])),
        };
        let mut player =
            Player { history: self, fleet: Fleet::empty(scenario)?, requests, memory_s };

        let mut ghosts = (first_ghost.0..).zip(&ghosts).collect::<Vec<_>>();
        for (at, visit) in visits.iter().enumerate().rev() {
            if let Some(ahead) = at.checked_sub(LOOKAHEAD) {
                let entry = visits[ahead].subject.object;
                requests.prefetch(entry.0);
                player.fleet.cache.prefetch(entry);
                prefetch(visits, ahead.saturating_sub(LOOKAHEAD));
            }
            while let Some((entry, ghost)) = ghosts.pop_if(|(_, one)| one.depth > visit.place.depth)
            {
                player.play_ghost(ghost, EntryId(entry));
            }
            player.play_visit(visit);
        }
        ghosts.iter().rev().for_each(|&(entry, ghost)| player.play_ghost(ghost, EntryId(entry)));
        let known = self.down_to(KNOWN_DEPTH * self.reuse.curve.anchor);
        for (at, visit) in known.iter().enumerate() {
            known.get(at + LOOKAHEAD).inspect(|ahead| requests.prefetch(ahead.subject.object.0));
            player.fleet.note_earlier_request(requests.key_of(&visit.subject).variant);
        }
        Ok(player.fleet)
    }

    /// How long a key lasts in a list that fills its `capacity` only with objects of so many uses.
    fn key_lifetime_s(
        &self,
        visits: &[Visit],
        ghosts: &[Ghost],
        min_uses: u16,
        [capacity, bottom]: [f64; 2],
    ) -> f64 {
        let stride = visits.len() / MOST_SAMPLES + 1;
        let of_visit =
            |one: &Visit| (one.place.depth, one.pace, (stride as u64 * one.subject.size) as f64);
        let of_ghost = |one: &Ghost| {
            (one.depth, self.pace_of(one), (one.subject.size << one.weight_log2) as f64)
        };
        let all: Vec<_> = visits
            .iter()
            .step_by(stride)
            .map(of_visit)
            .chain(ghosts.iter().map(of_ghost))
            .collect();
        let overflows = |middle: f64| {
            let age_s = self.reuse.curve.age_s(middle) as f32;
            let above = all.iter().filter(|(depth, ..)| f64::from(*depth) <= middle);
            let admitted =
                above.clone().filter(|(_, pace, _)| self.popularity.uses(*pace, age_s) >= min_uses);
            let share = admitted.map(|(.., size)| size).sum::<f64>()
                / above.map(|(.., size)| size).sum::<f64>();
            share * middle > capacity
        };
        self.reuse.curve.age_s(bisect([capacity.min(bottom), bottom], 7, overflows))
    }

    fn pace_of(&self, ghost: &Ghost) -> Pace {
        let watched_s = self.span_s + self.reuse.curve.age_s(ghost.depth.into());
        self.popularity.pace(0, watched_s, watched_s, u64::from(ghost.depth.to_bits()) << 30)
    }

    fn depth_below(&self, ghosts: f64) -> f64 {
        let above = self.visits.partition_point(|one| f64::from(one.place.ghosts) <= ghosts);
        let last = above.checked_sub(1).map(|at| self.visits[at].place);
        last.map_or(ghosts, |last| f64::from(last.depth) + ghosts - f64::from(last.ghosts))
    }
}

struct Player<'a> {
    history: &'a History,
    fleet: Fleet,
    requests: &'a Requests,
    /// The longest gap across which the cache counts uses, if it does.
    memory_s: Option<f64>,
}

impl Player<'_> {
    #[inline(always)]
    fn request(&self, subject: &Subject, before_s: f32) -> Request {
        let before_ms = (1000.0 * f64::from(before_s)) as i64 + 1;
        self.requests.earlier(subject, self.history.start_ms.saturating_sub(before_ms))
    }

    #[inline(always)]
    fn uses(&self, pace: Pace) -> u16 {
        self.memory_s.map_or(1, |gap_s| self.history.popularity.uses(pace, gap_s as f32))
    }

    #[inline(always)]
    fn play_visit(&mut self, visit: &Visit) {
        let Visit { subject, before_s, pace, freshness, least_uses, .. } = visit;
        let mut request = self.request(subject, *before_s);
        request.ttl_s = freshness.ttl_s;
        request.version = request.version.wrapping_sub(freshness.is_outdated.into());
        let uses = self.uses(*pace).max((*least_uses).into());
        let found_at = (*least_uses > 0).then_some(subject.position);
        self.fleet
            .cache
            .preload(&request, Tenure { weight_log2: 0, uses, age_s: freshness.age_s, found_at });
    }

    fn play_ghost(&mut self, ghost: &Ghost, entry: EntryId) {
        let before_s = self.history.reuse.curve.age_s(ghost.depth.into()) as f32;
        let mut request = self.request(&ghost.subject, before_s);
        request.key = CacheKey {
            primary: PrimaryKey(entry.0),
            variant: entry,
            vary_marker: None,
            head: None,
        };
        let uses = self.uses(self.history.pace_of(ghost));
        self.fleet
            .cache
            .preload(&request, Tenure { weight_log2: ghost.weight_log2, uses, ..Tenure::NEW });
    }
}
