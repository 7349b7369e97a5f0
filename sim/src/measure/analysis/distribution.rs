//! How a quantity is spread, from all its values or from a histogram of fixed size.

use serde::Serialize;

/// A histogram keeps this many bits after a value's highest: values within 0.8 % share a cell.
const FRACTION_BITS: u32 = 7;
const CELLS: usize = (u64::BITS as usize - FRACTION_BITS as usize + 1) << FRACTION_BITS;

/// The spread of at least one value. All but the quantiles is exact.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Distribution {
    /// The number of values.
    pub count: u64,
    /// The least.
    pub min: u64,
    /// The greatest.
    pub max: u64,
    /// Their mean.
    pub mean: f64,
    /// Exact for objects' sizes, and otherwise less than 0.8 % too high.
    pub quantiles: Quantiles,
    /// A bin for each power of two, from that of the least value to that of the greatest.
    pub bins: Vec<Bin>,
}

/// The least values that a share of all values does not exceed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Quantiles {
    /// 10 %.
    pub p10: u64,
    /// 25 %.
    pub p25: u64,
    /// The median.
    pub p50: u64,
    /// 75 %.
    pub p75: u64,
    /// 90 %.
    pub p90: u64,
    /// 99 %.
    pub p99: u64,
}

impl Quantiles {
    /// `value_at` gives the value with a rank, counted from 1.
    fn new(count: u64, value_at: impl Fn(u64) -> u64) -> Self {
        let rank = |percent: u128| (u128::from(count) * percent).div_ceil(100) as u64;
        let [p10, p25, p50, p75, p90, p99] = [10, 25, 50, 75, 90, 99].map(rank).map(value_at);
        Self { p10, p25, p50, p75, p90, p99 }
    }
}

/// The values from one power of two to just below the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Bin {
    /// The least value that belongs here.
    pub from: u64,
    /// The greatest.
    pub to: u64,
    /// The number of values.
    pub count: u64,
    /// Their sum.
    pub sum: u64,
}

impl Distribution {
    pub(super) fn of_sorted(values: &[u64]) -> Option<Self> {
        let mut histogram = Histogram::default();
        values.iter().for_each(|&value| histogram.add(value));
        let rough = histogram.distribution()?;
        let quantiles = Quantiles::new(rough.count, |rank| values[rank as usize - 1]);
        Some(Self { quantiles, ..rough })
    }
}

/// The first of the most common values.
pub(super) fn mode(sorted: &[u64]) -> Option<u64> {
    sorted.chunk_by(PartialEq::eq).rev().max_by_key(|run| run.len()).map(|run| run[0])
}

#[derive(Clone, Copy, Default)]
struct Cell {
    count: u64,
    greatest: u64,
    sum: u128,
}

pub(super) struct Histogram {
    cells: Vec<Cell>,
    min: u64,
}

impl Default for Histogram {
    fn default() -> Self {
        Self { cells: vec![Cell::default(); CELLS], min: u64::MAX }
    }
}

fn bit_length(value: u64) -> u32 {
    u64::BITS - value.leading_zeros()
}

impl Histogram {
    #[inline]
    pub(super) fn add(&mut self, value: u64) {
        let dropped = bit_length(value).saturating_sub(FRACTION_BITS + 1);
        let cell =
            &mut self.cells[(dropped << FRACTION_BITS) as usize + (value >> dropped) as usize];
        cell.count += 1;
        cell.greatest = cell.greatest.max(value);
        cell.sum += u128::from(value);
        self.min = self.min.min(value);
    }

    pub(super) fn count(&self) -> u64 {
        self.cells.iter().map(|cell| cell.count).sum()
    }

    pub(super) fn distribution(&self) -> Option<Distribution> {
        let used = || self.cells.iter().filter(|cell| cell.count > 0);
        let (count, min, max) = (self.count(), self.min, used().next_back()?.greatest);
        let empty_bin = |bits: u32| {
            let to = ((1u128 << bits) - 1) as u64;
            Bin { from: to.div_ceil(2), to, count: 0, sum: 0 }
        };
        let mut bins: Vec<Bin> = (bit_length(min)..=bit_length(max)).map(empty_bin).collect();
        for cell in used() {
            let bin = &mut bins[(bit_length(cell.greatest) - bit_length(min)) as usize];
            bin.count += cell.count;
            bin.sum = bin.sum.saturating_add(cell.sum.try_into().unwrap_or(u64::MAX));
        }
        let quantiles = Quantiles::new(count, |rank| {
            let mut passed = 0;
            let reaches_rank = |cell: &&Cell| {
                passed += cell.count;
                passed >= rank
            };
            used().find(reaches_rank).map_or(max, |cell| cell.greatest)
        });
        let mean = used().map(|cell| cell.sum).sum::<u128>() as f64 / count as f64;
        Some(Distribution { count, min, max, mean, quantiles, bins })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_extreme_values_have_bins() {
        let Distribution { bins, .. } = Distribution::of_sorted(&[0, 1, u64::MAX]).unwrap();
        assert_eq!(bins.len(), 65);
        assert_eq!(bins[0], Bin { from: 0, to: 0, count: 1, sum: 0 });
        assert_eq!(bins[1], Bin { from: 1, to: 1, count: 1, sum: 1 });
        assert_eq!(bins[64], Bin { from: 1 << 63, to: u64::MAX, count: 1, sum: u64::MAX });
    }

    #[test]
    fn the_smallest_of_equally_common_values_is_the_mode() {
        assert_eq!(mode(&[1, 4, 4, 7, 9, 9]), Some(4));
    }
}
