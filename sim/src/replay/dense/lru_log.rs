//! Plain LRU as a log of requests, served a group at a time with vector instructions.
//!
//! An object is held for as long as it fits in the cache together with all that were requested
//! after it. So victims need no visit: the log's start moves on, a stretch at a time. A request
//! hits if its object's previous one is well past the start, and misses if it is before. Only a
//! group with a request in between is served one by one.

use cuttle_core::Limits;
use multiversion::multiversion;

use super::{LOOKAHEAD, filled, prefetch};
use crate::replay::Served;

/// How many requests are served, and how many entries written off, at once.
const GROUP: usize = 64;
/// The log is compacted once it has this many entries for each object of the trace.
const ENTRIES_PER_OBJECT: usize = 3;
/// The entry of an object that was refused, or requested again. Any other is a size plus one.
const DEAD: u32 = 0;

/// Gives the same answers as [`Lru`](cuttle_core::policy::Lru) in an engine without watermarks.
///
/// It relies on the trace's rule that a request with a new size is marked as changed.
pub(crate) struct LruLog {
    /// Each object's latest index in the log, plus `dropped`.
    tickets: Vec<u32>,
    /// For each request at hand, the index of its object's previous one.
    previous: Vec<u32>,
    /// Entry 0 stands for all that were dropped from the start.
    log: Vec<u32>,
    dropped: u32,
    /// Entries before this one are evicted.
    start: usize,
    /// Entries from this one on are held. Those of the front, before it, are in doubt.
    front_end: usize,
    end: usize,
    /// The capacity, less the bytes after the front.
    room: i64,
    largest: u64,
    evictions: u64,
}

/// Requests, with ids that go on past the others for prefetching.
#[derive(Clone, Copy)]
pub(crate) struct Requests<'a> {
    pub(crate) ids: &'a [u32],
    pub(crate) sizes: &'a [u64],
    pub(crate) changed: &'a [bool],
}

#[inline(always)]
fn bytes_of(entries: &[u32]) -> i64 {
    entries.iter().map(|entry| i64::from(entry.saturating_sub(1))).sum()
}

#[multiversion(targets("x86_64+avx2"))]
fn serve_all(cache: &mut LruLog, requests: Requests<'_>, served: &mut [Served]) {
    cache.append(requests, served.len());
    let previous = std::mem::take(&mut cache.previous);
    let changed = &requests.changed[..served.len()];
    let (groups, last_previous) = previous.as_chunks();
    let (changed, last_changed) = changed.as_chunks();
    let (served, last_served) = served.as_chunks_mut();
    for ((previous, changed), served) in groups.iter().zip(changed).zip(served) {
        if !cache.serve_at_once(previous, changed, served) {
            cache.serve_one_by_one(previous, changed, served);
        }
    }
    cache.serve_one_by_one(last_previous, last_changed, last_served);
    cache.previous = previous;
}

impl LruLog {
    /// `None` if tickets or sizes would not fit in 32 bits.
    pub(crate) fn new(limits: Limits, objects: usize, max_size: u64) -> Option<Self> {
        let largest = limits.max_object_size().min(u64::from(u32::MAX) - 1);
        let sizes_fit = max_size.min(limits.max_object_size()) <= largest;
        (sizes_fit && objects < 1 << 29).then(|| Self {
            tickets: filled(0, objects),
            previous: Vec::new(),
            log: vec![DEAD],
            dropped: 0,
            start: 1,
            front_end: 1,
            end: 1,
            // This is more than all objects together can have.
            room: limits.capacity().min(1 << 61) as i64,
            largest,
            evictions: 0,
        })
    }

    pub(crate) fn serve(&mut self, requests: Requests<'_>, served: &mut [Served]) {
        self.make_space(served.len());
        serve_all(self, requests, served);
    }

    pub(crate) fn held_size(&self, id: u32) -> Option<u64> {
        let at = self.tickets[id as usize].saturating_sub(self.dropped) as usize;
        let is_held = at >= self.front_end
            || at >= self.start && bytes_of(&self.log[at..self.front_end]) <= self.room;
        self.log[at].checked_sub(1).filter(|_| is_held).map(u64::from)
    }

    pub(crate) fn take_evictions(&mut self) -> u64 {
        self.settle_front();
        std::mem::take(&mut self.evictions)
    }

