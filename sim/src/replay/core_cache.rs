//! A policy of `cuttle-core` under replay. The simulator's hot loop is here.

use std::hint::select_unpredictable;

use cuttle_core::policy::{Access, Policy};
use cuttle_core::store::Store;
use cuttle_core::{Engine, Limits};

use super::{Batch, Filter, Model, Served, Tier, Victim};
use crate::Row;
use crate::replay::dense::{BatchLink, BatchQueue, DenseStore, LOOKAHEAD, Ring};

pub(crate) struct CoreCache<P: Policy> {
    engine: Engine<P>,
    store: DenseStore<P>,
    evictions: u64,
    filter: Option<Box<dyn Filter>>,
}

impl<P: Policy> CoreCache<P> {
    pub(crate) fn new(policy: P, limits: Limits, objects: usize) -> Self {
        let engine = Engine::new(policy, limits);
        Self { engine, store: DenseStore::new(objects), evictions: 0, filter: None }
    }

    /// The plain replay: no object has changed, and all are admitted.
    #[inline(never)]
    fn serve_run(&mut self, batch: &Batch<'_>, first: usize, served: &mut [Served]) {
        let ids = &batch.ids_onward()[first..];
        let sizes = &batch.sizes()[first..];
        let mut evictions = 0;
        for (index, ((served, &id), &size)) in served.iter_mut().zip(ids).zip(sizes).enumerate() {
            if let Some(&coming) = ids.get(index + LOOKAHEAD) {
                self.store.prefetch(coming);
            }
            // By now its node has arrived, and tells whether it is held.
            if let Some(&coming) = ids.get(index + LOOKAHEAD / 2)
                && let policy = self.engine.policy()
                && let Some(position) = policy.history_position(coming)
            {
                let is_read = policy.hits_read_history() || !self.store.node(coming).is_held();
                self.store.prefetch_history(select_unpredictable(is_read, position, 0));
            }
            let mut access = Access::new(id, size);
            access.cost = batch.cost(first + index);
            *served = self.engine.request(&mut self.store, access, |_| evictions += 1).into();
        }
        self.evictions += evictions;
    }

    /// Passes over a request that misses and is not admitted. Tells whether it is one.
    fn turns_away(&mut self, id: u32, admitted: bool) -> bool {
        let turned_away = !admitted && self.store.size_if_held(id).is_none();
        if turned_away {
            self.engine.tick();
        }
        turned_away
    }
}

// These two do not depend on the policy, and so are compiled once and not for each.

/// Whether each request's object may be stored, should it miss.
fn admissions(mut filter: Option<&mut Box<dyn Filter>>, batch: &Batch<'_>) -> Vec<bool> {
    let (ids, sizes, mut admitted) = (batch.ids(), batch.sizes(), vec![true; batch.len()]);
    if batch.has_partial {
        for (at, admitted) in admitted.chunks_mut(1).enumerate() {
            if batch.is_partial(at) {
                admitted[0] = false;
            } else if let Some(filter) = &mut filter {
                filter.decide(&ids[at..=at], &sizes[at..=at], admitted);
            }
        }
    } else if let Some(filter) = &mut filter {
        filter.decide(ids, sizes, &mut admitted);
    }
    admitted
}

/// The rare requests that need more than the plain loop.
fn special_requests(changed: &[bool], admitted: &[bool]) -> Vec<usize> {
    let flags = || changed.iter().zip(admitted).map(|(&changed, &admitted)| changed | !admitted);
    if !flags().fold(false, |any, special| any | special) {
        return Vec::new();
    }
    flags().enumerate().filter_map(|(index, special)| special.then_some(index)).collect()
}

impl<P: Policy + Send> Model for CoreCache<P>
where
    DenseStore<P>: Send,
{
    fn replay(&mut self, batch: &Batch<'_>, served: &mut [Served]) {
        self.store.reserve(self.engine.held() as usize + batch.len());
        let (ids, changed) = (batch.ids(), batch.changed());
        let admitted = admissions(self.filter.as_mut(), batch);
        let mut start = 0;
        for index in special_requests(changed, &admitted) {
            self.serve_run(batch, start, &mut served[start..index]);
            start = index;
            if changed[index] {
                self.engine.remove(&mut self.store, ids[index]);
            }
            if self.turns_away(ids[index], admitted[index]) {
                served[index] = Served::REFUSED;
                self.store.prefetch(ids[(index + LOOKAHEAD).min(ids.len() - 1)]);
                start += 1;
            }
        }
        self.serve_run(batch, start, &mut served[start..]);
    }

    fn size_if_held(&self, id: u32) -> Option<u64> {
        self.store.size_if_held(id)
    }

    fn take_counts(&mut self, row: &mut Row) {
        row.evictions = std::mem::take(&mut self.evictions);
    }
}

impl<P: Policy + Send> Tier for CoreCache<P>
where
    DenseStore<P>: Send,
{
    fn request(&mut self, access: Access, victims: &mut Vec<Victim>) -> Served {
        let mut admitted = [true];
        if let Some(filter) = &mut self.filter {
            filter.decide(&[access.slot], &[access.size], &mut admitted);
        }
        if self.turns_away(access.slot, admitted[0]) {
            return Served::REFUSED;
        }
        self.store.reserve(self.engine.held() as usize + 1);
        let before = victims.len();
        let outcome =
            self.engine.request(&mut self.store, access, |id| victims.push(Victim { id, size: 0 }));
        for victim in &mut victims[before..] {
            victim.size = self.store.node(victim.id).size();
        }
        outcome.into()
    }

    fn remove(&mut self, id: u32) {
        self.engine.remove(&mut self.store, id);
    }

    fn discard(&mut self, id: u32) -> bool {
        self.engine.discard(&mut self.store, id)
    }

    fn evict(&mut self) -> Option<Victim> {
        let id = self.engine.evict(&mut self.store)?;
        Some(Victim { id, size: self.store.node(id).size() })
    }

    fn next_victim(&mut self) -> Option<u32> {
        self.engine.next_victim(&mut self.store)
    }

    fn used(&self) -> u64 {
        self.engine.used()
    }

    fn plan_for(&mut self, bytes: u64) {
        self.engine.plan_for(bytes);
    }

    fn set_filter(&mut self, filter: Box<dyn Filter>) {
        self.filter = Some(filter);
    }

    fn bytes_per_object(&self) -> u64 {
        // An order with its array in the store's cells takes nothing besides.
        let order = match (size_of::<P::Cell>(), size_of::<P::Link>()) {
            (0, link) if link == size_of::<BatchLink>() => BatchQueue::BYTES_PER_OBJECT,
            (0, _) => Ring::BYTES_PER_OBJECT,
            _ => 0,
        };
        (DenseStore::<P>::BYTES_PER_OBJECT + order) as u64
    }
}
