//! One slot of a keyed cache.

use core::borrow::Borrow;

use super::results::Held;
use crate::interface::{Access, Policy};
use crate::order::{Links, ListLink};
use crate::store::{Blank, Node, RowFor, Slot, Store};

/// A lane of the index that names no slot.
pub(super) const FREE_LANE: u32 = u32::MAX;
/// Ends the list of vacant slots.
pub(super) const NO_SLOT: Slot = Slot::MAX;

/// What a slot holds. Each kind carries the index's [`Entry::passed`], in a byte that would be
/// padding.
pub(super) enum Item<K, V> {
    Vacant {
        next: Slot,
        passed: u8,
    },
    /// The policy remembers the object. Its key is gone, so its hash stands for it.
    Ghost {
        hash: u32,
        link: ListLink,
        passed: u8,
    },
    Held {
        key: K,
        value: V,
        cost: u32,
        pins: u16,
        passed: u8,
    },
}

impl<K, V> Item<K, V> {
    #[inline(always)]
    pub(super) fn has_key<Q: Eq + ?Sized>(&self, wanted: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        matches!(self, Self::Held { key, .. } if key.borrow() == wanted)
    }
}

/// The memory for one slot of a [`Cache`](super::Cache): key, value and all bookkeeping.
pub struct Entry<K, V, P: Policy> {
    pub(super) item: Item<K, V>,
    pub(super) row: RowFor<P>,
    /// This slot's share of the index, which has nothing to do with its item.
    pub(super) lanes: [u32; 2],
}

impl<K, V, P: Policy> Entry<K, V, P> {
    /// An entry that holds nothing.
    pub const VACANT: Self = Self {
        item: Item::Vacant { next: NO_SLOT, passed: 0 },
        row: Blank::BLANK,
        lanes: [FREE_LANE; 2],
    };

    /// How many keys found the index's window that begins here full.
    #[inline(always)]
    pub(super) fn passed(&self) -> u8 {
        let (Item::Vacant { passed, .. } | Item::Ghost { passed, .. } | Item::Held { passed, .. }) =
            &self.item;
        *passed
    }

    pub(super) fn set_passed(&mut self, count: u8) {
        let (Item::Vacant { passed, .. } | Item::Ghost { passed, .. } | Item::Held { passed, .. }) =
            &mut self.item;
        *passed = count;
    }

    #[inline]
    pub(super) fn held(&self) -> Option<Held<'_, K, V>> {
        let Item::Held { key, value, pins, .. } = &self.item else { return None };
        Some(Held { key, value, size: self.row.node.size(), pins: *pins })
    }

    /// The request that a hit on this entry is.
    #[inline(always)]
    pub(super) fn access(&self, slot: Slot, hash: u32) -> Access {
        let cost = if let Item::Held { cost, .. } = self.item { cost } else { 1 };
        Access { slot, size: self.row.node.size(), cost, hash }
    }

    #[inline]
    pub(super) fn is_ghost(&self) -> bool {
        matches!(self.item, Item::Ghost { .. })
    }

    #[inline]
    pub(super) fn is_pinned(&self) -> bool {
        matches!(self.item, Item::Held { pins: 1.., .. })
    }

    /// Takes all of `old` but its share of the index, which was of another length.
    pub(super) fn take_over(&mut self, old: &mut Self) {
        *self = Self { lanes: [FREE_LANE; 2], ..core::mem::take(old) };
        self.set_passed(0);
    }

    /// Moves the key and value out.
    #[inline]
    pub(super) fn take(&mut self) -> Option<(K, V)> {
        let vacant = Item::Vacant { next: NO_SLOT, passed: self.passed() };
        match core::mem::replace(&mut self.item, vacant) {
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

/// How many of the entries are used: all that a lane can name.
#[inline]
pub(super) const fn slot_count<T>(entries: &[T]) -> u32 {
    if (entries.len() as u64) >> 31 == 0 { entries.len() as u32 } else { 1 << 31 }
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
    fn node_unless_max(&mut self, slot: Slot) -> Option<&mut Node<P::Link, P::State>> {
        Some(&mut self.0.get_mut(slot as usize)?.row.node)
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