    /// Writes the requests' entries past the end, which depends on no answer.
    #[inline(always)]
    fn append(&mut self, Requests { ids, sizes, .. }: Requests<'_>, len: usize) {
        let (tickets, dropped, largest) = (&mut self.tickets[..], self.dropped, self.largest);
        for (entry, &size) in self.log[self.end..][..len].iter_mut().zip(sizes) {
            *entry = if size > largest { DEAD } else { size as u32 + 1 };
        }
        self.previous.resize(len, 0);
        let first = self.end as u32 + dropped;
        for (at, (previous, &id)) in self.previous.iter_mut().zip(ids).enumerate() {
            if let Some(&coming) = ids.get(at + LOOKAHEAD) {
                prefetch(tickets, coming as usize);
            }
            *previous = std::mem::replace(&mut tickets[id as usize], first + at as u32);
        }
        self.previous.iter_mut().for_each(|ticket| *ticket = ticket.saturating_sub(dropped));
    }

    /// Changes nothing that counts, and says so, if any answer depends on the exact evictions.
    #[inline(always)]
    fn serve_at_once(
        &mut self,
        previous: &[u32; GROUP],
        changed: &[bool; GROUP],
        served: &mut [Served; GROUP],
    ) -> bool {
        let Some(entries) = self.log[self.end..].first_chunk::<GROUP>() else { return false };
        let (start, mut room) = (self.start as u32, self.room);
        for ((served, &at), &entry) in served.iter_mut().zip(previous).zip(entries) {
            let stored = if at < start { Served::empty() } else { Served::HIT };
            *served = if entry == DEAD { Served::REFUSED } else { stored };
            room -= i64::from(if at < start { entry.saturating_sub(1) } else { 0 });
        }
        let mut front = self.start..self.front_end;
        while room < 0 {
            let stretch = self.log[..self.end][front.end..].first_chunk::<GROUP>();
            let Some(stretch) = stretch else { return false };
            room += bytes_of(stretch);
            front = front.end..front.end + GROUP;
        }
        let is_in_doubt =
            |(&at, &changed): (&u32, &bool)| (at >= start) & ((at < front.end as u32) | changed);
        if previous.iter().zip(changed).fold(false, |any, request| any | is_in_doubt(request)) {
            return false;
        }
        let log = &mut self.log[..];
        let evicted = log[self.start..front.start].iter().map(|&entry| u32::from(entry != DEAD));
        self.evictions += u64::from(evicted.sum::<u32>());
        previous.iter().for_each(|&at| log[at as usize] = DEAD);
        (self.start, self.front_end, self.room) = (front.start, front.end, room);
        self.end += GROUP;
        true
    }

    #[inline(never)]
    fn serve_one_by_one(&mut self, previous: &[u32], changed: &[bool], served: &mut [Served]) {
        self.settle_front();
        for ((&at, &changed), served) in previous.iter().zip(changed).zip(served) {
            let old = std::mem::replace(&mut self.log[at as usize], DEAD);
            let old = if at as usize >= self.start { old } else { DEAD };
            let entry = self.log[self.end];
            self.end += 1;
            self.room += bytes_of(&[old]) - bytes_of(&[entry]);
            *served = match entry {
                DEAD => Served::REFUSED,
                _ if (old == DEAD) | changed => Served::empty(),
                _ => Served::HIT,
            };
            self.evict_to_fit();
        }
    }

    /// Leaves nothing in doubt.
    fn settle_front(&mut self) {
        self.room -= bytes_of(&self.log[self.start..self.front_end]);
        self.evict_to_fit();
    }

    #[inline(always)]
    fn evict_to_fit(&mut self) {
        while self.room < 0 && self.start < self.end {
            let entry = self.log[self.start];
            self.room += bytes_of(&[entry]);
            self.evictions += u64::from(entry != DEAD);
            self.start += 1;
        }
        self.front_end = self.start;
    }

    fn make_space(&mut self, entries: usize) {
        if self.end + entries <= self.log.len() {
            return;
        }
        self.settle_front();
        let len_for = |span: usize| 1 + span + span / 2 + 4 * entries;
        let span = self.end - self.start;
        let last_ticket = u64::from(self.dropped) + (self.start + len_for(span)) as u64;
        if span > ENTRIES_PER_OBJECT * self.tickets.len() || last_ticket > u32::MAX.into() {
            self.compact();
        } else {
            self.log.copy_within(self.start..self.end, 1);
            self.dropped += self.start as u32 - 1;
            self.end = 1 + span;
        }
        (self.start, self.front_end) = (1, 1);
        self.log.resize(len_for(self.end - 1), DEAD);
    }

