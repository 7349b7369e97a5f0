//! The held objects, in no order, for drawing at random.

use crate::declaration::Parameter;
use crate::random::Random;
use crate::store::{Node, Packed, Slot, Store};

pub(crate) const SEED: Parameter =
    Parameter::whole("seed", 0..=u64::MAX, "fixes the random draws").or("0");

/// A set of slots to draw from, each operation in constant time.
///
/// It keeps slots in the store's cells, and each slot's position in its link.
#[derive(Clone, Debug)]
pub struct Pool {
    len: u32,
    random: Random,
}

impl Pool {
    /// An empty pool whose draws follow `seed`.
    pub const fn new(seed: u64) -> Self {
        Self { len: 0, random: Random::new(seed) }
    }

    /// Adds a slot that is not in the pool.
    #[inline]
    pub fn add(&mut self, store: &mut impl Store<Link = Packed<u32>, Cell = Slot>, slot: Slot) {
        *store.cell(self.len) = slot;
        store.node(slot).link = Packed::new(self.len);
        self.len += 1;
    }

    /// Takes out a slot of the pool.
    #[inline]
    pub fn remove(&mut self, store: &mut impl Store<Link = Packed<u32>, Cell = Slot>, slot: Slot) {
        self.len -= 1;
        let (hole, last) = (store.node(slot).link, *store.cell(self.len));
        *store.cell(hole.get()) = last;
        store.node(last).link = hole;
    }

    /// Draws one slot, and takes it out.
    #[inline]
    pub fn take_any(
        &mut self,
        store: &mut impl Store<Link = Packed<u32>, Cell = Slot>,
    ) -> Option<Slot> {
        let victim = (self.len > 0).then(|| *store.cell(self.random.below(self.len)))?;
        self.remove(store, victim);
        Some(victim)
    }

    /// Draws `N` slots, with replacement, and takes out the one whose node scores lowest.
    #[inline]
    pub fn take_lowest<const N: usize, T: Store<Link = Packed<u32>, Cell = Slot>>(
        &mut self,
        store: &mut T,
        mut score: impl FnMut(&Node<T::Link, T::State>) -> f32,
    ) -> Option<Slot> {
        if self.len == 0 {
            return None;
        }
        let drawn = [(); N].map(|()| *store.cell(self.random.below(self.len)));
        drawn.iter().for_each(|&slot| store.prefetch(slot));
        let (mut victim, mut lowest) = (*drawn.first()?, f32::INFINITY);
        for slot in drawn {
            let score = score(store.node(slot));
            if score < lowest {
                (victim, lowest) = (slot, score);
            }
        }
        self.remove(store, victim);
        Some(victim)
    }
}
