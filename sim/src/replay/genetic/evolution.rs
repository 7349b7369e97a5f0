//! Goldberg's simple genetic algorithm, over file numbers as bit strings.

use rand::{RngExt, SeedableRng};
use rand_distr::Distribution;
use rand_distr::weighted::WeightedAliasIndex;
use rand_xoshiro::Xoshiro256PlusPlus;

/// Which file numbers the last two generations name.
pub(super) struct Lineage {
    pub(super) last: Vec<bool>,
    pub(super) before_last: Vec<bool>,
}

pub(super) struct Evolution {
    crossover: f64,
    mutation: f64,
    random: Xoshiro256PlusPlus,
}

/// Swaps the low `tail_bits` of two strings.
fn cross([first, second]: [u32; 2], tail_bits: u32) -> [u32; 2] {
    let differences = (first ^ second) & ((1 << tail_bits) - 1);
    [first ^ differences, second ^ differences]
}

impl Evolution {
    pub(super) fn new(crossover: f64, mutation: f64, seed: u64) -> Self {
        Self { crossover, mutation, random: Xoshiro256PlusPlus::seed_from_u64(seed) }
    }

    /// Evolves the files that have a fitness. Other strings may arise, and have fitness 0.
    pub(super) fn run(&mut self, fitness: &[f64], generations: u32) -> Lineage {
        let mut population: Vec<u32> =
            (0..).zip(fitness).filter(|(_, f)| **f > 0.0).map(|(n, _)| n).collect();
        let bits = population.last().map_or(1, |largest| largest.max(&1).ilog2() + 1);
        let mut before_last = Vec::new();
        for _ in 0..generations {
            let mut children = self.select(&population, fitness);
            self.recombine(&mut children, bits);
            self.mutate(&mut children, bits);
            before_last = std::mem::replace(&mut population, children);
        }
        let named_by = |strings: Vec<u32>| {
            let mut named = vec![false; fitness.len()];
            strings
                .iter()
                .filter(|&&n| (n as usize) < fitness.len())
                .for_each(|&n| named[n as usize] = true);
            named
        };
        Lineage { last: named_by(population), before_last: named_by(before_last) }
    }

    /// Roulette selection. If no string names an object, all go on, for mutation to work on.
    fn select(&mut self, population: &[u32], fitness: &[f64]) -> Vec<u32> {
        let weight = |&string: &u32| fitness.get(string as usize).copied().unwrap_or(0.0);
        match WeightedAliasIndex::new(population.iter().map(weight).collect()) {
            Ok(wheel) => {
                population.iter().map(|_| population[wheel.sample(&mut self.random)]).collect()
            }
            Err(_) => population.to_vec(),
        }
    }

    fn recombine(&mut self, children: &mut [u32], bits: u32) {
        for pair in children.as_chunks_mut().0 {
            if bits > 1 && self.random.random_bool(self.crossover) {
                *pair = cross(*pair, self.random.random_range(1..bits));
            }
        }
    }

    /// Flips each bit with the chance of mutation, by drawing the gaps between flips.
    fn mutate(&mut self, children: &mut [u32], bits: u32) {
        let (bits, gap_scale) = (u64::from(bits), -1.0 / (-self.mutation).ln_1p());
        let mut position = 0u64;
        while self.mutation > 0.0 {
            let gap: f64 = self.random.sample(rand_distr::Exp1);
            position = position.saturating_add((gap * gap_scale) as u64);
            let Some(child) = children.get_mut((position / bits) as usize) else { return };
            *child ^= 1 << (position % bits);
            position += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn crossover_swaps_tails() {
        assert_eq!(cross([0b1111_0000, 0b0000_1111], 2), [0b1111_0011, 0b0000_1100]);
    }

    #[test]
    fn six_pairs_in_ten_are_crossed() {
        let mut children = [0, 0xff].repeat(10_000);
        Evolution::new(0.6, 0.0, 1).recombine(&mut children, 8);
        let crossed = children.chunks(2).filter(|pair| pair[0] != 0).count();
        assert!((5850..6150).contains(&crossed), "{crossed}");
        assert!(children.chunks(2).all(|pair| pair[0] ^ pair[1] == 0xff && pair[0] < 0x80));
    }

    #[test]
    fn each_bit_mutates_at_the_given_rate() {
        let mut children = vec![0u32; 100_000];
        Evolution::new(0.0, 0.0333, 2).mutate(&mut children, 10);
        for bit in 0..11 {
            let flips = children.iter().filter(|&&child| child >> bit & 1 == 1).count();
            assert!(if bit < 10 { (3130..3530).contains(&flips) } else { flips == 0 }, "{flips}");
        }
    }

    #[test]
    fn selection_follows_fitness_and_passes_over_dead_strings() {
        let population = [0, 1, 2, 7].repeat(10_000);
        let chosen = Evolution::new(0.0, 0.0, 3).select(&population, &[1.0, 0.0, 3.0]);
        let share = |string| chosen.iter().filter(|&&s| s == string).count() as f64 / 40_000.0;
        assert!((share(0) - 0.25).abs() < 0.01 && (share(2) - 0.75).abs() < 0.01);
        assert_eq!(share(1) + share(7), 0.0);
    }
}
