//! Counts the whole log's hits, and its misses by cause and place.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use cuttle_tracetool::text::escape_terminal;
use cuttle_tracetool::trace::{Catalog, Line, Verdict};

use crate::replay::Tagged;
use crate::results::{Cause, Misses, Place, WarmStart, WholeLog};
use crate::servers::infer::Facts;
use crate::servers::model::{Hit, Outcome};
use crate::servers::past::FirstTally;
use crate::servers::scenario::Request;
use crate::{Counts, Row};

/// So many places are named for their requests, and as many for their bytes.
const TOP_PLACES: usize = 5;

#[derive(Clone, Copy, Default)]
struct Amount {
    requests: u64,
    bytes: u64,
}

impl Amount {
    #[inline(always)]
    fn add(&mut self, requests: u64, bytes: u64) {
        (self.requests, self.bytes) = (self.requests + requests, self.bytes.saturating_add(bytes));
    }
}

/// All that a replay counts over the whole log.
pub(super) struct Tallies {
    whole: Sides,
    misses: MissTally,
    /// `None` after a cold start.
    firsts: Option<FirstTally>,
    warm_start: Option<WarmStart>,
    /// Where fitted requests are left out, the lines that the filter keeps. Else a sweep counts them.
    kept: Option<Sides>,
}

#[derive(Default)]
struct Sides {
    logged: HitTally,
    modelled: HitTally,
}

impl Sides {
    #[inline(always)]
    fn count(&mut self, line: &Line, outcome: Outcome<Cause>) {
        self.logged.count(line.bytes, line.is_hit(), line.verdict == Verdict::MemoryHit);
        match outcome {
            Outcome::Hit { copy, in_memory } => {
                // A revalidation and a 304 have tags of their own, wherever the copy is.
                let is_tagged = in_memory && copy != Hit::Revalidated && line.status != 304;
                self.modelled.count(line.bytes, true, is_tagged);
            }
            Outcome::Miss { .. } => self.modelled.count(line.bytes, false, false),
        }
    }
}

impl Tallies {
    pub fn new(
        misses: MissTally,
        warm: Option<(FirstTally, WarmStart)>,
        leaves_out_fitted: bool,
    ) -> Self {
        let (firsts, warm_start) = warm.unzip();
        let kept = (leaves_out_fitted && firsts.is_some()).then(Sides::default);
        Self { whole: Sides::default(), misses, firsts, warm_start, kept }
    }

    #[inline(always)]
    pub fn count(
        &mut self,
        line: &Line,
        position: u64,
        request: &Request,
        outcome: Outcome<Cause>,
        catalog: &Catalog,
    ) {
        if let Some(firsts) = &mut self.firsts {
            let is_fitted = firsts.count(position, request, line.is_hit(), outcome);
            match &mut self.kept {
                Some(_) if is_fitted => return,
                Some(kept) if line.is_kept => kept.count(line, outcome),
                _ => {}
            }
        }
        self.whole.count(line, outcome);
        if let Outcome::Miss { cause, .. } = outcome {
            self.misses.count(cause, line.bytes, line.url, catalog);
        }
    }

    pub fn clear(&mut self) {
        self.whole = Sides::default();
        self.kept.iter_mut().for_each(|kept| *kept = Sides::default());
        self.firsts.iter_mut().for_each(FirstTally::clear);
        self.misses.clear();
    }

    /// Fills in `row`, and gives what the log shows if it has tags.
    pub fn finish(&self, row: &mut Row, facts: &Facts, has_memory_tier: bool) -> Option<Tagged> {
        let whole_log = self.whole.modelled.total(has_memory_tier);
        (row.whole_log, row.misses) = (Some(whole_log), self.misses.misses(&facts.catalog));
        let logged = self.whole.logged.total(has_memory_tier);
        let doubt = |firsts: &FirstTally| firsts.doubt(&whole_log.counts, &logged.counts);
        row.range = self.firsts.as_ref().map(doubt);
        if let Some(kept) = &self.kept {
            row.counts = kept.modelled.total(false).counts;
        }
        facts.totals.has_tags.then(|| Tagged {
            whole_log: logged,
            kept: self.kept.as_ref().map(|kept| kept.logged.total(false).counts),
            warm_start: self.warm_start,
            emptied: facts.survey.removals.emptyings.clone(),
        })
    }
}

