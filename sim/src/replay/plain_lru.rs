//! [`LruLog`] under replay.

use super::dense::{LruLog, Requests};
use super::{Batch, Model, Served};
use crate::Row;

impl Model for LruLog {
    fn replay(&mut self, batch: &Batch<'_>, served: &mut [Served]) {
        let (ids, sizes, changed) = (batch.ids_onward(), batch.sizes(), batch.changed());
        self.serve(Requests { ids, sizes, changed }, served);
    }

    fn size_if_held(&self, id: u32) -> Option<u64> {
        self.held_size(id)
    }

    fn take_counts(&mut self, row: &mut Row) {
        row.evictions = self.take_evictions();
    }
}
