//! Draws the requests of a workload.

use rand::RngExt;
use rand_distr::Zipf;
use rand_xoshiro::SplitMix64;

use super::object::{Key, Object, Purpose, Version, fetch_ms};
use super::{InvalidWorkload, Workload};
use crate::prefetch::prefetch;
use crate::trace::Request;

/// Workloads start at midnight UTC on 1 January 2024.
const START_SECONDS: i64 = 1_704_067_200;
/// Ranks are drawn this far ahead, so that their table entries are in the cache when needed.
const LOOKAHEAD: usize = 32;
/// The bit of a generation number that marks objects from after the size shift.
const SHIFTED: u32 = 1 << 31;

/// The requests of a [`Workload`], in order.
pub struct Requests {
    workload: Workload,
    position: u64,
    zipf: Zipf<f64>,
    popularity: SplitMix64,
    one_hit: SplitMix64,
    upcoming: [u32; LOOKAHEAD],
    drawn: usize,
    ids: Numbering,
    hosts: Numbering,
    /// For each rank, what its latest request saw. Empty unless the workload evolves.
    seen: Vec<Seen>,
}

#[derive(Clone, Copy, Default)]
struct Seen {
    generation: u32,
    version: u32,
}

impl Workload {
    /// The requests, in order. Equal workloads give equal requests.
    pub fn iter(&self) -> Result<Requests, InvalidWorkload> {
        self.validate()?;
        Requests::new(self.clone())
    }
}

impl Requests {
    fn new(workload: Workload) -> Result<Self, InvalidWorkload> {
        let root = Key(workload.seed);
        let zipf = Zipf::new(workload.objects.into(), workload.zipf)
            .map_err(|error| InvalidWorkload(format!("--zipf: {error}")))?;
        let mut requests = Self {
            position: 0,
            zipf,
            popularity: root.stream(Purpose::Popularity),
            one_hit: root.stream(Purpose::OneHit),
            upcoming: [0; LOOKAHEAD],
            drawn: 0,
            ids: Numbering { table: table(workload.objects)?, count: 0 },
            hosts: Numbering { table: table(workload.hosts.unwrap_or(0))?, count: 0 },
            seen: table(if workload.evolves() { workload.objects } else { 0 })?,
            workload,
        };
        for _ in 0..LOOKAHEAD {
            requests.next_rank();
        }
        Ok(requests)
    }

    pub(super) fn total(&self) -> u64 {
        self.workload.requests
    }

    fn next_rank(&mut self) -> u32 {
        let rank = (self.popularity.sample(self.zipf) as u32).clamp(1, self.workload.objects) - 1;
        prefetch(&self.ids.table[rank as usize]);
        self.drawn = (self.drawn + 1) % LOOKAHEAD;
        std::mem::replace(&mut self.upcoming[self.drawn], rank)
    }

    /// Whether this request is for an object that passes by once: in a scan, or a one-hit.
    fn is_passer(&mut self) -> bool {
        let Workload { scan_every, scan_length, one_hit_share, .. } = self.workload;
        scan_every.is_some_and(|every| self.position % every >= every - scan_length)
            || one_hit_share > 0.0 && self.one_hit.random_bool(one_hit_share)
    }

    fn share_done(&self) -> f64 {
        self.position as f64 / self.workload.requests as f64
    }

    fn shifted_mu(&self) -> Option<f64> {
        self.workload.shift_size_mu.filter(|_| self.share_done() >= self.workload.shift_at)
    }

    /// Tells apart the objects that hold one rank in turn.
    fn generation(&self, rank: Key) -> u32 {
        let turns = self.share_done() * self.workload.drift + rank.fraction(Purpose::DriftPhase);
        turns as u32 | self.shifted_mu().map_or(0, |_| SHIFTED)
    }

    fn draw(&mut self) -> Request {
        let root = Key(self.workload.seed);
        let rank = (!self.is_passer()).then(|| self.next_rank());
        let mut key = match rank {
            Some(rank) => root.derive(Purpose::Rank, rank.into()),
            None => root.derive(Purpose::Passer, self.position),
        };
        let generation = if self.seen.is_empty() { 0 } else { self.generation(key) };
        if generation > 0 {
            key = key.derive(Purpose::Generation, generation.into());
        }
        let object = Object { key, size_mu: self.shifted_mu().unwrap_or(self.workload.size_mu) };

        let elapsed_ms = self.position as f64 * 1000.0 / self.workload.rate;
        let version =
            self.workload.modify_every.map(|every| object.version(every, elapsed_ms / 1000.0));
        let now = Seen { generation, version: version.map_or(0, |version| version.number) };
        let size = object.size(&self.workload, now.version);
        let mut request = Request::new(START_SECONDS * 1000 + elapsed_ms as i64, 0, size);
        match rank {
            Some(rank) => self.identify(rank, now, &mut request),
            None => request.id = self.ids.fresh(),
        }
        self.describe(object, version, &mut request);
        request
    }

    /// Sets the request's id, and whether the object has changed.
    fn identify(&mut self, rank: u32, now: Seen, request: &mut Request) {
        if let Some(seen) = self.seen.get_mut(rank as usize) {
            if seen.generation != now.generation {
                self.ids.forget(rank);
            }
            request.changed = self.ids.knows(rank) && seen.version != now.version;
            *seen = now;
        }
        request.id = self.ids.number(rank);
    }

    /// Sets the optional columns that the workload asks for.
    fn describe(&mut self, object: Object, version: Option<Version>, request: &mut Request) {
        request.last_modified = version.map(|version| START_SECONDS + version.since.floor() as i64);
        if self.workload.classes {
            request.class = object.class();
        }
        if let Some(hosts) = self.workload.hosts {
            let host = object.host(hosts);
            let key = Key(self.workload.seed).derive(Purpose::Host, host.into());
            request.host = Some(self.hosts.number(host));
            request.elapsed_ms = Some(fetch_ms(key, request.size));
        }
    }
}

impl Iterator for Requests {
    type Item = Request;

    fn next(&mut self) -> Option<Request> {
        (self.position < self.workload.requests).then(|| {
            let request = self.draw();
            self.position += 1;
            request
        })
    }
}

/// Numbers things in order of first use.
struct Numbering {
    /// Each thing's number plus one, or 0 before its first use.
    table: Vec<u32>,
    count: u32,
}

impl Numbering {
    fn knows(&self, thing: u32) -> bool {
        self.table[thing as usize] != 0
    }

    fn forget(&mut self, thing: u32) {
        self.table[thing as usize] = 0;
    }

    fn fresh(&mut self) -> u32 {
        self.count += 1;
        self.count - 1
    }

    fn number(&mut self, thing: u32) -> u32 {
        if !self.knows(thing) {
            self.table[thing as usize] = self.fresh() + 1;
        }
        self.table[thing as usize] - 1
    }
}

fn table<T: Clone + Default>(len: u32) -> Result<Vec<T>, InvalidWorkload> {
    let mut table = Vec::new();
    table
        .try_reserve_exact(len as usize)
        .map_err(|_| InvalidWorkload(format!("there is not enough memory for {len} objects")))?;
    table.resize(len as usize, T::default());
    Ok(table)
}
