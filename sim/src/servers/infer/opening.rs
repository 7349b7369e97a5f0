//! Whether the cache was warm when the log began.
//!
//! A hit on a URL that the log has not fetched has one of three causes. A warm cache has such hits
//! from the start, and ever fewer. Under a key that merges URLs, each has the size of an earlier
//! reply. Where another node fills the cache too, they start at none and grow.

use std::collections::HashMap;

use cuttle_tracetool::trace::{Catalog, Line, Method};

use super::semantics::LogSemantics;
use crate::results::ratio;

/// First requests are counted in stretches that double in length.
const STRETCHES: usize = 32;
const FIRST_STRETCH: u64 = 8;
/// Sizes are compared in so many stretches, which is 4,096 URLs. Later, most would match by chance.
const EARLY: usize = 10;
/// A hit can be logged just before the miss whose fetch it joined.
const JOINED_S: u32 = 1;
/// A hit's headers can be so much longer than its miss's.
const HEADER_SLACK: u64 = 16;

/// Decision rules, set on warm logs made from real traces and on cold recordings.
struct Rules {
    /// Some start of a warm log has this many hits that no key explains, at no less than this share
    /// of its hit ratio.
    least_hits: u64,
    least_share: f64,
    /// A cache began empty if its first stretches find less than this share of what the rest do,
    /// and would have found so many.
    rise: f64,
    least_expected: f64,
    /// From this share of the hits on, those with another cause are worth a warning.
    notable_share: f64,
    /// The key is the cause if this share of them have an earlier reply's size.
    twin_share: f64,
    /// In a warm log it is, if URLs with such a size are spared this share of the usual misses.
    spared_share: f64,
}

const RULES: Rules = Rules {
    least_hits: 2,
    least_share: 0.05,
    rise: 0.35,
    least_expected: 10.0,
    notable_share: 0.02,
    twin_share: 0.8,
    spared_share: 0.6,
};

/// Why hits on URLs that the log has not fetched are not from before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum OtherCause {
    Key,
    OtherNode,
    /// They are too few to tell, or all replies are alike.
    Unclear,
}

/// Hits with such a cause, and their share of all hits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Unfetched {
    pub cause: OtherCause,
    pub share: f64,
}

#[derive(Default)]
pub(crate) struct Opening {
    pub is_warm: bool,
    pub unfetched: Option<Unfetched>,
    /// Whether the log begins with far fewer hits than it has later.
    pub starts_low: bool,
    /// The share of all finds that were a URL's first request.
    pub first_share: f64,
    stretches: Vec<Stretch>,
}

impl Opening {
    /// The share of first requests that found a copy, around that of the `ordinal`th URL.
    pub(super) fn found_share(&self, ordinal: u64) -> f32 {
        let near = self.stretches.get(stretch_of(ordinal)).or(self.stretches.last());
        near.map_or(0.0, |near| near.firsts.found as f32 / (near.firsts.all + 1) as f32)
    }
}

#[derive(Clone, Copy, Default)]
struct Finds {
    all: u64,
    found: u64,
}

impl Finds {
    fn add(&mut self, is_found: bool) {
        (self.all, self.found) = (self.all + 1, self.found + u64::from(is_found));
    }

    fn share(self) -> f64 {
        ratio(self.found, self.all)
    }
}

#[derive(Clone, Copy, Default)]
struct Stretch {
    lookups: Finds,
    firsts: Finds,
    /// The whole replies among the firsts, by [`Likeness`].
    by_likeness: [Finds; 3],
}

fn sum(stretches: &[Stretch], of: impl Fn(&Stretch) -> Finds) -> Finds {
    let add =
        |sum: Finds, more: Finds| Finds { all: sum.all + more.all, found: sum.found + more.found };
    stretches.iter().map(of).fold(Finds::default(), add)
}

/// How a first reply compares with the earlier ones.
#[derive(Clone, Copy, PartialEq)]
enum Likeness {
    NewSize,
    SameSize,
    /// It also differs from its twin as URLs do that a key merges: in its query or its host.
    Alias,
}

/// Where a URL's first request was counted.
#[derive(Clone, Copy)]
pub(super) struct FirstRequest {
    stretch: u8,
    likeness: Option<Likeness>,
    is_hit: bool,
}

/// What an earlier reply's URL was like.
#[derive(Clone, Copy)]
struct Twin {
    host: Option<u32>,
    has_query: bool,
}

pub(super) struct FirstRequests {
    stretches: [Stretch; STRETCHES],
    count: u64,
    /// How often one has found a copy and the next has not, or the other way round.
    switches: u64,
    was_found: bool,
    /// By size, in units of `slack`.
    twins: HashMap<u64, Twin>,
    slack: u64,
}

fn stretch_of(ordinal: u64) -> usize {
    (ordinal / FIRST_STRETCH).checked_ilog2().map_or(0, |log| log as usize + 1).min(STRETCHES - 1)
}

fn is_whole(line: &Line) -> bool {
    line.status == 200 && line.method == Method::Get
}

impl FirstRequests {
    pub fn new(semantics: &LogSemantics) -> Self {
        let slack = if semantics.header_bytes > 0 { HEADER_SLACK } else { 1 };
        let (stretches, twins) = Default::default();
        Self { stretches, count: 0, switches: 0, was_found: false, twins, slack }
    }

