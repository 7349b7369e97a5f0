//! Counts the whole log's hits, and its misses by cause and place.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use cuttle_tracetool::text::escape_terminal;
use cuttle_tracetool::trace::Catalog;

use crate::Counts;
use crate::results::{Cause, Misses, Place, WholeLog};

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

#[derive(Default)]
pub(super) struct HitTally {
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

    /// Gives the counts, and counts anew.
    pub fn take(&mut self, has_memory_tier: bool) -> WholeLog {
        let Self { all, hits, memory_hits } = std::mem::take(self);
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

    /// Every cause in order, also those without a miss.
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
        Cause::ALL.iter().map(of_cause).collect()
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
