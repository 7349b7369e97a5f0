//! One slot of a keyed cache, and the hash index that is threaded through the slots.

use super::results::Held;
use crate::interface::Policy;
use crate::order::{Links, ListLink};
use crate::random::{GOLDEN_RATIO, scale};
use crate::store::{Blank, Node, RowFor, Slot, Store};

/// Marks the end of a chain. The other bits of that link name the chain's bucket, so a slot can
/// be unlinked without hashing its key again, even if the key's `Hash` is not consistent.
const END: u32 = 1 << 31;

pub(super) enum Item<K, V> {
    Vacant,
    /// The policy remembers the object. Its key is gone, so its hash stands for it.
    Ghost {
        hash: u32,
        link: ListLink,
    },
    Held {
        key: K,
        value: V,
        cost: u32,
        pins: u16,
    },
}

/// The memory for one slot of a [`Cache`](super::Cache): key, value and all bookkeeping.
pub struct Entry<K, V, P: Policy> {
    pub(super) item: Item<K, V>,
    pub(super) row: RowFor<P>,
    /// The next slot in this one's chain, or in the list of vacant slots.
    pub(super) next: u32,
    /// The first slot in the bucket with this slot's number.
    head: u32,
}

impl<K, V, P: Policy> Entry<K, V, P> {
    /// An entry that holds nothing.
    pub const VACANT: Self = Self { item: Item::Vacant, row: Blank::BLANK, next: END, head: END };

    #[inline]
    pub(super) fn held(&self) -> Option<Held<'_, K, V>> {
        let Item::Held { key, value, pins, .. } = &self.item else { return None };
        Some(Held { key, value, size: self.row.node.size(), pins: *pins })
    }

    #[inline]
    pub(super) fn is_ghost(&self) -> bool {
        matches!(self.item, Item::Ghost { .. })
    }

    #[inline]
    pub(super) fn is_pinned(&self) -> bool {
        matches!(self.item, Item::Held { pins: 1.., .. })
    }

    /// Takes all of `old` but its bucket, which belongs to an index of another length.
    pub(super) fn take_over(&mut self, old: &mut Self) {
        *self = Self { head: END, ..core::mem::take(old) };
    }

    /// Moves the key and value out.
    #[inline]
    pub(super) fn take(&mut self) -> Option<(K, V)> {
        match core::mem::replace(&mut self.item, Item::Vacant) {
            Item::Held { key, value, .. } => Some((key, value)),
            _ => None,
        }
    }
}

impl<K, V, P: Policy> Default for Entry<K, V, P> {
    fn default() -> Self {
        Self::VACANT
    }
}

/// How many of the entries are used: all that a link can name.
#[inline]
pub(super) fn slot_count<T>(entries: &[T]) -> u32 {
    (entries.len() as u64).min(END.into()) as u32
}

#[inline]
fn bucket_of<T>(entries: &[T], hash: u32) -> u32 {
    scale(u64::from(hash).wrapping_mul(GOLDEN_RATIO), slot_count(entries))
}

/// The first slot in the chain of `hash` whose item matches.
#[inline(always)]
pub(super) fn find<K, V, P: Policy>(
    entries: &[Entry<K, V, P>],
    hash: u32,
    matches: impl Fn(&Item<K, V>) -> bool,
) -> Option<Slot> {
    let mut slot = entries.get(bucket_of(entries, hash) as usize)?.head;
    while slot < END {
        let entry = &entries[slot as usize];
        if matches(&entry.item) {
            return Some(slot);
        }
        slot = entry.next;
    }
    None
}

#[inline(always)]
pub(super) fn link<K, V, P: Policy>(entries: &mut [Entry<K, V, P>], slot: Slot, hash: u32) {
    let bucket = bucket_of(entries, hash);
    let first = core::mem::replace(&mut entries[bucket as usize].head, slot);
    entries[slot as usize].next = if first < END { first } else { END | bucket };
}

#[inline(always)]
pub(super) fn unlink<K, V, P: Policy>(entries: &mut [Entry<K, V, P>], slot: Slot) {
    let after = entries[slot as usize].next;
    let mut end = after;
    while end < END {
        end = entries[end as usize].next;
    }
    let mut link = &mut entries[(end - END) as usize].head;
    while *link != slot {
        let before = *link as usize;
        link = &mut entries[before].next;
    }
    *link = after;
}

/// The entries as the policy sees them.
pub(super) struct EntryStore<'a, K, V, P: Policy>(pub(super) &'a mut [Entry<K, V, P>]);

impl<K, V, P: Policy> Store for EntryStore<'_, K, V, P> {
    type Link = P::Link;
    type State = P::State;
    type Cell = P::Cell;
    type History = P::History;

    #[inline(always)]
    fn node(&mut self, slot: Slot) -> &mut Node<P::Link, P::State> {
        &mut self.0[slot as usize].row.node
    }

    #[inline(always)]
    fn cell(&mut self, position: u32) -> &mut P::Cell {
        &mut self.0[position as usize].row.cell
    }

    #[inline(always)]
    fn history(&mut self, position: u32) -> &mut P::History {
        &mut self.0[position as usize].row.history
    }
}

/// The entries as the list of ghosts sees them.
pub(super) struct GhostLinks<'a, K, V, P: Policy>(pub(super) &'a mut [Entry<K, V, P>]);

impl<K, V, P: Policy> Links for GhostLinks<'_, K, V, P> {
    fn of(&mut self, slot: Slot) -> &mut ListLink {
        match &mut self.0[slot as usize].item {
            Item::Ghost { link, .. } => link,
            _ => unreachable!("only ghosts are in the list of ghosts"),
        }
    }
}
