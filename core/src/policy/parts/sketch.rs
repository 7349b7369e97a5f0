//! A count-min sketch of recent request counts.

use super::growing_table::{Address, GrowingTable};
use crate::store::Store;

/// Four rows of eight 4-bit counters, so that one object's counters share a cache line.
pub(crate) type Counters = [u32; 4];

/// TinyLFU's sample is ten requests for each object held.
const REQUESTS_PER_HALVING: u8 = 10;

#[derive(Clone, Debug)]
pub(crate) struct Sketch {
    pub(crate) table: GrowingTable,
    next_to_halve: u32,
    since_halving: u8,
}

#[inline]
fn shift(address: Address, row: usize) -> u32 {
    (address.bits >> (3 * row) & 7) * 4
}

impl Sketch {
    pub(crate) const EMPTY: Self =
        Self { table: GrowingTable::ONE, next_to_halve: 0, since_halving: 0 };

    #[inline]
    pub(crate) fn estimate(&self, store: &mut impl Store<History = Counters>, hash: u32) -> u32 {
        let address = self.table.address(hash);
        let rows = store.history(address.position);
        (0..rows.len()).fold(15, |least, row| least.min(rows[row] >> shift(address, row) & 15))
    }

    #[inline]
    pub(crate) fn count(&mut self, store: &mut impl Store<History = Counters>, hash: u32) {
        let address = self.table.address(hash);
        for (row, counters) in store.history(address.position).iter_mut().enumerate() {
            let shift = shift(address, row);
            *counters += u32::from(*counters >> shift & 15 < 15) << shift;
        }
        self.since_halving += 1;
        if self.since_halving == REQUESTS_PER_HALVING {
            self.since_halving = 0;
            let rows = store.history(self.next_to_halve);
            *rows = rows.map(|counters| counters >> 1 & 0x7777_7777);
            self.next_to_halve = (self.next_to_halve + 1) % self.table.len();
        }
    }
}
