//! What removes copies whatever the configuration: purges, bans, and an emptying of the cache.
//!
//! A log does not say what a ban's pattern matched, nor that the cache was restarted. Both show as
//! [moments](super::moments) across which copies are not found: those of a folder, or all.

use std::collections::HashMap;

use cuttle_tracetool::trace::{Catalog, Line, Marks, Method, Trace};

use super::moments::{Moment, Moments, Trial};
use super::semantics::LogSemantics;
use crate::Result;
use crate::results::Emptying;
use crate::servers::key::{KeyRule, UrlId};
use crate::servers::random::CounterRng;

/// Decision rules. A finding needs more surprising misses than chance ever brings.
struct Rules {
    /// A copy is sure to be there if this share of those twice as old were.
    sure: f32,
    /// An emptying costs at least so many finds. So many may cross it, and this share more, since
    /// a hit can be logged before the miss that it joined.
    emptying_misses: f32,
    strays: f32,
    stray_share: f32,
    /// A kind of request is judged by the log once so many finds were expected after it.
    purge_trials: f32,
    /// A ban costs a folder at least so many finds, and so many standard deviations.
    ban_misses: f32,
    ban_deviations: f32,
    /// A folder's trial is held against no more than so many of the latest bans.
    recent_bans: usize,
}

const RULES: Rules = Rules {
    sure: 0.7,
    emptying_misses: 12.0,
    strays: 2.0,
    stray_share: 0.05,
    purge_trials: 4.0,
    ban_misses: 2.0,
    ban_deviations: 1.2,
    recent_bans: 16,
};

/// What happens to copies just before a line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Removal {
    /// All go.
    Emptying,
    /// Those of the line's URL go.
    Purge,
    /// A ban removed some of the URL's folder, and these are taken to have stayed.
    NearBan,
}

#[derive(Clone, Copy)]
struct Event {
    position: u64,
    removal: Removal,
}

#[derive(Default)]
pub(crate) struct Removals {
    pub emptyings: Vec<Emptying>,
    /// Bans whose URL is a pattern, and whose reach the log does not show.
    pub unplaced_bans: u64,
    /// The hits that other methods seem to cost, if they do not always remove a copy.
    pub unexplained_misses: u64,
    /// Whether PURGE and its like remove their URL, and whether POST and the rest do.
    by_purge: bool,
    by_other: bool,
    /// In order.
    events: Vec<Event>,
}

/// Goes through the [`Removals`] in step with the log.
#[derive(Default)]
pub(crate) struct Cursor(usize);

impl Removals {
    /// The next one at the client line at `position`. A line may have two.
    #[inline(always)]
    pub fn due(&self, cursor: &mut Cursor, position: u64) -> Option<Removal> {
        let event = self.events.get(cursor.0).filter(|event| event.position == position)?;
        cursor.0 += 1;
        Some(event.removal)
    }

    /// Whether the line itself removes the copies of its URL.
    #[inline(always)]
    pub fn is_purge(&self, line: &Line) -> bool {
        may_remove(line)
            && if line.marks.contains(Marks::PURGE) { self.by_purge } else { self.by_other }
    }
}

/// A cache that lacks the copy answers a purge with 404 or 412, but another might have had it.
#[inline(always)]
fn may_remove(line: &Line) -> bool {
    let is_absent = line.marks.contains(Marks::PURGE) && matches!(line.status, 404 | 412);
    line.method == Method::Unsafe && (line.status < 400 || is_absent)
}

/// A lookup, and what came since its URL's last.
pub(super) struct Repeat {
    /// The position after that one, or 0 if there was none.
    pub since: u64,
    pub idle_s: u32,
    pub age_blocks: u32,
    /// Whether an earlier one found a copy.
    pub is_usable: bool,
    pub is_found: bool,
    /// Whether a request for its URL may have removed the copy, and how.
    pub request: Option<Request>,
}

/// A kind of request that may remove a copy.
#[derive(Clone, Copy)]
pub(super) enum Request {
    Purge,
    Other,
}

#[derive(Clone, Copy, Default)]
struct Finds {
    expected: f32,
    found: f32,
}