    /// Counts a lookup, which is its URL's first if `is_first`.
    #[inline(always)]
    pub fn add(
        &mut self,
        line: &Line,
        is_first: bool,
        is_found: bool,
        catalog: &Catalog,
    ) -> Option<FirstRequest> {
        let at = stretch_of(self.count);
        let likeness = (at < EARLY && is_whole(line)).then(|| self.compare(line, catalog));
        let stretch = &mut self.stretches[at];
        stretch.lookups.add(is_found);
        is_first.then(|| {
            self.count += 1;
            self.switches +=
                u64::from(std::mem::replace(&mut self.was_found, is_found) != is_found);
            stretch.firsts.add(is_found);
            likeness.inspect(|&likeness| stretch.by_likeness[likeness as usize].add(is_found));
            FirstRequest { stretch: at as u8, likeness, is_hit: line.verdict.is_hit() }
        })
    }

    fn compare(&mut self, line: &Line, catalog: &Catalog) -> Likeness {
        let resource = catalog.resource(line.url);
        let own = Twin { host: resource.host, has_query: resource.has_query };
        let mut sizes = [line.bytes, line.bytes.saturating_sub(self.slack - 1)].into_iter();
        let twin = sizes.find_map(|size| self.twins.get(&(size / self.slack)).copied());
        self.twins.entry(line.bytes / self.slack).or_insert(own);
        match twin {
            None => Likeness::NewSize,
            Some(twin) if twin.has_query || own.has_query || twin.host != own.host => {
                Likeness::Alias
            }
            Some(_) => Likeness::SameSize,
        }
    }

    /// Takes back a `first` hit if the URL's next `line`, a miss, is the fetch that it joined.
    pub fn note_later_miss(&mut self, first: FirstRequest, line: &Line, idle_s: u32) {
        if first.is_hit && idle_s <= JOINED_S + line.elapsed_ms.unwrap_or(0) / 1000 {
            let stretch = &mut self.stretches[usize::from(first.stretch)];
            stretch.firsts.found -= 1;
            first.likeness.inspect(|&likeness| stretch.by_likeness[likeness as usize].found -= 1);
        }
    }

    pub fn finish(self) -> Opening {
        let stretches = &self.stretches[..=stretch_of(self.count.saturating_sub(1))];
        let (lookups, firsts) =
            (sum(stretches, |one| one.lookups), sum(stretches, |one| one.firsts));
        let [new, same, alias] = [0, 1, 2].map(|at| sum(stretches, |one| one.by_likeness[at]));
        // Where nearly all sizes are alike, they tell nothing.
        let sizes_tell = 10 * new.all >= same.all + alias.all;
        let unexplained = |one: &Stretch| if sizes_tell { one.by_likeness[0] } else { one.firsts };
        let starts_with_hits = (1..=stretches.len().min(EARLY)).any(|len| {
            let start = sum(&stretches[..len], unexplained);
            start.found >= RULES.least_hits && start.share() >= RULES.least_share * lookups.share()
        });
        // Finds come in runs, as the parts of a page do, so each says less than an independent one.
        let by_chance = 2.0 * firsts.found as f64 * (1.0 - firsts.share());
        let switching = (self.switches as f64 / by_chance).min(1.0);
        let is_warm = starts_with_hits && !is_rising(stretches, switching / (2.0 - switching));

        let found_early = new.found + same.found + alias.found;
        let first_share = ratio(firsts.found, lookups.found);
        let has_twins =
            sizes_tell && ratio(found_early - new.found, found_early) >= RULES.twin_share;
        let unfetched = if is_warm {
            // Such URLs would miss about as often as others, if they had keys of their own.
            let (expected, missed) =
                (alias.all as f64 * (1.0 - new.share()), alias.all - alias.found);
            let spared = expected - missed as f64;
            let is_clear =
                sizes_tell && spared >= (RULES.spared_share * expected).max(4.0 * expected.sqrt());
            let hits = sum(&stretches[..stretches.len().min(EARLY)], |one| one.lookups).found;
            Unfetched {
                cause: OtherCause::Key,
                share: f64::from(is_clear) * ratio(alias.found, hits),
            }
        } else {
            let cause = match has_twins {
                true => OtherCause::Key,
                false if sizes_tell && firsts.found as f64 >= RULES.least_expected => {
                    OtherCause::OtherNode
                }
                false => OtherCause::Unclear,
            };
            Unfetched { cause, share: first_share }
        };
        let start = sum(&stretches[..stretches.len().min(3)], |one| one.lookups);
        Opening {
            is_warm,
            unfetched: Some(unfetched).filter(|hits| hits.share >= RULES.notable_share),
            starts_low: start.share() < 0.5 * lookups.share(),
            first_share,
            stretches: stretches.into(),
        }
    }
}

/// Whether hits start near none and grow all along, as they do while a cache fills. A request counts
/// for `weight` independent ones.
fn is_rising(stretches: &[Stretch], weight: f64) -> bool {
    // The first 32nd or so of the URLs, those up to a quarter, and the rest.
    let Some(late) = stretches.len().checked_sub(2).filter(|&late| late > 3) else { return false };
    let early = (late - 3).max(3);
    let parts = [&stretches[..early], &stretches[early..late], &stretches[late..]];
    let [start, middle, end] = parts.map(|part| sum(part, |one| one.firsts));
    let [first_hits, _, last_hits] = parts.map(|part| sum(part, |one| one.lookups));
    weight * first_hits.all as f64 * last_hits.share() >= RULES.least_expected
        && first_hits.share() < RULES.rise * last_hits.share()
        && start.share() < (1.0 - RULES.rise) * end.share()
        && (start.share()..(1.0 + RULES.rise) * end.share()).contains(&middle.share())
}
