//! A list as an array with lazy deletion.

use cuttle_core::order::List;
use cuttle_core::store::{Packed, Slot, Store};

use super::LOOKAHEAD;
use super::bitmap::ones;

const WORD: usize = 64;
/// Short lists are tidied no more often than this.
const MIN_LEN: usize = 16 * WORD;

/// A [`List`] for replay. A push appends, and a removal clears one bit.
///
/// Each node holds a ticket: its index in the array, plus the entries dropped from the front.
#[derive(Clone, Debug)]
pub struct Ring {
    /// Of fixed length between two tidyings, and in use up to `end`.
    slots: Vec<Slot>,
    /// A bit for each entry that is still in the list.
    live: Vec<u64>,
    /// No word of `live` before this one has a bit set.
    first_word: usize,
    end: usize,
    /// The entries of the word after the first that are yet to be prefetched.
    coming: u64,
    first_ticket: u32,
}

impl Ring {
    /// The array is at most three times as long as the list.
    pub(crate) const BYTES_PER_OBJECT: usize = 3 * size_of::<Slot>() + 1;

    /// Moves on to the next word that has an entry, whose victims are then all prefetched.
    fn advance(&mut self, store: &impl Store) -> Option<u64> {
        while (self.first_word + 1) * WORD < self.end {
            while self.coming != 0 {
                self.prefetch_one(store);
            }
            self.first_word += 1;
            self.coming = self.live.get(self.first_word + 1).copied().unwrap_or(0);
            if self.live[self.first_word] != 0 {
                return Some(self.live[self.first_word]);
            }
        }
        None
    }

    /// One for each victim, which is quicker than a whole word of them in a burst.
    #[inline(always)]
    fn prefetch_one(&mut self, store: &impl Store) {
        let index = (self.first_word + 1) * WORD + self.coming.trailing_zeros() as usize;
        self.coming &= self.coming.wrapping_sub(1);
        store.prefetch(self.slots.get(index).copied().unwrap_or(0));
    }

    /// Makes room at the end of a full array.
    #[cold]
    fn tidy(&mut self, store: &mut impl Store<Link = Packed<u32>>) {
        let members: usize = self.live.iter().map(|word| word.count_ones() as usize).sum();
        let len = (3 * members).clamp(MIN_LEN, u32::MAX as usize - WORD).next_multiple_of(WORD);
        let dropped = self.first_word * WORD;
        if self.end - dropped <= len / 4 * 3 {
            // Dropping the front leaves every ticket as it is, so no node is touched.
            self.slots.copy_within(dropped.., 0);
            self.live.drain(..self.first_word);
            self.first_ticket = self.first_ticket.wrapping_add(dropped as u32);
            self.end -= dropped;
        } else {
            self.close_gaps(store);
        }
        (self.first_word, self.coming) = (0, 0);
        self.slots.resize(len, 0);
        self.live.resize(len / WORD, 0);
    }

    fn close_gaps(&mut self, store: &mut impl Store<Link = Packed<u32>>) {
        self.end = 0;
        for (word, &bits) in self.live.iter().enumerate() {
            for bit in ones(bits) {
                self.slots[self.end] = self.slots[word * WORD + bit];
                self.end += 1;
            }
        }
        let members = &self.slots[..self.end];
        for (index, &slot) in members.iter().enumerate() {
            store.prefetch(members.get(index + LOOKAHEAD).copied().unwrap_or(slot));
            store.node(slot).link = Packed::new(self.first_ticket.wrapping_add(index as u32));
        }
        self.live.clear();
        self.live.resize(self.end / WORD, u64::MAX);
        self.live.push((1 << (self.end % WORD)) - 1);
    }

    #[inline(always)]
    fn first_index(&mut self, store: &impl Store) -> Option<usize> {
        let word = match *self.live.get(self.first_word)? {
            0 => self.advance(store)?,
            word => word,
        };
        Some(self.first_word * WORD + word.trailing_zeros() as usize)
    }
}

impl List for Ring {
    type Link = Packed<u32>;
    const EMPTY: Self = Self {
        slots: Vec::new(),
        live: Vec::new(),
        first_word: 0,
        end: 0,
        coming: 0,
        first_ticket: 0,
    };

    #[inline(always)]
    fn push(&mut self, store: &mut impl Store<Link = Self::Link>, slot: Slot) {
        if self.end >= self.slots.len() {
            self.tidy(store);
        }
        let index = self.end;
        self.slots[index] = slot;
        self.live[index / WORD] |= 1 << (index % WORD);
        self.end = index + 1;
        store.node(slot).link = Packed::new(self.first_ticket.wrapping_add(index as u32));
    }

    #[inline(always)]
    fn remove(&mut self, store: &mut impl Store<Link = Self::Link>, slot: Slot) {
        let index = store.node(slot).link.get().wrapping_sub(self.first_ticket) as usize;
        self.live[index / WORD] &= !(1 << (index % WORD));
    }

    #[inline(always)]
    fn peek(&mut self, store: &mut impl Store<Link = Self::Link>) -> Option<Slot> {
        let index = self.first_index(store)?;
        Some(self.slots[index])
    }

    #[inline(always)]
    fn pop(&mut self, store: &mut impl Store<Link = Self::Link>) -> Option<Slot> {
        let index = self.first_index(store)?;
        let word = &mut self.live[self.first_word];
        *word &= *word - 1;
        self.prefetch_one(store);
        Some(self.slots[index])
    }
}

#[cfg(test)]
mod tests {
    use cuttle_core::store::{Blank, Row};

    use super::*;

    #[test]
    fn tickets_wrap() {
        let mut rows = [Row::<Packed<u32>, (), (), ()>::BLANK; 7];
        let store = &mut rows.as_mut_slice();
        let mut ring = Ring { first_ticket: u32::MAX - 3000, ..Ring::EMPTY };
        (0..7).for_each(|slot| ring.push(store, slot));
        for step in 0..10_000 {
            assert_eq!(ring.peek(store), Some(step % 7));
            ring.renew(store, step % 7);
        }
        assert!(ring.first_ticket < 10_000);
    }
}