impl Finds {
    fn add(&mut self, expected: f32, is_found: bool) {
        // Beyond this an f32 no longer counts by ones.
        if self.expected < 1e7 {
            self.expected += expected;
            self.found += f32::from(is_found);
        }
    }

    fn share(self) -> f32 {
        self.found / (self.expected + 1.0)
    }
}

#[derive(Default)]
struct Folder {
    finds: Finds,
    bans: Moments,
    bans_seen: usize,
}

#[derive(Clone, Copy)]
struct Ban {
    position: u64,
    url: UrlId,
}

/// Gathers the evidence of removals.
pub(super) struct Watch {
    /// By age, in blocks of misses and in steps of an octave.
    survival: [Finds; 34],
    /// No copy leaves merely for having been idle so long.
    kept_idle_s: u32,
    learns_methods: bool,
    /// Where the latest run of misses began.
    run_start: Option<Moment>,
    emptyings: Moments,
    /// By [`Request`].
    after_request: [Finds; 2],
    bans: Vec<Ban>,
    folders: HashMap<Option<u32>, Folder>,
}

impl Watch {
    pub fn new(semantics: &LogSemantics) -> Self {
        Self {
            survival: [Finds::default(); _],
            kept_idle_s: semantics.idle_limit_s.unwrap_or(u32::MAX),
            learns_methods: semantics.may_purge,
            run_start: None,
            emptyings: Moments::default(),
            after_request: Default::default(),
            bans: Vec::new(),
            folders: HashMap::new(),
        }
    }

    /// Notes a line that is no lookup.
    pub fn note_request(&mut self, line: &Line, position: u64) -> Option<Request> {
        if may_remove(line) && line.marks.contains(Marks::BAN) {
            self.bans.push(Ban { position, url: UrlId(line.url) });
        }
        let kind = if line.marks.contains(Marks::PURGE) { Request::Purge } else { Request::Other };
        may_remove(line).then_some(kind)
    }

    #[inline(always)]
    pub fn weigh(&mut self, repeat: &Repeat, line: &Line, position: u64, catalog: &Catalog) {
        let &Repeat { since, idle_s, is_usable, is_found, .. } = repeat;
        let age = (u32::BITS - repeat.age_blocks.leading_zeros()) as usize;
        let is_plain = is_usable && idle_s <= self.kept_idle_s;
        let is_sure = is_plain && self.survival[age + 1].share() >= RULES.sure;
        let probability = if is_sure { self.survival[age].share() } else { 0.0 };
        if let Some(kind) = repeat.request {
            self.after_request[kind as usize].add(probability, is_found && is_sure);
            if !is_found {
                return;
            }
        } else if is_plain {
            self.survival[age].add(1.0, is_found);
        }
        if is_found {
            self.kept_idle_s = self.kept_idle_s.max(if since > 0 { idle_s / 2 } else { 0 });
            self.run_start = None;
        } else {
            let start = self.run_start.get_or_insert(Moment::at(position, line.time_ms));
            if is_sure {
                self.emptyings.propose(*start);
            }
        }
        let trial = Trial { since, probability, is_found };
        self.emptyings.weigh(trial, is_crossed);
        if !self.bans.is_empty() && is_sure {
            self.weigh_bans(trial, catalog.resource(line.url).folder);
        }
    }

    fn weigh_bans(&mut self, trial: Trial, folder: Option<u32>) {
        let folder = self.folders.entry(folder).or_default();
        let recent = folder.bans_seen.max(self.bans.len().saturating_sub(RULES.recent_bans));
        self.bans[recent..].iter().for_each(|ban| folder.bans.propose(Moment::at(ban.position, 0)));
        folder.bans_seen = self.bans.len();
        folder.finds.add(trial.probability, trial.is_found);
        let usual = folder.finds.share();
        folder.bans.weigh(trial, |ban| ban.found >= 10.0 && ban.found > 0.8 * usual * ban.expected);
    }

