//! The order in which one `cache_dir`, or memory, gives up its objects, by Squid's own keys.

use cuttle_core::order::{List, Queue, Rank};
use cuttle_core::store::{Blank, Node, Packed, Slot, Store};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::cuttle_order::{CuttleOrder, Space};
use crate::replay::dense::{BatchLink, BatchQueue, Ring, prefetch};
use crate::servers::squid::Removal;

/// Each insertion raises a heap's age by this share, which is what breaks LFUDA's ties.
const AGE_CREEP: f64 = 1e-8;
const DAY_SECONDS: f64 = 86_400.0;

/// What a key is made from.
#[derive(Clone, Copy)]
pub(super) struct Usage {
    pub id: u32,
    pub uses: u16,
    pub size: u64,
    pub is_of_no_use: bool,
    /// 1 for an object that is not on disk.
    pub size_on_disk: u64,
    /// The second of its last request.
    pub last_use: u32,
    pub now: u32,
}

#[expect(clippy::large_enum_variant, reason = "a store has one, and every request reads it")]
pub(super) enum Order {
    List(Ring, Slab<Packed<u32>>),
    Heap(Heap),
    /// Its slots are the keys themselves.
    Cuttle(CuttleOrder),
}

impl Order {
    /// The most that an object takes in a slab, its free list and the queue.
    pub(super) const BYTES_PER_OBJECT: usize =
        size_of::<Node<BatchLink, u32>>() + size_of::<Slot>() + BatchQueue::BYTES_PER_OBJECT;

    /// What an order takes for every key, held or not.
    pub(super) fn bytes_per_entry(policy: Removal) -> u64 {
        if let Removal::Cuttle(spec) = policy { CuttleOrder::bytes_per_entry(spec) } else { 0 }
    }

    pub(super) fn new(policy: Removal, space: Space) -> Self {
        match policy {
            Removal::Cuttle(spec) => Self::Cuttle(CuttleOrder::new(spec, space)),
            Removal::Lru => Self::List(Ring::EMPTY, Slab::EMPTY),
            _ => Self::Heap(Heap {
                policy,
                queue: BatchQueue::EMPTY,
                slab: Slab::EMPTY,
                age: 1.0,
                stamp: 0,
            }),
        }
    }

    #[inline(always)]
    pub(super) fn insert(&mut self, usage: Usage) -> Slot {
        match self {
            Self::List(ring, slab) => {
                let slot = slab.take(usage.id);
                ring.push(slab, slot);
                slot
            }
            Self::Heap(heap) => {
                heap.age += heap.age * AGE_CREEP;
                let (slot, rank) = (heap.slab.take(usage.id), heap.next_rank(usage));
                heap.queue.push(&mut heap.slab, slot, rank, heap.stamp);
                slot
            }
            Self::Cuttle(order) => {
                order.request(usage.id, usage.size, usage.is_of_no_use);
                usage.id
            }
        }
    }

    #[inline(always)]
    pub(super) fn renew(&mut self, slot: Slot, usage: Usage) {
        match self {
            Self::List(ring, slab) => ring.renew(slab, slot),
            Self::Heap(heap) => {
                let rank = heap.next_rank(usage);
                heap.queue.change(&mut heap.slab, slot, rank, heap.stamp);
            }
            Self::Cuttle(order) => order.request(slot, usage.size, usage.is_of_no_use),
        }
    }

    /// Squid lets go of an object with no request for it. Its own policies renew it all the same.
    pub(super) fn let_go(&mut self, slot: Slot, usage: Usage) {
        if !matches!(self, Self::Cuttle(_)) {
            self.renew(slot, usage);
        }
    }

    /// Takes an object out without evicting it, which leaves the age alone.
    pub(super) fn remove(&mut self, slot: Slot) {
        match self {
            Self::List(ring, slab) => {
                ring.remove(slab, slot);
                slab.release(slot);
            }
            Self::Heap(heap) => {
                heap.queue.remove(&mut heap.slab, slot);
                heap.slab.release(slot);
            }
            Self::Cuttle(order) => order.remove(slot),
        }
    }

    /// Takes the next victim out, and gives its id.
    #[inline]
    pub(super) fn evict(&mut self) -> Option<u32> {
        match self {
            Self::List(ring, slab) => ring.pop(slab).map(|slot| slab.release(slot)),
            Self::Heap(heap) => {
                let first = heap.queue.pop(&mut heap.slab)?;
                // Squid does this after a pass, but makes no key for this heap during one.
                heap.age = first.rank.to_f64();
                Some(heap.slab.release(first.slot))
            }
            Self::Cuttle(order) => order.evict(),
        }
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, slot: Slot) {
        match self {
            Self::List(_, slab) => slab.prefetch(slot),
            Self::Heap(heap) => heap.slab.prefetch(slot),
            Self::Cuttle(_) => {}
        }
    }
}

pub(super) struct Heap {
    policy: Removal,
    queue: BatchQueue,
    slab: Slab<BatchLink>,
    /// The L of the GreedyDual family.
    age: f64,
    stamp: u64,
}

impl Heap {
    #[inline(always)]
    fn next_rank(&mut self, Usage { id, uses, size_on_disk, last_use, now, .. }: Usage) -> Rank {
        self.stamp += 1;
        Rank::from_f64(match self.policy {
            // Squid also takes off 1 / (seconds since 1970), which is all but constant.
            Removal::Gdsf => self.age + f64::from(uses) / size_on_disk as f64,
            Removal::Lfuda if now <= last_use => self.age + f64::from(uses),
            Removal::Lfuda => {
                self.age + f64::from(uses) + (-f64::from(now - last_use) / DAY_SECONDS).exp_m1()
            }
            // Within a second the heap's shape decides, which has nothing to do with recency.
            _ => {
                let shuffled = xxh3_64_with_seed(&id.to_le_bytes(), last_use.into()) as u16;
                f64::from(last_use) + f64::from(shuffled) / 65_536.0
            }
        })
    }
}

/// A node for each object held, so that many `cache_dir`s take no more memory than one.
pub(super) struct Slab<L> {
    /// A node's state is its object's id.
    nodes: Vec<Node<L, u32>>,
    free: Vec<Slot>,
    nothing: (),
}

impl<L: Blank> Slab<L> {
    const EMPTY: Self = Self { nodes: Vec::new(), free: Vec::new(), nothing: () };

    #[inline(always)]
    fn take(&mut self, id: u32) -> Slot {
        let slot = self.free.pop().unwrap_or_else(|| {
            self.nodes.push(Node::BLANK);
            (self.nodes.len() - 1) as Slot
        });
        self.node(slot).state = id;
        slot
    }

    /// Gives the id that the slot had.
    #[inline(always)]
    fn release(&mut self, slot: Slot) -> u32 {
        self.free.push(slot);
        self.node(slot).state
    }
}

impl<L: Blank> Store for Slab<L> {
    type Link = L;
    type State = u32;
    type Cell = ();
    type History = ();

    #[inline(always)]
    fn node(&mut self, slot: Slot) -> &mut Node<L, u32> {
        &mut self.nodes[slot as usize]
    }

    fn cell(&mut self, _: u32) -> &mut () {
        &mut self.nothing
    }

    fn history(&mut self, _: u32) -> &mut () {
        &mut self.nothing
    }

    #[inline(always)]
    fn prefetch(&self, slot: Slot) {
        prefetch(&self.nodes, slot as usize);
    }
}
