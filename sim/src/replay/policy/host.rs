//! Policies whose code runs in an interpreter, which is entered once for each batch.

use std::sync::Arc;

use crate::replay::model::Tagged;
use crate::replay::{Batch, Model, Served};
use crate::{Result, Row};

/// Runs the work that it is given exactly once, on any thread, and returns when that is done.
pub(super) type Host = dyn Fn(&mut (dyn FnMut() + Send)) + Send + Sync;

pub(super) struct Hosted {
    pub(super) model: Box<dyn Model>,
    pub(super) host: Arc<Host>,
}

impl Model for Hosted {
    fn replay(&mut self, batch: &Batch<'_>, served: &mut [Served]) {
        (self.host)(&mut || self.model.replay(batch, served));
    }

    fn size_if_held(&self, id: u32) -> Option<u64> {
        self.model.size_if_held(id)
    }

    fn take_counts(&mut self, row: &mut Row) {
        self.model.take_counts(row);
    }

    fn finish(&mut self, row: &mut Row) -> Result<Option<Tagged>> {
        self.model.finish(row)
    }
}