    /// Closes the gaps. Nothing tells an entry's object, so all tickets are gone through.
    #[cold]
    fn compact(&mut self) {
        /// Which of 32 entries live on, and where the first of those goes.
        struct Stretch {
            living: u32,
            first: u32,
        }
        let (mut stretches, mut end) = (Vec::new(), 1);
        for from in (self.start..self.end).step_by(32) {
            let mut stretch = Stretch { living: 0, first: end as u32 };
            for at in from..self.end.min(from + 32) {
                let entry = self.log[at];
                self.log[end] = entry;
                end += usize::from(entry != DEAD);
                stretch.living |= u32::from(entry != DEAD) << (at - from);
            }
            stretches.push(stretch);
        }
        let first_ticket = self.dropped + self.start as u32;
        for ticket in &mut self.tickets {
            *ticket = ticket.checked_sub(first_ticket).map_or(0, |place| {
                let stretch = &stretches[place as usize / 32];
                let bit = 1 << (place % 32);
                let moved = stretch.first + (stretch.living & (bit - 1)).count_ones();
                if stretch.living & bit == 0 { 0 } else { moved }
            });
        }
        (self.dropped, self.end) = (0, end);
    }
}

#[cfg(test)]
mod tests {
    use cuttle_core::Engine;
    use cuttle_core::policy::{Access, Lru};
    use cuttle_core::store::{Blank, RowFor, Store};
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn answers_as_the_engine_does() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        for round in 0..200 {
            let (objects, top_size) = (random.random_range(1..2000), 1 << (round % 12));
            let limits = Limits::new(random.random_range(0..=objects * top_size / 2))
                .with_max_object_size(random.random_range(top_size / 2..top_size * 2));
            let mut rows = vec![RowFor::<Lru>::BLANK; objects as usize];
            let (store, mut engine) = (&mut &mut rows[..], Engine::<Lru>::new(Lru::new(), limits));
            let mut ours = LruLog::new(limits, objects as usize, top_size).unwrap();
            // Half of the rounds run out of tickets.
            ours.dropped = round % 2 * (u32::MAX - 3000);
            let (mut evictions, mut latest) = (0, vec![None; objects as usize]);
            for batch in 0..40 {
                let len = random.random_range(1..400);
                let mut draw = |end: u64| {
                    let end = random.random_range(1..=end);
                    random.random_range(0..end)
                };
                let ids: Vec<_> = (0..len).map(|_| draw(objects) as u32).collect();
                let changed: Vec<_> = (0..len).map(|_| round % 3 == 0 && draw(99) == 9).collect();
                let size_at = |at: usize| {
                    let size = latest[ids[at] as usize].filter(|_| !changed[at]);
                    *latest[ids[at] as usize].insert(size.unwrap_or_else(|| draw(top_size + 1)))
                };
                let sizes: Vec<_> = (0..len).map(size_at).collect();
                let mut served = vec![Served::STALE; len];
                ours.serve(Requests { ids: &ids, sizes: &sizes, changed: &changed }, &mut served);
                for (at, &id) in ids.iter().enumerate() {
                    if changed[at] {
                        engine.remove(store, id);
                    }
                    let outcome =
                        engine.request(store, Access::new(id, sizes[at]), |_| evictions += 1);
                    assert_eq!(served[at], outcome.into(), "round {round}");
                }
                if batch % 8 == 7 {
                    for id in 0..objects as u32 {
                        let node = store.node(id);
                        assert_eq!(ours.held_size(id), node.is_held().then(|| node.size()));
                    }
                    assert_eq!(ours.take_evictions(), std::mem::take(&mut evictions));
                }
            }
        }
    }

    #[test]
    fn sizes_that_change_unmarked_do_no_harm() {
        let mut cache = LruLog::new(Limits::new(3000), 400, 99).unwrap();
        let ids: Vec<_> = (0..9000).map(|step: u32| step * step / 7 % 400).collect();
        for sizes in [[99; 9000], [1; 9000], [99; 9000], [0; 9000], [50; 9000]] {
            let requests = Requests { ids: &ids, sizes: &sizes, changed: &[false; 9000] };
            cache.serve(requests, &mut [Served::empty(); 9000]);
            assert!(cache.take_evictions() <= 9400);
        }
    }

    #[test]
    fn objects_of_four_gibibytes_are_left_to_the_engine() {
        let limits = Limits::new(1 << 40);
        assert!(LruLog::new(limits, 9, u32::MAX.into()).is_none());
        assert!(LruLog::new(limits.with_max_object_size(1 << 30), 9, 1 << 35).is_some());
    }
}