    pub fn finish(
        self,
        trace: &Trace,
        catalog: &Catalog,
        keys: &KeyRule,
        was_looked_up: impl Fn(UrlId) -> bool,
    ) -> Result<Removals> {
        let strongest = self.emptyings.strongest(|one| one.expected - 10.0 * one.survivors);
        let emptyings: Vec<Emptying> = strongest
            .filter(|moment| moment.expected >= RULES.emptying_misses)
            .map(|Moment { position, time_ms, .. }| Emptying { request: position, time_ms })
            .collect();
        let by_folder = self.folders.iter().map(|(&number, folder)| (number, folder.banned()));
        let by_folder: HashMap<_, _> = by_folder.filter(|(_, bans)| !bans.is_empty()).collect();
        let mut events = banned_requests(&by_folder, trace, catalog, keys)?;
        let emptying = |at: &Emptying| Event { position: at.request, removal: Removal::Emptying };
        events.extend(emptyings.iter().map(emptying));
        events.sort_by_key(|event| event.position);

        let mut placed: Vec<u64> = by_folder.values().flatten().map(|cut| cut.position).collect();
        placed.sort_unstable();
        let is_unplaced =
            |ban: &&Ban| !was_looked_up(ban.url) && placed.binary_search(&ban.position).is_err();
        let [purge, other] = self.after_request;
        let is_judged = |finds: Finds| finds.expected >= RULES.purge_trials;
        let by_other = self.learns_methods && is_judged(other) && other.share() <= 0.1;
        let is_mixed = self.learns_methods && !by_other && other.share() < RULES.sure;
        Ok(Removals {
            emptyings,
            unplaced_bans: self.bans.iter().filter(is_unplaced).count() as u64,
            unexplained_misses: if is_mixed { (other.expected - other.found) as u64 } else { 0 },
            by_purge: !is_judged(purge) || purge.share() < 0.5,
            by_other,
            events,
        })
    }
}

fn is_crossed(moment: &Moment) -> bool {
    moment.survivors > RULES.strays + RULES.stray_share * moment.expected
}

/// A ban that removed this `share` of a folder's copies.
struct Cut {
    position: u64,
    share: f32,
}

impl Folder {
    fn banned(&self) -> Vec<Cut> {
        let usual = self.finds.share().min(1.0);
        let lost = |ban: &Moment| usual * ban.expected - ban.found;
        let score = |ban: &Moment| lost(ban) / ban.expected.max(1.0).sqrt();
        let is_shown = |ban: &Moment| {
            lost(ban) >= RULES.ban_misses + RULES.ban_deviations * ban.expected.sqrt()
        };
        let cut = |ban: Moment| Cut {
            position: ban.position,
            share: lost(&ban) / (usual * ban.expected),
        };
        self.bans.strongest(score).filter(is_shown).map(cut).collect()
    }
}

/// The lookups that are their URL's first since a ban in its folder. Whether that removed this very
/// copy is drawn, so that no request's own tag decides it.
fn banned_requests(
    cuts: &HashMap<Option<u32>, Vec<Cut>>,
    trace: &Trace,
    catalog: &Catalog,
    keys: &KeyRule,
) -> Result<Vec<Event>> {
    let (mut events, mut position, rng) = (Vec::new(), 0, CounterRng::new("bans"));
    // How many of its folder's cuts each primary key is past.
    let mut passed = vec![0; if cuts.is_empty() { 0 } else { catalog.url_count() }];
    let mut reader = trace.lines(catalog);
    while !cuts.is_empty()
        && let Some(lines) = reader.next_lines()?
    {
        for line in lines.iter().filter(|line| line.is_client_request()) {
            let cuts = cuts.get(&catalog.resource(line.url).folder).map_or(&[][..], Vec::as_slice);
            let passed = &mut passed[keys.primary(UrlId(line.url)).0 as usize];
            let due = cuts.partition_point(|cut| cut.position < position);
            if *passed < due {
                let kept: f32 = cuts[*passed..due].iter().map(|cut| 1.0 - cut.share).product();
                let is_removed = rng.uniform(position) >= kept;
                let removal = if is_removed { Removal::Purge } else { Removal::NearBan };
                events.push(Event { position, removal });
                *passed = due;
            }
            position += 1;
        }
    }
    Ok(events)
}
