//! Sums over the tail of an array that keeps changing.

use super::hints::{filled, prefetch};

/// A node's children are neighbours in memory, so a wide tree misses the processor's cache far
/// less often than a Fenwick tree.
const FAN_OUT: usize = 16;

/// Weights in numbered slots. Sums wrap, so that no trace can make them panic.
pub(crate) struct SumTree {
    /// The slots, then their sums by `FAN_OUT`, and so on until one node is left.
    levels: Vec<Vec<u64>>,
}

impl SumTree {
    pub fn new(slots: usize) -> Self {
        let above = |&len: &usize| (len > FAN_OUT).then(|| len.div_ceil(FAN_OUT));
        let level = |len: usize| filled(0, len.next_multiple_of(FAN_OUT));
        Self { levels: std::iter::successors(Some(slots), above).map(level).collect() }
    }

    pub fn weights(&self) -> &[u64] {
        &self.levels[0]
    }

    pub fn prefetch(&self, slot: usize) {
        prefetch(&self.levels[0], slot);
        prefetch(&self.levels[0], slot | (FAN_OUT - 1));
    }

    pub fn add(&mut self, mut slot: usize, weight: u64) {
        for level in &mut self.levels {
            level[slot] = level[slot].wrapping_add(weight);
            slot /= FAN_OUT;
        }
    }

    pub fn subtract(&mut self, slot: usize, weight: u64) {
        self.add(slot, weight.wrapping_neg());
    }

    /// The weight of `slot` and of all after it.
    pub fn sum_from(&self, mut slot: usize) -> u64 {
        let mut total = self.levels[0][slot];
        for level in &self.levels {
            total = total.wrapping_add(sum(&level[slot + 1..(slot | (FAN_OUT - 1)) + 1]));
            slot /= FAN_OUT;
        }
        total
    }

    /// The slot that `offset` falls into when the weights are laid end to end, and how far into it.
    pub fn locate(&self, mut offset: u64) -> (usize, u64) {
        let mut slot = 0;
        for level in self.levels.iter().rev() {
            slot = (slot * FAN_OUT).min(level.len() - FAN_OUT);
            let last = slot + FAN_OUT - 1;
            while slot < last && offset >= level[slot] {
                (slot, offset) = (slot + 1, offset - level[slot]);
            }
        }
        (slot, offset)
    }

    /// Lets `edit` change any weights, and sums them anew.
    pub fn rewrite(&mut self, edit: impl FnOnce(&mut [u64])) {
        edit(&mut self.levels[0]);
        for upper in 1..self.levels.len() {
            let (below, above) = self.levels.split_at_mut(upper);
            for (parent, children) in above[0].iter_mut().zip(below[upper - 1].chunks(FAN_OUT)) {
                *parent = sum(children);
            }
        }
    }
}

fn sum(weights: &[u64]) -> u64 {
    weights.iter().fold(0, |sum, &weight| sum.wrapping_add(weight))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_offset_is_located_in_the_slot_whose_weight_covers_it() {
        let (mut tree, weight) = (SumTree::new(700), |slot| (slot % 3) as u64);
        (0..700).for_each(|slot| tree.add(slot, weight(slot)));
        let all = (0..700).flat_map(|slot| (0..weight(slot)).map(move |within| (slot, within)));
        (0..).zip(all).for_each(|(offset, place)| assert_eq!(tree.locate(offset), place));
        assert!(tree.locate(u64::MAX).0 >= 700);
    }
}