#[derive(Default)]
struct HitTally {
    all: Amount,
    hits: Amount,
    memory_hits: u64,
}

impl HitTally {
    #[inline(always)]
    pub fn count(&mut self, bytes: u64, is_hit: bool, is_memory_hit: bool) {
        self.all.add(1, bytes);
        self.hits.add(is_hit.into(), u64::from(is_hit) * bytes);
        self.memory_hits += u64::from(is_memory_hit);
    }

    fn total(&self, has_memory_tier: bool) -> WholeLog {
        let &Self { all, hits, memory_hits } = self;
        WholeLog {
            counts: Counts::new(all.requests, hits.requests, all.bytes, hits.bytes),
            memory_hits: has_memory_tier.then_some(memory_hits),
        }
    }
}

type ByCause = [Amount; Cause::ALL.len()];

/// The misses of one host or folder, with one of its URLs to name it by.
#[derive(Clone, Copy, Default)]
struct Losses {
    url: u32,
    by_cause: ByCause,
}

pub(super) struct MissTally {
    total: ByCause,
    /// Empty unless places were asked for.
    folders: Vec<Losses>,
}

impl MissTally {
    pub const BYTES_PER_FOLDER: u64 = size_of::<Losses>() as u64;

    pub fn new(folders: usize) -> Self {
        Self { total: ByCause::default(), folders: vec![Losses::default(); folders] }
    }

    #[inline(always)]
    pub fn count(&mut self, cause: Cause, bytes: u64, url: u32, catalog: &Catalog) {
        self.total[cause as usize].add(1, bytes);
        if !self.folders.is_empty()
            && let Some(folder) = catalog.resource(url).folder
        {
            let losses = &mut self.folders[folder as usize];
            losses.url = url;
            losses.by_cause[cause as usize].add(1, bytes);
        }
    }

    pub fn clear(&mut self) {
        self.total = ByCause::default();
        self.folders.fill(Losses::default());
    }

    /// Every cause in order, also those without a miss. Purges are there only if they cost any.
    pub fn misses(&self, catalog: &Catalog) -> Vec<Misses> {
        let of_cause = |&cause: &Cause| {
            let (mut hosts, mut folders) = (BTreeMap::new(), Vec::new());
            for (number, &Losses { url, by_cause }) in (0..).zip(&self.folders) {
                let amount = by_cause[cause as usize];
                if amount.requests > 0 {
                    folders.push(Loser { number, url, amount });
                    if let Some(number) = catalog.resource(url).host {
                        let blank = Loser { number, url, amount: Amount::default() };
                        let host = hosts.entry(number).or_insert(blank);
                        host.amount.add(amount.requests, amount.bytes);
                    }
                }
            }
            let Amount { requests, bytes } = self.total[cause as usize];
            let hosts = worst(hosts.into_values().collect(), |url| catalog.host_name(url));
            let prefixes = worst(folders, |url| catalog.folder_name(url));
            Misses { cause, requests, bytes, hosts, prefixes }
        };
        let is_listed = |misses: &Misses| misses.cause != Cause::Purged || misses.requests > 0;
        Cause::ALL.iter().map(of_cause).filter(is_listed).collect()
    }
}

struct Loser {
    number: u32,
    url: u32,
    amount: Amount,
}

/// Those with most requests, and after them any others with most bytes.
fn worst<'a>(mut losers: Vec<Loser>, name: impl Fn(u32) -> Option<&'a [u8]>) -> Vec<Place> {
    losers.sort_by_key(|loser| Reverse(loser.amount.bytes));
    let heaviest: Vec<u32> = losers.iter().take(TOP_PLACES).map(|loser| loser.number).collect();
    losers.sort_by_key(|loser| Reverse(loser.amount.requests));
    (losers.into_iter().enumerate())
        .filter(|(rank, loser)| *rank < TOP_PLACES || heaviest.contains(&loser.number))
        .map(|(_, Loser { number, url, amount })| Place {
            number,
            name: name(url).map(|name| escape_terminal(name).to_string()),
            requests: amount.requests,
            bytes: amount.bytes,
        })
        .collect()
}
